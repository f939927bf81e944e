//! Runs the analysis on a set of probes and assembles the findings.

use super::clipping::{self, Clip};
use super::follow::{self, Followed};
use super::pin::{Pin, map_sized};
use super::{Activity, Analysis, FrameAnalysis, Probe, State};
use super::{logic, per_frame, summary, unframed, warning};
use crate::{Timebase, Trace};

/// Seconds. A driven pin may stand still for this long: one phase at 30 Hz and 1/4 duty.
const SLOWEST_PHASE: f64 = 1.0 / 240.0;

/// Finds the drive mode, the timing, the levels and the pixels in a capture of LCD pins.
///
/// This is the summary of [`analyse_frames`]. To judge a part, use that: a fault may lie in one
/// frame or on one pin. Any input gives an answer: what the samples cannot show is left out, with
/// a warning.
pub fn analyse(probes: &[Probe]) -> Analysis {
    examine(probes, false).summary
}

/// Follows the drive through a whole capture of LCD pins, and measures every frame of every pin.
///
/// Any input gives an answer: what the samples cannot show is left out, with a warning.
pub fn analyse_frames(probes: &[Probe]) -> FrameAnalysis {
    examine(probes, true)
}

/// The frames of a long capture take memory, so they are listed only if they are wanted.
fn examine(probes: &[Probe], with_frames: bool) -> FrameAnalysis {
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
    let (mut stretches, mut gaps) = (Vec::new(), Vec::new());
    if let Some(followed) = follow::follow(&pins) {
        summary::describe(&mut analysis, &pins, &places, &followed, &clips);
        let Followed { readings, edges, .. } = &followed;
        stretches.extend(
            readings
                .iter()
                .filter(|_| with_frames)
                .map(|one| per_frame::describe(&pins, one, &clips, edges)),
        );
        gaps = followed.gaps.list;
    } else {
        unframed::describe(&mut analysis, &pins, &places, &clips);
    }
    let digital = probes.iter().enumerate().filter_map(|(place, probe)| match probe.trace {
        Trace::Digital(trace) => Some((place, trace, timeline.timebase(probe.trace))),
        Trace::Analog(_) => None,
    });
    gaps.extend(logic::describe(&mut analysis, &digital.collect::<Vec<_>>(), !pins.is_empty()));
    let length =
        |probe: &Probe| probe.trace.samples() as f64 * timeline.timebase(probe.trace).interval;
    if analysis.state == State::Off && probes.iter().all(|probe| length(probe) < SLOWEST_PHASE) {
        analysis.state = State::Unresolved;
        analysis.warnings.push(warning::too_short());
    }
    let mut found = FrameAnalysis { summary: analysis, stretches, gaps };
    timeline.finish(&mut found, probes);
    found
}

fn analog_samples<'p>(probe: &Probe<'p>) -> &'p [f32] {
    match probe.trace {
        Trace::Analog(analog) => &analog.samples,
        Trace::Digital(_) => &[],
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
    fn finish(&self, found: &mut FrameAnalysis, probes: &[Probe]) {
        let FrameAnalysis { summary: analysis, stretches, gaps } = found;
        let Some(first) = self.first else {
            for stretch in stretches {
                stretch.frame_hz = None;
                stretch.frames.iter_mut().for_each(|frame| frame.frame_hz = None);
            }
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
        let of_stretches = stretches.iter_mut().flat_map(|stretch| {
            let frames = stretch.frames.iter_mut();
            frames.flat_map(|f| f.span.iter_mut().chain(&mut f.phases)).chain(&mut stretch.span)
        });
        for time in of_stretches.chain(gaps.iter_mut().flat_map(|gap| &mut gap.span)) {
            *time += first.start;
        }
        let untimed = probes.iter().filter(|probe| usable(probe.trace).is_none());
        analysis.warnings.extend(untimed.map(|probe| warning::no_time_base(Some(probe.role))));
    }
}

fn usable(trace: &Trace) -> Option<Timebase> {
    trace.timebase().filter(|base| base.start.abs() < 1e15 && (1e-15..1e6).contains(&base.interval))
}
