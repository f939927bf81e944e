//! The record of a run: `run.json`. Values are in SI base units.

mod measurement;
mod run;
mod verdict;

pub use measurement::{About, Actual, Grid, Measurement};
pub use run::{
    CaptureFile, CaseResult, Coverage, FORMAT, FileHash, Instrument, Origin, Request, Run,
    Simulation, UntestedRow,
};
pub use verdict::{Rule, RunVerdict, Verdict};
