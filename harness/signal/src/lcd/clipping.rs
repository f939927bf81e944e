//! Recognises a channel that ran into the end of the instrument's range.
//!
//! Clipping shows as a rail without noise on a channel that has noise elsewhere. On a channel
//! without noise it cannot be told from a ladder with one short step.

use super::pin::{Pin, probes};
use super::stats::extent;

/// The most samples that are looked at. A COM may be on a rail for only 3 % of them.
const PROBES: usize = 1000;
/// The samples of one level lie within this share of the swing.
const ONE_LEVEL: f32 = 0.04;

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

impl Clip {
    /// The standard uncertainty that no averaging takes from a level; `None` if it is not seen.
    pub fn uncertainty(self, pin: &Pin) -> Option<f64> {
        match self {
            Self::Clear => Some(pin.undithered()),
            // Cutting off half of the noise moves the mean by 0.4 of it.
            Self::Grazed => Some(pin.undithered().hypot(0.6 * pin.noise)),
            Self::Clipped => None,
        }
    }
}

/// The state of the bottom and of the top rail.
pub(super) fn rails(pin: &Pin) -> [Clip; 2] {
    if pin.still {
        return [Clip::Clear; 2];
    }
    let x = pin.samples;
    let pairs: Vec<[f32; 2]> =
        probes(0..x.len() - 1, PROBES).map(|index| [x[index], x[index + 1]]).collect();
    let limits = extent(pairs.iter().flatten().map(|&value| f64::from(value)));
    limits.map(|limit| rail(&pairs, limit as f32, ONE_LEVEL * pin.swing() as f32))
}

/// Judges one extreme from pairs of neighbouring samples. One level spreads less than `near`.
fn rail(pairs: &[[f32; 2]], limit: f32, near: f32) -> Clip {
    let (mut on_rail, mut pinned) = (0, 0);
    let (mut elsewhere, mut repeated) = (0, 0);
    for &[value, next] in pairs.iter().filter(|[value, next]| (next - value).abs() < near) {
        if (value - limit).abs() < near {
            on_rail += 1;
            pinned += usize::from(value == limit);
        } else {
            elsewhere += 1;
            repeated += usize::from(next == value);
        }
    }
    // With noise of 0.6 steps, neighbouring samples are equal less than 45 % of the time.
    let noisy = elsewhere >= 12 && 20 * repeated < 9 * elsewhere;
    if !noisy || pinned < 4 || 5 * pinned < 2 * on_rail {
        Clip::Clear
    } else if 10 * pinned >= 9 * on_rail && (pinned >= 8 || 5 * repeated < elsewhere) {
        Clip::Clipped
    } else {
        Clip::Grazed
    }
}
