//! `history.html`: what has drifted, and each value against time.

use indexmap::IndexMap;
use lcdrig_lots::history::{Chart, Entry, History, Movement, Track};
use lcdrig_lots::wording::{self, PrintedLimit, roughly, rounded};
use lcdrig_record::RunVerdict;

use crate::banner::Banner;
use crate::document::{Block, Document, Figure, Fold, Row, Section};
use crate::lab::Lab;
use crate::particulars::{identifier, shown_time};
use crate::plot;
use crate::summary::named;
use crate::text::{Text, Tone, counted, line};

/// The most charts beyond the key ones. Each takes up to 6 kB.
const MOST_CHARTS: usize = 1500;
/// The most tracks that the first screen tells of, and the most movements of each.
const TOLD: usize = 6;
/// The latest runs are listed, and so are the earlier ones that did not pass.
const LATEST_RUNS: usize = 20;

fn tone(movement: Movement) -> Tone {
    match movement {
        Movement::Steady => Tone::Pass,
        Movement::Drifted => Tone::Fail,
        _ => Tone::Conditional,
    }
}

/// The weightiest verdict of an entry's runs.
fn tone_of(entry: &Entry) -> Tone {
    entry.verdicts.iter().map(|verdict| Tone::from(*verdict)).min().unwrap_or(Tone::Pass)
}

pub(crate) fn document(history: &History) -> Document {
    let tracks = &history.tracks;
    let runs: usize = tracks.iter().flat_map(|it| &it.entries).map(|it| it.verdicts.len()).sum();
    let mut opening = vec![verdict(tracks)];
    for track in tracks.iter().take(TOLD) {
        opening.extend((tracks.len() > 1).then(|| Block::Heading(heading(track))));
        opening.extend(overview(track));
    }
    if tracks.len() > TOLD {
        opening.push(Block::paragraph(format!("{} more are below.", tracks.len() - TOLD)));
    }
    opening.push(Block::remark(plot::CONTROL_MARKS));
    opening.extend(Block::list("Records that were left out", &history.left_out));
    if history.copies > 0 {
        let copies = counted(history.copies, "record");
        opening.push(Block::remark(format!(
            "Not counted again: {copies} that only copy or rejudge another."
        )));
    }
    let mut budget = MOST_CHARTS;
    let simulated = match tracks.iter().filter(|track| track.simulated).count() {
        0 => None,
        some if some < tracks.len() => Some(Banner::SimulatedInPart),
        _ => Some(Banner::Simulated),
    };
    let latest = tracks.iter().flat_map(|track| &track.entries).map(|entry| entry.time).max();
    Document {
        kind: "History",
        title: match &tracks[..] {
            [only] => line(&only.title, 100),
            _ => "Parts and lots over time".to_owned(),
        },
        subtitle: format!(
            "{}. The latest ended at {}.",
            counted(runs, "run"),
            shown_time(&latest.unwrap_or_default().to_string())
        ),
        id: identifier(&history.sha256, &Lab::default()),
        banners: Vec::from_iter(simulated),
        opening,
        sections: tracks.iter().enumerate().map(|(at, it)| section(at, it, &mut budget)).collect(),
    }
}

fn verdict(tracks: &[Track]) -> Block {
    let worst = tracks.iter().map(Track::movement).max().unwrap_or(Movement::Steady);
    let latest = tracks.iter().filter_map(|track| track.entries.last()).map(tone_of).min();
    let is_compared = tracks.iter().any(|it| it.entries.len() > 1 && !it.charts.is_empty());
    let (tone, words, why) = match worst {
        Movement::Drifted => (
            Tone::Fail,
            "A value has drifted",
            "The parts or the bench have changed. To find out which, test a known good part on that bench.",
        ),
        _ if latest.is_some_and(|tone| tone < Tone::Pass) => (
            Tone::Conditional,
            "The latest test did not pass",
            "No value has drifted. That test's own report gives the cause.",
        ),
        Movement::Shifted => (
            Tone::Conditional,
            "A value has shifted",
            "It is outside its control limits, but has not yet moved far. Check the bench and its room.",
        ),
        Movement::Returned => (
            Tone::Conditional,
            "A value drifted, and is back",
            "Find out what was different at that time.",
        ),
        _ if !is_compared => (
            Tone::Partial,
            "Nothing to compare yet",
            "A history needs two runs of one part, or two lots, with values that have a size.",
        ),
        _ => {
            (Tone::Pass, "No drift", "Every value is as near to its first one as a baseline asks.")
        }
    };
    Block::Verdict(tone, words.to_owned(), why.into())
}

/// A sentence for each value of a track that has moved.
pub(crate) fn movements(track: &Track) -> Vec<Text> {
    let told = |index: &usize| {
        let chart = &track.charts[*index];
        let badge = Text::new().badge(tone(chart.movement), chart.movement.to_string());
        badge.plain(" ").plain(track.story(chart))
    };
    let moved = track.moved();
    let mut items: Vec<Text> = moved.iter().take(TOLD).map(told).collect();
    items.extend((moved.len() > TOLD).then(|| format!("and {} more", moved.len() - TOLD).into()));
    items
}

fn heading(track: &Track) -> String {
    line(&track.title, 120) + if track.simulated { ", simulated" } else { "" }
}

