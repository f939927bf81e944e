//! The report on a lot: its yield, the worst of each limit, and each parameter's spread.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use lcdrig_lots::lot::{Behaviour, Lot, Observation, Parameter, Part, Roster, Subject, Yield};
use lcdrig_record::{RunVerdict, Verdict};
use lcdrig_spec::quantity::Unit;

use crate::banner::banners;
use crate::compliance::Compliance;
use crate::document::{Block, Document, Figure, Fold, Row, Section, void_verdict};
use crate::lab::Lab;
use crate::particulars::{identifier, origins};
use crate::plot::{self, Series};
use crate::survey::Survey;
use crate::text::{Text, Tone, counted, few, line, sentence, stopped, title};
use crate::value::{rough, shown_ends};

/// The most parts that the first screen names.
const NAMED: usize = 5;

pub(crate) fn document(lot: &Lot, survey: &Survey, compliance: &Compliance, lab: &Lab) -> Document {
    let (roster, id) = (&lot.roster, identifier(&survey.sha256(), lab));
    let lots: IndexSet<&str> =
        roster.parts.iter().filter_map(|part| part.origin.lot.as_deref()).collect();
    let named = if lots.is_empty() {
        String::new()
    } else {
        format!(", lot {}", few(&Vec::from_iter(lots), 3, ", "))
    };
    Document {
        kind: "Lot report",
        title: line(
            &format!("{}: {}{named}", roster.chip, counted(roster.parts.len(), "part")),
            100,
        ),
        banners: banners(roster.simulated, !survey.alterations.is_empty()),
        opening: opening(lot, survey, compliance),
        sections: vec![
            compliance.section(),
            survey.provenance.section(lab, &id, item(roster)),
            Section { anchor: "parts", title: "Parts", blocks: vec![parts(roster, survey)] },
            statistics(lot),
            evidence(survey),
        ],
        id,
    }
}

/// The anchor of a case's statistics.
fn case_anchor(case: &str) -> String {
    format!("case-{}", &lcdrig_spec::sha256(case.as_bytes())[..10])
}

fn plot_anchor(parameter: &Parameter) -> String {
    let Subject { case, label, .. } = &parameter.subject;
    format!("plot-{}", &lcdrig_spec::sha256(format!("{case}\n{label}").as_bytes())[..10])
}

/// Where a lot's report shows a measurement: its histogram if it has one, and else its case.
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

pub(crate) fn item(roster: &Roster) -> Vec<(&'static str, Text)> {
    let chip = [&roster.chip]
        .into_iter()
        .chain(&roster.packages)
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join(", ");
    let facts = [("Chip", chip.into()), ("Parts", roster.parts.len().to_string().into())];
    facts.into_iter().chain(origins(roster.parts.iter().map(|part| &part.origin))).collect()
}

/// Some parts by name.
pub(crate) fn names(roster: &Roster, parts: &[usize]) -> String {
    let names: Vec<String> = parts
        .iter()
        .filter_map(|part| roster.parts.get(*part))
        .map(|part| line(&part.name, 40))
        .collect();
    few(&names, 4, ", ")
}

/// What a reader must know of how a lot's records were gathered.
pub(crate) fn remarks(roster: &Roster) -> Vec<String> {
    let overturned = roster.overturned.iter().map(|old| {
        format!(
            "{} {} {} in an earlier record, {}: {}",
            names(roster, &[old.part]),
            if old.verdict == Verdict::Fail { "failed" } else { "came too near a limit of" },
            old.case,
            old.folder,
            stopped(&old.failure)
        )
    });
    let left_out = roster.left_out.iter().map(|why| format!("Left out: {}", stopped(why)));
    overturned.chain(left_out).chain(roster.notes.iter().cloned()).collect()
}

fn percent(share: f64) -> String {
    format!("{} %", Unit::Ratio.show((share * 1000.0).floor() / 10.0))
}

