//! `compare.json`, checked against the hash beside it.

use std::path::{Path, PathBuf};

use lcdrig_lots::FORMAT;
use lcdrig_spec::{Problem, sha256};
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

/// The name of a comparison's file.
pub const COMPARISON: &str = "compare.json";
const SEAL: &str = "compare.json.sha256";

pub(crate) struct Sealed {
    path: PathBuf,
    bytes: Vec<u8>,
    heading: Heading,
    pub sha256: String,
    pub alterations: Vec<String>,
}

/// What says how to read the rest. A tree of the whole file would take many times its size.
#[derive(Deserialize)]
struct Heading {
    format: Option<u64>,
    rows: Option<IgnoredAny>,
}

fn unreadable(path: &Path, why: impl std::fmt::Display) -> Problem {
    Problem::new(format!(
        "cannot read {}: {why}\nmake it again with `lcdrig compare`",
        path.display()
    ))
}

/// The path and the contents of the file that holds the hash of a new comparison, as `sha256sum` writes it.
pub fn seal_of_comparison(folder: &Path) -> Result<(PathBuf, String), Problem> {
    let path = folder.join(COMPARISON);
    let bytes = std::fs::read(&path).map_err(|error| unreadable(&path, error))?;
    Ok((folder.join(SEAL), format!("{}  {COMPARISON}\n", sha256(&bytes))))
}

impl Sealed {
    pub fn read(folder: &Path) -> Result<Self, Problem> {
        let path = folder.join(COMPARISON);
        let bytes = std::fs::read(&path).map_err(|error| unreadable(&path, error))?;
        let heading: Heading =
            serde_json::from_slice(&bytes).map_err(|error| unreadable(&path, error))?;
        if let Some(format) = heading.format.filter(|format| *format != u64::from(FORMAT)) {
            return Err(Problem::new(format!(
                "{} has format {format}, and this lcdrig reads {FORMAT}\nupgrade lcdrig",
                path.display()
            )));
        }
        let sha256 = sha256(&bytes);
        let alteration = match std::fs::read_to_string(folder.join(SEAL)) {
            Ok(line) if line.split_whitespace().next() == Some(&sha256) => None,
            Ok(_) => Some(format!("{COMPARISON} has been altered")),
            Err(error) => Some(format!(
                "{SEAL} cannot be read ({error}), so {COMPARISON} may have been altered"
            )),
        };
        Ok(Self { path, bytes, heading, sha256, alterations: Vec::from_iter(alteration) })
    }

    pub fn is_of_datasheets(&self) -> bool {
        self.heading.rows.is_some()
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        serde_json::from_slice(&self.bytes).map_err(|error| unreadable(&self.path, error))
    }
}
