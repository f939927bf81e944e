//! Finds the two settled voltages of an analog bus line, and the noise on them.

use super::Levels;
use crate::Estimate;

const BINS: usize = 512;
/// Volts. A smaller swing is noise on an idle line, even through a 10:1 probe that was not set up.
const LEAST_SWING: f64 = 0.1;
/// Volts. Below the supply of any I2C bus.
const LEAST_SUPPLY: f64 = 1.0;

/// The voltages between which a line moves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    pub levels: Levels,
    /// The standard deviation of one sample, in volts.
    pub noise: f64,
    /// Whether the line also rests at some other level, as an LCD pin does.
    pub has_more_levels: bool,
}

impl Swing {
    /// `None` for a line that does not move between two levels.
    pub fn of(samples: &[f32]) -> Option<Self> {
        // Medians of three, so that a lone spike does not stretch the range.
        let (mut least, mut most) = (f32::INFINITY, f32::NEG_INFINITY);
        for three in samples.windows(3) {
            let median = three[0].min(three[1]).max(three[0].max(three[1]).min(three[2]));
            least = least.min(median);
            most = most.max(median);
        }
        Self::between(samples, f64::from(least), f64::from(most))
    }

    fn between(samples: &[f32], least: f64, most: f64) -> Option<Self> {
        let histogram = Histogram::of(samples, least, most)?;
        // A nearly empty half of the range is a burst of interference, if the other holds a bus.
        let (middle, lower) =
            ((least + most) / 2.0, histogram.counts[..BINS / 2].iter().sum::<usize>());
        let crowded = [(lower, least, middle), (samples.len() - lower, middle, most)];
        let crowded =
            crowded.into_iter().find(|&(count, ..)| count as f64 > 0.995 * samples.len() as f64);
        let inner = crowded
            .filter(|&(_, from, to)| to - from > LEAST_SUPPLY && to - from < 1e3)
            .and_then(|(_, from, to)| Self::between(samples, from, to))
            .filter(|inner| inner.levels.high.value - inner.levels.low.value > LEAST_SUPPLY);
        if inner.is_some() {
            return inner;
        }

        let (low, high) = histogram.modes();
        let reach = 0.08 * (high - low);
        let (low, high) =
            (Plateau::near(samples, low, reach)?, Plateau::near(samples, high, reach)?);
        let span = high.mean - low.mean;
        let noise = low.noise.max(high.noise);
        if span < LEAST_SWING.max(0.25 * high.mean).max(5.0 * noise) {
            return None;
        }

        let others = (-60..=100).map(|step| f64::from(step) / 40.0);
        let has_more_levels = others
            .filter(|share| share.abs() > 0.26 && (share - 1.0).abs() > 0.26)
            .map(|share| (low.mean + (share - 0.025) * span, low.mean + (share + 0.025) * span))
            .filter(|&(from, to)| to > least && from < most)
            .any(|(from, to)| histogram.count(from, to) * 20 > samples.len());
        let top = settled_high(samples, low.mean + span / 2.0, &high, span);
        Some(Self {
            levels: Levels { low: low.estimate(span), high: top },
            noise: noise.max(low.step(span).max(high.step(span)) / 12f64.sqrt()),
            has_more_levels,
        })
    }

    /// The voltages that stand for 0 and for VDD.
    ///
    /// UM10204 puts its thresholds at shares of VDD, above ground. A low level under ground or far
    /// above it shows an offset in the instrument, and is then the better guide to where ground is.
    pub fn rails(&self) -> (f64, f64) {
        let (low, high) = (self.levels.low.value, self.levels.high.value);
        (if (0.0..0.25 * high).contains(&low) { 0.0 } else { low }, high)
    }
}

