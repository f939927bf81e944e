//! Which datasheet rows a plan can test, and which a run did test.

use std::sync::Arc;

use lcdrig_record::{About, CaseResult, Coverage, Measurement, UntestedRow, Verdict};
use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Point, Procedure, Step};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::{Basis, Limit};
use lcdrig_spec::{Pad, Pin};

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
    let runnable = || testing.iter().filter(|planned| planned.lacks.is_empty());
    let judges = |point: &Point| {
        point
            .actions
            .iter()
            .filter_map(|action| action.limit.as_ref())
            .any(|used| used.id == limit.id)
    };
    let points =
        runnable().flat_map(|planned| planned.procedure.points.iter().zip(&planned.beyond));
    if let Some(lack) =
        points.filter(|(point, _)| judges(point)).find_map(|(_, beyond)| beyond.as_ref())
    {
        return Some(format!("needs {lack}"));
    }
    if !runnable().any(|planned| on_every_pin(&planned.procedure).any(|used| used.id == limit.id)) {
        return None;
    }
    match unprobed(plan.chip, plan.board).count() {
        0 if plan.board.probe_groups().len() > 1 => {
            Some("needs a channel for every pin at once".to_owned())
        }
        0 => None,
        count => Some(format!("needs probes on {count} more pins")),
    }
}

/// The COM and SEG legs that a bench's capture path cannot reach.
pub(crate) fn unprobed<'c>(chip: &'c Chip, board: &Board) -> impl Iterator<Item = &'c Pad> {
    let output = |pad: &&Pad| pad.0.iter().any(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_)));
    chip.pads.iter().filter(output).filter(|pad| !board.probes(pad))
}

/// The limits that a case judges on each COM and SEG.
pub(crate) fn on_every_pin(procedure: &Procedure) -> impl Iterator<Item = &Arc<Limit>> {
    let mut everything = false;
    procedure.actions().filter_map(move |action| {
        let looks = match &action.step {
            Step::Capture(capture) => {
                everything = capture.pins.is_empty();
                false
            }
            Step::Expect(expect) => everything && crate::measure::spans_pins(expect.measure),
            step => matches!(step, Step::PixelMap(_)),
        };
        action.limit.as_ref().filter(|_| looks)
    })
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
