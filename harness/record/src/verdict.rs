//! Verdicts, and how they add up.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The verdict on a value or a case. The order is the one in which they outweigh each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// There is no limit.
    Recorded,
    /// The bench cannot do it, or not well enough for this limit.
    NotTested,
    /// Inside the limit by at least the uncertainty.
    Pass,
    /// Inside the limit, but within the uncertainty of it.
    ConditionalPass,
    /// Outside the limit, but within the uncertainty of it.
    ConditionalFail,
    /// The bench broke, or a declared measurement was never taken.
    Error,
    /// Outside the limit by more than the uncertainty.
    Fail,
}

impl Verdict {
    /// Whether a value was set against a limit.
    pub fn is_judged(self) -> bool {
        matches!(self, Self::Pass | Self::ConditionalPass | Self::ConditionalFail | Self::Fail)
    }

    /// Whether it keeps a run from passing.
    pub fn is_trouble(self) -> bool {
        self > Self::Pass
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Recorded => "recorded",
            Self::NotTested => "not-tested",
            Self::Pass => "pass",
            Self::ConditionalPass => "conditional-pass",
            Self::ConditionalFail => "conditional-fail",
            Self::Error => "error",
            Self::Fail => "fail",
        })
    }
}

/// The verdict on a run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RunVerdict {
    /// Something was judged, and all of it passed.
    Pass,
    /// Something failed.
    Fail,
    /// The bench broke, and nothing failed.
    Error,
    /// A conditional verdict, nothing judged, or a required case not tested.
    Inconclusive,
}

impl RunVerdict {
    /// The process's exit code. Code 2 is for bad input, which makes no run.
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Pass => 0,
            Self::Fail => 1,
            Self::Error => 3,
            Self::Inconclusive => 4,
        }
    }
}

impl fmt::Display for RunVerdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Error => "error",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// The decision rule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Rule {
    /// The four-way statement of ILAC-G8:09/2019, section 4.2, with a guard band of U.
    #[default]
    Guarded,
    /// No guard band.
    Simple,
}
