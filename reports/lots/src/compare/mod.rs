//! Whether a candidate is a drop-in for a reference.
//!
//! Equivalence must be shown on every measurement, so each test may take the whole risk. One
//! measurement is enough to show a difference, so those tests share the risk between them.

mod behaviour;
mod differences;
mod drift;
mod evidence;
mod key_values;
mod measurement;
mod pairing;
mod parameter;
mod ratings;
mod remedy;
mod text;

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};
use lcdrig_spec::{Library, Problem};

pub use crate::documents::comparison::{
    Behaviour, Comparison, Difference, Gap, Kind, MoreParts, Outcome, Parameter, Side, Tost,
    Verdict, Waveform, Waveforms,
};
pub use crate::documents::measurement::Better;
use crate::documents::measurement::Subject;
use crate::documents::roster::Roster;
use crate::merge::Sample;
use crate::phrase::{count, in_words, list, percent};
use crate::rules::{FEWEST_PARTS, Rules};
use crate::version::{FORMAT, TOOL_VERSION};
use crate::wording::{Name, roughly};
use crate::{datasheets, stats};
use differences::Differences;
use drift::BenchOffset;
use measurement::ComparedMeasurement;
use pairing::Gaps;
use ratings::RatingEvidence;
use remedy::Remedy;

type Undecided = IndexMap<(Remedy, String), Vec<String>>;

/// The measurements' outcomes, added up.
#[derive(Default)]
struct Tally {
    differences: Differences,
    gaps: Gaps,
    /// The findings, by their remedy and their limit's title.
    undecided: Undecided,
    /// The further parts that would settle all that parts can.
    more: MoreParts,
    compared: Vec<Subject>,
    /// The fewest parts of each side that any of those was taken on.
    fewest: Option<[usize; 2]>,
}

impl Tally {
    fn count(&mut self, subject: &Subject, parts: [usize; 2]) {
        self.compared.push(subject.clone());
        let fewest = self.fewest.unwrap_or(parts);
        self.fewest = Some([0, 1].map(|side| fewest[side].min(parts[side])));
    }

    /// Returns the difference that the measurement belongs to, if any.
    fn add<T>(
        &mut self,
        judged: &ComparedMeasurement<T>,
        (subject, outcome, finding): (&Subject, Outcome, &str),
        enough: [usize; 2],
        rules: &Rules,
    ) -> Option<&mut Difference> {
        let few = judged.parts[0] < enough[0] || judged.parts[1] < enough[1];
        match outcome {
            Outcome::NotCompared => self.gaps.measurement(subject, None, finding.to_owned()),
            Outcome::Different => {
                self.count(subject, judged.parts);
                return Some(self.differences.measurement(judged.kind, rules, subject, finding));
            }
            Outcome::Undecided if judged.suspicious || !few => {
                self.count(subject, judged.parts);
                let line = format!("{}: {finding}", Name::of_subject(subject).full());
                self.undecided
                    .entry((judged.remedy, subject.title.clone()))
                    .or_default()
                    .push(line);
                let more = judged.more.unwrap_or_default();
                self.more.reference = self.more.reference.max(more.reference);
                self.more.candidate = self.more.candidate.max(more.candidate);
            }
            // A case on a few of the parts, such as a soak, is outside the scope, as it is on none.
            _ if few => {
                let [reference, candidate] = judged.parts;
                let reason =
                    format!("tested on only {reference} reference and {candidate} candidate parts");
                self.gaps.measurement(subject, None, reason);
            }
            _ => self.count(subject, judged.parts),
        }
        None
    }
}

