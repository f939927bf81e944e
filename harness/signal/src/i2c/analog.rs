//! Finds the edges of an analog bus line, and where each passes 30 % and 70 % of VDD.

use super::line::{Edge, Moment, Shape};
use super::swing::Swing;

/// The input thresholds of UM10204, as shares of VDD.
const V_IL: f64 = 0.3;
const V_IH: f64 = 0.7;

/// An analog line, with its voltages as shares of VDD.
pub(super) struct Scaled<'a> {
    samples: &'a [f32],
    ground: f64,
    per_volt: f64,
    noise: f64,
    /// How far VDD may be from what it is taken to be.
    level_doubt: f64,
}

impl<'a> Scaled<'a> {
    pub fn new(samples: &'a [f32], swing: &Swing) -> Self {
        let (ground, vdd) = swing.rails();
        let per_volt = 1.0 / (vdd - ground);
        let level_doubt = swing.levels.high.uncertainty * per_volt;
        Self { samples, ground, per_volt, noise: swing.noise * per_volt, level_doubt }
    }

    fn share(&self, index: usize) -> f64 {
        (f64::from(self.samples[index]) - self.ground) * self.per_volt
    }

    /// How far an edge in the given direction has come at a sample: 0 before it, 1 after it.
    fn progress(&self, index: usize, rising: bool) -> f64 {
        if rising { self.share(index) } else { 1.0 - self.share(index) }
    }

    pub fn initial(&self) -> bool {
        self.share(0) > 0.5
    }

    /// Whether the line is clearly short of a valid level at a sample.
    pub fn is_weak(&self, sample: f64, high: bool) -> bool {
        let index = sample.round() as usize;
        index < self.samples.len() && self.progress(index, high) < V_IH - 3.0 * self.noise
    }

    /// The edges, in sample numbers.
    pub fn edges(&self) -> Vec<Edge> {
        // A receiver switches somewhere between the thresholds, so a pulse that falls a little short
        // of one still counts, unless the noise calls for all the hysteresis there is.
        let trip = 0.5 + (5.0 * self.noise).clamp(0.1, 0.2);
        let mut high = self.initial();
        let mut trips = Vec::new();
        for index in 1..self.samples.len() {
            if self.progress(index, !high) > trip {
                high = !high;
                trips.push(index);
            }
        }
        let initial = self.initial();
        let edge = |(number, &at): (usize, &usize)| {
            let from = number.checked_sub(1).map_or(0, |before| trips[before]);
            let to = trips.get(number + 1).map_or(self.samples.len(), |&next| next) - 1;
            self.edge(Span { from, at, to, rising: initial == (number % 2 == 1) })
        };
        trips.iter().enumerate().map(edge).collect()
    }

    fn edge(&self, span: Span) -> Edge {
        let [begin, middle, end] = [V_IL, 0.5, V_IH].map(|threshold| self.cross(span, threshold));
        let slowness = (end.at - begin.at).max(0.0) / (V_IH - V_IL);
        let moment = |crossing: Crossing, progress: f64, samples_per_share: f64| {
            let threshold = if span.rising { progress } else { 1.0 - progress };
            // A straight line between two samples is far off only if they are far apart in voltage.
            let step = if crossing.reached { crossing.step.clamp(0.01, 1.0) } else { 1.0 };
            let interpolation = 0.8 * step * step.sqrt();
            Moment {
                at: crossing.at,
                bound: interpolation + threshold * self.level_doubt * samples_per_share,
                sigma: self.noise * samples_per_share,
            }
        };
        Edge {
            rising: span.rising,
            begin: moment(begin, V_IL, slowness),
            middle: moment(middle, 0.5, slowness),
            // An RC edge passes its second threshold at two thirds of its mean slope.
            end: moment(end, V_IH, 1.5 * slowness),
            shape: if begin.reached && end.reached { Shape::Slope } else { Shape::Runt },
        }
    }

    /// Where an edge passes a threshold. Noise makes a slow edge pass it many times, so this adds
    /// up the time spent short of it, which favours neither the first passage nor the last.
    fn cross(&self, span: Span, threshold: f64) -> Crossing {
        let progress = |index| self.progress(index, span.rising);
        let band = (3.0 * self.noise).min(0.15);
        let before = (span.from..span.at).rev();
        let first = before.clone().find(|&index| progress(index) < threshold - band);
        let first = first.or_else(|| before.min_by(|&a, &b| progress(a).total_cmp(&progress(b))));
        let first = first.unwrap_or(span.from);
        let after = first + 1..=span.to;
        let last = after.clone().find(|&index| progress(index) > threshold + band);
        let last = last.or_else(|| after.max_by(|&a, &b| progress(a).total_cmp(&progress(b))));
        let last = last.unwrap_or(span.at);

        let reached = progress(first) <= threshold && progress(last) >= threshold;
        let mut crossing = Crossing { at: first as f64, step: 0.0, reached };
        for index in first..last {
            let (a, b) = (progress(index), progress(index + 1));
            let (lower, upper) = (a.min(b), a.max(b));
            if upper <= threshold {
                crossing.at += 1.0;
            } else if lower <= threshold {
                crossing.at += (threshold - lower) / (upper - lower);
                crossing.step = crossing.step.max(upper - lower);
            }
        }
        crossing
    }
}

/// The sample at which an edge tripped the comparator, and the samples between its neighbours.
#[derive(Clone, Copy)]
struct Span {
    from: usize,
    at: usize,
    to: usize,
    rising: bool,
}

#[derive(Clone, Copy)]
struct Crossing {
    at: f64,
    /// The change from the sample before to the sample after, as a share of VDD.
    step: f64,
    /// Otherwise `at` is where the line came nearest.
    reached: bool,
}
