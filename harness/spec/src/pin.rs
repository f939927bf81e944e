//! Pin names and bus addresses.

use std::fmt;
use std::str::FromStr;

use crate::quantity::Count;
use crate::suggest;

/// One function of a pin.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Pin {
    /// A common output.
    Com(u8),
    /// A segment output.
    Seg(u8),
    /// The LCD supply.
    Vlcd,
    /// The key interrupt output.
    Int,
    /// The bus clock.
    Scl,
    /// The bus data.
    Sda,
    /// The supply.
    Vdd,
    /// Ground.
    Vss,
}

const NAMED: [(&str, Pin); 7] = [
    ("VLCD", Pin::Vlcd),
    ("INT", Pin::Int),
    ("SCL", Pin::Scl),
    ("SDA", Pin::Sda),
    ("VDD", Pin::Vdd),
    ("VSS", Pin::Vss),
    ("GND", Pin::Vss),
];

impl FromStr for Pin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.trim().to_uppercase();
        let number = |prefix: &str| name.strip_prefix(prefix)?.trim().parse().ok();
        (number("COM").map(Self::Com))
            .or_else(|| number("SEG").map(Self::Seg))
            .or_else(|| NAMED.iter().find(|(known, _)| *known == name).map(|(_, pin)| *pin))
            .ok_or_else(|| {
                let known = ["COM0", "SEG0"].into_iter().chain(NAMED.iter().map(|(name, _)| *name));
                format!("unknown pin `{text}`\n{}", suggest(text, known))
            })
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Com(number) => write!(f, "COM{number}"),
            Self::Seg(number) => write!(f, "SEG{number}"),
            _ => {
                f.write_str(NAMED.iter().find(|(_, pin)| pin == self).map_or("", |(name, _)| name))
            }
        }
    }
}

from_text!(Pin);

/// One leg of a package, with every function that it can take: `COM4/SEG0`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pad(pub Vec<Pin>);

impl Pad {
    /// Whether the leg can take this function.
    pub fn has(&self, pin: Pin) -> bool {
        self.0.contains(&pin)
    }

    /// Reads `COM4/SEG0` as one leg, and `SEG4-SEG18` or `SEG14-SEG0` as a run of legs.
    pub(crate) fn parse_run(text: &str) -> Result<Vec<Self>, String> {
        let Some((first, last)) = text.split_once('-') else {
            return Ok(vec![Self(text.split('/').map(str::parse).collect::<Result<_, _>>()?)]);
        };
        let (make, first, last): (fn(u8) -> Pin, _, _) = match (first.parse()?, last.parse()?) {
            (Pin::Com(first), Pin::Com(last)) => (Pin::Com, first, last),
            (Pin::Seg(first), Pin::Seg(last)) => (Pin::Seg, first, last),
            _ => {
                return Err(format!("`{text}` is not a run of pins\nwrite one such as SEG4-SEG18"));
            }
        };
        let mut run: Vec<Self> =
            (first.min(last)..=first.max(last)).map(|n| Self(vec![make(n)])).collect();
        if first > last {
            run.reverse();
        }
        Ok(run)
    }
}

impl fmt::Display for Pad {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.iter().map(Pin::to_string).collect::<Vec<_>>().join("/"))
    }
}

/// A 7-bit I2C address.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address(u8);

impl Address {
    /// The address in the upper seven bits of a transfer's first byte.
    pub const fn of_byte(byte: u8) -> Self {
        Self(byte >> 1)
    }

    /// Every address that the I2C specification does not reserve.
    pub fn all() -> impl Iterator<Item = Self> {
        (0x08..=0x77).map(Self)
    }

    /// The 7-bit value.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The first byte of a transfer to this address.
    pub const fn byte(self, read: bool) -> u8 {
        self.0 << 1 | read as u8
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let Count(value) = text.parse()?;
        Self::all().find(|address| u32::from(address.0) == value).ok_or_else(|| {
            format!("{value:#04X} is not a 7-bit address\nleave out the read/write bit: 0x70 on the wire is 0x38")
        })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#04X}", self.0)
    }
}

from_text!(Address);
