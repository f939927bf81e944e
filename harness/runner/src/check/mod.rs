//! Judges saved captures against a datasheet.

mod bus;
mod commanded;
mod display;
mod excerpt;

use std::io;

use lcdrig_record::{About, Actual, CaseResult, FileHash, Run};
use lcdrig_signal::lcd::{Assignment, Basis, Role};
use lcdrig_signal::{Capture, Trace, i2c};
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Celsius, Count, Hertz, Ohms, Ratio, Volts};

use crate::dut::ROOM;
use crate::judge::Judge;
use crate::summary::{self, Labels};
use crate::{Store, coverage};

/// The errors of an ordinary 8-bit scope with a 10 MΩ probe, at a range that shows 5 V.
pub const ORDINARY_SCOPE: Accuracy = Accuracy {
    gain: Ratio(0.03),
    offset: Volts(0.05),
    linearity: Ratio(0.003),
    timebase: Ratio(1e-4),
    impedance: Ohms(1e7),
};

/// What the user states that the file cannot.
#[derive(Debug, Clone, Copy)]
pub struct Stated {
    /// The supply.
    pub vdd: Option<Volts>,
    /// The temperature.
    pub temperature: Option<Celsius>,
    /// The frame setting.
    pub frame: Option<Hertz>,
    /// The VLCD step.
    pub vlcd_step: Option<Count>,
    /// The instrument's greatest errors.
    pub accuracy: Accuracy,
}

/// A capture, and which of its channels is which.
#[derive(Debug, Clone, Copy)]
pub struct Evidence<'a> {
    /// The samples.
    pub capture: &'a Capture,
    /// SCL and SDA.
    pub bus: Option<(&'a Trace, &'a Trace)>,
    /// The COMs and SEGs.
    pub pins: &'a [Assignment],
    /// The files that it came from.
    pub files: &'a [FileHash],
}

/// What the parts of a check share.
struct Check<'a> {
    chip: &'a Chip,
    stated: Stated,
    judge: Judge,
    store: &'a mut Store,
    assumptions: Vec<String>,
    notes: Vec<String>,
}

/// Judges all that the capture can show. Fails only if the record's folder cannot be written.
pub fn check(
    chip: &Chip,
    evidence: Evidence<'_>,
    stated: Stated,
    labels: &Labels,
    store: &mut Store,
) -> io::Result<Run> {
    let started = summary::now();
    let actual = Actual {
        vdd: stated.vdd.map(|vdd| vdd.0),
        temperature: stated.temperature.unwrap_or(ROOM).0,
        ..Actual::default()
    };
    let mut check = Check {
        chip,
        stated,
        judge: Judge { rule: labels.rule, actual, about: About::Part },
        store,
        assumptions: stated.temperature.is_none().then(|| ROOM.to_string()).into_iter().collect(),
        notes: evidence.capture.notes.clone(),
    };
    let mut cases: Vec<CaseResult> = Vec::new();
    let decoded = evidence.bus.map(|(scl, sda)| i2c::decode(scl, sda));
    if let Some((lines, decoded)) = evidence.bus.zip(decoded.as_ref()) {
        cases.push(check.bus_timing(lines, decoded)?);
        cases.push(check.traffic(decoded));
    }
    if !evidence.pins.is_empty() {
        let transfers = decoded.as_ref().map_or(&[][..], |decoded| &decoded.transfers);
        let pins: Vec<_> = evidence
            .pins
            .iter()
            .map(|pin| (crate::shot::pin(pin.role), &evidence.capture.channels[pin.channel].trace))
            .collect();
        let numbered = evidence.pins.iter().all(|pin| {
            pin.basis == Basis::Given
                || Role::from_name(&evidence.capture.channels[pin.channel].name).is_some()
        });
        let (waveforms, duty) = check.waveforms(&pins, numbered, transfers)?;
        cases.push(waveforms);
        cases.extend(check.commanded(&pins, numbered, duty, transfers)?);
    }
    if cases.is_empty() {
        check.notes.push(
            "No channel carries an I2C bus or an LCD pin. If one does, name it with --map."
                .to_owned(),
        );
    }
    let coverage = coverage::of_results(chip, &cases, cases.len(), |_| {
        "a saved capture cannot show it".to_owned()
    });
    let mut run = summary::record("check", chip, labels, started, cases, coverage, None);
    run.files.extend_from_slice(evidence.files);
    (run.assumptions, run.notes) = (check.assumptions, check.notes);
    Ok(run)
}
