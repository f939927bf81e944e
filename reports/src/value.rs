//! A measurement's margin, conditions and source, the same in every format.

use lcdrig_lots::wording::roughly;
use lcdrig_record::Measurement;
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;

use crate::text::stopped;

/// How far the value lies inside its nearer limit; negative outside it. A behaviour has none.
pub(crate) fn margin(value: &Measurement) -> Option<f64> {
    let size = value.value.filter(|_| !value.is_behaviour())?;
    lcdrig_lots::stats::slack(size, value.min, value.max)
}

pub(crate) fn shown_margin(value: &Measurement) -> String {
    margin(value).map_or_else(String::new, |margin| {
        format!("{}{}", if margin > 0.0 { "+" } else { "" }, roughly(value.unit, margin + 0.0))
    })
}

/// The conditions as they were.
pub(crate) fn shown_actual(value: &Measurement) -> String {
    let vdd = value.actual.vdd.map(|vdd| format!("{}, ", Unit::Volt.show(vdd))).unwrap_or_default();
    format!("{vdd}{}", Unit::Celsius.show(value.actual.temperature))
}

/// Whose limit it is, and from where.
pub(crate) fn shown_source(value: &Measurement) -> String {
    match value.basis {
        Basis::Datasheet => format!("Datasheet: {}", stopped(&value.source)),
        Basis::House => format!("House limit: {}", stopped(&value.source)),
        Basis::None => stopped(&value.source),
    }
}
