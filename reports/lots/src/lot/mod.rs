//! The statistics of one lot.

mod document;
mod text;

use lcdrig_record::{RunVerdict, Verdict};

pub use document::*;

use crate::compare::Better;
use crate::merge::Series;
use crate::phrase::count;
use crate::stats::{self, Moments, Sides};
use crate::{FORMAT, Rules, Sample, TOOL_VERSION};

impl Lot {
    /// Sums a sample up.
    pub fn of(sample: &Sample, rules: &Rules) -> Self {
        let roster = sample.roster.clone();
        let (behaviours, parameters): (Vec<_>, Vec<_>) = (sample.series(rules).into_iter())
            .filter(|series| series.taken().next().is_some())
            .partition(|series| series.description.is_behaviour);
        // Shared out, so that a sound lot seldom shows an outlier or an odd shape anywhere.
        let alpha = rules.alpha() / parameters.len().max(1) as f64;
        let with = |verdict| roster.parts.iter().filter(|part| part.verdict == verdict).count();
        let passed = with(RunVerdict::Pass);
        let begun = roster.parts.len() + roster.missing.len();
        let mut headline = format!("{passed} of {} pass", count(begun, "part"));
        let others = [
            (RunVerdict::Fail, with(RunVerdict::Fail), "failed"),
            (RunVerdict::Error, with(RunVerdict::Error), "unfinished"),
            (RunVerdict::Error, roster.missing.len(), "missing"),
            (RunVerdict::Error, roster.left_out.len(), "left out"),
            (RunVerdict::Inconclusive, with(RunVerdict::Inconclusive), "inconclusive"),
            (RunVerdict::Inconclusive, roster.altered.len(), "altered"),
        ];
        let others: Vec<_> = others.into_iter().filter(|(_, parts, _)| *parts > 0).collect();
        for (_, parts, word) in &others {
            headline += &format!(", {parts} {word}");
        }
        if roster.simulated {
            headline += " (simulated: no real part was tested)";
        }
        Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            verdict: others.first().map_or(RunVerdict::Pass, |(verdict, ..)| *verdict),
            headline,
            part_yield: Yield::of(passed, roster.parts.len() - with(RunVerdict::Error), rules),
            coverage: rules.coverage,
            confidence: rules.confidence,
            capable: rules.capable,
            parameters: parameters.iter().map(|series| parameter(series, rules, alpha)).collect(),
            behaviours: behaviours.iter().map(|series| behaviour(series, rules)).collect(),
            roster,
        }
    }
}

impl Yield {
    fn of(passed: usize, judged: usize, rules: &Rules) -> Self {
        Self {
            judged,
            passed,
            lower_bound: stats::share_lower_bound(passed, judged, rules.confidence),
        }
    }

    fn of_series(series: &Series<'_>, rules: &Rules) -> Option<Self> {
        let judged = || series.taken().filter(|reading| reading.verdict.is_judged());
        let passed = judged().filter(|reading| reading.verdict == Verdict::Pass).count();
        judged().next().map(|_| Self::of(passed, judged().count(), rules))
    }
}

impl Limits {
    /// The value from which distances are taken where nearer is better.
    pub(crate) fn ideal(&self) -> f64 {
        self.typ.or(self.min.zip(self.max).map(|(min, max)| (min + max) / 2.0)).unwrap_or(0.0)
    }

    /// What is compared of a value. The worst of many pixels errs to either side at random, so that
    /// only its distance from the ideal has a meaningful mean.
    pub(crate) fn compared(&self, better: Better, value: f64) -> f64 {
        if better == Better::Nearer { (value - self.ideal()).abs() } else { value }
    }
}

impl Distribution {
    pub(crate) fn moments(&self) -> Option<Moments> {
        Some(Moments { n: self.n, mean: self.mean?, deviation: self.deviation? })
    }
}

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

fn parameter(series: &Series<'_>, rules: &Rules, alpha: f64) -> Parameter {
    let ((limits, mixed), distribution) = (series.limits(), series.distribution());
    let (moments, guard) = (distribution.moments(), distribution.uncertainty);
    let cpk = moments.and_then(|moments| moments.cpk(limits.min, limits.max));
    let values: Vec<f64> = distribution.values.iter().map(|point| point.value).collect();
    let normality = stats::anderson_darling(&values).map(|test| test.p);
    let better = rules.treatment(&series.subject).better(&limits);
    let compared: Vec<f64> = values.iter().map(|&value| limits.compared(better, value)).collect();
    let outliers = stats::outliers(&compared, guard / 2.0, alpha);
    let unresolved = moments.is_some_and(|moments| moments.deviation <= guard);
    let cautions = [
        (Caution::TooFew, distribution.n < rules.few_parts),
        (Caution::NotNormal, !unresolved && normality.is_some_and(|p| p < alpha)),
        (Caution::Unresolved, unresolved),
        (Caution::MixedLimits, mixed),
    ];
    Parameter {
        subject: series.subject.clone(),
        unit: series.description.unit,
        part_yield: Yield::of_series(series, rules),
        cpk,
        cpk_lower: cpk.map(|cpk| stats::cpk_lower_bound(cpk, distribution.n, rules.confidence)),
        tolerance: moments.map(|moments| Tolerance::of(moments, &limits, guard, rules)),
        normality,
        outliers: outliers.into_iter().map(|at| distribution.values[at].part).collect(),
        cautions: cautions.into_iter().filter(|(_, holds)| *holds).map(|(why, _)| why).collect(),
        limits,
        distribution,
    }
}

fn behaviour(series: &Series<'_>, rules: &Rules) -> Behaviour {
    Behaviour {
        subject: series.subject.clone(),
        part_yield: Yield::of_series(series, rules),
        varies: rules.treatment(&series.subject).varies,
        observations: series.observations(),
    }
}
