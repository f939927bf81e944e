//! The compliance tables: each limit with the worst value that was judged against it.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use lcdrig_lots::wording::{self, Name};
use lcdrig_record::{About, Measurement, Run, UntestedRow, Verdict};
use lcdrig_spec::limit::Basis;

use crate::document::{Block, Fold, Row, Section};
use crate::plain::{self, Cause, Place};
use crate::record_text;
use crate::summary::{self, Omission};
use crate::text::{Text, Tone, counted, few, line, prose};
use crate::value::{margin, shown_actual, shown_margin};

const COLUMNS: [(&str, u8); 8] = [
    ("Verdict", 11),
    ("Requirement", 30),
    ("Min", 8),
    ("Typ", 7),
    ("Max", 8),
    ("Result", 21),
    ("Margin", 9),
    ("Source", 10),
];

/// The values that met one limit.
struct Entry {
    worst: Measurement,
    /// Where the worst can be seen.
    anchor: Option<String>,
    /// The part that it belongs to, in a lot.
    part: String,
    /// The number of the cause that it only follows from.
    follows: Option<usize>,
    count: usize,
    unsettled: usize,
}

/// What some parts show of each limit, and what they leave untested.
#[derive(Default)]
pub(crate) struct Compliance {
    /// By the limit's name, its basis, and whether its conditions were met.
    entries: IndexMap<(String, &'static str, bool), Entry>,
    /// Each with the number of parts on which it was not tested.
    untested: IndexMap<String, (UntestedRow, usize)>,
    /// By the reason and whether they were required: the titles, and the number of parts.
    omissions: IndexMap<(String, bool), (IndexSet<String>, usize)>,
    out_of_scope: IndexMap<String, UntestedRow>,
    documents: IndexSet<String>,
    rows: usize,
    parts: usize,
}

/// Orders values from the best to the worst. Among equals, one that has a size says more.
fn badness(value: &Measurement) -> (Verdict, Option<f64>) {
    (value.verdict, margin(value).map(|margin| -margin))
}

impl Compliance {
    /// `causes` are those that the report has numbered.
    pub fn add(
        &mut self,
        run: &Run,
        part: &str,
        causes: &[Cause],
        anchor: impl Fn(Place) -> Option<String>,
    ) {
        self.parts += 1;
        self.rows = self.rows.max(run.coverage.rows);
        self.documents.insert(run.document.clone());
        for (place, value) in plain::placed(run).filter(|(_, value)| value.basis != Basis::None) {
            let is_telling = || causes.iter().any(|cause| cause.places.first() == Some(&place));
            let follows = || causes.iter().position(|cause| cause.places.contains(&place));
            let fresh = || Entry {
                worst: value.clone(),
                anchor: anchor(place),
                part: part.to_owned(),
                follows: follows().filter(|_| !is_telling()).map(|index| index + 1),
                count: 0,
                unsettled: 0,
            };
            let key = (value.limit.clone(), value.basis.word(), value.on_condition);
            let entry = self.entries.entry(key).or_insert_with(fresh);
            if badness(value) > badness(&entry.worst) {
                *entry = Entry { count: entry.count, unsettled: entry.unsettled, ..fresh() };
            }
            entry.count += 1;
            entry.unsettled += usize::from(value.verdict == Verdict::NotTested);
        }
        for row in &run.coverage.untested {
            self.untested.entry(row.limit.clone()).or_insert_with(|| (row.clone(), 0)).1 += 1;
        }
        for group in plain::not_tested(run) {
            let (titles, parts) = self.omissions.entry((group.reason, group.required)).or_default();
            titles.extend(group.items);
            *parts += 1;
        }
        self.out_of_scope
            .extend(run.coverage.out_of_scope.iter().map(|row| (row.limit.clone(), row.clone())));
    }

    /// The number of datasheet rows that were tested on every part, and the number that there are.
    pub fn coverage(&self) -> (usize, usize) {
        (self.rows.saturating_sub(self.untested.len()), self.rows)
    }

    /// Whether a value with this title went untested on some part.
    pub fn has_gap(&self, title: &str) -> bool {
        self.entries.values().any(|entry| entry.unsettled > 0 && entry.worst.title == title)
    }

