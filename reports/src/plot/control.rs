//! A control chart: one value against time, or from lot to lot.

use std::collections::HashSet;

use lcdrig_lots::history::{Chart, ChartPoint, Movement, Track, day};
use lcdrig_lots::wording::{PrintedLimit, roughly, rounded};
use lcdrig_record::Verdict;
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::frame::{Axis, Frame};
use super::pen::{
    AMBER, BLUE, CREAM, Drawn, FAINT, GREY, Pen, Plotted, Point, RED, ROSE, dashed, figure,
};
use crate::document::Caption;
use crate::drawing::NARROW;
use crate::text::line;

const HEIGHT: i32 = 200;
/// With more points than this, only the line is drawn.
const MOST_DOTS: usize = 60;
/// The line keeps its highest and lowest point in each strip of this many pixels.
const STRIP: i32 = 3;
/// Runs that span less than this many seconds are spaced evenly, since no date tells them apart.
const SHORTEST_SPAN: i64 = 24 * 3600;

/// How to read a control chart.
pub(crate) const CONTROL_MARKS: &str = "The grey line is the centre, and the dashed amber lines are the control \
    limits. A dashed red line is the limit that the value is judged against, if that is near. A triangle is outside the \
    control limits, and a cross has drifted or failed. A drift or a shift is shaded. A lot's bar spans its parts.";

/// Where each entry lies along the axis, and the labels under it.
fn time_axis(track: &Track) -> (Vec<f64>, Vec<(f64, String)>) {
    let (entries, last) = (&track.entries, track.entries.len() - 1);
    let seconds = |at: usize| entries[at].time.as_second() - entries[0].time.as_second();
    if !track.is_of_lots && seconds(last) >= SHORTEST_SPAN {
        let places = (0..=last).map(|at| seconds(at) as f64).collect();
        let halves = if seconds(last) > 2 * SHORTEST_SPAN { &[0, 1, 2][..] } else { &[0, 2] };
        let label = |half: &i64| {
            let after = seconds(last) * half / 2;
            (after as f64, day(entries[0].time + jiff::SignedDuration::from_secs(after)))
        };
        return (places, halves.iter().map(label).collect());
    }
    let name = |at: usize| match track.is_of_lots {
        true => line(entries[at].name.rsplit('/').next().unwrap_or_default(), 11),
        false => format!("run {}", at + 1),
    };
    let labels = (0..=last).step_by(last / 4 + 1).map(|at| (at as f64, name(at)));
    ((0..=last).map(|at| at as f64).collect(), labels.collect())
}

/// An axis for the values and the control limits, and for a limit that would not squeeze them flat.
fn value_axis(chart: &Chart) -> Axis {
    let controls = chart.points.iter().filter_map(|point| point.control);
    let controls = controls.flat_map(|control| [chart.centre - control, chart.centre + control]);
    let shown: Vec<f64> = chart.points.iter().flat_map(|it| it.extremes).chain(controls).collect();
    let reach = shown.iter().map(|value| (value - chart.centre).abs()).fold(0.0, f64::max);
    // With no control limits, the drift that is allowed gives the scale. Noise would else fill the plot.
    let least = if chart.latest().control.is_none() { chart.allowed } else { 0.0 };
    let ends = [chart.limits.min, chart.limits.max].into_iter().flatten();
    let near = ends.filter(|end| chart.is_judged && (end - chart.centre).abs() < 2.0 * reach);
    let values =
        shown.iter().copied().chain(near).chain([-least, least].map(|by| chart.centre + by));
    Axis::of_measurement(&chart.subject.name, chart.unit, values).ticks(5)
}

fn explanation(chart: &Chart) -> String {
    let mut words = format!("Latest: {}.", rounded(chart.unit, chart.latest().value));
    if let Some(control) = chart.latest().control {
        let (centre, control) = (rounded(chart.unit, chart.centre), roughly(chart.unit, control));
        words += &format!(" Control limits: {centre} ± {control}.");
    }
    let limit = PrintedLimit::of(&chart.subject, chart.unit, &chart.limits);
    match chart.is_judged {
        true => format!("{words} {}", limit.sentence(chart.limits.basis)),
        false => words + " It was not judged against a limit.",
    }
}

