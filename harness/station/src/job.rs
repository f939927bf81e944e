//! What is asked of a station.

use std::path::PathBuf;

use lcdrig_record::{Origin, Request, Rule};

use crate::bench::BenchChoice;
use crate::files::is_file;
use crate::folders::whole;
use crate::in_turn::ReferenceLot;

/// A run of one part or of a lot. The fields are the options of `lcdrig run`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Job {
    /// The user's chip, case and bench files, or folders of them.
    pub library: Vec<PathBuf>,
    /// The chip's name, or a profile that describes one chip.
    pub chip: String,
    /// The package, where the chip comes in several.
    pub package: Option<String>,
    /// The user's name for the part. A lot's parts get their numbers after it.
    pub dut: Option<String>,
    /// Where the parts come from.
    pub origin: Origin,
    /// The bench.
    pub bench: BenchChoice,
    /// Patterns or case files; every case if there are none.
    pub cases: Vec<String>,
    /// Patterns of the cases that must be tested in full.
    pub require: Vec<String>,
    /// Whether the test of a part stops at its first failed case.
    pub fail_fast: bool,
    /// The decision rule.
    pub rule: Rule,
    /// The number of parts, for a lot.
    pub parts: Option<u32>,
    /// The number of the first of them, if not 1.
    pub first: Option<u32>,
    /// Original parts to test in turn with the lot, for a comparison.
    pub reference: Option<ReferenceLot>,
    /// The stored run of this same part, from which it must not have drifted.
    pub baseline: Option<PathBuf>,
    /// A file that changes the margins for that drift.
    pub margins: Option<PathBuf>,
    /// A new folder for the results; one in `runs/` if `None`.
    pub out: Option<PathBuf>,
}

impl Job {
    /// Every case on one part of a chip, on the simulated bench.
    pub fn new(chip: &str) -> Self {
        Self { chip: chip.to_owned(), ..Self::default() }
    }

    /// Files are noted by their whole paths, so that a run can be resumed from any folder.
    pub(crate) fn request(&self) -> Request {
        let name =
            |given: &str| if is_file(given) { whole(given.as_ref()) } else { given.to_owned() };
        Request {
            library: self.library.iter().map(|path| whole(path)).collect(),
            chip: name(&self.chip),
            board: name(self.bench.board()),
            cases: self.cases.iter().map(|case| name(case)).collect(),
            require: self.require.clone(),
            dut: self.dut.clone(),
            seed: self.bench.seed,
            parts: self.parts,
            first: self.first,
            baseline: self.baseline.as_deref().map(whole),
            margins: self.margins.as_deref().map(whole),
        }
    }
}
