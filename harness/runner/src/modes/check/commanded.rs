//! Holds every recorded frame to the commands that were in force.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io;

use lcdrig_record::{CaseResult, Measurement, Verdict};
use lcdrig_signal::Trace;
use lcdrig_signal::lcd::State;
use lcdrig_spec::Pin;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::Seconds;
use lcdrig_spec::registers::{Display, Settings};

use super::display::NEEDS_ANALOG;
use super::excerpt::{between, span};
use super::history::{Epoch, RecordedBus};
use super::in_force::{Held, InForce};
use super::mismatches::Mismatch;
use super::probing::Pins;
use super::{Check, withhold};
use crate::family::ExpectedState;
use crate::judge::frames::Located;
use crate::judge::limits::{self, Response};
use crate::judge::{AnalysedCapture, Behaviour, Finding, diagnosis, levels};
use crate::wording::list;

const ID: &str = CaseResult::COMMANDED;
const TITLE: &str = "The pins do what the bus commanded";
/// Frames of recording in which a drive would have been found, had there been one.
const FRAMES_TO_FIND: f64 = 2.2;
/// Periods of a blink that are sure to hold two turns from lit to dark, even at a rate that is 10 % low.
const BLINKS_TO_TIME: f64 = 2.3;
/// Samples a frame, from which on a pin that stands still is not just missed by them.
const FINE_ENOUGH: f64 = 80.0;
/// The most results of one kind that are listed, and the most stretches that are stored.
const LISTED: usize = 4;
/// Volts. Pins that all rest below this have no VLCD, or no probes.
const UNPOWERED: f64 = 0.5;

/// A time with one set of settings.
type Period<'e, 'c> = Held<'e, 'c, Settings>;

