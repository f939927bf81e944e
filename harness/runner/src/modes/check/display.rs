//! Judges recorded COM and SEG pins on their own.

use std::borrow::Cow;
use std::io;

use lcdrig_record::{CaseResult, Measurement, Verdict};
use lcdrig_signal::lcd::{Activity, DrivenStretch, Gap, GapKind, PinReport, Role, State};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::registers::{Duty, Settings};

use super::excerpt::span;
use super::history::RecordedBus;
use super::in_force::InForce;
use super::oddities::{clearly_off, flicker, late_pin, lone_level, slow_rails};
use super::probing::{Pins, duty_of};
use super::settings::judged;
use super::{Check, doubt, withhold};
use crate::family::{self, ExpectedState};
use crate::judge::waveform::{self, Context};
use crate::judge::{
    AnalysedCapture, Behaviour, Finding, Judge, com_order, diagnosis, frames, interruptions, pin_of,
};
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

impl<'a> Check<'a> {
    /// Also returns the analysis, without the gaps that a command accounts for.
    pub(super) fn waveforms<'t>(
        &mut self,
        pins: &Pins<'t>,
        traffic: Option<&RecordedBus<'_>>,
    ) -> io::Result<(CaseResult, AnalysedCapture<'t>)>
    where
        'a: 't,
    {
        let borrowed = pins.traces.iter().map(|(pin, trace)| (*pin, Cow::Borrowed(*trace)));
        let mut analysed =
            self.analyse(borrowed.collect(), pins.numbered, ExpectedState::unknown(self.chip));
        self.notes.extend(analysed.analysis.warning_lines());
        let sure = traffic.filter(|traffic| traffic.unsure.is_none());
        let in_force = sure.map_or(InForce::unknown(self.chip), |it| it.in_force(self.chip, None));
        analysed.excused.extend(in_force.changes());
        analysed.gaps.retain(|gap| match gap.kind {
            GapKind::Change | GapKind::OutOfTurn => !in_force.explains_break(gap.span),
            GapKind::Unexplained => !in_force.explains_unrest(gap.span),
            _ => true,
        });
        let lone = lone_level(&analysed);
        analysed.excused.extend(lone.as_ref().map(|lone| lone.0));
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
            _ if !analysed.analysis.driven => CaseResult {
                required: interruptions::unframed_com(&analysed).is_some(),
                ..untested("the capture is too short or too coarse, or has no COM")
            },
            _ => self.driven(&analysed, pins.numbered, &in_force),
        };
        if let Some((_, level)) = lone {
            let why = format!("{level}, and in no other phase, so it may be interference");
            doubt(&mut case, pins_passed, &why);
        }
        if !analysed.unprobed.is_empty() {
            let why = format!("clipping hides the shape of {}", list(&analysed.unprobed, ", "));
            doubt(&mut case, pins_passed, &(why + ": choose more volts per division"));
        }
        for measurement in &mut case.measurements {
            measurement.captures.extend(analysed.file.clone());
        }
        case.captures.extend(kept);
        Ok((case, analysed))
    }

    fn driven(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        numbered: bool,
        in_force: &InForce<'_>,
    ) -> CaseResult {
        let analysis = &analysed.analysis;
        self.mention_gaps(analysed, in_force);
        // A blink that the bus accounts for is held to its commands elsewhere.
        let rate = analysis.blink_hz.filter(|_| !is_blink_commanded(analysed, in_force));
        let blink = rate.and_then(|rate| self.nearest_blink(rate));
        let settings = Settings { blink, ..ExpectedState::unknown(self.chip).settings };
        let is_analog = analysed.outputs().next().is_some();

        let mut measurements = self.frame_frequencies(analysed, in_force);
        let mut judge = self.judge_for(analysed, settings);
        judge.actual.frame = measurements.last().and_then(|value| value.actual.frame);
        measurements.extend(self.blink_frequency(analysed, &judge, settings));
        measurements.extend(self.shapes(analysed, &judge));
        if is_analog {
            measurements.push(self.vlcd(analysed, &judge));
            measurements.extend(self.last_vlcd_ratio(analysed, in_force));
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
        let odd = interruptions::doubts(analysed).into_iter().next();
        let odd = odd
            .or_else(|| clearly_off(&case))
            .or_else(|| late_pin(analysed, &case))
            .or_else(|| slow_rails(analysed));
        let odd = odd.or_else(|| flicker(analysed).filter(|_| in_force.epochs.len() < 2));
        if let Some(why) = odd.filter(|_| case.verdict != Verdict::Fail) {
            doubt(&mut case, pins_passed, &why);
        }
        let is_blink = |value: &Measurement| value.name == Measure::BlinkFrequency.word();
        let why = "the blink has none of the chip's rates, but firmware may be making it";
        withhold(&mut case, is_blink, why);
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

    /// Says what the capture holds besides steady frames, where nothing tells why.
    fn mention_gaps(&mut self, analysed: &AnalysedCapture<'_>, in_force: &InForce<'_>) {
        let has_run = |gap: &&Gap| interruptions::sides(analysed, gap)[0].is_some();
        if let Some(gap) = analysed.gaps.iter().find(|gap| gap.kind == GapKind::Change) {
            self.note(format!("With no command seen, {}.", interruptions::describe(gap)));
        }
        let may_be_off = |gap: &&Gap| {
            let resumes = interruptions::sides(analysed, gap)[1].is_some();
            gap.kind == GapKind::Dark && !(resumes && interruptions::is_unpowered(analysed, gap))
        };
        let dark = analysed.gaps.iter().filter(has_run).find(may_be_off);
        let is_unasked = in_force.epochs.len() < 2 && analysed.analysis.state != State::Blinking;
        if let Some(gap) = dark.filter(|_| is_unasked) {
            self.assume(format!("the display switched off at {}", frames::time(gap.span[0])));
        }
    }

    /// Whether the chip has each mode that the pins show, and whether each has the shape of its role.
    fn shapes(&self, analysed: &AnalysedCapture<'_>, judge: &Judge) -> Vec<Measurement> {
        let (chip, analysis) = (self.chip, &analysed.analysis);
        let mode = analysis.duty.zip(analysis.bias).map(|(duty, bias)| {
            let is_foreign = |stretch: &&DrivenStretch| {
                let shown = (stretch.duty, stretch.bias);
                chip.all_modes().all(|mode| (mode.duty.coms(), mode.bias.steps()) != shown)
            };
            let foreign = analysed.stretches.iter().find(is_foreign);
            let fault = foreign.map(|stretch| {
                let (duty, bias, from) =
                    (stretch.duty, stretch.bias, frames::time(stretch.span[0]));
                format!(
                    "{} has no such mode as 1/{duty} duty with 1/{bias} bias, seen from {from} on",
                    chip.name
                )
            });
            Finding::faults(diagnosis::mode(duty, bias), fault.as_slice())
        });
        let pins = match analysed.outputs().next() {
            Some(_) => diagnosis::display(&[analysed]),
            None => still_coms(analysed),
        };
        let measurement = |(name, row, finding): (&str, LimitId, Option<Finding>)| {
            Some(judge.measurement(name, None, chip.limits.row(row)?, finding?))
        };
        let findings = [("mode", LimitId::LcdMode, mode), ("pins", LimitId::LcdPins, Some(pins))];
        findings.into_iter().filter_map(measurement).collect()
    }
}

/// Whether the bus sets the blink, or makes one of its own by changing the display all the time.
fn is_blink_commanded(analysed: &AnalysedCapture<'_>, in_force: &InForce<'_>) -> bool {
    let [_, first, .., last] = &in_force.epochs[..] else {
        return in_force.epochs.iter().any(|epoch| epoch.expected.settings.blink.is_some());
    };
    let goes_dark = analysed.analysis.dark.iter().find(|dark| dark[0] > first.from);
    last.expected.settings.blink.is_some() || goes_dark.is_some_and(|dark| last.from > dark[0])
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
