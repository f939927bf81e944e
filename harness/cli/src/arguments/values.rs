//! Reads the values of options.

use std::str::FromStr;

use lcdrig_spec::quantity::{Measured, Quantity};

pub(super) fn loosely<T: Measured>(text: &str) -> Result<T, String> {
    Quantity::parse_loosely(text, T::UNIT)
        .map(T::from_si)
        .map_err(|error| error.replace('\n', "; "))
}

pub(super) fn positive<T: Measured>(text: &str) -> Result<T, String> {
    Some(loosely::<T>(text)?)
        .filter(|value| value.si() > 0.0)
        .ok_or("give a value above zero".to_owned())
}

pub(super) fn word<T: FromStr<Err = String>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: String| error.replace('\n', "; "))
}
