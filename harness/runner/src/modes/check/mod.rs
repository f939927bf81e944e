//! Judges saved captures against a datasheet.
//!
//! The bus is judged on its own (`bus`), then the part's answers on it (`answers`), the pins on
//! their own (`display`), and the pins against what the bus told the part (`history`, `in_force`,
//! `mismatches`, `commanded`). `view` then says what a person would see on the glass.

mod answers;
mod bus;
mod commanded;
mod display;
mod excerpt;
mod history;
mod in_force;
mod mismatches;
mod oddities;
mod probing;
mod settings;
mod show;
pub(super) mod view;

use std::io;

use lcdrig_record::{About, Actual, CaseResult, FileHash, Measurement, Run, Verdict};
use lcdrig_signal::capture::Traffic;
use lcdrig_signal::lcd::Assignment;
use lcdrig_signal::{Capture, Trace, i2c};
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Celsius, Count, Hertz, Ohms, Ratio, Unit, Volts};

use crate::family::hazards;
use crate::judge::limits::ROOM;
use crate::judge::{AnalysedCapture, Judge, coverage};
use crate::modes::replay::Recording;
use crate::record::Store;
use crate::record::summary::{self, Labels};
use crate::wording::list;
use history::RecordedBus;
pub use show::{Shown, show, show_transfers};
pub use view::Viewing;
use view::{Intended, Viewer};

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

impl Default for Stated {
    /// Nothing is stated, and the instrument is an ordinary scope.
    fn default() -> Self {
        Self {
            vdd: None,
            temperature: None,
            frame: None,
            vlcd_step: None,
            accuracy: ORDINARY_SCOPE,
        }
    }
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
    check_viewing(chip, evidence, (stated, &Viewing::default()), labels, store)
}

/// The same, with what the user says about the display.
pub fn check_viewing(
    chip: &Chip,
    evidence: Evidence<'_>,
    (stated, viewing): (Stated, &Viewing),
    labels: &Labels,
    store: &mut Store,
) -> io::Result<Run> {
    let started = summary::now();
    let mut check = Check::new(chip, stated, labels, store, &evidence.capture.notes);
    let mut cases: Vec<CaseResult> = Vec::new();
    let decoded = evidence.bus.map(|(scl, sda)| i2c::decode_with_delays(scl, sda));
    let mut traffic = None;
    if let Some((lines, (decoded, delays))) = evidence.bus.zip(decoded.as_ref()) {
        cases.push(check.bus_timing(lines, decoded)?);
        cases.push(check.answers(traffic.insert(RecordedBus::new(chip, lines.0, decoded)), delays));
    }
    let mut probed = None;
    if !evidence.pins.is_empty() {
        let pins = check.pins(evidence);
        let (waveforms, analysed) = check.waveforms(&pins, traffic.as_ref())?;
        let commanded = match &traffic {
            Some(traffic) if waveforms.verdict != Verdict::Error => {
                let in_force = traffic.in_force(chip, probing::duty_of(&analysed));
                check.commanded(&pins, &analysed, traffic, &in_force, &waveforms.measurements)?
            }
            _ => None,
        };
        // A capture that is scaled wrongly would give the glass wrong volts.
        probed = (waveforms.verdict != Verdict::Error).then_some((analysed, pins.numbered));
        cases.push(waveforms);
        cases.extend(commanded);
    }
    check.advise(&cases);
    let duty = probed.as_ref().and_then(|(analysed, _)| probing::duty_of(analysed));
    let intended =
        traffic.as_ref().and_then(|traffic| Intended::of_bus(chip, traffic, duty, viewing));
    check.view(
        viewing,
        intended,
        probed.as_ref().map(|(analysed, numbered)| (analysed, *numbered)),
        &mut cases,
    );
    let coverage = coverage::of_results(chip, &cases, cases.len(), |_| {
        "a saved capture cannot show it".to_owned()
    });
    let mut run = summary::record("check", chip, labels, started, cases, coverage, None);
    run.files.extend_from_slice(evidence.files);
    (run.assumptions, run.notes) = (check.assumptions, check.notes);
    run.hazards = traffic
        .filter(|traffic| !traffic.misses_clocks)
        .map_or(Vec::new(), |traffic| hazards(chip, &traffic.ops()));
    Ok(run)
}

