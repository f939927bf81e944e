//! A lot on the terminal.

use std::fmt;

use indexmap::{IndexMap, IndexSet};

use crate::documents::lot::{Caution, Lot, Parameter, Yield};
use crate::phrase::{count, percent, titled};
use crate::table::table;
use crate::wording::{KeyValue, Name, PrintedLimit, range, roughly};

/// The most lines of one kind. `lot.json` has the rest.
const SHOWN: usize = 8;
/// The most values that are listed for their Cpk.
const NEAREST: usize = 3;

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooFew => "too few parts",
            Self::NotNormal => "not a normal distribution",
            Self::Unresolved => "spread within the bench's uncertainty",
            Self::MixedLimits => "judged against different limits",
        })
    }
}

fn section(
    f: &mut fmt::Formatter<'_>,
    title: &str,
    lines: impl IntoIterator<Item = String>,
) -> fmt::Result {
    let lines: Vec<String> = lines.into_iter().collect();
    if !lines.is_empty() {
        writeln!(f, "\n{title}")?;
    }
    lines.iter().take(SHOWN).try_for_each(|line| writeln!(f, "  {line}"))?;
    match lines.len().saturating_sub(SHOWN) {
        0 => Ok(()),
        more => writeln!(f, "  and {more} more"),
    }
}

impl Parameter {
    /// Its mean, with the words that a search puts before it.
    pub fn shown_mean(&self) -> String {
        self.distribution.shown_mean(&self.subject, self.unit)
    }

    /// Its lowest and highest value; empty with only one.
    pub fn shown_extremes(&self) -> String {
        let extremes = self.extremes().filter(|_| self.distribution.n > 1);
        extremes.map(|[low, high]| range(self.unit, Some(low), Some(high))).unwrap_or_default()
    }
}

impl Lot {
    /// What the parts say about the yield of their lot. It is empty if none was judged.
    pub fn yield_sentence(&self) -> String {
        let Yield { judged, passed, lower_bound } = self.part_yield;
        let found = match judged {
            0 => return String::new(),
            1 => return "One part says little about the yield of its lot.".to_owned(),
            _ if passed == judged => format!("All {judged} passed"),
            _ => format!("{passed} of {judged} passed"),
        };
        let (least, confidence) = (percent(lower_bound), percent(self.confidence));
        format!("{found}, so the lot's yield is at least {least} ({confidence} confidence).")
    }

    /// What the spread of the judged values says, in a sentence for each finding.
    pub fn spread_sentences(&self) -> Vec<String> {
        let judged = || self.parameters.iter().filter(|one| one.verdict().is_judged());
        let tally = |holds: &dyn Fn(&Parameter) -> bool, what: &str| {
            let some = judged().filter(|one| holds(one)).count();
            let all = count(judged().count(), "judged value");
            (some > 0).then(|| format!("For {some} of {all}, {what}."))
        };
        let caution = |why: Caution, what: &str| {
            let what = format!("{what}, so the statistics are only a guide");
            tally(&|one| one.cautions.contains(&why), &what)
        };
        let findings = [
            tally(
                &|one| one.tolerance.is_some_and(|interval| interval.within_limits == Some(false)),
                "these parts cannot show that the rest of the lot is within the limit",
            ),
            tally(
                &|one| one.cpk_lower.is_some_and(|lower| lower < self.capable),
                &format!("these parts cannot show a Cpk of {} or more", self.capable),
            ),
            caution(Caution::TooFew, "there are too few parts"),
            caution(Caution::NotNormal, "the distribution is not normal"),
            caution(Caution::MixedLimits, "the parts were judged against different limits"),
        ];
        findings.into_iter().flatten().collect()
    }

    fn key_table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |one: &Parameter| {
            [
                Name::of_subject(&one.subject).short(),
                one.shown_mean(),
                one.shown_extremes(),
                PrintedLimit::of(&one.subject, one.unit, &one.limits).ends(),
                one.verdict().to_string(),
            ]
        };
        let headings = ["Key value", "Mean", "Range", "Limit", "Verdict"].map(str::to_owned);
        let mut rows = vec![headings];
        rows.extend(self.key_values().iter().filter_map(KeyValue::parameter).map(row));
        if rows.len() > 1 { writeln!(f).and_then(|()| table(f, &rows)) } else { Ok(()) }
    }
}

fn capability(one: &Parameter) -> Option<String> {
    Some(format!(
        "{}: Cpk {:.2}, with a standard deviation of {}.",
        Name::of_subject(&one.subject).full(),
        one.cpk?,
        roughly(one.unit, one.distribution.deviation?)
    ))
}

/// A width in the format, as in `{lot:80}`, is the width of its table.
impl fmt::Display for Lot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roster = &self.roster;
        writeln!(f, "{}: {}", roster.chip, self.headline)?;
        let mut scopes = roster.parts.iter().filter_map(|part| part.scope.as_ref());
        if let Some(scope) = scopes.next() {
            writeln!(f, "partial, for {}: {scope}", count(1 + scopes.count(), "part"))?;
        }
        if self.part_yield.judged > 0 {
            writeln!(f, "{}", self.yield_sentence())?;
        }
        self.key_table(f)?;
        let troubled = roster.parts.iter().filter_map(|part| {
            Some(format!("{} {}: {}", part.verdict, part.name, part.trouble.as_ref()?))
        });
        section(f, "Parts that do not pass", troubled)?;
        section(f, "Parts with no record", roster.missing.clone())?;
        section(f, "Left out", roster.left_out.clone())?;
        section(f, "Runs whose files are missing or altered", roster.altered.clone())?;
        let overturned = roster.overturned.iter().map(|one| {
            format!(
                "{}: {}: {} ({} in {})",
                roster.names([one.part]),
                one.case,
                one.failure,
                one.verdict,
                one.folder
            )
        });
        section(f, "Verdicts that a later record overturned", overturned)?;

        let mut outliers: IndexMap<usize, IndexSet<String>> = IndexMap::new();
        for one in &self.parameters {
            for &part in &one.outliers {
                outliers.entry(part).or_default().insert(one.subject.title.clone());
            }
        }
        let outliers = outliers
            .iter()
            .map(|(&part, titles)| format!("{}: {}", roster.names([part]), titled(titles)));
        section(f, "Parts that stand apart from the rest", outliers)?;
        let uneven = self.behaviours.iter().filter(|one| !one.varies && one.observations.len() > 1);
        let uneven = uneven.map(|one| {
            let others = one.observations[1..].iter().flat_map(|seen| seen.parts.clone());
            format!("{}: {}", roster.names(others), Name::of_subject(&one.subject).full())
        });
        section(f, "Behaviour unlike the rest of the lot", uneven)?;
        let nearest = self.least_capable().into_iter().filter_map(capability).take(NEAREST);
        section(f, "Nearest to their limits", nearest)?;
        let remarks = [self.spread_sentences(), roster.notes.clone()].concat();
        if !remarks.is_empty() {
            writeln!(f)?;
        }
        remarks.iter().try_for_each(|remark| writeln!(f, "{remark}"))
    }
}
