//! Cases on a capture path whose probes a person moves.
//!
//! A run walks through the probe groups once, and at each runs every case that needs it. So each
//! pin takes one move of a probe, however many cases look at it.

use lcdrig_record::{CaseResult, Verdict};
use lcdrig_spec::board::{Board, ProbeGroup};
use lcdrig_spec::chip::Chip;

use crate::judge::OTHER_PINS;
use crate::plan::unprobed;
use crate::wording::list;

/// Adds a case's pass on a further group to its result so far.
pub(crate) fn merge(result: &mut CaseResult, mut pass: CaseResult, group: &ProbeGroup) {
    let probes = list(&group.pins().collect::<Vec<_>>(), " ");
    // Not every group has something for every measure, and `other_pins` already says what is left.
    pass.measurements.retain(|value| value.verdict != Verdict::NotTested || value.value.is_some());
    for value in &mut pass.measurements {
        value.at.insert("probes".to_owned(), probes.clone());
    }
    result.verdict = result.verdict.max(pass.verdict);
    result.required |= pass.required;
    result.reason = result.reason.take().or(pass.reason);
    result.seconds += pass.seconds;
    result.measurements.append(&mut pass.measurements);
    result.captures.append(&mut pass.captures);
    result.i2c_log.append(&mut pass.i2c_log);
}

/// Says what is still unseen once a case has run on every group.
pub(crate) fn finish(result: &mut CaseResult, chip: &Chip, board: &Board) {
    let unreached: Vec<_> = unprobed(chip, board).collect();
    let detail = match unreached.is_empty() {
        true => "each pin was probed, but a pixel is seen only with its COM and its SEG on the probes together".to_owned(),
        false => format!("needs probes on {}", list(&unreached, ", ")),
    };
    for value in result.measurements.iter_mut().filter(|value| value.name == OTHER_PINS) {
        value.detail = Some(detail.clone());
    }
}
