//! Each case, with its plots and its values.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use lcdrig_lots::wording::{Name, rank};
use lcdrig_record::{About, CaseResult, Measurement, Run, Verdict};
use lcdrig_spec::quantity::Unit;

use super::figures::Figures;
use crate::document::{Block, Fold, Row, Section};
use crate::plain::{Cause, printed_limit, shown_value};
use crate::summary::named;
use crate::text::{Text, Tone, few, prose, sentence};
use crate::value::{margin, shown_actual, shown_margin};

/// A behaviour or a count that passes at more points of a sweep than this takes one row.
const REPEATS: usize = 3;
/// The most rows for one case. The record and the CSV hold all.
const ROWS: usize = 400;

/// On a screen, at most this many cases are open at first, and none with more values than this.
const OPEN_CASES: usize = 3;
const OPEN_ROWS: usize = 30;

pub(super) fn anchor(case: usize) -> String {
    format!("case-{case}")
}

/// The cases that show a cause best lead, and are open. Then come the others, by what matters.
pub(super) fn section(run: &Run, figures: Vec<Figures>, causes: &[Cause]) -> Section {
    let cause = |case: &CaseResult| causes.iter().position(|it| it.cases.first() == Some(&case.id));
    let mut cases: Vec<_> = run.cases.iter().zip(figures).enumerate().collect();
    cases.sort_by_key(|(_, (case, _))| {
        let ranks = case.measurements.iter().map(|value| rank(&value.name, &value.limit));
        let is_unjudged = case.verdict < Verdict::Pass;
        (
            cause(case).unwrap_or(usize::MAX),
            !case.verdict.is_trouble(),
            is_unjudged,
            ranks.min().unwrap_or(usize::MAX),
        )
    });
    let folds = cases.into_iter().map(|(number, (case, figures))| {
        let is_short = case.measurements.len() <= OPEN_ROWS;
        fold(
            number,
            case,
            figures,
            is_short
                && (run.cases.len() <= OPEN_CASES || cause(case).is_some_and(|at| at < OPEN_CASES)),
        )
    });
    Section::new("cases", "Cases", "Each case, with its plots and every value.", folds.collect())
}

fn fold(number: usize, case: &CaseResult, figures: Figures, open: bool) -> Block {
    let mut summary =
        Text::new().verdict(case.verdict).plain(" ").strong(&case.title).plain(" ").quiet(&case.id);
    if case.verdict.is_judged() && !case.is_whole() {
        summary = summary.quiet(", tested in part");
    }
    if case.required {
        summary = summary.quiet(", required");
    }
    let mut blocks: Vec<Block> =
        case.reason.iter().map(|reason| Block::paragraph(sentence(&prose(reason)))).collect();
    let mut rows = rows(case, &figures);
    blocks.extend(
        figures.missing.iter().map(|why| Block::remark(format!("A plot is missing: {why}"))),
    );
    blocks.extend((!figures.drawn.is_empty()).then_some(Block::Figures(figures.drawn)));
    if rows.len() > ROWS {
        blocks.push(Block::remark(format!(
            "These are the weightiest {ROWS} of {} rows. The record holds them all.",
            rows.len()
        )));
        rows.sort_by_key(|row| row.tone);
        rows.truncate(ROWS);
    }
    let columns = [
        ("Verdict", 12),
        ("Measurement", 31),
        ("Result", 21),
        ("Limit", 15),
        ("Margin", 9),
        ("Basis", 9),
        ("Taken at", 11),
    ];
    blocks.extend((!rows.is_empty()).then(|| Block::table(&columns, rows)));
    let verdicts = case.measurements.iter().map(|value| value.verdict).chain([case.verdict]);
    let tones = verdicts.map(Tone::from).collect::<BTreeSet<_>>().into_iter().collect();
    Block::Fold(Fold { anchor: anchor(number), summary, tones, open, blocks })
}

fn rows(case: &CaseResult, figures: &Figures) -> Vec<Row> {
    let mut groups: IndexMap<_, Vec<(usize, &Measurement)>> = IndexMap::new();
    for (index, value) in case.measurements.iter().enumerate() {
        let key = match value.unit == Unit::Count && value.verdict == Verdict::Pass {
            true => (
                None,
                format!(
                    "{:?}",
                    (
                        &value.name,
                        &value.limit,
                        &value.observed,
                        &value.detail,
                        shown_actual(value)
                    )
                ),
            ),
            false => (Some(index), String::new()),
        };
        groups.entry(key).or_default().push((index, value));
    }
    let mut rows: Vec<(usize, Row)> = Vec::new();
    for group in groups.into_values() {
        if group.len() > REPEATS {
            let index = group[0].0;
            let nearer = |a: &&Measurement, b: &&Measurement| {
                margin(a).partial_cmp(&margin(b)).unwrap_or(Ordering::Equal)
            };
            let value = group.iter().map(|(_, value)| *value).min_by(nearer).unwrap_or(group[0].1);
            let which = if value.is_behaviour() { "at" } else { "the worst of" };
            let plot = group.iter().find_map(|(index, _)| figures.anchor(*index));
            rows.push((index, row(&format!("{which} {} points", group.len()), value, plot)));
        } else {
            rows.extend(group.into_iter().map(|(index, value)| {
                (index, row(&Name::of(value).details(), value, figures.anchor(index)))
            }));
        }
    }
    rows.sort_by_key(|(index, _)| *index);
    rows.into_iter().map(|(_, row)| row).collect()
}

fn row(details: &str, value: &Measurement, plot: Option<&str>) -> Row {
    let mut shown = Text::new().link(shown_value(value), plot);
    shown = match (value.detail.as_deref().map(prose), value.verdict.is_trouble()) {
        (Some(detail), true) => shown.next_line().strong(detail),
        (Some(detail), false) => shown.aside(detail),
        (None, _) => shown,
    };
    if value.verdict.is_trouble() && !value.captures.is_empty() {
        shown = shown.aside(few(&value.captures, 1, " ").trim_start_matches("captures/"));
    }
    let marks = [(!value.on_condition, "off its conditions"), (value.assumed, "assumed fact")];
    let marks: Vec<&str> =
        marks.into_iter().filter_map(|(applies, mark)| applies.then_some(mark)).collect();
    let about = if value.about == About::Bus { "about the master, not the part" } else { "" };
    Row::toned(
        value.verdict,
        [
            Text::new().verdict(value.verdict),
            named(&Name::of(value), details).aside(about),
            shown,
            match printed_limit(value).to_string() {
                none if none.is_empty() && !value.is_behaviour() => "none".into(),
                figures => figures.into(),
            },
            shown_margin(value).into(),
            Text::from(value.basis.word()).aside(marks.join(", ")),
            Text::new().quiet(shown_actual(value)),
        ],
    )
}