fn opening(lot: &Lot, survey: &Survey, compliance: &Compliance) -> Vec<Block> {
    let (roster, Yield { judged, lower_bound, .. }) = (&lot.roster, lot.part_yield);
    // The banner says that it is simulated.
    let mut why = Text::from(sentence(&roster.tally()) + " ");
    let is_partial = lot.verdict == RunVerdict::Pass && survey.is_partial;
    let verdict =
        if is_partial { "Pass, partial".to_owned() } else { title(&lot.verdict.to_string()) };
    if judged > 0 {
        let (confidence, least) = (percent(lot.confidence), percent(lower_bound));
        why = why.plain(format!("If these parts were drawn at random, then with {confidence} confidence at least {least} of their lot passes. "));
    }
    let assumptions: Vec<&String> = survey.provenance.assumptions.iter().collect();
    if !assumptions.is_empty() {
        why = why.strong(format!("Assuming {}.", few(&assumptions, 4, ", ")));
    }
    let untested = match compliance.untested.len() {
        0 if survey.is_partial => "some cases, on some or all of the parts.".to_owned(),
        0 => "nothing, on any part.".to_owned(),
        rows => format!("{}, on some or all of the parts.", counted(rows, "datasheet row")),
    };
    why = why.next_line().plain(format!("Not tested: {untested}")).quiet(compliance.never_tested());
    let mut blocks = match survey.alterations.is_empty() {
        true => vec![Block::Verdict(lot.verdict.into(), verdict, why)],
        false => void_verdict(&lot.headline, &survey.alterations),
    };

    let mut troubled: Vec<_> =
        roster.parts.iter().filter(|part| part.verdict != RunVerdict::Pass).collect();
    troubled.sort_by_key(|part| Tone::from(part.verdict));
    if !troubled.is_empty() {
        let said = |part: &&Part| {
            let trouble = line(survey.cause(roster, part), 300);
            Text::new()
                .verdict(part.verdict)
                .plain(" ")
                .strong(format!("{}: ", line(&part.name, 60)))
                .plain(trouble)
        };
        let mut items: Vec<Text> = troubled.iter().take(NAMED).map(said).collect();
        items
            .extend((troubled.len() > NAMED).then(|| {
                Text::new().link(format!("and {} more", troubled.len() - NAMED), "parts")
            }));
        blocks.extend([Block::heading("Parts that did not pass"), Block::Bullets(items)]);
    }
    if !roster.missing.is_empty() {
        let missing = format!(
            "{}. Put the records back, or finish the lot with lcdrig run --resume.",
            few(&roster.missing, 4 * NAMED, ", ")
        );
        blocks.extend([Block::heading("Parts with no record"), Block::paragraph(missing)]);
    }
    blocks.extend(
        compliance.gaps().into_iter().flat_map(|gaps| [Block::heading("Not tested"), gaps]),
    );

    let mut weakest: Vec<(f64, &Parameter)> =
        lot.parameters.iter().filter_map(|one| Some((one.cpk_lower.or(one.cpk)?, one))).collect();
    weakest.sort_by(|a, b| a.0.total_cmp(&b.0));
    if !weakest.is_empty() {
        let incapable = weakest.iter().filter(|(cpk, _)| *cpk < lot.capable).count();
        blocks.push(Block::heading("Nearest to their limits"));
        blocks.push(Block::paragraph(format!(
            "Of {} with a Cpk, {incapable} cannot be shown to reach {} with {} confidence. That does not change the verdict.",
            counted(weakest.len(), "parameter"),
            lot.capable,
            percent(lot.confidence),
        )));
        let figures = weakest.iter().take(2).filter_map(|(_, parameter)| histogram(parameter));
        blocks.push(Block::Figures(
            figures.map(|figure| Figure { anchor: None, ..figure }).collect(),
        ));
    }
    blocks.extend(Block::list("Notes", &remarks(roster)));
    blocks.push(Block::heading("What was tested"));
    let more =
        [("Datasheet", (&roster.document).into()), ("Bench", few(&roster.benches, 4, "; ").into())];
    blocks.push(Block::facts(item(roster).into_iter().chain(more)));
    blocks
}

