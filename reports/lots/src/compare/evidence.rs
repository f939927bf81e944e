//! What stands in the way of `drop-in` when no difference is shown.

use std::collections::HashSet;

use lcdrig_record::RunVerdict;
use lcdrig_spec::chip::Chip;

use super::MoreParts;
use crate::datasheets::{Datasheets, Relation};
use crate::lot::Subject;
use crate::merge::{Identity, Series};
use crate::phrase::{count, list};
use crate::{Rules, Sample};

/// The name of the measurement that stands for pins with no probe.
const OTHER_PINS: &str = "other_pins";

/// The parts that each side lacks of the minimum.
pub(super) fn missing_parts([reference, candidate]: [&Sample; 2], rules: &Rules) -> MoreParts {
    MoreParts {
        reference: rules.reference_parts.saturating_sub(reference.roster.parts.len()),
        candidate: rules.candidate_parts.saturating_sub(candidate.roster.parts.len()),
    }
}

/// Shortfalls in the parts themselves and in how they were tested.
pub(super) fn of_parts(samples: [&Sample; 2], rules: &Rules) -> Vec<String> {
    let ([reference, candidate], mut lines) = (samples, Vec::new());
    if reference.roster.simulated != candidate.roster.simulated {
        lines.push("One side is simulated, and a model is no evidence about a real part. Test real parts on both sides.".to_owned());
    }
    if reference.roster.replay {
        lines.push("A replay shows how these parts take this traffic. It cannot show other traffic, currents, levels, timing margins or the spread of a lot: for those, compare two lots from `lcdrig run --parts`.".to_owned());
    } else if missing_parts(samples, rules) != MoreParts::default() {
        lines.push(format!(
            "It takes at least {} reference and {} candidate parts, and there are {} and {}.",
            rules.reference_parts,
            rules.candidate_parts,
            reference.roster.parts.len(),
            candidate.roster.parts.len()
        ));
    }
    let tests: HashSet<u64> = reference.marks.iter().flat_map(|(_, tests)| tests.clone()).collect();
    let shared: Vec<usize> = (candidate.marks.iter().enumerate())
        .filter(|(_, (who, own))| {
            // Two lots may well use the same names, so a name alone does not make a part the same.
            let simulated = matches!(who, Identity::Simulated { .. });
            own.iter().any(|test| tests.contains(test))
                || (simulated && reference.marks.iter().any(|(theirs, _)| theirs == who))
        })
        .map(|(part, _)| part)
        .collect();
    if !shared.is_empty() {
        lines.push(format!(
            "Both sides hold the same part, which is no evidence about a replacement: {}. Keep the lots apart.",
            candidate.roster.names(shared)
        ));
    }
    for (roster, side) in [(&reference.roster, "reference"), (&candidate.roster, "candidate")] {
        for (verdict, state, remedy) in [
            (RunVerdict::Fail, "failed", "A lot with a failed part cannot give `drop-in`"),
            (RunVerdict::Error, "did not finish", "A dead part looks like this too: test again"),
            (RunVerdict::Inconclusive, "came out inconclusive", "Test again on a better bench"),
        ] {
            let parts: Vec<_> =
                roster.parts.iter().filter(|part| part.verdict == verdict).collect();
            let Some(first) = parts.first() else { continue };
            lines.push(format!(
                "{} {state}: {} ({}). {remedy}.",
                count(parts.len(), &format!("{side} part")),
                list(parts.iter().map(|part| &part.name)),
                first.trouble.as_deref().unwrap_or_default()
            ));
        }
        if !roster.left_out.is_empty() {
            lines.push(format!(
                "In {}, {}. Finish or remove what is left out.",
                roster.folder,
                list(&roster.left_out)
            ));
        }
        if !roster.altered.is_empty() {
            lines.push(format!(
                "run.json was altered after it was written, in {}. Restore it, or test the part again.",
                list(&roster.altered)
            ));
        }
        let mut retested: Vec<usize> = roster.overturned.iter().map(|one| one.part).collect();
        retested.dedup();
        if retested.len() > rules.overturned_failures {
            lines.push(format!(
                "{} failed and then passed: {} (see {}). If the bench was at fault, remove the failed record; if not, the part is intermittent.",
                count(retested.len(), &format!("{side} part")),
                roster.names(retested),
                roster.overturned[0].folder
            ));
        }
    }
    lines
}

/// The needs that no compared measurement meets.
pub(super) fn unmet_needs<'r>(
    reference: &Sample,
    chip: Option<&Chip>,
    series: &[Vec<Series<'_>>; 2],
    compared: &[&Subject],
    rules: &'r Rules,
) -> Vec<&'r str> {
    let mut rated: HashSet<&str> = reference.untested_rows.iter().map(|row| &**row).collect();
    rated.extend(series[0].iter().map(|one| &*one.subject.limit));
    rated.extend(chip.iter().flat_map(|chip| chip.limits.iter()).map(|limit| &*limit.id));
    let unprobed = series.iter().flatten().filter(|one| one.subject.name == OTHER_PINS);
    // Levels on a few pins speak for the rest, but each pin has its own place in the map.
    let unmapped = unprobed.into_iter().any(|one| one.subject.limit == "ram.map");
    let unmet = rules.needs.iter().filter(|(_, need)| {
        let applies =
            !need.only_where_rated || rated.iter().any(|limit| need.limits.is_match(limit));
        let meets = |one: &&Subject| {
            need.limits.is_match(&one.limit) && !(unmapped && one.limit == "ram.map")
        };
        applies && !compared.iter().any(meets)
    });
    unmet.map(|(title, _)| title.as_str()).collect()
}

/// The rows on which the datasheets differ and the bench did not settle it: shortfalls, then notes.
pub(super) fn of_datasheets(sheets: &Datasheets, settled: &HashSet<&str>) -> [Vec<String>; 2] {
    let open = || {
        sheets.differences.iter().filter(|row| {
            !matches!(&*row.name, "pins" | "package") && !settled.contains(&*row.name)
        })
    };
    let lines = |relation, end: &str| {
        let rows = open().filter(|row| row.relation == relation);
        rows.map(|row| {
            format!(
                "{}: the candidate's datasheet has {} against {}, {end}",
                row.title, row.candidate, row.reference
            )
        })
        .collect()
    };
    [
        lines(
            Relation::Worse,
            "and nothing shows that the candidate meets the reference's figure.",
        ),
        lines(Relation::Different, "which was not compared on the bench."),
    ]
}
