//! Welch's t for the difference of two means.

use super::moments::Moments;
use super::numerics::{solve, student_tail};

/// The second mean minus the first, and how well that is known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Welch {
    /// The difference.
    pub difference: f64,
    /// Its standard error.
    pub error: f64,
    /// The Welch-Satterthwaite degrees of freedom.
    pub freedom: f64,
}

impl Welch {
    /// `bias` is the standard uncertainty of an offset between the samples that no number of values
    /// averages out. With none, this is Welch's test as published.
    pub fn new(first: Moments, second: Moments, bias: f64) -> Self {
        let variance = |side: Moments| side.deviation.powi(2) / side.n as f64;
        let total = variance(first) + variance(second) + bias * bias;
        let share = |side: Moments| (variance(side) / total).powi(2) / (side.n - 1) as f64;
        let freedom =
            if total > 0.0 { (share(first) + share(second)).recip() } else { f64::INFINITY };
        Self { difference: second.mean - first.mean, error: total.sqrt(), freedom }
    }

    fn tail(&self, distance: f64) -> f64 {
        match distance == 0.0 {
            true => 0.5,
            false => student_tail(distance / self.error, self.freedom),
        }
    }

    /// The p-value for the true difference being below `bound`: a small one shows that it is.
    pub fn p_below(&self, bound: f64) -> f64 {
        self.tail(bound - self.difference)
    }

    /// The p-value for the true difference being above `bound`.
    pub fn p_above(&self, bound: f64) -> f64 {
        self.tail(self.difference - bound)
    }

    /// The two one-sided tests: the p-value for the true difference being within ± `margin`.
    pub fn tost(&self, margin: f64) -> f64 {
        self.p_below(margin).max(self.p_above(-margin))
    }

    /// The interval that leaves `alpha` outside each end.
    pub fn interval(&self, alpha: f64) -> (f64, f64) {
        let half = self.error * solve(|t| -student_tail(t, self.freedom), -alpha);
        (self.difference - half, self.difference + half)
    }
}
