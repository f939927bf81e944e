//! Judges a stored run again, under other limits or another decision rule.
//!
//! What came from a capture is analysed again from its file. The rest keeps its value.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use lcdrig_record::{CaseResult, Measurement, Method, Original, Rule, Run, Verdict};
use lcdrig_signal::Estimate;
use lcdrig_signal::capture::{self, Options};
use lcdrig_spec::case::{Evidence, Parameter};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::Limit;
use lcdrig_spec::{Library, sha256};

use crate::coverage;
use crate::judge::{Behaviour, Finding, Judge, Value};
use crate::measure::{diagnosis, margin, waveform};
use crate::shot::Shot;
use crate::summary::{self, Labels, hash};

/// A new record of the run in `folder`, against the limits that the library now has for its chip.
///
/// It names the same capture files, which the caller copies. An error has its hint on a second line.
pub fn rejudge(run: &Run, folder: &Path, library: &Library, rule: Rule) -> Result<Run, String> {
    let chip = library
        .chip(&run.chip)
        .map_err(|_| format!("there is no profile of {}\ngive it with --library", run.chip))?;
    let (mut cases, mut sources) = (Vec::new(), Vec::new());
    for case in &run.cases {
        // A case may bring limits of its own.
        let file = library.cases().find(|file| file.id == case.id);
        let procedure = file
            .map(|file| file.procedure(chip))
            .transpose()
            .map_err(|problem| problem.to_string())?
            .flatten();
        let own: Vec<Arc<Limit>> =
            procedure.iter().flat_map(|procedure| procedure.limits()).cloned().collect();
        sources
            .extend(file.filter(|_| own.iter().any(|limit| chip.limits.get(&limit.id).is_none())));
        cases.push(Again { chip, own, rule, case, folder, shots: HashMap::new() }.case()?);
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
    let json = std::fs::read(folder.join("run.json")).map_err(|error| error.to_string())?;
    // How the run stood to a baseline is no matter of limits, and stays with the original.
    let kept = run.files.iter().filter(|file| !matches!(&*file.kind, "chip" | "baseline")).cloned();
    let mut files: Vec<_> = judged.files.into_iter().chain(kept).collect();
    for limits in sources.iter().map(|case| hash("case", &case.source)) {
        files.extend((!files.contains(&limits)).then_some(limits));
    }
    Ok(Run {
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
    })
}

struct Again<'a> {
    chip: &'a Chip,
    own: Vec<Arc<Limit>>,
    rule: Rule,
    case: &'a CaseResult,
    folder: &'a Path,
    shots: HashMap<&'a str, Shot<'a>>,
}

impl<'a> Again<'a> {
    fn case(mut self) -> Result<CaseResult, String> {
        // A case with a reason did not run, was cut short, or was put in doubt, and no limit changes that.
        if self.case.reason.is_some() {
            return Ok(self.case.clone());
        }
        let measurements = self
            .case
            .measurements
            .iter()
            .map(|old| self.measurement(old))
            .collect::<Result<Vec<_>, _>>()?;
        let verdict =
            measurements.iter().map(|value| value.verdict).max().unwrap_or(self.case.verdict);
        Ok(CaseResult { verdict, measurements, ..self.case.clone() })
    }

    fn measurement(&mut self, old: &'a Measurement) -> Result<Measurement, String> {
        let limit = self
            .chip
            .limits
            .get(&old.limit)
            .or(self.own.iter().find(|limit| limit.id == old.limit));
        let limit = Arc::clone(limit.ok_or_else(|| {
            format!("{} was judged against `{}`, and there is no such limit\ngive the file that has it with --library", self.case.id, old.limit)
        })?);
        let judge = Judge { rule: self.rule, actual: old.actual, about: old.about };
        let unit = (!old.is_behaviour()).then_some(old.unit);
        let mut grid = old.grid.clone();
        let new = match (&old.method, self.analysed(old)?) {
            (_, Some(finding)) => judge.measurement(&old.name, unit, &limit, finding),
            (&Some(Method::Margin { parameter }), _) => {
                judge.margin(&old.name, parameter, &limit, searched(old, parameter, &limit))
            }
            (&Some(Method::Stress { parameter, rated }), _) => {
                judge.measurement(&old.name, None, &limit, stressed(old, parameter, rated, &limit))
            }
            _ => match grid.take().map(|grid| margin::rate(grid, self.chip)) {
                Some((finding, rated)) => {
                    grid = Some(rated);
                    judge.measurement(&old.name, None, &limit, finding)
                }
                None => judge.measurement(&old.name, unit, &limit, stored(old)),
            },
        };
        let Measurement { at, captures, pixels, method, .. } = old.clone();
        Ok(Measurement { at, captures, pixels, method, grid, ..new })
    }

