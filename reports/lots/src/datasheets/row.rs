//! One row of two datasheets, while they are compared.

use crate::documents::datasheets::{Relation, Row};

/// What stands for a datasheet's silence, in a row.
pub(super) const NOT_STATED: &str = "not stated";

/// A row, with what a comparison of lots needs to know beyond its text.
pub(crate) struct ComparedRow {
    pub row: Row,
    /// Whether the reference's datasheet states it. A house limit is not the datasheet's.
    pub reference_states: bool,
}

impl Row {
    pub(super) fn new(
        name: &str,
        title: &str,
        [reference, candidate]: [String; 2],
        relation: Relation,
    ) -> Self {
        let (name, title) = (name.to_owned(), title.to_owned());
        Self { name, title, reference, candidate, relation, meaning: None, workaround: None }
    }

    pub(super) fn differs(&self) -> bool {
        matches!(self.relation, Relation::Worse | Relation::Different)
    }
}
