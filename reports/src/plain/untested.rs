//! What a run did not test, under one sentence for each reason.

use indexmap::{IndexMap, IndexSet};
use lcdrig_lots::wording::{rank, reason};
use lcdrig_record::{Run, Verdict};

use crate::text::few;

/// All that went untested for one reason.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Untested {
    /// Why, in a whole sentence.
    pub reason: String,
    /// The titles of the cases, values and datasheet rows, each once.
    pub items: Vec<String>,
    /// Whether these were required, and so keep the run from passing.
    pub required: bool,
}

impl Untested {
    /// The first few items, and how many more there are.
    pub fn listed(&self, most: usize) -> String {
        few(&self.items, most, "; ")
    }
}

/// What a run did not test. What was required comes first, and then what matters most.
pub fn not_tested(run: &Run) -> Vec<Untested> {
    let mut groups: IndexMap<(String, bool), IndexSet<&str>> = IndexMap::new();
    let mut told = IndexSet::new();
    for case in &run.cases {
        let mut add = |why: Option<&String>, title| {
            let why = match why.map_or("no reason is recorded", String::as_str) {
                // What keeps a run from passing is told with its pins and its volts.
                need if case.required && need.starts_with("needs ") => format!("The test {need}."),
                why => reason(why),
            };
            groups.entry((why, case.required)).or_default().insert(title);
        };
        if case.measurements.is_empty() && case.verdict == Verdict::NotTested {
            add(case.reason.as_ref(), &*case.title);
            told.extend(case.reason.as_deref());
        }
        for value in case.measurements.iter().filter(|value| value.verdict == Verdict::NotTested) {
            add(value.detail.as_ref().or(case.reason.as_ref()), &value.title);
        }
    }
    // A row whose case did not run is told by that case's title.
    for row in run.coverage.untested.iter().filter(|row| !told.contains(&*row.reason)) {
        if !groups.iter().any(|((_, required), titles)| *required && titles.contains(&*row.title)) {
            groups.entry((reason(&row.reason), false)).or_default().insert(&row.title);
        }
    }
    let mut ranks: IndexMap<String, usize> = IndexMap::new();
    let values = run.measurements().map(|(_, it)| it).filter(|it| it.verdict == Verdict::NotTested);
    let lost = values.filter_map(|it| Some((it.detail.as_ref()?, rank(&it.name, &it.limit))));
    let rows = run.coverage.untested.iter().map(|row| (&row.reason, rank("?", &row.limit)));
    for (why, rank) in lost.chain(rows) {
        ranks.entry(reason(why)).and_modify(|best| *best = rank.min(*best)).or_insert(rank);
    }
    groups.sort_by_key(|(why, required), items| {
        (!required, ranks.get(why).copied().unwrap_or(usize::MAX), std::cmp::Reverse(items.len()))
    });
    let untested = |((reason, required), items): (_, IndexSet<&str>)| Untested {
        reason,
        items: items.into_iter().map(str::to_owned).collect(),
        required,
    };
    groups.into_iter().map(untested).collect()
}
