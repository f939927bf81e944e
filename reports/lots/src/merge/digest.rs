//! The little of a record that statistics need.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;
use lcdrig_record::{
    About, Actual, CaseResult, FixedUncertainties, Grid, Measurement, Method, Origin, Run,
    RunVerdict, Verdict,
};
use lcdrig_spec::limit::{LimitGroup, LimitId};
use lcdrig_spec::quantity::Unit;

use super::batch::BatchPosition;
use super::identity::{Identity, Provenance, fingerprint};
use super::occasion::Occasion;
use crate::documents::baseline::Baseline;
use crate::documents::measurement::{Limits, Subject};
use crate::wording::{Name, lead_in, show_uncertain};

/// Why the records of a part cannot be used, though they are valid JSON.
#[derive(Debug, thiserror::Error)]
pub(super) enum RecordError {
    #[error("`{0}` is not a time in RFC 3339")]
    Time(String),
    #[error("{part} has no record")]
    NoRecord { part: String },
}

/// What a measurement is, which the parts of a lot share.
#[derive(Debug, PartialEq)]
pub(crate) struct Description {
    /// The same for the same measurement in any record of any chip.
    pub key: String,
    pub subject: Subject,
    pub unit: Unit,
    pub is_behaviour: bool,
    /// Whether it is the hardest value at which a search saw the part work.
    pub is_last_working: bool,
    pub limits: Limits,
    pub actual: Actual,
}

/// One part's result for one measurement.
#[derive(Debug, Clone)]
pub(crate) struct Reading {
    pub description: Arc<Description>,
    /// The index of its part, once the records are merged.
    pub part: usize,
    /// The folder of its record.
    pub folder: Arc<str>,
    /// Its place among its case's measurements in that record.
    pub index: usize,
    pub value: Option<f64>,
    /// The lowest and the highest, where the value is the worst of several.
    pub extremes: Option<[f64; 2]>,
    pub uncertainty: f64,
    /// The part of that which is fixed for its bench; 0 if the record does not say.
    pub fixed: f64,
    pub occasion: Occasion,
    pub verdict: Verdict,
    pub observed: Option<Arc<str>>,
    /// Kept only if something is amiss.
    pub detail: Option<Arc<str>>,
    /// The first capture's file, and its best view.
    pub capture: Option<(Arc<str>, Option<f64>)>,
    pub grid: Option<Arc<Grid>>,
}

#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub id: Arc<str>,
    pub folder: Arc<str>,
    pub verdict: Verdict,
    pub required: bool,
    pub whole: bool,
    pub reason: Option<Arc<str>>,
    pub readings: Vec<Reading>,
}

#[derive(Debug)]
pub(super) struct Digest {
    pub folder: Arc<str>,
    pub identity: Identity,
    pub provenance: Provenance,
    /// Its place in the lot that `run --parts` began.
    pub position: Option<BatchPosition>,
    /// The same for a record, its copies and its new judgements.
    pub test: u64,
    /// When it was measured, and when it was judged again.
    pub times: (Timestamp, Option<Timestamp>),
    /// Orders records that were finished within one second.
    pub written: Option<SystemTime>,
    /// Whether it, or a file that it names, is missing or does not match its hash.
    pub altered: bool,
    pub baseline: Option<Baseline>,
    pub chip: String,
    pub document: String,
    pub package: Option<String>,
    pub dut: String,
    pub origin: Origin,
    pub simulated: bool,
    /// For a replay, the hashes of its traffic.
    pub traffic: Option<Vec<String>>,
    pub bench: String,
    pub verdict: RunVerdict,
    /// What was tested, if not everything.
    pub scope: Option<String>,
    /// The case that is the likeliest cause of its trouble.
    pub cause: Option<String>,
    pub error: Option<String>,
    pub assumptions: Vec<String>,
    pub untested_rows: Vec<Arc<str>>,
    pub cases: Vec<Case>,
}

/// What all the readings of one record share.
struct Source<'a> {
    folder: &'a Arc<str>,
    occasion: Occasion,
    fixed: &'a FixedUncertainties,
}

/// One copy of each text and description, for all the records of a lot.
#[derive(Debug, Default)]
pub(super) struct Pool {
    texts: HashSet<Arc<str>>,
    descriptions: HashMap<String, Vec<Arc<Description>>>,
}

impl Reading {
    /// Whether the bench got a result, which may be that the part produced nothing.
    pub fn is_taken(&self) -> bool {
        match self.verdict {
            Verdict::Error => false,
            Verdict::NotTested => self.observed.is_some() || self.value.is_some(),
            _ => true,
        }
    }

    /// A behaviour's number of mismatches.
    pub fn mismatches(&self) -> u64 {
        self.value.map_or(u64::from(self.verdict == Verdict::Fail), |count| count as u64)
    }

