//! Plans, runs and judges. It emits events and a record, and prints nothing.

pub mod check;
pub mod coverage;
mod dut;
mod execute;
mod judge;
mod link;
mod measure;
mod plan;
pub mod protocol;
mod run;
mod shot;
mod startup;
mod store;
mod summary;

pub use plan::{Plan, Planned, Selection};
pub use run::{Event, run};
pub use store::{Store, write_atomically};
pub use summary::Labels;
