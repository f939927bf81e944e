//! Dark stretches, and the blink rate that they give.

use super::lock::NEAR_RAIL;
use super::pin::Pin;
use super::stats::{extent, median, small_sample_factor};
use crate::{Estimate, Timebase};

/// The share by which one period of a blink may differ from the mean. It comes from the frame's
/// oscillator, which is far steadier.
const UNEVEN_BLINK: f64 = 0.1;

/// A time, with half the width of the interval that it may lie in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub time: f64,
    pub slack: f64,
}

impl Moment {
    pub fn between(after: f64, before: f64) -> Self {
        Self { time: (after + before) / 2.0, slack: (before - after).abs() / 2.0 }
    }
}

/// A stretch in which the display was dark. An end is `None` if it lies outside the capture.
#[derive(Debug, Clone, Copy)]
pub(super) struct Dark {
    pub start: Option<Moment>,
    pub end: Option<Moment>,
}

impl Dark {
    /// From sample numbers to times.
    pub fn on(&self, timebase: Timebase) -> Self {
        let timed = |at: Moment| Moment {
            time: timebase.time(at.time - 0.5),
            slack: at.slack * timebase.interval,
        };
        Self { start: self.start.map(timed), end: self.end.map(timed) }
    }

    /// Its start and end, within the capture's `span`.
    pub fn within(&self, span: [f64; 2]) -> [f64; 2] {
        [self.start.map_or(span[0], |m| m.time), self.end.map_or(span[1], |m| m.time)]
    }
}

/// The gaps between `edges` that last `shortest` or more, where `is_dark` agrees.
///
/// `phase` is the length of one: a selected pulse may hide that much of either end.
pub(super) fn pauses(
    edges: &[f64],
    span: [f64; 2],
    shortest: f64,
    phase: f64,
    is_dark: impl Fn([f64; 2]) -> bool,
) -> Vec<Dark> {
    let moment = |&time: &f64| Moment { time, slack: phase / 2.0 };
    let mut dark: Vec<Dark> = Vec::new();
    for index in 0..=edges.len() {
        let start = index.checked_sub(1).map(|before| moment(&edges[before]));
        let gap = Dark { start, end: edges.get(index).map(moment) };
        let [from, to] = gap.within(span);
        if to - from < shortest || !is_dark([from, to]) {
            continue;
        }
        match dark.last_mut() {
            // A spike, or the kick of a key scan, is no light.
            Some(last) if from - last.within(span)[1] < phase => last.end = gap.end,
            _ => dark.push(gap),
        }
    }
    dark
}

/// The pauses of an analog COM, in which it rests on a rail.
pub(super) fn rests(pin: &Pin, edges: &[f64], shortest: f64, phase: f64) -> Vec<Dark> {
    let inner = pin.low + NEAR_RAIL * pin.swing()..pin.high - NEAR_RAIL * pin.swing();
    pauses(edges, pin.span(), shortest, phase, |[from, to]| {
        let level = median([0.3, 0.5, 0.7].map(|at| f64::from(pin.at(from + at * (to - from)))));
        // Behind a coupling capacitor, any rest decays to zero.
        !inner.contains(&level) || pin.is_below_zero()
    })
}

/// The blink rate, if the dark stretches show a whole period and keep to it throughout `span`.
pub(super) fn rate(dark: &[Dark], span: [f64; 2]) -> Option<Estimate> {
    let starts: Vec<Moment> = dark.iter().filter_map(|dark| dark.start).collect();
    let ends: Vec<Moment> = dark.iter().filter_map(|dark| dark.end).collect();
    let (mut time, mut periods, mut variance) = (0.0, 0.0, 0.0);
    for series in [&starts, &ends] {
        if let [first, .., last] = series[..] {
            time += last.time - first.time;
            periods += (series.len() - 1) as f64;
            variance += (first.slack.powi(2) + last.slack.powi(2)) / 3.0;
        }
    }
    if periods == 0.0 {
        return None;
    }
    let period = time / periods;
    let mut squares = 0.0;
    for pair in starts.windows(2).chain(ends.windows(2)) {
        let error = pair[1].time - pair[0].time - period;
        if error.abs() > UNEVEN_BLINK * period + pair[0].slack + pair[1].slack {
            return None;
        }
        squares += error * error;
    }
    // Blinking that begins or ends within the capture is a change.
    let [first, last] = extent(starts.iter().chain(&ends).map(|moment| moment.time));
    if first - span[0] > (1.0 + UNEVEN_BLINK) * period
        || span[1] - last > (1.0 + UNEVEN_BLINK) * period
    {
        return None;
    }
    // A rate that is no whole number of frames moves each turn by up to a frame.
    let scatter = squares / (periods - 1.0).max(1.0) * small_sample_factor(periods + 2.0).powi(2);
    let uncertainty = 2.0 * variance.max(2.0 * scatter).sqrt() / periods;
    Some(Estimate::new(1.0 / period, uncertainty / (period * period)))
}
