//! Plans, runs and judges. It emits events and a record, and prints nothing.

pub mod check;
pub mod coverage;
pub mod doctor;
mod dut;
mod execute;
pub mod hand;
pub mod identify;
mod judge;
mod link;
mod measure;
mod passes;
mod plan;
pub mod protocol;
mod reach;
mod rejudge;
pub mod replay;
mod run;
mod sameness;
mod shot;
mod startup;
mod store;
mod summary;

pub use plan::{Plan, Planned, Selection};
pub use rejudge::rejudge;
pub use run::{Event, extend, resume, run, unopened};
pub use store::{Store, write_atomically};
pub use summary::Labels;
