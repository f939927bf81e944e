//! Checks an open bench, from its supply to its probes, and says how to fix what it finds.

use lcdrig_bench::{Bench, BenchError};
use lcdrig_signal::Trace;
use lcdrig_spec::Pin;
use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Capture, Need, Pins, VlcdPin};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::quantity::{Amps, Count, Volts};
use lcdrig_spec::registers::{Display, Settings, SharedPin, Switch};

use crate::dut::{Dut, Playback, StepError, StepResult, currents, queries};
use crate::family::running_settings;
use crate::judge::{AnalysedCapture, Finding, diagnosis, levels};
use crate::plan::BenchLimits;
use crate::wording::list;

/// How one check went.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Health {
    /// What was seen.
    Good(String),
    /// What is wrong, with the fix on a second line.
    Bad(String),
    /// Why it could not be checked.
    Unchecked(String),
}

type Check = fn(&mut Dut<'_>) -> StepResult<Health>;

/// Runs the checks in turn, each only if those before it held, and leaves the bench safe.
pub fn examine(chip: &Chip, board: &Board, bench: &mut Bench) -> Vec<(&'static str, Health)> {
    const CHECKS: [(&str, Check); 7] = [
        ("VDD", supply),
        ("idle bus", idle_bus),
        ("acknowledge", acknowledge),
        ("known voltage", known_voltage),
        ("probe wiring", wiring),
        ("current", current),
        ("VLCD pin", vlcd_pin),
    ];
    let mut dut = Dut::new(chip, board, bench);
    let mut findings: Vec<(&str, Health)> = Vec::new();
    for (name, check) in CHECKS {
        // A wrong scale does not hide a wrong wire, so the later checks stand alone.
        let blocked = findings.iter().take(3).any(|(_, health)| matches!(health, Health::Bad(_)));
        let health = match blocked {
            true => Health::Unchecked("fix the fault above first".to_owned()),
            false => check(&mut dut).unwrap_or_else(|halt| match halt {
                StepError::Bench(BenchError(text)) => Health::Bad(text),
                StepError::Unreadable => Health::Unchecked("the part cannot be read".to_owned()),
                StepError::Lacks(lack) => Health::Unchecked(format!("it needs {lack}")),
                StepError::NoEvidence(why) => Health::Unchecked(why.to_owned()),
                StepError::Refused(traffic) => Health::Bad(format!(
                    "the part refused a byte in {traffic}\ncheck that it is a {}; a TM16C21 may need a master with `edges`",
                    chip.name
                )),
            }),
        };
        findings.push((name, health));
    }
    findings.extend(bench.safe_state().err().map(|error| ("safe state", Health::Bad(error.0))));
    findings
}

fn supply(dut: &mut Dut<'_>) -> StepResult<Health> {
    let bench = BenchLimits { chip: dut.chip, board: dut.board };
    if let Some(lack) = bench.obstacle(bench.vdd(None)) {
        return Ok(Health::Bad(format!(
            "the bench needs {lack}\nadd a level shifter, or change the supply"
        )));
    }
    dut.power(None)?;
    let read = dut.bench.supply.as_mut().map(|supply| supply.read_back()).transpose()?.flatten();
    let allowed = dut.vdd.0 * (2.0 * dut.board.supply.accuracy.0).max(0.02);
    Ok(match read {
        None => Health::Unchecked(format!("the supply does not measure its {}", dut.vdd)),
        Some(read) if (read.0 - dut.vdd.0).abs() <= allowed => {
            Health::Good(format!("set to {}, reads {read}", dut.vdd))
        }
        Some(read) => Health::Bad(format!(
            "it is set to {} and reads {read}\nlook for a short, a part that is in backwards, or too low a current limit",
            dut.vdd
        )),
    })
}

fn idle_bus(dut: &mut Dut<'_>) -> StepResult<Health> {
    Ok(match dut.bench.master.idle_levels()? {
        None => Health::Unchecked("this master cannot read its lines".to_owned()),
        Some([true, true]) => Health::Good("SCL and SDA are high".to_owned()),
        Some([scl, sda]) => {
            let low = [("SCL", scl), ("SDA", sda)]
                .into_iter()
                .filter(|(_, high)| !high)
                .map(|(name, _)| name);
            Health::Bad(format!(
                "{} stays low\nfit pull-ups of 2 to 10 kΩ, and look for a short to ground or an unpowered device on the bus",
                low.collect::<Vec<_>>().join(" and ")
            ))
        }
    })
}

fn acknowledge(dut: &mut Dut<'_>) -> StepResult<Health> {
    let (own, gently) = (dut.chip.address, Playback { timing: None, pulse: Some(true) });
    let mut answering = queries::answering(dut, gently)?;
    let there = answering.contains(&own);
    answering.retain(|address| *address != own);
    Ok(match (there, list(&answering, ", ")) {
        (true, _) if answering.is_empty() => Health::Good(format!("the part answers at {own}")),
        (_, _) if answering.is_empty() => Health::Bad(format!(
            "nothing answers at {own} or any other address\ncheck that the part is in its socket and powered, and that SCL and SDA are not crossed"
        )),
        (true, others) => Health::Bad(format!(
            "something answers at {others} too\nif those are other devices, list them in `others` under [bus], or the part will fail for them"
        )),
        (false, others) => Health::Bad(format!(
            "something answers at {others}, but nothing at {own}\ncheck that the part is a {}; `lcdrig identify` tells what it is",
            dut.chip.name
        )),
    })
}

fn channel(dut: &Dut<'_>, pin: Pin) -> String {
    let group = dut.board.probe_groups().first().zip(dut.chip.pad(pin));
    group
        .and_then(|(group, pad)| group.channel(pad))
        .map_or(pin.to_string(), |channel| format!("{channel} ({pin})"))
}

/// A running COM swings from VSS to VLCD, which at step 0 is the supply.
fn known_voltage(dut: &mut Dut<'_>) -> StepResult<Health> {
    if !dut.board.has(Need::Waveforms) {
        return Ok(Health::Unchecked("the bench has no analog capture".to_owned()));
    }
    dut.send_acknowledged(&dut.command_ops(running_settings(dut.chip, Settings::default())))?;
    dut.light_every_pixel()?;
    let analysed = dut.capture_pins(&Capture::default())?;
    let (vdd, accuracy) = (dut.vdd.0, analysed.accuracy);
    let allowed =
        vdd * (accuracy.gain.0 + dut.board.supply.accuracy.0 + 0.02) + 2.0 * accuracy.offset.0;
    let swings: Vec<(Pin, f64)> =
        analysed.outputs().map(|(pin, samples)| (pin, levels::swing(samples))).collect();
    let wrong: Vec<String> = (swings.iter().filter(|(_, swing)| (swing - vdd).abs() > allowed))
        .map(|(pin, swing)| {
            format!("{} swings by {}", channel(dut, *pin), Volts((swing * 100.0).round() / 100.0))
        })
        .collect();
    Ok(match wrong.is_empty() {
        true => {
            Health::Good(format!("all {} channels swing by the supply's {}", swings.len(), dut.vdd))
        }
        false => Health::Bad(format!(
            "{}, not {}\ncheck each probe's tip, its ground, its 1x/10x switch against `probe` in the bench file, and the VLCD pin",
            list(&wrong, "; "),
            dut.vdd
        )),
    })
}

fn wiring(dut: &mut Dut<'_>) -> StepResult<Health> {
    let fix = match dut.board.probe_groups().is_empty() {
        true => {
            "check each pin's wire, and the multiplexers' address lines; if they are right, try another part"
        }
        false => {
            "move the probes, or correct `wiring` under [capture]; if they are right, try another part"
        }
    };
    if !dut.board.has(Need::FrameTiming) {
        return Ok(Health::Unchecked("the bench has no capture path".to_owned()));
    }
    dut.send_acknowledged(&dut.command_ops(running_settings(
        dut.chip,
        Settings { display: Some(Display::On), ..Settings::default() },
    )))?;
    if !dut.board.has(Need::Waveforms) {
        let analysed =
            dut.capture_pins(&Capture { pins: vec![Pins::Coms], ..Capture::default() })?;
        let still = analysed.pins.iter().filter(
            |(_, trace)| matches!(trace.as_ref(), Trace::Digital(line) if line.edges.is_empty()),
        );
        let still: Vec<String> = still.map(|(pin, _)| channel(dut, *pin)).collect();
        return Ok(match analysed.analysis.frame_hz {
            _ if !still.is_empty() => {
                Health::Bad(format!("no edges on {}\n{fix}", list(&still, ", ")))
            }
            None => Health::Bad(format!("no channel has the pattern of a COM\n{fix}")),
            Some(_) => {
                Health::Good(format!("all {} channels switch as COMs do", analysed.pins.len()))
            }
        });
    }
    let mut captures = Vec::new();
    for image in dut.expected.ram_map().coded_patterns() {
        dut.fill(&image)?;
        captures.push(dut.capture_pins(&Capture::default())?);
    }
    Ok(match diagnosis::display(&captures.iter().collect::<Vec<&AnalysedCapture<'_>>>()) {
        Finding::Behaviour(found) => match found.detail {
            None => Health::Good(format!(
                "each of {} channels shows its own pin",
                captures[0].pins.len()
            )),
            Some(detail) => Health::Bad(format!("{detail}\n{fix}")),
        },
        _ => Health::Bad(format!("the capture shows no LCD waveform that can be read\n{fix}")),
    })
}

/// A meter that is out of the circuit, or the wrong way round, is refused as it is in a run.
fn current(dut: &mut Dut<'_>) -> StepResult<Health> {
    if !dut.board.has(Need::Current) {
        return Ok(Health::Unchecked("the bench has no meter".to_owned()));
    }
    dut.send_acknowledged(&dut.command_ops(running_settings(dut.chip, Settings::default())))?;
    Ok(match currents::supply(dut)? {
        Finding::Values(values) if values.len() == 1 => {
            let microamperes = (values[0].estimate.value * 1e7).round() / 10.0;
            Health::Good(format!("the running part draws {}", Amps(microamperes * 1e-6)))
        }
        _ => Health::Unchecked("the meter gave no value".to_owned()),
    })
}

/// A part that takes VLCD from its shared pin shows what the bench puts there.
fn vlcd_pin(dut: &mut Dut<'_>) -> StepResult<Health> {
    /// Through a switch alone VLCD is at least this share of VDD, and through the resistor it is less.
    const DIRECT: f64 = 0.95;
    /// The resistor leaves about 0.84 of VDD, and an open pin nothing.
    const CONNECTED: f64 = 0.3;
    let can = dut.board.has(Need::VlcdSwitch) && dut.board.has(Need::Waveforms);
    if !can || !dut.chip.has(Feature::SharedVlcd) {
        let why = if can {
            "the part has no shared VLCD pin"
        } else {
            "the bench cannot switch it and capture"
        };
        return Ok(Health::Unchecked(why.to_owned()));
    }
    // As in the case `display/vlcd-resistor`, a step other than 0 turns the part's follower on.
    let from_pin = Settings {
        shared_pin: Some(SharedPin::Vlcd),
        regulator: Some(Switch::Off),
        vlcd_step: Some(Count(1)),
        ..Settings::default()
    };
    dut.send_acknowledged(&dut.command_ops(running_settings(dut.chip, from_pin)))?;
    let mut shares = [0.0; 2];
    for (share, feed) in shares.iter_mut().zip([VlcdPin::Vdd, VlcdPin::Resistor]) {
        dut.want_vlcd(Some(feed));
        let analysed =
            dut.capture_pins(&Capture { pins: vec![Pins::Coms], ..Capture::default() })?;
        *share = analysed.outputs().map(|(_, samples)| levels::swing(samples)).fold(0.0, f64::max)
            / dut.vdd.0;
    }
    let [direct, resistor] = shares;
    let seen = format!(
        "VLCD is {direct:.2} of VDD through the switch, and {resistor:.2} through the resistor"
    );
    let slack = dut.board.capture.as_ref().map_or(0.0, |path| path.accuracy.gain.0)
        + dut.board.supply.accuracy.0;
    Ok(match direct >= DIRECT - slack && (CONNECTED..DIRECT).contains(&(resistor / direct)) {
        true => Health::Good(seen),
        false => Health::Bad(format!(
            "{seen}\ncheck both switches, their control lines, the resistor, and the wire to the VLCD pin"
        )),
    })
}
