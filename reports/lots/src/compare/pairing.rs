//! Finds each measurement's counterpart, and lists those that have none.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::documents::comparison::{Gap, Side};
use crate::documents::measurement::Subject;
use crate::merge::{Sample, Series, conditions};
use crate::rules::Rules;
use crate::wording::Name;

/// What was not compared, gathered by case and reason.
#[derive(Debug, Default)]
pub(super) struct Gaps(IndexMap<(String, Option<u8>, String), Gap>);

impl Gaps {
    pub fn add(&mut self, case: &str, only: Option<Side>, reason: String, item: Option<String>) {
        let key = (case.to_owned(), only.map(|side| side as u8), reason.clone());
        let gap = Gap { subject: case.to_owned(), only, reason, items: Vec::new() };
        self.0.entry(key).or_insert(gap).items.extend(item);
    }

    pub fn measurement(&mut self, subject: &Subject, only: Option<Side>, reason: String) {
        self.add(&subject.case, only, reason, Some(Name::of_subject(subject).full()));
    }

    pub fn into_list(self) -> Vec<Gap> {
        self.0.into_values().collect()
    }
}

/// The series that both sides have results for.
pub(super) fn pair<'s, 'a>(
    samples: [&Sample; 2],
    series: &'s [Vec<Series<'a>>; 2],
    rules: &Rules,
    gaps: &mut Gaps,
) -> Vec<[&'s Series<'a>; 2]> {
    let has_results = |series: &&Series<'_>| series.taken().next().is_some();
    let ran: [HashSet<&str>; 2] = series
        .each_ref()
        .map(|side| side.iter().filter(has_results).map(|one| &*one.subject.case).collect());
    let by_key = series.each_ref().map(|side| {
        let mut by_key: HashMap<&str, Vec<&Series<'_>>> = HashMap::new();
        side.iter().for_each(|one| by_key.entry(&one.description.key).or_default().push(one));
        by_key
    });
    let mut pairs = Vec::new();
    for (own, other, side, other_name) in
        [(0, 1, Side::Reference, "candidate"), (1, 0, Side::Candidate, "reference")]
    {
        for case in samples[own].cases.iter().flatten() {
            let id = &*case.id;
            if ran[other].contains(id) || gaps.0.values().any(|gap| gap.subject == id) {
                continue;
            }
            let theirs = samples[other].cases.iter().flatten().find(|theirs| theirs.id == case.id);
            let (only, reason) = match (ran[own].contains(id), theirs) {
                (false, _) => (None, format!("neither side has results: {}", case.trouble())),
                (true, Some(theirs)) => {
                    (Some(side), format!("the {other_name} has no results: {}", theirs.trouble()))
                }
                (true, None) => (
                    Some(side),
                    format!("it does not apply to the {other_name}, or was not selected"),
                ),
            };
            gaps.add(id, only, reason, None);
        }
        for one in
            series[own].iter().filter(|one| ran.iter().all(|ran| ran.contains(&*one.subject.case)))
        {
            let namesakes = by_key[other].get(&*one.description.key).map_or(&[][..], Vec::as_slice);
            let fitting =
                namesakes.iter().copied().filter(|theirs| theirs.fits(one.description, rules));
            let counterpart = fitting.max_by_key(|theirs| theirs.tested());
            let (only, reason) = match (has_results(&one), counterpart, namesakes.first()) {
                (true, Some(theirs), _) if has_results(&theirs) => {
                    // Each of the candidate's series is judged, so that none of its parts escapes.
                    pairs.extend((side == Side::Candidate).then_some([theirs, one]));
                    continue;
                }
                (false, Some(theirs), _) if has_results(&theirs) || side == Side::Candidate => {
                    continue;
                }
                (false, ..) => (None, one.lack()),
                (true, Some(theirs), _) => {
                    (Some(side), format!("on the {other_name}, {}", theirs.lack()))
                }
                (true, None, Some(theirs)) => (
                    Some(side),
                    format!(
                        "taken at {}, but on the {other_name} at {}",
                        conditions(&one.description.actual),
                        conditions(&theirs.description.actual)
                    ),
                ),
                (true, None, None) => {
                    (Some(side), format!("the {other_name} has no such measurement"))
                }
            };
            gaps.measurement(&one.subject, only, reason);
        }
    }
    pairs
}
