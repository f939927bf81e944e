//! A value with its uncertainty.

use serde::{Deserialize, Serialize};

/// A value in SI base units, with its expanded uncertainty (k = 2).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The best estimate.
    pub value: f64,
    /// The true value lies within this distance of `value` about 95 % of the time.
    pub uncertainty: f64,
}

impl Estimate {
    /// A value and its expanded uncertainty.
    pub const fn new(value: f64, uncertainty: f64) -> Self {
        Self { value, uncertainty }
    }

    /// Adds an independent expanded uncertainty, in quadrature.
    #[must_use]
    pub fn widened(self, uncertainty: f64) -> Self {
        Self::new(self.value, self.uncertainty.hypot(uncertainty))
    }

    /// Multiplies by an exact factor.
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self::new(self.value * factor, self.uncertainty * factor.abs())
    }

    /// The ratio to an independent estimate.
    #[must_use]
    pub fn over(self, divisor: Self) -> Self {
        let ratio = self.value / divisor.value;
        let spread = self.uncertainty.hypot(ratio * divisor.uncertainty);
        Self::new(ratio, spread / divisor.value.abs())
    }
}