    /// The finding from a measurement's captures, if they hold all that is needed.
    fn analysed(&mut self, old: &'a Measurement) -> Result<Option<Finding>, String> {
        for name in &old.captures {
            let file = self.case.captures.iter().find(|file| file.file == *name);
            let Some(context) = file.and_then(|file| file.context.as_ref()) else {
                return Ok(None);
            };
            if !self.shots.contains_key(name.as_str()) {
                let capture = capture::open(&[self.folder.join(name)], &Options::default())
                    .map_err(|error| error.to_string())?;
                self.shots.insert(name, Shot::restored(self.chip, capture, context));
            }
        }
        let shots: Vec<&Shot<'_>> =
            old.captures.iter().map(|name| &self.shots[name.as_str()]).collect();
        Ok(match (&old.method, shots.first()) {
            (Some(Method::PixelMap), Some(_)) => Some(diagnosis::display(&shots)),
            (Some(Method::Expect { measure, equals }), Some(shot))
                if measure.evidence() == Evidence::Capture =>
            {
                let (reference, equals) = (shots.get(1).copied(), equals.as_deref());
                Some(waveform::measure(
                    *measure,
                    shot,
                    waveform::Context { reference, equals, loaded: old.actual.glass.is_some() },
                ))
            }
            _ => None,
        })
    }
}

/// The finding that a measurement was made from.
fn stored(old: &Measurement) -> Finding {
    let detail = old.detail.clone().unwrap_or_default();
    match (&old.observed, old.value) {
        (Some(observed), mismatches) => Finding::Behaviour(Behaviour {
            observed: observed.clone(),
            mismatches: mismatches.map(|count| count as usize),
            detail: old.detail.clone(),
            pins: old.pins.iter().filter_map(|pin| pin.parse().ok()).collect(),
        }),
        (None, Some(worst)) => {
            let uncertainty = old.uncertainty.unwrap_or(f64::INFINITY);
            let value = |label: &str, value| Value {
                label: label.to_owned(),
                estimate: Estimate::new(value, uncertainty),
                pin: None,
            };
            // What follows the label told of the old verdict.
            let label = detail.split(", the worst of").next().unwrap_or_default();
            let label = label.trim_end_matches(crate::judge::TOO_UNCERTAIN).trim_end_matches(": ");
            // Under a new limit, the worst may be at the other end.
            let others = old.extremes.into_iter().flatten().filter(|other| *other != worst);
            Finding::Values(
                [value(label, worst)]
                    .into_iter()
                    .chain(others.map(|other| value("another of its values", other)))
                    .collect(),
            )
        }
        (None, None) => match old.verdict {
            Verdict::NotTested => Finding::Beyond(detail),
            Verdict::Error => Finding::Missed(detail),
            _ => Finding::Absent(detail),
        },
    }
}

fn is_harder(parameter: Parameter, value: f64, than: f64) -> bool {
    if parameter.harder_upwards() { value > than } else { value < than }
}

/// A part that worked at one value works at an easier one, and one that failed fails at a harder one.
fn stressed(old: &Measurement, parameter: Parameter, tried: f64, limit: &Limit) -> Finding {
    let rated = parameter.rated(&limit.bounds).unwrap_or(tried);
    let unknown = match old.value {
        Some(0.0) => is_harder(parameter, rated, tried),
        Some(_) => is_harder(parameter, tried, rated),
        None => false,
    };
    match unknown {
        true => Finding::Beyond(format!(
            "the run tried {}, and cannot show this limit",
            parameter.unit().show(tried)
        )),
        false => stored(old),
    }
}

/// A search knows nothing between the last value that worked and the first that did not.
fn searched(old: &Measurement, parameter: Parameter, limit: &Limit) -> Finding {
    let gap = old.value.zip(parameter.rated(&limit.bounds)).is_some_and(|(worked, rated)| {
        let never_failed = old.uncertainty == Some(0.0);
        is_harder(parameter, rated, worked)
            && (never_failed || Some((rated - worked).abs()) < old.uncertainty)
    });
    match gap {
        true => Finding::Beyond("the run's search did not try this limit".to_owned()),
        false => stored(old),
    }
}
