//! A comparison on the terminal.

use std::fmt;

use indexmap::IndexSet;

use crate::documents::comparison::{Comparison, Gap, MoreParts, Outcome, Parameter, Side};
use crate::documents::measurement::Distribution;
use crate::phrase::{count, list};
use crate::table::table;
use crate::wording::{KeyValue, Name, sentence};

/// The most findings under one difference, and the most reasons for gaps. `compare.json` has the rest.
const FINDINGS: usize = 3;
const GAPS: usize = 12;

impl fmt::Display for MoreParts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sides =
            [(self.reference, "more reference part"), (self.candidate, "more candidate part")];
        let wanted =
            sides.iter().filter(|(parts, _)| *parts > 0).map(|(parts, noun)| count(*parts, noun));
        f.pad(&wanted.collect::<Vec<_>>().join(" and "))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Equivalent => "equivalent",
            Self::Better => "better",
            Self::Varies => "varies",
            Self::Different => "different",
            Self::Undecided => "undecided",
            Self::NotCompared => "not-compared",
        })
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.subject)?;
        if !self.items.is_empty() {
            write!(f, ": {}", list(&self.items))?;
        }
        match self.only {
            Some(Side::Reference) => write!(f, " (reference only; {})", self.reason),
            Some(Side::Candidate) => write!(f, " (candidate only; {})", self.reason),
            None => write!(f, " ({})", self.reason),
        }
    }
}

impl Comparison {
    /// The verdict, and whether it says anything about real parts.
    pub fn headline(&self) -> String {
        match (self.reference.simulated, self.candidate.simulated) {
            (false, false) => self.verdict.to_string(),
            (true, true) => format!("{} (simulated: no real part was tested)", self.verdict),
            (true, false) => format!("{} (the reference is simulated)", self.verdict),
            (false, true) => format!("{} (the candidate is simulated)", self.verdict),
        }
    }
}

fn some(f: &mut fmt::Formatter<'_>, lines: &[impl fmt::Display], most: usize) -> fmt::Result {
    lines.iter().take(most).try_for_each(|line| writeln!(f, "  {line}"))?;
    match lines.len().saturating_sub(most) {
        0 => Ok(()),
        more => writeln!(f, "  and {more} more"),
    }
}

impl Comparison {
    fn key_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |one: &Parameter| {
            let mean = |side: &Distribution| side.shown_mean(&one.subject, one.unit);
            let name = Name::of_subject(&one.subject).short();
            [name, mean(&one.reference), mean(&one.candidate), one.outcome.to_string()]
        };
        let mut rows = vec![["Key value", "Reference", "Candidate", "Outcome"].map(str::to_owned)];
        rows.extend(self.key_values().iter().filter_map(KeyValue::parameter).map(row));
        if rows.len() > 1 { writeln!(f).and_then(|()| table(f, &rows)) } else { Ok(()) }
    }
}

/// A width in the format, as in `{comparison:80}`, is the width of its table.
impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.headline())?;
        self.agreement().iter().try_for_each(|agreement| writeln!(f, "found: {agreement}"))?;
        self.needs().iter().try_for_each(|needs| writeln!(f, "needs: {needs}"))?;
        writeln!(f, "scope: {}", self.scope)?;
        self.key_table(f)?;
        for difference in &self.differences {
            writeln!(f, "\n{}", difference.title)?;
            let findings: Vec<String> = difference.findings.iter().map(|it| sentence(it)).collect();
            some(f, &findings, FINDINGS)?;
            writeln!(f, "  In a product: {}", difference.meaning)?;
            writeln!(f, "  Workaround: {}", difference.workaround)?;
        }
        for (heading, shortfalls) in self.shortfalls_by_remedy() {
            writeln!(f, "\n{heading}")?;
            some(f, &shortfalls, usize::MAX)?;
        }
        let better = self.parameters.iter().filter(|one| one.outcome == Outcome::Better);
        let better: Vec<String> = better
            .map(|one| format!("{}: {}.", Name::of_subject(&one.subject).full(), one.finding))
            .collect();
        if !better.is_empty() {
            writeln!(f, "\nBetter than the reference")?;
            some(f, &better, FINDINGS)?;
        }
        let told = |(reason, gaps): (String, Vec<&Gap>)| {
            let names = gaps.iter().flat_map(|gap| match &*gap.subject {
                "pins" => &gap.items[..],
                _ => std::slice::from_ref(&gap.subject),
            });
            format!("{reason} ({})", list(names.collect::<IndexSet<_>>()))
        };
        if !self.gaps.is_empty() {
            writeln!(f, "\nNot compared")?;
            some(f, &Vec::from_iter(self.gaps_by_reason().into_iter().map(told)), GAPS)?;
        }
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        self.notes.iter().chain(&self.next_step()).try_for_each(|note| writeln!(f, "{note}"))
    }
}
