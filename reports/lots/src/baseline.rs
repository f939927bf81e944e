//! Whether a golden part still gives the results of its stored run.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::Path;

use lcdrig_record::{BASELINE, Run, RunVerdict, Verdict};
use lcdrig_spec::Problem;
use serde::{Deserialize, Serialize};

use crate::merge::{Reading, Series, conditions};
use crate::phrase::{count, roughly};
use crate::{FORMAT, Rules, Sample, TOOL_VERSION};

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
    /// What was found.
    pub finding: String,
}

impl Baseline {
    /// Compares a new run with the stored one.
    pub fn of(stored: &Run, new: &Run, rules: &Rules) -> Result<Self, Problem> {
        let kind = |run: &Run| {
            format!(
                "{} {}",
                if run.simulated { "simulated" } else { "real" },
                run.chip.to_lowercase()
            )
        };
        if kind(stored) != kind(new) {
            return Err(Problem::new(format!(
                "the baseline is of a {}, but this run is of a {}\nstore a baseline of this part on this bench",
                kind(stored),
                kind(new)
            )));
        }
        if stored.verdict == RunVerdict::Error || stored.error.is_some() {
            return Err(Problem::new(
                "the baseline is a run that did not finish\nstore a finished run",
            ));
        }
        let before = Sample::of("the baseline", [(String::new(), stored)])?;
        let after = Sample::of("the new run", [(String::new(), new)])?;
        let (known, seen) = (before.series(rules), after.series(rules));
        let by_key: HashMap<&str, &Series<'_>> =
            seen.iter().map(|one| (&*one.description.key, one)).collect();
        let ran: HashSet<&str> =
            seen.iter().filter(|one| one.tested() > 0).map(|one| &*one.subject.case).collect();

        let (mut changes, mut compared, mut lost) = (Vec::new(), 0, HashSet::new());
        for old in known.iter().filter(|old| old.tested() > 0) {
            let (case, label) = (old.subject.case.clone(), Some(old.subject.label.clone()));
            let found = match by_key.get(&*old.description.key) {
                _ if !ran.contains(&*case) => {
                    let reason = after
                        .cases
                        .iter()
                        .flatten()
                        .find(|one| *one.id == case)
                        .map(|one| one.trouble());
                    let finding = reason.unwrap_or("it was not selected".to_owned());
                    if lost.insert(case.clone()) {
                        changes.push(Change { kind: Kind::Untested, case, label: None, finding });
                    }
                    continue;
                }
                None => Some((Kind::Untested, "the case no longer measures it".to_owned())),
                Some(now) if now.tested() == 0 => Some((Kind::Untested, now.lack())),
                Some(now) if !old.fits(now.description, rules) => Some((
                    Kind::Untested,
                    format!(
                        "taken at {}, not at {}",
                        conditions(&now.description.actual),
                        conditions(&old.description.actual)
                    ),
                )),
                Some(now) => {
                    compared += 1;
                    change(old, now.readings[0], rules)?
                }
            };
            changes.extend(found.map(|(kind, finding)| Change { kind, case, label, finding }));
        }
        for case in after.cases.iter().flatten().filter(|case| case.verdict == Verdict::Fail) {
            let failed_before =
                stored.cases.iter().any(|old| *old.id == *case.id && old.verdict == Verdict::Fail);
            if !failed_before
                && !changes.iter().any(|one| *one.case == *case.id && one.kind != Kind::Untested)
            {
                changes.push(Change {
                    kind: Kind::Failure,
                    case: case.id.to_string(),
                    label: None,
                    finding: case.trouble(),
                });
            }
        }
        changes.sort_by_key(|change| change.kind);
        let notes = [
            (before.roster.benches != after.roster.benches).then(|| {
                format!(
                    "The bench was {}, and is now {}.",
                    before.roster.benches[0], after.roster.benches[0]
                )
            }),
            (!stored.dut.trim().eq_ignore_ascii_case(new.dut.trim()))
                .then(|| format!("The part was named `{}`, and is now `{}`.", stored.dut, new.dut)),
            (stored.verdict != RunVerdict::Pass)
                .then(|| format!("The baseline's own verdict is `{}`.", stored.verdict)),
        ];
        Ok(Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            holds: changes.is_empty() && compared > 0,
            simulated: new.simulated,
            compared,
            changes,
            notes: notes.into_iter().flatten().collect(),
        })
    }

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

/// A golden part that seems to improve shows a drifting bench, so both directions count.
fn change(
    stored: &Series<'_>,
    new: &Reading,
    rules: &Rules,
) -> Result<Option<(Kind, String)>, Problem> {
    let (old, treatment) = (stored.readings[0], rules.treatment(&stored.subject));
    let (unit, limits) = (old.description.unit, &old.description.limits);
    let was = format!("{}, and was {}", new.explained(), old.explained());
    Ok(match (old.value, new.value) {
        _ if old.description.is_behaviour => {
            let changed = old.mismatches() != new.mismatches()
                || (!treatment.varies && old.observed != new.observed);
            changed.then_some((Kind::Behaviour, was))
        }
        (Some(a), Some(b)) => {
            let better = treatment.better(limits);
            let allowed = rules.drift * treatment.margin(&stored.subject, unit, limits, a)?
                + old.uncertainty.hypot(new.uncertainty);
            let drift = (limits.compared(better, b) - limits.compared(better, a)).abs();
            (drift > allowed)
                .then(|| (Kind::Drift, format!("{was}; it may move by {}", roughly(unit, allowed))))
        }
        (None, None) => None,
        _ => Some((Kind::Behaviour, was)),
    })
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
        let label = self.label.as_ref().map_or(String::new(), |label| format!("{label}: "));
        write!(f, "{}: {label}{}", self.case, self.finding)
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
            "the baseline {state}; {} compared{simulated}",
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
