//! What was found short of `drop-in`, and what would settle the rest.

use indexmap::IndexSet;

use crate::documents::comparison::{Comparison, Outcome, Verdict};
use crate::phrase::{count, in_words};

/// What would remove a shortfall.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Remedy {
    MoreParts,
    Instrument,
    /// Its own text says.
    Other,
}

impl Remedy {
    pub const ALL: [Self; 3] = [Self::MoreParts, Self::Instrument, Self::Other];

    /// What such a shortfall begins with in `compare.json`.
    fn tag(self) -> &'static str {
        match self {
            Self::MoreParts => "More parts: ",
            Self::Instrument => "Another instrument: ",
            Self::Other => "",
        }
    }

    pub fn shortfall(self, text: &str) -> String {
        format!("{}{text}", self.tag())
    }

    fn of(shortfall: &str) -> Self {
        Self::ALL.into_iter().find(|it| shortfall.starts_with(it.tag())).unwrap_or(Self::Other)
    }
}

impl Comparison {
    /// What agrees, where the evidence is not enough: `no difference in 353 measurements of protocol and display`.
    pub fn agreement(&self) -> Option<String> {
        let parameters = self.parameters.iter().map(|one| (&one.subject, one.outcome));
        let all = self.behaviours.iter().map(|one| (&one.subject, one.outcome)).chain(parameters);
        let agreeing: Vec<&str> = all
            .filter(|(_, it)| matches!(it, Outcome::Equivalent | Outcome::Better | Outcome::Varies))
            .map(|(subject, _)| subject.case.split('/').next().unwrap_or_default())
            .collect();
        let areas: IndexSet<&str> = agreeing.iter().copied().collect();
        let outcomes = self.parameters.iter().map(|one| one.outcome);
        let outcomes = outcomes.chain(self.behaviours.iter().map(|one| one.outcome));
        let undecided = outcomes.filter(|outcome| *outcome == Outcome::Undecided).count();
        let open = match undecided {
            0 => String::new(),
            1 => "; 1 is still undecided".to_owned(),
            _ => format!("; {undecided} are still undecided"),
        };
        let found = match (agreeing.len(), undecided) {
            (0, 0) => return None,
            (0, _) => format!("no difference so far in {}", count(undecided, "measurement")),
            (all, _) => {
                format!(
                    "no difference in {} of {}{open}",
                    count(all, "measurement"),
                    in_words(areas)
                )
            }
        };
        (self.verdict == Verdict::NotEnoughEvidence).then_some(found)
    }

    /// What it would take, as far as parts and instruments go: `about 4 more reference parts, and another instrument`.
    pub fn needs(&self) -> Option<String> {
        let instrument = self.next_step().is_some();
        let parts = self.more_parts.map(|more| format!("about {more}"));
        let needs: Vec<String> =
            parts.into_iter().chain(instrument.then(|| "another instrument".to_owned())).collect();
        (!needs.is_empty()).then(|| needs.join(", and "))
    }

    /// What to do if the bench stands in the way of `drop-in`.
    pub fn next_step(&self) -> Option<String> {
        let is_blocked = self.verdict == Verdict::NotEnoughEvidence
            && self.shortfalls.iter().any(|line| Remedy::of(line) == Remedy::Instrument);
        is_blocked.then(|| format!(
            "More parts on this bench cannot give a drop-in. `lcdrig plan --chip {}`, with your bench after --bench, lists the cheapest steps to one that can.",
            self.reference.chip
        ))
    }

    /// The shortfalls under their headings: those that more parts would settle, those that need
    /// another instrument, and the rest.
    pub fn shortfalls_by_remedy(&self) -> Vec<(&'static str, Vec<&str>)> {
        let mut groups = Vec::new();
        for remedy in Remedy::ALL {
            let own = self.shortfalls.iter().filter(|line| Remedy::of(line) == remedy);
            let lines: Vec<&str> = own.map(|line| &line[remedy.tag().len()..]).collect();
            let heading = match remedy {
                Remedy::MoreParts => "What more parts would decide",
                Remedy::Instrument => "What needs another instrument",
                Remedy::Other if groups.is_empty() && self.differences.is_empty() => {
                    "What is lacking"
                }
                Remedy::Other => "Also lacking",
            };
            groups.extend((!lines.is_empty()).then_some((heading, lines)));
        }
        groups
    }
}
