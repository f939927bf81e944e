//! The compliance tables: each limit with the worst value that was judged against it.

use indexmap::{IndexMap, IndexSet};
use lcdrig_record::{About, Measurement, Method, Run, UntestedRow, Verdict};
use lcdrig_spec::limit::Basis;

use crate::document::{Block, Row, Section};
use crate::record_text;
use crate::text::{Text, Tone, counted, few};
use crate::value::{margin, shown_actual, shown_margin};

const COLUMNS: [(&str, u8); 7] = [
    ("Verdict", 12),
    ("Requirement", 21),
    ("Conditions", 16),
    ("Limit", 15),
    ("Value ± U", 18),
    ("Margin", 9),
    ("Basis", 12),
];

/// The values that met one limit.
struct Entry {
    worst: Measurement,
    /// Where the worst can be seen.
    anchor: Option<String>,
    /// The part that it belongs to, in a lot.
    part: String,
    count: usize,
    unsettled: usize,
}

#[derive(Default)]
pub(crate) struct Compliance {
    /// By the limit's name, its basis, and whether its conditions were met.
    entries: IndexMap<(String, &'static str, bool), Entry>,
    /// Each with the number of parts on which it was not tested.
    pub untested: IndexMap<String, (UntestedRow, usize)>,
    out_of_scope: IndexMap<String, UntestedRow>,
    documents: IndexSet<String>,
    parts: usize,
}

/// Orders values from the best to the worst. Among equals, one that has a size says more.
fn badness(value: &Measurement) -> (Verdict, Option<f64>) {
    (value.verdict, margin(value).map(|margin| -margin))
}

impl Compliance {
    /// `anchor` is given the numbers of a case and of a value in it.
    pub fn add(&mut self, run: &Run, part: &str, anchor: impl Fn(usize, usize) -> Option<String>) {
        self.parts += 1;
        self.documents.insert(run.document.clone());
        for (case, result) in run.cases.iter().enumerate() {
            for (index, value) in result
                .measurements
                .iter()
                .enumerate()
                .filter(|(_, value)| value.basis != Basis::None)
            {
                let fresh = || Entry {
                    worst: value.clone(),
                    anchor: anchor(case, index),
                    part: part.to_owned(),
                    count: 0,
                    unsettled: 0,
                };
                let entry = self
                    .entries
                    .entry((value.limit.clone(), value.basis.word(), value.on_condition))
                    .or_insert_with(fresh);
                if badness(value) > badness(&entry.worst) {
                    *entry = Entry { count: entry.count, unsettled: entry.unsettled, ..fresh() };
                }
                entry.count += 1;
                entry.unsettled += usize::from(value.verdict == Verdict::NotTested);
            }
        }
        for row in &run.coverage.untested {
            self.untested.entry(row.limit.clone()).or_insert_with(|| (row.clone(), 0)).1 += 1;
        }
        self.out_of_scope
            .extend(run.coverage.out_of_scope.iter().map(|row| (row.limit.clone(), row.clone())));
    }

    /// Why a row does not count as tested.
    fn gap(&self, limit: &str) -> Option<String> {
        self.untested.get(limit).map(|(row, parts)| match self.parts {
            1 => row.reason.clone(),
            all => format!("on {parts} of {all} parts: {}", row.reason),
        })
    }

    /// Adds to `notes` what is too long for its cell.
    fn row<'a>(&self, entry: &'a Entry, notes: &mut IndexSet<&'a str>) -> Row {
        let value = &entry.worst;
        let gap = self
            .gap(&value.limit)
            .filter(|_| value.basis == Basis::Datasheet && value.about == About::Part);
        // A row that was tested only in part has not passed.
        let verdict = match value.verdict {
            Verdict::Pass
                if value.about == About::Part && (gap.is_some() || entry.unsettled > 0) =>
            {
                Verdict::NotTested
            }
            verdict => verdict,
        };
        let mut stated = Text::new().verdict(verdict);
        if value.about == About::Bus {
            stated = stated.aside("of the bus, not the part");
        } else if verdict != value.verdict {
            stated = stated.aside("passes where it was tested");
        }
        let conditions = match value.on_condition {
            true => record_text::conditions(value)
                .fold(Text::new(), |text, one| text.next_line().plain(one)),
            false => Text::from(shown_actual(value))
                .aside(format!("off the conditions: {}", value.conditions)),
        };
        let mut remarks = Vec::new();
        remarks.extend(
            matches!(value.method, Some(Method::Margin { .. }))
                .then(|| "where it last works".to_owned()),
        );
        remarks.extend((entry.count > 1).then(|| {
            match value.is_behaviour() && value.verdict == Verdict::Pass {
                true => counted(entry.count, "check"),
                false => format!("the worst of {}", entry.count),
            }
        }));
        remarks.extend(
            (!entry.part.is_empty() && badness(value) > (Verdict::Pass, None))
                .then(|| format!("on {}", entry.part)),
        );
        let (shown, detail) = match (&value.detail, value.verdict) {
            (Some(detail), verdict) if value.is_behaviour() && verdict.is_trouble() => {
                (few(&record_text::faults(detail), 1, "; "), None)
            }
            (_, Verdict::Pass) if value.is_behaviour() && entry.count > 1 => {
                ("no mismatch".to_owned(), gap)
            }
            (_, Verdict::Pass) => (value.shown_value(), gap),
            (detail, _) => (value.shown_value(), detail.clone()),
        };
        let shown = Text::new().link(crate::text::line(&shown, 160), entry.anchor.as_deref());
        let mut basis = Text::new();
        basis = if value.basis == Basis::House {
            basis.strong("house")
        } else {
            basis.plain(value.basis.word())
        };
        if value.assumed {
            basis = basis.plain(", ").strong("assumed fact");
        }
        let mut noted = |words| format!("note {}", notes.insert_full(words).0 + 1);
        basis = match value.basis {
            Basis::House => basis.plain(", ").plain(noted(&value.source)),
            // The document is named above the table.
            _ => {
                let place = self
                    .documents
                    .iter()
                    .find_map(|document| record_text::section_of(value, document));
                basis.aside(place.filter(|_| self.documents.len() == 1).unwrap_or(&value.source))
            }
        };
        if let Some(note) = &value.note {
            basis = basis.next_line().strong(format!("see {}", noted(note)));
        }
        Row::toned(
            verdict,
            [
                stated,
                Text::from(&value.title).aside(&value.limit),
                conditions,
                value.shown_limit().into(),
                shown.aside(remarks.join(", ")).aside(detail.unwrap_or_default()),
                shown_margin(value).into(),
                basis,
            ],
        )
    }

