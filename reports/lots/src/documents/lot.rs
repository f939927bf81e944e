//! What `lot.json` holds.

use lcdrig_record::RunVerdict;
use lcdrig_spec::quantity::Unit;
use serde::{Deserialize, Serialize};

use super::measurement::{Distribution, Limits, Observation, Subject, Tolerance};
use super::roster::Roster;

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