impl Comparison {
    /// Compares two samples. The library gives the pins and the datasheets of their chips.
    pub fn of(
        reference: &Sample,
        candidate: &Sample,
        rules: &Rules,
        library: &Library,
    ) -> Result<Self, Problem> {
        refuse_unlike(reference, candidate)?;
        let samples = [reference, candidate];
        let series = samples.map(|sample| sample.series(rules));
        let missing = evidence::missing_parts(samples, rules);
        let mut tally = Tally { more: missing, ..Tally::default() };
        let pairs = pairing::pair(samples, &series, rules, &mut tally.gaps);
        let strict = rules.alpha() / pairs.len().max(1) as f64;
        let enough = [
            rules.reference_parts.min(reference.roster.parts.len()),
            rules.candidate_parts.min(candidate.roster.parts.len()),
        ];
        let (mut parameters, mut behaviours, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
        for [known, seen] in pairs {
            if known.description.is_behaviour {
                let judged = behaviour::judge(known, seen, rules, strict);
                let Behaviour { subject, outcome, finding, .. } = &judged.result;
                if let Some(difference) =
                    tally.add(&judged, (subject, *outcome, finding), enough, rules)
                {
                    difference.behaviours.push(behaviours.len());
                }
                behaviours.push(judged.result);
            } else {
                let (judged, offset) = parameter::judge(known, seen, rules, strict)?;
                offsets.push(offset);
                let Parameter { subject, outcome, finding, .. } = &judged.result;
                if let Some(difference) =
                    tally.add(&judged, (subject, *outcome, finding), enough, rules)
                {
                    difference.parameters.push(parameters.len());
                }
                parameters.push(judged.result);
            }
        }
        let Tally { mut differences, mut gaps, undecided, more, compared, fewest } = tally;
        differences.failures(samples, &series[1], rules);

        let rosters = samples.map(|sample| &sample.roster);
        // A claim covers only the parts that have the measurements behind it.
        let counted = fewest.unwrap_or(rosters.map(|roster| roster.parts.len()));
        let chips = rosters.map(|roster| library.chip(&roster.chip).ok());
        let compared: Vec<&Subject> = compared.iter().collect();
        let mut shortfalls = evidence::of_parts(samples, rules);
        let mut notes = notes(rosters);
        notes.extend(drift_notes(&parameters, &offsets, rules));
        notes.extend(
            rules.unused(&series.iter().flatten().map(|one| &one.subject).collect::<Vec<_>>()),
        );
        let limits = compared.iter().map(|one| &*one.limit).collect();
        let ratings = RatingEvidence { samples, series: &series, compared: limits, rules, library };
        if !rosters[0].replay {
            shortfalls.extend(ratings.unmet_needs(chips[0]));
        }
        // Working at its own rating says nothing about the reference's: only a measured value does.
        let settled: HashSet<&str> =
            (compared.iter().filter(|one| !rules.treatment(one).own_rating))
                .map(|one| &*one.limit)
                .collect();
        let unsettled = behaviours.iter().filter(|one| {
            one.outcome == Outcome::NotCompared && !settled.contains(&*one.subject.limit)
        });
        shortfalls.extend(unsettled.map(|one| {
            format!(
                "{}: {}. Run the case that searches for its margin.",
                one.subject.title, one.finding
            )
        }));
        match chips {
            _ if rosters[0].chip == rosters[1].chip => {}
            [Some(known), Some(seen)] => {
                if let Some(pins) = datasheets::pins::compare(known, seen) {
                    for (side, only) in
                        [Side::Reference, Side::Candidate].into_iter().zip(pins.only)
                    {
                        for pin in only {
                            gaps.add(
                                "pins",
                                Some(side),
                                "the other chip lacks them".to_owned(),
                                Some(pin),
                            );
                        }
                    }
                    differences.add(
                        Kind::Pins,
                        &rules.treatment_of_row(datasheets::facts::PINS),
                        "Pins",
                        pins.finding,
                    );
                }
                if !rosters[0].replay {
                    shortfalls.extend(ratings.open_rows([known, seen]));
                }
            }
            _ => shortfalls.push(format!(
                "There is no profile of {}, so the pins were not compared. Give it with --library.",
                rosters[usize::from(chips[0].is_some())].chip
            )),
        }
        // With one part a side nearly everything is undecided, and the count of parts has said why.
        let too_few = rosters.iter().any(|roster| roster.parts.len() < FEWEST_PARTS);
        shortfalls.extend(undecided_lines(&undecided, too_few));

        let differences = differences.into_list();
        let verdict = match (differences.is_empty(), shortfalls.is_empty() && !compared.is_empty())
        {
            (false, _) => Verdict::Differs,
            (true, true) => Verdict::DropIn,
            (true, false) => Verdict::NotEnoughEvidence,
        };
        let gaps = gaps.into_list();
        if verdict == Verdict::DropIn {
            let parts = counted[1];
            notes.push(format!(
                "All {} passed, so the yield of their lot is at least {} ({} confidence). Another lot may differ.",
                count(parts, "candidate part"),
                percent(stats::share_lower_bound(parts, parts, rules.confidence)),
                percent(rules.confidence)
            ));
        }
        let wanted = |more: &MoreParts| {
            verdict == Verdict::NotEnoughEvidence
                && !rosters[0].replay
                && *more != MoreParts::default()
        };
        Ok(Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            verdict,
            simulated: rosters.iter().any(|roster| roster.simulated),
            scope: scope(samples, counted, &compared, &gaps, rules),
            differences,
            shortfalls,
            more_parts: Some(more).filter(wanted),
            notes,
            gaps,
            reference: rosters[0].clone(),
            candidate: rosters[1].clone(),
            rules: rules.files.clone(),
            parameters,
            behaviours,
        })
    }
}

