//! Holds the master's bus timing against the datasheet.
//!
//! The simulated part is a typical one, and copes with about three times the speed that its
//! datasheet promises. So a driver that is too fast may work on it, and not on every real part.

use std::collections::BTreeMap;

use lcdrig_spec::case::Parameter;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::{BusMode, LimitId};
use lcdrig_spec::quantity::{Hertz, Seconds, Volts};

/// Times are sums of many small steps, so one that is meant to equal its limit may fall this many
/// seconds short.
const ROUNDING: f64 = 0.5e-9;

/// The shortest of each time so far, in seconds. For the clock rate it is the period.
#[derive(Debug, Default)]
pub(crate) struct ShortestTimes(BTreeMap<Parameter, f64>);

impl ShortestTimes {
    pub fn note(&mut self, parameter: Parameter, seconds: f64) {
        let shortest = self.0.entry(parameter).or_insert(seconds);
        *shortest = shortest.min(seconds);
    }

    /// A sentence for each time that the chip's limits do not allow at this supply.
    pub fn hazards(&self, chip: &Chip, vdd: Volts) -> Vec<String> {
        let row = |mode, parameter| chip.limits.row(LimitId::Timing(mode, parameter));
        let is_fast = row(BusMode::Fast, Parameter::ClockRate).is_some_and(|limit| {
            limit.conditions.vdd.is_none_or(|supplies| supplies.contains(vdd))
        });
        let mode = if is_fast { BusMode::Fast } else { BusMode::Standard };
        let hazard = |(&parameter, &seconds): (&Parameter, &f64)| {
            let limit = row(mode, parameter)?;
            let (least, what) = match parameter {
                Parameter::ClockRate => {
                    let (rate, most) = (Hertz(seconds.recip()), Hertz(limit.bounds.max?));
                    (
                        most.0.recip(),
                        format!("It clocks the bus at {rate}, and the limit is {most}"),
                    )
                }
                Parameter::OutputValid => {
                    let (time, most) = (Seconds(seconds), Seconds(limit.bounds.max?));
                    (
                        most.0,
                        format!(
                            "It reads SDA {time} after SCL falls, and the chip may take {most}"
                        ),
                    )
                }
                _ => {
                    let (time, least) = (Seconds(seconds), Seconds(limit.bounds.min?));
                    (least.0, format!("It allows {time} for a time that must be at least {least}"))
                }
            };
            (seconds < least - ROUNDING).then(|| format!("{what} at {vdd}: {}.", limit.title))
        };
        self.0.iter().filter_map(hazard).collect()
    }
}
