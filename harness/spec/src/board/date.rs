//! Calendar dates, for calibrations.

use std::fmt;
use std::str::FromStr;

/// A day of the Gregorian calendar, written `2026-03-01`. Earlier dates compare as less.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date {
    year: u16,
    month: u8,
    day: u8,
}

impl FromStr for Date {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // TOML's own parser knows the length of each month.
        let parsed = text.trim().parse::<toml::value::Datetime>().ok();
        match parsed.filter(|parsed| parsed.time.is_none()).and_then(|parsed| parsed.date) {
            Some(date) => Ok(Self { year: date.year, month: date.month, day: date.day }),
            None => Err(format!("`{text}` is not a date\nwrite year, month and day: 2026-03-01")),
        }
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.year, self.month, self.day)
    }
}
