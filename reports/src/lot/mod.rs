//! The report on a lot: its yield, the worst of each limit, and each parameter's spread.

mod opening;
mod statistics;

use indexmap::IndexSet;
use lcdrig_lots::lot::{Part, Roster};
use lcdrig_record::Verdict;

pub(crate) use opening::Opening;
pub(crate) use statistics::{anchor_of, observed};

use crate::banner::banners;
use crate::document::{Block, Document, Fold, Row, Section};
use crate::lab::Lab;
use crate::particulars::{identifier, origins};
use crate::summary;
use crate::survey::Survey;
use crate::text::{Text, counted, few, line, stopped};

pub(crate) fn document(opening: &Opening<'_>, lab: &Lab) -> Document {
    let Opening { lot, survey, compliance, .. } = *opening;
    let (roster, id) = (&lot.roster, identifier(&survey.sha256(), lab));
    let lots: IndexSet<&str> =
        roster.parts.iter().filter_map(|part| part.origin.lot.as_deref()).collect();
    let named = if lots.is_empty() {
        String::new()
    } else {
        format!(", lot {}", few(&Vec::from_iter(lots), 3, ", "))
    };
    let mut listed = vec![parts(roster, survey)];
    listed.extend(summary::further_notes("Further notes", &remarks(roster, survey)));
    let mut sections = vec![compliance.section()];
    sections.extend(compliance.untested_section());
    sections.extend([
        statistics::section(lot, survey),
        Section::new("parts", "Parts", "Each part, with its verdict.", listed),
        survey.provenance.section(lab, &id, item(roster)),
        evidence(survey),
    ]);
    Document {
        kind: "Lot report",
        title: line(
            &format!("{}: {}{named}", roster.chip, counted(roster.parts.len(), "part")),
            100,
        ),
        banners: banners(roster.simulated, !survey.alterations.is_empty()),
        subtitle: survey.provenance.subtitle(),
        opening: opening.blocks(lab),
        sections,
        id,
    }
}

pub(crate) fn item(roster: &Roster) -> Vec<(&'static str, Text)> {
    let chip = [&roster.chip]
        .into_iter()
        .chain(&roster.packages)
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join(", ");
    let facts = [("Chip", chip.into()), ("Parts", roster.parts.len().to_string().into())];
    facts.into_iter().chain(origins(roster.parts.iter().map(|part| &part.origin))).collect()
}

/// Some parts by name.
pub(crate) fn names(roster: &Roster, parts: &[usize]) -> String {
    let names: Vec<String> = parts
        .iter()
        .filter_map(|part| roster.parts.get(*part))
        .map(|part| line(&part.name, 40))
        .collect();
    few(&names, 4, ", ")
}

/// What a reader must know of how a lot's records were gathered.
pub(crate) fn remarks(roster: &Roster, survey: &Survey) -> Vec<String> {
    let overturned = roster.overturned.iter().map(|old| {
        format!(
            "{} {} \"{}\" in an earlier record, {}: {}",
            names(roster, &[old.part]),
            if old.verdict == Verdict::Fail { "failed" } else { "came too near a limit of" },
            survey.title(&old.case),
            old.folder,
            stopped(&old.failure)
        )
    });
    let left_out = roster.left_out.iter().map(|why| format!("Left out: {}", stopped(why)));
    let notes = roster.notes.iter().filter(|note| !is_in_verdict(note, survey));
    overturned.chain(left_out).chain(notes.cloned()).collect()
}

/// Whether a note only says what the verdict says already.
pub(crate) fn is_in_verdict(note: &str, survey: &Survey) -> bool {
    note.contains("The records assume ") && !survey.provenance.assuming().is_empty()
}

pub(crate) fn parts(roster: &Roster, survey: &Survey) -> Block {
    let row = |part: &Part| {
        let origin = &part.origin;
        let stated =
            [&origin.maker, &origin.lot, &origin.date_code, &origin.marking].into_iter().flatten();
        let stated: Vec<String> = stated.map(|words| line(words, 80)).collect();
        let trouble = few(&survey.causes(roster, part), 3, " ");
        let name = Text::from(line(&part.name, 200));
        Row::toned(
            part.verdict,
            [
                Text::new().verdict(part.verdict),
                name,
                stated.join(", ").into(),
                trouble.into(),
                Text::new().quiet(part.records.join(", ")),
            ],
        )
    };
    Block::table(
        &[("Verdict", 12), ("Part", 16), ("Origin", 20), ("Why", 36), ("Records", 16)],
        roster.parts.iter().map(row),
    )
}

pub(crate) fn evidence(survey: &Survey) -> Section {
    let records = counted(survey.records.len(), "record");
    let mut blocks = Block::list("Altered or missing", &survey.alterations);
    if survey.alterations.is_empty() && !survey.records.is_empty() {
        blocks.push(Block::paragraph(format!(
            "The {records} below and their captures matched their hashes when this report was made."
        )));
    }
    let rows = survey
        .records
        .iter()
        .map(|(name, hash)| Row::plain([name.into(), Text::new().quiet(hash)]));
    let table = Block::table(&[("Folder", 40), ("SHA-256", 60)], rows);
    let summary = format!("The {records} behind this result");
    blocks.push(Block::Fold(Fold::closed("records".to_owned(), &summary, vec![table])));
    Section::new(
        "evidence",
        "Evidence",
        "The records behind this result, with their hashes.",
        blocks,
    )
}
