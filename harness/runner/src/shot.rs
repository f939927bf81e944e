//! One capture of LCD pins, with its analysis and what the part had been told.

use std::borrow::Cow;

use lcdrig_bench::BenchError;
use lcdrig_record::{CaptureFile, Context, PixelMap};
use lcdrig_signal::lcd::{self, Analysis, Probe, Role};
use lcdrig_signal::{Capture, Channel, Estimate, Trace};
use lcdrig_spec::Pin;
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::case::{self, Need, Pins};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Hertz, Ohms, Ratio, Volts};
use lcdrig_spec::settings::Display;

use crate::dut::{Dut, present};
use crate::measure::levels;
use crate::protocol::{Shadow, active_pins, int_pin};

const SAMPLES_PER_PHASE: f64 = 16.0;
const FRAMES: f64 = 3.0;
const BLINKS: f64 = 2.6;
/// The most samples of one channel in one capture.
const MOST_SAMPLES: f64 = 1e6;
/// Factors on length and on sample rate that find an oscillator far from its setting.
const RANGES: [(f64, f64); 4] = [(1.0, 1.0), (4.0, 1.0), (1.0, 8.0), (16.0, 0.25)];

pub(crate) struct Shot<'a> {
    pub pins: Vec<(Pin, Cow<'a, Trace>)>,
    pub analysis: Analysis,
    pub told: Shadow<'a>,
    pub accuracy: Accuracy,
    /// The voltage that VLCD is made from, if it is known and there.
    pub source: Option<Estimate>,
    /// The pins that the capture was to have, and could not reach.
    pub unprobed: Vec<Pin>,
    /// Those of them that the case names one by one.
    pub missed: Vec<Pin>,
    /// Whether a signal that the analyser cannot follow is the part's doing, and not the capture's.
    pub conclusive: bool,
    pub file: Option<String>,
}

pub(crate) fn role(pin: Pin) -> Option<Role> {
    match pin {
        Pin::Com(number) => Some(Role::Com(number)),
        Pin::Seg(number) => Some(Role::Seg(number)),
        _ => None,
    }
}

pub(crate) fn pin(role: Role) -> Pin {
    match role {
        Role::Com(number) => Pin::Com(number),
        Role::Seg(number) => Pin::Seg(number),
    }
}

