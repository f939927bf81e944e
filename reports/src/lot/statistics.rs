//! The statistics of a lot, case by case.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use lcdrig_lots::lot::{Behaviour, Lot, Observation, Parameter, Roster, Subject, Yield};
use lcdrig_lots::wording::{Name, PrintedLimit, range, rank, roughly};
use lcdrig_record::Verdict;
use lcdrig_spec::quantity::Unit;

use super::names;
use crate::document::{Block, Figure, Fold, Row, Section};
use crate::plot::Spread;
use crate::summary::named;
use crate::survey::Survey;
use crate::text::{Text, Tone, counted, line};

/// The anchor of a case's statistics.
fn case_anchor(case: &str) -> String {
    format!("case-{}", &lcdrig_spec::sha256(case.as_bytes())[..10])
}

fn plot_anchor(parameter: &Parameter) -> String {
    let Subject { case, label, .. } = &parameter.subject;
    format!("plot-{}", &lcdrig_spec::sha256(format!("{case}\n{label}").as_bytes())[..10])
}

/// Where a lot's report shows a measurement: its plot if it has one, and else its case.
pub(crate) fn anchor_of(lot: &Lot, case: &str, label: &str) -> Option<String> {
    let mut parameters =
        lot.parameters.iter().filter(|parameter| parameter.subject.case == case).peekable();
    let is_listed = parameters.peek().is_some()
        || lot.behaviours.iter().any(|behaviour| behaviour.subject.case == case);
    match parameters.find(|parameter| parameter.subject.label == label && is_plotted(parameter)) {
        Some(parameter) => Some(plot_anchor(parameter)),
        None => is_listed.then(|| case_anchor(case)),
    }
}

fn percent(share: f64) -> String {
    format!("{} %", Unit::Ratio.show((share * 1000.0).floor() / 10.0))
}

fn cpk(value: f64) -> String {
    if value > 100.0 {
        "over 100".to_owned()
    } else {
        format!("{:.2}", (value * 100.0).floor() / 100.0)
    }
}

/// Counts, such as the clocks that free a bus, come by the hundred and have no spread to show.
fn is_plotted(parameter: &Parameter) -> bool {
    parameter.distribution.n > 0 && parameter.unit != Unit::Count
}

pub(super) fn spread(parameter: &Parameter) -> Option<Figure> {
    let Parameter { subject, limits, distribution, unit, .. } = parameter;
    let is_judged = parameter.verdict().is_judged();
    let mut facts = vec![counted(distribution.n, "part")];
    facts.extend(parameter.cpk.filter(|_| is_judged).map(|value| format!("Cpk {}", cpk(value))));
    let doubt = match parameter.verdict() {
        Verdict::NotTested => {
            " The values were not judged, so their place between the limits says nothing."
        }
        _ => "",
    };
    let spread = Spread { subject, unit: *unit, limits, is_judged, lots: &[("", distribution)] };
    let plotted =
        is_plotted(parameter).then(|| spread.plot(&format!("{}.{doubt}", facts.join(", "))))?;
    Some(Figure { anchor: Some(plot_anchor(parameter)), ..plotted.ok()? })
}

pub(super) fn passed(part_yield: Option<Yield>) -> String {
    part_yield
        .map_or_else(String::new, |found| format!("{} of {} pass", found.passed, found.judged))
}

fn parameter_row(roster: &Roster, parameter: &Parameter) -> Row {
    let Parameter { subject, limits, distribution, unit, .. } = parameter;
    let (verdict, name) = (parameter.verdict(), Name::of_subject(subject));
    let anchor = plot_anchor(parameter);
    let mean = Text::new().link(parameter.shown_mean(), is_plotted(parameter).then_some(&*anchor));
    let spread = distribution
        .deviation
        .map(|deviation| format!("s = {}, ", roughly(*unit, deviation)))
        .unwrap_or_default();
    let capability =
        Text::from(parameter.cpk.filter(|_| verdict.is_judged()).map(cpk).unwrap_or_default());
    let bound = parameter
        .cpk_lower
        .filter(|bound| *bound <= 100.0 && verdict.is_judged())
        .map(|bound| format!("at least {}", cpk(bound)));
    let interval = parameter.tolerance.map(|interval| {
        let ends = Text::from(range(*unit, interval.low, interval.high));
        if interval.within_limits == Some(false) && verdict.is_judged() {
            ends.next_line().strong("beyond the limit")
        } else {
            ends
        }
    });
    let outliers = (!parameter.outliers.is_empty())
        .then(|| format!("outliers: {}", names(roster, &parameter.outliers)));
    let doubts: Vec<String> = parameter.cautions.iter().map(ToString::to_string).collect();
    Row::toned(
        verdict,
        [
            Text::new().verdict(verdict),
            named(&name, &name.details()).aside(passed(parameter.part_yield)),
            Text::from(PrintedLimit::of(subject, *unit, limits).ends()).aside(limits.basis.word()),
            mean.aside(format!("{spread}n = {}", distribution.n)),
            capability.aside(bound.unwrap_or_default()),
            interval.unwrap_or_default(),
            Text::new().strong(outliers.unwrap_or_default()).aside(doubts.join("; ")),
        ],
    )
}

