//! What is plainly odd in a capture's voltages, but cannot be held against the part.

use lcdrig_record::{CaseResult, Measurement, Verdict};
use lcdrig_signal::lcd::GapKind;
use lcdrig_spec::case::Measure;

use crate::judge::frames::{self, overlap};
use crate::judge::{AnalysedCapture, interruptions, waveform};

/// The measures that the glass sees.
const OF_PIXELS: [Measure; 3] = [Measure::Von, Measure::Voff, Measure::Dc];
/// Frames among which a level that is off only once may be chance.
const SEVERAL_FRAMES: usize = 3;
/// The share of a phase that an edge to a rail may take under the heaviest glass. The rails are
/// far stiffer than the ladder, whose levels must still settle within the phase.
const RAIL_EDGE: f64 = 0.13;

/// The one phase in which levels are off, if it is the only one, and what it shows.
pub(super) fn lone_level(analysed: &AnalysedCapture<'_>) -> Option<([f64; 2], String)> {
    let odd = waveform::odd_levels(analysed);
    let first = odd.iter().max_by(|a, b| a.error.value.abs().total_cmp(&b.error.value.abs()))?;
    let is_lone =
        odd.iter().all(|other| other.level.frames == 1 && overlap(other.span(), first.span()));
    let is_among_several = first.frame.stretch.frames.len() >= SEVERAL_FRAMES;
    (is_lone && is_among_several).then(|| (first.span(), first.describe()))
}

/// A voltage that reads outside its limit and is surely not the ideal one, although the instrument
/// is too coarse to prove it out.
pub(super) fn clearly_off(case: &CaseResult) -> Option<String> {
    let is_off = |it: &&Measurement| {
        let (Some(value), Some(uncertainty), Some(min), Some(max)) =
            (it.value, it.uncertainty, it.min, it.max)
        else {
            return false;
        };
        it.verdict == Verdict::NotTested
            && !(min..=max).contains(&value)
            && (value - (min + max) / 2.0).abs() > uncertainty
            && it.name != Measure::BlinkFrequency.word()
    };
    let off = case.measurements.iter().find(is_off)?;
    Some(format!(
        "{} is {}, which is outside its limit, but a better capture is needed to prove it",
        off.name,
        off.shown_value()
    ))
}

/// A pin that switches late, unless its pixels are known to be within their limits all the same.
pub(super) fn late_pin(analysed: &AnalysedCapture<'_>, case: &CaseResult) -> Option<String> {
    let (pin, lag) = analysed.stretches.iter().flat_map(frames::late_pins).next()?;
    let passes = |measure: &Measure| {
        case.measurements.iter().any(|it| it.name == measure.word() && it.verdict == Verdict::Pass)
    };
    (!OF_PIXELS.iter().all(passes)).then(|| {
        format!("{pin} switches {:.0} % of a phase after the other pins, which the glass does not explain", 100.0 * lag)
    })
}

/// Edges to the rails that are slow on every pin.
pub(super) fn slow_rails(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let slow = analysed.stretches.iter().find(|stretch| stretch.edge_time > RAIL_EDGE)?;
    Some(format!(
        "every pin takes {:.0} % of a phase or more to move to a rail, which glass does not cause: \
         the outputs are weak, or the capture is filtered",
        100.0 * slow.edge_time
    ))
}

/// Rests that are shorter than a frame, if there are several. Only a recorded bus can show that
/// firmware asked for them.
pub(super) fn flicker(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let frame = analysed.analysis.frame_hz?.value.recip();
    let mut brief = analysed.gaps.iter().filter(|gap| {
        gap.kind == GapKind::Dark
            && gap.span[1] - gap.span[0] < frame
            && interruptions::sides(analysed, gap).iter().all(Option::is_some)
    });
    let (first, _) = brief.next().zip(brief.next())?;
    Some(format!("the display flickers: {}, and again later", interruptions::describe(first)))
}