/// The record of a list of transfers. It has no timing and no answers to judge, only its hazards.
pub fn listing(chip: &Chip, traffic: &Recording, files: &[FileHash], labels: &Labels) -> Run {
    let unstated = (Stated::default(), &Viewing::default());
    listing_viewing(chip, traffic, unstated, files, labels, &mut Store::discarding())
}

/// The same, with what the user says about the display. Its settings can then be held to the glass.
pub fn listing_viewing(
    chip: &Chip,
    traffic: &Recording,
    stated: (Stated, &Viewing),
    files: &[FileHash],
    labels: &Labels,
    store: &mut Store,
) -> Run {
    unanswered(chip, (traffic, &traffic.transfers()), stated, files, labels, store)
}

/// The record of some transfers that lack the chip's answers.
fn unanswered(
    chip: &Chip,
    (traffic, transfers): (&Recording, &[i2c::Transfer]),
    (stated, viewing): (Stated, &Viewing),
    files: &[FileHash],
    labels: &Labels,
    store: &mut Store,
) -> Run {
    let (mut check, mut cases) = (Check::new(chip, stated, labels, store, &[]), Vec::new());
    // No limit that the temperature bears on is judged.
    check.assumptions.clear();
    check.note("A list of transfers holds no bus timing and no answers to judge. `lcdrig replay` plays it at a part.");
    check.view(viewing, Intended::of_transfers(chip, transfers, viewing), None, &mut cases);
    let coverage = coverage::of_results(chip, &cases, cases.len(), |_| {
        "a list of transfers cannot show it".to_owned()
    });
    let mut run = summary::record("check", chip, labels, summary::now(), cases, coverage, None);
    run.files.extend_from_slice(files);
    (run.assumptions, run.notes) = (check.assumptions, check.notes);
    Run { hazards: traffic.hazards(chip), ..run }
}

/// Judges the part's answers in traffic that another program decoded. It has no timing to judge.
pub fn traffic(
    chip: &Chip,
    traffic: &Traffic,
    stated: Stated,
    files: &[FileHash],
    labels: &Labels,
    store: &mut Store,
) -> Run {
    traffic_viewing(chip, traffic, (stated, &Viewing::default()), files, labels, store)
}

/// The same, with what the user says about the display.
pub fn traffic_viewing(
    chip: &Chip,
    traffic: &Traffic,
    (stated, viewing): (Stated, &Viewing),
    files: &[FileHash],
    labels: &Labels,
    store: &mut Store,
) -> Run {
    const NO_TIMING: &str = "decoded traffic carries no bus timing";
    if !traffic.has_answers {
        let recording = Recording::of_transfers(&traffic.transfers);
        let mut run = unanswered(
            chip,
            (&recording, &traffic.transfers),
            (stated, viewing),
            files,
            labels,
            store,
        );
        run.notes.extend_from_slice(&traffic.notes);
        return run;
    }
    let started = summary::now();
    let mut check = Check::new(chip, stated, labels, store, &traffic.notes);
    check
        .note("Decoded traffic shows no SCL pulses between transfers, so the hazards assume none.");
    check.notes.extend(i2c::ten_bit_addresses(&traffic.transfers));
    let decoded = i2c::Decoded { transfers: traffic.transfers.clone(), ..i2c::Decoded::default() };
    let recorded = RecordedBus::of_decoded(chip, &decoded, traffic.doubt);
    let mut cases = vec![
        CaseResult::unrun(bus::ID, bus::TITLE, Verdict::NotTested, NO_TIMING.to_owned()),
        CaseResult { i2c_log: bus::log(&decoded.transfers), ..check.answers(&recorded, &[]) },
    ];
    check.view(viewing, Intended::of_bus(chip, &recorded, None, viewing), None, &mut cases);
    let coverage = coverage::of_results(chip, &cases, cases.len(), |_| {
        "decoded traffic cannot show it".to_owned()
    });
    let mut run = summary::record("check", chip, labels, started, cases, coverage, None);
    run.files.extend_from_slice(files);
    (run.assumptions, run.notes) = (check.assumptions, check.notes);
    Run { hazards: hazards(chip, &recorded.ops()), ..run }
}

impl<'a> Check<'a> {
    /// `notes` are those of the file's reader.
    fn new(
        chip: &'a Chip,
        stated: Stated,
        labels: &Labels,
        store: &'a mut Store,
        notes: &[String],
    ) -> Self {
        let actual = Actual {
            vdd: stated.vdd.map(|vdd| vdd.0),
            temperature: stated.temperature.unwrap_or(ROOM).0,
            ..Actual::default()
        };
        Self {
            chip,
            stated,
            judge: Judge { rule: labels.rule, actual, about: About::Part },
            store,
            assumptions: stated
                .temperature
                .is_none()
                .then(|| ROOM.to_string())
                .into_iter()
                .collect(),
            notes: notes.to_vec(),
        }
    }

