//! One analog channel, surveyed before anything is known of its waveform.

use std::ops::Range;

use rayon::prelude::*;

use super::Role;
use super::stats::{extent, mean, middle, quantile, scatter, sum_of};
use crate::{Estimate, Timebase};

/// Samples in all, above which threads repay their start.
const PARALLEL_FROM: usize = 400_000;
/// Movement below this is ripple: the smallest step of a 1.5 V drive is 0.375 V. In volts.
const RIPPLE: f64 = 0.1;
/// Movement above this is never put down to noise, which coarse sampling can imitate. In volts.
const MOST_NOISE: f64 = 0.45;
/// Instruments mark a bad sample with a huge value, whose square `f32` cannot hold. In volts.
const MOST_VOLTS: f32 = 1e6;

/// Two channels' swings differ by less than this share, unless a fault has shrunk one of them.
pub(super) const SAME_SWING: f64 = 0.1;
/// The looks that are taken at a pin to see what it does in some time.
pub(super) const LOOKS: usize = 96;
/// The share of them that may be off: spikes, edges and key scans take less.
pub(super) const ODD_LOOKS: f64 = 0.15;
/// The ranks between which a still pin stays within its ripple. One pixel of eight goes each way
/// for 6 % of the time.
const STILL_RANKS: [f64; 2] = [0.06, 0.965];
/// Those that will do for a SEG as well. A key scan only pulls down, for up to 3.6 % of the time,
/// or twice that with its edges in a short capture.
const SCANNED_RANKS: [f64; 2] = [0.1, 0.985];
/// The share of the samples at each end that may be spikes. A pin is on a rail for 3 % or more.
const SPIKE_SHARE: f64 = 0.015;
/// A pin is AC-coupled if its mean is within the first share of its swing from 0 V, and it goes the
/// second share below. A ground offset gives neither.
const AC_COUPLED: (f64, f64) = (0.15, 0.25);

/// An analog channel and its first statistics. Voltages are in volts.
#[derive(Debug, Clone)]
pub(super) struct Pin<'a> {
    pub role: Role,
    /// Never empty.
    pub samples: &'a [f32],
    pub timebase: Timebase,
    /// Samples a second.
    pub rate: f64,
    pub mean: f64,
    /// The ends of the swing, without spikes.
    pub low: f64,
    pub high: f64,
    /// The standard deviation from sample to sample, with quantisation.
    pub noise: f64,
    /// The converter's step, or the largest that the samples allow.
    pub quantum: f64,
    /// Whether it stays at one voltage for nearly all of the time.
    pub still: bool,
    /// The samples by which an edge may show before it happens: one in peak-detect mode, else none.
    pub lead: f64,
    /// The standard deviation of the whole signal.
    spread: f64,
}

impl<'a> Pin<'a> {
    /// Surveys a channel; `None` if it has no samples, or some that are no voltage.
    pub fn survey(role: Role, samples: &'a [f32], timebase: Timebase) -> Option<Self> {
        let first = *samples.first()?;
        let offset = |x: f32| if x.abs() <= MOST_VOLTS { x - first } else { f32::NAN };
        let average = f64::from(first) + sum_of(samples, offset) / samples.len() as f64;
        if !average.is_finite() {
            return None;
        }
        // A pin may be on a rail for as little as 1/32 of the time.
        let wanted = (samples.len() / 24).clamp(128, 2048);
        let last = samples.len() - 1;
        let (mut values, mut steps): (Vec<f64>, Vec<f64>) = probes(0..samples.len(), wanted)
            .map(|i| (f64::from(samples[i]), f64::from(samples[(i + 1).min(last)] - samples[i])))
            .map(|(value, step)| (value, step.abs()))
            .unzip();
        let centre = mean(values.iter().copied());
        let spread = mean(values.iter().map(|value| (value - centre).powi(2))).sqrt();
        values.sort_unstable_by(f64::total_cmp);
        let rank = |share: f64| values[((values.len() - 1) as f64 * share + 0.5) as usize];

        let quantum = quantum(&values, &steps);
        let noise = noise(&mut steps, quantum);
        let ripple = (6.0 * noise + 2.0 * quantum).clamp(RIPPLE, MOST_NOISE);
        let is_com = matches!(role, Role::Com(_));
        let stays = |[lower, upper]: [f64; 2]| rank(upper) - rank(lower) <= ripple;
        let still = stays(STILL_RANKS) || !is_com && stays(SCANNED_RANKS);
        // A display that is dark for much of the time spends less of it on the other rail.
        let away_from =
            |level: f64| mean(values.iter().map(|v| f64::from((v - level).abs() > ripple)));
        let mut low = rank(SPIKE_SHARE * away_from(rank(1.0 - SPIKE_SHARE)));
        let mut high = rank(1.0 - SPIKE_SHARE * away_from(rank(SPIKE_SHARE)));
        if still && is_com {
            // The drive may run for too small a part of the capture for the probes to meet it.
            let despiked = samples.windows(3).map(|w| f64::from(middle(w[0], w[1], w[2])));
            let [least, greatest] = extent(despiked);
            if greatest - least > 2.0 * MOST_NOISE {
                (low, high) = (least, greatest);
            }
        }
        let rate = 1.0 / timebase.interval;
        let (mean, lead) = (average, f64::from(is_peak_detected(samples)));
        Some(Self {
            role,
            samples,
            timebase,
            rate,
            mean,
            low,
            high,
            noise,
            quantum,
            still,
            lead,
            spread,
        })
    }

