//! `lcdrig measure`.

use std::fmt::Write as _;

use lcdrig_glass::{fraction, ideal_rms};
use lcdrig_record::{DriveFigures, Figure};
use lcdrig_signal::capture::{self, Want};
use lcdrig_signal::lcd::{
    self, Activity, Analysis, Assignment, Basis, DrivenStretch, Gap, Pixel, Probe, Role, State,
};
use lcdrig_signal::{Capture, Channel, Estimate, Trace};
use lcdrig_spec::quantity::Unit;
use serde::Serialize;

use super::{measure_frames, measure_plot};
use crate::arguments::Measure;
use crate::failure::Failure;
use crate::{channels, terminal};

#[derive(Serialize)]
struct Chosen<'a> {
    channel: &'a str,
    pin: String,
    basis: Basis,
}

#[derive(Serialize)]
struct Output<'a> {
    #[serde(flatten)]
    analysis: Analysis,
    /// Empty unless they are asked for, because a long capture has thousands of frames.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    stretches: &'a [DrivenStretch],
    gaps: &'a [Gap],
    channels: Vec<Chosen<'a>>,
    notes: Vec<String>,
}

pub(super) fn measure(arguments: &Measure) -> Result<(), Failure> {
    let loaded = capture::load(&arguments.files.request(Want::All)?)?;
    let pins = channels::lcd_pins(&loaded.capture, &arguments.map, None)?;
    channels::require_plausible(&loaded, &pins, None)?;
    let capture = loaded.capture;
    let probe =
        |pin: &Assignment| Probe { role: pin.role, trace: &capture.channels[pin.channel].trace };
    let mut notes = [capture.notes.clone(), channels::choices(&capture, &pins, None)].concat();
    let (analysis, stretches, gaps) = if pins.is_empty() {
        notes.push(
            "No channel looks like a COM or a SEG. If one is, name it with --map.".to_owned(),
        );
        (without_pins(&capture), Vec::new(), Vec::new())
    } else {
        let found = lcd::analyse_frames(&pins.iter().map(probe).collect::<Vec<_>>());
        (found.summary, found.stretches, found.gaps)
    };
    let output = Output {
        analysis,
        stretches: if arguments.frames { &stretches } else { &[] },
        gaps: &gaps,
        channels: pins
            .iter()
            .map(|pin| Chosen {
                channel: &capture.channels[pin.channel].name,
                pin: pin.role.to_string(),
                basis: pin.basis,
            })
            .collect(),
        notes,
    };
    output.notes.iter().for_each(|note| terminal::note(note));
    output.analysis.warning_lines().iter().for_each(|line| terminal::warn(line));
    if let Some(path) = &arguments.plot {
        measure_plot::save(path, &capture, &pins, &output.analysis)?;
        terminal::tell(&format!("plot: {}", path.display()));
    }
    if arguments.json {
        terminal::print_json(&output)
    } else {
        let mut text = text(&output.analysis) + &measure_frames::differences(&stretches, &gaps);
        text += &measure_frames::table(output.stretches);
        terminal::print(&text)
    }
}

/// Says whether channels that are no LCD pin are flat, too coarse to tell, or something else.
fn without_pins(capture: &Capture) -> Analysis {
    // Named as a COM, a logic channel would be taken at its word.
    let is_analog = |channel: &&Channel| matches!(channel.trace, Trace::Analog(_));
    let moves =
        |channel: &Channel| matches!(&channel.trace, Trace::Digital(d) if !d.edges.is_empty());
    let has_edges = capture.channels.iter().any(moves);
    let channels = capture.channels.iter().filter(|channel| !has_edges || is_analog(channel));
    let probes =
        (0..=u8::MAX).zip(channels).map(|(n, one)| Probe { role: Role::Com(n), trace: &one.trace });
    let probes: Vec<Probe<'_>> = probes.collect();
    let mut analysis = lcd::analyse(&probes);
    // Any two clocks that are in step look like a static drive, so only named pins can show one.
    if analysis.duty == Some(1) {
        let mut alone = probes.chunks(1).map(lcd::analyse);
        analysis = alone.find(|alone| alone.state == State::NotLcd).unwrap_or(analysis);
    }
    if !analysis.driven {
        analysis.pins.clear();
        analysis.warnings.retain(|warning| warning.pin.is_none());
        if has_edges {
            (analysis.state, analysis.warnings) = (State::NotLcd, Vec::new());
        }
    }
    analysis
}

fn volts(value: Estimate) -> String {
    Unit::Volt.show_uncertain(value.value, value.uncertainty)
}