impl Check<'_> {
    /// `None` if the bus never changes the chip's state. Results in `known` are not repeated.
    pub(super) fn commanded(
        &mut self,
        pins: &Pins<'_>,
        whole: &AnalysedCapture<'_>,
        traffic: &RecordedBus<'_>,
        in_force: &InForce<'_>,
        known: &[Measurement],
    ) -> io::Result<Option<CaseResult>> {
        let spans = pins.traces.iter().map(|(_, trace)| span(trace));
        let shared = spans.reduce(|a, b| a.zip(b).map(|(a, b)| [a[0].max(b[0]), a[1].min(b[1])]));
        let Some([start, end]) = shared.flatten().filter(|_| in_force.epochs.len() > 1) else {
            return Ok(None);
        };
        if let Some(bus_end) =
            traffic.end.filter(|it| it + in_force.frame(Settings::default()) < end)
        {
            self.assume(format!(
                "no traffic after the bus's recording ends at {}",
                Seconds(bus_end)
            ));
        }
        let mut mismatches = self.mismatches(whole, in_force, pins.numbered);
        let mut results: Vec<(Measurement, f64, [f64; 2])> = Vec::new();
        // The first epoch is the time before any command.
        let periods = in_force.held(|epoch| epoch.expected.settings);
        let is_commanded = |period: &&Period| period.span[1] > in_force.epochs[1].from;
        for period in periods.iter().filter(is_commanded) {
            let window = [start.max(period.span[0]), end.min(period.span[1])];
            let own = mismatches.extract_if(.., |it| it.time < period.span[1]).collect();
            let after = period.since.from.max(in_force.epochs[1].from);
            let found = self.compare(
                pins,
                whole,
                in_force,
                Period { span: window, ..*period },
                own,
                traffic.keeps_rules,
            );
            results.extend(found.into_iter().map(|result| (result, after, window)));
        }
        // Firmware that changes some setting all the time leaves no period to put these in.
        if let Some(first) = mismatches.first().map(|it| it.time) {
            let result = self.display(
                whole,
                Settings::default(),
                against("running".to_owned(), mismatches),
                traffic.keeps_rules,
            );
            results.extend(result.map(|result| (result, in_force.epochs[1].from, [first, end])));
        }
        for held in in_force.vlcd_settings() {
            let result = self.vlcd_ratio_during(whole, in_force, held);
            results.extend(result.map(|result| (result, held.since.from, held.span)));
        }
        if results.is_empty() {
            let reason = "the pins are not recorded for long enough after any command".to_owned();
            return Ok(Some(CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason)));
        }
        if !pins.numbered {
            self.note("Pixels are not compared with RAM until --map gives the pins' numbers.");
        }
        let mut case = self.listed(pins, results, known)?;
        if may_be_overridden(whole, in_force) {
            let why = "all pixels are alike, as they would be after an all-on or all-off command from before the capture";
            withhold(&mut case, |value| LimitId::RamMap.is(&value.limit), why);
        }
        if let Some(why) = traffic.unsure {
            withhold(&mut case, |_| true, why);
        }
        Ok(Some(case))
    }

    /// The first few results of each kind, with the samples behind those that fail.
    fn listed(
        &mut self,
        pins: &Pins<'_>,
        results: Vec<(Measurement, f64, [f64; 2])>,
        known: &[Measurement],
    ) -> io::Result<CaseResult> {
        let (mut listed, mut captures) = (Vec::<Measurement>::new(), Vec::new());
        for (mut result, after, window) in results {
            let alike = |other: &&Measurement| {
                (&other.name, &other.limit, other.verdict)
                    == (&result.name, &result.limit, result.verdict)
            };
            let room = if result.name == "display" { LISTED } else { 1 };
            if known.iter().chain(&listed).filter(alike).count() >= room {
                if room == LISTED {
                    self.note(format!("The settings change often, so only {LISTED} results of each verdict are listed."));
                }
                continue;
            }
            let label = format!("after {}", Seconds(after));
            if result.verdict == Verdict::Fail && captures.len() < LISTED {
                let mut analysed = self.excerpt(pins, window, ExpectedState::unknown(self.chip));
                let traces = analysed.pins.iter().map(|(pin, trace)| (pin.to_string(), &**trace));
                let kept = self.keep(ID, traces, window)?;
                captures.extend(kept.map(|file| analysed.stored_as(file, label.clone())));
                result.captures.extend(analysed.file);
            }
            result.at.insert("after".to_owned(), label);
            listed.push(result);
        }
        Ok(CaseResult { captures, ..CaseResult::new(ID, TITLE, listed) })
    }

    /// Analyses a part of the capture on its own.
    fn excerpt<'c>(
        &self,
        pins: &Pins<'_>,
        [from, to]: [f64; 2],
        expected: ExpectedState<'c>,
    ) -> AnalysedCapture<'c> {
        let piece = |(pin, trace): &(Pin, &_)| Some((*pin, Cow::Owned(between(trace, from, to)?)));
        self.analyse(pins.traces.iter().filter_map(piece).collect(), pins.numbered, expected)
    }

    /// The results of one period, in which some `mismatches` show.
    fn compare(
        &mut self,
        pins: &Pins<'_>,
        whole: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
        period: Period<'_, '_>,
        mismatches: Vec<Mismatch>,
        keeps_rules: bool,
    ) -> Vec<Measurement> {
        let (settings, [from, to]) = (period.value, period.span);
        let is_long = to - from >= FRAMES_TO_FIND * in_force.frame(settings);
        let first = whole.frames().find(|one| one.is_within(period.span));
        let blink = settings.blink.and_then(|code| self.chip.blink_rate(code));
        let mut results = Vec::new();
        // A blink, a dark display and a logic capture have no frames to hold to the commands.
        let excerpt = (is_long && (first.is_none() || blink.is_some())).then(|| {
            let mut expected = ExpectedState::unknown(self.chip);
            expected.settings = settings;
            let mut analysed = self.excerpt(pins, period.span, expected);
            let shows_blink =
                blink.is_none_or(|rate| can_miss_no_blink(&analysed, (to - from) * rate.0));
            analysed.conclusive =
                shows_blink && self.can_conclude(&analysed, in_force.frame(settings));
            analysed
        });
        if let Some(analysed) = excerpt.as_ref().filter(|analysed| analysed.analysis.driven) {
            let judge = self.judge_for(analysed, settings);
            results.extend(self.blink_frequency(analysed, &judge, settings));
        }
        let found = match (first, excerpt) {
            (Some(Located { stretch, .. }), _) => {
                let observed = format!("running, {}", diagnosis::mode(stretch.duty, stretch.bias));
                Some(against(observed, mismatches))
            }
            _ if !mismatches.is_empty() => Some(against("not running".to_owned(), mismatches)),
            (None, excerpt) => excerpt.map(|analysed| (without_frames(&analysed), Response::Drive)),
        };
        let display = found.and_then(|found| self.display(whole, settings, found, keeps_rules));
        display.into_iter().chain(results).collect()
    }

    /// Whether a display that is dark or does not blink in this excerpt is the part's doing.
    fn can_conclude(&self, analysed: &AnalysedCapture<'_>, frame: f64) -> bool {
        let is_fine = |trace: &Trace| {
            trace.timebase().is_some_and(|timebase| FINE_ENOUGH * timebase.interval <= frame)
        };
        analysed.outputs().count() == analysed.pins.len()
            && analysed.pins.iter().all(|(_, trace)| is_fine(trace))
            && analysed.expected.settings.display == Some(Display::On)
            && (analysed.analysis.duty.is_some() || analysed.analysis.state == State::Off)
    }

    /// Judges the display. It claims the duty and the bias only if both were commanded and are due.
    fn display(
        &self,
        whole: &AnalysedCapture<'_>,
        settings: Settings,
        (finding, response): (Finding, Response),
        keeps_rules: bool,
    ) -> Option<Measurement> {
        let has_mode = settings.duty.is_some()
            && settings.bias.is_some()
            && settings.display.is_none_or(|display| display == Display::On);
        let response =
            if response == Response::Drive && !has_mode { Response::Other } else { response };
        let limit = limits::for_response(self.chip, response, keeps_rules)?;
        Some(self.judge_for(whole, settings).measurement("display", None, limit, finding))
    }
}

