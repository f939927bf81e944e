//! Compares one value that matches or does not.

use lcdrig_record::{Grid, Verdict};
use lcdrig_spec::quantity::Unit;

use super::measurement::{ComparedMeasurement, waveforms};
use super::parameter::MOST_PARTS;
use super::remedy::Remedy;
use crate::documents::comparison::{Behaviour, Kind, MoreParts, Outcome};
use crate::merge::{Reading, Series};
use crate::phrase::count;
use crate::rules::Rules;
use crate::stats;

/// An outcome, its grounds, and the candidate part that shows it best.
type Finding = (Outcome, String, Option<usize>);

/// `strict` is the risk that this measurement may take of showing a difference by chance.
pub(super) fn judge(
    reference: &Series<'_>,
    candidate: &Series<'_>,
    rules: &Rules,
    strict: f64,
) -> ComparedMeasurement<Behaviour> {
    let treatment = rules.treatment(&reference.subject);
    let (known, seen) = (reference.alike(), candidate.alike());
    let parts = [reference.tested(), candidate.tested()];
    let same =
        |a: &Reading, b: &Reading| (&a.observed, a.mismatches()) == (&b.observed, b.mismatches());
    let usual = known[0][0];
    let other = seen.iter().find(|group| !same(group[0], usual));
    let unexpected = |group: &&Vec<&Reading>| group[0].mismatches() > 0;
    // What may vary, and is held to no limit, is no fault even where a case names its usual result.
    let is_free =
        |group: &&Vec<&Reading>| treatment.varies && group[0].verdict == Verdict::Recorded;
    let mut faults = seen.iter().filter(unexpected).filter(|group| !is_free(group));
    let new_fault = faults.find(|_| !known.iter().any(|group| unexpected(&group)));
    let different = |group: &Vec<&Reading>| {
        let which = match group.len() {
            1 if parts[1] == 1 => "the candidate".to_owned(),
            all if all == parts[1] => format!("all {all} candidate parts"),
            some => format!("{some} of {}", count(parts[1], "candidate part")),
        };
        let (seen, known) = (group[0], usual.shown());
        let finding = match seen.detail.as_ref().filter(|_| seen.shown() == known) {
            Some(detail) => format!("on {which}, {detail}. The reference does not show this"),
            None => format!(
                "{which} gave \"{}\". The reference gave \"{}\"",
                seen.explained(),
                usual.explained()
            ),
        };
        (Outcome::Different, finding, Some(group[0].part))
    };
    // A reference part that fails is reported as such, and does not make the behaviour a varying one.
    let steady = known[1..].iter().all(|group| unexpected(&group))
        && (known.len() == 1 || usual.mismatches() == 0);
    let like_usual = candidate.taken().filter(|reading| same(reading, usual)).count();

    let mut more = None;
    let (outcome, finding, shown) = match (unrated(reference, candidate), new_fault, other) {
        (Some(finding), ..) => finding,
        (_, Some(group), _) => different(group),
        (.., None) if steady => {
            (Outcome::Equivalent, format!("both gave \"{}\"", usual.shown()), None)
        }
        _ if treatment.varies => {
            let finding;
            (finding, more) = word_by_word(reference, candidate, strict);
            finding
        }
        (.., Some(group))
            if treatment.own_rating
                && !known.iter().chain(&seen).any(|group| unexpected(&group)) =>
        {
            let finding = format!(
                "each was tested at its own datasheet's figure: the candidate {}, and the reference {}",
                group[0].shown(),
                usual.shown()
            );
            (Outcome::NotCompared, finding, None)
        }
        (.., Some(group)) if known.len() == 1 => different(group),
        (.., Some(group))
            if stats::fisher((known[0].len(), parts[0]), (like_usual, parts[1])) < strict =>
        {
            different(group)
        }
        _ => {
            let finding = format!(
                "the reference itself shows {} results; if that is harmless, give it `varies = true` in a margins file",
                known.len()
            );
            (Outcome::Undecided, finding, None)
        }
    };
    ComparedMeasurement {
        kind: Kind::Behaviour,
        more,
        remedy: if more.is_some() { Remedy::MoreParts } else { Remedy::Other },
        suspicious: other.is_some(),
        parts,
        result: Behaviour {
            subject: reference.subject.clone(),
            outcome,
            finding,
            reference: reference.observations(),
            candidate: candidate.observations(),
            waveforms: waveforms(
                [reference, candidate],
                [Some(usual.part), shown.or(Some(seen[0][0].part))],
            ),
        },
    }
}

