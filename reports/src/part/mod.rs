//! The report on one part: a run, a check, a replay or a new judgement.

mod baseline;
mod cases;
mod figures;
mod glass;
mod item;
mod opening;

use lcdrig_record::Run;

use crate::banner::banners;
use crate::compliance::Compliance;
use crate::document::{Block, Document, Fold, Row, Section};
use crate::lab::Lab;
use crate::particulars::{self, Provenance};
use crate::plain::{self, Cause};
use crate::plot;
use crate::stored::Stored;
use crate::summary;
use crate::text::{Text, counted, line, short_path};
use opening::Opening;

const HAZARDS: &str = "What this traffic relies on, and another maker's part may not do";

pub(crate) fn document(stored: &Stored, lab: &Lab) -> Document {
    let run = &stored.run;
    let figures = figures::of_run(run, &stored.folder);
    let (causes, mut compliance) = (plain::causes(run), Compliance::default());
    compliance.add(run, "", &causes, |(case, value)| {
        Some(figures[case].anchor(value).map_or_else(|| cases::anchor(case), str::to_owned))
    });
    let mut provenance = Provenance::default();
    provenance.add(run);
    let id = particulars::identifier(&stored.sha256, lab);
    let item = item::facts(run)
        .into_iter()
        .chain(particulars::origins([&run.origin].into_iter()))
        .collect();

    let omissions = &compliance.omissions();
    let opening =
        Opening { stored, figures: &figures, causes: &causes, omissions, provenance: &provenance }
            .blocks(lab);
    let mut sections = Vec::from_iter(further(run, &causes));
    sections.push(compliance.section());
    sections.extend(compliance.untested_section());
    sections.push(cases::section(run, figures, &causes));
    sections.extend(trends(run));
    sections.extend([provenance.section(lab, &id, item), evidence(stored)]);
    Document {
        kind: "Test report",
        title: line(&name(run), 100),
        subtitle: provenance.subtitle(),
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
    let (summary, is_empty) = (counted(figures.len(), "plot"), figures.is_empty());
    let fold = Fold::closed(
        "trend-plots".to_owned(),
        &summary,
        vec![Block::remark(key), Block::Figures(figures)],
    );
    let about = "How the values change with the supply and the temperature.";
    (!is_empty)
        .then(|| Section::new("trends", "Supply and temperature", about, vec![Block::Fold(fold)]))
}

/// The causes, hazards and notes that the summary has no room for.
fn further(run: &Run, causes: &[Cause]) -> Option<Section> {
    let numbered = (1..).zip(causes).skip(opening::CAUSES);
    let mut blocks: Vec<Block> =
        numbered.map(|(number, it)| opening::told(run, number, it)).collect();
    blocks.extend(summary::further_notes(HAZARDS, &run.hazards));
    blocks.extend(summary::further_notes("Notes", &run.notes));
    let about = "What the summary has no room for.";
    (!blocks.is_empty()).then(|| Section::new("further", "Further findings", about, blocks))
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
        Row::plain([
            (&file.kind).into(),
            short_path(&file.name).into(),
            Text::new().quiet(&file.sha256),
        ])
    });
    let summary = format!("The {} behind this result", counted(run.files.len(), "file"));
    let table = Block::table(&[("Kind", 8), ("File", 36), ("SHA-256", 56)], rows);
    blocks.push(Block::Fold(Fold::closed("files".to_owned(), &summary, vec![table])));
    Section::new("evidence", "Evidence", "The files behind this result, with their hashes.", blocks)
}
