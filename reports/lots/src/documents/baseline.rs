//! What `baseline.json` holds, and the verdict that follows from it.

use std::fmt;
use std::path::Path;

use lcdrig_record::{BASELINE, Run, RunVerdict};
use lcdrig_spec::Problem;
use serde::{Deserialize, Serialize};

use crate::phrase::count;
use crate::version::{FORMAT, TOOL_VERSION};

/// A new run of a part against its stored run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Baseline {
    /// The version of this format.
    pub format: u32,
    /// The version of lcdrig.
    pub tool_version: String,
    /// Whether something was compared, and nothing has changed.
    pub holds: bool,
    /// Whether no real part was tested.
    pub simulated: bool,
    /// The number of measurements that both runs have.
    pub compared: usize,
    /// What has changed.
    pub changes: Vec<Change>,
    /// What a reader must know.
    pub notes: Vec<String>,
}

/// How a result has changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// The part does something else.
    Behaviour,
    /// A value has moved by more than its margin and both uncertainties.
    Drift,
    /// It fails, and did not before.
    Failure,
    /// The stored run tested it, and the new one did not.
    Untested,
}

/// One result that has changed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// How.
    pub kind: Kind,
    /// The case.
    pub case: String,
    /// The measurement; `None` for the whole case.
    pub label: Option<String>,
    /// What was found. It begins with the name of the measurement, if there is one.
    pub finding: String,
}

impl Baseline {
    /// How the run in `folder` stood to its baseline; `None` if it had none, or did not finish.
    pub fn stored(folder: &Path, run: &Run) -> Result<Option<Self>, Problem> {
        let path = folder.join(BASELINE);
        let unreadable = |error: &dyn fmt::Display| {
            let fix = "restore it from a copy, or test again";
            Problem::new(format!("cannot read {}: {error}\n{fix}", path.display()))
        };
        if path.exists() {
            let json = std::fs::read(&path).map_err(|error| unreadable(&error))?;
            return serde_json::from_slice(&json).map_err(|error| unreadable(&error));
        }
        let wanted = run.request.as_ref().and_then(|request| request.baseline.as_ref());
        Ok(wanted.filter(|_| run.command == "run" && run.error.is_none()).map(|baseline| Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            holds: false,
            simulated: run.simulated,
            compared: 0,
            changes: Vec::new(),
            notes: vec![format!("There is no {BASELINE} to say how it stands to {baseline}.")],
        }))
    }

    /// `pass` if it holds, `fail` if a result has changed, and `inconclusive` if something went untested.
    pub fn verdict(&self) -> RunVerdict {
        match self.changes.iter().any(|change| change.kind != Kind::Untested) {
            true => RunVerdict::Fail,
            false if self.holds => RunVerdict::Pass,
            false => RunVerdict::Inconclusive,
        }
    }

    /// What it and the new run's own verdict add up to.
    pub fn verdict_with(&self, own: RunVerdict) -> RunVerdict {
        match (own, self.verdict()) {
            (RunVerdict::Pass, both) | (_, both @ RunVerdict::Fail) | (both, _) => both,
        }
    }

    /// How the part stands to it, in a few words.
    pub fn headline(&self) -> &'static str {
        match self.verdict() {
            RunVerdict::Pass => "it agrees with its baseline",
            RunVerdict::Fail => "it has drifted from its baseline",
            _ => "it was not compared with all of its baseline",
        }
    }

    /// The headline, with the weightiest change.
    pub fn trouble(&self) -> String {
        let first = self.changes.first().map(|change| format!(": {change}"));
        format!("{}{}", self.headline(), first.unwrap_or_default())
    }

    /// 0 if it holds, 1 if a result has changed, and 4 if something went untested.
    pub fn exit_code(&self) -> u8 {
        self.verdict().exit_code()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Behaviour => "changed",
            Self::Drift => "drifted",
            Self::Failure => "fails",
            Self::Untested => "untested",
        })
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.case, self.finding)
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 12;
        let simulated = if self.simulated { " (simulated: no real part was tested)" } else { "" };
        let state = if self.holds {
            "holds".to_owned()
        } else {
            format!("does not hold: {}", count(self.changes.len(), "change"))
        };
        writeln!(
            f,
            "The baseline {state}; {} compared{simulated}.",
            count(self.compared, "measurement")
        )?;
        for same_kind in self.changes.chunk_by(|a, b| a.kind == b.kind) {
            for change in same_kind.iter().take(SHOWN) {
                writeln!(f, "  {:8} {change}", change.kind)?;
            }
            if same_kind.len() > SHOWN {
                writeln!(f, "  and {} more", same_kind.len() - SHOWN)?;
            }
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
    }
}
