//! The statistics, on plain numbers. Shares and confidences lie strictly between 0 and 1.

mod counts;
mod shape;
mod tolerance;
mod welch;

pub use counts::{fisher, share_lower_bound};
pub use shape::{Normality, anderson_darling, outliers};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
pub use tolerance::{Sides, tolerance_factor};
pub use welch::Welch;

/// The size, mean and standard deviation of a sample.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moments {
    /// The number of values, at least 2.
    pub n: usize,
    /// Their mean.
    pub mean: f64,
    /// Their deviation, with n - 1 degrees of freedom.
    pub deviation: f64,
}

impl Moments {
    /// `None` with fewer than two values.
    pub fn of(values: &[f64]) -> Option<Self> {
        let (n, mean) = (values.len(), mean(values)?);
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        (n > 1).then(|| Self { n, mean, deviation: (squares / (n - 1) as f64).sqrt() })
    }

    /// The distance from the mean to the nearer limit, over three deviations.
    ///
    /// `None` with no limit or no spread.
    pub fn cpk(&self, min: Option<f64>, max: Option<f64>) -> Option<f64> {
        Some(slack(self.mean, min, max)? / (3.0 * self.deviation)).filter(|cpk| cpk.is_finite())
    }
}

/// The mean. Equal values give exactly that value, so that their deviation is exactly 0.
pub fn mean(values: &[f64]) -> Option<f64> {
    let first = values.first()?;
    Some(first + values.iter().map(|value| value - first).sum::<f64>() / values.len() as f64)
}

/// How far inside the nearer limit a value is; `None` with no limit.
pub fn slack(value: f64, min: Option<f64>, max: Option<f64>) -> Option<f64> {
    let ends = [min.map(|min| value - min), max.map(|max| max - value)];
    ends.into_iter().flatten().reduce(f64::min)
}

/// Bissell's lower confidence bound on a Cpk from `n` parts.
pub fn cpk_lower_bound(cpk: f64, n: usize, confidence: f64) -> f64 {
    let n = n as f64;
    let variance = 1.0 / (9.0 * n) + cpk * cpk / (2.0 * (n - 1.0));
    cpk - Normal::standard().inverse_cdf(confidence) * variance.sqrt()
}

/// The probability that Student's t exceeds `t`.
fn student_tail(t: f64, freedom: f64) -> f64 {
    // Beyond this the normal tail is as good, and the beta function loses digits.
    const AS_NORMAL: f64 = 1e6;
    match StudentsT::new(0.0, 1.0, freedom) {
        _ if t.is_nan() => f64::NAN,
        Ok(student) if freedom < AS_NORMAL && t.is_finite() => student.sf(t),
        _ => Normal::standard().sf(t),
    }
}

/// The positive point at which a rising function reaches `target`.
fn solve(rising: impl Fn(f64) -> f64, target: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    while rising(high) < target && high < 1e12 {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..36 {
        let middle = (low + high) / 2.0;
        *(if rising(middle) < target { &mut low } else { &mut high }) = middle;
    }
    (low + high) / 2.0
}
