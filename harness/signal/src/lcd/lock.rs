//! Locks on to the repeating pattern of one channel, and finds the stretches where it holds.

use std::ops::Range;

use super::clock::{self, MOST_DUTY};
use super::edges::{self, Scale};
use super::pin::{Pin, probes};
use super::stats::extent;
use super::stretch::{Stretch, Window};

/// Blocks on which a scale is tried: two frames of the longest scan that suits it.
const EXCERPT: usize = 1800;
/// The share of the swing within which two phases count as alike.
const ALIKE: f64 = 0.11;
/// Phases on a rail, from the last one back, from which a frame is tried.
const MOST_MARKS: usize = 12;
/// Phases that must repeat to settle the frame at once. Part of a SEG's frame may repeat too.
const CONVINCING: usize = 14;
/// How often the search moves on to a later, different pattern.
const MOST_MODES: usize = 4;

/// Reads one frame's voltages as some shape, and says which of them is cell 0.
pub(super) type Reader<'r, S> = &'r dyn Fn(&[f64]) -> Option<(S, usize)>;

/// A channel's pattern, and where it holds.
#[derive(Debug, Clone)]
pub(super) struct Lock<S> {
    pub shape: S,
    /// In order of time; never empty.
    pub stretches: Vec<Stretch>,
    /// All of the channel's edges, also outside the stretches.
    pub edges: Vec<f64>,
}

impl<S> Lock<S> {
    /// Whether the channel does anything besides its first stretch.
    pub fn has_more(&self, pin: &Pin) -> bool {
        let stretch = &self.stretches[0];
        let ([start, end], [opening, closing]) = (stretch.span(), pin.span());
        (start - opening).max(closing - end) > 3.5 * stretch.phase_length()
    }
}

/// One frame's voltages from cell 0 on, and how they were found.
struct Pattern<S> {
    shape: S,
    frame: Vec<f64>,
    scale: Scale,
    phase_length: f64,
}

/// Finds the last pattern on a channel that `read` accepts.
pub(super) fn find<S>(pin: &Pin, read: Reader<S>) -> Option<Lock<S>> {
    let count = pin.samples.len();
    let mut lock = search(pin, 0..count, read)?;
    for _ in 0..MOST_MODES {
        let end = lock.stretches.last()?.span()[1];
        let rest = (pin.position(end) as usize).min(count)..count;
        if pin.span()[1] - end < 4.0 * lock.stretches[0].phase_length() {
            break;
        }
        match search(pin, rest, read) {
            Some(later) if later.stretches.last()?.span()[1] > end => lock = later,
            _ => break,
        }
    }
    Some(lock)
}

fn search<S>(pin: &Pin, range: Range<usize>, read: Reader<S>) -> Option<Lock<S>> {
    // Only a driven pin is away from both rails.
    let inner = pin.low + 0.12 * pin.swing()..pin.high - 0.12 * pin.swing();
    let driven: Vec<usize> = probes(range.clone(), (range.len() / 32).clamp(64, 4096))
        .filter(|&index| inner.contains(&f64::from(pin.samples[index])))
        .collect();
    if driven.is_empty() {
        return None;
    }
    let mut tried = Vec::new();
    for tenths in [9, 5, 1] {
        let anchor = driven[driven.len() * tenths / 10];
        for scale in Scale::all(range.len()) {
            let width = (EXCERPT * scale.stride()).min(range.len());
            let start = anchor.saturating_sub(width / 2).clamp(range.start, range.end - width);
            if tried.contains(&(scale, start)) {
                continue;
            }
            tried.push((scale, start));
            let excerpt = start..start + width;
            let edges = edges::find(pin, excerpt.clone(), scale);
            let Some(pattern) = recognise(pin, &edges, excerpt, scale, read) else { continue };
            let whole = width == pin.samples.len();
            if let Some(lock) = extend(pin, pattern, whole.then_some(edges)) {
                return Some(lock);
            }
        }
    }
    None
}

/// The last frame in an excerpt that has the wanted shape and is seen to repeat.
fn recognise<S>(
    pin: &Pin,
    edges: &[f64],
    excerpt: Range<usize>,
    scale: Scale,
    read: Reader<S>,
) -> Option<Pattern<S>> {
    let interval = pin.timebase.interval;
    let phase_length =
        clock::phase_length(edges, interval).filter(|l| scale.suits(l * pin.rate))?;
    let span = [excerpt.start, excerpt.end].map(|index| pin.timebase.time(index as f64 - 0.5));
    clock::runs(edges, phase_length, interval, span).iter().rev().find_map(|bounds| {
        let (shape, frame) = repeating_frame(&voltages(pin, bounds, phase_length), read)?;
        Some(Pattern { shape, frame, scale, phase_length })
    })
}