/// Whether a command that was not recorded can account for pixels that do not show RAM.
fn may_be_overridden(analysed: &AnalysedCapture<'_>, in_force: &InForce<'_>) -> bool {
    let is_untold = |epoch: &Epoch<'_>| epoch.expected.settings.all_pixels.is_none();
    in_force.chip.command_set().has_setting("all_pixels")
        && in_force.epochs.iter().all(is_untold)
        && analysed.analysis.pixels.windows(2).all(|pair| pair[0].on == pair[1].on)
}

/// Whether a blink would have been timed in an excerpt of so many blink periods, had there been one.
fn can_miss_no_blink(analysed: &AnalysedCapture<'_>, periods: f64) -> bool {
    let needed = if analysed.analysis.dark.is_empty() { 1.0 } else { BLINKS_TO_TIME };
    analysed.would_show_blink() && periods > needed
}

/// The finding for some mismatches, or for none, and what it is about.
fn against(observed: String, mismatches: Vec<Mismatch>) -> (Finding, Response) {
    let of_pixels = !mismatches.is_empty() && mismatches.iter().all(|it| it.seg.is_some());
    let texts: Vec<&str> = mismatches.iter().map(|it| &*it.text).collect();
    let segs: BTreeSet<Pin> = mismatches.iter().filter_map(|it| it.seg).collect();
    let finding = Finding::Behaviour(Behaviour {
        observed,
        mismatches: Some(texts.len()),
        detail: (!texts.is_empty()).then(|| list(&texts, "; ")),
        pins: segs.into_iter().collect(),
    });
    (finding, if of_pixels { Response::WrongPixels } else { Response::Drive })
}

/// What a part of the capture with no analog frames shows about its commands.
fn without_frames(analysed: &AnalysedCapture<'_>) -> Finding {
    let lit = analysed.expected.settings.display == Some(Display::On);
    let is_low = |(_, trace): &(Pin, Cow<'_, Trace>)| match trace.as_ref() {
        Trace::Analog(analog) => levels::resting(&analog.samples, analysed.scale())
            .is_some_and(|volts| volts.abs() < UNPOWERED),
        Trace::Digital(digital) => digital.edges.is_empty() && !digital.initial,
    };
    let has_com = analysed.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
    let beyond = |why: &str| Finding::NotMeasurable(why.to_owned());
    if analysed.pins.is_empty() {
        beyond("no pin is recorded well enough")
    } else if analysed.pins.iter().all(is_low) {
        let why = "every pin stays at 0 V: check the probes and VLCD".to_owned();
        if lit { Finding::NotTaken(why) } else { Finding::NotMeasurable(why) }
    } else if !has_com && !analysed.analysis.driven {
        beyond("needs a COM, because a blank SEG may stand still")
    } else {
        match diagnosis::display(&[analysed]) {
            Finding::NotMeasurable(_) if analysed.outputs().next().is_none() => {
                beyond(NEEDS_ANALOG)
            }
            finding => finding,
        }
    }
}
