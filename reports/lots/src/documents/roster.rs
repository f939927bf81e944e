//! The parts of a lot, as `lot.json` and `compare.json` list them.

use lcdrig_record::{Origin, RunVerdict, Verdict};
use serde::{Deserialize, Serialize};

use crate::phrase::list;

/// The parts of a lot, and where they come from.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Roster {
    /// The folder, as the user gave it.
    pub folder: String,
    /// The chip's name.
    pub chip: String,
    /// Its datasheet.
    pub document: String,
    /// Its packages.
    pub packages: Vec<String>,
    /// Whether no real part was tested.
    pub simulated: bool,
    /// Whether the records are replays of a product's traffic.
    pub replay: bool,
    /// The benches, each with its instruments.
    pub benches: Vec<String>,
    /// The parts. A `part` elsewhere is an index into these.
    pub parts: Vec<Part>,
    /// Failures and conditional verdicts that a later record of the same part does not show.
    pub overturned: Vec<Overturned>,
    /// Folders that may hold a part but gave no record, each with the reason.
    pub left_out: Vec<String>,
    /// The parts that `run --parts` set out to test, and of which there is no record.
    #[serde(default)]
    pub missing: Vec<String>,
    /// The folders in which a record or a capture is missing or does not match its hash.
    pub altered: Vec<String>,
    /// What a reader must know.
    pub notes: Vec<String>,
}

/// One part, after its records were merged.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Part {
    /// The user's name for it, or else its folder.
    pub name: String,
    /// The folder of its latest record, relative to the lot's; empty if it is the lot's own.
    pub folder: String,
    /// The folders of all its records, the earliest first.
    pub records: Vec<String>,
    /// Where it comes from.
    pub origin: Origin,
    /// What its standing results add up to.
    pub verdict: RunVerdict,
    /// What its latest record tested, unless one of its records is complete.
    pub scope: Option<String>,
    /// The first thing that keeps it from passing.
    pub trouble: Option<String>,
}

/// A failure or a conditional verdict that a retest or a new judgement replaced.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Overturned {
    /// The part.
    pub part: usize,
    /// The case.
    pub case: String,
    /// The folder of the record that failed, relative to the lot's.
    pub folder: String,
    /// The verdict that was replaced.
    #[serde(default = "failed")]
    pub verdict: Verdict,
    /// What had that verdict.
    pub failure: String,
}

fn failed() -> Verdict {
    Verdict::Fail
}

impl Roster {
    /// The names of some of its parts, in a line.
    pub fn names(&self, parts: impl IntoIterator<Item = usize>) -> String {
        list(parts.into_iter().filter_map(|part| self.parts.get(part)).map(|part| &part.name))
    }
}
