//! Reads the values of many records, and nothing else of them.
//!
//! A record of a whole suite holds a megabyte, most of it bus traffic and behaviours. So this has
//! types of its own, which skip all that, and it keeps a few numbers for each value.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::SystemTime;

use indexmap::IndexMap;
use jiff::Timestamp;
use lcdrig_record::{
    About, Actual, BASELINE, FORMAT, NEXT_SEAL, Origin, Original, RunVerdict, SEAL, Verdict,
};
use lcdrig_spec::limit::Basis;
use lcdrig_spec::quantity::Unit;
use lcdrig_spec::{Problem, sha256};
use rayon::prelude::*;
use serde::Deserialize;

use crate::documents::baseline::Baseline;
use crate::documents::measurement::{Limits, Subject};
use crate::merge::search;
use crate::rules::Rules;
use crate::wording::Name;

/// This many records are in memory at once.
const BATCH: usize = 32;

#[derive(Deserialize)]
struct Record<'a> {
    format: u32,
    chip: String,
    dut: String,
    #[serde(default)]
    part: Option<u32>,
    #[serde(default)]
    origin: Origin,
    #[serde(default)]
    original: Option<Original>,
    simulated: bool,
    verdict: RunVerdict,
    finished: String,
    board: Option<String>,
    #[serde(borrow)]
    cases: Vec<Case<'a>>,
    #[serde(default)]
    fixed_uncertainties: HashMap<String, HashMap<usize, f64>>,
}

#[derive(Deserialize)]
struct Case<'a> {
    id: String,
    title: String,
    #[serde(borrow)]
    measurements: Vec<Value<'a>>,
}

#[derive(Deserialize)]
struct Value<'a> {
    #[serde(borrow)]
    name: Cow<'a, str>,
    #[serde(default)]
    at: IndexMap<String, String>,
    value: Option<f64>,
    uncertainty: Option<f64>,
    unit: Unit,
    min: Option<f64>,
    typ: Option<f64>,
    max: Option<f64>,
    basis: Basis,
    on_condition: bool,
    verdict: Verdict,
    about: About,
    #[serde(borrow)]
    limit: Cow<'a, str>,
    #[serde(borrow)]
    title: Cow<'a, str>,
    actual: Actual,
}

/// Something that has a size, under one set of conditions.
pub(super) struct Quantity {
    pub subject: Subject,
    pub name: Name,
    pub case_title: String,
    pub unit: Unit,
    /// As the latest record has them.
    pub limits: Limits,
    actual: Actual,
    latest: Timestamp,
}

/// One value of one test.
pub(super) struct Reading {
    /// An index into [`Records::quantities`].
    pub quantity: usize,
    pub value: f64,
    pub uncertainty: f64,
    /// The part of the uncertainty that is new in each reading.
    pub random: f64,
    pub verdict: Verdict,
}

/// One run of one part.
pub(super) struct Test {
    pub folder: String,
    pub chip: String,
    pub dut: String,
    pub bench: String,
    /// The name of its lot, or else of the folder above its own.
    pub lot: String,
    /// Whether `run --parts` made it.
    pub is_numbered: bool,
    pub simulated: bool,
    pub verdict: RunVerdict,
    pub finished: Timestamp,
    pub readings: Vec<Reading>,
    /// Orders tests that ended within one second.
    written: Option<SystemTime>,
    sha256: String,
    /// The hash of the record that it was judged again from.
    original: Option<String>,
}

/// All the tests below a folder, the earliest first.
#[derive(Default)]
pub(super) struct Records {
    pub tests: Vec<Test>,
    pub quantities: Vec<Quantity>,
    pub left_out: Vec<String>,
    pub copies: usize,
    pub sha256: String,
    /// The quantities of each name, which differ in their conditions.
    known: HashMap<String, Vec<usize>>,
}