/// What a behaviour showed, and on which parts.
pub(crate) fn observed(roster: &Roster, observations: &[Observation]) -> Text {
    const SHOWN: usize = 3;
    let mut text = Text::new();
    let (odd, usual): (Vec<_>, Vec<_>) = observations.iter().partition(|seen| seen.unexpected);
    for seen in odd.into_iter().chain(usual).take(SHOWN) {
        let words =
            line(seen.detail.as_ref().filter(|_| seen.unexpected).unwrap_or(&seen.observed), 200);
        let parts = if seen.parts.len() <= 2 {
            names(roster, &seen.parts)
        } else {
            counted(seen.parts.len(), "part")
        };
        text = if seen.unexpected {
            text.next_line().strong(words)
        } else {
            text.next_line().plain(words)
        }
        .quiet(format!(" ({parts})"));
    }
    match observations.len().saturating_sub(SHOWN) {
        0 => text,
        more => text.aside(format!("and {}", counted(more, "other"))),
    }
}

/// Behaviours on which every part passes alike are only counted.
fn behaviour_row(roster: &Roster, behaviour: &Behaviour) -> Option<Row> {
    let (verdict, name) = (behaviour.verdict(), Name::of_subject(&behaviour.subject));
    if verdict == Verdict::Pass && (behaviour.observations.len() <= 1 || behaviour.varies) {
        return None;
    }
    let varies = if behaviour.varies { "It may vary from part to part." } else { "" };
    let name = named(&name, &name.details()).aside(varies);
    Some(Row::toned(
        verdict,
        [
            Text::new().verdict(verdict),
            name.aside(passed(behaviour.part_yield)),
            observed(roster, &behaviour.observations),
        ],
    ))
}

pub(super) fn section(lot: &Lot, survey: &Survey) -> Section {
    let mut cases: IndexMap<&str, (Vec<&Parameter>, Vec<&Behaviour>)> = IndexMap::new();
    lot.parameters.iter().for_each(|one| cases.entry(&one.subject.case).or_default().0.push(one));
    lot.behaviours.iter().for_each(|one| cases.entry(&one.subject.case).or_default().1.push(one));
    cases.sort_by_key(|_, (parameters, behaviours)| {
        let sized = parameters.iter().map(|one| (one.verdict(), &one.subject));
        let all = sized.chain(behaviours.iter().map(|one| (one.verdict(), &one.subject)));
        all.map(|(verdict, it)| (std::cmp::Reverse(verdict), rank(&it.name, &it.limit))).min()
    });
    let mut blocks = vec![Block::remark(format!(
        "n counts parts, and s is their standard deviation. Cpk is the distance from the mean to the nearer limit over 3s, \
         with its lower bound at {confidence} confidence. The interval holds {} of the lot with {confidence} confidence. \
         Both assume a normal distribution. In a plot each dot is a part, and the dashed lines are the limits.",
        percent(lot.coverage),
        confidence = percent(lot.confidence),
    ))];
    for (case, (parameters, behaviours)) in cases {
        let sized: Vec<Row> =
            parameters.iter().map(|one| parameter_row(&lot.roster, one)).collect();
        let listed: Vec<Row> =
            behaviours.iter().filter_map(|one| behaviour_row(&lot.roster, one)).collect();
        let alike = behaviours.len() - listed.len();
        let tones: BTreeSet<Tone> = sized
            .iter()
            .chain(&listed)
            .filter_map(|row| row.tone)
            .chain((alike > 0).then_some(Tone::Pass))
            .collect();
        let mut inner = Vec::new();
        let columns = [
            ("Verdict", 12),
            ("Value", 26),
            ("Limit", 14),
            ("Mean", 16),
            ("Cpk", 10),
            ("Interval", 14),
            ("Remarks", 16),
        ];
        inner.extend((!sized.is_empty()).then(|| Block::table(&columns, sized)));
        inner
            .extend((!listed.is_empty()).then(|| {
                Block::table(&[("Verdict", 12), ("Behaviour", 36), ("Seen", 56)], listed)
            }));
        inner.extend((alike > 0).then(|| {
            Block::remark(format!(
                "{} passed on every part that was judged.",
                counted(alike, "behaviour")
            ))
        }));
        inner.extend(
            parameters
                .iter()
                .any(|one| is_plotted(one))
                .then(|| Block::Figures(parameters.into_iter().filter_map(spread).collect())),
        );
        blocks.push(fold(case, survey.title(case), tones, inner));
    }
    Section::new(
        "statistics",
        "Statistics",
        "The spread of each value over the parts, case by case.",
        blocks,
    )
}

/// A case, headed by the verdicts within it.
fn fold(case: &str, title: &str, tones: BTreeSet<Tone>, blocks: Vec<Block>) -> Block {
    let badges =
        tones.iter().fold(Text::new(), |text, tone| text.badge(*tone, tone.word()).plain(" "));
    Block::Fold(Fold {
        anchor: case_anchor(case),
        summary: badges.strong(line(title, 200)).plain(" ").quiet(case),
        tones: tones.into_iter().collect(),
        open: false,
        blocks,
    })
}
