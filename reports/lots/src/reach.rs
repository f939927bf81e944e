//! Whether a bench measures all that a `drop-in` needs.

use std::collections::HashSet;

use lcdrig_spec::NamePatterns;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::Limit;

use crate::datasheets::{self, ComparedRow};
use crate::documents::datasheets::Relation;
use crate::rules::Rules;
use crate::wording::Name;

/// Something that must be compared before a `drop-in`, and is not.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnmetNeed {
    /// Its name in the margins file, such as `bus timing`.
    pub title: String,
    /// The names of the limits that it still asks for, sorted.
    pub limits: Vec<String>,
}

/// What keeps two lots of `chip` from ever being a `drop-in` on a bench. With nothing, it is within reach.
///
/// `measures` says whether the selected cases give a value for a limit on that bench. A value at
/// another supply than the datasheet's will do. For `ram.map`, it takes a channel for every pin at once.
pub fn unmet_needs(
    rules: &Rules,
    chip: &Chip,
    measures: impl Fn(&Limit) -> bool,
) -> Vec<UnmetNeed> {
    let rated = chip.limits.iter().map(|limit| &*limit.id).collect();
    let measured = chip.limits.iter().filter(|limit| measures(limit));
    let measured = measured.map(|limit| &*limit.id).collect();
    unmet(rules, &rated, &measured, &measured)
}

/// The titles of the rows that only the reference's datasheet promises, and that a bench does not measure
/// on the candidate. Each of them rules a `drop-in` out.
pub fn unshown_promises(
    reference: &Chip,
    candidate: &Chip,
    measures: impl Fn(&Limit) -> bool,
) -> Vec<String> {
    let unshown = |ComparedRow { row, reference_states }: ComparedRow| {
        let is_promised = reference_states && row.relation == Relation::Unknown;
        let limit = reference.limits.get(&row.name).filter(|limit| limit.untested.is_none())?;
        let is_shown = candidate.limits.get(&row.name).is_some_and(|limit| measures(limit));
        (is_promised && !is_shown).then(|| Name::of_row(&row.name, &limit.title).short())
    };
    datasheets::rows(reference, candidate).into_iter().filter_map(unshown).collect()
}

/// The needs that are not met, from the limits that the reference is `rated` for, those that it was
/// `tested` on, and those that were `compared`.
pub(crate) fn unmet(
    rules: &Rules,
    rated: &HashSet<&str>,
    tested: &HashSet<&str>,
    compared: &HashSet<&str>,
) -> Vec<UnmetNeed> {
    let among = |limits: &HashSet<&str>, pattern: &NamePatterns| {
        limits.iter().any(|limit| pattern.is_match(limit))
    };
    let is_met = |pattern: &NamePatterns| {
        among(compared, pattern) && !tested.difference(compared).any(|it| pattern.is_match(it))
    };
    let mut unmet = Vec::new();
    for (title, need) in &rules.needs {
        let patterns: Vec<_> = need.limits.iter().filter(|one| among(rated, one)).collect();
        let open: Vec<_> = patterns.iter().filter(|pattern| !is_met(pattern)).collect();
        if open.is_empty() && (need.only_where_rated || !patterns.is_empty()) {
            continue;
        }
        let limits =
            rated.difference(compared).filter(|it| open.iter().any(|one| one.is_match(it)));
        let mut limits: Vec<String> = limits.map(|limit| (*limit).to_owned()).collect();
        limits.sort();
        unmet.push(UnmetNeed { title: title.clone(), limits });
    }
    unmet
}
