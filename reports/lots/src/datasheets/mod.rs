//! Two datasheets side by side, with no bench.

pub(crate) mod facts;
mod limits;
pub(crate) mod pins;
mod row;
mod text;

use lcdrig_spec::chip::Chip;
pub(crate) use row::ComparedRow;

use crate::documents::comparison::Verdict;
pub use crate::documents::datasheets::{Datasheets, Relation, Row, Sheet};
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
                "the datasheets of {} and {}; no part was tested. Comparing datasheets can rule a clone out. Approving one takes measurements",
                candidate.name, reference.name
            ),
            reference: sheet(reference),
            candidate: sheet(candidate),
            differences,
            rows,
        }
    }
}
