//! COM, SEG and the voltage between them over time, with the ideal levels.

use lcdrig_record::CaptureFile;
use lcdrig_signal::lcd::Role;
use lcdrig_signal::{Analog, Capture, Channel, Trace};
use lcdrig_spec::quantity::Unit;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::error::PlotError;
use super::frame::{Axis, BELOW, Frame};
use super::pen::{AMBER, BLUE, Drawn, FAINT, GREY, Pen, Plotted, dashed, figure};
use super::trace::thinned;
use crate::document::{Caption, Figure};
use crate::drawing::WIDE;
use crate::text::{line, prose, title};

const PANEL: i32 = 104;
/// The voltage between two pins swings twice as far, and has a longer name.
const TALL_PANEL: i32 = 150;
const MOST_PINS: usize = 3;
/// The room for the legend of two overlaid captures.
const LEGEND: i32 = 18;

/// For a panel's first line, and for its second.
fn line_styles() -> [ShapeStyle; 2] {
    [BLUE.stroke_width(2), dashed(AMBER, 2)]
}

/// One signal over time.
pub(super) struct Panel {
    name: String,
    unit: Unit,
    height: i32,
    /// A second line is dashed.
    lines: Vec<Vec<(f64, f64)>>,
    levels: Vec<(f64, String)>,
}

impl Panel {
    pub fn of(channel: &Channel, seconds: Option<f64>) -> Result<Self, PlotError> {
        Self::between(channel, 0.0, seconds)
    }

    /// Adds to each point's time.
    pub fn shifted(mut self, seconds: f64) -> Self {
        self.lines.iter_mut().flatten().for_each(|(time, _)| *time += seconds);
        self
    }

    /// The times are in seconds from the first sample.
    pub fn between(channel: &Channel, from: f64, to: Option<f64>) -> Result<Self, PlotError> {
        Ok(Self {
            name: line(&channel.name, 16),
            unit: if matches!(channel.trace, Trace::Analog(_)) { Unit::Volt } else { Unit::Count },
            height: PANEL,
            lines: vec![thinned(&channel.trace, from, to)?],
            levels: Vec::new(),
        })
    }

    fn points(&self) -> impl Iterator<Item = &(f64, f64)> {
        self.lines.iter().flatten()
    }
}

pub(super) fn height(panels: &[Panel]) -> u32 {
    (panels.iter().map(|panel| panel.height).sum::<i32>() + BELOW) as u32
}

/// Stacks panels on one time axis. `behind` draws in each frame before its lines.
pub(super) fn stack(
    pen: &Pen<'_>,
    mut top: i32,
    panels: &[Panel],
    behind: impl Fn(&Frame) -> Drawn,
) -> Drawn<Vec<Frame>> {
    let times = panels.iter().flat_map(Panel::points).map(|(time, _)| *time);
    let time = Axis::over("Time", Unit::Second, times, 0.0).ticks(12);
    let mut frames = Vec::new();
    for (number, panel) in (1..).zip(panels) {
        let values = panel
            .points()
            .map(|(_, value)| *value)
            .chain(panel.levels.iter().map(|(level, _)| *level));
        let up = Axis::over(&panel.name, panel.unit, values.chain([0.0, 1.0]), 0.1);
        let up = up.ticks(if panel.unit == Unit::Count { 2 } else { 4 });
        let last = number == panels.len();
        let corner = (WIDE as i32 - 84, top + panel.height + if last { BELOW } else { 0 });
        let frame = Frame::draw(pen, (0, top + 8), corner, &time, &up, last)?;
        behind(&frame)?;
        let mut free = i32::MAX;
        for (level, name) in &panel.levels {
            let y = frame.y(*level);
            pen.line([(frame.left, y), (frame.right, y)], dashed(FAINT, 1))?;
            if y < free {
                pen.write(name, (frame.right + 6, y), GREY, HPos::Left)?;
                free = y - 12;
            }
        }
        for (points, style) in panel.lines.iter().zip(line_styles()) {
            pen.line(frame.path(points), style)?;
        }
        top += panel.height;
        frames.push(frame);
    }
    Ok(frames)
}

fn is_com(channel: &Channel) -> bool {
    matches!(Role::from_name(&channel.name), Some(Role::Com(_)))
}

/// The suspect pins, with a COM and a SEG among them, and the COMs first.
fn chosen<'c>(capture: &'c Capture, suspects: &[&str]) -> Vec<&'c Channel> {
    let all = || capture.channels.iter();
    let mut chosen: Vec<&Channel> = Vec::new();
    for channel in suspects.iter().filter_map(|name| all().find(|channel| channel.name == *name)) {
        if chosen.len() < MOST_PINS - 1 && chosen.iter().all(|known| known.name != channel.name) {
            chosen.push(channel);
        }
    }
    for com in [true, false] {
        if !chosen.iter().any(|channel| is_com(channel) == com) {
            chosen.extend(all().find(|channel| is_com(channel) == com));
        }
    }
    if chosen.len() < 2 {
        chosen.extend(all().find(|other| chosen.iter().all(|known| known.name != other.name)));
    }
    chosen.sort_by_key(|channel| !is_com(channel));
    chosen
}

/// The voltage across the pixel of the first COM and the first SEG.
fn across(pins: &[&Channel]) -> Option<Channel> {
    let com = pins.iter().find(|channel| is_com(channel))?;
    let seg =
        pins.iter().find(|channel| matches!(Role::from_name(&channel.name), Some(Role::Seg(_))))?;
    let (Trace::Analog(a), Trace::Analog(b)) = (&com.trace, &seg.trace) else { return None };
    // Pins that were not sampled together cannot be subtracted sample by sample.
    let (timebase, other) = a.timebase.zip(b.timebase)?;
    let together = timebase.interval == other.interval
        && (timebase.start - other.start).abs() < timebase.interval;
    let samples = a.samples.iter().zip(&b.samples).map(|(com, seg)| com - seg).collect();
    let trace = Trace::Analog(Analog { timebase: a.timebase, samples });
    together.then(|| Channel { name: format!("{}−{}", com.name, seg.name), trace })
}

