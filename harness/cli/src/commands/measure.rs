//! `lcdrig measure`.

use std::fmt::Write as _;

use lcdrig_signal::Estimate;
use lcdrig_signal::capture::Want;
use lcdrig_signal::lcd::{self, Activity, Analysis, Basis, Probe, Role, State};
use lcdrig_spec::quantity::Unit;
use serde::Serialize;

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
    channels: Vec<Chosen<'a>>,
    notes: Vec<String>,
}

pub(super) fn measure(arguments: &Measure) -> Result<(), Failure> {
    let capture = channels::open(&arguments.files, Want::All)?;
    let pins = channels::lcd_pins(&capture, &arguments.map, None)?;
    let probes: Vec<Probe<'_>> = match pins.is_empty() {
        // With no LCD pin, the analysis can still say whether the channels are flat or something else.
        true => (0..=u8::MAX)
            .zip(&capture.channels)
            .map(|(n, channel)| Probe { role: Role::Com(n), trace: &channel.trace })
            .collect(),
        false => pins
            .iter()
            .map(|pin| Probe { role: pin.role, trace: &capture.channels[pin.channel].trace })
            .collect(),
    };
    let mut analysis = lcd::analyse(&probes);
    if pins.is_empty() && !analysis.driven {
        analysis.pins.clear();
        analysis.warnings.retain(|warning| warning.pin.is_none());
    }
    let output = Output {
        analysis,
        channels: pins
            .iter()
            .map(|pin| Chosen {
                channel: &capture.channels[pin.channel].name,
                pin: pin.role.to_string(),
                basis: pin.basis,
            })
            .collect(),
        notes: [capture.notes.clone(), channels::choices(&capture, &pins, None)].concat(),
    };
    output.notes.iter().for_each(|note| terminal::note(note));
    output.analysis.warnings.iter().for_each(|warning| terminal::warn(&warning.detail));
    if arguments.json {
        terminal::print_json(&output)
    } else {
        terminal::print(&text(&output.analysis))
    }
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
            "The channels move, but the capture is too short or too coarse, or has no COM.\n"
        }
        State::NotLcd => "These signals are not an LCD drive.\n",
    }
    .to_owned();
    let show = |unit: Unit, value: Estimate| unit.show_uncertain(value.value, value.uncertainty);
    let mut rows: Vec<Vec<String>> = [
        ("frame", analysis.frame_hz.map(|rate| show(Unit::Hertz, rate))),
        ("blink", analysis.blink_hz.map(|rate| show(Unit::Hertz, rate))),
        ("duty", analysis.duty.map(|duty| format!("1/{duty}"))),
        ("bias", analysis.bias.map(|bias| format!("1/{bias}"))),
        ("drive", analysis.drive.map(|drive| format!("type {drive:?}"))),
        ("VLCD", analysis.vlcd.map(|vlcd| show(Unit::Volt, vlcd))),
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
            _ if analysis.driven => {
                writeln!(text, "{} does not have the waveform of its role", pin.role)
            }
            _ => Ok(()),
        };
    }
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