    pub fn is_com(&self) -> bool {
        matches!(self.role, Role::Com(_))
    }

    pub fn swing(&self) -> f64 {
        self.high - self.low
    }

    /// Whether it leaves its voltage at all, however briefly.
    pub fn moves(&self) -> bool {
        !self.still || self.swing() > MOST_NOISE
    }

    /// Whether it swings about zero, which no pin of a driver does.
    pub fn is_ac_coupled(&self) -> bool {
        !self.still && self.mean.abs() < AC_COUPLED.0 * self.swing() && self.is_below_zero()
    }

    /// Whether it goes further below 0 V than any offset would take it.
    pub fn is_below_zero(&self) -> bool {
        self.low < -AC_COUPLED.1 * self.swing()
    }

    /// The fractional sample number at a time.
    pub fn position(&self, time: f64) -> f64 {
        (time - self.timebase.start) * self.rate
    }

    /// The sample nearest to a time, within the capture.
    pub fn at(&self, time: f64) -> f32 {
        self.samples[((self.position(time) + 0.5) as usize).min(self.samples.len() - 1)]
    }

    /// The sample nearest in time to sample `index` of another pin.
    pub fn beside(&self, other: &Pin, index: usize) -> f32 {
        match self.samples.get(index) {
            Some(&sample) if self.timebase == other.timebase => sample,
            _ => self.at(other.timebase.time(index as f64)),
        }
    }

    /// The voltage at a time, without a spike.
    pub fn volts(&self, time: f64) -> f64 {
        let [a, b, c] = [-1.0, 0.0, 1.0].map(|samples| self.at(time + samples / self.rate));
        f64::from(middle(a, b, c))
    }

