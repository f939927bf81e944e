//! Judges a stored run again, under other limits or another decision rule.
//!
//! What came from a capture is analysed again from its file. The rest keeps its value.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use lcdrig_record::{
    CaseResult, FixedUncertainties, Measurement, Method, Original, Rule, Run, Verdict,
};
use lcdrig_signal::capture::{self, Options};
use lcdrig_spec::case::{ComputedLimits, Evidence};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::Limit;
use lcdrig_spec::quantity::Unit;
use lcdrig_spec::{Library, Problem, sha256};

use crate::judge::{AnalysedCapture, Finding, Judge, coverage, diagnosis, glass, limits, waveform};
use crate::record::summary::{self, Labels, hash};

/// Why a run cannot be judged again. The second line of its text, if it has one, is the fix.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RejudgeError {
    /// The library lacks this chip.
    #[error("there is no profile of {0}\ngive it with --library")]
    NoProfile(String),
    /// It lacks a limit that the run used.
    #[error(
        "{case} was judged against `{limit}`, and there is no such limit\ngive the file that has it with --library"
    )]
    NoLimit {
        /// The case's id.
        case: String,
        /// The limit's name.
        limit: String,
    },
    /// A case file no longer fits the chip.
    #[error("{0}")]
    Case(Problem),
    /// A stored capture cannot be read.
    #[error(transparent)]
    Capture(#[from] capture::Error),
    /// The record cannot be read.
    #[error(transparent)]
    Record(#[from] std::io::Error),
}

/// As [`try_rejudge`], with the error as text.
pub fn rejudge(run: &Run, folder: &Path, library: &Library, rule: Rule) -> Result<Run, String> {
    try_rejudge(run, folder, library, rule).map_err(|error| error.to_string())
}

/// A new record of the run in `folder`, against the limits that the library now has for its chip.
///
/// It names the same capture files, which the caller copies.
pub fn try_rejudge(
    run: &Run,
    folder: &Path,
    library: &Library,
    rule: Rule,
) -> Result<Run, RejudgeError> {
    rejudge_with_fixed(run, folder, library, rule).map(|(run, _)| run)
}

/// As [`try_rejudge`], with the fixed parts of the new record's uncertainties.
pub fn rejudge_with_fixed(
    run: &Run,
    folder: &Path,
    library: &Library,
    rule: Rule,
) -> Result<(Run, FixedUncertainties), RejudgeError> {
    // A value that is not analysed again keeps its own.
    let mut fixed = Run::read_with_fixed(folder).map(|(_, fixed)| fixed).unwrap_or_default();
    let chip = library.chip(&run.chip).map_err(|_| RejudgeError::NoProfile(run.chip.clone()))?;
    let (mut cases, mut sources) = (Vec::new(), Vec::new());
    for case in &run.cases {
        // A case may bring limits of its own.
        let file = library.cases().find(|file| file.id == case.id);
        let procedure = file
            .map(|file| file.procedure(chip))
            .transpose()
            .map_err(RejudgeError::Case)?
            .flatten();
        let own: Vec<Arc<Limit>> =
            procedure.iter().flat_map(|procedure| procedure.limits()).cloned().collect();
        sources
            .extend(file.filter(|_| own.iter().any(|limit| chip.limits.get(&limit.id).is_none())));
        let (captures, fixed) = (HashMap::new(), &mut fixed);
        let computed = file.map(|file| file.computed_limits(chip)).unwrap_or_default();
        cases.push(CaseAgain { chip, own, computed, rule, case, folder, captures, fixed }.case()?);
    }

    let reason = |limit: &Limit| {
        let row = run.coverage.untested.iter().find(|row| row.limit == limit.id);
        row.map_or("the original run did not measure it".to_owned(), |row| row.reason.clone())
    };
    let coverage = coverage::of_results(chip, &cases, run.coverage.cases, reason);
    // Only a run on a bench can be complete, however often it has been judged.
    let command =
        if run.command == "rejudge" && run.request.is_some() { "run" } else { &run.command };
    let judged = summary::record(
        command,
        chip,
        &Labels::default(),
        String::new(),
        cases,
        coverage,
        run.error.clone(),
    );
    let json = std::fs::read(folder.join("run.json"))?;
    // How the run stood to a baseline is no matter of limits, and stays with the original.
    let kept = run.files.iter().filter(|file| !matches!(&*file.kind, "chip" | "baseline")).cloned();
    let mut files: Vec<_> = judged.files.into_iter().chain(kept).collect();
    for limits in sources.iter().map(|case| hash("case", &case.source)) {
        files.extend((!files.contains(&limits)).then_some(limits));
    }
    let run = Run {
        command: "rejudge".to_owned(),
        original: Some(Original {
            folder: folder.display().to_string(),
            sha256: sha256(&json),
            verdict: run.verdict,
            rejudged: judged.finished,
            library: run.original.iter().flat_map(|earlier| earlier.library.clone()).collect(),
        }),
        tool_version: judged.tool_version,
        document: judged.document,
        verdict: judged.verdict,
        complete: judged.complete,
        scope: judged.scope,
        rule,
        files,
        assumed_facts: judged.assumed_facts,
        misprints: judged.misprints,
        coverage: judged.coverage,
        cases: judged.cases,
        ..run.clone()
    };
    Ok((run, fixed))
}

struct CaseAgain<'a> {
    chip: &'a Chip,
    own: Vec<Arc<Limit>>,
    computed: ComputedLimits,
    rule: Rule,
    case: &'a CaseResult,
    folder: &'a Path,
    captures: HashMap<&'a str, AnalysedCapture<'a>>,
    fixed: &'a mut FixedUncertainties,
}

