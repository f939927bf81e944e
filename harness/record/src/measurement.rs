//! One judged value.

use indexmap::IndexMap;
use lcdrig_spec::case::{Measure, Parameter};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;
use serde::{Deserialize, Serialize};

use crate::{PixelMap, Verdict};

/// Whose conduct a result shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum About {
    /// The master and the wiring in a saved capture.
    Bus,
    /// The chip.
    Part,
}

/// The conditions under which a value was taken, as far as they are known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Actual {
    /// Volts.
    pub vdd: Option<f64>,
    /// °C.
    pub temperature: f64,
    /// 4 for 1/4 duty.
    pub duty: Option<u8>,
    /// 3 for 1/3 bias.
    pub bias: Option<u8>,
    /// The frame setting, in hertz.
    pub frame: Option<f64>,
    /// Farads for each pixel of a glass-like load.
    pub glass: Option<f64>,
}

/// A shmoo.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    /// The supply of each row, in volts.
    pub vdd: Vec<f64>,
    /// The clock rate of each column, in hertz.
    pub rate: Vec<f64>,
    /// Whether the part worked.
    pub works: Vec<Vec<bool>>,
    /// Whether a limit says that it must.
    pub rated: Vec<Vec<bool>>,
}

/// How a case took a measurement.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "snake_case")]
pub enum Method {
    /// An `expect` step.
    Expect {
        /// Its measure.
        measure: Measure,
        /// What it should show, if the case says.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        equals: Option<String>,
    },
    /// A `pixel_map` step.
    PixelMap,
    /// A `stress` step.
    Stress {
        /// What it varied.
        parameter: Parameter,
        /// The limit that it was set to.
        rated: f64,
    },
    /// A `margin` step.
    Margin {
        /// What it varied.
        parameter: Parameter,
    },
    /// A `shmoo` step.
    Shmoo,
}

/// A value, its limit and its verdict. A behaviour's value is its number of mismatches.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    /// What was measured.
    pub name: String,
    /// The point of the case's sweep.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub at: IndexMap<String, String>,
    /// `None` if there was nothing to measure.
    pub value: Option<f64>,
    /// Expanded, with k = 2.
    pub uncertainty: Option<f64>,
    /// The unit of the value and its limits.
    pub unit: Unit,
    /// The lowest allowed value.
    pub min: Option<f64>,
    /// The highest allowed value.
    pub max: Option<f64>,
    /// The typical value.
    pub typ: Option<f64>,
    /// On whose word `min` and `max` stand.
    pub basis: Basis,
    /// The document, revision and section, or the reason for a house limit.
    pub source: String,
    /// Whether the limit's conditions were met.
    pub on_condition: bool,
    /// The verdict.
    pub verdict: Verdict,
    /// Whose conduct it shows.
    pub about: About,
    /// The limit's name in the chip profile.
    pub limit: String,
    /// What that limit demands.
    pub title: String,
    /// That limit's conditions, in words.
    pub conditions: String,
    /// The conditions as they were.
    pub actual: Actual,
    /// What a behaviour showed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observed: Option<String>,
    /// What went wrong, what was lacking, or which of many values this one is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    /// The pins at fault.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pins: Vec<String>,
    /// The files of the captures behind it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub captures: Vec<String>,
    /// Whether the limit leans on a fact that has no source.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub assumed: bool,
    /// A misprint or another remark on the limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// The shmoo behind it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grid: Option<Grid>,
    /// The pixels behind it: those of the capture with the most that are wrong.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixels: Option<PixelMap>,
    /// The lowest and the highest of its values, where it is the worst of several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub extremes: Option<[f64; 2]>,
    /// The step that took it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub method: Option<Method>,
}

impl Measurement {
    /// Whether it matches or does not, rather than having a size.
    pub fn is_behaviour(&self) -> bool {
        self.unit == Unit::Count && self.max.is_none_or(|max| max == 0.0)
    }

    /// Whether it misses a limit that may not hold for it: one for other conditions, or one that
    /// rests on an assumed fact. No better instrument would decide it.
    pub fn is_undecidable(&self) -> bool {
        let (Some(value), Some(uncertainty)) = (self.value, self.uncertainty) else { return false };
        let is_near = [self.min, self.max]
            .into_iter()
            .flatten()
            .any(|end| (value - end).abs() <= uncertainty);
        self.verdict == Verdict::ConditionalFail && (self.assumed || !self.on_condition) && !is_near
    }

    /// The name, with the point of the sweep.
    pub fn label(&self) -> String {
        let labelled = |(name, value): (&String, &String)| match value.parse::<f64>() {
            Ok(_) => format!("{name} {value}"),
            Err(_) => value.clone(),
        };
        match self.at.is_empty() {
            true => self.name.clone(),
            false => format!(
                "{} [{}]",
                self.name,
                self.at.iter().map(labelled).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    /// The value as people read it.
    pub fn shown_value(&self) -> String {
        match (self.value, &self.observed) {
            (_, Some(observed)) => observed.clone(),
            (Some(value), None) => self.unit.show_uncertain(value, self.uncertainty.unwrap_or(0.0)),
            (None, None) => "no value".to_owned(),
        }
    }

    /// The limit as people read it.
    pub fn shown_limit(&self) -> String {
        let show = |value| self.unit.show(value);
        match (self.min, self.max) {
            (None, None) => "none".to_owned(),
            _ if self.is_behaviour() => "no mismatch".to_owned(),
            (Some(min), Some(max)) => format!("{} to {}", show(min), show(max)),
            (Some(min), None) => format!("at least {}", show(min)),
            (None, Some(max)) => format!("at most {}", show(max)),
        }
    }
}