fn refuse_unlike(reference: &Sample, candidate: &Sample) -> Result<(), Problem> {
    let (a, b) = (&reference.roster, &candidate.roster);
    if a.replay != b.replay {
        let (replay, test) = if a.replay { (a, b) } else { (b, a) };
        return Err(Problem::new(format!(
            "{} holds a replay, but {} holds a test\ncompare two replays of the same traffic, or two runs",
            replay.folder, test.folder
        )));
    }
    match reference.traffic == candidate.traffic {
        true => Ok(()),
        false => Err(Problem::new(format!(
            "{} and {} are replays of different traffic\nreplay the same file at both parts",
            a.folder, b.folder
        ))),
    }
}

/// A line for each title. One measurement stands for those that share it.
fn undecided_lines(undecided: &Undecided, too_few: bool) -> Vec<String> {
    const SHOWN: usize = 10;
    let mut lines = Vec::new();
    for remedy in Remedy::ALL {
        let mut own = undecided.iter().filter(|((own, _), _)| *own == remedy).map(|it| it.1);
        let shown = if too_few && remedy == Remedy::MoreParts { 0 } else { SHOWN };
        let told = |alike: &Vec<String>| match alike.len() {
            1 => alike[0].clone(),
            all => format!("{}. In all, {all} such measurements are undecided", alike[0]),
        };
        let mut texts: Vec<String> = own.by_ref().take(shown).map(told).collect();
        let noun = if texts.is_empty() { "measurement" } else { "more measurement" };
        let rest: usize = own.map(Vec::len).sum();
        texts.extend((rest > 0).then(|| count(rest, noun)));
        lines.extend(texts.iter().map(|text| remedy.shortfall(&format!("Undecided: {text}."))));
    }
    lines
}

/// How the lots shared a bench, and the drift that is largest for its margin.
fn drift_notes(parameters: &[Parameter], offsets: &[BenchOffset], rules: &Rules) -> Vec<String> {
    /// A drift of less than this share of the margin is not worth a reader's time.
    const NOTABLE: f64 = 0.1;
    let all = || parameters.iter().zip(offsets);
    // The parameter that the most parts have speaks for the lots.
    let schedules = all().filter_map(|(one, offset)| Some((one, offset.schedule?)));
    let usual = schedules.max_by_key(|(one, _)| one.reference.n + one.candidate.n);
    let drifts = all().filter_map(|(one, offset)| Some((one, offset.drift?)));
    let weight = |(one, drift): &(&Parameter, f64)| drift.abs() / one.margin;
    let largest =
        drifts.filter(|it| weight(it) >= NOTABLE).max_by(|a, b| weight(a).total_cmp(&weight(b)));
    let drift = largest.map(|(one, drift)| {
        format!(
            "The bench or the room drifted. From the first part to the last, {} moved by {}. Its margin is {}.",
            Name::of_subject(&one.subject).full(),
            roughly(one.unit, drift),
            roughly(one.unit, one.margin)
        )
    });
    usual.and_then(|(_, schedule)| schedule.note(rules)).into_iter().chain(drift).collect()
}

