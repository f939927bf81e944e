//! Compares what a recorded bus commanded with what the recorded pins did.

use std::borrow::Cow;
use std::io;

use lcdrig_record::{CaseResult, Measurement, Verdict};
use lcdrig_signal::Trace;
use lcdrig_signal::lcd::State;
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::{Count, Seconds};
use lcdrig_spec::settings::{Display, Duty};

use super::display::NEEDS_ANALOG;
use super::excerpt::{between, span};
use super::history::{Epoch, RecordedBus};
use super::probing::Pins;
use super::{Check, withhold};
use crate::family::ExpectedState;
use crate::judge::{AnalysedCapture, Finding, diagnosis, levels, limits};

const ID: &str = CaseResult::COMMANDED;
const TITLE: &str = "The pins do what the bus commanded";
/// A command may take until the end of the frame to show.
const SETTLING_FRAMES: f64 = 1.2;
/// The analysis then needs two more.
pub(super) const FRAMES_TO_SHOW: f64 = SETTLING_FRAMES + 2.2;
/// A capacitor on VLCD, or an oscillator that starts, may take this many more to be steady.
const SLOW_START_FRAMES: f64 = 4.0;
/// Samples a frame, from which on a drive that cannot be followed is the part's doing.
const FINE_ENOUGH: f64 = 80.0;
/// The most results of one kind that are listed, and the most stretches that are stored.
const LISTED: usize = 4;
/// Volts. Pins that all rest below this have no VLCD, or no probes.
const UNPOWERED: f64 = 0.5;

