//! Exact statistics on counts of parts.

use statrs::function::beta::beta_reg;
use statrs::function::factorial::ln_binomial;

use super::numerics::solve;

/// The Clopper-Pearson lower confidence bound on a share, from `hits` in `n`.
pub fn share_lower_bound(hits: usize, n: usize, confidence: f64) -> f64 {
    match n.saturating_sub(hits) {
        _ if hits == 0 => 0.0,
        0 => (1.0 - confidence).powf(1.0 / hits as f64),
        misses => solve(
            |share| beta_reg(hits as f64, misses as f64 + 1.0, share.min(1.0)),
            1.0 - confidence,
        ),
    }
}

/// Fisher's exact test: the one-sided p-value for the first sample's share being the greater.
///
/// Each sample is its hits and its size.
pub fn fisher(first: (usize, usize), second: (usize, usize)) -> f64 {
    let ways = |n: usize, k: usize| ln_binomial(n as u64, k as u64);
    let (hits, all) = (first.0 + second.0, first.1 + second.1);
    (first.0..=hits.min(first.1))
        .map(|k| (ways(first.1, k) + ways(second.1, hits - k) - ways(all, hits)).exp())
        .sum::<f64>()
        .min(1.0)
}
