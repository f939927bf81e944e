//! A few pins of a capture over time, with the measured levels marked.

use lcdrig_record::CaptureFile;
use lcdrig_signal::lcd::Role;
use lcdrig_signal::{Capture, Channel, Trace};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::{Canvas, Drawn, GREY, INK, svg, text};

const PANEL: u32 = 118;
const AXIS: u32 = 38;
const MOST_PINS: usize = 3;
/// A trace is thinned to its extremes in each of this many stretches, which keeps its spikes.
const STRETCHES: usize = 420;
const BLUE: RGBColor = RGBColor(0x09, 0x69, 0xDA);

struct Panel<'a> {
    name: String,
    /// Seconds from the start of the capture, and volts or logic levels.
    points: Vec<(f64, f64)>,
    levels: &'a [f64],
}

/// Shows the suspect pins, a COM and a SEG, and the voltage between those two.
pub(crate) fn waveforms(
    capture: &Capture,
    file: &CaptureFile,
    suspects: &[String],
) -> Result<String, String> {
    let all = || capture.channels.iter();
    let is_com = |channel: &&Channel| matches!(Role::from_name(&channel.name), Some(Role::Com(_)));
    let mut chosen: Vec<&Channel> =
        all().filter(|channel| suspects.contains(&channel.name)).take(MOST_PINS - 1).collect();
    for com in [true, false] {
        if !chosen.iter().any(|channel| is_com(channel) == com) {
            chosen.extend(all().find(|channel| is_com(channel) == com));
        }
    }
    if chosen.len() < 2 {
        chosen = all().take(2).collect();
    }
    chosen.sort_by_key(|channel| !is_com(channel));
    let first = &chosen.first().ok_or("the capture has no channel")?.trace;
    let interval = first.timebase().ok_or("the capture has no time base")?.interval;
    let samples =
        file.view.map_or(u64::MAX, |view| (view / interval) as u64).min(first.samples()).max(2);

    let panel = |channel: &&Channel| match &channel.trace {
        Trace::Analog(analog) => Panel {
            name: format!("{} (V)", channel.name),
            points: thinned(&analog.samples, samples, interval),
            levels: &file.levels,
        },
        Trace::Digital(digital) => {
            let level = |edges: usize| f64::from(u8::from(digital.initial ^ (edges % 2 == 1)));
            let edges: Vec<u64> = digital
                .edges
                .iter()
                .copied()
                .take_while(|edge| *edge < samples)
                .take(4 * STRETCHES)
                .collect();
            let steps = edges
                .iter()
                .enumerate()
                .flat_map(|(n, edge)| [(*edge, level(n)), (*edge, level(n + 1))]);
            let end = digital.edges.get(edges.len()).map_or(samples, |next| samples.min(*next));
            let points =
                [(0, level(0))].into_iter().chain(steps).chain([(end, level(edges.len()))]);
            Panel {
                name: channel.name.clone(),
                points: points.map(|(at, level)| (at as f64 * interval, level)).collect(),
                levels: &[],
            }
        }
    };
    let mut panels: Vec<Panel<'_>> = chosen.iter().map(panel).collect();
    let seg =
        chosen.iter().find(|channel| matches!(Role::from_name(&channel.name), Some(Role::Seg(_))));
    if let (Some(com), Some(seg)) = (chosen.iter().find(|channel| is_com(channel)), seg)
        && let (Trace::Analog(a), Trace::Analog(b)) = (&com.trace, &seg.trace)
    {
        let across: Vec<f32> =
            a.samples.iter().zip(&b.samples).map(|(com, seg)| com - seg).collect();
        panels.push(Panel {
            name: format!("{}−{} (V)", com.name, seg.name),
            points: thinned(&across, samples, interval),
            levels: &[],
        });
    }
    let seconds = samples as f64 * interval;
    svg(PANEL * panels.len() as u32 + AXIS, |canvas| {
        let breaks: Vec<u32> = (1..panels.len() as u32).map(|index| index * PANEL).collect();
        let areas = canvas.split_by_breakpoints([0u32; 0], breaks);
        (1..)
            .zip(panels.iter().zip(&areas))
            .try_for_each(|(n, (panel, area))| draw(area, panel, seconds, n == panels.len()))
    })
}

