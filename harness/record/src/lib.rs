//! The record of a run: `run.json`. Values are in SI base units.

mod display;
mod evidence;
mod fixed;
mod integrity;
mod measurement;
mod run;
mod verdict;

pub use display::{DisplayRecord, DriveFigures, Figure, Symptom, SymptomKind};
pub use evidence::{CaptureFile, Context, PixelMap};
pub use fixed::FixedUncertainties;
pub use integrity::{BASELINE, NEXT_SEAL, SEAL, baseline_hash, seal, verify};
pub use measurement::{About, Actual, Grid, Measurement, Method};
pub use run::{
    CaseResult, Coverage, FORMAT, FileHash, Instrument, MOST_PARTS, Origin, Original, Request, Run,
    Simulation, UntestedRow, part_folder, retest_folder,
};
pub use verdict::{Rule, RunVerdict, Verdict};
