//! Numbers with units, as people type them: `4.0 V`, `18 uA`, `18 µA`.

use std::fmt;
use std::str::FromStr;

keywords! {
    /// The SI unit of a value.
    Unit, "unit" {
        Volt = "V",
        Ampere = "A",
        Hertz = "Hz",
        Second = "s",
        Ohm = "Ω",
        Farad = "F",
        Celsius = "°C",
        VoltPerSecond = "V/s",
        /// A pure number, typed as `0.7` or `70 %`.
        Ratio = "ratio",
        /// A number of things, such as mismatches.
        Count = "count",
    }
}

/// Spellings of each unit in lower case, with the factor to SI. Longer ones come first.
const SPELLINGS: &[(&str, Unit, f64)] = &[
    ("sa/s", Unit::Hertz, 1.0),
    ("v/ms", Unit::VoltPerSecond, 1e3),
    ("v/s", Unit::VoltPerSecond, 1.0),
    ("s/s", Unit::Hertz, 1.0),
    ("sps", Unit::Hertz, 1.0),
    ("volts", Unit::Volt, 1.0),
    ("ohms", Unit::Ohm, 1.0),
    ("ohm", Unit::Ohm, 1.0),
    ("degc", Unit::Celsius, 1.0),
    ("min", Unit::Second, 60.0),
    ("sec", Unit::Second, 1.0),
    ("ppm", Unit::Ratio, 1e-6),
    ("hz", Unit::Hertz, 1.0),
    ("°c", Unit::Celsius, 1.0),
    ("ºc", Unit::Celsius, 1.0),
    ("℃", Unit::Celsius, 1.0),
    ("c", Unit::Celsius, 1.0),
    ("ω", Unit::Ohm, 1.0),
    ("%", Unit::Ratio, 1e-2),
    ("v", Unit::Volt, 1.0),
    ("a", Unit::Ampere, 1.0),
    ("s", Unit::Second, 1.0),
    ("h", Unit::Second, 3600.0),
    ("f", Unit::Farad, 1.0),
];

impl Unit {
    fn kind_and_example(self) -> (&'static str, &'static str) {
        match self {
            Self::Volt => ("a voltage", "4.0 V"),
            Self::Ampere => ("a current", "18 µA"),
            Self::Hertz => ("a frequency", "80 Hz"),
            Self::Second => ("a time", "20 ms"),
            Self::Ohm => ("a resistance", "200 kΩ"),
            Self::Farad => ("a capacitance", "22 pF"),
            Self::Celsius => ("a temperature", "25 °C"),
            Self::VoltPerSecond => ("a slew rate", "0.05 V/ms"),
            Self::Ratio | Self::Count => ("a plain number", "2 %"),
        }
    }

    /// What the unit measures, with its article: `a voltage`.
    pub fn kind(self) -> &'static str {
        self.kind_and_example().0
    }

    /// The factor and symbol with which a value of this size reads best.
    pub fn scale(self, size: f64) -> (f64, String) {
        const PREFIXES: [&str; 8] = ["p", "n", "µ", "m", "", "k", "M", "G"];
        match self {
            Self::Ratio | Self::Count => (1.0, String::new()),
            Self::Celsius => (1.0, self.word().to_owned()),
            // Half a hertz reads better than 500 mHz.
            Self::Hertz if size.abs() < 1.0 => (1.0, self.word().to_owned()),
            _ if size == 0.0 || !size.is_finite() => (1.0, self.word().to_owned()),
            _ => {
                let group = ((size.abs() * 1.000_01).log10() / 3.0).floor().clamp(-4.0, 3.0) as i32;
                (1000f64.powi(group), format!("{}{self}", PREFIXES[(group + 4) as usize]))
            }
        }
    }

    /// A value to five significant digits, with a prefix: `18 µA`.
    pub fn show(self, value: f64) -> String {
        let (factor, symbol) = self.scale(value);
        let value = value / factor;
        let digits = if value == 0.0 { 0.0 } else { 4.0 - value.abs().log10().floor() };
        let number = format!("{value:.*}", digits.clamp(0.0, 9.0) as usize);
        let number = match number.contains('.') {
            true => number.trim_end_matches('0').trim_end_matches('.'),
            false => &number,
        };
        format!("{number} {symbol}").trim_end().to_owned()
    }

    /// A value and its uncertainty, both rounded to two digits of the uncertainty.
    pub fn show_uncertain(self, value: f64, uncertainty: f64) -> String {
        if !(uncertainty > 0.0 && uncertainty.is_finite()) {
            return self.show(value);
        }
        let (factor, symbol) = self.scale(value.abs().max(uncertainty));
        let (value, uncertainty) = (value / factor, uncertainty / factor);
        let digits = (1.0 - uncertainty.log10().floor()).clamp(0.0, 9.0) as usize;
        // A value that rounds to nothing has no sign.
        let value = if value.abs() < 0.5 * 0.1f64.powi(digits as i32) { 0.0 } else { value };
        format!("{value:.digits$} ± {uncertainty:.digits$} {symbol}").trim_end().to_owned()
    }
}