fn panels(
    pins: &[&Channel],
    seconds: Option<f64>,
    ideal: Option<(f64, f64, i8)>,
) -> Result<Vec<Panel>, PlotError> {
    let levels = |floor: f64, steps: &mut dyn Iterator<Item = i8>| {
        let Some((low, high, bias)) = ideal else { return Vec::new() };
        let named = |step: i8| {
            let sign = if step < 0 { "−" } else { "" };
            let name = match step.abs() {
                0 => "0".to_owned(),
                step if step == bias => format!("{sign}VLCD"),
                step => format!("{sign}{step}/{bias}"),
            };
            (floor + (high - low) * f64::from(step) / f64::from(bias), name)
        };
        steps.map(named).collect()
    };
    let (low, _, bias) = ideal.unwrap_or_default();
    let mut panels = Vec::new();
    for pin in pins {
        let panel = Panel::of(pin, seconds)?;
        let is_lcd = panel.unit == Unit::Volt && Role::from_name(&pin.name).is_some();
        panels.push(Panel {
            levels: if is_lcd { levels(low, &mut (0..=bias)) } else { Vec::new() },
            ..panel
        });
    }
    if let Some(pixel) = across(pins) {
        let levels = levels(0.0, &mut [-bias, -1, 1, bias].into_iter());
        panels.push(Panel { levels, height: TALL_PANEL, ..Panel::of(&pixel, seconds)? });
    }
    if panels.is_empty() { Err(PlotError::NoChannel) } else { Ok(panels) }
}

/// Whether [`waveforms`] drew a figure.
pub(crate) fn is_of_waveforms(figure: &Figure) -> bool {
    figure.caption.title.starts_with("Waveforms")
}

/// `bias` is 3 for 1/3. Without it, the number of levels that were found gives it.
pub(crate) fn waveforms(
    capture: &Capture,
    file: &CaptureFile,
    suspects: &[&str],
    bias: Option<u8>,
) -> Plotted {
    let ideal = match file.levels[..] {
        [low, .., high] => {
            let bias = bias.map_or(file.levels.len() - 1, usize::from);
            (2..=8).contains(&bias).then_some((low, high, bias as i8))
        }
        _ => None,
    };
    let panels = panels(&chosen(capture, suspects), file.view, ideal)?;
    let subject = match file.label.is_empty() {
        true => "Waveforms".to_owned(),
        false => title(&format!("waveforms: {}", prose(&file.label))),
    };
    let dashes = ideal.map_or_else(String::new, |(low, high, bias)| {
        format!("Dashed: the ideal levels of 1/{bias} bias at the measured {:.3} V. ", high - low)
    });
    let caption = Caption::explained(&subject, &format!("{dashes}From {}.", file.file));
    figure(WIDE, height(&panels), caption, |pen| stack(pen, 0, &panels, |_| Ok(())).map(drop))
}

/// The first sample at which a COM comes up to its highest level, where its frame starts.
fn frame_start(com: &Channel) -> usize {
    let Trace::Analog(Analog { samples, .. }) = &com.trace else { return 0 };
    let (low, high) = samples
        .iter()
        .fold((f32::MAX, f32::MIN), |(low, high), volts| (low.min(*volts), high.max(*volts)));
    let top = high - 0.12 * (high - low);
    // A pin that rests has no frame, only noise.
    let rises = samples.windows(2).position(|pair| pair[0] < top && pair[1] >= top);
    rises.filter(|at| high - low > 0.5 && *at < samples.len() / 2).unwrap_or(0)
}

/// The same pins of a reference and a candidate, each from the start of a frame.
pub(crate) fn overlay(captures: [&Capture; 2], seconds: Option<f64>, caption: &str) -> Plotted {
    let shared =
        |channel: &&Channel| captures[1].channels.iter().any(|other| other.name == channel.name);
    let both = Capture {
        channels: captures[0].channels.iter().filter(shared).cloned().collect(),
        ..Capture::default()
    };
    let names: Vec<&str> =
        chosen(&both, &[]).into_iter().map(|channel| channel.name.as_str()).collect();
    let side = |capture: &Capture| {
        let mut pins: Vec<Channel> =
            names.iter().filter_map(|name| capture.channel(name).ok()).cloned().collect();
        let start = pins.first().filter(|pin| is_com(pin)).map_or(0, frame_start);
        for pin in &mut pins {
            if let Trace::Analog(analog) = &mut pin.trace {
                analog.samples.drain(..start.min(analog.samples.len()));
            }
        }
        panels(&pins.iter().collect::<Vec<_>>(), seconds, None)
    };
    let mut panels = side(captures[0])?;
    for (panel, candidate) in panels.iter_mut().zip(side(captures[1])?) {
        panel.lines.extend(candidate.lines);
    }
    let caption = Caption::explained(
        &title(caption),
        "The reference is solid and the candidate dashed. Each begins at the start of a frame, if it has one.",
    );
    figure(WIDE, height(&panels) + LEGEND as u32, caption, |pen| {
        for (x, (name, style)) in
            [80, 240].into_iter().zip(["Reference", "Candidate"].into_iter().zip(line_styles()))
        {
            pen.line([(x, 10), (x + 36, 10)], style)?;
            pen.write(name, (x + 44, 10), GREY, HPos::Left)?;
        }
        stack(pen, LEGEND, &panels, |_| Ok(())).map(drop)
    })
}
