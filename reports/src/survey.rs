//! Reads the records of a lot's parts, one part at a time.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use lcdrig_lots::compare::{Comparison, Parameter, Side};
use lcdrig_lots::lot::{Part, Roster};
use lcdrig_record::RunVerdict;
use lcdrig_spec::{Problem, sha256};

use crate::particulars::Provenance;
use crate::stored::{Stored, below};
use crate::text::{prose, short_path, stopped};
use crate::{export, plain};

/// What the records of one lot or two have shown so far.
#[derive(Default)]
pub(crate) struct Survey {
    pub provenance: Provenance,
    pub alterations: Vec<String>,
    /// Each record's folder and hash.
    pub records: Vec<(String, String)>,
    /// Whether any part was tested only in part.
    pub is_partial: bool,
    /// The title of each case.
    titles: HashMap<String, String>,
    /// The causes of each part's trouble, by the folders of its lot and its latest record.
    causes: HashMap<(String, String), Vec<String>>,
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
            let (mut runs, mut baseline) = (Vec::new(), None);
            for name in &part.records {
                let place = below(folder, name).map_err(|error| Problem::new(error.to_string()))?;
                let stored = Stored::read(&place)?;
                let name = if name.is_empty() { short_path(&roster.folder) } else { name };
                self.provenance.add(&stored.run);
                self.alterations
                    .extend(stored.alterations.iter().map(|what| format!("{name}: {what}")));
                self.records.push((name.to_owned(), stored.sha256));
                runs.push(stored.run);
                baseline = stored.baseline.or(baseline);
            }
            let run = part.standing(runs).map_err(|error| {
                Problem::new(format!(
                    "cannot read the records of {} in {}: {error}\nrestore them from a copy, or test again",
                    part.name,
                    folder.display()
                ))
            })?;
            self.is_partial |= !run.complete;
            // What an earlier record came near does not explain why a later one broke off.
            let is_cut = part.verdict == RunVerdict::Error && run.error.is_some();
            let causes = plain::causes(&run).into_iter().filter(|_| !is_cut);
            let key = (roster.folder.clone(), part.folder.clone());
            self.causes.insert(key, causes.map(|cause| cause.sentence).collect());
            self.titles.extend(run.cases.iter().map(|case| (case.id.clone(), case.title.clone())));
            let (baseline, alterations) = (baseline.as_ref(), &self.alterations[before..]);
            visit(number, &export::Part { run: &run, name: &part.name, baseline, alterations });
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

    /// Why a part did not pass, in a sentence for each cause.
    pub fn causes(&self, roster: &Roster, part: &Part) -> Vec<String> {
        let known = self.causes.get(&(roster.folder.clone(), part.folder.clone()));
        let told = known.filter(|it| !it.is_empty()).map_or(part.trouble.as_slice(), Vec::as_slice);
        told.iter().map(|cause| stopped(&prose(cause))).collect()
    }

    /// The title of a case, or its name if the records are gone.
    pub fn title<'a>(&'a self, case: &'a str) -> &'a str {
        self.titles.get(case).map_or(case, String::as_str)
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