    /// The result as people read it, without its detail.
    pub fn shown(&self) -> String {
        match (&self.observed, self.value) {
            (Some(observed), _) => observed.to_string(),
            (None, Some(value)) => show_uncertain(self.description.unit, value, self.uncertainty),
            (None, None) => "no value".to_owned(),
        }
    }

    /// What was found, in a clause that names the measurement. A behaviour's detail says it all.
    pub fn statement(&self) -> String {
        let Description { subject, is_behaviour, .. } = &*self.description;
        let name = Name::of_subject(subject).full();
        match (&self.detail, lead_in(&subject.name)) {
            (Some(detail), _) if *is_behaviour || self.value.is_none() => detail.to_string(),
            (_, "") if !is_behaviour => format!("{name} is {}", self.explained()),
            (_, lead_in) => format!("{name}: {lead_in}{}", self.explained()),
        }
    }

    /// The result with its detail.
    pub fn explained(&self) -> String {
        self.detail.as_ref().map_or(self.shown(), |detail| format!("{} ({detail})", self.shown()))
    }
}

impl Case {
    /// What the bench lacked for it, if that is why it did not run.
    pub fn lack(&self) -> Option<&str> {
        self.reason
            .as_deref()?
            .strip_prefix("needs ")
            .filter(|_| self.verdict == Verdict::NotTested)
    }

    /// A line on its weightiest result.
    pub fn trouble(&self) -> String {
        self.line_on(self.verdict)
    }

    /// The weightiest verdict of what it judged, if that is no pass. An error beside it does not hide it.
    pub fn doubt(&self) -> Option<Verdict> {
        let verdicts = self.readings.iter().map(|reading| reading.verdict).chain([self.verdict]);
        verdicts.filter(|verdict| verdict.is_judged() && verdict.is_trouble()).max()
    }

    /// A line on its first result with this verdict.
    pub fn line_on(&self, verdict: Verdict) -> String {
        match self.readings.iter().find(|reading| reading.verdict == verdict) {
            Some(reading) => reading.statement(),
            None => self.reason.as_deref().unwrap_or("no reason is recorded").to_owned(),
        }
    }
}

impl Pool {
    fn text(&mut self, text: &str) -> Arc<str> {
        self.texts.get(text).cloned().unwrap_or_else(|| {
            let text: Arc<str> = text.into();
            self.texts.insert(Arc::clone(&text));
            text
        })
    }

    fn description(&mut self, description: Description) -> Arc<Description> {
        let known = self.descriptions.entry(description.key.clone()).or_default();
        known.iter().find(|known| ***known == description).cloned().unwrap_or_else(|| {
            let description = Arc::new(description);
            known.push(Arc::clone(&description));
            description
        })
    }

    pub fn digest(
        &mut self,
        folder: &str,
        run: &Run,
        fixed: &FixedUncertainties,
    ) -> Result<Digest, RecordError> {
        let folder: Arc<str> = folder.into();
        let time =
            |text: &str| text.parse::<Timestamp>().map_err(|_| RecordError::Time(text.to_owned()));
        let inputs = run.files.iter().filter(|file| matches!(&*file.kind, "capture" | "traffic"));
        let inputs: Vec<String> = inputs.map(|file| file.sha256.clone()).collect();
        let replay =
            run.command == "replay" || run.cases.iter().any(|case| case.id.starts_with("replay"));
        let test = fingerprint(run, if replay { &[] } else { &inputs });
        let mut instruments: Vec<&str> = run.instruments.iter().map(|one| &*one.identity).collect();
        instruments.sort_unstable();
        instruments.dedup();
        let board = run.board.as_deref().unwrap_or("saved captures");
        let finished = time(&run.finished)?;
        let source = Source { folder: &folder, occasion: Occasion::of(run, finished), fixed };
        Ok(Digest {
            identity: Identity::of(run, test),
            provenance: Provenance::of(run),
            position: BatchPosition::of(run),
            test,
            times: (finished, run.original.as_ref().map(|from| time(&from.rejudged)).transpose()?),
            written: None,
            altered: false,
            baseline: None,
            chip: run.chip.to_lowercase(),
            document: run.document.clone(),
            package: run.package.clone(),
            dut: run.dut.trim().to_owned(),
            origin: run.origin.clone(),
            simulated: run.simulated || run.simulation.is_some(),
            traffic: replay.then_some(inputs),
            bench: match instruments.is_empty() {
                true => board.to_owned(),
                false => format!("{board} ({})", instruments.join("; ")),
            },
            verdict: run.verdict,
            scope: run.scope.clone(),
            cause: run.trouble().first().map(|(case, _)| case.id.clone()),
            error: run.error.clone(),
            assumptions: run.assumptions.clone(),
            untested_rows: run.coverage.untested.iter().map(|row| self.text(&row.limit)).collect(),
            cases: run.cases.iter().map(|case| self.case(&source, case)).collect(),
            folder,
        })
    }

