//! What a measure found, before any limit is applied.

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
    pub pin: Option<Pin>,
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
    pub fn value(estimate: Estimate) -> Self {
        Self::labelled(String::new(), estimate)
    }

    pub fn labelled(label: String, estimate: Estimate) -> Self {
        Self::Values(vec![Value { label, estimate, pin: None }])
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

    /// Whether it is a behaviour with something wrong.
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Behaviour(Behaviour { mismatches: Some(1..), .. }))
    }
}