fn notes([reference, candidate]: [&Roster; 2]) -> Vec<String> {
    let unlike =
        |a: &[String], b: &[String]| HashSet::<&String>::from_iter(a) != HashSet::from_iter(b);
    let mut notes = Vec::new();
    if unlike(&reference.benches, &candidate.benches) {
        notes.push(format!(
            "The lots come from different benches: {} versus {}. An offset beyond their stated uncertainty would make or hide a difference.",
            list(&candidate.benches),
            list(&reference.benches)
        ));
    }
    if unlike(&reference.packages, &candidate.packages) {
        notes.push(format!(
            "The packages differ: {} versus {}. Check the footprint and the pin numbers.",
            list(&candidate.packages),
            list(&reference.packages)
        ));
    }
    let is_shared =
        |note: &&String| reference.notes.contains(note) && candidate.notes.contains(note);
    notes.extend(reference.notes.iter().filter(is_shared).cloned());
    for (roster, side) in [(reference, "Reference"), (candidate, "Candidate")] {
        let own = roster.notes.iter().filter(|note| !is_shared(note));
        notes.extend(own.map(|note| format!("{side}: {note}")));
        let parts: IndexSet<usize> = roster.overturned.iter().map(|one| one.part).collect();
        if !parts.is_empty() {
            notes.push(format!(
                "{side}: A later record overturned a verdict on {}.",
                roster.names(parts)
            ));
        }
    }
    notes
}

fn scope(
    samples: [&Sample; 2],
    counted: [usize; 2],
    compared: &[&Subject],
    gaps: &[Gap],
    rules: &Rules,
) -> String {
    let [reference, candidate] = samples.map(|sample| &sample.roster);
    let side = |roster: &Roster, counted: usize| {
        let kind = if roster.simulated { "simulated" } else { "real" };
        let lacking = match roster.parts.len().saturating_sub(counted) {
            0 => String::new(),
            more => format!(" (and {more} more with only some of the measurements)"),
        };
        format!("{counted} {kind} {}{lacking}", roster.chip)
    };
    let cases: IndexSet<&str> = compared.iter().map(|one| &*one.case).collect();
    let areas: IndexSet<&str> =
        cases.iter().map(|case| case.split('/').next().unwrap_or(case)).collect();
    let mut scope = format!(
        "{} against {}, on {}",
        side(candidate, counted[1]),
        side(reference, counted[0]),
        count(compared.len(), "measurement")
    );
    match areas.into_iter().collect::<Vec<_>>().as_slice() {
        _ if reference.replay => scope += " of one replay only",
        [] => {}
        [area] => scope += &format!(" of {area} only"),
        areas => scope += &format!(" in {} ({})", count(cases.len(), "case"), areas.join(", ")),
    }
    let open: HashSet<&str> =
        gaps.iter().map(|gap| &*gap.subject).filter(|case| *case != "pins").collect();
    if !open.is_empty() {
        scope += &format!("; all or some of {} not compared", count(open.len(), "case"));
    }
    let cases = samples.iter().flat_map(|sample| sample.cases.iter().flatten());
    let lacks = cases.filter(|case| open.contains(&*case.id)).filter_map(|case| case.lack());
    let lacks: IndexSet<&str> = lacks.flat_map(|lack| lack.split(", and ")).collect();
    if !lacks.is_empty() {
        scope += &format!("; the bench lacked {}", in_words(lacks));
    }
    if reference.packages.iter().all(|package| !candidate.packages.contains(package))
        && reference.packages != candidate.packages
    {
        scope += "; not the package";
    }
    if let [_, own @ ..] = &rules.files[..]
        && !own.is_empty()
    {
        scope += &format!("; with margins from {}", list(own.iter().map(|file| &file.name)));
    }
    scope
}
