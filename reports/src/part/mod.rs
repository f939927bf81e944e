//! The report on one part: a run, a check, a replay or a new judgement.

mod baseline;
mod cases;
mod figures;
mod item;
mod opening;

use lcdrig_record::Run;

use crate::banner::banners;
use crate::compliance::Compliance;
use crate::document::{Block, Document, Fold, Row, Section};
use crate::lab::Lab;
use crate::particulars::{self, Provenance};
use crate::plot;
use crate::stored::Stored;
use crate::text::{Text, counted, line};

pub(crate) fn document(stored: &Stored, lab: &Lab) -> Document {
    let run = &stored.run;
    let figures = figures::of_run(run, &stored.folder);
    let mut compliance = Compliance::default();
    compliance.add(run, "", |case, value| {
        Some(figures[case].anchor(value).map_or_else(|| cases::anchor(case), str::to_owned))
    });
    let mut provenance = Provenance::default();
    provenance.add(run);
    let id = particulars::identifier(&stored.sha256, lab);
    let item = item::facts(run)
        .into_iter()
        .chain(particulars::origins([&run.origin].into_iter()))
        .collect();

    let opening = opening::blocks(stored, &figures, &compliance);
    let mut sections = vec![compliance.section(), provenance.section(lab, &id, item)];
    sections.extend(trends(run));
    sections.extend([cases::section(run, figures), evidence(stored)]);
    Document {
        kind: "Test report",
        title: line(&name(run), 100),
        id,
        banners: banners(run.simulated, !stored.alterations.is_empty()),
        opening,
        sections,
    }
}

/// The chip, with the user's name for the part or else its number.
pub(crate) fn name(run: &Run) -> String {
    match (run.dut.as_str(), run.part) {
        ("", None) => run.chip.clone(),
        ("", Some(part)) => format!("{}: part {part}", run.chip),
        (dut, _) => format!("{}: {dut}", run.chip),
    }
}

fn trends(run: &Run) -> Option<Section> {
    const MOST: usize = 40;
    let plots = plot::trends(run.measurements().map(|(_, value)| value));
    let figures: Vec<_> = plots.into_iter().flatten().take(MOST).collect();
    let key = format!("Brackets mark each value's limits. {}", plot::MARKS);
    (!figures.is_empty()).then(|| Section {
        anchor: "trends",
        title: "Supply and temperature",
        blocks: vec![Block::remark(key), Block::Figures(figures)],
    })
}

fn evidence(stored: &Stored) -> Section {
    let run = &stored.run;
    let captures: usize = run.cases.iter().map(|case| case.captures.len()).sum();
    let mut blocks = vec![Block::facts([
        ("Record", "run.json, which also holds the bus log and the hash of each capture".into()),
        ("Its SHA-256", (&stored.sha256).into()),
        (
            "Hashes",
            match stored.alterations.len() {
                0 => format!(
                    "The record and its {} matched their hashes when this report was made.",
                    counted(captures, "capture")
                )
                .into(),
                count => Text::new().strong(format!("{} did not match.", counted(count, "file"))),
            },
        ),
        (
            "Time on the bench",
            match run.board {
                Some(_) => format!(
                    "{:.1} s, and {:.0} min waiting for the chamber",
                    run.bench_seconds,
                    run.chamber_seconds / 60.0
                )
                .into(),
                None => Text::new(),
            },
        ),
    ])];
    blocks.extend(Block::list("Altered or missing", &stored.alterations));
    let rows = run.files.iter().map(|file| {
        Row::plain([(&file.kind).into(), (&file.name).into(), Text::new().quiet(&file.sha256)])
    });
    blocks.push(Block::Fold(Fold {
        anchor: "files".to_owned(),
        summary: Text::new()
            .strong(format!("The {} behind this result", counted(run.files.len(), "file"))),
        tones: Vec::new(),
        open: false,
        blocks: vec![Block::table(&[("Kind", 8), ("File", 36), ("SHA-256", 56)], rows)],
    }));
    Section { anchor: "evidence", title: "Evidence", blocks }
}
