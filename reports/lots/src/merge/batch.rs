//! The `run --parts` that a record belongs to.

use std::ops::Range;

use lcdrig_record::Run;

use super::identity::Provenance;

/// What the records of one `run --parts` have in common, wherever they have been moved.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Batch {
    pub numbers: Range<u32>,
    pub dut: Option<String>,
    pub seed: u64,
    pub provenance: Provenance,
}

/// A record's batch, and its number in it.
#[derive(Debug)]
pub(super) struct BatchPosition {
    pub batch: Batch,
    pub number: u32,
}

impl BatchPosition {
    pub(super) fn of(run: &Run) -> Option<Self> {
        let request = run.request.as_ref()?;
        let batch = Batch {
            numbers: request.numbers(),
            dut: request.dut.clone().filter(|dut| !dut.is_empty()),
            seed: request.seed.unwrap_or(0),
            provenance: Provenance::of(run).of_lot(),
        };
        Some(Self { batch, number: run.part? })
    }
}
