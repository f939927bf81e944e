//! Two datasheets on the terminal.

use std::fmt;

use indexmap::IndexMap;

use crate::documents::datasheets::{Datasheets, Relation, Row};
use crate::phrase::{count, titled};
use crate::table::table;
use crate::wording::Name;

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Same => "same",
            Self::Better => "better",
            Self::Worse => "worse",
            Self::Different => "different",
            Self::Unknown => "unknown",
        })
    }
}

impl Datasheets {
    /// Each piece of advice once, with the rows that differ in that way.
    pub fn advice(&self) -> Vec<([&str; 2], Vec<&Row>)> {
        let mut advice: IndexMap<[&str; 2], Vec<&Row>> = IndexMap::new();
        for row in &self.differences {
            let words = [&row.meaning, &row.workaround].map(|it| it.as_deref().unwrap_or_default());
            advice.entry(words).or_default().push(row);
        }
        advice.into_iter().collect()
    }

    fn section(&self, f: &mut fmt::Formatter<'_>, heading: &str, rows: &[&Row]) -> fmt::Result {
        if rows.is_empty() {
            return Ok(());
        }
        let cells = |row: &&Row| {
            let name = Name::of_row(&row.name, &row.title).short();
            // The report has room to give the house limit of a row that a datasheet does not state.
            let brief =
                |words: &str| words.split(" (house limit").next().unwrap_or_default().to_owned();
            [name, brief(&row.reference), brief(&row.candidate)]
        };
        let headings = ["Row", &self.reference.chip, &self.candidate.chip].map(str::to_owned);
        writeln!(f, "\n{heading}")?;
        table(f, &Vec::from_iter([headings].into_iter().chain(rows.iter().map(cells))))
    }
}

/// A width in the format, as in `{sheets:80}`, is the width of its tables.
impl fmt::Display for Datasheets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with = |relation| Vec::from_iter(self.rows.iter().filter(|it| it.relation == relation));
        writeln!(f, "{} (on paper)", self.verdict)?;
        let found = match self.differences.len() {
            0 => "no difference".to_owned(),
            rows => count(rows, "difference"),
        };
        let same = count(with(Relation::Same).len(), "row");
        writeln!(f, "found: {found}, and {same} on which the datasheets agree")?;
        writeln!(f, "scope: {}.", self.scope)?;
        let candidate = &self.candidate.chip;
        self.section(f, &format!("Where {candidate} is worse"), &with(Relation::Worse))?;
        self.section(f, &format!("Where {candidate} is different"), &with(Relation::Different))?;
        for ([meaning, workaround], rows) in self.advice() {
            let mut titles: Vec<&str> = rows.iter().map(|row| row.title.as_str()).collect();
            titles.dedup();
            writeln!(f, "\n{}", titled(titles))?;
            writeln!(f, "  In a product: {meaning}\n  Workaround: {workaround}")?;
        }
        self.section(f, &format!("Where {candidate} is better"), &with(Relation::Better))?;
        match with(Relation::Unknown).len() {
            0 => Ok(()),
            rows => writeln!(
                f,
                "\nRows that only one datasheet states, or states under other conditions: {rows}. They were not compared. With --out, the report lists them."
            ),
        }
    }
}
