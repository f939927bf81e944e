//! The mean, the standard deviation and Cpk.

use statrs::distribution::{ContinuousCDF, Normal};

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