/// Why a record cannot be used.
#[derive(Debug, thiserror::Error)]
enum Unusable {
    #[error("run.json cannot be read ({0})")]
    Unreadable(#[from] std::io::Error),
    #[error("run.json does not match {SEAL}, so it may have been altered")]
    Altered,
    #[error("it cannot be read as a record ({0})")]
    Damaged(#[from] serde_json::Error),
    #[error("it has format {0}, and this lcdrig reads {FORMAT}")]
    Newer(u32),
    #[error("its time cannot be read")]
    Time(#[from] jiff::Error),
}

/// The bytes of a record that matches its hash, and that hash.
fn sealed(place: &Path) -> Result<(Vec<u8>, String), Unusable> {
    let bytes = std::fs::read(place.join("run.json"))?;
    let hash = sha256(&bytes);
    let holds = |seal| {
        let line = std::fs::read_to_string(place.join(seal)).unwrap_or_default();
        line.split_whitespace().next() == Some(&hash)
    };
    if holds(SEAL) || holds(NEXT_SEAL) { Ok((bytes, hash)) } else { Err(Unusable::Altered) }
}

fn parsed<'a>(
    root: &Path,
    folder: &str,
    (bytes, sha256): &'a (Vec<u8>, String),
) -> Result<(Test, Record<'a>), Unusable> {
    let (place, record) = (root.join(folder), serde_json::from_slice::<Record<'_>>(bytes)?);
    if record.format != FORMAT {
        return Err(Unusable::Newer(record.format));
    }
    let baseline = std::fs::read(place.join(BASELINE)).ok();
    let baseline: Option<Baseline> = baseline.map(|it| serde_json::from_slice(&it)).transpose()?;
    let own_name = || {
        let whole = std::path::absolute(root).unwrap_or_default();
        whole.file_name().unwrap_or_default().to_string_lossy().into_owned()
    };
    let above = folder.rsplit_once('/').map(|(above, _)| above.to_owned());
    let test = Test {
        folder: if folder.is_empty() { own_name() } else { folder.to_owned() },
        chip: record.chip.to_lowercase(),
        dut: record.dut.trim().to_owned(),
        bench: record.board.clone().unwrap_or_else(|| "saved captures".to_owned()),
        lot: record.origin.lot.clone().or(above).unwrap_or_else(own_name),
        is_numbered: record.part.is_some(),
        simulated: record.simulated,
        verdict: baseline.map_or(record.verdict, |it| it.verdict_with(record.verdict)),
        finished: record.finished.parse()?,
        readings: Vec::new(),
        written: place.join("run.json").metadata().and_then(|file| file.modified()).ok(),
        sha256: sha256.clone(),
        original: record.original.as_ref().map(|original| original.sha256.clone()),
    };
    Ok((test, record))
}

impl Records {
    pub fn read(root: &Path, rules: &Rules) -> Result<Self, Problem> {
        let found = search::search(root)?;
        let mut records = Self { left_out: found.left_out, ..Self::default() };
        for folders in found.records.chunks(BATCH) {
            let files: Vec<_> = folders.par_iter().map(|it| sealed(&root.join(it))).collect();
            let parse = |(folder, file)| match Result::as_ref(file) {
                Ok(file) => {
                    parsed(root, String::as_str(folder), file).map_err(|why| why.to_string())
                }
                Err(why) => Err(Unusable::to_string(why)),
            };
            let results: Vec<_> = folders.par_iter().zip(&files).map(parse).collect();
            for (folder, result) in folders.iter().zip(results) {
                match result {
                    Ok((test, record)) => records.add(test, &record, rules),
                    Err(why) => {
                        records
                            .left_out
                            .push(format!("{}: {why}", Path::new(".").join(folder).display()));
                    }
                }
            }
        }
        if records.tests.is_empty() {
            let why = records.left_out.first().map(|why| format!(" ({why})")).unwrap_or_default();
            return Err(Problem::new(format!(
                "there is no usable run.json in {}, or within {} folders below it{why}\nname a folder that holds the folders of several runs, as `lcdrig run --out DIR/monday` writes them",
                root.display(),
                search::DEPTH
            )));
        }
        records.tests.sort_by_key(|test| (test.finished, test.written));
        records.drop_copies();
        Ok(records)
    }

    fn drop_copies(&mut self) {
        let all: HashSet<String> = self.tests.iter().map(|test| test.sha256.clone()).collect();
        let (count, mut seen) = (self.tests.len(), HashSet::new());
        self.tests.retain(|test| {
            let first = test.original.as_ref().unwrap_or(&test.sha256);
            (test.original.is_none() || !all.contains(first)) && seen.insert(first.clone())
        });
        self.copies = count - self.tests.len();
        let hashes: String = self.tests.iter().map(|test| test.sha256.as_str()).collect();
        self.sha256 = sha256(hashes.as_bytes());
    }

    fn add(&mut self, mut test: Test, record: &Record<'_>, rules: &Rules) {
        for case in &record.cases {
            let (fixed, mut repeats) = (record.fixed_uncertainties.get(&case.id), HashMap::new());
            for (index, found) in case.measurements.iter().enumerate() {
                let Some((value, uncertainty)) = found.value.zip(found.uncertainty) else {
                    continue;
                };
                if found.unit == Unit::Count || found.about != About::Part {
                    continue;
                }
                let names = [&*test.chip, &case.id, &found.name, &found.limit].into_iter();
                let names: Vec<&str> = names.chain(found.at.values().map(String::as_str)).collect();
                let key = names.join("\n");
                let repeat = repeats.entry(key.clone()).and_modify(|it| *it += 1).or_insert(0u32);
                let key = format!("{key}\n{repeat}");
                let fixed = fixed.and_then(|parts| parts.get(&index)).copied().unwrap_or(0.0);
                test.readings.push(Reading {
                    quantity: self.quantity(key, case, found, test.finished, rules),
                    value,
                    uncertainty: uncertainty.abs(),
                    random: (uncertainty.powi(2) - fixed.powi(2)).max(0.0).sqrt(),
                    verdict: found.verdict,
                });
            }
        }
        self.tests.push(test);
    }

    fn quantity(
        &mut self,
        key: String,
        case: &Case<'_>,
        found: &Value<'_>,
        time: Timestamp,
        rules: &Rules,
    ) -> usize {
        let &Value { min, typ, max, basis, unit, actual, .. } = found;
        let limits = Limits { min, typ, max, basis, source: String::new() };
        let variants = self.known.entry(key).or_default();
        let fits = |known: &Quantity| known.unit == unit && rules.alike(&known.actual, &actual);
        if let Some(&index) = variants.iter().find(|index| fits(&self.quantities[**index])) {
            let known = &mut self.quantities[index];
            if time > known.latest {
                (known.latest, known.limits) = (time, limits);
            }
            return index;
        }
        let (name, limit, title) = (&*found.name, &*found.limit, &*found.title);
        let other_supply = actual.vdd.filter(|_| !found.on_condition);
        variants.push(self.quantities.len());
        self.quantities.push(Quantity {
            subject: Subject {
                case: case.id.clone(),
                name: name.to_owned(),
                label: name.to_owned(),
                limit: limit.to_owned(),
                title: title.to_owned(),
            },
            name: Name::of_parts([name, limit, title], &found.at, other_supply),
            case_title: case.title.clone(),
            unit,
            limits,
            actual,
            latest: time,
        });
        self.quantities.len() - 1
    }
}
