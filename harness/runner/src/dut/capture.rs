//! Captures of the part's pins.

use std::borrow::Cow;

use lcdrig_bench::BenchError;
use lcdrig_signal::Trace;
use lcdrig_spec::Pin;
use lcdrig_spec::board::CaptureKind;
use lcdrig_spec::case::{self, Need, Pins};
use lcdrig_spec::quantity::Hertz;
use lcdrig_spec::registers::{Display, Settings};

use super::{Dut, present};
use crate::family::{self, active_pins};
use crate::judge::{AnalysedCapture, levels};

const SAMPLES_PER_PHASE: f64 = 16.0;
/// The most in a capture for a ratio, on a noisy path.
const MOST_SAMPLES_PER_PHASE: f64 = 256.0;
/// The noise over VDD that such a capture leaves in the mean of one phase. A VLCD step is judged
/// only if U is under 0.67 % of it, the lowest is half of VDD, and linearity takes up most of that.
const RATIO_NOISE: f64 = 2.5e-4;
/// The analysis needs two frames. This many hold them if the oscillator is up to 15 % slow.
const LEAST_FRAMES: f64 = 2.5;
/// A scope takes more, since its time goes on sending the samples and not on taking them.
const SCOPE_FRAMES: f64 = 3.0;
/// The least and the most periods of a blink. Its next turn is at most half a period away, and the
/// same turn comes a period later, so the least holds both if the blink is up to 15 % slow.
const BLINKS: [f64; 2] = [1.8, 2.6];
/// A turn may wait for the end of a frame, so a fast blink is timed over up to this many.
const BLINK_FRAMES: f64 = 100.0;
/// The most samples of one channel in one capture.
const MOST_SAMPLES: f64 = 1e6;
/// Factors on length and on sample rate that find an oscillator far from its setting.
const RANGES: [(f64, f64); 4] = [(1.0, 1.0), (4.0, 1.0), (1.0, 8.0), (16.0, 0.25)];

impl<'a> Dut<'a> {
    /// The pins of some groups in the present mode; every COM and SEG if there are none.
    pub fn pins(&self, groups: &[Pins]) -> Vec<Pin> {
        let active = active_pins(self.chip, self.expected.duty(), &self.expected.settings);
        let of_kind =
            |com: bool| active.iter().copied().filter(move |pin| matches!(pin, Pin::Com(_)) == com);
        let mut pins = if groups.is_empty() { active.clone() } else { Vec::new() };
        for group in groups {
            match group {
                Pins::Coms => pins.extend(of_kind(true)),
                Pins::Segs => pins.extend(of_kind(false)),
                Pins::FirstSeg => pins.extend(of_kind(false).find(|pin| self.is_probed(*pin))),
                Pins::One(pin) => pins.push(*pin),
            }
        }
        pins.sort();
        pins.dedup();
        pins
    }

    /// The name by which the bench knows a pin.
    pub fn leg(&self, pin: Pin) -> Pin {
        let keypad = family::of(self.chip).keypad().filter(|_| pin == Pin::Int);
        keypad.map_or(pin, |keypad| (keypad.int_pin)(self.expected.duty()))
    }

    pub fn is_probed(&self, pin: Pin) -> bool {
        self.chip.pad(self.leg(pin)).is_some_and(|pad| {
            match self.board.probe_groups().get(self.group) {
                Some(group) => group.channel(pad).is_some(),
                None => self.board.probes(pad),
            }
        })
    }

