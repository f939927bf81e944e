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
    pub fn has_more(&self) -> bool {
        let stretch = &self.stretches[0];
        let ([start, end], margin) = (stretch.span(), 2.5 * stretch.phase_length());
        let strays =
            self.edges.iter().filter(|&&edge| edge < start - margin || edge > end + margin);
        self.stretches.len() > 1 || strays.count() > 2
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
        if lock.edges.iter().rev().take_while(|&&edge| edge > end).count() < 5 {
            break;
        }
        match search(pin, (pin.position(end) as usize).min(count)..count, read) {
            Some(later) if later.stretches.last()?.span()[1] > end => lock = later,
            _ => break,
        }
    }
    Some(lock)
}

fn search<S>(pin: &Pin, range: Range<usize>, read: Reader<S>) -> Option<Lock<S>> {
    // Only a driven pin is away from both rails.
    let inner = pin.low + 0.12 * pin.swing()..pin.high - 0.12 * pin.swing();
    let mut driven: Vec<usize> = probes(range.clone(), (range.len() / 64).clamp(32, 4096))
        .filter(|&index| inner.contains(&f64::from(pin.samples[index])))
        .collect();
    if driven.is_empty() {
        driven.push(range.start);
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
        let voltages = voltages(pin, bounds, phase_length);
        let [least, greatest] = extent(voltages.iter().copied());
        let alike = ALIKE * (greatest - least);
        // Resting phases repeat within a frame as well: only a rail proves its length.
        let on_rail = |&k: &usize| voltages[k] < least + alike || voltages[k] > greatest - alike;
        let is_step = |&k: &usize| (voltages[k] - voltages[k - 1]).abs() > alike;
        (4..voltages.len()).rev().filter(on_rail).filter(is_step).take(12).find_map(|mark| {
            (4..=mark.min(2 * MOST_DUTY)).step_by(2).find_map(|cells| {
                let repeats = |k: usize| (voltages[k] - voltages[k - cells]).abs() <= alike;
                if !repeats(mark) {
                    return None;
                }
                let before = (cells..mark).rev().take(cells).take_while(|&k| repeats(k)).count();
                let after = (mark..voltages.len()).take(cells).take_while(|&k| repeats(k)).count();
                if before + after < (voltages.len() - cells).min(cells / 2 + 1).max(2) {
                    return None;
                }
                let mut frame = voltages[mark - cells..mark].to_vec();
                let (shape, origin) = read(&frame)?;
                frame.rotate_left(origin);
                Some(Pattern { shape, frame, scale, phase_length })
            })
        })
    })
}

/// Follows a pattern over the whole channel, whose edges may be known already.
fn extend<S>(pin: &Pin, pattern: Pattern<S>, edges: Option<Vec<f64>>) -> Option<Lock<S>> {
    let edges = edges.unwrap_or_else(|| edges::find(pin, 0..pin.samples.len(), pattern.scale));
    let mut stretches = Vec::new();
    for bounds in clock::runs(&edges, pattern.phase_length, pin.timebase.interval, pin.span()) {
        let voltages = voltages(pin, &bounds, pattern.phase_length);
        for (phases, first) in matches(&voltages, &pattern.frame) {
            let bounds = bounds[phases.start..=phases.end].to_vec();
            stretches.push(Stretch { bounds, first, cells: pattern.frame.len() });
        }
    }
    (!stretches.is_empty()).then_some(Lock { shape: pattern.shape, stretches, edges })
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
