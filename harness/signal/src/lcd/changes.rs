//! Finds where VLCD, the bias or the picture changes within a run of the scan.

use super::blink::{Dark, Moment};
use super::com_shape::ComShape;
use super::key_scan;
use super::pin::Pin;
use super::reading::Reading;
use super::stats::median;
use super::stretch::Stretch;

/// The least change of VLCD that counts, as a share of it. Adjustment steps are 2.7 % or more.
const VLCD_STEP: f64 = 0.018;
/// The same for a resting level. From 1/3 to 1/4 bias it moves by 8.3 %.
const BIAS_STEP: f64 = 0.05;
/// A step must be this many times the noise, and the usual difference between two frames.
const ABOVE_NOISE: f64 = 5.0;
/// A SEG that is within this share of a step from a level shows a pixel. On and off are two apart.
const ON_LEVEL: f64 = 0.55;

/// A time in which the picture did not change.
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

/// Cuts a stretch where the levels of its COM step. The frame in which they do is left out.
pub(super) fn at_one_level(com: &Pin, shape: &ComShape, whole: &Stretch) -> Vec<Stretch> {
    let ComShape { scan, ladder, slot, .. } = *shape;
    let watched = [(slot, VLCD_STEP), ((slot + scan.duty - 1) % scan.duty, BIAS_STEP)];
    let steps = watched.into_iter().flat_map(|(slot, step)| {
        level_changes(com, whole, scan.by_polarity(slot)[0], step * ladder.span())
    });
    let [start, end] = whole.span();
    let cuts = merged(steps.collect()).into_iter().flat_map(|change| [change.after, change.before]);
    let times: Vec<f64> = [start].into_iter().chain(cuts).chain([end]).collect();
    times.as_chunks().0.iter().filter_map(|&span| whole.between(span)).collect()
}

/// In order of time, and with those that could have had one moment as one.
fn merged(mut changes: Vec<Change>) -> Vec<Change> {
    changes.sort_by(|a, b| a.before.total_cmp(&b.before));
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
    merged
}

/// Follows the pixels on each SEG.
pub(super) fn pictures(pins: &[Pin], reading: &Reading) -> Timeline {
    let segs = (0..pins.len()).filter(|&index| !pins[index].is_com());
    let histories: Vec<_> = segs.filter_map(|seg| pixel_changes(pins, seg, reading)).collect();
    let mut lit: i64 = histories.iter().map(|history| history.0).sum();
    // One write shows slot by slot.
    let merged = merged(histories.into_iter().flat_map(|history| history.1).collect());
    let has_pixel_changes = !merged.is_empty();
    let [start, end] = reading.stretch.span();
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
fn pixel_changes(pins: &[Pin], seg: usize, reading: &Reading) -> Option<(i64, Vec<Change>)> {
    let (stretch, scan) = (&reading.stretch, reading.model.scan);
    let levels = reading.levels(pins, seg)?;
    let state = |phase: usize| {
        let (level, error) = *levels.get(phase)?;
        let on = reading.model.is_lit(stretch.cell(phase), level);
        (error.abs() < ON_LEVEL * reading.step()).then_some(on)
    };
    let halves: Vec<[usize; 2]> = (0..scan.duty).map(|slot| scan.halves(slot)).collect();
    let (mut lit, mut changes) = (0, Vec::new());
    // Each slot's state, and the phase in which it was last seen.
    let mut known: Vec<Option<(bool, usize)>> = vec![None; scan.duty];
    for phase in 0..stretch.phases() {
        let slot = scan.slot(stretch.cell(phase));
        let [early, late] = halves[slot];
        let apart = late - early;
        let both = state(phase).filter(|&on| state(phase + apart) == Some(on));
        let Some(on) = both.filter(|_| stretch.cell(phase) == early) else { continue };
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
    Some((lit, changes))
}

/// Steps of `least` volts or more in one cell of a COM.
fn level_changes(pin: &Pin, stretch: &Stretch, cell: usize, least: f64) -> Vec<Change> {
    let window = key_scan::windows(pin, stretch, None)[cell];
    let (phases, levels): (Vec<usize>, Vec<f64>) = stretch
        .phases_in(cell)
        .map(|phase| (phase, window.glance(pin, stretch.bounds[phase], stretch.bounds[phase + 1])))
        .unzip();
    // Hum, and a slow edge met at another point in each frame, move every reading.
    let usual = ABOVE_NOISE * usual_jump(pin, stretch);
    let [start, end] = [0.0, 1.0].map(|share| stretch.time(phases[0], share));
    let late = window.blocks(pin, start, end).map(|block| f64::from(pin.samples[block.start]));
    let slope = (late[2] - late[1]).abs() / window.width as f64;
    let least = (least + slope).max(ABOVE_NOISE * pin.noise + pin.quantum).max(usual);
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

/// How much a reading usually differs from the one a frame before. One step of the levels moves
/// too few readings to count, unless the stretch is too short to cut anyway.
fn usual_jump(pin: &Pin, stretch: &Stretch) -> f64 {
    const MOST_PHASES: usize = 256;
    let windows = key_scan::windows(pin, stretch, None);
    let glance =
        |k: usize| windows[stretch.cell(k)].glance(pin, stretch.bounds[k], stretch.bounds[k + 1]);
    let later = (stretch.cells..stretch.phases()).take(MOST_PHASES);
    median(later.map(|phase| (glance(phase) - glance(phase - stretch.cells)).abs()))
}
