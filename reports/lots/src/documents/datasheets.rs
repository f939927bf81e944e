//! What `compare.json` holds for two datasheets.

use serde::{Deserialize, Serialize};

use super::comparison::Verdict;

/// Two chips' profiles, row by row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Datasheets {
    /// The version of this format.
    pub format: u32,
    /// The version of lcdrig.
    pub tool_version: String,
    /// `differs` or `not-enough-evidence`: paper cannot show a drop-in.
    pub verdict: Verdict,
    /// What the verdict covers, in a line.
    pub scope: String,
    /// The original.
    pub reference: Sheet,
    /// Its replacement.
    pub candidate: Sheet,
    /// The rows on which the candidate is worse or otherwise.
    pub differences: Vec<Row>,
    /// All rows.
    pub rows: Vec<Row>,
}

/// A chip and its datasheet.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Sheet {
    /// The chip's name.
    pub chip: String,
    /// The maker, part and revision.
    pub document: String,
}

/// How the candidate's row stands to the reference's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    /// They say the same.
    Same,
    /// The candidate promises more, or asks for less.
    Better,
    /// The candidate promises less, or asks for more.
    Worse,
    /// They say different things.
    Different,
    /// Only one states it, or they state it under different conditions.
    Unknown,
}

/// One fact or limit of both chips.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// The limit's name, or the profile's key.
    pub name: String,
    /// What it is about.
    pub title: String,
    /// What the reference's datasheet says.
    pub reference: String,
    /// What the candidate's says.
    pub candidate: String,
    /// How they stand to each other.
    pub relation: Relation,
    /// What a difference means for a product.
    pub meaning: Option<String>,
    /// What can be done about it.
    pub workaround: Option<String>,
}