pub(crate) fn control_chart(track: &Track, chart: &Chart) -> Plotted {
    let (places, labels) = time_axis(track);
    let room = if track.is_of_lots { 0.14 } else { 0.04 };
    let across = Axis::over("", Unit::Count, places.iter().copied(), room);
    let caption = Caption::explained(&chart.name.full(), &explanation(chart));
    figure(NARROW, HEIGHT as u32, caption, |pen| {
        pen.heading(&chart.name.short())?;
        let (corner, up) = ((NARROW as i32 - 12, HEIGHT - 24), value_axis(chart));
        let frame = Frame::draw(pen, (0, 28), corner, &across, &up, false)?;
        let x = |point: &ChartPoint| frame.x(places[point.entry]);
        if chart.movement >= Movement::Shifted {
            let paper = if chart.movement == Movement::Drifted { ROSE } else { CREAM };
            let from = (x(&chart.points[chart.since]) - 8).max(frame.left + 1);
            pen.area((from, frame.top), (frame.right, frame.bottom), paper.filled())?;
        }
        pen.line([(frame.left, frame.bottom), (frame.right, frame.bottom)], GREY)?;
        for (place, words) in labels {
            let at = frame.x(place);
            pen.line([(at, frame.bottom), (at, frame.bottom + 4)], GREY)?;
            pen.write(words, (at.min(NARROW as i32 - 44), frame.bottom + 14), GREY, HPos::Center)?;
        }
        let level = |value: f64| [(frame.left, frame.y(value)), (frame.right, frame.y(value))];
        pen.line(level(chart.centre), FAINT)?;
        for end in [chart.limits.min, chart.limits.max].into_iter().flatten() {
            if chart.is_judged && (up.low..=up.high).contains(&end) {
                pen.line(level(end), dashed(RED, 2))?;
            }
        }
        for side in [-1.0, 1.0] {
            let y = |point: &ChartPoint| Some(frame.y(chart.centre + side * point.control?));
            let inner = chart.points.iter().filter_map(|point| Some((x(point), y(point)?)));
            let first = y(&chart.points[0]).map(|y| (frame.left, y));
            let last = y(chart.latest()).map(|y| (frame.right, y));
            pen.line(Vec::from_iter(first.into_iter().chain(inner).chain(last)), dashed(AMBER, 1))?;
        }
        points(pen, chart, |point, value| (x(point), frame.y(value)))
    })
}

fn points(pen: &Pen<'_>, chart: &Chart, at: impl Fn(&ChartPoint, f64) -> Point) -> Drawn {
    let all: Vec<Point> = chart.points.iter().map(|point| at(point, point.value)).collect();
    let ends = |strip: &[Point]| {
        let mut ends = [strip.iter().min_by_key(|it| it.1), strip.iter().max_by_key(|it| it.1)];
        ends.sort();
        ends.map(Option::<&Point>::copied)
    };
    let strips = all.chunk_by(|a, b| a.0 / STRIP == b.0 / STRIP);
    pen.line(Vec::from_iter(strips.flat_map(ends).flatten()), BLUE)?;
    // Marks that would lie on top of each other are drawn once.
    let mut marked = HashSet::new();
    for (point, &(x, y)) in chart.points.iter().zip(&all) {
        pen.line(point.extremes.map(|end| at(point, end)), BLUE.stroke_width(2))?;
        let mark = match point.has_drifted || point.has_failed {
            true => Some(Verdict::Fail),
            false => point.is_outside.then_some(Verdict::ConditionalFail),
        };
        match mark {
            Some(mark) if marked.insert((x / 12, y / 12, mark as u8)) => pen.mark((x, y), mark)?,
            None if all.len() <= MOST_DOTS => pen.0.draw(&Circle::new((x, y), 3, BLUE.filled()))?,
            _ => {}
        }
    }
    Ok(())
}
