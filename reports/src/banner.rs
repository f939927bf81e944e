//! The warnings that every page of a report carries.

use std::fmt;

use crate::text::Tone;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Banner {
    Altered,
    Simulated,
    SimulatedInPart,
    SimulatedReference,
    SimulatedCandidate,
}

impl Banner {
    /// The words in capitals that it starts with, which also go before a page's title.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Altered => "NOT VALID",
            _ => "SIMULATED",
        }
    }

    pub fn tone(self) -> Tone {
        match self {
            Self::Altered => Tone::Error,
            _ => Tone::Conditional,
        }
    }
}

impl fmt::Display for Banner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self {
            Self::Altered => "the stored files have been altered",
            Self::Simulated => "no real part was tested",
            Self::SimulatedInPart => "some of these parts are not real",
            Self::SimulatedReference => "the reference is not real parts",
            Self::SimulatedCandidate => "the candidate is not real parts",
        };
        write!(f, "{}: {reason}", self.flag())
    }
}

/// The warnings for every page.
pub(crate) fn banners(simulated: bool, altered: bool) -> Vec<Banner> {
    let altered = altered.then_some(Banner::Altered);
    altered.into_iter().chain(simulated.then_some(Banner::Simulated)).collect()
}