/// For what may vary: a word that is the same on every reference part must be so on the candidate,
/// unless chance explains it. So RAM that one chip clears and the other does not is a difference.
///
/// Where it is undecided, this also gives the further parts that would settle it.
fn word_by_word(
    reference: &Series<'_>,
    candidate: &Series<'_>,
    strict: f64,
) -> (Finding, Option<MoreParts>) {
    let words = |series: &Series<'_>| -> Vec<Vec<String>> {
        series
            .taken()
            .map(|one| one.shown().split_whitespace().map(str::to_owned).collect())
            .collect()
    };
    let (known, seen) = (words(reference), words(candidate));
    let mut doubt = None;
    for (place, word) in known[0].iter().enumerate() {
        let with =
            |side: &[Vec<String>]| side.iter().filter(|one| one.get(place) == Some(word)).count();
        if with(&known) < known.len() || with(&seen) == seen.len() {
            continue;
        }
        let finding = format!(
            "every reference part gave \"{word}\", but only {} of {} did",
            with(&seen),
            count(seen.len(), "candidate part")
        );
        if stats::fisher((known.len(), known.len()), (with(&seen), seen.len())) < strict {
            return ((Outcome::Different, finding, None), None);
        }
        // A few parts may agree by chance. Five that do are no longer let pass.
        const AGREEING: usize = 5;
        doubt = doubt.or((known.len() >= AGREEING).then_some((finding, with(&seen))));
    }
    match doubt {
        Some((finding, alike)) => (
            (Outcome::Undecided, finding, None),
            forecast(known.len(), (alike, seen.len()), strict),
        ),
        None => ((Outcome::Varies, "it may vary from part to part".to_owned(), None), None),
    }
}

/// The further parts that would show a difference, if the reference keeps to one word and the
/// candidate has it as often as now. One reference part with another word settles it sooner.
fn forecast(
    reference: usize,
    (alike, candidate): (usize, usize),
    strict: f64,
) -> Option<MoreParts> {
    let p =
        |[known, seen]: [usize; 2]| stats::fisher((known, known), (alike * seen / candidate, seen));
    let mut sizes = [reference, candidate];
    while sizes.iter().all(|size| *size <= MOST_PARTS) {
        if p(sizes) < strict {
            return Some(MoreParts {
                reference: sizes[0] - reference,
                candidate: sizes[1] - candidate,
            });
        }
        // The test gains most from the smaller lot.
        sizes[usize::from(sizes[1] < sizes[0])] += 1;
    }
    None
}

/// For a shmoo: a point that the reference is rated for, at which a candidate part does not work.
fn unrated(reference: &Series<'_>, candidate: &Series<'_>) -> Option<Finding> {
    fn points(grid: &Grid, marks: &[Vec<bool>], wanted: bool) -> Vec<(f64, f64)> {
        let rows = grid.vdd.iter().zip(marks);
        rows.flat_map(|(&vdd, row)| {
            let marked = grid.rate.iter().zip(row).filter(move |(_, mark)| **mark == wanted);
            marked.map(move |(&rate, _)| (vdd, rate))
        })
        .collect()
    }
    let grid = reference.taken().find(|one| one.mismatches() == 0)?.grid.as_ref()?;
    let rated = points(grid, &grid.rated, true);
    candidate.taken().find_map(|reading| {
        let grid = reading.grid.as_ref()?;
        let (vdd, rate) =
            points(grid, &grid.works, false).into_iter().find(|point| rated.contains(point))?;
        let finding = format!(
            "a part does not work at {} and {}, where the reference is rated",
            Unit::Volt.show(vdd),
            Unit::Hertz.show(rate)
        );
        Some((Outcome::Different, finding, Some(reading.part)))
    })
}