impl<'a> CaseAgain<'a> {
    fn case(mut self) -> Result<CaseResult, RejudgeError> {
        // A case with a reason did not run, was cut short, or was put in doubt, and no limit changes that.
        if self.case.reason.is_some() {
            return Ok(self.case.clone());
        }
        let mut measurements = Vec::new();
        for old in &self.case.measurements {
            measurements.push(self.measurement(old, &measurements)?);
        }
        let verdict =
            measurements.iter().map(|value| value.verdict).max().unwrap_or(self.case.verdict);
        Ok(CaseResult { verdict, measurements, ..self.case.clone() })
    }

    /// Its limit, and that limit's own uncertainty. `None` for a formula that cannot be worked out.
    fn limit(
        &self,
        old: &Measurement,
        so_far: &[Measurement],
    ) -> Result<Option<(Limit, f64)>, RejudgeError> {
        if self.case.id == CaseResult::GLASS {
            return Ok(Some((glass::stored_limit(old), 0.0)));
        }
        if let Some(computed) = limits::computed(&self.computed, &old.limit, &old.at, so_far) {
            return Ok(computed.ok());
        }
        let vlcd = limits::vlcd_volts(self.chip);
        let own = self.own.iter().chain([&vlcd]).find(|limit| limit.id == old.limit);
        let limit = self.chip.limits.get(&old.limit).or(own).ok_or_else(|| {
            RejudgeError::NoLimit { case: self.case.id.clone(), limit: old.limit.clone() }
        })?;
        Ok(Some((Limit::clone(limit), 0.0)))
    }

    fn measurement(
        &mut self,
        old: &'a Measurement,
        so_far: &[Measurement],
    ) -> Result<Measurement, RejudgeError> {
        let Some((limit, spread)) = self.limit(old, so_far)? else {
            let detail = old.detail.clone().filter(|_| old.value.is_none());
            let detail = detail.or(Some("its limit cannot be worked out again".to_owned()));
            // A failure or an error stands, since nothing has replaced the limit that it had.
            let verdict = if old.verdict.is_trouble() { old.verdict } else { Verdict::NotTested };
            return Ok(Measurement { verdict, detail, ..old.clone() });
        };
        let judge = Judge { rule: self.rule, actual: old.actual, about: old.about };
        let unit = (!old.is_behaviour()).then_some(old.unit);
        let new = match self.analysed(old)? {
            Some(finding) => finding.widened(spread).noting_fixed(self.fixed, |finding| {
                judge.measurement(&old.name, unit, &limit, finding)
            }),
            None => judge.again(old, &limit, self.chip),
        };
        let Measurement { at, captures, pixels, method, .. } = old.clone();
        Ok(Measurement { at, captures, pixels, method, ..new })
    }

    /// The finding from a measurement's captures, if they hold all that is needed.
    fn analysed(&mut self, old: &'a Measurement) -> Result<Option<Finding>, RejudgeError> {
        for name in &old.captures {
            let file = self.case.captures.iter().find(|file| file.file == *name);
            let Some(context) = file.and_then(|file| file.context.as_ref()) else {
                return Ok(None);
            };
            if !self.captures.contains_key(name.as_str()) {
                let capture = capture::open(&[self.folder.join(name)], &Options::default())?;
                self.captures.insert(name, AnalysedCapture::restored(self.chip, capture, context));
            }
        }
        let captures: Vec<&AnalysedCapture<'_>> =
            old.captures.iter().map(|name| &self.captures[name.as_str()]).collect();
        Ok(match (&old.method, captures.first()) {
            (Some(Method::PixelMap), Some(_)) => Some(diagnosis::display(&captures)),
            (Some(Method::Expect { measure, equals }), Some(analysed))
                if measure.evidence() == Evidence::Capture =>
            {
                let (reference, equals) = (captures.get(1).copied(), equals.as_deref());
                Some(waveform::measure(
                    *measure,
                    analysed,
                    waveform::Context {
                        reference,
                        equals,
                        loaded: old.actual.glass.is_some(),
                        in_volts: old.unit == Unit::Volt,
                    },
                ))
            }
            _ => None,
        })
    }
}