pub(crate) fn parts(roster: &Roster, survey: &Survey) -> Block {
    let row = |part: &Part| {
        let origin = &part.origin;
        let stated =
            [&origin.maker, &origin.lot, &origin.date_code, &origin.marking].into_iter().flatten();
        let stated: Vec<String> = stated.map(|words| line(words, 80)).collect();
        let trouble = survey.cause(roster, part);
        let name = Text::from(line(&part.name, 200));
        Row::toned(
            part.verdict,
            [
                Text::new().verdict(part.verdict),
                name,
                stated.join(", ").into(),
                trouble.into(),
                Text::new().quiet(part.records.join(", ")),
            ],
        )
    };
    Block::table(
        &[("Verdict", 12), ("Part", 16), ("Origin", 20), ("Why", 36), ("Records", 16)],
        roster.parts.iter().map(row),
    )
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

fn histogram(parameter: &Parameter) -> Option<Figure> {
    let Parameter { subject, limits, distribution, unit, .. } = parameter;
    let values: Vec<f64> = distribution.values.iter().map(|point| point.value).collect();
    let mut facts = vec![format!("n = {}", distribution.n)];
    facts.extend(parameter.cpk.map(|value| format!("Cpk {}", cpk(value))));
    facts.extend(parameter.cautions.iter().map(ToString::to_string));
    let caption = format!("{}, in {}: {}.", subject.label, subject.case, facts.join(", "));
    let series = is_plotted(parameter).then_some([Series { name: "", values }])?;
    let figure =
        plot::histogram(&subject.name, *unit, [limits.min, limits.max], &series, &caption).ok()?;
    Some(Figure { anchor: Some(plot_anchor(parameter)), ..figure })
}

fn passed(part_yield: Option<Yield>) -> String {
    part_yield
        .map_or_else(String::new, |found| format!("{} of {} pass", found.passed, found.judged))
}

fn parameter_row(roster: &Roster, parameter: &Parameter) -> Row {
    let Parameter { subject, limits, distribution, unit, .. } = parameter;
    let verdict =
        distribution.values.iter().map(|point| point.verdict).max().unwrap_or(Verdict::NotTested);
    let anchor = plot_anchor(parameter);
    let mean = Text::new().link(
        distribution.mean.map(|mean| unit.show(mean)).unwrap_or_default(),
        is_plotted(parameter).then_some(&*anchor),
    );
    let spread = distribution
        .deviation
        .map(|deviation| format!("s = {}, ", rough(*unit, deviation)))
        .unwrap_or_default();
    let capability = Text::from(parameter.cpk.map(cpk).unwrap_or_default());
    let bound = parameter
        .cpk_lower
        .filter(|bound| *bound <= 100.0)
        .map(|bound| format!("at least {}", cpk(bound)));
    let interval = parameter.tolerance.map(|interval| {
        let ends = Text::from(shown_ends(*unit, interval.low, interval.high));
        if interval.within_limits == Some(false) {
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
            Text::new().verdict(verdict).aside(passed(parameter.part_yield)),
            (&subject.label).into(),
            Text::from(shown_ends(*unit, limits.min, limits.max)).aside(limits.basis.word()),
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
    let (tone, word) = match behaviour.part_yield {
        None if behaviour.observations.is_empty() => (Tone::NotTested, "not-tested"),
        None => (Tone::Recorded, "recorded"),
        Some(found) if found.passed < found.judged => (Tone::Fail, "not all pass"),
        Some(_) if behaviour.observations.len() > 1 && !behaviour.varies => (Tone::Pass, "pass"),
        Some(_) => return None,
    };
    let name = Text::from(&behaviour.subject.label).aside(if behaviour.varies {
        "may vary from part to part"
    } else {
        ""
    });
    Some(Row::toned(
        tone,
        [
            Text::new().badge(tone, word).aside(passed(behaviour.part_yield)),
            name,
            observed(roster, &behaviour.observations),
        ],
    ))
}

fn statistics(lot: &Lot) -> Section {
    let mut cases: IndexMap<&str, (Vec<&Parameter>, Vec<&Behaviour>)> = IndexMap::new();
    lot.parameters.iter().for_each(|one| cases.entry(&one.subject.case).or_default().0.push(one));
    lot.behaviours.iter().for_each(|one| cases.entry(&one.subject.case).or_default().1.push(one));
    cases.sort_keys();
    let mut blocks = vec![Block::remark(format!(
        "n counts parts, and s is their standard deviation. Cpk is the distance from the mean to the nearer limit over 3s, \
         with its lower bound at {confidence} confidence. The interval holds {} of the lot with {confidence} confidence. \
         Both assume a normal distribution. Dashed lines in a histogram are the limits.",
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
            ("Parameter", 22),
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
                .then(|| Block::Figures(parameters.into_iter().filter_map(histogram).collect())),
        );
        blocks.push(fold(case, tones, inner));
    }
    Section { anchor: "statistics", title: "Statistics", blocks }
}

/// A case, headed by the verdicts within it.
fn fold(case: &str, tones: BTreeSet<Tone>, blocks: Vec<Block>) -> Block {
    let summary = tones
        .iter()
        .fold(Text::new(), |text, tone| text.badge(*tone, tone.word()).plain(" "))
        .strong(case);
    let open = tones.first().is_some_and(|tone| *tone <= Tone::Conditional);
    Block::Fold(Fold {
        anchor: case_anchor(case),
        summary,
        tones: tones.into_iter().collect(),
        open,
        blocks,
    })
}

pub(crate) fn evidence(survey: &Survey) -> Section {
    let records = counted(survey.records.len(), "record");
    let mut blocks = Block::list("Altered or missing", &survey.alterations);
    if survey.alterations.is_empty() && !survey.records.is_empty() {
        blocks.push(Block::paragraph(format!(
            "The {records} below and their captures matched their hashes when this report was made."
        )));
    }
    let rows = survey
        .records
        .iter()
        .map(|(name, hash)| Row::plain([name.into(), Text::new().quiet(hash)]));
    blocks.push(Block::Fold(Fold {
        anchor: "records".to_owned(),
        summary: Text::new().strong(format!("The {records} behind this result")),
        tones: Vec::new(),
        open: false,
        blocks: vec![Block::table(&[("Folder", 40), ("SHA-256", 60)], rows)],
    }));
    Section { anchor: "evidence", title: "Evidence", blocks }
}