    /// What was not tested, by reason.
    pub fn omissions(&self) -> Vec<Omission> {
        let omission = |((reason, required), (titles, parts)): (
            &(String, bool),
            &(IndexSet<String>, usize),
        )| {
            let required = if *required { "Required, and not tested. " } else { "" };
            let some = match *parts < self.parts {
                true => format!(" That holds for {parts} of {} parts.", self.parts),
                false => String::new(),
            };
            (format!("{required}{reason}{some}"), titles.iter().cloned().collect())
        };
        self.omissions.iter().map(omission).collect()
    }

    fn result(entry: &Entry, gap: Option<String>) -> Text {
        let value = &entry.worst;
        let mut remarks = Vec::new();
        remarks.extend((entry.count > 1).then(|| match value.is_behaviour() {
            true => counted(entry.count, "check"),
            false => format!("the worst of {}", entry.count),
        }));
        let is_telling = !entry.part.is_empty() && badness(value) > (Verdict::Pass, None);
        remarks.extend(is_telling.then(|| format!("on {}", entry.part)));
        let detail = value.detail.as_deref().map(prose);
        let (shown, detail) = match (entry.follows, detail) {
            (Some(cause), _) => {
                (plain::brief_value(value), Some(format!("follows from cause {cause}")))
            }
            (_, Some(detail)) if value.is_behaviour() && value.verdict.is_trouble() => {
                (few(&record_text::faults(&detail), 1, "; "), None)
            }
            _ if value.verdict == Verdict::Pass => (plain::brief_value(value), gap),
            (_, detail) => (plain::shown_value(value), detail),
        };
        let shown = Text::new().link(line(&shown, 160), entry.anchor.as_deref());
        shown.aside(remarks.join(", ")).aside(detail.unwrap_or_default())
    }

    /// Adds to `notes` what is too long for its cell.
    fn source<'a>(&self, value: &'a Measurement, notes: &mut IndexSet<&'a str>) -> Text {
        let mut noted = |words| format!("note {}", notes.insert_full(words).0 + 1);
        let mut source = match (value.basis, &Vec::from_iter(&self.documents)[..]) {
            (Basis::House, _) => Text::from(noted(&value.source)),
            // The document is named above the table.
            (_, [only]) => record_text::section_of(value, only).unwrap_or(&value.source).into(),
            _ => (&value.source).into(),
        };
        if value.assumed {
            source = source.plain(", ").strong("assumed");
        }
        match &value.note {
            Some(note) => source.plain(", ").strong(format!("see {}", noted(note))),
            None => source,
        }
    }

