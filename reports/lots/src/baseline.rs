//! Whether a golden part still gives the results of its stored run.

use std::collections::{HashMap, HashSet};

use lcdrig_record::{Run, RunVerdict, Verdict};
use lcdrig_spec::Problem;

pub use crate::documents::baseline::{Baseline, Change, Kind};
use crate::merge::{Reading, Sample, Series, conditions};
use crate::rules::Rules;
use crate::version::{FORMAT, TOOL_VERSION};
use crate::wording::{Name, roughly};

impl Baseline {
    /// Compares a new run with the stored one.
    pub fn of(stored: &Run, new: &Run, rules: &Rules) -> Result<Self, Problem> {
        let kind = |run: &Run| {
            format!(
                "{} {}",
                if run.simulated { "simulated" } else { "real" },
                run.chip.to_lowercase()
            )
        };
        if kind(stored) != kind(new) {
            return Err(Problem::new(format!(
                "the baseline is of a {}, but this run is of a {}\nstore a baseline of this part on this bench",
                kind(stored),
                kind(new)
            )));
        }
        if stored.verdict == RunVerdict::Error || stored.error.is_some() {
            return Err(Problem::new(
                "the baseline is a run that did not finish\nstore a finished run",
            ));
        }
        let before = Sample::of("the baseline", [(String::new(), stored)])?;
        let after = Sample::of("the new run", [(String::new(), new)])?;
        let (known, seen) = (before.series(rules), after.series(rules));
        let by_key: HashMap<&str, &Series<'_>> =
            seen.iter().map(|one| (&*one.description.key, one)).collect();
        let ran: HashSet<&str> =
            seen.iter().filter(|one| one.tested() > 0).map(|one| &*one.subject.case).collect();

        let (mut changes, mut compared, mut lost) = (Vec::new(), 0, HashSet::new());
        for old in known.iter().filter(|old| old.tested() > 0) {
            let (case, label) = (old.subject.case.clone(), Some(old.subject.label.clone()));
            let found = match by_key.get(&*old.description.key) {
                _ if !ran.contains(&*case) => {
                    let reason = after
                        .cases
                        .iter()
                        .flatten()
                        .find(|one| *one.id == case)
                        .map(|one| one.trouble());
                    let finding = reason.unwrap_or("it was not selected".to_owned());
                    if lost.insert(case.clone()) {
                        changes.push(Change { kind: Kind::Untested, case, label: None, finding });
                    }
                    continue;
                }
                None => Some((Kind::Untested, "the case no longer measures it".to_owned())),
                Some(now) if now.tested() == 0 => Some((Kind::Untested, now.lack())),
                Some(now) if !old.fits(now.description, rules) => Some((
                    Kind::Untested,
                    format!(
                        "taken at {}, not at {}",
                        conditions(&now.description.actual),
                        conditions(&old.description.actual)
                    ),
                )),
                Some(now) => {
                    compared += 1;
                    change(old, now.readings[0], rules)?
                }
            };
            changes.extend(found.map(|(kind, finding)| {
                let finding = format!("{}: {finding}", Name::of_subject(&old.subject).full());
                Change { kind, case, label, finding }
            }));
        }
        for case in after.cases.iter().flatten().filter(|case| case.verdict == Verdict::Fail) {
            let failed_before =
                stored.cases.iter().any(|old| *old.id == *case.id && old.verdict == Verdict::Fail);
            if !failed_before
                && !changes.iter().any(|one| *one.case == *case.id && one.kind != Kind::Untested)
            {
                changes.push(Change {
                    kind: Kind::Failure,
                    case: case.id.to_string(),
                    label: None,
                    finding: case.trouble(),
                });
            }
        }
        changes.sort_by_key(|change| change.kind);
        let notes = [
            (before.roster.benches != after.roster.benches).then(|| {
                format!(
                    "The bench was {}, and is now {}.",
                    before.roster.benches[0], after.roster.benches[0]
                )
            }),
            (!stored.dut.trim().eq_ignore_ascii_case(new.dut.trim()))
                .then(|| format!("The part was named `{}`, and is now `{}`.", stored.dut, new.dut)),
            (stored.verdict != RunVerdict::Pass)
                .then(|| format!("The baseline's own verdict is `{}`.", stored.verdict)),
        ];
        Ok(Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            holds: changes.is_empty() && compared > 0,
            simulated: new.simulated,
            compared,
            changes,
            notes: notes.into_iter().flatten().collect(),
        })
    }
}

/// A golden part that seems to improve shows a drifting bench, so both directions count.
fn change(
    stored: &Series<'_>,
    new: &Reading,
    rules: &Rules,
) -> Result<Option<(Kind, String)>, Problem> {
    let (old, treatment) = (stored.readings[0], rules.treatment(&stored.subject));
    let (unit, limits) = (old.description.unit, &old.description.limits);
    let was = format!("it is now {}, and was {}", new.explained(), old.explained());
    Ok(match (old.value, new.value) {
        _ if old.description.is_behaviour => {
            let changed = old.mismatches() != new.mismatches()
                || (!treatment.varies && old.observed != new.observed);
            changed.then_some((Kind::Behaviour, was))
        }
        (Some(a), Some(b)) => {
            let better = treatment.better(limits);
            let allowed = rules.drift * treatment.margin(&stored.subject, unit, limits, a)?
                + old.uncertainty.hypot(new.uncertainty);
            let drift = (limits.compared(better, b) - limits.compared(better, a)).abs();
            (drift > allowed)
                .then(|| (Kind::Drift, format!("{was}. It may move by {}", roughly(unit, allowed))))
        }
        (None, None) => None,
        _ => Some((Kind::Behaviour, was)),
    })
}
