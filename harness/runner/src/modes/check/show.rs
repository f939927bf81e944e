//! What a display shows over time, from traffic or from pins. Nothing is judged.

use std::borrow::Cow;

use lcdrig_glass::Scene;
use lcdrig_signal::i2c::{self, Transfer};
use lcdrig_spec::chip::Chip;

use super::history::RecordedBus;
use super::view::{Intended, Viewing};
use super::{Check, Evidence, Stated, probing};
use crate::family::ExpectedState;
use crate::record::{Labels, Store};

/// The pictures of a display.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Shown {
    /// Each picture that stands for long enough to be seen, in order of time.
    pub scenes: Vec<Scene>,
    /// What had to be taken for granted, and what looks wrong.
    pub notes: Vec<String>,
}

/// The pictures in a capture of the bus, of the pins, or of both.
pub fn show(chip: &Chip, evidence: Evidence<'_>, (stated, viewing): (Stated, &Viewing)) -> Shown {
    let mut store = Store::discarding();
    let mut check = Check::new(chip, stated, &Labels::default(), &mut store, &[]);
    let decoded = evidence.bus.map(|(scl, sda)| (scl, i2c::decode(scl, sda)));
    let bus = decoded.as_ref().map(|(scl, decoded)| RecordedBus::new(chip, scl, decoded));
    let pins = check.pins(evidence);
    let traces: Vec<_> =
        pins.traces.iter().map(|(pin, trace)| (*pin, Cow::Borrowed(*trace))).collect();
    let analysed = (!traces.is_empty())
        .then(|| check.analyse(traces, pins.numbered, ExpectedState::unknown(chip)));
    if let Some(analysed) = &analysed {
        check.notes.extend(analysed.analysis.warning_lines());
        if !pins.numbered && viewing.glass.is_some() {
            check.note("The pins cannot be placed on the glass until --map gives their numbers.");
        }
    }
    let duty = analysed.as_ref().and_then(probing::duty_of);
    let intended = bus.and_then(|bus| Intended::of_bus(chip, &bus, duty, viewing));
    let (scenes, notes) =
        check.viewer(viewing, intended, analysed.as_ref().map(|it| (it, pins.numbered))).show();
    Shown { scenes, notes: [check.notes, notes].concat() }
}

/// The pictures that some transfers give.
pub fn show_transfers(
    chip: &Chip,
    transfers: &[Transfer],
    (stated, viewing): (Stated, &Viewing),
) -> Shown {
    let mut store = Store::discarding();
    let check = Check::new(chip, stated, &Labels::default(), &mut store, &[]);
    let (scenes, notes) =
        check.viewer(viewing, Intended::of_transfers(chip, transfers, viewing), None).show();
    Shown { scenes, notes }
}
