//! What a measure found, before any limit is applied.

use lcdrig_record::{FixedUncertainties, Measurement};
use lcdrig_signal::Estimate;
use lcdrig_spec::Pin;

use crate::wording::list;

/// The expanded uncertainty (k = 2) of an error that is known only to lie within ± `most`.
pub(crate) fn bounded(most: f64) -> f64 {
    2.0 * most / 3f64.sqrt()
}

/// One of the values behind a measurement, such as one pixel's.
#[derive(Debug, Clone)]
pub(crate) struct Value {
    /// Which one it is; empty if it is the only one.
    pub label: String,
    pub estimate: Estimate,
    /// The part of its uncertainty that is the instruments' stated accuracy, and so the same error
    /// in every reading on this bench.
    pub fixed: f64,
    pub pin: Option<Pin>,
}

impl Value {
    pub fn new(label: String, estimate: Estimate, pin: Option<Pin>) -> Self {
        Self { label, estimate, fixed: 0.0, pin }
    }

    /// Adds an error of the bench's instruments, as an expanded uncertainty.
    pub fn with_fixed(self, fixed: f64) -> Self {
        Self { estimate: self.estimate.widened(fixed), fixed: self.fixed.hypot(fixed), ..self }
    }

    /// Adds an uncertainty that is new in each reading, or that depends on the part.
    pub fn widened(self, uncertainty: f64) -> Self {
        Self { estimate: self.estimate.widened(uncertainty), ..self }
    }

    /// The ratio to a value with independent errors.
    pub fn over(self, divisor: &Self) -> Self {
        let fixed = |one: &Self| Estimate::new(one.estimate.value, one.fixed);
        let fixed = fixed(&self).over(fixed(divisor)).uncertainty;
        Self { estimate: self.estimate.over(divisor.estimate), fixed, ..self }
    }

    /// A level that the bench sets, such as its supply. All of its uncertainty is fixed.
    pub fn set_by_bench(level: Estimate) -> Self {
        Self { fixed: level.uncertainty, ..level.into() }
    }
}

impl From<Estimate> for Value {
    fn from(estimate: Estimate) -> Self {
        Self::new(String::new(), estimate, None)
    }
}

/// How a behaviour compares with what it should be.
#[derive(Debug, Clone, Default)]
pub(crate) struct Behaviour {
    pub observed: String,
    /// `None` if nothing says what it should be.
    pub mismatches: Option<usize>,
    pub detail: Option<String>,
    pub pins: Vec<Pin>,
}

/// What a measure found, before any limit is applied.
#[derive(Debug, Clone)]
pub(crate) enum Finding {
    /// Values that must all be within the limit. The worst is reported.
    Values(Vec<Value>),
    Behaviour(Behaviour),
    /// The part did not produce what was to be measured.
    NoSignal(String),
    /// The bench or the capture cannot show it.
    NotMeasurable(String),
    /// The capture should have shown it, and shows something that a sound part on a sound bench does not.
    Suspect(String),
    /// It was declared, but never taken.
    NotTaken(String),
}

impl Finding {
    pub fn value(value: impl Into<Value>) -> Self {
        Self::Values(vec![value.into()])
    }

    pub fn labelled(label: String, value: impl Into<Value>) -> Self {
        Self::value(Value { label, ..value.into() })
    }

    /// Judges it, and notes the fixed part of the uncertainty of the value that is reported.
    pub fn noting_fixed(
        self,
        noted: &mut FixedUncertainties,
        judge: impl FnOnce(Self) -> Measurement,
    ) -> Measurement {
        let parts: Vec<(Estimate, f64)> = match &self {
            Self::Values(values) => values.iter().map(|one| (one.estimate, one.fixed)).collect(),
            _ => Vec::new(),
        };
        let measurement = judge(self);
        let reported = (measurement.value.zip(measurement.uncertainty))
            .map(|(value, uncertainty)| Estimate::new(value, uncertainty));
        if let Some((_, fixed)) = parts.iter().find(|(estimate, _)| Some(*estimate) == reported) {
            noted.insert(&measurement, *fixed);
        }
        measurement
    }

    /// A behaviour that is right if it reads as expected.
    pub fn matching(observed: String, expected: Option<String>) -> Self {
        let wrong = expected.as_ref().map(|expected| !expected.eq_ignore_ascii_case(&observed));
        let detail =
            expected.filter(|_| wrong == Some(true)).map(|expected| format!("expected {expected}"));
        Self::Behaviour(Behaviour {
            observed,
            mismatches: wrong.map(usize::from),
            detail,
            pins: Vec::new(),
        })
    }

    /// A behaviour with a list of what was wrong.
    pub fn faults(observed: impl Into<String>, faults: &[String]) -> Self {
        let detail = (!faults.is_empty()).then(|| list(faults, "; "));
        Self::Behaviour(Behaviour {
            observed: observed.into(),
            mismatches: Some(faults.len()),
            detail,
            pins: Vec::new(),
        })
    }

    /// Adds an uncertainty to each of its values.
    pub fn widened(self, uncertainty: f64) -> Self {
        match self {
            Self::Values(all) => {
                Self::Values(all.into_iter().map(|one| one.widened(uncertainty)).collect())
            }
            other => other,
        }
    }

    /// Adds a remark to a behaviour.
    pub fn with_detail(self, detail: String) -> Self {
        match self {
            Self::Behaviour(behaviour) => {
                Self::Behaviour(Behaviour { detail: Some(detail), ..behaviour })
            }
            other => other,
        }
    }

    /// Whether it is a behaviour with something wrong.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Behaviour(Behaviour { mismatches: Some(1..), .. }))
    }
}
