//! The tolerance interval of a parameter, against its limits.

use crate::documents::measurement::{Limits, Tolerance};
use crate::rules::Rules;
use crate::stats::{self, Moments, Sides};

impl Tolerance {
    /// `guard` is how far inside the limits it must lie.
    pub(crate) fn of(moments: Moments, limits: &Limits, guard: f64, rules: &Rules) -> Self {
        let (has_min, has_max) = (limits.min.is_some(), limits.max.is_some());
        let sides = if has_min == has_max { Sides::Two } else { Sides::One };
        let k = stats::tolerance_factor(moments.n, sides, rules.coverage, rules.confidence);
        let low = (has_min || !has_max).then_some(moments.mean - k * moments.deviation);
        let high = (has_max || !has_min).then_some(moments.mean + k * moments.deviation);
        let slack = stats::slack(moments.mean, limits.min, limits.max);
        Self {
            k,
            low,
            high,
            within_limits: slack.map(|slack| slack >= k * moments.deviation + guard),
        }
    }
}
