//! Exact factors for normal tolerance intervals.

use std::collections::HashMap;
use std::sync::{LazyLock, Mutex, PoisonError};

use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use statrs::function::gamma::gamma_ur;

use super::numerics::solve;

/// The integrals run over the standardised error of the sample's mean, out to this.
const REACH: f64 = 8.0;
const INTERVALS: usize = 256;

/// Whether an interval has one end or two.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sides {
    /// A bound.
    One,
    /// An interval about the mean.
    Two,
}

/// The k for which mean ± k deviations of `n` values holds a share of a normal population.
///
/// `n` is at least 2, and `coverage` and `confidence` are above a half.
pub fn tolerance_factor(n: usize, sides: Sides, coverage: f64, confidence: f64) -> f64 {
    // Hundreds of parameters ask for the same few factors.
    type Arguments = (usize, Sides, u64, u64);
    static KNOWN: LazyLock<Mutex<HashMap<Arguments, f64>>> = LazyLock::new(Mutex::default);
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    *known
        .entry((n, sides, coverage.to_bits(), confidence.to_bits()))
        .or_insert_with(|| integrate(n as f64, sides, coverage, confidence))
}

/// For each error of the mean there is a least half-width that covers enough. The confidence is the
/// chance that k deviations exceed it, averaged over that error by Simpson's rule.
fn integrate(n: f64, sides: Sides, coverage: f64, confidence: f64) -> f64 {
    let normal = Normal::standard();
    let quantile = normal.inverse_cdf(coverage);
    // Below `start`, a one-sided bound covers enough whatever the deviation is.
    let (start, certain, halves) = match sides {
        Sides::One => {
            let start = (-quantile * n.sqrt()).max(-REACH);
            (start, normal.cdf(start), 1.0)
        }
        Sides::Two => (0.0, 0.0, 2.0),
    };
    let width = |error: f64| match sides {
        Sides::One => quantile + error,
        Sides::Two => solve(|r| normal.cdf(error + r) - normal.cdf(error - r), coverage),
    };
    let step = (REACH - start) / INTERVALS as f64;
    let nodes: Vec<(f64, f64)> = (0..=INTERVALS)
        .map(|i| {
            let z = start + i as f64 * step;
            let simpson = if i % INTERVALS == 0 { 1.0 } else { 2.0 + 2.0 * (i % 2) as f64 };
            (halves * simpson * step / 3.0 * normal.pdf(z), width(z / n.sqrt()))
        })
        .collect();
    let shape = (n - 1.0) / 2.0;
    let chi_tail = |x: f64| if x > 0.0 { gamma_ur(shape, x) } else { 1.0 };
    let reached = |k: f64| {
        let terms = nodes.iter().map(|(weight, r)| weight * chi_tail(shape * (r / k).powi(2)));
        certain + terms.sum::<f64>()
    };
    solve(reached, confidence)
}
