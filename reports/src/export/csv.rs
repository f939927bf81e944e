//! `results.csv`: a row for each value, for a spreadsheet.

use csv::{Terminator, Writer, WriterBuilder};
use lcdrig_lots::compare::{Comparison, Outcome};
use lcdrig_lots::datasheets::Datasheets;
use lcdrig_lots::lot::Subject;
use lcdrig_record::{About, CaseResult, Measurement};

use super::part::Part;
use crate::text::is_unprintable;
use crate::value::margin;

/// Excel takes a file for UTF-8 only if it starts with this.
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
/// A cell holds 32,767 UTF-16 units, and a character takes at most two.
const LONGEST: usize = 16_000;

const PART_COLUMNS: [&str; 32] = [
    "chip",
    "part",
    "maker",
    "lot",
    "date_code",
    "marking",
    "simulated",
    "record",
    "part_verdict",
    "case",
    "measurement",
    "verdict",
    "value",
    "uncertainty",
    "unit",
    "min",
    "typ",
    "max",
    "margin",
    "observed",
    "detail",
    "limit",
    "title",
    "basis",
    "source",
    "conditions",
    "on_condition",
    "assumed",
    "about",
    "vdd",
    "temperature",
    "finished",
];

/// Text that a spreadsheet will not run as a formula, or turn into a number or a date.
fn text(words: &str) -> String {
    let printable = |c| {
        if is_unprintable(c) && !"\n\r\t".contains(c) { char::REPLACEMENT_CHARACTER } else { c }
    };
    let words: String = words.chars().take(LONGEST).map(printable).collect();
    let is_formula = words.starts_with(['\t', '\r', '\n'])
        || words.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let is_numeric = words.contains(|c: char| c.is_ascii_digit())
        && words.chars().all(|c| c.is_ascii_digit() || " /-.,:%eE".contains(c));
    if is_formula || is_numeric { format!("'{words}") } else { words }
}

fn maybe(words: &Option<String>) -> String {
    text(words.as_deref().unwrap_or_default())
}

fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| format!("{:?}", value + 0.0))
}

fn state(altered: bool) -> String {
    if altered { "altered" } else { "intact" }.to_owned()
}

pub(crate) struct Csv(Writer<Vec<u8>>);

impl Csv {
    fn headed(columns: &[&str]) -> Self {
        let mut csv = Self(
            WriterBuilder::new().terminator(Terminator::CRLF).from_writer(BYTE_ORDER_MARK.to_vec()),
        );
        csv.row(columns);
        csv
    }

    fn row<S: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = S>) {
        // Memory takes any bytes, so only a row of the wrong length could fail.
        let written = self.0.write_record(cells);
        debug_assert!(written.is_ok(), "{written:?}");
    }

    pub fn new() -> Self {
        Self::headed(&PART_COLUMNS)
    }

    pub fn add(&mut self, part: &Part<'_>) {
        let (run, altered) = (part.run, !part.alterations.is_empty());
        let origin = &run.origin;
        let head = [
            text(&run.chip),
            text(part.name),
            maybe(&origin.maker),
            maybe(&origin.lot),
            maybe(&origin.date_code),
            maybe(&origin.marking),
            run.simulated.to_string(),
            state(altered),
            if altered { "not-valid".to_owned() } else { run.verdict.to_string() },
        ];
        for case in &run.cases {
            let mut rows: Vec<Vec<String>> = case.measurements.iter().map(measured).collect();
            rows.extend((rows.is_empty() || case.reason.is_some()).then(|| unmeasured(case)));
            for mut row in rows {
                row.resize(PART_COLUMNS.len() - head.len() - 2, String::new());
                self.row(
                    head.iter().chain([&text(&case.id)]).chain(&row).chain([&text(&run.finished)]),
                );
            }
        }
    }

    pub fn of_comparison(comparison: &Comparison, altered: bool) -> Self {
        let mut csv = Self::headed(&[
            "simulated",
            "record",
            "case",
            "measurement",
            "outcome",
            "finding",
            "unit",
            "reference_n",
            "reference",
            "reference_deviation",
            "candidate_n",
            "candidate",
            "candidate_deviation",
            "difference",
            "difference_low",
            "difference_high",
            "margin",
            "p",
            "min",
            "max",
        ]);
        let head = |subject: &Subject, outcome: Outcome, finding: &str| {
            vec![
                comparison.simulated.to_string(),
                state(altered),
                text(&subject.case),
                text(&subject.label),
                outcome.to_string(),
                text(finding),
            ]
        };
        for value in &comparison.parameters {
            let mut row = head(&value.subject, value.outcome, &value.finding);
            row.push(value.unit.to_string());
            for side in [&value.reference, &value.candidate] {
                row.extend([side.n.to_string(), number(side.mean), number(side.deviation)]);
            }
            let tost = value.tost;
            let shift = [
                tost.map(|tost| tost.difference),
                tost.map(|tost| tost.low),
                tost.map(|tost| tost.high),
            ];
            row.extend(
                shift
                    .into_iter()
                    .chain([
                        Some(value.margin),
                        tost.map(|tost| tost.p),
                        value.limits.min,
                        value.limits.max,
                    ])
                    .map(number),
            );
            csv.row(row);
        }
        for value in &comparison.behaviours {
            let mut row = head(&value.subject, value.outcome, &value.finding);
            row.push(String::new());
            for side in [&value.reference, &value.candidate] {
                let parts: usize = side.iter().map(|seen| seen.parts.len()).sum();
                let seen: Vec<&str> = side.iter().map(|seen| seen.observed.as_str()).collect();
                row.extend([parts.to_string(), text(&seen.join("; ")), String::new()]);
            }
            row.extend([None; 7].map(number));
            csv.row(row);
        }
        csv
    }

    pub fn of_datasheets(sheets: &Datasheets, altered: bool) -> Self {
        let mut csv = Self::headed(&[
            "record",
            "name",
            "title",
            "relation",
            "reference",
            "candidate",
            "meaning",
            "workaround",
        ]);
        for row in &sheets.rows {
            let relation = &row.relation.to_string();
            let cells = [&row.name, &row.title, relation, &row.reference, &row.candidate]
                .map(|words| text(words));
            csv.row(
                [state(altered)]
                    .into_iter()
                    .chain(cells)
                    .chain([maybe(&row.meaning), maybe(&row.workaround)]),
            );
        }
        csv
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_inner().unwrap_or_default()
    }
}

fn measured(value: &Measurement) -> Vec<String> {
    vec![
        text(&value.label()),
        value.verdict.to_string(),
        number(value.value),
        number(value.uncertainty),
        value.unit.to_string(),
        number(value.min),
        number(value.typ),
        number(value.max),
        number(margin(value)),
        maybe(&value.observed),
        maybe(&value.detail),
        text(&value.limit),
        text(&value.title),
        value.basis.to_string(),
        text(&value.source),
        text(&value.conditions),
        value.on_condition.to_string(),
        value.assumed.to_string(),
        if value.about == About::Bus { "bus" } else { "part" }.to_owned(),
        number(value.actual.vdd),
        number(Some(value.actual.temperature)),
    ]
}

/// The row of a case that did not run, or did not finish.
fn unmeasured(case: &CaseResult) -> Vec<String> {
    let mut row = vec![String::new(), case.verdict.to_string()];
    row.resize(10, String::new());
    row.extend([maybe(&case.reason), String::new(), text(&case.title)]);
    row
}
