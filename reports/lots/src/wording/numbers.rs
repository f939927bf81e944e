//! Values and limits as a datasheet prints them. A ratio is shown in per cent.

use std::fmt;

use lcdrig_spec::case::Parameter;
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;

use crate::documents::measurement::{Distribution, Limits, Subject};

/// A value with its unit.
pub fn show(unit: Unit, value: f64) -> String {
    match unit {
        Unit::Ratio => format!("{} %", unit.show(100.0 * value)),
        _ => unit.show(value),
    }
}

/// A value with its uncertainty and its unit.
pub fn show_uncertain(unit: Unit, value: f64, uncertainty: f64) -> String {
    match unit {
        Unit::Ratio => format!("{} %", unit.show_uncertain(100.0 * value, 100.0 * uncertainty)),
        _ => unit.show_uncertain(value, uncertainty),
    }
}

/// A value to three significant digits, as suits a spread or a shift.
pub fn roughly(unit: Unit, value: f64) -> String {
    show(unit, format!("{value:.2e}").parse().unwrap_or(value))
}

/// A value to four significant digits, as suits a mean.
pub fn rounded(unit: Unit, value: f64) -> String {
    show(unit, format!("{value:.3e}").parse().unwrap_or(value))
}

/// The ends of a range, of which either may be open.
pub fn range(unit: Unit, low: Option<f64>, high: Option<f64>) -> String {
    match (low.map(|low| rounded(unit, low)), high.map(|high| rounded(unit, high))) {
        (Some(low), Some(high)) => format!("{low} to {high}"),
        (Some(low), None) => format!("at least {low}"),
        (None, Some(high)) => format!("at most {high}"),
        (None, None) => "no limit".to_owned(),
    }
}

/// The parameter that a `margin` step varied, from the name of its measurement.
pub fn searched_parameter(name: &str) -> Option<Parameter> {
    name.strip_suffix("_last_working")?.parse().ok()
}

/// The words that go before the value of this measurement, such as `works down to `. Most have none.
pub fn lead_in(name: &str) -> &'static str {
    match searched_parameter(name) {
        None => "",
        Some(Parameter::OutputValid) => "valid after ",
        Some(parameter) if parameter.harder_upwards() => "works up to ",
        Some(_) => "works down to ",
    }
}

/// A limit in the datasheet's own columns. It displays as `min 72 Hz, typ 80 Hz, max 88 Hz`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PrintedLimit {
    /// The unit of the three figures.
    pub unit: Unit,
    /// The Min column.
    pub min: Option<f64>,
    /// The Typ column.
    pub typ: Option<f64>,
    /// The Max column.
    pub max: Option<f64>,
}

impl PrintedLimit {
    /// From the name of a measurement, and the minimum, typical value and maximum in its record.
    ///
    /// A datasheet's minimum for tLOW binds the master. A search finds the shortest tLOW that the
    /// part takes, and so its record holds that figure as a maximum. This turns it back.
    pub fn new(name: &str, unit: Unit, [min, typ, max]: [Option<f64>; 3]) -> Self {
        match searched_parameter(name) {
            None | Some(Parameter::OutputValid) => Self { unit, min, typ, max },
            Some(_) => Self { unit, min: max, typ, max: min },
        }
    }

    /// The limit of a lot's or a comparison's measurement.
    pub fn of(subject: &Subject, unit: Unit, limits: &Limits) -> Self {
        Self::new(&subject.name, unit, [limits.min, limits.typ, limits.max])
    }

    /// The Min, Typ and Max columns. One with no figure is empty.
    pub fn columns(&self) -> [String; 3] {
        let shown = |end: Option<f64>| end.map(|end| show(self.unit, end)).unwrap_or_default();
        [self.min, self.typ, self.max].map(shown)
    }

    /// The limit in a clause: `72 Hz to 88 Hz`, or `min 1.3 µs`.
    pub fn ends(&self) -> String {
        match self.min.zip(self.max) {
            Some((min, max)) => format!("{} to {}", show(self.unit, min), show(self.unit, max)),
            None => Self { typ: None, ..*self }.to_string(),
        }
    }

    /// The limit in a sentence that says whose it is. It is empty if there is no limit.
    pub fn sentence(&self, basis: Basis) -> String {
        let owner = if basis == Basis::Datasheet { "datasheet's" } else { "house" };
        match (self.min, self.max) {
            (None, None) => String::new(),
            (Some(min), None) => format!("The {owner} minimum is {}.", show(self.unit, min)),
            (None, Some(max)) => format!("The {owner} maximum is {}.", show(self.unit, max)),
            _ => format!("The {owner} limit is {}.", self.ends()),
        }
    }
}

impl fmt::Display for PrintedLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = ["min", "typ", "max"].into_iter().zip(self.columns());
        let printed = columns.filter(|(_, figure)| !figure.is_empty());
        let words: Vec<String> = printed.map(|(name, figure)| format!("{name} {figure}")).collect();
        f.pad(&words.join(", "))
    }
}

impl Distribution {
    /// Its mean, with the words that a search puts before it.
    pub fn shown_mean(&self, subject: &Subject, unit: Unit) -> String {
        let shown = |mean| format!("{}{}", lead_in(&subject.name), rounded(unit, mean));
        self.mean.map_or("no value".to_owned(), shown)
    }
}
