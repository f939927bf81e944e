//! Gathers findings into differences, each with its advice.

use std::collections::HashSet;

use indexmap::IndexMap;
use lcdrig_record::Verdict;

use crate::documents::comparison::{Difference, Kind};
use crate::documents::measurement::Subject;
use crate::merge::{Sample, Series};
use crate::phrase::count;
use crate::rules::{Rules, Treatment};
use crate::wording::Name;

/// The differences so far, by title, each with its place in the rules.
#[derive(Debug, Default)]
pub(super) struct Differences {
    found: IndexMap<String, (usize, Difference)>,
    named: HashSet<(String, String)>,
}

impl Differences {
    /// `title` serves if the rules have none.
    pub fn add(
        &mut self,
        kind: Kind,
        treatment: &Treatment<'_>,
        title: &str,
        finding: String,
    ) -> &mut Difference {
        let title = treatment.title.unwrap_or(title);
        let (_, difference) = self.found.entry(title.to_owned()).or_insert_with(|| {
            let difference = Difference {
                kind,
                title: title.to_owned(),
                findings: Vec::new(),
                meaning: treatment.meaning.to_owned(),
                workaround: treatment.workaround.to_owned(),
                parameters: Vec::new(),
                behaviours: Vec::new(),
            };
            (treatment.rank, difference)
        });
        difference.kind = difference.kind.min(kind);
        difference.findings.push(finding);
        difference
    }

    pub fn measurement(
        &mut self,
        kind: Kind,
        rules: &Rules,
        subject: &Subject,
        finding: &str,
    ) -> &mut Difference {
        self.named.insert((subject.case.clone(), subject.label.clone()));
        let finding = format!("{}: {finding}", Name::of_subject(subject).full());
        self.add(kind, &rules.treatment(subject), &subject.title, finding)
    }

    /// Adds what the candidate fails of its own datasheet, in cases that the reference does not fail.
    pub fn failures(
        &mut self,
        [reference, candidate]: [&Sample; 2],
        series: &[Series<'_>],
        rules: &Rules,
    ) {
        let failing = |sample: &Sample| -> IndexMap<String, String> {
            let failed = sample.cases.iter().flatten().filter(|case| case.verdict == Verdict::Fail);
            failed.map(|case| (case.id.to_string(), case.trouble())).collect()
        };
        let (excused, mut cases) = (failing(reference), failing(candidate));
        cases.retain(|case, _| !excused.contains_key(case));
        let mut explained = HashSet::new();
        for one in series.iter().filter(|one| cases.contains_key(&one.subject.case)) {
            let (Some(first), subject) = (one.failed().next(), &one.subject) else { continue };
            explained.insert(&subject.case);
            if !self.named.contains(&(subject.case.clone(), subject.label.clone())) {
                let finding = format!(
                    "{} failed the candidate's own limit. One is {}, with {}",
                    count(one.failed().count(), "part"),
                    candidate.roster.names([first.part]),
                    first.explained()
                );
                self.measurement(Kind::Failure, rules, subject, &finding);
            }
        }
        for (case, why) in cases.iter().filter(|(case, _)| !explained.contains(case)) {
            self.add(Kind::Failure, &rules.treatment_of_row(case), case, format!("{case}: {why}"));
        }
    }

    /// In the order of the rules, which puts causes before their effects.
    pub fn into_list(self) -> Vec<Difference> {
        let mut found: Vec<_> = self.found.into_values().collect();
        found.sort_by_key(|(rank, _)| *rank);
        found.into_iter().map(|(_, difference)| difference).collect()
    }
}
