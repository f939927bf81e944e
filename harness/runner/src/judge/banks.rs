//! Whether two RAM banks take turns on the display.

use lcdrig_spec::quantity::Count;

use super::capture::AnalysedCapture;
use super::finding::Finding;
use super::frames::Located;
use super::waveform::found;

/// Every frame shows one of the banks, but for those in which they change, and both are seen.
pub(super) fn in_turn(analysed: &AnalysedCapture<'_>) -> Finding {
    if let Err(finding) = found(analysed, analysed.analysis.duty, "the banks") {
        return finding;
    }
    let banks = [0, 1].map(|bank| {
        let mut state = analysed.expected.clone();
        (state.settings.bank_blink, state.settings.output_bank) = (None, Some(Count(bank)));
        state
    });
    let differ = |com, seg| {
        let [first, second] = banks.each_ref().map(|bank| bank.pixel(com, seg));
        first.zip(second).is_some_and(|(first, second)| first != second)
    };
    if !analysed.analysis.pixels.iter().any(|pixel| differ(pixel.com, pixel.seg)) {
        return Finding::NotMeasurable("the captured pixels are the same in both banks".to_owned());
    }
    let shown = |frame: Located<'_>| {
        banks.iter().position(|bank| {
            frame.settled().pixels.iter().all(|pixel| {
                bank.pixel(pixel.com, pixel.seg).is_none_or(|lit| pixel.on == [lit; 2])
            })
        })
    };
    let frames: Vec<Option<usize>> = analysed.frames().map(shown).collect();
    // A change may fall inside a frame, and the frames at the ends of a stretch overlap.
    let is_other = frames.windows(3).any(|three| three == [None; 3]);
    let missing = (0..banks.len()).find(|bank| !frames.contains(&Some(*bank)));
    let fault = match missing {
        _ if is_other => Some("the display shows neither bank for a time".to_owned()),
        Some(bank) => Some(format!("bank {bank} is never shown")),
        None => None,
    };
    let observed = if fault.is_none() { "both banks in turn" } else { "not in turn" };
    Finding::faults(observed, fault.as_slice())
}
