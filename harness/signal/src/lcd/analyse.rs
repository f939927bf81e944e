//! Runs the analysis on a set of probes and assembles the findings.

use super::blink::{self, Dark};
use super::clipping::{self, Clip};
use super::levels::{self, Witness};
use super::pin::{Pin, map_sized};
use super::reading::{self, Reading};
use super::{Activity, Analysis, PinReport, Probe, State};
use super::{frequency, lapse, logic, pixels, unframed, warning};
use crate::{Timebase, Trace};

/// Drift across the window, as a share of the frame rate, that is worth a warning.
const NOTABLE_DRIFT: f64 = 0.005;
/// Samples in a phase below which its settling cannot be seen.
const COARSE: f64 = 4.5;
/// Seconds. A driven pin may stand still for this long: one phase at 30 Hz and 1/4 duty.
const SLOWEST_PHASE: f64 = 1.0 / 240.0;

/// Finds the drive mode, the timing, the levels and the pixels in a capture of LCD pins.
///
/// Any input gives an answer: what the samples cannot show is left out, with a warning.
pub fn analyse(probes: &[Probe]) -> Analysis {
    let timeline = Timeline::of(probes.iter().map(|probe| probe.trace));
    let mut analysis = Analysis::unresolved(probes);
    let work = probes.iter().map(|probe| analog_samples(probe).len()).sum();
    let surveyed = map_sized(probes, work, |probe| {
        Pin::survey(probe.role, analog_samples(probe), timeline.timebase(probe.trace))
    });
    // Where each analog pin stands among the probes.
    let (places, pins): (Vec<usize>, Vec<Pin>) =
        surveyed.into_iter().enumerate().filter_map(|(at, pin)| Some((at, pin?))).unzip();
    for (&place, pin) in places.iter().zip(&pins) {
        analysis.pins[place].mean = Some(pin.mean_estimate());
        analysis.pins[place].activity =
            if pin.still { Activity::Flat } else { Activity::Irregular };
    }
    for (place, probe) in probes.iter().enumerate() {
        if matches!(probe.trace, Trace::Analog(_)) && !places.contains(&place) {
            analysis.warnings.push(warning::no_samples(probe.role));
        }
    }
    let clips: Vec<[Clip; 2]> = map_sized(&pins, work, clipping::rails);
    for (pin, clips) in pins.iter().zip(&clips) {
        if clips.contains(&Clip::Clipped) {
            analysis.warnings.push(warning::clipped(pin.role));
        }
        if pin.is_ac_coupled() {
            analysis.warnings.push(warning::ac_coupled(pin.role));
        }
    }
    match reading::consensus(&pins) {
        Some(reading) => describe(&mut analysis, &pins, &places, &reading, &clips),
        None => unframed::describe(&mut analysis, &pins, &places, &clips),
    }
    let digital = probes.iter().enumerate().filter_map(|(place, probe)| match probe.trace {
        Trace::Digital(trace) => Some((place, trace, timeline.timebase(probe.trace))),
        Trace::Analog(_) => None,
    });
    logic::describe(&mut analysis, &digital.collect::<Vec<_>>(), !pins.is_empty());
    let length =
        |probe: &Probe| probe.trace.samples() as f64 * timeline.timebase(probe.trace).interval;
    if analysis.state == State::Off && probes.iter().all(|probe| length(probe) < SLOWEST_PHASE) {
        analysis.state = State::Unresolved;
        analysis.warnings.push(warning::too_short());
    }
    timeline.finish(&mut analysis, probes);
    analysis
}

fn analog_samples<'p>(probe: &Probe<'p>) -> &'p [f32] {
    match probe.trace {
        Trace::Analog(analog) => &analog.samples,
        Trace::Digital(_) => &[],
    }
}

/// The findings where a COM is regular.
fn describe(
    analysis: &mut Analysis,
    pins: &[Pin],
    places: &[usize],
    reading: &Reading,
    clips: &[[Clip; 2]],
) {
    let Reading { model, stretch, cells, fits, .. } = reading;
    let (scan, reference) = (model.scan, &pins[reading.reference]);
    analysis.duty = Some(scan.duty as u8);
    analysis.bias = Some(model.bias as u8);
    analysis.drive = Some(scan.drive);
    analysis.window = Some(stretch.span());
    analysis.set_driven(&reading.dark, reference.span(), reading.changed);

    let reference_cells = cells[reading.reference].as_deref().unwrap_or_default();
    if let Some(timing) = frequency::of_com(reference, stretch, reference_cells) {
        analysis.frame_hz = Some(timing.hertz);
        if timing.drift > NOTABLE_DRIFT {
            analysis.warnings.push(warning::drifting(timing.drift));
        }
    }
    if stretch.phase_length() * reference.rate < COARSE {
        analysis.warnings.push(warning::coarse());
    }

    if reading.pulled.contains(&true) {
        analysis.warnings.push(warning::ladder_pulled());
    }

    let witness = |index: usize| {
        let (cells, levels) = (cells[index].as_deref()?, fits[index].levels.as_deref()?);
        Some(Witness {
            pin: &pins[index],
            cells,
            levels,
            clips: clips[index],
            pulled: &reading.pulled,
        })
    };
    let witnesses: Vec<Witness> = (0..pins.len()).filter_map(witness).collect();
    analysis.set_levels(witnesses, model.bias, model.ladder.span());
    analysis.pixels = pixels::measure(pins, reading, clips, analysis.frame_hz);

    let regular_coms = pins.iter().zip(fits).filter_map(|(pin, fit)| Some((pin.role, fit.slot?)));
    let first_slot = regular_coms.min().map_or(0, |com| com.1);
    let lapses = lapse::find(pins, reading);
    analysis.warnings.extend((!lapses.frozen.is_empty()).then(warning::frozen));
    analysis.frozen = lapses.frozen;
    for ((index, &place), lapses) in places.iter().enumerate().zip(lapses.of_pins) {
        let report = &mut analysis.pins[place];
        analysis.warnings.extend((!lapses.is_empty()).then(|| warning::intermittent(report.role)));
        report.lapses = lapses;
        report.activity = fits[index].activity;
        if report.activity == Activity::Irregular && !model.floating {
            // An open pin floats about 0 V as well.
            analysis.warnings.retain(|w| (w.kind, w.pin) != ("ac-coupled", Some(report.role)));
        }
        report.slot =
            fits[index].slot.map(|slot| ((slot + scan.duty - first_slot) % scan.duty) as u8);
        match &cells[index] {
            Some(cells) => {
                report.phases = cells.iter().map(|cell| cell.value).collect();
                report.phases.rotate_left(scan.halves(first_slot)[0]);
            }
            None => analysis.warnings.push(warning::no_overlap(report.role)),
        }
    }
}