/// The last frame that repeats whole, or failing that the one of which most repeats.
fn repeating_frame<S>(voltages: &[f64], read: Reader<S>) -> Option<(S, Vec<f64>)> {
    let [least, greatest] = extent(voltages.iter().copied());
    let alike = ALIKE * (greatest - least);
    // Resting phases repeat within a frame as well: only a rail proves its length.
    let on_rail = |&k: &usize| voltages[k] < least + alike || voltages[k] > greatest - alike;
    let is_step = |&k: &usize| (voltages[k] - voltages[k - 1]).abs() > alike;
    let (mut best, mut most) = (None, 0);
    for mark in (4..voltages.len()).rev().filter(on_rail).filter(is_step).take(MOST_MARKS) {
        for cells in (4..=mark.min(2 * MOST_DUTY)).step_by(2) {
            let repeats = |&k: &usize| (voltages[k] - voltages[k - cells]).abs() <= alike;
            let enough = cells.max(CONVINCING).min(voltages.len() - cells);
            let after = (mark..voltages.len()).take(enough).take_while(repeats).count();
            let count = after + (cells..mark).rev().take(enough).take_while(repeats).count();
            let needed = (voltages.len() - cells).min(cells / 2 + 1).max(2);
            if after == 0 || count < needed || count <= most {
                continue;
            }
            let mut frame = voltages[mark - cells..mark].to_vec();
            let Some((shape, origin)) = read(&frame) else { continue };
            frame.rotate_left(origin);
            (best, most) = (Some((shape, frame)), count);
            if count >= enough {
                return best;
            }
        }
    }
    best
}

/// Follows a pattern over the whole channel, whose edges may be known already.
fn extend<S>(pin: &Pin, pattern: Pattern<S>, edges: Option<Vec<f64>>) -> Option<Lock<S>> {
    let edges = edges.unwrap_or_else(|| edges::find(pin, 0..pin.samples.len(), pattern.scale));
    let (cells, [opening, closing]) = (pattern.frame.len(), pin.span());
    let mut stretches = Vec::new();
    for bounds in clock::runs(&edges, pattern.phase_length, pin.timebase.interval, pin.span()) {
        let voltages = voltages(pin, &bounds, pattern.phase_length);
        for (phases, first) in matches(&voltages, &pattern.frame) {
            // Whatever ends a stretch may do so in the middle of its outer phase.
            let is_inside = |gap: f64| usize::from(gap > 1.2 * pattern.phase_length);
            let lead = is_inside(bounds[phases.start] - opening);
            let trail = is_inside(closing - bounds[phases.end]);
            let bounds = bounds[phases.start + lead..=phases.end - trail].to_vec();
            let stretch = Stretch { bounds, first: (first + lead) % cells, cells };
            if stretch.is_long_enough() && has_plateaus(pin, &stretch) {
                stretches.push(stretch);
            }
        }
    }
    // Among many edges, a frame or two match by chance.
    let within = |stretch: &Stretch| {
        let [from, to] = stretch.span().map(|time| edges.partition_point(|&edge| edge < time));
        to - from
    };
    let explained: usize = stretches.iter().map(within).sum();
    let repeats = stretches.iter().any(|stretch| stretch.phases() >= (2 * cells).max(16));
    let is_real = explained > 0 && (repeats || 2 * explained >= edges.len());
    is_real.then_some(Lock { shape: pattern.shape, stretches, edges })
}

/// Whether the second half of each phase is level, as it is not in an alias of a faster drive.
fn has_plateaus(pin: &Pin, stretch: &Stretch) -> bool {
    let window = Window::new(pin, stretch.phase_length(), 1.0);
    let (mut asked, mut astray) = (0, 0);
    for phase in stretch.bounds.windows(2).take(96) {
        let level = window.glance(pin, phase[0], phase[1]);
        let [start, end] = [phase[0], phase[1]].map(|time| pin.position(time));
        // A coarse phase has few samples to spare, and is only followed where edges are fast.
        let (settling, flat) =
            if end - start < 4.5 { (0.7, 0.09) } else { (0.45 * (end - start), 0.15) };
        let late = (start + settling).ceil() as usize..(end - 0.03 * (end - start) + 0.5) as usize;
        for &sample in probes(late, 8).filter_map(|index| pin.samples.get(index)) {
            asked += 1;
            astray += usize::from((f64::from(sample) - level).abs() > flat * pin.swing());
        }
    }
    14 * astray <= asked
}

fn voltages(pin: &Pin, bounds: &[f64], phase_length: f64) -> Vec<f64> {
    let window = Window::new(pin, phase_length, 1.0);
    bounds.windows(2).map(|phase| window.glance(pin, phase[0], phase[1])).collect()
}

/// The ranges of more than a frame in which `voltages` repeat `frame`, each with its first cell.
fn matches(voltages: &[f64], frame: &[f64]) -> Vec<(Range<usize>, usize)> {
    let cells = frame.len();
    let [least, greatest] = extent(frame.iter().copied());
    let alike = ALIKE * (greatest - least);
    let lowest = frame.iter().position(|&voltage| voltage == least).unwrap_or(0);
    let mut found = Vec::new();
    let (mut floor, mut mark) = (0, 0);
    while mark < voltages.len() {
        let shift = lowest + cells - mark % cells;
        let agrees = |k: usize| (voltages[k] - frame[(k + shift) % cells]).abs() <= alike;
        if agrees(mark) {
            let start = mark - agreeing((floor..mark).rev().map(agrees), cells);
            let end = mark + agreeing((mark..voltages.len()).map(agrees), cells);
            if end - start > cells + 1 {
                found.push((start..end, (start + shift) % cells));
                (floor, mark) = (end, end - 1);
            }
        }
        mark += 1;
    }
    found
}

/// How many phases agree, passing over a lone miss that a whole frame of agreement follows.
fn agreeing(phases: impl Iterator<Item = bool>, cells: usize) -> usize {
    let (mut count, mut miss) = (0, None);
    for (index, agrees) in phases.enumerate() {
        match (agrees, miss) {
            (true, Some(at)) if index < at + cells => {}
            (true, _) => (count, miss) = (index + 1, None),
            (false, None) => miss = Some(index),
            (false, Some(_)) => break,
        }
    }
    count
}
