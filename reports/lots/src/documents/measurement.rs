//! One measurement over the parts of a lot, as `lot.json` and `compare.json` describe it.

use lcdrig_record::Verdict;
use lcdrig_spec::limit::Basis;
use serde::{Deserialize, Serialize};

use crate::stats::Moments;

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

/// The direction in which a parameter may move without harm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Better {
    /// Down.
    Lower,
    /// Up.
    Higher,
    /// Towards the ideal, so that distances from it are compared.
    Nearer,
    /// None.
    Neither,
}

impl Limits {
    /// The value from which distances are taken where nearer is better.
    pub(crate) fn ideal(&self) -> f64 {
        self.typ.or(self.min.zip(self.max).map(|(min, max)| (min + max) / 2.0)).unwrap_or(0.0)
    }

    /// What is compared of a value. The worst of many pixels errs to either side at random, so that
    /// only its distance from the ideal has a meaningful mean.
    pub(crate) fn compared(&self, better: Better, value: f64) -> f64 {
        if better == Better::Nearer { (value - self.ideal()).abs() } else { value }
    }
}

impl Distribution {
    pub(crate) fn moments(&self) -> Option<Moments> {
        Some(Moments { n: self.n, mean: self.mean?, deviation: self.deviation? })
    }
}
