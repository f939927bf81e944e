//! Evidence in, verdicts out. Nothing here touches a bench.
//!
//! A measure turns traffic (`traffic`, `ack`) or a capture (`waveform`, `pixels`, `levels`,
//! `diagnosis`, `com_order`) into a [`Finding`]. `frames` and `interruptions` add what shows in
//! some frames only. `limits` chooses the limit, and a [`Judge`] gives the verdict.

pub(crate) mod ack;
mod banks;
mod capture;
pub(crate) mod com_order;
pub(crate) mod coverage;
mod decision;
pub(crate) mod diagnosis;
mod finding;
pub(crate) mod frames;
pub(crate) mod glass;
pub(crate) mod interruptions;
pub(crate) mod levels;
pub(crate) mod limits;
mod pixels;
pub(crate) mod shmoo;
mod stored;
pub(crate) mod traffic;
pub(crate) mod waveform;

pub(crate) use capture::{AnalysedCapture, drive_of, pin_of};
pub(crate) use decision::Judge;
pub(crate) use finding::{Behaviour, Finding, Value, bounded};
pub(crate) use traffic::Traffic;

/// The name of the measurement that stands for the pins that had no probe.
pub(crate) const OTHER_PINS: &str = "other_pins";
