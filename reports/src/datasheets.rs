//! The report on two datasheets side by side.

use lcdrig_lots::datasheets::{self, Datasheets, Relation};

use crate::banner::banners;
use crate::comparison::{advice, verdict};
use crate::document::{Block, Document, Row, Section, void_verdict};
use crate::lab::Lab;
use crate::particulars::identifier;
use crate::text::{Text, Tone, counted, line, stopped};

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
    // Rows that differ in the same way, such as one current at two supplies, share their advice.
    let same_advice = |a: &datasheets::Row, b: &datasheets::Row| {
        a.meaning == b.meaning && a.workaround == b.workaround
    };
    let told = |rows: &[datasheets::Row]| {
        let said = |text: Text, row: &datasheets::Row| {
            text.next_line()
                .strong(&row.title)
                .quiet(format!(" ({})", row.name))
                .plain(format!(": {}.", finding(row)))
        };
        let [meaning, workaround] = [&rows[0].meaning, &rows[0].workaround]
            .map(|words| words.as_deref().unwrap_or_default());
        advice(rows.iter().fold(Text::new(), said), meaning, workaround)
    };
    if !sheets.differences.is_empty() {
        opening.push(Block::Heading(counted(sheets.differences.len(), "difference")));
        opening.push(Block::Bullets(sheets.differences.chunk_by(same_advice).map(told).collect()));
    }
    let unknown = sheets.rows.iter().filter(|row| row.relation == Relation::Unknown).count();
    let sides = [("Reference", &sheets.reference), ("Candidate", &sheets.candidate)];
    opening.extend([
        Block::heading("Not compared"),
        Block::paragraph(format!("{unknown} of {}, which only one datasheet states, or the two under different conditions.", counted(sheets.rows.len(), "row"))),
        Block::heading("What was compared"),
        Block::facts(sides.map(|(name, sheet)| (name, format!("{}: {}", sheet.chip, sheet.document).into())).into_iter().chain([
            ("Made by", Text::from(lab.get("name").map(|name| format!("{name}, with ")).unwrap_or_default()).plain(format!("lcdrig {}", sheets.tool_version))),
        ])),
    ]);
    let row = |row: &datasheets::Row| {
        let (tone, word) = (tone(row.relation), row.relation.to_string());
        Row::toned(
            tone,
            [
                Text::new().badge(tone, word),
                Text::from(&row.title).aside(&row.name),
                (&row.reference).into(),
                (&row.candidate).into(),
            ],
        )
    };
    let table = Block::table(
        &[("Relation", 11), ("Row", 29), ("Reference", 30), ("Candidate", 30)],
        sheets.rows.iter().map(row),
    );
    Document {
        kind: "Comparison of datasheets",
        title: title(sheets),
        id: identifier(sha256, lab),
        banners: banners(false, !alterations.is_empty()),
        opening,
        sections: vec![Section { anchor: "rows", title: "All rows", blocks: vec![table] }],
    }
}
