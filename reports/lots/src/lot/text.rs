//! A lot on the terminal.

use std::fmt;

use indexmap::IndexMap;

use crate::documents::lot::{Caution, Lot, Parameter};
use crate::phrase::{count, list, percent, range, roughly};

/// The most lines of one kind. `lot.json` has the rest.
const SHOWN: usize = 8;

impl fmt::Display for Caution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooFew => "too few parts",
            Self::NotNormal => "plainly not normal",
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

impl Lot {
    /// The parameter with the least Cpk in each case, the least first.
    fn least_capable(&self) -> Vec<String> {
        let mut rated: Vec<(f64, f64, &Parameter)> = (self.parameters.iter())
            .filter_map(|one| Some((one.cpk?, one.cpk_lower?, one)))
            .collect();
        rated.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut lines = IndexMap::new();
        for (cpk, lower, one) in rated {
            let (Some(moments), Some(tolerance)) = (one.distribution.moments(), one.tolerance)
            else {
                continue;
            };
            let cautions = one.cautions.iter().map(|why| format!("; {why}")).collect::<String>();
            lines.entry(&one.subject.case).or_insert_with(|| {
                format!(
                    "Cpk {cpk:.2} (at least {lower:.2})  {}: {}\n    mean {}, deviation {}; tolerance interval {}, {} the limit of {}{cautions}",
                    one.subject.case,
                    one.subject.label,
                    one.unit.show(moments.mean),
                    roughly(one.unit, moments.deviation),
                    range(one.unit, tolerance.low, tolerance.high),
                    if tolerance.within_limits == Some(true) { "within" } else { "NOT within" },
                    range(one.unit, one.limits.min, one.limits.max),
                )
            });
        }
        lines.into_values().take(SHOWN / 2).collect()
    }

    fn remarks(&self) -> Vec<String> {
        let all = self.parameters.len();
        let tally = |holds: &dyn Fn(&Parameter) -> bool, what: String| {
            let some = self.parameters.iter().filter(|one| holds(one)).count();
            (some > 0).then(|| format!("{some} of {}: {what}.", count(all, "parameter")))
        };
        let cautions = [Caution::TooFew, Caution::NotNormal, Caution::MixedLimits].map(|why| {
            tally(
                &|one| one.cautions.contains(&why),
                format!("{why}, so Cpk and the interval are only a guide"),
            )
        });
        let bounds = [
            tally(
                &|one| one.tolerance.is_some_and(|interval| interval.within_limits == Some(false)),
                "the tolerance interval is not within the limit".to_owned(),
            ),
            tally(
                &|one| one.cpk_lower.is_some_and(|lower| lower < self.capable),
                format!("Cpk is not shown to reach {}", self.capable),
            ),
        ];
        bounds.into_iter().chain(cautions).flatten().chain(self.roster.notes.clone()).collect()
    }
}

impl fmt::Display for Lot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roster = &self.roster;
        writeln!(f, "{}: {}", roster.chip, self.headline)?;
        let mut scopes = roster.parts.iter().filter_map(|part| part.scope.as_ref());
        if let Some(scope) = scopes.next() {
            writeln!(f, "partial, for {}: {scope}", count(1 + scopes.count(), "part"))?;
        }
        writeln!(
            f,
            "yield at least {}, with {} confidence; {} and {} were tested",
            percent(self.part_yield.lower_bound),
            percent(self.confidence),
            count(self.parameters.len(), "parameter"),
            count(self.behaviours.len(), "behaviour"),
        )?;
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

        let mut outliers: IndexMap<usize, IndexMap<&str, ()>> = IndexMap::new();
        for one in &self.parameters {
            for &part in &one.outliers {
                outliers.entry(part).or_default().insert(&one.subject.limit, ());
            }
        }
        let outliers = outliers
            .iter()
            .map(|(&part, limits)| format!("{}: {}", roster.names([part]), list(limits.keys())));
        section(f, "Outliers", outliers)?;
        let uneven = self.behaviours.iter().filter(|one| !one.varies && one.observations.len() > 1);
        let uneven = uneven.map(|one| {
            let others = one.observations[1..].iter().flat_map(|seen| seen.parts.clone());
            format!("{}: {} on {}", one.subject.case, one.subject.label, roster.names(others))
        });
        section(f, "Behaviour unlike the rest of the lot", uneven)?;
        section(f, "Least capable", self.least_capable())?;
        let remarks = self.remarks();
        if !remarks.is_empty() {
            writeln!(f)?;
        }
        remarks.iter().try_for_each(|remark| writeln!(f, "{remark}"))
    }
}
