//! Sets the limits of two profiles against each other.

use std::cmp::Ordering;

use lcdrig_spec::case::Parameter;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::{Basis, Bounds, Limit};

use super::row::{ComparedRow, NOT_STATED};
use crate::documents::datasheets::{Relation, Row};
use crate::wording::PrintedLimit;

/// A row for each limit that either datasheet prints.
pub(super) fn rows(reference: &Chip, candidate: &Chip) -> Vec<ComparedRow> {
    let only_candidate =
        candidate.limits.iter().filter(|limit| reference.limits.get(&limit.id).is_none());
    let row = |limit: &Limit| {
        let sides =
            [reference, candidate].map(|chip| chip.limits.get(&limit.id).map(|limit| &**limit));
        let [known, seen] = sides.map(|side| side.filter(|limit| limit.basis == Basis::Datasheet));
        let relation = match (known, seen) {
            (None, None) => return None,
            (Some(known), Some(seen)) => relation(known, seen),
            _ => Relation::Unknown,
        };
        let with_conditions = known.zip(seen).is_some_and(|(a, b)| a.conditions != b.conditions);
        let [reference, candidate] = sides.map(|side| describe(side, with_conditions));
        let row = Row::new(&limit.id, &limit.title, [reference, candidate], relation);
        Some(ComparedRow { row, reference_states: known.is_some() })
    };
    reference.limits.iter().chain(only_candidate).filter_map(|limit| row(limit)).collect()
}

fn describe(limit: Option<&Limit>, with_conditions: bool) -> String {
    let Some(limit) = limit else { return NOT_STATED.to_owned() };
    let Bounds { min, typ, max } = limit.bounds;
    let figures = limit.unit.map(|unit| PrintedLimit::new("", unit, [min, typ, max]).to_string());
    let text = match (limit.basis, figures) {
        (Basis::Datasheet, Some(figures)) => figures,
        (Basis::Datasheet, None) => "stated".to_owned(),
        (Basis::House, Some(figures)) => format!("{NOT_STATED} (house limit: {figures})"),
        _ => NOT_STATED.to_owned(),
    };
    match limit.conditions.describe() {
        conditions if with_conditions && !conditions.is_empty() => format!("{text} ({conditions})"),
        _ => text,
    }
}

/// Whether the limit is on what the chip is given, such as a set-up time, not on what it gives.
fn is_demand(limit: &Limit) -> bool {
    let last = limit.id.rsplit('.').next().unwrap_or_default();
    last.parse::<Parameter>().is_ok_and(|parameter| parameter != Parameter::OutputValid)
}

fn relation(known: &Limit, seen: &Limit) -> Relation {
    let (a, b) = (known.bounds, seen.bounds);
    let apart = |a: Option<(f64, f64)>, b: Option<(f64, f64)>| {
        a.zip(b).is_some_and(|(a, b)| a.1 < b.0 || b.1 < a.0)
    };
    let supply = |limit: &Limit| limit.conditions.vdd.map(|window| (window.low.0, window.high.0));
    if known.unit != seen.unit || apart(supply(known), supply(seen)) {
        return Relation::Unknown;
    }
    // For each end, whether the candidate's lies further out.
    let wider = [
        a.min.unwrap_or(f64::NEG_INFINITY).partial_cmp(&b.min.unwrap_or(f64::NEG_INFINITY)),
        b.max.unwrap_or(f64::INFINITY).partial_cmp(&a.max.unwrap_or(f64::INFINITY)),
    ];
    let harmful = if is_demand(known) { Ordering::Less } else { Ordering::Greater };
    if wider.contains(&Some(harmful)) {
        Relation::Worse
    } else if wider.contains(&Some(harmful.reverse())) {
        Relation::Better
    } else if a.typ.zip(b.typ).is_some_and(|(a, b)| a != b) {
        Relation::Different
    } else {
        Relation::Same
    }
}
