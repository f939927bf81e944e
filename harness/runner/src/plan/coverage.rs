//! Which datasheet rows a plan can test.

use std::sync::Arc;

use lcdrig_record::CaseResult;
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Measure, Point, Step};
use lcdrig_spec::limit::{Basis, Limit, LimitGroup};

use super::probe_groups::{on_every_pin, unprobed};
use super::{BenchLimits, Plan, Planned};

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

impl Row {
    /// Whether some case tests all of it.
    pub fn is_tested(&self) -> bool {
        self.limit.untested.is_none() && !self.cases.is_empty() && self.lacks.is_none()
    }

    /// Whether it is a VLCD step or a blink rate. The datasheets print these as typical values
    /// only, so their limits are house limits.
    pub fn is_typical(&self) -> bool {
        let groups = [LimitGroup::VlcdSteps, LimitGroup::Blink];
        self.limit.basis == Basis::House && groups.iter().any(|group| group.holds(&self.limit.id))
    }
}

/// Every limit of the plan's chip, as far as the bench's abilities tell. A
/// `Forecast` takes its accuracy into account too.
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
    let bench = BenchLimits { chip: plan.chip, board: plan.board };
    let steps = || {
        runnable().flat_map(|planned| {
            let points = planned.procedure.points.iter().filter(|point| judges(point));
            points.flat_map(|point| planned.procedure.setup.iter().chain(&point.actions))
        })
    };
    let unreached = steps().find_map(|action| match &action.step {
        Step::Power(power) => bench.unreached(power.vdd),
        _ => None,
    });
    if let Some(wanted) = unreached {
        return Some(format!("needs a supply of {wanted}"));
    }
    let out_of_reach = steps().find_map(|action| match &action.step {
        Step::Stress(push) | Step::Margin(push)
            if action.limit.as_ref().is_some_and(|used| used.id == limit.id) =>
        {
            bench.out_of_reach(push.parameter, push.parameter.rated(&limit.bounds)?)
        }
        _ => None,
    });
    if let Some(lack) = out_of_reach {
        return Some(format!("needs {lack}"));
    }
    let orders_coms = steps().any(|action| {
        matches!(&action.step, Step::Expect(expect) if expect.measure == Measure::ComOrder)
    });
    let coms =
        (0..plan.chip.usual_mode().duty.coms()).filter_map(|com| plan.chip.pad(Pin::Com(com)));
    let is_in_view = |pad| match plan.board.probe_groups().first() {
        Some(group) => group.channel(pad).is_some(),
        None => plan.board.probes(pad),
    };
    if orders_coms && !coms.into_iter().all(is_in_view) {
        return Some("needs a probe on every COM at once".to_owned());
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