/// A value in SI base units, of any unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantity {
    /// The value.
    pub value: f64,
    /// Its unit.
    pub unit: Unit,
}

impl Quantity {
    /// Parses a value that must have the given unit.
    pub fn parse_as(text: &str, unit: Unit) -> Result<f64, String> {
        Self::parse_with_hint(text, unit, " in quotes")
    }

    /// `how` says how a value is written where this one was: in a file, it needs quotes.
    fn parse_with_hint(text: &str, unit: Unit, how: &str) -> Result<f64, String> {
        let (kind, example) = unit.kind_and_example();
        let hint = format!("write {kind}{how} with its unit, such as \"{example}\"");
        match text.parse::<Self>() {
            Ok(found) if found.unit == unit => Ok(found.value),
            Ok(found) if found.unit == Unit::Ratio && !text.contains('%') => {
                Err(format!("`{text}` has no unit\n{hint}"))
            }
            Ok(found) => Err(format!("`{text}` is {}, not {kind}\n{hint}", found.unit.kind())),
            Err(error) if error.contains('\n') => Err(error),
            Err(error) => Err(format!("{error}\n{hint}")),
        }
    }

    /// Parses a command-line value, where the unit may be left out: `5`, `5V`, `500k`.
    pub fn parse_loosely(text: &str, unit: Unit) -> Result<f64, String> {
        Self::parse_with_hint(text, unit, "")
            .or_else(|error| Self::parse_as(&format!("{text}{unit}"), unit).map_err(|_| error))
    }
}

impl FromStr for Quantity {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain: String = text
            .chars()
            .filter(|c| !c.is_whitespace())
            .map(|c| if "−–".contains(c) { '-' } else { c })
            .collect();
        let plain = with_point(&plain).unwrap_or(plain);
        let bytes = plain.as_bytes();
        let in_number = |at: &usize| match bytes[*at] {
            b'0'..=b'9' | b'.' | b',' | b'+' | b'-' => true,
            b'e' | b'E' => matches!(bytes.get(at + 1), Some(b'0'..=b'9' | b'+' | b'-')),
            _ => false,
        };
        let (number, suffix) = plain.split_at((0..bytes.len()).take_while(in_number).count());
        if let Some((whole, fraction)) = number.split_once(',')
            && fraction.len() == 3
            && !matches!(whole.trim_start_matches(['+', '-']), "0" | "")
        {
            return Err(format!(
                "the comma in `{text}` could mark decimals or thousands\nwrite {whole}.{fraction} or {whole}{fraction}"
            ));
        }
        let number: f64 = number
            .replace(',', ".")
            .parse()
            .map_err(|_| format!("`{text}` does not start with a number"))?;
        let (unit, factor) =
            unit_of(suffix).ok_or_else(|| format!("unknown unit `{suffix}` in `{text}`"))?;
        // Dividing keeps 1.3 µs equal to the literal 1.3e-6 more often than multiplying does.
        let value = if factor < 1.0 { number / factor.recip().round() } else { number * factor };
        match value.is_finite() {
            true => Ok(Self { value, unit }),
            false => Err(format!("`{text}` is too large")),
        }
    }
}

/// Schematics put the unit or its prefix where the point would be: `3V3` is `3.3V`, and `4k7Ω` is `4.7kΩ`.
fn with_point(text: &str) -> Option<String> {
    let (whole, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let letter = rest.chars().next().filter(|letter| "VvKkMmuµμnp".contains(*letter))?;
    let rest = &rest[letter.len_utf8()..];
    let (fraction, unit) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    (!whole.is_empty() && !fraction.is_empty()).then(|| format!("{whole}.{fraction}{letter}{unit}"))
}

fn unit_of(suffix: &str) -> Option<(Unit, f64)> {
    let spelled = |text: &str| {
        let text = text.to_lowercase();
        SPELLINGS
            .iter()
            .find(|(spelling, ..)| *spelling == text)
            .map(|&(_, unit, factor)| (unit, factor))
    };
    let mut letters = suffix.chars();
    let Some(prefix) = letters.next() else { return Some((Unit::Ratio, 1.0)) };
    spelled(suffix).or_else(|| {
        let (unit, factor) = spelled(letters.as_str())?;
        // No bench has megavolts or milliohms, so the unit settles `m` when letter case is lost.
        let large = matches!(unit, Unit::Hertz | Unit::Ohm);
        let prefix = match prefix {
            _ if matches!(unit, Unit::Ratio | Unit::Celsius) => return None,
            'p' | 'P' => 1e-12,
            'n' | 'N' => 1e-9,
            'u' | 'U' | 'µ' | 'μ' | 'Μ' => 1e-6,
            'm' if suffix == "mHz" => 1e-3,
            'm' | 'M' if large => 1e6,
            'm' | 'M' => 1e-3,
            'k' | 'K' => 1e3,
            'g' | 'G' => 1e9,
            _ => return None,
        };
        Some((unit, prefix * factor))
    })
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.unit.show(self.value))
    }
}

from_text!(Quantity);

