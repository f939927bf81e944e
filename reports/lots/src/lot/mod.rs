//! The statistics of one lot.

mod key_values;
mod text;

use lcdrig_record::{RunVerdict, Verdict};

pub use crate::documents::lot::{Behaviour, Caution, Lot, Parameter, Yield};
pub use crate::documents::measurement::{
    Distribution, Limits, Observation, Point, Subject, Tolerance,
};
pub use crate::documents::roster::{Overturned, Part, Roster};
use crate::merge::{Sample, Series};
use crate::phrase::count;
use crate::rules::Rules;
use crate::stats;
use crate::version::{FORMAT, TOOL_VERSION};

impl Lot {
    /// Sums a sample up.
    pub fn of(sample: &Sample, rules: &Rules) -> Self {
        let roster = sample.roster.clone();
        let (behaviours, parameters): (Vec<_>, Vec<_>) = (sample.series(rules).into_iter())
            .filter(|series| series.taken().next().is_some())
            .partition(|series| series.description.is_behaviour);
        // Shared out, so that a sound lot seldom shows an outlier or an odd shape anywhere.
        let alpha = rules.alpha() / parameters.len().max(1) as f64;
        let passed = roster.parts_with(RunVerdict::Pass);
        let judged = roster.parts.len() - roster.parts_with(RunVerdict::Error);
        let verdict =
            roster.shortcomings().next().map_or(RunVerdict::Pass, |(verdict, ..)| verdict);
        let mut headline = roster.tally();
        if roster.simulated {
            headline += " (simulated: no real part was tested)";
        }
        Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            verdict,
            headline,
            part_yield: Yield::of(passed, judged, rules),
            coverage: rules.coverage,
            confidence: rules.confidence,
            capable: rules.capable,
            parameters: parameters.iter().map(|series| parameter(series, rules, alpha)).collect(),
            behaviours: behaviours.iter().map(|series| behaviour(series, rules)).collect(),
            roster,
        }
    }
}

impl Roster {
    /// How many parts pass and what became of the rest, such as `28 of 30 parts pass, 2 failed`.
    pub fn tally(&self) -> String {
        let begun = count(self.parts.len() + self.missing.len(), "part");
        let mut tally = format!("{} of {begun} pass", self.parts_with(RunVerdict::Pass));
        if let [Part { verdict: RunVerdict::Pass, records, .. }] = &self.parts[..] {
            tally += "es";
            if records.len() > 1 {
                tally += &format!(" in the latest of its {} runs", records.len());
            }
        }
        for (_, parts, word) in self.shortcomings() {
            tally += &format!(", {parts} {word}");
        }
        tally
    }

    fn parts_with(&self, verdict: RunVerdict) -> usize {
        self.parts.iter().filter(|part| part.verdict == verdict).count()
    }

    /// What keeps the lot from passing, the worst first: a verdict, a number of parts and a word.
    fn shortcomings(&self) -> impl Iterator<Item = (RunVerdict, usize, &'static str)> {
        let all = [
            (RunVerdict::Fail, self.parts_with(RunVerdict::Fail), "failed"),
            (RunVerdict::Error, self.parts_with(RunVerdict::Error), "unfinished"),
            (RunVerdict::Error, self.missing.len(), "missing"),
            (RunVerdict::Error, self.left_out.len(), "left out"),
            (RunVerdict::Inconclusive, self.parts_with(RunVerdict::Inconclusive), "inconclusive"),
            (RunVerdict::Inconclusive, self.altered.len(), "altered"),
        ];
        all.into_iter().filter(|(_, parts, _)| *parts > 0)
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