impl Check<'_> {
    /// `None` if the bus never changes the chip's state. Results in `known` are not repeated.
    pub(super) fn commanded(
        &mut self,
        pins: &Pins<'_>,
        shown_duty: Option<Duty>,
        traffic: &RecordedBus<'_>,
        known: &[Measurement],
    ) -> io::Result<Option<CaseResult>> {
        let epochs = traffic.epochs(self.chip, shown_duty);
        let spans = pins.traces.iter().map(|(_, trace)| span(trace));
        let shared = spans.reduce(|a, b| a.zip(b).map(|(a, b)| [a[0].max(b[0]), a[1].min(b[1])]));
        let Some([start, end]) = shared.flatten().filter(|_| !epochs.is_empty()) else {
            return Ok(None);
        };
        let mut case = CaseResult::new(ID, TITLE, Vec::new());
        let mut compared = 0;
        for Epoch { from, to, expected } in epochs {
            let frame = self.frame_length(&expected);
            let window = [start.max(from + SETTLING_FRAMES * frame), to.min(end)];
            if window[1] - window[0] < (FRAMES_TO_SHOW - SETTLING_FRAMES) * frame {
                continue;
            }
            if let Some(bus_end) = traffic.end.filter(|bus_end| bus_end + frame < window[1]) {
                self.assume(format!(
                    "no traffic after the bus's recording ends at {}",
                    Seconds(bus_end)
                ));
            }
            compared += 1;
            let mut analysed = self.stretch(pins, window, expected);
            let results = self.compare(&mut analysed, window, traffic.keeps_rules);
            let label = format!("after {}", Seconds(from));
            for mut result in results {
                let alike = |other: &&Measurement| {
                    (&other.name, &other.limit, other.verdict)
                        == (&result.name, &result.limit, result.verdict)
                };
                let room = if result.name == "display" { LISTED } else { 1 };
                if known.iter().chain(&case.measurements).filter(alike).count() >= room {
                    continue;
                }
                if result.verdict == Verdict::Fail
                    && analysed.file.is_none()
                    && case.captures.len() < LISTED
                {
                    let traces =
                        analysed.pins.iter().map(|(pin, trace)| (pin.to_string(), &**trace));
                    let kept = self.keep(ID, traces, window)?;
                    case.captures.extend(kept.map(|file| analysed.stored_as(file, label.clone())));
                }
                result.at.insert("after".to_owned(), label.clone());
                result.captures.extend(analysed.file.clone());
                case.measurements.push(result);
            }
        }
        if compared == 0 {
            let reason = "the pins are not recorded for four frames after any command".to_owned();
            return Ok(Some(CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason)));
        }
        if compared > LISTED {
            self.note(format!(
                "The pins were compared with the bus in {compared} stretches. Up to {LISTED} of \
                 each verdict are listed."
            ));
        }
        if !pins.numbered {
            self.note("Pixels are not compared with RAM until --map gives the pins' numbers.");
        }
        case =
            CaseResult { captures: case.captures, ..CaseResult::new(ID, TITLE, case.measurements) };
        if let Some(why) = traffic.unsure {
            withhold(&mut case, |_| true, why);
        }
        Ok(Some(case))
    }

    fn frame_length(&self, expected: &ExpectedState<'_>) -> f64 {
        expected.settings.frame.unwrap_or(self.chip.frames[0]).0.recip()
    }

    fn stretch<'c>(
        &self,
        pins: &Pins<'_>,
        [from, to]: [f64; 2],
        mut expected: ExpectedState<'c>,
    ) -> AnalysedCapture<'c> {
        if !pins.numbered {
            expected.ram.forget();
        }
        let piece = |(pin, trace): &(Pin, &_)| Some((*pin, Cow::Owned(between(trace, from, to)?)));
        self.analyse(pins.traces.iter().filter_map(piece).collect(), pins.numbered, expected)
    }

    /// The display's state, mode and pixels, and each value that a commanded setting has a limit for.
    fn compare(
        &mut self,
        analysed: &mut AnalysedCapture<'_>,
        window: [f64; 2],
        keeps_rules: bool,
    ) -> Vec<Measurement> {
        let settings = analysed.expected.settings;
        let judge = self.judge_for(analysed, settings);
        let mut results = Vec::new();
        if analysed.analysis.driven && settings.display.is_none_or(|state| state == Display::On) {
            results.extend(settings.frame.and_then(|_| self.frame_frequency(analysed, &judge)));
            results.extend(self.blink_frequency(analysed, &judge, settings));
            if settings.vlcd_step.is_some() && analysed.outputs().next().is_some() {
                results.extend(self.vlcd_ratio(analysed, &judge, settings));
            }
        }
        let finding = unfit(analysed).unwrap_or_else(|| {
            self.expect(analysed, window);
            match diagnosis::display(&[analysed]) {
                Finding::NotMeasurable(_) if analysed.outputs().next().is_none() => {
                    Finding::NotMeasurable(NEEDS_ANALOG.to_owned())
                }
                finding => finding,
            }
        });
        let limit =
            limits::for_response(self.chip, diagnosis::response(&finding, analysed), keeps_rules);
        let display = limit.map(|limit| judge.measurement("display", None, limit, finding));
        display.into_iter().chain(results).collect()
    }

    /// Narrows what the capture is held to, so that only what the commands rule out can fail.
    fn expect(&mut self, analysed: &mut AnalysedCapture<'_>, [from, to]: [f64; 2]) {
        let frame = self.frame_length(&analysed.expected);
        let is_fine = |trace: &Trace| {
            trace.timebase().is_some_and(|timebase| FINE_ENOUGH * timebase.interval <= frame)
        };
        let is_fine = analysed.outputs().count() == analysed.pins.len()
            && analysed.pins.iter().all(|(_, trace)| is_fine(trace));
        let (analysis, expected) = (&mut analysed.analysis, &mut analysed.expected);
        let settles = |[first, last]: [f64; 2]| {
            first < from + SLOW_START_FRAMES * frame && last > to - 2.0 * frame
        };
        if analysis.state == State::Changed && analysis.window.is_some_and(settles) {
            analysis.state = State::Steady;
        }
        let goes_dark = !analysis.driven || !analysis.dark.is_empty();
        let mut may_blink = expected.settings.blink.is_none() && !self.chip.blinks.is_empty();
        if may_blink
            && expected.settings.display == Some(Display::On)
            && analysis.state != State::Blinking
        {
            // Firmware that switches the display on and sets no blink relies on the default.
            (expected.settings.blink, may_blink) = (Some(Count(0)), false);
            if goes_dark {
                self.assume("no blink".to_owned());
            }
        }
        if analysis.driven {
            expected.settings.display.get_or_insert(Display::On);
        }
        let code = expected.settings.blink.and_then(|code| code.0.checked_sub(1));
        let blink = code.and_then(|index| self.chip.blinks.get(index as usize));
        if blink.is_some()
            && analysis.state != State::Blinking
            && !analysis.pixels.iter().any(|pixel| pixel.on)
        {
            // This may be the dark half.
            expected.ram.forget();
        }
        analysed.conclusive = is_fine
            && expected.settings.display == Some(Display::On)
            && analysis.state != State::Unresolved
            && !(may_blink && goes_dark)
            && blink.is_none_or(|rate| (to - from) * rate.0 > 1.0);
    }
}

/// Why these pins cannot show whether the commands were followed, if they cannot.
fn unfit(analysed: &AnalysedCapture<'_>) -> Option<Finding> {
    let lit = analysed.expected.settings.display == Some(Display::On);
    let is_low = |(_, trace): &(Pin, Cow<'_, Trace>)| match trace.as_ref() {
        Trace::Analog(analog) => levels::resting(&analog.samples, analysed.scale())
            .is_some_and(|volts| volts.abs() < UNPOWERED),
        Trace::Digital(digital) => digital.edges.is_empty() && !digital.initial,
    };
    let has_com = analysed.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
    let beyond = |why: &str| Some(Finding::NotMeasurable(why.to_owned()));
    if analysed.pins.is_empty() {
        beyond("no pin is recorded well enough")
    } else if analysed.pins.iter().all(is_low) {
        let why = "every pin stays at 0 V: check the probes and VLCD".to_owned();
        Some(if lit { Finding::NotTaken(why) } else { Finding::NotMeasurable(why) })
    } else if !has_com && !analysed.analysis.driven {
        beyond("needs a COM, because a blank SEG may stand still")
    } else {
        None
    }
}
