//! Every measurement of a comparison, case by case.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use lcdrig_lots::compare::{Behaviour, Outcome, Parameter};
use lcdrig_lots::lot::{Distribution, Subject};
use lcdrig_lots::wording::{Name, PrintedLimit, rank, roughly, sentence};
use lcdrig_spec::quantity::Unit;

use super::Compared;
use crate::document::{Block, Figure, Fold, Row, Section};
use crate::plot::Spread;
use crate::text::{Text, Tone, counted, line, prose};
use crate::{lot, summary};

/// The parameters of one case, each with its index, and its behaviours.
type OfCase<'a> = (Vec<(usize, &'a Parameter)>, Vec<&'a Behaviour>);

pub(super) fn outcome(outcome: Outcome) -> (Tone, String) {
    let tone = match outcome {
        Outcome::Equivalent | Outcome::Better => Tone::Pass,
        Outcome::Varies => Tone::Recorded,
        Outcome::Different => Tone::Fail,
        Outcome::Undecided => Tone::Conditional,
        Outcome::NotCompared => Tone::NotTested,
    };
    (tone, outcome.to_string())
}

fn named(subject: &Subject) -> Text {
    let name = Name::of_subject(subject);
    summary::named(&name, &name.details())
}

impl Compared<'_> {
    pub(super) fn measurements(&self) -> Section {
        let comparison = self.comparison;
        let mut cases: IndexMap<&str, OfCase<'_>> = IndexMap::new();
        comparison
            .parameters
            .iter()
            .enumerate()
            .for_each(|one| cases.entry(&one.1.subject.case).or_default().0.push(one));
        comparison
            .behaviours
            .iter()
            .for_each(|one| cases.entry(&one.subject.case).or_default().1.push(one));
        cases.sort_by_key(|_, (parameters, behaviours)| {
            let sized = parameters.iter().map(|(_, one)| (one.outcome, &one.subject));
            let all = sized.chain(behaviours.iter().map(|one| (one.outcome, &one.subject)));
            let weight = |result| outcome(result).0.min(Tone::Pass);
            let is_left_out = |result| result == Outcome::NotCompared;
            all.map(|(result, it)| (is_left_out(result), weight(result), rank(&it.name, &it.limit)))
                .min()
        });
        let mut blocks = vec![Block::remark(
            "Behaviours must match exactly. For a value, the shift is the candidate's mean minus the reference's. Its confidence \
             interval must lie within the margin, unless the shift is for the better (Welch's two one-sided tests). \
             The candidate must also meet the reference's limits, which are the dashed lines in each plot.",
        )];
        for (number, (case, (parameters, behaviours))) in cases.into_iter().enumerate() {
            let outcomes = parameters
                .iter()
                .map(|(_, one)| one.outcome)
                .chain(behaviours.iter().map(|one| one.outcome));
            let outcomes: BTreeSet<(Tone, String)> = outcomes.map(outcome).collect();
            let (alike, listed): (Vec<_>, Vec<_>) =
                behaviours.into_iter().partition(|one| one.outcome == Outcome::Equivalent);
            let (mut rows, mut figures) = (Vec::new(), Vec::new());
            for &(index, parameter) in &parameters {
                let figure = distributions(parameter)
                    .map(|figure| Figure { anchor: Some(format!("plot-{index}")), ..figure });
                rows.push(parameter_row(
                    parameter,
                    figure.as_ref().and_then(|figure| figure.anchor.as_deref()),
                ));
                figures.extend(figure);
            }
            rows.extend(listed.into_iter().map(|one| self.behaviour_row(one)));
            let columns = [
                ("Outcome", 13),
                ("Measurement", 25),
                ("Reference", 18),
                ("Candidate", 18),
                ("Finding", 26),
            ];
            let mut inner =
                Vec::from_iter((!rows.is_empty()).then(|| Block::table(&columns, rows)));
            inner.extend((!alike.is_empty()).then(|| {
                Block::remark(format!("{} matched exactly.", counted(alike.len(), "behaviour")))
            }));
            inner.extend((!figures.is_empty()).then_some(Block::Figures(figures)));
            let captured = parameters
                .iter()
                .find_map(|(_, one)| Some((&one.subject, one.waveforms.as_ref()?)));
            inner
                .extend(captured.and_then(|(subject, waveforms)| self.overlay(subject, waveforms)));
            let summary = outcomes
                .iter()
                .fold(Text::new(), |text, (tone, word)| text.badge(*tone, word).plain(" "))
                .strong(line(self.survey.title(case), 200))
                .plain(" ")
                .quiet(case);
            let tones = outcomes.into_iter().map(|(tone, _)| tone).collect();
            blocks.push(Block::Fold(Fold {
                anchor: format!("case-{number}"),
                summary,
                tones,
                open: false,
                blocks: inner,
            }));
        }
        Section::new(
            "measurements",
            "All measurements",
            "Each value of both lots, case by case.",
            blocks,
        )
    }

    fn behaviour_row(&self, behaviour: &Behaviour) -> Row {
        let (tone, word) = outcome(behaviour.outcome);
        Row::toned(
            tone,
            [
                Text::new().badge(tone, word),
                named(&behaviour.subject),
                lot::observed(&self.comparison.reference, &behaviour.reference),
                lot::observed(&self.comparison.candidate, &behaviour.candidate),
                sentence(&prose(&behaviour.finding)).into(),
            ],
        )
    }
}

pub(super) fn distributions(parameter: &Parameter) -> Option<Figure> {
    let Parameter { subject, limits, unit, reference, candidate, .. } = parameter;
    let is_dull = *unit == Unit::Count && parameter.outcome == Outcome::Equivalent;
    if is_dull || reference.values.is_empty() || candidate.values.is_empty() {
        return None;
    }
    let is_judged = reference.values.iter().all(|point| point.verdict.is_judged());
    let lots = &[("Reference", reference), ("Candidate", candidate)];
    let explanation = format!(
        "{} and {}: {}.",
        counted(reference.n, "reference part"),
        counted(candidate.n, "candidate part"),
        parameter.outcome
    );
    Spread { subject, unit: *unit, limits, is_judged, lots }.plot(&explanation).ok()
}

fn summed_up(
    Parameter { subject, unit, .. }: &Parameter,
    side: &Distribution,
    plot: Option<&str>,
) -> Text {
    let spread = side
        .deviation
        .map(|deviation| format!("s = {}, ", roughly(*unit, deviation)))
        .unwrap_or_default();
    Text::new().link(side.shown_mean(subject, *unit), plot).aside(format!("{spread}n = {}", side.n))
}

fn parameter_row(parameter: &Parameter, plot: Option<&str>) -> Row {
    let (unit, limits, (tone, word)) =
        (parameter.unit, &parameter.limits, outcome(parameter.outcome));
    let limit = match PrintedLimit::of(&parameter.subject, unit, limits).to_string() {
        none if none.is_empty() => none,
        figures => format!("{figures} ({})", limits.basis),
    };
    let shift = parameter.tost.map(|tost| {
        format!(
            "shift {} to {}, margin {}",
            roughly(unit, tost.low),
            roughly(unit, tost.high),
            roughly(unit, parameter.margin)
        )
    });
    Row::toned(
        tone,
        [
            Text::new().badge(tone, word),
            named(&parameter.subject).aside(limit),
            summed_up(parameter, &parameter.reference, plot),
            summed_up(parameter, &parameter.candidate, plot),
            Text::from(sentence(&prose(&parameter.finding))).aside(shift.unwrap_or_default()),
        ],
    )
}
