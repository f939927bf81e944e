//! Checks that a current meter is wired the right way round.

use lcdrig_spec::board::Meter;
use lcdrig_spec::quantity::{Amps, Seconds};

use crate::{BenchError, CurrentMeter, Result};

/// Refuses the readings of a meter that is wired backwards, which would be below every maximum.
pub(super) struct PolarityCheck {
    pub meter: Box<dyn CurrentMeter>,
    pub stated: Meter,
}

impl CurrentMeter for PolarityCheck {
    fn average(&mut self, over: Seconds) -> Result<f64> {
        match self.meter.average(over)? {
            amperes if amperes >= -3.0 * self.stated.offset.0 => Ok(amperes),
            amperes => Err(BenchError(format!(
                "the meter reads {}, out of the chip\nswap its leads, or zero it; check also that the bus does not feed the chip",
                Amps(amperes)
            ))),
        }
    }
}
