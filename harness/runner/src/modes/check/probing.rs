//! Settles which pin each channel is on, and finds the faults of a capture that look like a part's.

use std::borrow::Cow;

use lcdrig_signal::lcd::{self, Activity, Basis, Probe, Role};
use lcdrig_signal::{Channel, Estimate, Trace};
use lcdrig_spec::Pin;
use lcdrig_spec::chip::Feature;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::{Hertz, Volts};
use lcdrig_spec::registers::{Duty, Interrupt, Settings, SharedPin};

use super::{Check, Evidence};
use crate::family::{ExpectedState, active_pins};
use crate::judge::{AnalysedCapture, bounded, diagnosis, levels, pin_of};
use crate::wording::list;

/// Volts. The lowest step of the lowest supply gives 1.27 V, and no chip survives 7 V.
const PLAUSIBLE_VLCD: std::ops::Range<f64> = 1.0..7.0;
/// No oscillator is this many times off, but a time column in the wrong unit is 1000 times off.
const WRONG_TIME_BASE: f64 = 30.0;

/// The recorded COMs and SEGs.
pub(super) struct Pins<'t> {
    pub traces: Vec<(Pin, &'t Trace)>,
    /// Whether their numbers are the chip's own, and not just labels.
    pub numbered: bool,
}

/// The duty that the pins show, if the chip has it.
pub(super) fn duty_of(analysed: &AnalysedCapture<'_>) -> Option<Duty> {
    Duty::ALL.iter().copied().find(|duty| {
        Some(duty.coms()) == analysed.analysis.duty
            && analysed.expected.chip.ram_for(*duty).is_some()
    })
}

impl Check<'_> {
    pub(super) fn pins<'t>(&mut self, evidence: Evidence<'t>) -> Pins<'t> {
        let channels = &evidence.capture.channels;
        let traces: Vec<(Pin, &Trace)> = (evidence.pins.iter())
            .map(|pin| (pin_of(pin.role), &channels[pin.channel].trace))
            .collect();
        let named = evidence.pins.iter().all(|pin| {
            pin.basis == Basis::Given || Role::from_name(&channels[pin.channel].name).is_some()
        });
        let pins = traces.iter().map(|(pin, _)| *pin);
        let foreign: Vec<Pin> = pins.filter(|pin| self.chip.pad(*pin).is_none()).collect();
        if named && !foreign.is_empty() {
            self.note(format!(
                "{} has no {}, so the pins' numbers are taken as labels. Check --chip.",
                self.chip.name,
                list(&foreign, ", ")
            ));
        }
        // A dead pin looks like a channel that is not in use.
        let used = traces.iter().map(|(_, trace)| *trace);
        let used = used.chain(evidence.bus.into_iter().flat_map(|(scl, sda)| [scl, sda]));
        let is_spare = |one: &&Channel| !used.clone().any(|trace| std::ptr::eq(trace, &one.trace));
        let spare: Vec<&str> = channels.iter().filter(is_spare).map(|one| &*one.name).collect();
        if !spare.is_empty() {
            self.assume(format!("no COM or SEG on {}", list(&spare, " or ")));
        }
        Pins { traces, numbered: named && foreign.is_empty() }
    }

    /// Analyses the pins. Those that clipping has bent out of shape are left out as `unprobed`.
    pub(super) fn analyse<'t>(
        &self,
        pins: Vec<(Pin, Cow<'t, Trace>)>,
        numbered: bool,
        expected: ExpectedState<'t>,
    ) -> AnalysedCapture<'t> {
        let accuracy = self.stated.accuracy;
        let source =
            self.stated.vdd.map(|vdd| Estimate::new(vdd.0, bounded(vdd.0 * accuracy.gain.0)));
        let mut analysed = AnalysedCapture::new(pins, expected, accuracy, source);
        if let Some(duty) = duty_of(&analysed).filter(|_| numbered) {
            let roles =
                analysed.pins.iter().map(|(pin, _)| self.function(&analysed, duty, *pin)).collect();
            analysed = reassigned(analysed, roles);
        }
        let analysis = &analysed.analysis;
        let is_clipped =
            |role| analysis.warnings.iter().any(|w| (w.kind, w.pin) == ("clipped", Some(role)));
        let bent: Vec<Pin> = (analysis.pins.iter())
            .filter(|pin| pin.activity == Activity::Irregular && is_clipped(pin.role))
            .map(|pin| pin_of(pin.role))
            .collect();
        let roles =
            analysed.pins.iter().map(|(pin, _)| (!bent.contains(pin)).then_some(*pin)).collect();
        AnalysedCapture { unprobed: bent, ..reassigned(analysed, roles) }
    }

    /// What a pin does at a duty; `None` if it does not drive the glass.
    fn function(&self, analysed: &AnalysedCapture<'_>, duty: Duty, pin: Pin) -> Option<Pin> {
        let with = |settings: Settings| {
            let active = active_pins(self.chip, duty, &settings);
            self.chip.pad(pin)?.0.iter().copied().find(|function| active.contains(function))
        };
        // A pin that may be lent to VLCD or INT, and stands still, probably is.
        let lent = analysed.expected.settings.or(Settings {
            shared_pin: Some(SharedPin::Vlcd),
            interrupt: self.chip.command_set().has_keys.then_some(Interrupt::ActiveLow),
            ..Settings::default()
        });
        let is_still = || {
            analysed.analog().any(|(other, samples)| {
                other == pin && levels::resting(samples, analysed.scale()).is_some()
            })
        };
        with(lent).or_else(|| with(analysed.expected.settings).filter(|_| !is_still()))
    }

    /// What is wrong with the capture or with what was said about it, if no chip could give it.
    pub(super) fn misrecorded(&self, analysed: &AnalysedCapture<'_>) -> Option<String> {
        let time_base = || {
            let frame = analysed.analysis.frame_hz?.value;
            let off = frame / diagnosis::nearest(&self.chip.frames, frame)?.0;
            (off.max(off.recip()) > WRONG_TIME_BASE).then(|| {
                format!(
                    "a frame frequency of {} means a wrong time base: check --rate and --time-unit",
                    Hertz(frame)
                )
            })
        };
        self.wrong_scale(analysed)
            .or_else(time_base)
            .or_else(|| odd_probe(analysed))
            .or_else(|| mislabelled(analysed))
    }

    fn wrong_scale(&self, analysed: &AnalysedCapture<'_>) -> Option<String> {
        let vlcd = analysed.analysis.vlcd?;
        let shown = Volts((vlcd.value * 100.0).round() / 100.0);
        if !PLAUSIBLE_VLCD.contains(&vlcd.value) {
            return Some(format!(
                "VLCD reads {shown}, which no display runs on: check the probe factor (--probe) \
                 and what feeds VLCD"
            ));
        }
        // These chips have no charge pump.
        let most = self.chip.limits.row(LimitId::VlcdRange)?.bounds.max?;
        let ratio = vlcd.over(analysed.source.filter(|_| !self.chip.has(Feature::SeparateVlcd))?);
        (ratio.value - ratio.uncertainty > most).then_some(format!(
            "VLCD reads {shown}, which the chip cannot make from {}: check --vdd",
            self.stated.vdd?
        ))
    }
}