impl<'a> Shot<'a> {
    /// Analyses some traces. The analyser gets the samples and the pins' names, and nothing of `told`.
    pub fn new(
        pins: Vec<(Pin, Cow<'a, Trace>)>,
        told: Shadow<'a>,
        accuracy: Accuracy,
        source: Option<Estimate>,
    ) -> Self {
        let probes: Vec<Probe<'_>> = pins
            .iter()
            .filter_map(|(pin, trace)| Some(Probe { role: role(*pin)?, trace }))
            .collect();
        let analysis = lcd::analyse(&probes);
        Self {
            pins,
            analysis,
            told,
            accuracy,
            source,
            unprobed: Vec::new(),
            missed: Vec::new(),
            conclusive: false,
            file: None,
        }
    }

    /// The samples of each analog pin.
    pub fn analog(&self) -> impl Iterator<Item = (Pin, &[f32])> + Clone {
        self.pins.iter().filter_map(|(pin, trace)| match trace.as_ref() {
            Trace::Analog(analog) if !analog.samples.is_empty() => {
                Some((*pin, &analog.samples[..]))
            }
            _ => None,
        })
    }

    /// The samples of each analog COM and SEG.
    pub fn outputs(&self) -> impl Iterator<Item = (Pin, &[f32])> + Clone {
        self.analog().filter(|(pin, _)| role(*pin).is_some())
    }

    /// The size of a full swing, in volts, for telling one level from another.
    pub fn scale(&self) -> f64 {
        self.analysis.vlcd.or(self.source).map_or(3.0, |volts| volts.value)
    }

    pub fn should_blink(&self) -> bool {
        self.told.settings.blink.is_some_and(|code| code.0 > 0)
    }

    /// Whether a longer or finer capture could show what this one does not.
    fn is_out_of_range(&self) -> bool {
        let has_com = self.pins.iter().any(|(pin, _)| matches!(pin, Pin::Com(_)));
        let lost = match self.should_blink() {
            true => self.analysis.blink_hz.is_none(),
            false => self.analysis.frame_hz.is_none() && !levels::is_dark(self),
        };
        let still = self.pins.iter().all(
            |(_, trace)| matches!(trace.as_ref(), Trace::Digital(line) if line.edges.is_empty()),
        );
        has_com
            && lost
            && !still
            && self.source.is_some()
            && self.told.settings.display == Some(Display::On)
    }

    /// The traces as a capture of their own.
    pub fn capture(&self) -> Capture {
        let channel = |(pin, trace): &(Pin, Cow<'_, Trace>)| Channel {
            name: pin.to_string(),
            trace: trace.as_ref().clone(),
        };
        Capture { channels: self.pins.iter().map(channel).collect(), ..Capture::default() }
    }

    /// All that [`Shot::restored`] needs besides the samples.
    pub fn context(&self) -> Context {
        let byte = |byte: &Option<u8>| byte.map_or("??".to_owned(), |byte| format!("{byte:02X}"));
        let Accuracy { gain, offset, linearity, timebase, impedance } = self.accuracy;
        Context {
            settings: self.told.settings,
            ram: self
                .told
                .ram
                .iter()
                .map(byte)
                .collect::<String>()
                .trim_end_matches('?')
                .to_owned(),
            source: self.source.map(|source| [source.value, source.uncertainty]),
            accuracy: [gain.0, offset.0, linearity.0, timebase.0, impedance.0],
            conclusive: self.conclusive,
        }
    }

    /// Analyses a stored capture again.
    pub fn restored(chip: &'a Chip, capture: Capture, context: &Context) -> Self {
        let mut told = Shadow::unknown(chip);
        told.settings = context.settings;
        for (address, byte) in told.ram.iter_mut().enumerate() {
            *byte = context
                .ram
                .get(2 * address..2 * address + 2)
                .and_then(|hex| u8::from_str_radix(hex, 16).ok());
        }
        let [gain, offset, linearity, timebase, ohms] = context.accuracy;
        let accuracy = Accuracy {
            gain: Ratio(gain),
            offset: Volts(offset),
            linearity: Ratio(linearity),
            timebase: Ratio(timebase),
            impedance: Ohms(ohms),
        };
        let pin = |channel: Channel| Some((channel.name.parse().ok()?, Cow::Owned(channel.trace)));
        let mut pins: Vec<_> = capture.channels.into_iter().filter_map(pin).collect();
        pins.sort_by_key(|(pin, _)| *pin);
        let source = context.source.map(|[volts, uncertainty]| Estimate::new(volts, uncertainty));
        Self { conclusive: context.conclusive, ..Self::new(pins, told, accuracy, source) }
    }

    /// Its pixels, as they should be and as they are.
    pub fn pixel_map(&self) -> Option<PixelMap> {
        let numbers = |of: fn(Pin) -> Option<u8>| {
            self.outputs().filter_map(|(pin, _)| of(pin)).collect::<Vec<u8>>()
        };
        let coms = numbers(|pin| if let Pin::Com(com) = pin { Some(com) } else { None });
        let segs = numbers(|pin| if let Pin::Seg(seg) = pin { Some(seg) } else { None });
        let rows = |state: &dyn Fn(u8, u8) -> Option<bool>| -> Vec<String> {
            let mark = |com, seg| state(com, seg).map_or('?', |lit| if lit { '1' } else { '0' });
            coms.iter().map(|com| segs.iter().map(|seg| mark(*com, *seg)).collect()).collect()
        };
        let pixels = &self.analysis.pixels;
        let seen = rows(&|com, seg| {
            pixels.iter().find(|pixel| (pixel.com, pixel.seg) == (com, seg)).map(|pixel| pixel.on)
        });
        let expected = rows(&|com, seg| self.told.pixel(com, seg));
        (!pixels.is_empty()).then_some(PixelMap { coms, segs, expected, seen })
    }

    /// Completes the entry of a stored copy.
    pub fn stored_as(&mut self, file: CaptureFile, label: String) -> CaptureFile {
        self.file = Some(file.file.clone());
        let levels = self.analysis.levels.iter().flatten().map(|level| level.value).collect();
        let view = self
            .analysis
            .frame_hz
            .filter(|_| self.analysis.dark.is_empty())
            .map(|frame| 1.5 / frame.value);
        CaptureFile { label, levels, view, ..file }
    }
}

impl<'a> Dut<'a> {
    /// The pins of some groups in the present mode; every COM and SEG if there are none.
    pub fn pins(&self, groups: &[Pins]) -> Vec<Pin> {
        let active = active_pins(self.chip, self.shadow.duty(), &self.shadow.settings);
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
        if pin == Pin::Int { int_pin(self.shadow.duty()) } else { pin }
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
    pub fn shoot(&mut self, wanted: &case::Capture) -> Result<Shot<'a>, BenchError> {
        let path = self
            .board
            .capture
            .as_ref()
            .ok_or(BenchError("the bench has no capture path".to_owned()))?;
        let (pins, unprobed): (Vec<Pin>, Vec<Pin>) =
            self.pins(&wanted.pins).into_iter().partition(|pin| self.is_probed(*pin));
        let legs: Vec<Pin> = pins.iter().map(|pin| self.leg(*pin)).collect();
        let frame = self.frame().0;
        let blink = self
            .shadow
            .settings
            .blink
            .and_then(|code| self.chip.blinks.get(code.0.checked_sub(1)? as usize));
        let seconds = wanted
            .frames
            .map(|frames| frames.0 / frame)
            .or(blink.map(|rate| BLINKS / rate.0))
            .unwrap_or(FRAMES / frame);
        let fine_enough = SAMPLES_PER_PHASE * frame * 2.0 * f64::from(self.shadow.duty().coms());
        // A rate that is no multiple of the frame's spreads the samples over each phase.
        let rate = wanted.rate.map_or(fine_enough * 1.013, |rate| rate.0);
        self.settle()?;

        let mut take = |(longer, finer): (f64, f64)| -> Result<Shot<'a>, BenchError> {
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
            let shot = Shot::new(traces, self.shadow.clone(), path.accuracy, self.vlcd_source());
            Ok(Shot { conclusive: rate >= fine_enough / 4.0 && seconds * frame >= 2.5, ..shot })
        };
        let mut shot = take(RANGES[0])?;
        for range in &RANGES[1..] {
            if !shot.is_out_of_range() {
                break;
            }
            let other = take(*range)?;
            if !other.is_out_of_range() {
                shot = Shot { conclusive: shot.conclusive, ..other };
            }
        }
        let is_named = |pin: &&Pin| wanted.pins.contains(&Pins::One(**pin));
        Ok(Shot { missed: unprobed.iter().filter(is_named).copied().collect(), unprobed, ..shot })
    }
}
