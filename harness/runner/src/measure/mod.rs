//! The measures: each turns evidence into a finding, and knows nothing of limits.

pub(crate) mod bus;
pub(crate) mod currents;
pub(crate) mod diagnosis;
pub(crate) mod levels;
pub(crate) mod margin;
pub(crate) mod turns;
pub(crate) mod waveform;

use lcdrig_spec::case::Measure;

/// Whether a measure speaks for each captured pin, so that pins with no probe leave it unfinished.
pub(crate) fn spans_pins(measure: Measure) -> bool {
    matches!(
        measure,
        Measure::Von | Measure::Voff | Measure::Dc | Measure::DarkRms | Measure::RestLevel
    )
}