    fn viewer<'v>(
        &self,
        viewing: &'v Viewing,
        intended: Option<Intended<'v>>,
        probed: Option<(&'v AnalysedCapture<'v>, bool)>,
    ) -> Viewer<'v>
    where
        'a: 'v,
    {
        let (analysed, numbered) = (probed.map(|it| it.0), probed.is_some_and(|it| it.1));
        Viewer {
            chip: self.chip,
            viewing,
            stated: self.stated,
            judge: self.judge,
            intended,
            analysed,
            numbered,
        }
    }

    /// Stores what a person would see, and adds the case that holds it to the glass. `probed` has the
    /// pins, and whether their numbers are the chip's own.
    fn view<'v>(
        &mut self,
        viewing: &'v Viewing,
        intended: Option<Intended<'v>>,
        probed: Option<(&'v AnalysedCapture<'v>, bool)>,
        cases: &mut Vec<CaseResult>,
    ) where
        'a: 'v,
    {
        let viewed = self.viewer(viewing, intended, probed).view(cases);
        viewed.assumptions.into_iter().for_each(|assumption| self.assume(assumption));
        cases.extend(viewed.case);
        self.store.keep_display(viewed.record);
        if viewing.glass.is_some() && viewing.rating().thresholds(1, 1).is_none() {
            self.note("The glass file has no `voltage`, so the contrast was not judged.");
        }
    }

    fn assume(&mut self, assumption: String) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    fn note(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Says how to read the results, and how to get more of them.
    fn advise(&mut self, cases: &[CaseResult]) {
        if cases.is_empty() {
            self.note(
                "No channel carries an I2C bus or an LCD pin. If one does, name it with --map.",
            );
        }
        let values = || cases.iter().flat_map(|case| &case.measurements);
        let fails = |about| values().any(|v| v.verdict == Verdict::Fail && v.about == about);
        if fails(About::Bus) && fails(About::Part) {
            self.note("The bus is outside its limits, which may be why the part failed.");
        } else if fails(About::Bus) && cases.iter().all(|case| !case.required) {
            self.note("What failed is the bus, not the part: look at the master and the wiring.");
        }
        for value in values().filter(|value| value.verdict.is_judged() && !value.on_condition) {
            self.note(format!(
                "{} was held to a wider house limit, because its own holds only at {}.",
                value.title, value.conditions
            ));
        }
        let is_blurred = |value: &&Measurement| {
            value.verdict == Verdict::NotTested
                && value.about == About::Part
                && value.observed.is_none()
                && value.value.is_some()
                && value.unit != Unit::Hertz
        };
        let mut blurred: Vec<&str> = values().filter(is_blurred).map(|v| &*v.title).collect();
        blurred.dedup();
        if !blurred.is_empty() && self.stated.accuracy.gain == ORDINARY_SCOPE.gain {
            self.note(format!(
                "An ordinary scope, with 3 % accuracy, cannot judge these: {}. If yours is better, say so with --accuracy.",
                list(&blurred, "; ")
            ));
        }
    }
}

/// Keeps a case from passing, where the capture shows trouble that need not be the part's.
///
/// The values that `affected` picks become `not-tested`.
fn doubt(case: &mut CaseResult, affected: impl Fn(&Measurement) -> bool, why: &str) {
    for value in case.measurements.iter_mut().filter(|value| affected(value)) {
        let found = value.detail.as_deref().filter(|_| value.verdict == Verdict::Fail);
        value.detail = Some(found.map_or(why.to_owned(), |found| format!("{found}; {why}")));
        value.verdict = Verdict::NotTested;
    }
    let verdicts = case.measurements.iter().map(|value| value.verdict);
    case.verdict = verdicts.max().unwrap_or(case.verdict);
    case.required = true;
    case.reason.get_or_insert(why.to_owned());
}

/// Turns the failures that `affected` picks into doubt, if there are any.
fn withhold(case: &mut CaseResult, affected: impl Fn(&Measurement) -> bool, why: &str) {
    let failed = |value: &Measurement| value.verdict == Verdict::Fail && affected(value);
    if case.measurements.iter().any(failed) {
        doubt(case, failed, why);
    }
}
