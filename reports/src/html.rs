//! `report.html`: one file that needs no network and no script.

use std::path::Path;

use lcdrig_record::{CaptureFile, CaseResult, Measurement, Run, Verdict};
use lcdrig_signal::capture::{self, Options};
use lcdrig_spec::quantity::Unit;
use minijinja::value::Serde;
use minijinja::{Environment, context};
use serde::Serialize;

use crate::plot;

/// The most failures that the first screen lists.
const HEADLINED: usize = 8;
/// The most captures of failed measurements that one case plots.
const FAILED_PLOTS: usize = 2;
/// The most captures that a report plots, so that it stays small.
const PLOTS: usize = 64;

#[derive(Serialize)]
struct Row<'a> {
    case: usize,
    case_id: &'a str,
    label: String,
    value: String,
    limit: String,
    measurement: &'a Measurement,
}

#[derive(Serialize)]
struct Figure<'a> {
    capture: &'a CaptureFile,
    /// The SVG, or why there is none.
    svg: Option<String>,
    missing: Option<String>,
}

#[derive(Serialize)]
struct Shmoo {
    rates: Vec<String>,
    /// Each supply, and for each rate whether the part works and whether it is rated to.
    rows: Vec<(String, Vec<(bool, bool)>)>,
}

#[derive(Serialize)]
struct Section<'a> {
    id: &'a str,
    title: &'a str,
    verdict: Verdict,
    partial: bool,
    reason: Option<&'a str>,
    open: bool,
    rows: Vec<Row<'a>>,
    limits: Option<String>,
    figures: Vec<Figure<'a>>,
    shmoos: Vec<Shmoo>,
}

fn row<'a>(case: usize, result: &'a CaseResult, measurement: &'a Measurement) -> Row<'a> {
    Row {
        case,
        case_id: &result.id,
        label: measurement.label(),
        value: measurement.shown_value(),
        limit: measurement.shown_limit(),
        measurement,
    }
}

/// The report on a run whose captures are in `folder`.
pub fn html(run: &Run, folder: &Path) -> Result<String, String> {
    // Cases that went wrong get their plots first.
    let mut order: Vec<usize> = (0..run.cases.len()).collect();
    order.sort_by_key(|index| !run.cases[*index].verdict.is_trouble());
    let mut budget = PLOTS;
    let mut sections: Vec<(usize, Section<'_>)> =
        order.into_iter().map(|index| (index, section(index, run, folder, &mut budget))).collect();
    sections.sort_by_key(|(index, _)| *index);
    let sections: Vec<Section<'_>> = sections.into_iter().map(|(_, section)| section).collect();

    let trouble = run.trouble();
    let headlined: Vec<Row<'_>> = (trouble.iter().take(HEADLINED))
        .filter_map(|(case, values)| {
            Some(row(
                run.cases.iter().position(|other| other.id == case.id)?,
                case,
                values.first()?,
            ))
        })
        .collect();
    let page = context! {
        run => Serde(run_without_cases(run)),
        headline => run.headline(),
        trouble => Serde(&headlined),
        more_trouble => trouble.len().saturating_sub(HEADLINED),
        sections => Serde(&sections),
    };
    let mut environment = Environment::new();
    // The name's ending turns escaping on.
    environment
        .add_template("report.html", include_str!("report.html"))
        .map_err(|error| error.to_string())?;
    environment
        .get_template("report.html")
        .and_then(|template| template.render(page))
        .map_err(|error| error.to_string())
}

fn run_without_cases(run: &Run) -> Run {
    Run { cases: Vec::new(), ..run.clone() }
}

fn section<'a>(index: usize, run: &'a Run, folder: &Path, budget: &mut usize) -> Section<'a> {
    let case = &run.cases[index];
    let failed = case.measurements.iter().filter(|value| value.verdict.is_trouble());
    let mut shown: Vec<(&CaptureFile, &[String])> = Vec::new();
    for value in failed {
        let file = case.captures.iter().find(|file| value.captures.first() == Some(&file.file));
        shown.extend(
            file.filter(|file| shown.iter().all(|(known, _)| known != file))
                .map(|file| (file, &value.pins[..])),
        );
    }
    shown.truncate(FAILED_PLOTS);
    if shown.is_empty() {
        shown.extend(case.captures.first().map(|file| (file, &[][..])));
    }
    shown.truncate(*budget);
    *budget -= shown.len();
    Section {
        id: &case.id,
        title: &case.title,
        verdict: case.verdict,
        partial: case.verdict.is_judged() && !case.is_whole(),
        reason: case.reason.as_deref(),
        open: case.verdict.is_trouble() || run.cases.len() <= 4,
        rows: case.measurements.iter().map(|value| row(index, case, value)).collect(),
        limits: plot::limits(&case.measurements),
        figures: shown.into_iter().map(|(file, suspects)| figure(file, suspects, folder)).collect(),
        shmoos: case.measurements.iter().filter_map(shmoo).collect(),
    }
}

fn figure<'a>(file: &'a CaptureFile, suspects: &[String], folder: &Path) -> Figure<'a> {
    let svg = capture::open(&[folder.join(&file.file)], &Options::default())
        .map_err(|error| error.to_string())
        .and_then(|capture| plot::waveforms(&capture, file, suspects));
    Figure { capture: file, missing: svg.as_ref().err().cloned(), svg: svg.ok() }
}

fn shmoo(measurement: &Measurement) -> Option<Shmoo> {
    let grid = measurement.grid.as_ref()?;
    let cells = |(works, rated): (&Vec<bool>, &Vec<bool>)| {
        works.iter().copied().zip(rated.iter().copied()).collect()
    };
    let supplies = grid.vdd.iter().map(|vdd| Unit::Volt.show(*vdd));
    Some(Shmoo {
        rates: grid.rate.iter().map(|rate| Unit::Hertz.show(*rate)).collect(),
        rows: supplies.zip(grid.works.iter().zip(&grid.rated).map(cells)).rev().collect(),
    })
}
