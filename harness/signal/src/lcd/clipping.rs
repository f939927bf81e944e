//! Recognises a channel that ran into the end of the instrument's range.
//!
//! Clipping shows as a rail without noise on a channel that has noise elsewhere. On a channel
//! without noise it cannot be told from a ladder with one short step.

use super::pin::{Pin, probes};
use super::stats::extent;

/// Samples that are looked at.
const PROBES: usize = 600;

/// What became of one rail.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) enum Clip {
    #[default]
    Clear,
    /// The level is at the limit, so that some of its noise is cut off.
    Grazed,
    /// The level is beyond the limit.
    Clipped,
}

/// The state of the bottom and of the top rail.
pub(super) fn rails(pin: &Pin) -> [Clip; 2] {
    if pin.still {
        return [Clip::Clear; 2];
    }
    [pin.low, pin.high].map(|limit| rail(pin, limit))
}

fn rail(pin: &Pin, limit: f64) -> Clip {
    let x = pin.samples;
    let (near, outward) = (0.04 * pin.swing(), if limit == pin.high { 1.0 } else { -1.0 });
    let (mut on_rail, mut pinned) = (0, 0);
    let (mut elsewhere, mut repeated) = (0, 0);
    let everywhere = probes(0..x.len() - 1, PROBES.min(x.len() / 2));
    for index in everywhere {
        let (value, next) = (f64::from(x[index]), f64::from(x[index + 1]));
        if (value - limit) * outward > 0.0 {
            return Clip::Clear;
        } else if (value - limit).abs() < near {
            on_rail += 1;
            pinned += usize::from(value == limit);
        } else if (next - value).abs() < near && value != pin.low && value != pin.high {
            elsewhere += 1;
            repeated += usize::from(next == value);
        }
    }
    // With noise of 0.6 steps, neighbouring samples are equal less than half of the time.
    let noisy = elsewhere >= 12 && 20 * repeated < 9 * elsewhere;
    let [least, greatest] = [pin.low, pin.high];
    let is_limit = || {
        let [min, max] = extent(x.iter().step_by(x.len() / 20_000 + 1).map(|&v| f64::from(v)));
        if outward > 0.0 { max <= greatest } else { min >= least }
    };
    if !noisy || pinned < 6 || 5 * pinned < 2 * on_rail || !is_limit() {
        Clip::Clear
    } else if 10 * pinned >= 9 * on_rail {
        Clip::Clipped
    } else {
        Clip::Grazed
    }
}
