//! Reads the records of a lot's parts, one part at a time.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use lcdrig_lots::compare::{Comparison, Parameter, Side};
use lcdrig_lots::lot::{Part, Roster};
use lcdrig_record::{CaseResult, Measurement, Run, Verdict};
use lcdrig_spec::{Problem, sha256};

use crate::export;
use crate::particulars::Provenance;
use crate::stored::{Stored, below};
use crate::value::finding;

/// What the records of one lot or two have shown so far.
#[derive(Default)]
pub(crate) struct Survey {
    pub provenance: Provenance,
    pub alterations: Vec<String>,
    /// Each record's folder and hash.
    pub records: Vec<(String, String)>,
    /// Whether any part was tested only in part.
    pub is_partial: bool,
    /// The likeliest cause of each part's trouble, by the folders of its lot and its latest record.
    causes: HashMap<(String, String), String>,
}

impl Survey {
    /// Gives `visit` each part's number and standing results.
    pub fn add(
        &mut self,
        roster: &Roster,
        folder: &Path,
        mut visit: impl FnMut(usize, &export::Part<'_>),
    ) -> Result<(), Problem> {
        for (number, part) in roster.parts.iter().enumerate() {
            let before = self.alterations.len();
            let mut runs = Vec::new();
            for name in &part.records {
                let stored = Stored::read(&below(folder, name).map_err(Problem::new)?)?;
                let name = if name.is_empty() { &roster.folder } else { name };
                self.provenance.add(&stored.run);
                self.alterations
                    .extend(stored.alterations.iter().map(|what| format!("{name}: {what}")));
                self.records.push((name.clone(), stored.sha256));
                runs.push(stored.run);
            }
            if let Some(run) = standing(part, runs) {
                self.is_partial |= !run.complete;
                if let Some((case, values)) = run.trouble().first() {
                    let cause = format!("{}: {}", case.id, finding(values[0]));
                    self.causes.insert((roster.folder.clone(), part.folder.clone()), cause);
                }
                visit(
                    number,
                    &export::Part {
                        run: &run,
                        name: &part.name,
                        alterations: &self.alterations[before..],
                    },
                );
            }
        }
        Ok(())
    }

    /// Adds one lot of the comparison in `folder`, and returns where it is, if it is still there.
    pub fn add_side(
        &mut self,
        comparison: &Comparison,
        side: Side,
        folder: &Path,
    ) -> Option<PathBuf> {
        let roster =
            if side == Side::Reference { &comparison.reference } else { &comparison.candidate };
        let Some(found) = find(roster, folder) else {
            self.alterations
                .extend(roster.altered.iter().map(|record| format!("{record} had been altered")));
            return None;
        };
        let (records, alterations, mut strangers) =
            (self.records.len(), self.alterations.len(), Vec::new());
        // Another lot may since have taken the folder's name, and its hashes would be sound.
        let added = self.add(roster, &found, |number, part| {
            let own: HashSet<u64> = part
                .run
                .measurements()
                .filter_map(|(_, value)| Some(value.value?.to_bits()))
                .collect();
            let values = |parameter: &'_ Parameter| {
                let values = if side == Side::Reference {
                    &parameter.reference
                } else {
                    &parameter.candidate
                };
                let point = values.values.iter().find(|point| point.part == number)?;
                Some(point.value.to_bits()).filter(|_| point.verdict.is_judged())
            };
            if !comparison.parameters.iter().filter_map(values).all(|value| own.contains(&value)) {
                strangers.push(format!(
                    "{} is not the part that was compared",
                    roster.parts[number].folder
                ));
            }
        });
        self.alterations.extend(
            strangers.into_iter().chain(added.err().map(|problem| problem.message().to_owned())),
        );
        let names = self.records[records..]
            .iter_mut()
            .map(|(name, _)| name)
            .chain(&mut self.alterations[alterations..]);
        let lot = if side == Side::Reference { "reference" } else { "candidate" };
        names.for_each(|name| *name = format!("{lot}, {name}"));
        Some(found)
    }

    /// Why a part did not pass; empty if it did.
    pub fn cause<'a>(&'a self, roster: &Roster, part: &'a Part) -> &'a str {
        let known = self.causes.get(&(roster.folder.clone(), part.folder.clone()));
        known.or(part.trouble.as_ref()).map_or("", String::as_str)
    }

    /// One hash for all the records.
    pub fn sha256(&self) -> String {
        sha256(self.records.iter().map(|(_, hash)| hash.as_str()).collect::<String>().as_bytes())
    }
}

/// A lot's folder. A relative name holds from where `compare` ran: probably above the comparison, or here.
fn find(roster: &Roster, comparison: &Path) -> Option<PathBuf> {
    let comparison = std::path::absolute(comparison).ok()?;
    let places =
        comparison.ancestors().skip(1).chain([Path::new("")]).map(|base| base.join(&roster.folder));
    places.into_iter().find(|place| {
        roster.parts.iter().any(|part| place.join(&part.folder).join("run.json").is_file())
    })
}

/// A part's records as one, by the rule by which the lot's statistics count a retest.
fn standing(part: &Part, runs: Vec<Run>) -> Option<Run> {
    let merged = runs.into_iter().reduce(|earlier, mut later| {
        let mut cases = earlier.cases;
        for case in later.cases {
            match cases.iter_mut().find(|old| old.id == case.id) {
                Some(old) => retest(old, case),
                None => cases.push(case),
            }
        }
        let was_untested =
            |limit: &str| earlier.coverage.untested.iter().any(|row| row.limit == limit);
        later.coverage.untested.retain(|row| was_untested(&row.limit));
        // A broken run that a retest finished no longer stands in the way.
        let error = later.error.filter(|_| earlier.error.is_some());
        let (complete, scope) =
            if earlier.complete { (true, None) } else { (later.complete, later.scope) };
        Run { cases, error, complete, scope, started: earlier.started, ..later }
    });
    merged.map(|run| Run { verdict: part.verdict, ..run })
}

/// A later result replaces an earlier one only as far as it got, so that a lesser bench erases no failure.
fn retest(old: &mut CaseResult, new: CaseResult) {
    let is_taken =
        |value: &Measurement| !matches!(value.verdict, Verdict::NotTested | Verdict::Error);
    let required = old.required || new.required;
    let is_empty = old.verdict != Verdict::Fail && !old.measurements.iter().any(is_taken);
    if new.is_whole()
        || is_empty && (new.verdict, old.verdict) != (Verdict::NotTested, Verdict::Error)
    {
        *old = new;
    } else {
        let bare = |case: &CaseResult| {
            Some(case.verdict)
                .filter(|verdict| case.measurements.iter().all(|value| value.verdict != *verdict))
        };
        let kept = bare(old).max(bare(&new).filter(|verdict| *verdict == Verdict::Fail));
        let mut replaced = vec![false; old.measurements.len()];
        for value in new.measurements.into_iter().filter(is_taken) {
            let is_same = |known: &Measurement| {
                (&known.name, &known.at, &known.limit) == (&value.name, &value.at, &value.limit)
            };
            match (0..replaced.len())
                .find(|index| !replaced[*index] && is_same(&old.measurements[*index]))
            {
                Some(index) => (old.measurements[index], replaced[index]) = (value, true),
                None => old.measurements.push(value),
            }
        }
        old.verdict = old
            .measurements
            .iter()
            .map(|value| value.verdict)
            .chain(kept)
            .max()
            .unwrap_or(old.verdict);
    }
    old.required = required;
}