    fn case(&mut self, source: &Source<'_>, case: &CaseResult) -> Case {
        let mut seen: HashMap<String, usize> = HashMap::new();
        let of_part = || case.measurements.iter().filter(|value| value.about == About::Part);
        let mut readings = Vec::with_capacity(of_part().count());
        for (index, value) in case.measurements.iter().enumerate() {
            if value.about != About::Part {
                continue;
            }
            let key = format!("{}\n{}\n{}", case.id, point(value), pairing_limit(case, value));
            let repeat = seen.entry(key.clone()).and_modify(|count| *count += 1).or_default();
            readings.push(self.reading(source, format!("{key}\n{repeat}"), case, index));
        }
        // What the master did in a saved capture says nothing about the part.
        let verdict = match readings.len() == case.measurements.len() {
            true => case.verdict,
            false => of_part().map(|value| value.verdict).max().unwrap_or(Verdict::Recorded),
        };
        Case {
            id: self.text(&case.id),
            folder: Arc::clone(source.folder),
            verdict,
            required: case.required,
            whole: case.is_whole(),
            reason: case.reason.as_deref().map(|reason| self.text(reason)),
            readings,
        }
    }

    fn reading(
        &mut self,
        source: &Source<'_>,
        key: String,
        case: &CaseResult,
        index: usize,
    ) -> Reading {
        let value = &case.measurements[index];
        let is_behaviour = value.is_behaviour() || value.observed.is_some();
        let description = Description {
            key,
            subject: Subject {
                case: case.id.clone(),
                name: value.name.clone(),
                label: value.label(),
                limit: value.limit.clone(),
                title: value.title.clone(),
            },
            unit: value.unit,
            is_behaviour,
            is_last_working: matches!(value.method, Some(Method::Margin { .. })),
            limits: Limits {
                min: value.min,
                typ: value.typ,
                max: value.max,
                basis: value.basis,
                source: value.source.clone(),
            },
            // Rounded, so that a thermometer's last digit does not make a description for each part.
            actual: Actual {
                vdd: value.actual.vdd.map(|vdd| (vdd * 100.0).round() / 100.0),
                temperature: value.actual.temperature.round(),
                ..value.actual
            },
        };
        let amiss = !matches!(value.verdict, Verdict::Pass | Verdict::Recorded)
            || value.value.is_none_or(|count| is_behaviour && count > 0.0);
        let capture = value.captures.first().map(|name| {
            let file = case.captures.iter().find(|capture| capture.file == *name);
            (self.text(name), file.and_then(|file| file.view))
        });
        Reading {
            description: self.description(description),
            part: 0,
            index,
            folder: Arc::clone(source.folder),
            // A value with no uncertainty is one whose uncertainty was not finite.
            value: value.value.filter(|number| {
                number.is_finite()
                    && (is_behaviour || value.uncertainty.is_some_and(f64::is_finite))
            }),
            extremes: value.extremes,
            uncertainty: value.uncertainty.unwrap_or(0.0).abs(),
            fixed: source.fixed.of(value).unwrap_or(0.0),
            occasion: source.occasion,
            verdict: value.verdict,
            observed: value.observed.as_deref().map(|observed| self.text(observed)),
            detail: value.detail.as_deref().filter(|_| amiss).map(|detail| self.text(detail)),
            capture,
            grid: value.grid.clone().map(Arc::new),
        }
    }
}

/// The limit's name, where it tells a measurement from others of the same name.
///
/// The limit for a response to a product's traffic depends on the chip and on what was found, and
/// that of VLCD in volts has had two names. Those pair up by their own names alone.
fn pairing_limit(case: &CaseResult, value: &Measurement) -> String {
    let of_traffic = [CaseResult::REPLAY, CaseResult::ANSWERS, CaseResult::COMMANDED];
    let is_chosen = (of_traffic.contains(&&*case.id) && value.is_behaviour())
        || [LimitId::VlcdRange, LimitId::VlcdVolts].iter().any(|id| id.is(&value.limit));
    match is_chosen {
        true => String::new(),
        // Earlier records hold the public drivers' cases to this other limit.
        false if LimitId::DriverPublic.is(&value.limit) => LimitId::DriverHabit.to_string(),
        false => value.limit.to_lowercase(),
    }
}

/// A measurement's name and place in its sweep, in words that are the same for every chip.
///
/// A blink is swept by code but labelled with the chip's own rate for it. Its limit names the code.
fn point(value: &Measurement) -> String {
    if LimitGroup::Blink.holds(&value.limit) { value.name.clone() } else { value.label() }
}
