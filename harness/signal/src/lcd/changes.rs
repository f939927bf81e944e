//! Cuts a stretch where the contents, VLCD or the bias change.

use super::blink::{Dark, Moment};
use super::classify::Model;
use super::key_scan::{self, KeyScan};
use super::pin::{Pin, map_sized};
use super::stats::median;
use super::stretch::Stretch;

/// The least change of VLCD that counts, as a share of it. Adjustment steps are 2.7 % or more.
const VLCD_STEP: f64 = 0.018;
/// The same for a resting level. From 1/3 to 1/4 bias it moves by 8.3 %.
const BIAS_STEP: f64 = 0.05;

/// A time in which nothing changed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Part {
    pub span: [f64; 2],
    /// Whether the SEGs had every pixel off, which they do not always have.
    pub blank: bool,
}

/// The steady parts of a stretch, and the times in which its SEGs were blanked.
pub(super) struct Timeline {
    /// In order of time; never empty.
    pub parts: Vec<Part>,
    pub dark: Vec<Dark>,
}

/// Something changed after `after` and before `before`.
#[derive(Debug, Clone, Copy)]
struct Change {
    after: f64,
    before: f64,
    /// How many more pixels are on.
    lit: i64,
}

/// Follows the levels on `reference`, and the pixels on each SEG among `pins`.
pub(super) fn follow(
    reference: &Pin,
    slot: usize,
    pins: &[&Pin],
    stretch: &Stretch,
    model: &Model,
    key_scan: Option<KeyScan>,
) -> Timeline {
    let segs: Vec<&Pin> = pins.iter().copied().filter(|pin| !pin.is_com()).collect();
    let work = 30 * segs.len() * stretch.phases();
    let histories = map_sized(&segs, work, |pin| pixel_changes(pin, stretch, model, key_scan));
    let mut lit: i64 = histories.iter().map(|history| history.0).sum();
    let mut changes: Vec<Change> = histories.into_iter().flat_map(|history| history.1).collect();
    let has_pixel_changes = !changes.is_empty();
    let positive =
        |slot: usize| model.scan.halves(slot).into_iter().find(|&c| model.scan.is_positive(c));
    for (slot, step) in
        [(slot, VLCD_STEP), ((slot + model.scan.duty - 1) % model.scan.duty, BIAS_STEP)]
    {
        let least = step * model.ladder.span();
        changes.extend(level_changes(reference, stretch, positive(slot).unwrap_or(0), least));
    }
    changes.sort_by(|a, b| a.before.total_cmp(&b.before));

    // One write shows slot by slot: changes that could have had one moment are one change.
    let mut merged: Vec<Change> = Vec::new();
    for change in changes {
        match merged.last_mut() {
            Some(last) if change.after < last.before => {
                last.after = last.after.max(change.after);
                last.lit += change.lit;
            }
            _ => merged.push(change),
        }
    }

    let [start, end] = stretch.span();
    let mut timeline = Timeline { parts: Vec::new(), dark: Vec::new() };
    let mut previous: Option<Change> = None;
    for next in merged.into_iter().map(Some).chain([None]) {
        let span = [previous.map_or(start, |c| c.before), next.map_or(end, |c| c.after)];
        let blank = has_pixel_changes && lit == 0;
        timeline.parts.push(Part { span, blank });
        if blank {
            let moment = |change: Change| Moment::between(change.after, change.before);
            timeline.dark.push(Dark { start: previous.map(moment), end: next.map(moment) });
        }
        lit += next.map_or(0, |change| change.lit);
        previous = next;
    }
    timeline
}

/// The number of pixels on at first, and each change of one.
///
/// Only a move from one proper pair of levels to the other counts, so a faulty pin changes nothing.
fn pixel_changes(
    pin: &Pin,
    stretch: &Stretch,
    model: &Model,
    key_scan: Option<KeyScan>,
) -> (i64, Vec<Change>) {
    let Model { scan, ladder, bias, .. } = *model;
    let windows = key_scan::windows(pin, stretch, key_scan);
    let floating = model.for_pin(pin).floating;
    let offset = if floating { pin.mean - (ladder.bottom + ladder.top) / 2.0 } else { 0.0 };
    // On and off are two steps apart.
    let tolerance = 0.55 * ladder.span() / bias as f64;
    let proper = |cell, on| offset + ladder.level(bias, scan.seg_level(bias, cell, on));
    let levels: Vec<_> =
        (0..scan.cells()).map(|cell| [proper(cell, true), proper(cell, false)]).collect();
    let state = |phase: usize, cell: usize| {
        let seen = windows[cell].glance(pin, stretch.bounds[phase], stretch.bounds[phase + 1]);
        levels[cell].iter().position(|level| (seen - level).abs() < tolerance).map(|at| at == 0)
    };
    let apart = scan.halves(0)[1];
    let (mut lit, mut changes) = (0, Vec::new());
    // Each slot's state, and the phase in which it was last seen.
    let mut known: Vec<Option<(bool, usize)>> = vec![None; scan.duty];
    let cells = (0..scan.cells()).map(|cell| (cell, scan.slot(cell))).cycle().skip(stretch.first);
    for (phase, (cell, slot)) in (0..stretch.phases().saturating_sub(apart)).zip(cells) {
        if cell != scan.halves(slot)[0] {
            continue;
        }
        let both = state(phase, cell).filter(|&on| state(phase + apart, cell + apart) == Some(on));
        let Some(on) = both else { continue };
        match known[slot].replace((on, phase)) {
            None => lit += i64::from(on),
            Some((was, at)) if was != on => changes.push(Change {
                after: stretch.bounds[at + apart],
                before: stretch.bounds[phase + 1],
                lit: if on { 1 } else { -1 },
            }),
            Some(_) => {}
        }
    }
    (lit, changes)
}

/// Steps of `least` volts or more in one cell of a COM.
fn level_changes(pin: &Pin, stretch: &Stretch, cell: usize, least: f64) -> Vec<Change> {
    let window = key_scan::windows(pin, stretch, None)[cell];
    let (phases, levels): (Vec<usize>, Vec<f64>) = stretch
        .phases_in(cell)
        .map(|phase| (phase, window.glance(pin, stretch.bounds[phase], stretch.bounds[phase + 1])))
        .unzip();
    let jumps = || levels.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    // Hum, and a slow edge met at another point in each frame, move every reading.
    let usual = if levels.len() > 4 { 5.0 * median(jumps()) } else { 0.0 };
    let [start, end] = [0.0, 1.0].map(|share| stretch.time(phases[0], share));
    let late = window.blocks(pin, start, end).map(|block| f64::from(pin.samples[block.start]));
    let slope = (late[2] - late[1]).abs() / window.width as f64;
    let least = (least + slope).max(5.0 * pin.noise + pin.quantum).max(usual);
    let apart =
        |a: usize, b: usize| levels.get(b).is_none_or(|level| (level - levels[a]).abs() > least);
    (1..levels.len())
        // A reading that differs from both of its neighbours is a spike.
        .filter(|&k| apart(k - 1, k) && apart(k - 1, k + 1) && (k < 2 || apart(k - 2, k)))
        .map(|k| Change {
            after: stretch.bounds[phases[k - 1] + 1],
            before: stretch.bounds[phases[k]],
            lit: 0,
        })
        .collect()
}
