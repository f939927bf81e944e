//! One capture of LCD pins, with its analysis and what the part had been told.

use std::borrow::Cow;

use lcdrig_record::{CaptureFile, Context, PixelMap};
use lcdrig_signal::lcd::{
    self, Analysis, Drive, DrivenStretch, FrameAnalysis, Gap, GapKind, Probe, Role,
};
use lcdrig_signal::{Capture, Channel, Estimate, Trace};
use lcdrig_spec::Pin;
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::chip::{Chip, Property};
use lcdrig_spec::quantity::{Ohms, Ratio, Volts};
use lcdrig_spec::registers::{Inversion, Settings};

use super::frames::overlap;
use crate::family::{self, ExpectedState};

pub(crate) struct AnalysedCapture<'a> {
    pub pins: Vec<(Pin, Cow<'a, Trace>)>,
    /// The summary of the last steady stretch.
    pub analysis: Analysis,
    /// Every frame, in order of time.
    pub stretches: Vec<DrivenStretch>,
    /// The rest of the time.
    pub gaps: Vec<Gap>,
    /// The times in which a mode changes or the display rests, so that no level is wrong.
    pub excused: Vec<[f64; 2]>,
    /// What a sound part holds after the commands so far.
    pub expected: ExpectedState<'a>,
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

/// The drive type that an inversion gives.
pub(crate) fn drive_of(inversion: Inversion) -> Drive {
    if inversion == Inversion::Frame { Drive::B } else { Drive::A }
}

pub(crate) fn pin_of(role: Role) -> Pin {
    match role {
        Role::Com(number) => Pin::Com(number),
        Role::Seg(number) => Pin::Seg(number),
    }
}

impl<'a> AnalysedCapture<'a> {
    /// Analyses some traces. The analyser gets the samples and the pins' names, and nothing of `expected`.
    pub fn new(
        pins: Vec<(Pin, Cow<'a, Trace>)>,
        expected: ExpectedState<'a>,
        accuracy: Accuracy,
        source: Option<Estimate>,
    ) -> Self {
        let probes: Vec<Probe<'_>> = pins
            .iter()
            .filter_map(|(pin, trace)| Some(Probe { role: role(*pin)?, trace }))
            .collect();
        let FrameAnalysis { summary: analysis, stretches, gaps, .. } = lcd::analyse_frames(&probes);
        // The COM that gives the clock may show a new mode up to a frame after the other pins.
        let frame = analysis.frame_hz.map_or(0.0, |rate| rate.value.recip());
        let excused = |gap: &Gap| {
            let [from, to] = gap.span;
            let holds = |it: &&DrivenStretch| overlap(it.span, gap.span);
            match gap.kind {
                GapKind::Change => Some([from - frame, to + frame]),
                // A rest that reaches into a stretch may begin and end inside the phases next to it.
                GapKind::Dark => stretches.iter().find(holds).map(|stretch| {
                    let phase = frame / f64::from(2 * stretch.duty);
                    [from - phase, to + phase]
                }),
                _ => None,
            }
        };
        let excused = gaps.iter().filter_map(excused).collect();
        Self {
            pins,
            analysis,
            stretches,
            gaps,
            excused,
            expected,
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

    /// A voltage as a share of the way from the bottom of the ladder to its top.
    pub fn share(&self, volts: f64) -> f64 {
        (volts - self.bottom()) / self.scale()
    }

    /// The voltage of the ladder's bottom, which is VSS unless the ladder hangs from VDD.
    pub fn bottom(&self) -> f64 {
        let lowest = self.analysis.levels.first().copied().flatten();
        lowest.filter(|_| self.expected.chip.is(Property::Bu9792)).map_or(0.0, |level| level.value)
    }

    /// Whether a SEG with no lit pixel stands still, half way up the ladder.
    pub fn blank_seg_is_flat(&self) -> bool {
        // i-core AiP31620E, 2021-07-A3, section 5.3, draws this for 1/2 bias.
        let bias = self.analysis.bias;
        bias == Some(4) || (bias == Some(2) && self.expected.chip.is(Property::Bu9792))
    }

    /// The number of the datasheet's frames after which a waveform of some drive type repeats.
    /// A chip that can be told to invert by frame counts one scan of its COMs as a frame.
    pub fn frames_per_repeat(&self, drive: Option<Drive>) -> f64 {
        let told = self.expected.settings.inversion.map(drive_of);
        let can_invert = self.expected.chip.command_set().has_setting("inversion");
        if can_invert && drive.or(told) == Some(Drive::B) { 2.0 } else { 1.0 }
    }

    /// Whether the pins show a pixel of which the RAM bit is known.
    pub fn shows_known_pixel(&self) -> bool {
        self.analysis.pixels.iter().any(|pixel| self.expected.pixel(pixel.com, pixel.seg).is_some())
    }

    pub fn should_blink(&self) -> bool {
        self.expected.settings.blink.is_some_and(|code| code.0 > 0)
    }

    /// Whether any blink would show. A part may blink by turning its pixels off while the COMs run
    /// on, which shows only on a pixel that is lit.
    pub fn would_show_blink(&self) -> bool {
        !self.analysis.driven || self.analysis.pixels.iter().any(|pixel| pixel.on)
    }

    /// The traces as a capture of their own.
    pub fn capture(&self) -> Capture {
        let channel = |(pin, trace): &(Pin, Cow<'_, Trace>)| Channel {
            name: pin.to_string(),
            trace: trace.as_ref().clone(),
        };
        Capture { channels: self.pins.iter().map(channel).collect(), ..Capture::default() }
    }

    /// All that [`AnalysedCapture::restored`] needs besides the samples; `None` if a record has no
    /// room for one of its settings.
    pub fn context(&self) -> Option<Context> {
        let settings = self.expected.settings;
        let usual = family::of(self.expected.chip).running().beyond_narrowed();
        if settings.beyond_narrowed().or(usual) != usual {
            return None;
        }
        let byte = |byte: &Option<u8>| byte.map_or("??".to_owned(), |byte| format!("{byte:02X}"));
        let Accuracy { gain, offset, linearity, timebase, impedance } = self.accuracy;
        Some(Context {
            settings: settings.narrowed(),
            ram: self
                .expected
                .ram
                .bytes
                .iter()
                .map(byte)
                .collect::<String>()
                .trim_end_matches('?')
                .to_owned(),
            source: self.source.map(|source| [source.value, source.uncertainty]),
            accuracy: [gain.0, offset.0, linearity.0, timebase.0, impedance.0],
            conclusive: self.conclusive,
        })
    }

    /// Analyses a stored capture again.
    pub fn restored(chip: &'a Chip, capture: Capture, context: &Context) -> Self {
        let mut expected = ExpectedState::unknown(chip);
        expected.settings =
            Settings::from(context.settings).or(family::of(chip).running().beyond_narrowed());
        for (address, byte) in expected.ram.bytes.iter_mut().enumerate() {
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
        Self { conclusive: context.conclusive, ..Self::new(pins, expected, accuracy, source) }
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
        let expected = rows(&|com, seg| self.expected.pixel(com, seg));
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
