//! Turns a folder of records into parts, each counted once.

mod batch;
mod digest;
mod grouping;
mod identity;
mod missing;
mod occasion;
mod record;
mod retest;
pub(crate) mod search;
mod series;

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use lcdrig_record::{FixedUncertainties, Run};
use lcdrig_spec::Problem;
use rayon::prelude::*;

pub(crate) use digest::{Case, Reading};
use digest::{Digest, Pool, RecordError};
pub(crate) use identity::Identity;
pub(crate) use occasion::Occasion;
pub(crate) use series::{Series, conditions};

use crate::documents::baseline::Baseline;
use crate::documents::roster::Roster;
use crate::phrase::{count, list};
use crate::rules::Rules;

/// The parts of one chip that a folder's records tell of, with the results that stand for each.
#[derive(Debug)]
pub struct Sample {
    pub(crate) roster: Roster,
    /// For each part.
    pub(crate) cases: Vec<Vec<Case>>,
    /// For each part, its identity and the fingerprints of its tests.
    pub(crate) marks: Vec<(Identity, Vec<u64>)>,
    /// The datasheet rows that a record lists as untested.
    pub(crate) untested_rows: HashSet<Arc<str>>,
    /// The hashes of what was replayed.
    pub(crate) traffic: BTreeSet<String>,
}

impl Sample {
    /// Whether a folder holds one run, and nothing below it that may be another.
    pub fn is_one_run(folder: &Path) -> Result<bool, Problem> {
        search::search(folder).map(|found| found.records == [""] && found.left_out.is_empty())
    }

    /// Reads every `run.json` in a folder and down to six folders below it, and checks their hashes.
    pub fn read(folder: &Path) -> Result<Self, Problem> {
        let found = search::search(folder)?;
        let pool = Mutex::new(Pool::default());
        let read = |name: &String| {
            let place = folder.join(name);
            let (run, fixed) = Run::read_with_fixed(&place).map_err(|error| {
                Problem::new(format!(
                    "{error}\nrestore the record, or move its folder out of the lot"
                ))
            })?;
            let digest =
                pool.lock().unwrap_or_else(PoisonError::into_inner).digest(name, &run, &fixed);
            let written = place.join("run.json").metadata().and_then(|file| file.modified()).ok();
            Ok(Digest {
                written,
                altered: !lcdrig_record::verify(&place, &run).is_empty(),
                baseline: Baseline::stored(&place, &run)?,
                ..digest.map_err(|error| damaged(&place, &error))?
            })
        };
        // Collected in two steps, so that the same error is reported each time.
        let digests: Vec<Result<Digest, Problem>> = found.records.par_iter().map(read).collect();
        let digests = digests.into_iter().collect::<Result<_, _>>()?;
        Self::merge(&folder.display().to_string(), digests, found.left_out)
    }

    /// Merges records that are in memory, each with the name of its folder within `folder`.
    pub fn of<'a>(
        folder: &str,
        runs: impl IntoIterator<Item = (String, &'a Run)>,
    ) -> Result<Self, Problem> {
        Self::with_fixed(folder, runs, &FixedUncertainties::default())
    }

    /// As [`Sample::of`], with the fixed parts of all their uncertainties.
    pub fn with_fixed<'a>(
        folder: &str,
        runs: impl IntoIterator<Item = (String, &'a Run)>,
        fixed: &FixedUncertainties,
    ) -> Result<Self, Problem> {
        let mut pool = Pool::default();
        let digests = runs.into_iter().map(|(name, run)| {
            pool.digest(&name, run, fixed)
                .map_err(|error| damaged(&Path::new(folder).join(name), &error))
        });
        Self::merge(folder, digests.collect::<Result<_, _>>()?, Vec::new())
    }

    /// Its parts, and where they come from.
    pub fn roster(&self) -> &Roster {
        &self.roster
    }