impl Analysis {
    fn unresolved(probes: &[Probe]) -> Self {
        let report = |probe: &Probe| PinReport {
            role: probe.role,
            activity: Activity::Flat,
            mean: None,
            phases: Vec::new(),
            slot: None,
            lapses: Vec::new(),
        };
        Self {
            driven: false,
            state: State::Unresolved,
            frame_hz: None,
            duty: None,
            logic_duty: None,
            bias: None,
            drive: None,
            vlcd: None,
            levels: Vec::new(),
            level_ratios: Vec::new(),
            blink_hz: None,
            window: None,
            dark: Vec::new(),
            frozen: Vec::new(),
            pixels: Vec::new(),
            pins: probes.iter().map(report).collect(),
            warnings: Vec::new(),
        }
    }

    /// Records that a drive was found in a capture that covers `span`, and what it did.
    pub(super) fn set_driven(&mut self, dark: &[Dark], span: [f64; 2], changed: bool) {
        self.driven = true;
        self.dark = dark.iter().map(|dark| dark.within(span)).collect();
        self.blink_hz = blink::rate(dark, span);
        self.state = match self.blink_hz {
            Some(_) => State::Blinking,
            None if changed || !dark.is_empty() => State::Changed,
            None => State::Steady,
        };
    }

    /// Records the levels. AC-coupled pins count only if there are no others, and for VLCD alone.
    pub(super) fn set_levels(&mut self, mut witnesses: Vec<Witness>, bias: usize, span: f64) {
        let floating =
            witnesses.iter().all(|witness| witness.pin.is_ac_coupled() || witness.pin.still);
        if !floating {
            witnesses.retain(|witness| !witness.pin.is_ac_coupled());
        }
        let found = levels::measure(&witnesses, bias, span);
        if floating {
            self.vlcd = found.vlcd.map(|vlcd| vlcd.widened(pixels::DROOP * vlcd.value));
            (self.levels, self.level_ratios) = (vec![None; bias + 1], vec![None; bias + 1]);
        } else {
            (self.vlcd, self.levels, self.level_ratios) = (found.vlcd, found.levels, found.ratios);
        }
    }
}

/// The time axis that the channels share.
///
/// Times are taken from the first channel's start, since a date as the origin would cost digits.
pub(super) struct Timeline {
    /// The first usable time base.
    first: Option<Timebase>,
}

impl Timeline {
    pub fn of<'t>(mut traces: impl Iterator<Item = &'t Trace>) -> Self {
        Self { first: traces.find_map(usable) }
    }

    /// A channel without a time base is taken to share the first one. With none, time is in samples.
    pub fn timebase(&self, trace: &Trace) -> Timebase {
        match self.first {
            Some(first) => {
                let own = usable(trace).unwrap_or(first);
                Timebase { start: own.start - first.start, ..own }
            }
            None => Timebase { start: 0.0, interval: 1.0 },
        }
    }

    /// Puts times back on the capture's axis, or withholds them if it has none.
    fn finish(&self, analysis: &mut Analysis, probes: &[Probe]) {
        let Some(first) = self.first else {
            (analysis.frame_hz, analysis.blink_hz, analysis.window) = (None, None, None);
            analysis.dark.clear();
            if !probes.is_empty() {
                analysis.warnings.push(warning::no_time_base(None));
            }
            return;
        };
        let of_pins = analysis.pins.iter_mut().flat_map(|pin| &mut pin.lapses);
        let lapses = of_pins.chain(&mut analysis.frozen);
        for time in analysis.window.iter_mut().chain(&mut analysis.dark).chain(lapses).flatten() {
            *time += first.start;
        }
        let untimed = probes.iter().filter(|probe| usable(probe.trace).is_none());
        analysis.warnings.extend(untimed.map(|probe| warning::no_time_base(Some(probe.role))));
    }
}

fn usable(trace: &Trace) -> Option<Timebase> {
    trace.timebase().filter(|base| base.start.abs() < 1e15 && (1e-15..1e6).contains(&base.interval))
}
