//! What the summaries of a part, a lot and a comparison have in common.

use lcdrig_lots::wording::Name;
use lcdrig_spec::limit::Basis;

use crate::document::Block;
use crate::lab::Lab;
use crate::text::{Text, counted, few, line, prose};

/// The most reasons for which a summary says what was not tested, and the most titles for each.
const REASONS: usize = 8;
const TITLES: usize = 3;
/// The most notes in a summary.
const NOTES: usize = 6;

/// A measurement's title, and then quietly some of its details.
pub(crate) fn named(name: &Name, details: &str) -> Text {
    named_with_basis(name, details, Basis::None)
}

/// The same, with a mark for a limit that is not the datasheet's.
pub(crate) fn named_with_basis(name: &Name, details: &str, basis: Basis) -> Text {
    // The mark must not be left alone on a line.
    let mark = if basis == Basis::House { "\u{A0}†" } else { "" };
    match (line(name.title(), 200), line(details, 200)) {
        (title, details) if details.is_empty() => Text::from(title + mark),
        (title, details) => Text::from(title).quiet(format!(" ({details}){mark}")),
    }
}

/// What the mark of [`named_with_basis`] means.
pub(crate) const HOUSE_MARK: &str = "† marks a house limit: the datasheet gives none under these conditions, so the limit is lcdrig's or yours.";

/// A reason in a sentence, and the titles of what it kept from being tested or compared.
pub(crate) type Omission = (String, Vec<String>);

/// The first reasons under a heading, each with a few titles.
pub(crate) fn omissions(heading: &str, all: &[Omission]) -> Vec<Block> {
    let item = |(reason, titles): &Omission| {
        let titles: Vec<String> = titles.iter().map(|title| line(title, 90)).collect();
        Text::from(line(&prose(reason), 240) + " ").quiet(few(&titles, TITLES, "; "))
    };
    let mut items: Vec<Text> = all.iter().take(REASONS).map(item).collect();
    if all.len() > REASONS {
        let more = counted(all.len() - REASONS, "more reason");
        items.push(Text::new().quiet(format!("The full report has {more}.")));
    }
    if items.is_empty() { Vec::new() } else { vec![Block::heading(heading), Block::Bullets(items)] }
}

/// Every reason with every title, for the full report.
pub(crate) fn all_omissions(all: &[Omission]) -> Vec<Block> {
    let item = |(reason, titles): &Omission| {
        let reason = Text::new().strong(prose(reason)).next_line();
        titles.iter().enumerate().fold(reason, |text, (at, title)| {
            text.plain(if at == 0 { "" } else { "; " }).plain(line(title, 200))
        })
    };
    Vec::from_iter((!all.is_empty()).then(|| Block::Bullets(all.iter().map(item).collect())))
}

/// The first few notes under a heading, each once.
pub(crate) fn notes(heading: &str, notes: &[String]) -> Vec<Block> {
    let distinct: indexmap::IndexSet<String> =
        notes.iter().map(|it| line(&prose(it), 600)).collect();
    let mut shown: Vec<String> = distinct.iter().take(NOTES).cloned().collect();
    if distinct.len() > NOTES {
        shown
            .push(format!("The full report has {}.", counted(distinct.len() - NOTES, "more note")));
    }
    Block::list(heading, &shown)
}

/// All the notes, if the summary has no room for some.
pub(crate) fn further_notes(heading: &str, notes: &[String]) -> Vec<Block> {
    let distinct: indexmap::IndexSet<String> = notes.iter().map(|note| prose(note)).collect();
    Block::list(heading, &Vec::from_iter(distinct.into_iter().skip(NOTES)))
}

/// The lines to sign, with the names that the lab file gives.
pub(crate) fn signatures(lab: &Lab) -> Block {
    let signer = |(role, key)| (role, line(lab.get(key).unwrap_or_default(), 40));
    Block::Signatures([("Tested by", "tested_by"), ("Approved by", "authorised_by")].map(signer))
}
