//! What the user can state that a capture file does not.

use serde::Serialize;

use super::{Error, ErrorKind};

/// Whether samples are voltages or logic levels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Voltages.
    Analog,
    /// Logic levels.
    Digital,
}

/// Which channels to load.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Want {
    /// Every channel.
    #[default]
    All,
    /// Only these, matched as by [`Capture::channel`](crate::Capture::channel). Each must exist.
    Named(Vec<String>),
    /// What could be an I2C bus: a session's analog channels are left out if its logic channels
    /// carry one.
    Bus,
}

/// How to read a capture.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options {
    /// Seconds from one sample to the next (`--rate`). It supplies or overrides the time base.
    /// Where a file lists the times of changes, those stand, and this says how well they are known.
    pub interval: Option<f64>,
    /// Seconds per unit of a table's time column (`--time-unit`).
    pub time_unit: Option<f64>,
    /// Volts per unit of a table's values (`--unit`).
    pub volt_unit: Option<f64>,
    /// What a table's values are (`--kind`).
    pub kind: Option<Kind>,
    /// Which channels to load.
    pub want: Want,
}

impl Options {
    pub(super) fn check(&self) -> Result<(), Error> {
        let numbers = [
            ("--rate", self.interval),
            ("--time-unit", self.time_unit),
            ("--unit", self.volt_unit),
        ];
        match numbers.iter().find(|(_, value)| value.is_some_and(|v| !(v.is_normal() && v > 0.0))) {
            Some((flag, _)) => {
                let problem = format!("{flag} is zero, negative or not a number");
                Err(Error::new(ErrorKind::BadOption, problem, "Give a value above zero"))
            }
            None => Ok(()),
        }
    }
}

impl Want {
    /// Whether a channel may be among the named ones, once names have been made unique.
    pub(super) fn may_name(&self, channel: &str) -> bool {
        let Self::Named(names) = self else { return true };
        names.iter().any(|name| name.to_lowercase().contains(&channel.to_lowercase()))
    }
}
