//! Judges recorded COM and SEG pins on their own.

use std::borrow::Cow;
use std::io;

use lcdrig_record::{CaseResult, Measurement, Verdict};
use lcdrig_signal::lcd::{Activity, PinReport, Role, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::{Count, Seconds};
use lcdrig_spec::settings::{Duty, Settings, Switch};

use super::commanded::FRAMES_TO_SHOW;
use super::excerpt::span;
use super::history::{Epoch, RecordedBus};
use super::probing::{Pins, duty_of};
use super::settings::judged;
use super::{Check, doubt, withhold};
use crate::family::{self, ExpectedState};
use crate::judge::waveform::{self, Context};
use crate::judge::{AnalysedCapture, Behaviour, Finding, Judge, com_order, diagnosis, pin_of};
use crate::wording::list;

const ID: &str = "display/waveforms";
const TITLE: &str = "COM and SEG waveforms";
/// The measures of voltage, with their limits. The last three are of pixels.
const VOLTAGES: [(Measure, LimitId); 5] = [
    (Measure::DriveType, LimitId::DriveType),
    (Measure::BiasLevelError, LimitId::LcdLevels),
    (Measure::Von, LimitId::LcdVon),
    (Measure::Voff, LimitId::LcdVoff),
    (Measure::Dc, LimitId::LcdDc),
];
pub(super) const NEEDS_ANALOG: &str = "needs an analog capture of the pins";

impl Check<'_> {
    /// Also returns the duty that the pins show.
    pub(super) fn waveforms(
        &mut self,
        pins: &Pins<'_>,
        traffic: Option<&RecordedBus<'_>>,
    ) -> io::Result<(CaseResult, Option<Duty>)> {
        let borrowed = pins.traces.iter().map(|(pin, trace)| (*pin, Cow::Borrowed(*trace)));
        let mut analysed =
            self.analyse(borrowed.collect(), pins.numbered, ExpectedState::unknown(self.chip));
        self.notes.extend(analysed.analysis.warning_lines());
        let window = (analysed.analysis.window.filter(|_| analysed.analysis.dark.is_empty()))
            .or(pins.traces.first().and_then(|(_, trace)| span(trace)));
        let traces = analysed.pins.iter().map(|(pin, trace)| (pin.to_string(), trace.as_ref()));
        let kept = window.map(|window| self.keep(ID, traces, window)).transpose()?.flatten();
        let kept = kept.map(|file| analysed.stored_as(file, "the pins".to_owned()));

        let untested = |why: &str| CaseResult::unrun(ID, TITLE, Verdict::NotTested, why.to_owned());
        let mut case = match (self.misrecorded(&analysed), analysed.analysis.state) {
            (Some(fault), _) => CaseResult::unrun(ID, TITLE, Verdict::Error, fault),
            (_, State::Off) => untested("every pin is flat: the display is off, or the probes are"),
            (_, State::NotLcd) => {
                CaseResult { required: true, ..untested("these signals are not an LCD drive") }
            }
            _ if !analysed.analysis.driven => {
                untested("the capture is too short or too coarse, or has no COM")
            }
            _ => {
                let sure = traffic.filter(|traffic| traffic.unsure.is_none());
                let epochs = sure.map(|traffic| traffic.epochs(self.chip, None));
                self.driven(&analysed, pins.numbered, &epochs.unwrap_or_default())
            }
        };
        if !analysed.unprobed.is_empty() {
            let why = format!("clipping hides the shape of {}", list(&analysed.unprobed, ", "));
            doubt(&mut case, pins_passed, &(why + ": choose more volts per division"));
        }
        for measurement in &mut case.measurements {
            measurement.captures.extend(analysed.file.clone());
        }
        case.captures.extend(kept);
        Ok((case, duty_of(&analysed)))
    }

    fn driven(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        numbered: bool,
        epochs: &[Epoch<'_>],
    ) -> CaseResult {
        let analysis = &analysed.analysis;
        if let Some([from, to]) = analysis.window.filter(|_| analysis.state == State::Changed) {
            self.note(format!(
                "The display changed during the capture. Its waveforms are judged from {} to {}.",
                Seconds(from),
                Seconds(to)
            ));
        }
        let commanded = self.in_force(analysed, epochs);
        let settings = self.complete(analysed, commanded);
        let judge = self.judge_for(analysed, settings);
        let is_analog = analysed.outputs().next().is_some();

        let mut measurements = Vec::from_iter(self.frame_frequency(analysed, &judge));
        measurements.extend(self.blink_frequency(analysed, &judge, settings));
        measurements.extend(self.shapes(analysed, &judge));
        if is_analog {
            measurements.push(self.vlcd(analysed, &judge));
            measurements.extend(self.vlcd_ratio(analysed, &judge, commanded));
        }
        let row = |(measure, id): (Measure, LimitId)| {
            let limit = self.chip.limits.row(id)?;
            let lacking = || Finding::NotMeasurable(NEEDS_ANALOG.to_owned());
            Some(match is_analog {
                true => judged(&judge, measure, limit, analysed),
                false => judge.measure(measure, limit, lacking()),
            })
        };
        measurements.extend(VOLTAGES.into_iter().filter_map(row));

        let mut case = CaseResult::new(ID, TITLE, measurements);
        if commanded.blink.is_none() {
            let is_blink = |value: &Measurement| value.name == Measure::BlinkFrequency.word();
            let why = "the blink has none of the chip's rates, but firmware may be making it";
            withhold(&mut case, is_blink, why);
        }
        if let Some(why) = out_of_turn(analysed).filter(|_| numbered) {
            doubt(&mut case, pins_passed, &why);
        }
        if let Some(why) = unlike_coms(analysed).filter(|_| numbered && !is_analog) {
            doubt(&mut case, |value| value.name == "pins" && value.verdict != Verdict::Fail, &why);
        }
        let keypad = family::of(self.chip).keypad();
        let int = keypad.zip(duty_of(analysed)).map(|(keypad, duty)| (keypad.int_pin)(duty));
        let is_lent = |report: &PinReport| {
            let pad = self.chip.pad(pin_of(report.role));
            pad.is_some_and(|pad| pad.has(Pin::Vlcd) || int.is_some_and(|pin| pad.has(pin)))
        };
        let mut lapsing =
            analysis.pins.iter().filter(|report| !report.lapses.is_empty()).peekable();
        if lapsing.peek().is_some() && lapsing.all(is_lent) {
            let why = "firmware may have given that pin its other job";
            withhold(&mut case, |value| value.name == "pins" && value.value == Some(1.0), why);
        }
        // A key scan moves RMS and DC by design.
        if keypad.is_none() {
            self.mind_slow_edges(analysed, &judge, &mut case);
        }
        case
    }

    /// The part is judged on its settled levels, but the glass sees the edges too.
    fn mind_slow_edges(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        judge: &Judge,
        case: &mut CaseResult,
    ) {
        for (measure, id) in &VOLTAGES[2..] {
            let Some(limit) = self.chip.limits.row(*id) else { continue };
            let whole = Context { loaded: true, ..Context::default() };
            let finding = waveform::measure(*measure, analysed, whole);
            let plain = judge.measure(*measure, limit, finding);
            let settled = case.measurements.iter_mut().find(|value| value.name == plain.name);
            let is_out = matches!(plain.verdict, Verdict::Fail | Verdict::ConditionalFail);
            if let Some(settled) = settled.filter(|it| is_out && !it.verdict.is_trouble()) {
                let why = format!("with its edges it is {}", plain.shown_value());
                (settled.verdict, settled.detail) = (Verdict::NotTested, Some(why));
                self.note(
                    "The levels settle where they should, but slow edges take the pixels' RMS or DC \
                     out of its limit. The glass is heavy, or the drive is weak.",
                );
            }
        }
    }

    /// The commanded settings that the analysed stretch must show: those that stood for long
    /// enough before its end.
    fn in_force(&self, analysed: &AnalysedCapture<'_>, epochs: &[Epoch<'_>]) -> Settings {
        let fixed = ExpectedState::unknown(self.chip).settings;
        let Some([_, end]) = analysed.analysis.window else { return fixed };
        let since = end - FRAMES_TO_SHOW / self.chip.frames[0].0;
        let recent = epochs.iter().filter(|epoch| epoch.from < end && epoch.to >= since);
        let began = epochs.first().is_some_and(|first| first.from <= since);
        let voltage = |Settings { shared_pin, regulator, vlcd_step, .. }| Settings {
            shared_pin,
            regulator,
            vlcd_step,
            ..Settings::default()
        };
        let both = |a: Settings, b: Settings| Settings {
            duty: a.duty.filter(|_| a.duty == b.duty),
            bias: a.bias.filter(|_| a.bias == b.bias),
            frame: a.frame.filter(|_| a.frame == b.frame),
            blink: a.blink.filter(|_| a.blink == b.blink),
            ..match voltage(a) == voltage(b) {
                true => voltage(a),
                // A step that is not known has no limit, whatever the user has stated.
                false => Settings { regulator: Some(Switch::On), ..Settings::default() },
            }
        };
        let settings = recent.map(|epoch| epoch.expected.settings).reduce(both).filter(|_| began);
        let mut settings = settings.unwrap_or(fixed);
        // A display that the bus changes all the time may well be blinked by it.
        let dark = &analysed.analysis.dark;
        if dark.first().is_some_and(|first| epochs.iter().any(|epoch| epoch.from > first[0])) {
            settings.blink = Some(Count(0));
        }
        settings
    }

    /// Whether the chip has the mode that the pins show, and whether each has the shape of its role.
    fn shapes(&self, analysed: &AnalysedCapture<'_>, judge: &Judge) -> Vec<Measurement> {
        let (chip, analysis) = (self.chip, &analysed.analysis);
        let Some(limit) = chip.limits.row(LimitId::ModeDrive) else { return Vec::new() };
        let mode = analysis.duty.zip(analysis.bias).map(|shown| {
            let exists =
                chip.modes.iter().any(|mode| (mode.duty.coms(), mode.bias.steps()) == shown);
            let fault = (!exists).then(|| format!("{} has no such mode", chip.name));
            Finding::faults(format!("1/{} duty, 1/{} bias", shown.0, shown.1), fault.as_slice())
        });
        let pins = match analysed.outputs().next() {
            Some(_) => diagnosis::display(&[analysed]),
            None => still_coms(analysed),
        };
        let findings = [("mode", mode), ("pins", Some(pins))].into_iter();
        findings.filter_map(|(name, it)| Some(judge.measurement(name, None, limit, it?))).collect()
    }
}