    /// Records and analyses pins, changing range as a scope would if the drive is not where it should be.
    pub fn capture_pins(
        &mut self,
        wanted: &case::Capture,
    ) -> Result<AnalysedCapture<'a>, BenchError> {
        self.capture_finely(wanted, SAMPLES_PER_PHASE)
    }

    /// The same, for a ratio to another capture. Gain and offset cancel in that and leave the noise,
    /// so it takes enough samples to average the noise out.
    pub fn capture_for_ratio(
        &mut self,
        wanted: &case::Capture,
    ) -> Result<AnalysedCapture<'a>, BenchError> {
        let analog = self.board.capture.as_ref().filter(|path| path.kind == CaptureKind::Analog);
        let noise = analog.map_or(0.0, |path| {
            let step = path.range.0 / f64::from(1u32 << path.bits);
            path.noise.0.hypot(step / 12f64.sqrt())
        });
        let samples = (noise / (RATIO_NOISE * self.vdd.0)).powi(2).round();
        self.capture_finely(wanted, samples.clamp(SAMPLES_PER_PHASE, MOST_SAMPLES_PER_PHASE))
    }

    fn capture_finely(
        &mut self,
        wanted: &case::Capture,
        samples_per_phase: f64,
    ) -> Result<AnalysedCapture<'a>, BenchError> {
        let path = self
            .board
            .capture
            .as_ref()
            .ok_or(BenchError("the bench has no capture path".to_owned()))?;
        let (pins, unprobed): (Vec<Pin>, Vec<Pin>) =
            self.pins(&wanted.pins).into_iter().partition(|pin| self.is_probed(*pin));
        let legs: Vec<Pin> = pins.iter().map(|pin| self.leg(*pin)).collect();
        let frame = self.frame().0;
        let Settings { blink, bank_blink, .. } = self.expected.settings;
        let blink = blink.or(bank_blink).and_then(|code| self.chip.blink_rate(code));
        let blink_time =
            |rate: Hertz| (BLINK_FRAMES / frame).clamp(BLINKS[0] / rate.0, BLINKS[1] / rate.0);
        let usual = if path.groups.is_empty() { LEAST_FRAMES } else { SCOPE_FRAMES };
        let seconds = wanted
            .frames
            .map(|frames| frames.0 / frame)
            .or(blink.map(blink_time))
            .unwrap_or(usual / frame);
        let phases = frame * 2.0 * f64::from(self.expected.duty().coms());
        let fine_enough = SAMPLES_PER_PHASE * phases;
        // A rate that is no multiple of the frame's spreads the samples over each phase.
        let rate = wanted.rate.map_or(samples_per_phase * phases * 1.013, |rate| rate.0);
        self.settle()?;

        let mut take = |(longer, finer): (f64, f64)| -> Result<AnalysedCapture<'a>, BenchError> {
            let seconds = seconds * longer;
            let rate = (rate * finer).min(path.rate.0).min(MOST_SAMPLES / seconds).ceil();
            let traces = match legs.is_empty() {
                true => Vec::new(),
                false => present(&mut self.bench.recorder, Need::Waveforms)?.record(
                    &legs,
                    Hertz(rate),
                    (seconds * rate).ceil() as usize,
                )?,
            };
            let traces = pins.iter().copied().zip(traces.into_iter().map(Cow::Owned)).collect();
            let analysed = AnalysedCapture::new(
                traces,
                self.expected.clone(),
                path.accuracy,
                self.vlcd_source(),
            );
            Ok(AnalysedCapture {
                conclusive: rate >= fine_enough / 4.0 && seconds >= LEAST_FRAMES / frame,
                ..analysed
            })
        };
        let mut analysed = take(RANGES[0])?;
        for range in &RANGES[1..] {
            if !analysed.is_out_of_range() {
                break;
            }
            let other = take(*range)?;
            if !other.is_out_of_range() {
                analysed = AnalysedCapture { conclusive: analysed.conclusive, ..other };
            }
        }
        let is_named = |pin: &&Pin| wanted.pins.contains(&Pins::One(**pin));
        Ok(AnalysedCapture {
            missed: unprobed.iter().filter(is_named).copied().collect(),
            unprobed,
            ..analysed
        })
    }
}

impl AnalysedCapture<'_> {
    /// Whether a longer or finer capture could show what this one does not.
    fn is_out_of_range(&self) -> bool {
        let has_com = self.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
        let lost = match self.should_blink() {
            true => self.analysis.blink_hz.is_none() && self.would_show_blink(),
            false => self.analysis.frame_hz.is_none() && !levels::is_dark(self),
        };
        let still = self.pins.iter().all(
            |(_, trace)| matches!(trace.as_ref(), Trace::Digital(line) if line.edges.is_empty()),
        );
        has_com
            && lost
            && !still
            && self.source.is_some()
            && self.expected.settings.display == Some(Display::On)
    }
}