/// The same traces in other roles, without those that have none.
fn reassigned(analysed: AnalysedCapture<'_>, roles: Vec<Option<Pin>>) -> AnalysedCapture<'_> {
    if roles.iter().zip(&analysed.pins).all(|(role, (pin, _))| *role == Some(*pin)) {
        return analysed;
    }
    let pins =
        analysed.pins.into_iter().zip(roles).filter_map(|((_, trace), role)| Some((role?, trace)));
    AnalysedCapture::new(pins.collect(), analysed.expected, analysed.accuracy, analysed.source)
}

/// A pin that moves, about ten times or a tenth of the mean that every sound pin has.
fn odd_probe(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let middle = analysed.analysis.vlcd?.value / 2.0;
    let mut odd =
        analysed.analysis.pins.iter().filter(|report| report.activity != Activity::Regular);
    odd.find_map(|report| {
        let size = report.mean?.value / middle;
        let (pin, samples) = analysed.analog().find(|(pin, _)| *pin == pin_of(report.role))?;
        let moves = levels::resting(samples, 4.0 * size * middle).is_none();
        let tenfold = (0.85..1.15).contains(&size.log10().abs());
        (tenfold && moves).then(|| {
            let times = if size < 1.0 { "a tenth of" } else { "ten times" };
            format!("{pin} is {times} the size of the other pins: check its probe's 1x/10x switch")
        })
    })
}

/// Pins that are out of shape as they are named, but sound with COM and SEG exchanged.
fn mislabelled(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let reports = &analysed.analysis.pins;
    let odd: Vec<bool> = reports.iter().map(|pin| pin.activity == Activity::Irregular).collect();
    if !odd.contains(&true) || analysed.outputs().count() < reports.len() {
        return None;
    }
    let explains = |exchanged: &Vec<bool>| {
        let probes = (0..=u8::MAX).zip(&analysed.pins).zip(exchanged);
        let probes = probes.map(|((number, (pin, trace)), exchanged)| {
            let is_com = matches!(pin, Pin::Com(_)) != *exchanged;
            Probe { role: if is_com { Role::Com(number) } else { Role::Seg(number) }, trace }
        });
        let analysis = lcd::analyse(&probes.collect::<Vec<_>>());
        let is_sound = |(pin, exchanged): (&lcd::PinReport, &bool)| {
            pin.activity == Activity::Regular || (pin.activity == Activity::Flat && !exchanged)
        };
        analysis.duty.is_some() && analysis.pins.iter().zip(exchanged).all(is_sound)
    };
    // A SEG with one pixel on has the shape of a COM, so two of them can pass for the COMs. That
    // is no reason to doubt a sound COM, or one that is only recorded too briefly.
    let is_short = analysed.analysis.warnings.iter().any(|warning| warning.kind == "too-short");
    let coms = reports.iter().filter(|pin| matches!(pin.role, Role::Com(_))).count();
    let all = (analysed.analysis.duty.is_none() || coms == 1).then(|| vec![true; reports.len()]);
    let exchanged = [odd].into_iter().chain(all).filter(|_| !is_short).find(explains)?;
    let pins = analysed.pins.iter().zip(exchanged).filter(|(_, exchanged)| *exchanged);
    let claims: Vec<String> = pins
        .map(|((pin, _), _)| {
            let kind = if matches!(pin, Pin::Com(_)) { "SEG" } else { "COM" };
            format!("{pin} has the waveform of a {kind}")
        })
        .collect();
    Some(format!("{}: check the probes and --map, and count pins from 0", list(&claims, ", ")))
}
