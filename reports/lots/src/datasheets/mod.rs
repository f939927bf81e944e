//! Two datasheets side by side, with no bench.

pub(crate) mod facts;
mod limits;
pub(crate) mod pins;
mod row;

use std::fmt;

use lcdrig_spec::chip::Chip;
pub(crate) use row::ComparedRow;

use crate::documents::comparison::Verdict;
pub use crate::documents::datasheets::{Datasheets, Relation, Row, Sheet};
use crate::phrase::{count, joined};
use crate::rules::Rules;
use crate::version::{FORMAT, TOOL_VERSION};

/// Every fact and limit that either datasheet states.
pub(crate) fn rows(reference: &Chip, candidate: &Chip) -> Vec<ComparedRow> {
    let mut rows = facts::rows([reference, candidate]);
    let mut printed = limits::rows(reference, candidate);
    // A fact says what a row of the same name only cites.
    printed.retain(|limit| rows.iter().all(|fact| fact.row.name != limit.row.name));
    rows.extend(printed);
    rows
}

impl Datasheets {
    /// Compares two profiles.
    pub fn of(reference: &Chip, candidate: &Chip, rules: &Rules) -> Self {
        let mut rows: Vec<Row> =
            rows(reference, candidate).into_iter().map(|one| one.row).collect();
        for row in rows.iter_mut().filter(|row| row.differs()) {
            let treatment = rules.treatment_of_row(&row.name);
            row.meaning = Some(treatment.meaning.to_owned());
            row.workaround = Some(treatment.workaround.to_owned());
        }
        let differences: Vec<Row> = rows.iter().filter(|row| row.differs()).cloned().collect();
        let sheet =
            |chip: &Chip| Sheet { chip: chip.name.clone(), document: chip.document.clone() };
        Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            verdict: if differences.is_empty() {
                Verdict::NotEnoughEvidence
            } else {
                Verdict::Differs
            },
            scope: format!(
                "the datasheet of {} against that of {}; no part was tested, and paper cannot show a drop-in",
                candidate.name, reference.name
            ),
            reference: sheet(reference),
            candidate: sheet(candidate),
            differences,
            rows,
        }
    }
}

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

impl fmt::Display for Datasheets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} (on paper)\nscope: {}", self.verdict, self.scope)?;
        let (reference, candidate) = (&self.reference.chip, &self.candidate.chip);
        let width = reference.len().max(candidate.len());
        let with = |relation| self.rows.iter().filter(move |row| row.relation == relation);
        for row in self.differences.iter().chain(with(Relation::Better)) {
            writeln!(f, "\n{} ({}): {}", row.title, row.name, row.relation)?;
            writeln!(
                f,
                "  {reference:width$}  {}\n  {candidate:width$}  {}",
                row.reference, row.candidate
            )?;
            if let (Some(meaning), Some(workaround)) = (&row.meaning, &row.workaround) {
                writeln!(f, "  meaning: {meaning}\n  workaround: {workaround}")?;
            }
        }
        writeln!(f, "\nThe same in both: {}.", count(with(Relation::Same).count(), "row"))?;
        match with(Relation::Unknown).map(|row| &row.name).collect::<Vec<_>>() {
            unknown if unknown.is_empty() => Ok(()),
            unknown => {
                writeln!(f, "Stated by only one, or under other conditions: {}.", joined(unknown))
            }
        }
    }
}
