//! Whether a sample is normal, and which of its values stand apart.

use statrs::distribution::{ContinuousCDF, Normal};

use super::moments::Moments;
use super::numerics::student_tail;

/// The fewest values for which the approximate p-value holds.
const FEWEST: usize = 8;

/// The result of a test of normality.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Normality {
    /// A², before the correction for the sample's size.
    pub statistic: f64,
    /// Its approximate p-value.
    pub p: f64,
}

/// The Anderson-Darling test, with mean and deviation estimated.
///
/// `None` with fewer than eight values or no spread.
pub fn anderson_darling(values: &[f64]) -> Option<Normality> {
    let moments = Moments::of(values).filter(|m| m.n >= FEWEST && m.deviation > 0.0)?;
    let mut scores: Vec<f64> =
        values.iter().map(|value| (value - moments.mean) / moments.deviation).collect();
    scores.sort_by(f64::total_cmp);
    let (normal, n) = (Normal::standard(), moments.n as f64);
    let log = |tail: f64| tail.max(f64::MIN_POSITIVE).ln();
    let sum: f64 = (scores.iter().zip(scores.iter().rev()).enumerate())
        .map(|(i, (&low, &high))| {
            (2 * i + 1) as f64 * (log(normal.cdf(low)) + log(normal.sf(high)))
        })
        .sum();
    let statistic = -n - sum / n;
    // D'Agostino and Stephens's fit. Its last piece turns upwards far out, hence the cap.
    let a = (statistic * (1.0 + 0.75 / n + 2.25 / (n * n))).min(20.0);
    let piece = |c0: f64, c1: f64, c2: f64| (c0 + c1 * a + c2 * a * a).exp();
    let p = match a {
        ..0.2 => 1.0 - piece(-13.436, 101.14, -223.73),
        0.2..0.34 => 1.0 - piece(-8.318, 42.796, -59.938),
        0.34..0.6 => piece(0.9177, -4.279, -1.38),
        _ => piece(1.2937, -5.709, 0.0186),
    };
    Some(Normality { statistic, p })
}

/// The indices of the outliers by the generalised ESD test, which sees one that another masks.
///
/// It looks for up to a tenth of the values. `noise` is the least deviation that the values can be
/// known to, so that a step of a coarse instrument is no outlier.
pub fn outliers(values: &[f64], noise: f64, alpha: f64) -> Vec<usize> {
    let (mut rest, mut indices): (Vec<f64>, Vec<usize>) = values.iter().copied().zip(0..).unzip();
    let (mut suspects, mut found) = (Vec::new(), 0);
    while suspects.len() < values.len().div_ceil(10) {
        let Some(moments) = Moments::of(&rest).filter(|m| m.n > 3 && m.deviation > 0.0) else {
            break;
        };
        let distance = |at: usize| (rest[at] - moments.mean).abs();
        let furthest =
            (0..rest.len()).fold(0, |a, b| if distance(b) > distance(a) { b } else { a });
        let (n, grubbs) = (moments.n as f64, distance(furthest) / moments.deviation.max(noise));
        let room = ((n - 1.0).powi(2) - n * grubbs * grubbs).max(0.0);
        let t = grubbs * (n * (n - 2.0) / room).sqrt();
        rest.swap_remove(furthest);
        suspects.push(indices.swap_remove(furthest));
        if 2.0 * n * student_tail(t, n - 2.0) < alpha {
            found = suspects.len();
        }
    }
    suspects.truncate(found);
    suspects.sort_unstable();
    suspects
}
