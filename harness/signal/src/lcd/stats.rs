//! Order statistics, coverage factors and vectorisable sums.

/// Independent accumulators, so that the compiler may use vector instructions.
pub(super) const LANES: usize = 8;
/// Terms that are added in `f32` before the total moves to `f64`.
pub(super) const BLOCK: usize = 1024;

/// The value below which `share` of `values` lie, or 0 for none. Reorders them.
pub(super) fn quantile(values: &mut [f64], share: f64) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let rank = ((values.len() - 1) as f64 * share + 0.5) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The median, or 0 for no values.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    median_of(&mut values.into_iter().collect::<Vec<_>>())
}

/// The median, or 0 for no values. Reorders them.
pub(super) fn median_of(values: &mut [f64]) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let count = values.len();
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 { upper } else { (upper + extent(below.iter().copied())[1]) / 2.0 }
}

/// The middle one of three.
pub(super) fn middle(a: f32, b: f32, c: f32) -> f32 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    let capped = if c < high { c } else { high };
    if capped > low { capped } else { low }
}

/// The least and the greatest value.
pub(super) fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY];
    values.into_iter().fold(none, |[low, high], value| [low.min(value), high.max(value)])
}

/// The arithmetic mean, or 0 for no values.
pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), v| (sum + v, n + 1.0));
    sum / f64::max(count, 1.0)
}

/// The sum of `term` over the samples.
pub(super) fn sum_of(samples: &[f32], term: impl Fn(f32) -> f32) -> f64 {
    if samples.len() < LANES {
        return f64::from(samples.iter().map(|&sample| term(sample)).sum::<f32>());
    }
    let block_sum = |block: &[f32]| {
        let (groups, rest) = block.as_chunks::<LANES>();
        let mut lanes = [0.0; LANES];
        for group in groups {
            for (lane, &sample) in lanes.iter_mut().zip(group) {
                *lane += term(sample);
            }
        }
        f64::from(lanes.iter().sum::<f32>() + rest.iter().map(|&sample| term(sample)).sum::<f32>())
    };
    samples.chunks(BLOCK).map(block_sum).sum()
}

/// What turns a standard deviation with so many degrees of freedom into one that k = 2 covers:
/// Student's t at 95.45 %, halved. The series follows table G.2 of the GUM within 2 %.
pub(super) fn small_sample_factor(freedom: f64) -> f64 {
    let inverse = 1.0 / freedom.max(1.0);
    1.0 + inverse * (1.25 + inverse * (1.53 + inverse * (1.2 + inverse * 2.0)))
}

/// A repeatable sequence in [0, 1) that keeps probes from locking to a periodic signal.
pub(super) fn scatter(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 31)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    f64::from((mixed >> 32) as u32) / 4_294_967_296.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_small_sample_factor_follows_students_t() {
        for (freedom, t) in [(1.0, 13.97), (2.0, 4.53), (3.0, 3.31), (5.0, 2.65), (20.0, 2.13)] {
            assert!((2.0 * small_sample_factor(freedom) / t - 1.0).abs() < 0.02, "{freedom}");
        }
    }
}