    pub(crate) fn series(&self, rules: &Rules) -> Vec<Series<'_>> {
        series::gather(self.cases.iter().flatten().flat_map(|case| &case.readings), rules)
    }

    fn merge(folder: &str, digests: Vec<Digest>, left_out: Vec<String>) -> Result<Self, Problem> {
        let Some(first) = digests.first() else {
            return Err(Problem::new(format!(
                "there is no run.json in {folder}, or within {} folders below it\nname a folder that `lcdrig run --out` wrote, or one that holds several",
                search::DEPTH
            )));
        };
        refuse_mixtures(folder, &digests)?;
        let distinct = |of: fn(&Digest) -> Option<&String>| -> Vec<String> {
            digests.iter().filter_map(of).cloned().collect::<IndexSet<_>>().into_iter().collect()
        };
        let altered = digests.iter().filter(|record| record.altered).map(|record| {
            Path::new(folder).join(&*record.folder).components().as_path().display().to_string()
        });
        let mut sample = Self {
            roster: Roster {
                folder: folder.to_owned(),
                chip: first.chip.clone(),
                document: distinct(|record| Some(&record.document)).join("; "),
                packages: distinct(|record| record.package.as_ref()),
                simulated: first.simulated,
                replay: first.traffic.is_some(),
                benches: distinct(|record| Some(&record.bench)),
                parts: Vec::new(),
                overturned: Vec::new(),
                left_out,
                missing: Vec::new(),
                altered: altered.collect(),
                notes: Vec::new(),
            },
            cases: Vec::new(),
            marks: Vec::new(),
            untested_rows: digests.iter().flat_map(|record| record.untested_rows.clone()).collect(),
            traffic: first.traffic.iter().flatten().cloned().collect(),
        };
        let assumptions: IndexSet<String> =
            digests.iter().flat_map(|record| record.assumptions.clone()).collect();

        let (records, mut originals) = (digests.len(), HashSet::new());
        for record in &digests {
            let verdicts: Vec<u8> = record.cases.iter().map(|case| case.verdict as u8).collect();
            originals.insert((record.test, record.times, verdicts));
        }
        let parts = grouping::parts(folder, digests)?;
        sample.roster.missing = missing::missing(&parts);
        let namesakes = parts.windows(2).filter(|pair| pair[0][0].identity == pair[1][0].identity);
        let shared: HashSet<Identity> = namesakes.map(|pair| pair[0][0].identity.clone()).collect();
        let mut reused = IndexSet::new();
        for mut records in parts {
            let tests = records.iter().map(|record| record.test).collect();
            let Some(latest) = records.pop() else { continue };
            let identity = latest.identity.clone();
            let mut standing = retest::standing(sample.cases.len(), records, latest);
            if shared.contains(&identity) {
                reused.insert(standing.part.name.clone());
                if !standing.part.folder.is_empty() {
                    standing.part.name += &format!(" ({})", standing.part.folder);
                }
            }
            for reading in standing.cases.iter_mut().flat_map(|case| &mut case.readings) {
                reading.part = sample.cases.len();
            }
            sample.marks.push((identity, tests));
            sample.cases.push(standing.cases);
            sample.roster.parts.push(standing.part);
            sample.roster.overturned.extend(standing.overturned);
        }
        sample.roster.notes = sample.notes(records, originals.len(), &assumptions);
        if !reused.is_empty() {
            sample.roster.notes.push(format!(
                "These names are each used for parts of different origin, which count separately: {}.",
                list(reused)
            ));
        }
        Ok(sample)
    }

    fn notes(
        &self,
        records: usize,
        originals: usize,
        assumptions: &IndexSet<String>,
    ) -> Vec<String> {
        let Roster { parts, benches, packages, .. } = &self.roster;
        let unnamed = self.marks.iter().filter(|(who, _)| matches!(who, Identity::Test(_))).count();
        let retested = parts.iter().filter(|part| part.records.len() > 1).map(|part| &part.name);
        let lots: IndexSet<&String> =
            parts.iter().filter_map(|part| part.origin.lot.as_ref()).collect();
        let notes = [
            (records > originals).then(|| {
                format!("Copies count once: {} of {}.", records - originals, count(records, "record"))
            }),
            (originals > parts.len()).then(|| {
                format!("A part with several records counts once, with its latest results: {}. `lcdrig history` shows how its values moved from run to run.", list(retested))
            }),
            (unnamed > 1).then(|| {
                format!("{unnamed} records name no part, so each counts as a part of its own. With --dut, a retest counts once.")
            }),
            (benches.len() > 1).then(|| {
                format!("The parts were tested on different benches, whose offsets widen the spread: {}.", list(benches))
            }),
            (packages.len() > 1).then(|| format!("The parts have different packages: {}.", list(packages))),
            (lots.len() > 1).then(|| format!("The parts come from different lots: {}.", list(lots))),
            (!assumptions.is_empty()).then(|| format!("The records assume {}.", list(assumptions))),
        ];
        notes.into_iter().flatten().collect()
    }
}

fn damaged(place: &Path, error: &RecordError) -> Problem {
    Problem::new(format!(
        "cannot read {}: {error}\nrestore the record, or move its folder out of the lot",
        place.join("run.json").display()
    ))
}

fn refuse_mixtures(folder: &str, digests: &[Digest]) -> Result<(), Problem> {
    let kinds: [fn(&Digest) -> String; 3] = [
        |record| if record.simulated { "simulated" } else { "of a real part" }.to_owned(),
        |record| format!("of {}", record.chip),
        |record| match &record.traffic {
            Some(hashes) => {
                format!(
                    "a replay of traffic {}",
                    list(hashes.iter().map(|hash| format!("{hash:.8}")))
                )
            }
            None => "a test".to_owned(),
        },
    ];
    let file = |record: &Digest| Path::new(folder).join(&*record.folder).join("run.json");
    for kind in kinds {
        if let Some([a, b]) = digests.windows(2).find(|pair| kind(&pair[0]) != kind(&pair[1])) {
            return Err(Problem::new(format!(
                "{} is {}, but {} is {}\nthey cannot be one lot: move one kind out of {folder}",
                file(a).display(),
                kind(a),
                file(b).display(),
                kind(b)
            )));
        }
    }
    Ok(())
}
