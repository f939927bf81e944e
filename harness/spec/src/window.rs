//! A range of a quantity: `4.0 V ± 5 %`, `25 ± 5 °C`, `3.0 V to 5.5 V`.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use crate::keyword::TextVisitor;
use crate::quantity::{Measured, Quantity, Unit};

/// The range in which a condition holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window<T> {
    /// The lowest value.
    pub low: T,
    /// The highest value.
    pub high: T,
    /// Where to test: the middle of `a ± b`, and the low end of `a to b`.
    pub nominal: T,
}

impl<T: Measured> Window<T> {
    /// Whether a value lies in the window, ends included.
    pub fn contains(&self, value: T) -> bool {
        const ROUNDING: f64 = 1e-9;
        (self.low.si() - ROUNDING..=self.high.si() + ROUNDING).contains(&value.si())
    }

    /// The value in the window that is nearest to the given one.
    pub fn clamp(&self, value: T) -> T {
        T::from_si(value.si().clamp(self.low.si(), self.high.si()))
    }
}

impl<T: Measured> FromStr for Window<T> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let value = |part: &str| Quantity::parse_as(part.trim(), T::UNIT);
        // In `25 ± 5 °C` and `3.0 to 5.5 V` the second number's unit serves both.
        let first = |part: &str, second: &str| {
            let unit = second
                .trim()
                .trim_start_matches(|c: char| "+-−.,".contains(c) || c.is_ascii_digit());
            value(part).or_else(|error| value(&format!("{part}{unit}")).map_err(|_| error))
        };
        let split = |marks: &[&str]| marks.iter().find_map(|mark| text.split_once(mark));
        let (low, high, nominal) = if let Some((middle, spread)) = split(&["±", "+/-", "+-"]) {
            let middle = first(middle, spread)?;
            let spread = match spread.contains('%') {
                true => middle.abs() * Quantity::parse_as(spread, Unit::Ratio)?,
                false => value(spread)?,
            };
            (middle - spread, middle + spread, middle)
        } else if let Some((low, high)) = split(&[" to ", " TO ", "..", "~"]) {
            let low = first(low, high)?;
            (low, value(high)?, low)
        } else {
            value(text)?;
            return Err(format!(
                "`{text}` has no window\nwrite \"{text} ± 5 %\", or a range with `to`"
            ));
        };
        if low > high {
            return Err(format!("`{text}` runs downwards\nput the lower end first"));
        }
        Ok(Self { low: T::from_si(low), high: T::from_si(high), nominal: T::from_si(nominal) })
    }
}

impl<T: Measured> fmt::Display for Window<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", T::UNIT.show(self.low.si()), T::UNIT.show(self.high.si()))
    }
}

impl<T> schemars::JsonSchema for Window<T> {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Window".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        crate::schema::text()
    }
}

impl<'de, T: Measured> serde::Deserialize<'de> for Window<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(TextVisitor(PhantomData))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quantity::{Celsius, Volts};

    #[test]
    fn windows_include_their_ends() {
        let vdd: Window<Volts> = "4.0 V ± 5 %".parse().unwrap();
        assert!(vdd.contains(Volts(3.8)) && vdd.contains(Volts(4.2)) && !vdd.contains(Volts(4.21)));
        let room: Window<Celsius> = "25 +/- 5 °C".parse().unwrap();
        assert_eq!(
            (room.low, room.nominal, room.high),
            (Celsius(20.0), Celsius(25.0), Celsius(30.0))
        );
        let range: Window<Celsius> = "-40 to 85 °C".parse().unwrap();
        assert_eq!((range.nominal, range.high), (Celsius(-40.0), Celsius(85.0)));
    }

    #[test]
    fn a_point_or_a_falling_range_is_no_window() {
        assert!("4 V".parse::<Window<Volts>>().unwrap_err().contains("has no window"));
        assert!("5 V to 3 V".parse::<Window<Volts>>().unwrap_err().contains("runs downwards"));
    }
}