fn thinned(samples: &[f32], count: u64, interval: f64) -> Vec<(f64, f64)> {
    let samples = &samples[..samples.len().min(count as usize)];
    let size = samples.len().div_ceil(STRETCHES).max(1);
    let mut points: Vec<(usize, f32)> = Vec::new();
    for (index, stretch) in samples.chunks(size).enumerate() {
        let numbered = || stretch.iter().enumerate().map(|(at, volts)| (index * size + at, *volts));
        let by_volts = |a: &(usize, f32), b: &(usize, f32)| a.1.total_cmp(&b.1);
        let mut extremes: Vec<_> =
            numbered().min_by(by_volts).into_iter().chain(numbered().max_by(by_volts)).collect();
        extremes.sort_by_key(|(at, _)| *at);
        extremes.dedup();
        points.extend(extremes);
    }
    // A point that lies level with both neighbours, to well within a pixel, adds nothing.
    let (low, high) = points
        .iter()
        .fold((0f32, 0f32), |(low, high), (_, volts)| (low.min(*volts), high.max(*volts)));
    let mut kept: Vec<(usize, f32)> = Vec::new();
    for point in points {
        if let [.., before, last] = kept[..]
            && [last.1, point.1].iter().all(|volts| (volts - before.1).abs() < (high - low) / 300.0)
        {
            kept.pop();
        }
        kept.push(point);
    }
    kept.into_iter().map(|(at, volts)| (at as f64 * interval, volts.into())).collect()
}

fn draw(area: &Canvas<'_>, panel: &Panel<'_>, seconds: f64, with_axis: bool) -> Drawn {
    let values = panel.points.iter().map(|(_, value)| *value).chain(panel.levels.iter().copied());
    let (low, high) =
        values.fold((0f64, 1f64), |(low, high), value| (low.min(value), high.max(value)));
    let room = (high - low) * 0.1;
    let (factor, unit) = Unit::Second.scale(seconds);
    let mut chart = ChartBuilder::on(area)
        .margin_top(6)
        .margin_right(78)
        .y_label_area_size(58)
        .x_label_area_size(if with_axis { AXIS } else { 0 })
        .build_cartesian_2d(0.0..seconds / factor, low - room..high + room)?;
    let number = |value: &f64| Unit::Ratio.show(*value);
    chart
        .configure_mesh()
        .disable_mesh()
        .y_labels(4)
        .x_label_formatter(&number)
        .y_label_formatter(&number)
        .label_style(("sans-serif", 15).into_font().color(&GREY))
        .axis_desc_style(("sans-serif", 15).into_font().color(&INK))
        .axis_style(GREY)
        .x_desc(format!("Time ({unit})"))
        .y_desc(&panel.name)
        .draw()?;
    let top = area.get_base_pixel().1;
    for &level in panel.levels {
        let [(left, y), (right, _)] =
            [0.0, seconds / factor].map(|time| chart.backend_coord(&(time, level)));
        // One path with a dash pattern is far smaller than a line for each dash.
        area.draw(&PathElement::new([(left, y - top), (right, y - top)], LEVEL))?;
        area.draw(&Text::new(
            format!("{:.3} V", level + 0.0).replace("-0.000", "0.000"),
            (right + 6, y - top),
            text(14, &GREY, HPos::Left),
        ))?;
    }
    let points: Vec<(f64, f64)> =
        panel.points.iter().map(|(time, value)| (time / factor, *value)).collect();
    chart.draw_series([PathElement::new(points, BLUE.stroke_width(2))])?;
    Ok(())
}

/// The colour of level lines, by which the page's style sheet dashes them.
const LEVEL: RGBColor = RGBColor(0x8C, 0x95, 0x9F);
