//! Which datasheet rows a plan can test, and which a run did test.

use std::sync::Arc;

use lcdrig_record::{About, CaseResult, Coverage, Measurement, UntestedRow, Verdict};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Step;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::{Basis, Limit};

use crate::{Plan, Planned};

/// One limit of a chip, and the prospects of testing it on a bench.
#[derive(Debug, Clone)]
pub struct Row {
    /// The limit.
    pub limit: Arc<Limit>,
    /// The cases that test it.
    pub cases: Vec<String>,
    /// Why the bench cannot test all of it, if it cannot.
    pub lacks: Option<String>,
}

/// Every limit of the plan's chip.
pub fn rows(plan: &Plan<'_>) -> Vec<Row> {
    let row = |limit: &Arc<Limit>| {
        let testing: Vec<&Planned<'_>> =
            plan.cases.iter().filter(|planned| uses(planned, limit)).collect();
        let lacks = match testing.iter().find(|planned| planned.lacks.is_empty()) {
            Some(_) => shortfall(plan, &testing, limit),
            None => testing
                .iter()
                .min_by_key(|planned| planned.lacks.len())
                .and_then(|planned| planned.obstacle()),
        };
        Row {
            limit: Arc::clone(limit),
            cases: testing.iter().map(|planned| planned.case.id.clone()).collect(),
            lacks,
        }
    };
    plan.chip.limits.iter().map(row).collect()
}

fn uses(planned: &Planned<'_>, limit: &Limit) -> bool {
    planned.procedure.limits().any(|used| used.id == limit.id)
}

/// What a bench that can run the cases still lacks: the limit's supply, or probes on every pin.
fn shortfall(plan: &Plan<'_>, testing: &[&Planned<'_>], limit: &Limit) -> Option<String> {
    let supply = &plan.board.supply;
    if let Some(window) = limit.conditions.vdd
        && (supply.fixed.is_some_and(|vdd| !window.contains(vdd))
            || supply.max.is_some_and(|max| max < window.low))
    {
        return Some(format!("needs VDD from {window}"));
    }
    let outputs = plan
        .chip
        .pads
        .iter()
        .filter(|pad| pad.0.iter().any(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_))));
    let unprobed = outputs.filter(|pad| !plan.board.probes(pad)).count();
    let on_every_pin = |planned: &&Planned<'_>| {
        let mut everything = false;
        planned.procedure.actions().any(|action| {
            let looks = match &action.step {
                Step::Capture(capture) => {
                    everything = capture.pins.is_empty();
                    false
                }
                Step::Expect(expect) => everything && crate::measure::spans_pins(expect.measure),
                step => matches!(step, Step::PixelMap(_)),
            };
            looks && action.limit.as_ref().is_some_and(|used| used.id == limit.id)
        })
    };
    let runnable = testing.iter().filter(|planned| planned.lacks.is_empty());
    (unprobed > 0 && runnable.copied().any(|planned| on_every_pin(&planned)))
        .then(|| format!("needs probes on {unprobed} more pins"))
}

/// What a run's results cover. `unrun` says why a limit has no measurement at all.
pub(crate) fn of_results(
    chip: &Chip,
    cases: &[CaseResult],
    applicable: usize,
    unrun: impl Fn(&Limit) -> String,
) -> Coverage {
    let mut coverage = Coverage {
        cases: applicable,
        cases_tested: cases.iter().filter(|case| case.is_whole()).count(),
        ..Coverage::default()
    };
    for limit in chip.limits.iter().filter(|limit| limit.basis == Basis::Datasheet) {
        let row = |reason: String| UntestedRow {
            limit: limit.id.clone(),
            title: limit.title.clone(),
            reason,
        };
        if let Some(reason) = &limit.untested {
            coverage.out_of_scope.push(row(reason.clone()));
            continue;
        }
        let values: Vec<&Measurement> = cases
            .iter()
            .flat_map(|case| &case.measurements)
            .filter(|value| value.limit == limit.id)
            .collect();
        let gap = values
            .iter()
            .find(|value| matches!(value.verdict, Verdict::NotTested | Verdict::Error));
        let proves = |value: &&Measurement| {
            value.on_condition && value.verdict.is_judged() && value.about == About::Part
        };
        let reason = match (gap, values.first()) {
            (Some(gap), _) => gap.detail.clone(),
            _ if values.iter().any(proves) => None,
            (_, Some(value)) if value.about == About::Bus => {
                Some("only the bus was judged against it, not the part".to_owned())
            }
            (_, Some(value)) => Some(format!("needs {}", value.conditions)),
            (_, None) => Some(unrun(limit)),
        };
        coverage.rows += 1;
        coverage.rows_tested += usize::from(reason.is_none());
        coverage.untested.extend(reason.map(row));
    }
    coverage
}

/// Why a run of this plan took no measurement against a limit.
pub(crate) fn why_unrun(plan: &Plan<'_>, results: &[CaseResult], limit: &Limit) -> String {
    let mut testing = plan.cases.iter().filter(|planned| uses(planned, limit)).peekable();
    let fallback =
        if testing.peek().is_some() { "its cases were not selected" } else { "no case tests it" };
    let reason = testing.find_map(|planned| {
        results.iter().find(|result| result.id == planned.case.id)?.reason.clone()
    });
    reason.unwrap_or_else(|| fallback.to_owned())
}
