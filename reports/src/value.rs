//! A measurement in words, the same in every format.

use lcdrig_record::{Measurement, Verdict};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;

use crate::text::stopped;

/// How far the value lies inside its nearer limit; negative outside it. A behaviour has none.
pub(crate) fn margin(value: &Measurement) -> Option<f64> {
    let size = value.value.filter(|_| !value.is_behaviour())?;
    [value.min.map(|min| size - min), value.max.map(|max| max - size)]
        .into_iter()
        .flatten()
        .reduce(f64::min)
}

/// A number to three significant digits.
pub(crate) fn rough(unit: Unit, value: f64) -> String {
    unit.show(format!("{value:.2e}").parse().unwrap_or(value))
}

pub(crate) fn shown_margin(value: &Measurement) -> String {
    margin(value).map_or_else(String::new, |margin| {
        format!("{}{}", if margin > 0.0 { "+" } else { "" }, rough(value.unit, margin + 0.0))
    })
}

/// The ends of a limit.
pub(crate) fn shown_ends(unit: Unit, min: Option<f64>, max: Option<f64>) -> String {
    match (min.map(|min| unit.show(min)), max.map(|max| unit.show(max))) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (Some(min), None) => format!("at least {min}"),
        (None, Some(max)) => format!("at most {max}"),
        (None, None) => "none".to_owned(),
    }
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

/// What was found, in a line.
pub(crate) fn finding(value: &Measurement) -> String {
    let said = value.detail.as_deref().filter(|detail| !detail.is_empty());
    if value.is_behaviour() || value.value.is_none() {
        return said.map_or_else(|| value.shown_value(), str::to_owned);
    }
    let against = match value.verdict {
        Verdict::ConditionalPass | Verdict::ConditionalFail => "too near to tell from its limit of",
        _ => "against a limit of",
    };
    let detail = said.map(|detail| format!(" ({detail})")).unwrap_or_default();
    format!(
        "{} is {}, {against} {}{detail}",
        value.label(),
        value.shown_value(),
        value.shown_limit()
    )
}