fn overview(track: &Track) -> Vec<Block> {
    let mut blocks = Vec::new();
    match movements(track) {
        none if none.is_empty() => {
            blocks.push(Block::paragraph(format!("{} {}", track.tally(), track.steadiness())));
        }
        some => blocks.extend([Block::paragraph(track.tally()), Block::Bullets(some)]),
    }
    let first = track.key_charts().into_iter().take(2);
    let figures = first.filter_map(|index| plot::control_chart(track, &track.charts[index]).ok());
    blocks.push(Block::Figures(figures.collect()));
    blocks
}

fn row(chart: &Chart, anchor: &str) -> Row {
    let (unit, latest) = (chart.unit, chart.latest());
    let control = |control| format!("{} ± {}", rounded(unit, chart.centre), roughly(unit, control));
    let outside = chart.points.iter().filter(|point| point.is_outside).count();
    Row::toned(
        tone(chart.movement),
        [
            Text::new().badge(tone(chart.movement), chart.movement.to_string()),
            named(&chart.name, &chart.name.details()),
            rounded(unit, chart.points[0].value).into(),
            Text::new().link(rounded(unit, latest.value), anchor),
            Text::from(latest.control.map(control).unwrap_or_default()).aside(if outside > 0 {
                format!("{outside} outside")
            } else {
                String::new()
            }),
            Text::from(PrintedLimit::of(&chart.subject, unit, &chart.limits).ends())
                .aside(if chart.is_judged { "" } else { "not judged" }),
        ],
    )
}

/// A table of some charts, and the charts.
fn charts(number: usize, track: &Track, indices: &[usize]) -> Vec<Block> {
    let (mut rows, mut figures) = (Vec::new(), Vec::new());
    for index in indices {
        let (chart, anchor) = (&track.charts[*index], format!("chart-{number}-{index}"));
        if let Ok(figure) = plot::control_chart(track, chart) {
            rows.push(row(chart, &anchor));
            figures.push(Figure { anchor: Some(anchor), ..figure });
        }
    }
    let columns = [
        ("State", 10),
        ("Value", 36),
        ("First", 11),
        ("Latest", 11),
        ("Control limits", 18),
        ("Limit", 16),
    ];
    vec![Block::table(&columns, rows), Block::Figures(figures)]
}

fn entries(number: usize, track: &Track) -> Block {
    let row = |entry: &Entry| {
        let passed = entry.verdicts.iter().filter(|it| **it == RunVerdict::Pass).count();
        let word = match entry.verdicts[..] {
            [only] => only.to_string(),
            _ => format!("{passed} of {} pass", entry.verdicts.len()),
        };
        let (tone, time) = (tone_of(entry), shown_time(&entry.time.to_string()));
        Row::toned(
            tone,
            [Text::new().badge(tone, word), line(&entry.name, 200).into(), time.into()],
        )
    };
    let newest_first = track.entries.iter().rev().enumerate();
    let listed = newest_first.filter(|(age, entry)| {
        track.is_of_lots || *age < LATEST_RUNS || tone_of(entry) != Tone::Pass
    });
    let rows = listed.map(|(_, entry)| row(entry));
    let what =
        if track.is_of_lots { "The lots" } else { "The latest runs, and all that did not pass" };
    let table = Block::table(&[("Verdict", 16), ("Name", 54), ("Ended", 30)], rows);
    Block::Fold(Fold::closed(format!("entries-{number}"), what, vec![table]))
}

fn section(number: usize, track: &Track, budget: &mut usize) -> Section {
    let key = track.key_charts();
    let mut blocks = if key.is_empty() { Vec::new() } else { charts(number, track, &key) };
    blocks.push(entries(number, track));
    let mut rest: Vec<usize> = (0..track.charts.len()).filter(|it| !key.contains(it)).collect();
    rest.sort_by_key(|index| {
        let Chart { movement, subject, .. } = &track.charts[*index];
        (std::cmp::Reverse(*movement), wording::rank(&subject.name, &subject.limit))
    });
    let left_out = rest.len().saturating_sub(*budget);
    rest.truncate(*budget);
    *budget -= rest.len();
    let mut cases: IndexMap<&str, Vec<usize>> = IndexMap::new();
    rest.iter().for_each(|it| cases.entry(&track.charts[*it].subject.case).or_default().push(*it));
    blocks.extend((!cases.is_empty()).then(|| Block::heading("The other values, by case")));
    for (at, indices) in cases.values().enumerate() {
        let first = &track.charts[indices[0]];
        let badge = Text::new().badge(tone(first.movement), first.movement.to_string());
        let mut tones: Vec<Tone> =
            indices.iter().map(|it| tone(track.charts[*it].movement)).collect();
        tones.dedup();
        blocks.push(Block::Fold(Fold {
            anchor: format!("case-{number}-{at}"),
            summary: badge.plain(" ").strong(line(&first.case_title, 200)),
            tones,
            open: false,
            blocks: charts(number, track, indices),
        }));
    }
    if left_out > 0 {
        blocks.push(Block::remark(format!(
            "The page has no room for the charts of {}. Run lcdrig history on this part's own folder to see them.",
            counted(left_out, "more value")
        )));
    }
    Section {
        anchor: format!("track-{number}"),
        title: heading(track),
        about: track.tally(),
        blocks,
    }
}