    fn row<'a>(&self, entry: &'a Entry, notes: &mut IndexSet<&'a str>) -> Row {
        let value = &entry.worst;
        let is_of_part = value.about == About::Part;
        let gap = self
            .untested
            .get(&value.limit)
            .filter(|_| value.basis == Basis::Datasheet && is_of_part);
        let gap = gap.map(|(row, parts)| match self.parts {
            1 => row.reason.clone(),
            all => format!("on {parts} of {all} parts: {}", row.reason),
        });
        // A row that was tested only in part has not passed.
        let is_partial =
            value.verdict == Verdict::Pass && is_of_part && (gap.is_some() || entry.unsettled > 0);
        let verdict = if is_partial { Verdict::NotTested } else { value.verdict };
        let remark = match (is_of_part, is_partial) {
            (false, _) => "This is about the master and what it sets, not the part.",
            (_, true) => "It passes as far as it was tested.",
            _ => "",
        };
        let conditions = match value.on_condition {
            true => value.conditions.clone(),
            false => {
                format!("Taken at {}. The limit is for {}.", shown_actual(value), value.conditions)
            }
        };
        let (name, [min, typ, max]) = (Name::of(value), plain::printed_limit(value).columns());
        Row::toned(
            verdict,
            [
                Text::new().verdict(verdict),
                summary::named(&name, &name.row()).aside(conditions).aside(remark),
                min.into(),
                typ.into(),
                max.into(),
                Self::result(entry, gap),
                shown_margin(value).into(),
                self.source(value, notes),
            ],
        )
    }

    /// The table of one basis, with the notes that it adds. Trouble leads, and what was not judged is last.
    fn table<'a>(&'a self, basis: Basis, notes: &mut IndexSet<&'a str>) -> Vec<Block> {
        let mut entries: Vec<&Entry> =
            self.entries.values().filter(|it| it.worst.basis == basis).collect();
        entries.sort_by_key(|Entry { worst, follows, .. }| {
            (
                std::cmp::Reverse(worst.verdict),
                follows.is_some(),
                wording::rank(&worst.name, &worst.limit),
            )
        });
        let earlier = notes.len();
        let mut rows: Vec<Row> = entries.into_iter().map(|entry| self.row(entry, notes)).collect();
        rows.sort_by_key(|row| row.tone == Some(Verdict::NotTested.into()));
        // Beside failures, the rows that pass are only detail.
        let troubled = rows.iter().take_while(|row| row.tone < Some(Tone::NotTested)).count();
        let sound = rows.split_off(if troubled > 0 && basis == Basis::Datasheet {
            troubled
        } else {
            rows.len()
        });
        let mut blocks = Vec::from_iter((!rows.is_empty()).then(|| Block::table(&COLUMNS, rows)));
        if !sound.is_empty() {
            let tones = sound.iter().filter_map(|row| row.tone).collect::<BTreeSet<_>>();
            let summary = format!("The other {}", counted(sound.len(), "row"));
            let fold = Fold::closed(
                "other-rows".to_owned(),
                &summary,
                vec![Block::table(&COLUMNS, sound)],
            );
            blocks.push(Block::Fold(Fold { tones: tones.into_iter().collect(), ..fold }));
        }
        let added = notes.iter().enumerate().skip(earlier);
        blocks.extend(
            added.map(|(index, note)| Block::remark(format!("Note {}: {note}", index + 1))),
        );
        blocks
    }

    pub fn section(&self) -> Section {
        let mut notes = IndexSet::new();
        let mut blocks = vec![Block::remark(
            "Each row shows the worst value that was judged against it, and failures come first. The margin is the \
             distance to the nearer limit. It is negative outside the limit. A timing limit binds the master, so a part \
             passes if it works down to the minimum, or up to the maximum.",
        )];
        let datasheet = self.table(Basis::Datasheet, &mut notes);
        let has_datasheet = !datasheet.is_empty();
        if has_datasheet {
            let documents = few(&Vec::from_iter(&self.documents), 3, "; ");
            blocks.push(Block::heading(&line(&format!("Datasheet limits: {documents}"), 200)));
            blocks.extend(datasheet);
        }
        let house = self.table(Basis::House, &mut notes);
        if let Some(Block::Table(table)) = house.first() {
            let tones: BTreeSet<_> = table.rows.iter().filter_map(|row| row.tone).collect();
            let badges =
                tones.iter().fold(Text::new(), |text, it| text.badge(*it, it.word()).plain(" "));
            let why = "The datasheet gives no limit for these, or none under these conditions. Each note gives the reason for the limit.";
            blocks.push(Block::Fold(Fold {
                anchor: "house-limits".to_owned(),
                summary: badges.strong(format!("House limits ({})", table.rows.len())),
                tones: tones.into_iter().collect(),
                open: !has_datasheet,
                blocks: [Block::remark(why)].into_iter().chain(house).collect(),
            }));
        }
        Section::new(
            "compliance",
            "Limits",
            "Each limit, with the worst value that was judged against it.",
            blocks,
        )
    }

    /// All that was not tested, with the rows that no run tests.
    pub fn untested_section(&self) -> Option<Section> {
        let mut blocks = summary::all_omissions(&self.omissions());
        let mut never: IndexMap<String, Vec<String>> = IndexMap::new();
        for row in self.out_of_scope.values() {
            never.entry(wording::sentence(&row.reason)).or_default().push(row.title.clone());
        }
        if !never.is_empty() {
            blocks.push(Block::heading("Datasheet rows that no run tests"));
            blocks.extend(summary::all_omissions(&Vec::from_iter(never)));
        }
        let about = "What this result says nothing about, and why.";
        (!blocks.is_empty()).then(|| Section::new("untested", "Not tested", about, blocks))
    }
}