/// The lowest RMS of a lit pixel, or the highest of a dark one. With no such pixel, VLCD gives it.
fn worst_rms(analysis: &Analysis, lit: bool) -> Option<String> {
    let volts = |Estimate { value, uncertainty }| Figure { value, uncertainty }.in_volts();
    let sign = if lit { -1.0 } else { 1.0 };
    let own = analysis.pixels.iter().filter(|pixel| pixel.on == lit).map(|pixel| pixel.rms);
    own.max_by(|a, b| (sign * a.value).total_cmp(&(sign * b.value))).map(volts).or_else(|| {
        // Chips differ in what they make of 1/2 bias.
        let share = ideal_rms(analysis.duty?, analysis.bias.filter(|bias| *bias != 2)?, lit);
        Some(format!(
            "{}, from VLCD, as no such pixel is probed",
            volts(analysis.vlcd?.scaled(share))
        ))
    })
}

/// The greatest DC. `check` holds a part to its settled levels, so their share is given where it differs.
fn worst_dc(analysis: &Analysis) -> Option<String> {
    let Pixel { dc, settled_dc, .. } =
        analysis.pixels.iter().max_by(|a, b| a.dc.value.abs().total_cmp(&b.dc.value.abs()))?;
    Some(match (dc.value - settled_dc.value).abs() > DriveFigures::NOTABLE_DC.max(dc.uncertainty) {
        true => format!(
            "{} with the slow edges, and {} from the settled levels alone",
            volts(*dc),
            volts(*settled_dc)
        ),
        false => volts(*dc),
    })
}

fn text(analysis: &Analysis) -> String {
    let mut text = match analysis.state {
        State::Steady => "The display is driven.\n",
        State::Blinking => "The display is driven, and blinks.\n",
        State::Changed => {
            "The display changed during the capture. The figures are for its last steady stretch.\n"
        }
        State::Off => "The display is off: every channel is flat.\n",
        State::Unresolved => {
            "The capture is too short or too coarse to show a drive, or has no COM.\n"
        }
        State::NotLcd => "These signals are not an LCD drive.\n",
    }
    .to_owned();
    let show = |unit: Unit, value: Estimate| unit.show_uncertain(value.value, value.uncertainty);
    let mut rows: Vec<Vec<String>> = [
        ("frame", analysis.frame_hz.map(|rate| show(Unit::Hertz, rate))),
        ("VLCD", analysis.vlcd.map(|vlcd| show(Unit::Volt, vlcd))),
        ("on RMS", worst_rms(analysis, true)),
        ("off RMS", worst_rms(analysis, false)),
        ("DC", worst_dc(analysis)),
        ("blink", analysis.blink_hz.map(|rate| show(Unit::Hertz, rate))),
        ("duty", analysis.duty.or(analysis.logic_duty).map(fraction)),
        ("bias", analysis.bias.map(fraction)),
        ("drive", analysis.drive.map(|drive| format!("type {drive:?}"))),
    ]
    .into_iter()
    .filter_map(|(name, value)| Some(vec![name.to_owned(), value?]))
    .collect();
    for (step, level) in analysis.levels.iter().enumerate() {
        rows.push(vec![
            format!("level {step}"),
            level.map_or("not seen".to_owned(), |level| show(Unit::Volt, level)),
        ]);
    }
    text += &terminal::table(&rows);
    for pin in analysis.pins.iter().filter(|pin| pin.activity != Activity::Regular) {
        let _ = match (pin.activity, pin.mean) {
            (Activity::Flat, Some(mean)) => {
                writeln!(text, "{} stays at {}", pin.role, show(Unit::Volt, mean))
            }
            (Activity::Flat, None) => writeln!(text, "{} does not move", pin.role),
            _ if analysis.duty.is_some() => {
                writeln!(text, "{} does not have the waveform of its role", pin.role)
            }
            _ => Ok(()),
        };
    }
    text += &measure_plot::in_terminal(analysis);
    if !analysis.pixels.is_empty() {
        let heading = ["COM", "SEG", "state", "RMS", "DC"].map(str::to_owned).to_vec();
        let pixels = analysis.pixels.iter().map(|pixel| {
            let state = if pixel.on { "on" } else { "off" };
            vec![
                pixel.com.to_string(),
                pixel.seg.to_string(),
                state.to_owned(),
                show(Unit::Volt, pixel.rms),
                show(Unit::Volt, pixel.dc),
            ]
        });
        let _ = write!(
            text,
            "\n{}",
            terminal::table(&[heading].into_iter().chain(pixels).collect::<Vec<_>>())
        );
    }
    text
}
