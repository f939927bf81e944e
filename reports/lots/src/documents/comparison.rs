//! What `compare.json` holds.

use std::fmt;

use lcdrig_record::FileHash;
use lcdrig_spec::quantity::Unit;
use serde::{Deserialize, Serialize};

use super::measurement::{Better, Distribution, Limits, Observation, Subject, Tolerance};
use super::roster::Roster;

/// The answer to whether the candidate can replace the reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// There is enough evidence, and all of it agrees.
    DropIn,
    /// At least one difference is shown.
    Differs,
    /// No difference is shown, and something is lacking.
    NotEnoughEvidence,
}

impl Verdict {
    /// The process's exit code.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::DropIn => 0,
            Self::Differs => 1,
            Self::NotEnoughEvidence => 4,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::DropIn => "drop-in",
            Self::Differs => "differs",
            Self::NotEnoughEvidence => "not-enough-evidence",
        })
    }
}

/// A candidate lot against a reference lot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    /// The version of this format.
    pub format: u32,
    /// The version of lcdrig.
    pub tool_version: String,
    /// The verdict.
    pub verdict: Verdict,
    /// Whether either side is simulated.
    pub simulated: bool,
    /// What the verdict covers, in a line.
    pub scope: String,
    /// The differences, the weightiest first.
    pub differences: Vec<Difference>,
    /// What else stands in the way of `drop-in`, each with what to do.
    pub shortfalls: Vec<String>,
    /// The further parts that would probably settle it, if parts can.
    pub more_parts: Option<MoreParts>,
    /// What a reader must know, such as that the benches differ.
    pub notes: Vec<String>,
    /// What was not compared.
    pub gaps: Vec<Gap>,
    /// The original parts.
    pub reference: Roster,
    /// The parts that would replace them.
    pub candidate: Roster,
    /// The files that gave the margins and the minimum of evidence.
    pub rules: Vec<FileHash>,
    /// The values that have a size.
    pub parameters: Vec<Parameter>,
    /// The values that match or do not.
    pub behaviours: Vec<Behaviour>,
}

/// How a difference shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The chips have different pins.
    Pins,
    /// The candidate does something else.
    Behaviour,
    /// A candidate part is outside the reference's limit.
    Limit,
    /// The means are further apart than the margin.
    Shift,
    /// A candidate part fails its own datasheet.
    Failure,
}

/// One way in which the candidate differs, with all the measurements that show it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Difference {
    /// How it shows.
    pub kind: Kind,
    /// What differs.
    pub title: String,
    /// What was found, a line for each measurement.
    pub findings: Vec<String>,
    /// What it means for a product.
    pub meaning: String,
    /// What can be done about it.
    pub workaround: String,
    /// Indices into the comparison's `parameters`.
    pub parameters: Vec<usize>,
    /// Indices into the comparison's `behaviours`.
    pub behaviours: Vec<usize>,
}

/// Further parts to test.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct MoreParts {
    /// Of the reference.
    pub reference: usize,
    /// Of the candidate.
    pub candidate: usize,
}

/// One side of a comparison.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Side {
    /// The original.
    Reference,
    /// Its replacement.
    Candidate,
}

/// Pins or a case that the verdict does not cover.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    /// The case, or `pins`.
    pub subject: String,
    /// The only side that has it; `None` if both or neither do.
    pub only: Option<Side>,
    /// Why it was not compared.
    pub reason: String,
    /// The pins, or the measurements if the rest of the case was compared.
    pub items: Vec<String>,
}

/// What the comparison of one measurement shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// The same, or within the margin.
    Equivalent,
    /// Beyond the margin in the harmless direction.
    Better,
    /// It may vary from part to part, and does.
    Varies,
    /// Not the same, or beyond the margin or the reference's limit.
    Different,
    /// The evidence allows either.
    Undecided,
    /// The benches or the cases did not allow a comparison.
    NotCompared,
}

/// Welch's two one-sided tests on the candidate's mean minus the reference's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tost {
    /// The difference of the means.
    pub difference: f64,
    /// The lower end of its interval, with the benches' uncertainty.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// The p-value against a shift of the margin or more in a harmful direction.
    pub p: f64,
}

/// A stored capture.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Waveform {
    /// The part.
    pub part: usize,
    /// A sigrok session, relative to its side's `folder`.
    pub file: String,
    /// The seconds from its start that show it best.
    pub view: Option<f64>,
}

/// A capture of the same thing from each side.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Waveforms {
    /// From a typical reference part.
    pub reference: Waveform,
    /// From a typical candidate part, or one that shows the difference.
    pub candidate: Waveform,
}

/// One parameter on both sides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    /// Which one it is.
    #[serde(flatten)]
    pub subject: Subject,
    /// The outcome.
    pub outcome: Outcome,
    /// The outcome's grounds, in a line.
    pub finding: String,
    /// The unit of the values, the margin and the limits.
    pub unit: Unit,
    /// The reference's limit.
    #[serde(flatten)]
    pub limits: Limits,
    /// The largest shift of the mean that does no harm.
    pub margin: f64,
    /// The harmless direction.
    pub better: Better,
    /// `None` if a side has too few values.
    pub tost: Option<Tost>,
    /// The candidate's tolerance interval, against the reference's limit.
    pub tolerance: Option<Tolerance>,
    /// The candidate parts that are outside the reference's limit by more than their uncertainty.
    pub outside: Vec<usize>,
    /// The reference's values.
    pub reference: Distribution,
    /// The candidate's values.
    pub candidate: Distribution,
    /// The captures behind it.
    pub waveforms: Option<Waveforms>,
}

/// One behaviour on both sides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Behaviour {
    /// Which one it is.
    #[serde(flatten)]
    pub subject: Subject,
    /// The outcome.
    pub outcome: Outcome,
    /// The outcome's grounds, in a line.
    pub finding: String,
    /// What the reference showed, the commonest first.
    pub reference: Vec<Observation>,
    /// What the candidate showed, the commonest first.
    pub candidate: Vec<Observation>,
    /// The captures behind it.
    pub waveforms: Option<Waveforms>,
}