    /// The voltages at [`LOOKS`] rising times that are spread over a span, out of step with any clock.
    pub fn looks(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = f64> {
        let share = |nth: usize| (nth as f64 + scatter(nth)) / LOOKS as f64;
        (0..LOOKS).map(move |nth| self.volts(from + (to - from) * share(nth)))
    }

    /// How far it moves within a span, spikes and key scans apart.
    pub fn spread_in(&self, span: [f64; 2]) -> f64 {
        let mut seen: Vec<f64> = self.looks(span).collect();
        quantile(&mut seen, 1.0 - ODD_LOOKS) - quantile(&mut seen, ODD_LOOKS)
    }

    /// The times that the samples cover.
    pub fn span(&self) -> [f64; 2] {
        [self.timebase.time(-0.5), self.timebase.time(self.samples.len() as f64 - 0.5)]
    }

    /// The standard uncertainty that quantisation leaves in a level however long it is averaged.
    ///
    /// Gaussian noise shrinks the converter's sawtooth error by exp(-2 pi² sigma² / q²). Without
    /// noise the error is uniform, and 95 % of it lies within 0.475 q.
    pub fn undithered(&self) -> f64 {
        if self.quantum <= 0.0 {
            return 0.0;
        }
        // A level on the border of two codes toggles with next to no noise: discount that.
        let dither = ((self.noise / self.quantum).powi(2) - 0.11).max(0.0);
        0.25 * self.quantum * (-2.0 * std::f64::consts::PI.powi(2) * dither).exp()
    }

    /// The mean over the capture.
    pub fn mean_estimate(&self) -> Estimate {
        // The whole spread, since hum and edges do not show from one sample to the next.
        let random = self.spread.max(self.noise) / (self.samples.len() as f64).sqrt();
        Estimate::new(self.mean, 2.0 * random.hypot(self.undithered()))
    }
}

/// Up to `wanted` sample numbers, spread over `range` at uneven distances.
pub(super) fn probes(range: Range<usize>, wanted: usize) -> impl DoubleEndedIterator<Item = usize> {
    let count = wanted.min(range.len());
    let pitch = range.len() as f64 / count.max(1) as f64;
    (0..count)
        .map(move |k| (range.start + ((k as f64 + scatter(k)) * pitch) as usize).min(range.end - 1))
}

/// Maps `items`, on all cores if the job has enough `samples`.
pub(super) fn map_sized<T: Sync, R: Send>(
    items: &[T],
    samples: usize,
    job: impl Fn(&T) -> R + Sync + Send,
) -> Vec<R> {
    if samples < PARALLEL_FROM {
        items.iter().map(job).collect()
    } else {
        items.par_iter().map(job).collect()
    }
}

/// Whether the samples are by turns the lowest and the highest of their interval, in either order.
fn is_peak_detected(samples: &[f32]) -> bool {
    /// Pairs that are looked at. Noise would put one of them in the other order.
    const PAIRS: usize = 256;
    (0..2).any(|first| {
        let pairs = samples.get(first..).unwrap_or_default().as_chunks().0;
        let count = |holds: fn([f32; 2]) -> bool| {
            probes(0..pairs.len(), PAIRS).filter(|&index| holds(pairs[index])).count()
        };
        let (rising, falling) = (count(|[a, b]| a < b), count(|[a, b]| a > b));
        rising.min(falling) == 0 && rising + falling > PAIRS / 8
    })
}

/// The converter's step, from sorted values and from differences between neighbouring samples.
fn quantum(sorted: &[f64], steps: &[f64]) -> f64 {
    let (least, greatest) = (sorted[0], sorted[sorted.len() - 1]);
    let scale = (greatest - least).max(greatest.abs()).max(least.abs());
    let gaps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
    let smallest = extent(gaps().chain(steps.iter().copied()).filter(|&gap| gap > 1e-6 * scale))[0];
    // Differences below this come from the digits that a text file keeps.
    let rounding = 1e-3 * scale;
    if smallest <= rounding {
        return smallest;
    }
    // Without noise, neighbouring codes may never occur, but unequal gaps differ by whole codes.
    let mut gaps: Vec<f64> = gaps().filter(|&gap| gap > rounding).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let differences = gaps.windows(2).map(|pair| pair[1] - pair[0]).filter(|&d| d > rounding);
    let found = extent(differences)[0].min(smallest);
    // A small signal has few codes, but noise toggles between them, and no level is that close.
    let toggles = steps.iter().filter(|&&step| (step - found).abs() <= rounding).count();
    let coarsest = scale / if 20 * toggles > steps.len() { 8.0 } else { 24.0 };
    // No step shows at all: assume 8 bits, with the signal on half of the range.
    if found > coarsest { scale / 128.0 } else { found }
}

/// The noise, from differences between neighbouring samples of which up to half are edges.
fn noise(steps: &mut [f64], quantum: f64) -> f64 {
    // Four tenths of Gaussian differences are under 0.74 sigma, so this cuts near 4 of their own.
    let limit = 8.0 * quantile(steps, 0.4) + 2.5 * quantum;
    (mean(steps.iter().filter(|&&step| step <= limit).map(|step| step * step)) / 2.0).sqrt()
}
