//! Plans, runs and judges. It emits events and a record, and prints nothing.
//!
//! Each part uses only those before it: `family`, `judge`, `plan`, `record`, `dut`, `modes`.

mod dut;
pub mod family;
mod judge;
mod modes;
mod plan;
mod record;
mod wording;

pub use modes::forecast::{Forecast, PartTime};
pub use modes::rejudge::{RejudgeError, rejudge, rejudge_with_fixed, try_rejudge};
pub use modes::run::{
    Event, ResumeError, START_UP, extend, resume, run, run_to_first_failure, try_resume, unopened,
};
pub use modes::{check, doctor, drive, identify, replay};
pub use plan::{Plan, Planned, Selection, coverage};
pub use record::{Labels, Store, write_atomically};

/// The former name of [`drive`].
#[deprecated(note = "use `lcdrig_runner::drive`")]
pub mod hand {
    pub use crate::drive::{Drive, Picture};
}

/// The former name of [`family`].
#[deprecated(note = "use `lcdrig_runner::family`")]
pub mod protocol {
    pub use crate::family::{Described, Description, describe};
}