/// The voltage that the pull-up is heading for.
///
/// A busy line with slow edges spends most of its high time short of it, and thresholds that are
/// set too low make the edges look faster than they are. The longest high time comes nearest.
fn settled_high(samples: &[f32], middle: f64, usual: &Plateau, span: f64) -> Estimate {
    let usual_level = usual.estimate(span);
    let runs = samples.split(|&volts| f64::from(volts) < middle);
    let longest = runs.max_by_key(|run| run.len()).unwrap_or_default();
    let part = longest.len() / 5;
    if part == 0 {
        return usual_level;
    }
    // Two stretches of its second half, clear of the falling edge.
    let end = longest.len() - part / 2;
    let [earlier, later] = [end - 2 * part, end - part].map(|from| {
        longest[from..from + part].iter().map(|&volts| f64::from(volts)).sum::<f64>() / part as f64
    });
    let scatter = 3.0 * usual.noise / (part as f64).sqrt();
    let level = if later > usual.mean + scatter {
        Estimate::new(later, scatter.hypot(usual.step(span) / 3f64.sqrt()))
    } else {
        usual_level
    };
    // An RC edge that has passed 70 % has less than three such steps to go.
    level.widened(3.0 * (later - earlier - 1.5 * scatter - usual.step(span)).max(0.0))
}

struct Histogram {
    least: f64,
    width: f64,
    counts: [usize; BINS],
}

impl Histogram {
    fn of(samples: &[f32], least: f64, most: f64) -> Option<Self> {
        let range = most - least;
        if range < LEAST_SWING {
            return None;
        }
        let mut histogram = Self { least, width: range / BINS as f64, counts: [0; BINS] };
        for &sample in samples {
            histogram.counts[histogram.bin(f64::from(sample))] += 1;
        }
        Some(histogram)
    }

    fn bin(&self, volts: f64) -> usize {
        (((volts - self.least) / self.width) as usize).min(BINS - 1)
    }

    fn count(&self, from: f64, to: f64) -> usize {
        self.counts[self.bin(from)..=self.bin(to)].iter().sum()
    }

    /// The most crowded voltage in the lower half, and that in the upper half.
    fn modes(&self) -> (f64, f64) {
        let crowd = |&bin: &usize| -> usize {
            let near = bin.saturating_sub(8)..(bin + 9).min(BINS);
            near.map(|other| self.counts[other] * (9 - other.abs_diff(bin))).sum()
        };
        let mode = |bins: std::ops::Range<usize>| {
            self.least + (bins.max_by_key(crowd).unwrap_or(0) as f64 + 0.5) * self.width
        };
        (mode(0..BINS / 2), mode(BINS / 2..BINS))
    }
}

/// The samples that sit at one level.
struct Plateau {
    mean: f64,
    spread: f64,
    noise: f64,
    least_step: f64,
    count: f64,
}

impl Plateau {
    fn near(samples: &[f32], level: f64, reach: f64) -> Option<Self> {
        let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
        let (mut pairs, mut steps, mut least_step) = (0.0, 0.0, f64::INFINITY);
        for pair in samples.windows(2) {
            let offset = f64::from(pair[0]) - level;
            if offset.abs() > reach {
                continue;
            }
            count += 1.0;
            sum += offset;
            squares += offset * offset;
            let step = f64::from(pair[1] - pair[0]).abs();
            if step <= 3.0 * reach {
                pairs += 1.0;
                steps += step * step;
                least_step = if step > 0.0 { least_step.min(step) } else { least_step };
            }
        }
        if count == 0.0 {
            return None;
        }
        let offset = sum / count;
        Some(Self {
            mean: level + offset,
            spread: (squares / count - offset * offset).max(0.0).sqrt(),
            // From neighbours, because the tails of slow edges widen the spread and are not noise.
            noise: (steps / (2.0 * f64::max(pairs, 1.0))).sqrt(),
            least_step,
            count,
        })
    }

    /// The converter's step, where the samples show one.
    fn step(&self, span: f64) -> f64 {
        if self.least_step < span / 10.0 { self.least_step } else { 0.0 }
    }

    fn estimate(&self, span: f64) -> Estimate {
        let unsettled = (self.spread.powi(2) - self.noise.powi(2)).max(0.0).sqrt();
        let random = 2.0 * self.spread / self.count.sqrt();
        Estimate::new(self.mean, random.hypot(unsettled).hypot(self.step(span) / 3f64.sqrt()))
    }
}
