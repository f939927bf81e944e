//! What `lot.json` holds.

use lcdrig_record::{Origin, RunVerdict, Verdict};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;
use serde::{Deserialize, Serialize};

/// The statistics of a lot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lot {
    /// The version of this format.
    pub format: u32,
    /// The version of lcdrig.
    pub tool_version: String,
    /// The weightiest verdict of its parts.
    pub verdict: RunVerdict,
    /// The verdict in a line.
    pub headline: String,
    /// What was tested.
    #[serde(flatten)]
    pub roster: Roster,
    /// The share of the parts that passed.
    #[serde(rename = "yield")]
    pub part_yield: Yield,
    /// The share of the population that each tolerance interval covers.
    pub coverage: f64,
    /// The confidence of each bound.
    pub confidence: f64,
    /// The Cpk that counts as capable.
    pub capable: f64,
    /// The values that have a size.
    pub parameters: Vec<Parameter>,
    /// The values that match or do not.
    pub behaviours: Vec<Behaviour>,
}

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

/// How many parts passed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Yield {
    /// The parts that were judged.
    pub judged: usize,
    /// Those that passed outright.
    pub passed: usize,
    /// The exact (Clopper-Pearson) lower confidence bound on the share that passes.
    pub lower_bound: f64,
}

/// Which measurement it is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subject {
    /// The case.
    pub case: String,
    /// The measurement's name.
    pub name: String,
    /// The name with the point of the sweep, unique within the case.
    pub label: String,
    /// The limit's name in the chip profile.
    pub limit: String,
    /// What that limit demands.
    pub title: String,
}

/// The limit on a parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    /// The lowest allowed value.
    pub min: Option<f64>,
    /// The typical value.
    pub typ: Option<f64>,
    /// The highest allowed value.
    pub max: Option<f64>,
    /// On whose word they stand.
    pub basis: Basis,
    /// The document, revision and section, or the reason for a house limit.
    pub source: String,
}

/// One part's value.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Point {
    /// The part.
    pub part: usize,
    /// The value.
    pub value: f64,
    /// Expanded, with k = 2.
    pub uncertainty: f64,
    /// Its verdict in its own record.
    pub verdict: Verdict,
}

/// The values of one parameter over a lot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    /// The number of parts that have a value.
    pub n: usize,
    /// The mean; `None` with no value.
    pub mean: Option<f64>,
    /// The sample's standard deviation; `None` with fewer than two values.
    pub deviation: Option<f64>,
    /// The mean of the values' expanded uncertainties.
    pub uncertainty: f64,
    /// The values.
    pub values: Vec<Point>,
}

/// A range that holds a stated share of the population. An end with no limit is left open.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tolerance {
    /// The factor on the deviation.
    pub k: f64,
    /// The lower end.
    pub low: Option<f64>,
    /// The upper end.
    pub high: Option<f64>,
    /// Whether it lies within the limits; `None` with no limit.
    pub within_limits: Option<bool>,
}

/// Why statistics that assume a normal distribution deserve doubt.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Caution {
    /// There are too few parts.
    TooFew,
    /// The values are plainly not normal.
    NotNormal,
    /// The spread is within the bench's uncertainty, so it may be the bench's own.
    Unresolved,
    /// The parts were judged against different limits, and the tightest are shown.
    MixedLimits,
}

/// The statistics of one value that has a size.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Parameter {
    /// Which one it is.
    #[serde(flatten)]
    pub subject: Subject,
    /// The unit of the values and the limits.
    pub unit: Unit,
    /// The limit.
    #[serde(flatten)]
    pub limits: Limits,
    /// The values.
    #[serde(flatten)]
    pub distribution: Distribution,
    /// `None` if no part was judged.
    #[serde(rename = "yield")]
    pub part_yield: Option<Yield>,
    /// The distance from the mean to the nearer limit, over three deviations.
    pub cpk: Option<f64>,
    /// Its lower confidence bound.
    pub cpk_lower: Option<f64>,
    /// The tolerance interval.
    pub tolerance: Option<Tolerance>,
    /// The p-value of the Anderson-Darling test of normality.
    pub normality: Option<f64>,
    /// The parts that stand apart from the rest.
    pub outliers: Vec<usize>,
    /// Reasons for doubt.
    pub cautions: Vec<Caution>,
}

/// One thing that a behaviour showed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Observation {
    /// What it showed.
    pub observed: String,
    /// Whether that is not what the case expects.
    pub unexpected: bool,
    /// What was wrong on the first of these parts.
    pub detail: Option<String>,
    /// The parts that showed it.
    pub parts: Vec<usize>,
}

/// One behaviour over a lot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Behaviour {
    /// Which one it is.
    #[serde(flatten)]
    pub subject: Subject,
    /// `None` if no part was judged.
    #[serde(rename = "yield")]
    pub part_yield: Option<Yield>,
    /// Whether it may vary from part to part.
    pub varies: bool,
    /// What it showed, the commonest first.
    pub observations: Vec<Observation>,
}