fn pins_passed(value: &Measurement) -> bool {
    value.name == "pins" && value.verdict == Verdict::Pass
}

/// Every COM has the same levels, so a threshold that shows one must show all.
fn still_coms(analysed: &AnalysedCapture<'_>) -> Finding {
    let coms = analysed.analysis.logic_duty.unwrap_or(Duty::Quarter.coms());
    let still = analysed.analysis.pins.iter().filter(|report| {
        report.activity == Activity::Flat && matches!(report.role, Role::Com(com) if com < coms)
    });
    let pins: Vec<_> = still.map(|report| pin_of(report.role)).collect();
    if pins.is_empty() {
        return Finding::NotMeasurable(NEEDS_ANALOG.to_owned());
    }
    Finding::Behaviour(Behaviour {
        observed: "running".to_owned(),
        mismatches: Some(pins.len()),
        detail: Some(format!("no edge on {}: stuck, open or not bonded", list(&pins, ", "))),
        pins,
    })
}

/// Logic channels whose COMs do not repeat each other, a slot apart.
fn unlike_coms(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let steady = analysed.analysis.state == State::Steady;
    match com_order::com_order(analysed, analysed.analysis.logic_duty.filter(|_| steady)) {
        Finding::Behaviour(Behaviour { mismatches: Some(1..), detail, .. }) => detail,
        Finding::Suspect(why) => Some(why),
        _ => None,
    }
}

/// COMs that are not selected in the order of their numbers.
fn out_of_turn(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let duty = analysed.analysis.duty?;
    let mut coms: Vec<(u8, u8)> = (analysed.analysis.pins.iter())
        .filter_map(|report| match report.role {
            Role::Com(number) => Some((report.slot?, number)),
            Role::Seg(_) => None,
        })
        .collect();
    coms.sort_unstable();
    let first = coms.first()?.1;
    coms.iter().any(|(slot, number)| number.wrapping_sub(first) % duty != *slot).then(|| {
        let slots: Vec<String> =
            coms.iter().map(|(slot, number)| format!("COM{number} in slot {slot}")).collect();
        format!("the scan has {}: pins or probes are swapped", slots.join(", "))
    })
}