/// A quantity whose unit is fixed by its type.
pub trait Measured: Copy {
    /// The unit.
    const UNIT: Unit;
    /// Wraps a value in SI base units.
    fn from_si(value: f64) -> Self;
    /// The value in SI base units.
    fn si(self) -> f64;
}

macro_rules! typed {
    ($($(#[$doc:meta])* $name:ident: $unit:ident, $least:expr;)+) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
        pub struct $name(pub f64);

        impl Measured for $name {
            const UNIT: Unit = Unit::$unit;

            fn from_si(value: f64) -> Self {
                Self(value)
            }

            fn si(self) -> f64 {
                self.0
            }
        }

        impl FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                match Quantity::parse_as(text, Self::UNIT)? {
                    value if value >= $least => Ok(Self(value)),
                    _ => Err(format!("`{text}` is too low\ngive at least {}", Self($least))),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&Self::UNIT.show(self.0))
            }
        }

        from_text!($name);
    )+};
}

typed! {
    /// A voltage above VSS.
    Volts: Volt, 0.0;
    /// The size of a current.
    Amps: Ampere, 0.0;
    /// A frequency.
    Hertz: Hertz, 0.01;
    /// A duration.
    Seconds: Second, 0.0;
    /// A resistance.
    Ohms: Ohm, 1.0;
    /// A capacitance.
    Farads: Farad, 0.0;
    /// A temperature.
    Celsius: Celsius, -273.15;
    /// A share of something, or a factor.
    Ratio: Ratio, 0.0;
}

/// A whole number, which may also come as text from a sweep.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Count(pub u32);

impl FromStr for Count {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.trim().to_lowercase();
        match digits.strip_prefix("0x") {
            Some(hex) => u32::from_str_radix(hex, 16),
            None => digits.parse(),
        }
        .map(Self)
        .map_err(|_| format!("`{text}` is not a whole number\nwrite one such as 8"))
    }
}

from_text!(Count);

impl serde::Serialize for Count {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(self.0)
    }
}

impl serde::Serialize for Hertz {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn values_read_as_people_type_them() {
        for (text, value, unit) in [
            ("4.0 V", 4.0, Unit::Volt),
            ("4,0v", 4.0, Unit::Volt),
            ("3V3", 3.3, Unit::Volt),
            ("4k7Ω", 4700.0, Unit::Ohm),
            ("25kS/s", 25e3, Unit::Hertz),
            ("1 MSa/s", 1e6, Unit::Hertz),
            ("2 Msps", 2e6, Unit::Hertz),
            ("18 uA", 18e-6, Unit::Ampere),
            ("18\u{a0}µA", 18e-6, Unit::Ampere),
            ("18 μA", 18e-6, Unit::Ampere),
            ("−140 UA", -140e-6, Unit::Ampere),
            ("400KHZ", 4e5, Unit::Hertz),
            ("1 mhz", 1e6, Unit::Hertz),
            ("20 MS", 0.02, Unit::Second),
            ("2 min", 120.0, Unit::Second),
            ("1e-3 s", 1e-3, Unit::Second),
            ("10 MΩ", 1e7, Unit::Ohm),
            ("200 kOhm", 2e5, Unit::Ohm),
            ("-40 ℃", -40.0, Unit::Celsius),
            ("0.05 V/ms", 50.0, Unit::VoltPerSecond),
            ("70 %", 0.7, Unit::Ratio),
            ("0,771", 0.771, Unit::Ratio),
        ] {
            let found: Quantity = text.parse().unwrap();
            assert_eq!(found.unit, unit, "{text}");
            assert!((found.value / value - 1.0).abs() < 1e-12, "{text} read as {found}");
        }
    }

    #[test]
    fn a_wrong_missing_or_ambiguous_unit_is_refused_with_the_fix() {
        let error = |text: &str| text.parse::<Volts>().unwrap_err();
        assert!(error("80 Hz").contains("is a frequency, not a voltage"));
        assert!(error("4").contains("has no unit"));
        assert!(error("4 W").contains("unknown unit `W`"));
        assert!(error("1,000 mV").contains("write 1.000 or 1000"));
        assert!(error("-1 V").contains("too low"));
        assert!(error("NaN V").contains("does not start with a number"));
    }

    #[test]
    fn a_value_is_rounded_to_its_uncertainty() {
        assert_eq!(Unit::Hertz.show_uncertain(90.40123, 0.0214), "90.401 ± 0.021 Hz");
        assert_eq!(Unit::Ampere.show_uncertain(18.26e-6, 1.2e-6), "18.3 ± 1.2 µA");
        assert_eq!(Unit::Hertz.show(400e3), "400 kHz");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn what_is_shown_reads_back(exponent in -11.0..9.0f64) {
            let value = 10f64.powf(exponent);
            let read: Amps = Amps(value.min(999.0)).to_string().parse().unwrap();
            prop_assert!((read.0 / value.min(999.0) - 1.0).abs() < 1e-4);
        }

        #[test]
        fn any_text_is_refused_or_finite(text in "[-+0-9.,eE]{0,6}\\PC{0,4}") {
            prop_assert!(text.parse::<Quantity>().map_or(true, |found| found.value.is_finite()));
        }
    }
}
