//! Plans, runs and judges. It emits events and a record, and prints nothing.
//!
//! Each part uses only those before it: `family`, `judge`, `plan`, `record`, `dut`, `modes`.

// Most of `family` is there for the later parts.
#![cfg_attr(not(feature = "bench"), allow(dead_code, unused_imports))]

#[cfg(feature = "bench")]
mod dut;
pub mod family;
#[cfg(feature = "bench")]
mod judge;
#[cfg(feature = "bench")]
mod modes;
#[cfg(feature = "bench")]
mod plan;
#[cfg(feature = "bench")]
mod record;
mod wording;

#[cfg(feature = "bench")]
pub use modes::forecast::{Forecast, PartTime};
#[cfg(feature = "bench")]
pub use modes::rejudge::{RejudgeError, rejudge, rejudge_with_fixed, try_rejudge};
#[cfg(feature = "bench")]
pub use modes::run::{
    Event, ResumeError, START_UP, extend, resume, run, run_to_first_failure, try_resume, unopened,
};
#[cfg(feature = "bench")]
pub use modes::{check, doctor, drive, identify, replay};
#[cfg(feature = "bench")]
pub use plan::{Plan, Planned, Selection, coverage};
#[cfg(feature = "bench")]
pub use record::{Labels, Store, write_atomically};

/// The former name of [`drive`].
#[cfg(feature = "bench")]
#[deprecated(note = "use `lcdrig_runner::drive`")]
#[cfg(feature = "bench")]
pub mod hand {
    pub use crate::drive::{Drive, Picture};
}

/// The former name of [`family`].
#[cfg(feature = "bench")]
#[deprecated(note = "use `lcdrig_runner::family`")]
#[cfg(feature = "bench")]
pub mod protocol {
    pub use crate::family::{Described, Description, describe};
}