    fn rows<'a>(&'a self, basis: Basis, notes: &mut IndexSet<&'a str>) -> Vec<Row> {
        let mut entries: Vec<&Entry> =
            self.entries.values().filter(|entry| entry.worst.basis == basis).collect();
        entries.sort_by_key(|entry| std::cmp::Reverse(entry.worst.verdict.max(Verdict::Pass)));
        entries.into_iter().map(|entry| self.row(entry, notes)).collect()
    }

    pub fn section(&self) -> Section {
        let mut notes = IndexSet::new();
        let listed = |notes: &IndexSet<&str>, from| {
            let numbered = notes.iter().enumerate().skip(from);
            numbered
                .map(|(index, note)| Block::remark(format!("Note {}: {note}", index + 1)))
                .collect::<Vec<_>>()
        };
        let mut datasheet = self.rows(Basis::Datasheet, &mut notes);
        let has_row = |limit: &str| {
            self.entries
                .values()
                .any(|entry| entry.worst.limit == limit && entry.worst.basis == Basis::Datasheet)
        };
        for (limit, (row, _)) in self.untested.iter().filter(|(limit, _)| !has_row(limit)) {
            let (none, why) = (Text::new, Text::new().quiet(self.gap(limit).unwrap_or_default()));
            let (verdict, title) =
                (Text::new().verdict(Verdict::NotTested), Text::from(&row.title).aside(limit));
            datasheet.push(Row::toned(
                Tone::NotTested,
                [verdict, title, none(), none(), why, none(), "datasheet".into()],
            ));
        }
        let mut blocks = vec![Block::remark(
            "Each row shows the worst value that was judged against it, and trouble comes first. The margin is the distance \
             to the nearer limit, and is negative outside it. A value marked \"where it last works\" is the hardest \
             setting that the part still takes, and its limit is the figure that it must reach.",
        )];
        if !datasheet.is_empty() {
            let heading =
                format!("Datasheet rows: {}", few(&Vec::from_iter(&self.documents), 3, "; "));
            blocks.extend([
                Block::heading(&crate::text::line(&heading, 200)),
                Block::table(&COLUMNS, datasheet),
            ]);
            blocks.extend(listed(&notes, 0));
        }
        let (earlier, house) = (notes.len(), self.rows(Basis::House, &mut notes));
        if !house.is_empty() {
            blocks.extend([
                Block::heading("House limits"),
                Block::remark("The datasheet gives no limit for these, or none under these conditions. The limit is not the maker's, and its note gives the reason."),
                Block::table(&COLUMNS, house),
            ]);
            blocks.extend(listed(&notes, earlier));
        }
        if !self.out_of_scope.is_empty() {
            let row = |row: &UntestedRow| {
                Row::toned(
                    Tone::NotTested,
                    [Text::from(&row.title).aside(&row.limit), (&row.reason).into()],
                )
            };
            blocks.push(Block::heading("Datasheet rows that no run tests"));
            blocks.push(Block::table(
                &[("Requirement", 1), ("Why", 1)],
                self.out_of_scope.values().map(row),
            ));
        }
        Section { anchor: "compliance", title: "Compliance", blocks }
    }

    /// The untested rows in a few lines, by their reasons.
    pub fn gaps(&self) -> Option<Block> {
        const REASONS: usize = 4;
        let mut reasons: IndexMap<String, Vec<&str>> = IndexMap::new();
        for (limit, (row, _)) in &self.untested {
            reasons.entry(self.gap(limit)?).or_default().push(&row.title);
        }
        reasons.sort_by_key(|_, titles| std::cmp::Reverse(titles.len()));
        let others: usize = reasons.values().skip(REASONS).map(Vec::len).sum();
        let item = |(reason, titles): (&String, &Vec<&str>)| {
            let mut distinct: Vec<&str> =
                titles.iter().copied().collect::<IndexSet<_>>().into_iter().collect();
            let more = if distinct.len() > 2 { "; …" } else { "" };
            distinct.truncate(2);
            Text::from(format!("{}: {reason} ", counted(titles.len(), "row")))
                .quiet(format!("({}{more})", distinct.join("; ")))
        };
        let mut items: Vec<Text> = reasons.iter().take(REASONS).map(item).collect();
        items.extend((others > 0).then(|| {
            Text::new().link(format!("{} for other reasons", counted(others, "row")), "compliance")
        }));
        (!items.is_empty()).then_some(Block::Bullets(items))
    }

    /// The sentence on rows that no run tests, if there are any.
    pub fn never_tested(&self) -> String {
        match self.out_of_scope.len() {
            0 => String::new(),
            rows => format!(
                " {} out of scope for any run.",
                counted(rows, "further row") + if rows == 1 { " is" } else { " are" }
            ),
        }
    }
}
