//! What the reference is rated for, and the candidate was not shown to do.

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};
use lcdrig_record::Verdict;
use lcdrig_spec::Library;
use lcdrig_spec::case::Procedure;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::{LimitGroup, LimitId};

use super::remedy::Remedy;
use crate::datasheets::facts::{BLINK_RATES, FRAME_SETTINGS, PACKAGE, PINS};
use crate::datasheets::{self, ComparedRow};
use crate::documents::datasheets::{Relation, Row};
use crate::documents::measurement::Subject;
use crate::merge::{Sample, Series};
use crate::phrase::{in_words, list, titled};
use crate::reach;
use crate::rules::Rules;
use crate::wording::{Name, roughly};

/// The name of the measurement that stands for pins with no probe.
const OTHER_PINS: &str = "other_pins";

/// What the benches showed of both lots.
pub(super) struct RatingEvidence<'a> {
    /// The reference, then the candidate.
    pub samples: [&'a Sample; 2],
    pub series: &'a [Vec<Series<'a>>; 2],
    /// The limits of the measurements that were compared on enough parts.
    pub compared: HashSet<&'a str>,
    pub rules: &'a Rules,
    pub library: &'a Library,
}

impl RatingEvidence<'_> {
    /// Shortfalls for the needs that are not met. `chip` is the reference's.
    pub fn unmet_needs(&self, chip: Option<&Chip>) -> Vec<String> {
        let Self { samples: [reference, _], series, rules, .. } = self;
        let mut rated: HashSet<&str> = reference.untested_rows.iter().map(|row| &**row).collect();
        rated.extend(series[0].iter().map(|one| &*one.subject.limit));
        rated.extend(chip.iter().flat_map(|chip| chip.limits.iter()).map(|limit| &*limit.id));
        let enough = rules.reference_parts.min(reference.roster.parts.len());
        let tested = series[0].iter().filter(|one| one.tested() >= enough);
        let tested: HashSet<&str> = tested.map(|one| &*one.subject.limit).collect();

        let mut compared = self.compared.clone();
        // Levels on a few pins speak for the rest, but each pin has its own place in the map.
        let is_unmapped = |one: &Subject| one.name == OTHER_PINS && LimitId::RamMap.is(&one.limit);
        if series.iter().flatten().any(|one| is_unmapped(&one.subject)) {
            compared.retain(|limit| !LimitId::RamMap.is(limit));
        }
        let unmet = reach::unmet(rules, &rated, &tested, &compared);
        let (mut unrun, mut blocked) = (Vec::new(), IndexMap::<String, Vec<&str>>::new());
        for need in &unmet {
            match self.obstacle(&Vec::from_iter(need.limits.iter().map(String::as_str)), chip) {
                Some(obstacle) => blocked.entry(obstacle).or_default().push(&need.title),
                None => unrun.push(&*need.title),
            }
        }
        let blocked = blocked.into_iter().map(|(obstacle, titles)| {
            Remedy::Instrument.shortfall(&format!("For {}: {obstacle}.", in_words(titles)))
        });
        let unrun = (!unrun.is_empty()).then(|| {
            format!(
                "These were not compared on enough parts: {}. Run their cases on both lots, on a bench that can.",
                unrun.join(", ")
            )
        });
        blocked.chain(unrun).collect()
    }

    /// What kept a bench from testing some limits, if the records show that it could test none of them.
    fn obstacle(&self, limits: &[&str], chip: Option<&Chip>) -> Option<String> {
        let of_values = |limit: &str| {
            let series = self.series.iter().flatten().filter(|one| one.subject.limit == limit);
            // Pins with no probe are the obstacle only if the others could be judged.
            let untested =
                series.filter(|one| one.readings.iter().any(|it| it.verdict == Verdict::NotTested));
            let series = untested.min_by_key(|one| one.taken().next().is_none())?;
            let (values, unit) = (series.distribution(), series.description.unit);
            Some(
                match values.uncertainty > 0.0
                    && series.lack().ends_with("too large for this limit")
                {
                    true => format!(
                        "needs an uncertainty well below this bench's {}",
                        roughly(unit, values.uncertainty)
                    ),
                    false => series.lack(),
                },
            )
        };
        let refused = self.samples.iter().flat_map(|sample| sample.cases.iter().flatten());
        let refused: IndexMap<&str, &str> =
            refused.filter_map(|case| Some((&*case.id, case.lack()?))).collect();
        let procedures: Vec<_> = (self.library.cases())
            .filter_map(|case| Some((refused.get(&*case.id)?, case.procedure(chip?).ok()??)))
            .collect();
        let of_cases = |limit: &str| {
            let tests =
                |(_, procedure): &&(_, Procedure)| procedure.limits().any(|it| it.id == limit);
            let lacks = procedures.iter().filter(tests).map(|(lack, _)| lack);
            lacks.min_by_key(|lack| lack.len()).map(|lack| format!("needs {lack}"))
        };
        let is_testable = |limit: &&&str| {
            chip.and_then(|chip| chip.limits.get(limit)).is_none_or(|it| it.untested.is_none())
        };
        let obstacles =
            limits.iter().filter(is_testable).map(|it| of_values(it).or_else(|| of_cases(it)));
        obstacles.collect::<Option<Vec<String>>>()?.into_iter().min_by_key(String::len)
    }

    /// Shortfalls for the rows on which the datasheets do not agree and the bench did not settle it.
    pub fn open_rows(&self, [reference, candidate]: [&Chip; 2]) -> Vec<String> {
        let rows = datasheets::rows(reference, candidate);
        let open = rows.iter().filter(|ComparedRow { row, .. }| {
            !matches!(&*row.name, PINS | PACKAGE) && !self.settles(row, reference)
        });
        let (mut lines, mut unstated) = (Vec::new(), Vec::new());
        for ComparedRow { row, reference_states } in open {
            // No bench tests such a row as an absolute maximum, on either chip.
            let testable = reference.limits.get(&row.name).is_none_or(|it| it.untested.is_none());
            match row.relation {
                Relation::Worse | Relation::Different => lines.push(format!(
                    "{}: the candidate's datasheet has {}, and the reference's has {}. Nothing shows that the candidate meets the reference's figure.",
                    row.title, row.candidate, row.reference
                )),
                Relation::Unknown if *reference_states && testable => unstated.push(&*row.name),
                _ => {}
            }
        }
        let (listed, unlisted): (Vec<&str>, Vec<&str>) =
            unstated.into_iter().partition(|row| candidate.limits.get(row).is_some());
        let title = |row: &str| {
            let limit = reference.limits.get(row);
            limit.map_or(row.to_owned(), |limit| Name::of_row(row, &limit.title).short())
        };
        let line = |rows: &[&str], remedy: String| {
            (!rows.is_empty()).then(|| {
                format!(
                    "Only the reference's datasheet promises these, and the candidate was not shown to meet them: {}. {remedy}.",
                    titled(rows.iter().map(|row| title(row)).collect::<IndexSet<_>>())
                )
            })
        };
        lines.extend(match self.obstacle(&listed, Some(reference)) {
            Some(obstacle) => line(&listed, format!("To show it, the test {obstacle}"))
                .map(|line| Remedy::Instrument.shortfall(&line)),
            None => line(&listed, format!("Run {} on both lots", self.cases_of(&listed))),
        });
        lines.extend(line(
            &unlisted,
            format!(
                "Add those rows to the profile of {} with --library, and run {} on both lots",
                candidate.name,
                self.cases_of(&unlisted)
            ),
        ));
        lines
    }

    /// A row that lists settings is settled by the limits of all of them.
    fn settles(&self, row: &Row, reference: &Chip) -> bool {
        let group = match &*row.name {
            BLINK_RATES => LimitGroup::Blink,
            FRAME_SETTINGS => LimitGroup::Frame,
            limit => return self.compared.contains(limit),
        };
        let mut limits = reference.limits.iter().filter(|it| group.holds(&it.id)).peekable();
        limits.peek().is_some() && limits.all(|limit| self.compared.contains(&*limit.id))
    }

    /// The cases that test some limits, as far as the records tell.
    fn cases_of(&self, limits: &[&str]) -> String {
        let subjects = || self.series.iter().flatten().map(|one| &one.subject);
        let testing = subjects().filter(|one| limits.contains(&&*one.limit));
        let cases: IndexSet<&str> = testing.map(|one| &*one.case).collect();
        match limits.iter().all(|limit| subjects().any(|one| one.limit == *limit)) {
            true => list(cases),
            false => "the whole suite".to_owned(),
        }
    }
}
