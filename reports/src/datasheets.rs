//! The report on two datasheets side by side.

use indexmap::IndexSet;
use lcdrig_lots::datasheets::{self, Datasheets, Relation};
use lcdrig_lots::wording::Name;

use crate::banner::banners;
use crate::comparison::{advice, verdict};
use crate::document::{Block, Document, Row, Section, void_verdict};
use crate::lab::Lab;
use crate::particulars::{identifier, issued};
use crate::summary;
use crate::text::{Text, Tone, counted, few, line, stopped};

/// The most differences that the summary lists.
const LISTED: usize = 16;

fn tone(relation: Relation) -> Tone {
    match relation {
        Relation::Same | Relation::Better => Tone::Pass,
        Relation::Worse | Relation::Different => Tone::Fail,
        Relation::Unknown => Tone::NotTested,
    }
}

pub(crate) fn title(sheets: &Datasheets) -> String {
    line(&format!("{} in place of {}, on paper", sheets.candidate.chip, sheets.reference.chip), 100)
}

/// What each datasheet says of a row.
pub(crate) fn finding(row: &datasheets::Row) -> String {
    format!("{} in the reference, and {} in the candidate", row.reference, row.candidate)
}

fn table<'a>(rows: impl Iterator<Item = &'a datasheets::Row>) -> Block {
    let row = |row: &datasheets::Row| {
        let (tone, name) = (tone(row.relation), Name::of_row(&row.name, &row.title));
        let badge = Text::new().badge(tone, row.relation.to_string());
        let [reference, candidate] =
            [&row.reference, &row.candidate].map(|it| line(it, 300).into());
        Row::toned(tone, [badge, summary::named(&name, &name.row()), reference, candidate])
    };
    Block::table(
        &[("Relation", 11), ("Row", 35), ("Reference", 27), ("Candidate", 27)],
        rows.map(row),
    )
}

pub(crate) fn document(
    sheets: &Datasheets,
    sha256: &str,
    alterations: &[String],
    lab: &Lab,
) -> Document {
    let why = Text::from(format!("Scope: {}", stopped(&sheets.scope)));
    let mut opening = match alterations.is_empty() {
        true => vec![verdict(sheets.verdict, why)],
        false => void_verdict(&sheets.verdict.to_string(), alterations),
    };
    if !sheets.differences.is_empty() {
        opening.push(Block::Heading(counted(sheets.differences.len(), "difference")));
        opening.push(table(sheets.differences.iter().take(LISTED)));
    }
    if sheets.differences.len() > LISTED {
        opening.push(Block::remark("The full report has the rest."));
    }
    let told = |([meaning, workaround], rows): ([&str; 2], Vec<&datasheets::Row>)| {
        let titles: IndexSet<&str> = rows.iter().map(|row| row.title.as_str()).collect();
        advice(
            Text::new().strong(line(&few(&Vec::from_iter(titles), 3, "; "), 300)),
            meaning,
            workaround,
        )
    };
    let advised: Vec<Text> = sheets.advice().into_iter().take(LISTED / 2).map(told).collect();
    if !advised.is_empty() {
        opening.extend([Block::heading("What that means"), Block::Bullets(advised)]);
    }
    let unknown = sheets.rows.iter().filter(|row| row.relation == Relation::Unknown).count();
    let sides = [("Reference", &sheets.reference), ("Candidate", &sheets.candidate)];
    let maker = lab.get("name").map(|name| format!("{name}, with ")).unwrap_or_default();
    let facts =
        sides.map(|(name, sheet)| (name, format!("{}: {}", sheet.chip, sheet.document).into()));
    opening.extend([
        Block::heading("Not compared"),
        Block::paragraph(format!(
            "For {unknown} of {}, only one datasheet has a figure, or their conditions differ.",
            counted(sheets.rows.len(), "row")
        )),
        Block::heading("What was compared"),
        Block::facts(
            facts
                .into_iter()
                .chain([("Made by", format!("{maker}lcdrig {}", sheets.tool_version).into())]),
        ),
        summary::signatures(lab),
    ]);
    let mut rows: Vec<&datasheets::Row> = sheets.rows.iter().collect();
    rows.sort_by_key(|row| (tone(row.relation) != Tone::Fail, row.relation == Relation::Unknown));
    let about = "Each fact and limit that either datasheet states.";
    Document {
        kind: "Comparison of datasheets",
        title: title(sheets),
        subtitle: format!("Issued {}", issued(lab)),
        id: identifier(sha256, lab),
        banners: banners(false, !alterations.is_empty()),
        opening,
        sections: vec![Section::new("rows", "All rows", about, vec![table(rows.into_iter())])],
    }
}
