//! What kind of trouble a measurement shows, and which other trouble follows from that.
//!
//! `run.json` holds a behaviour's faults only as text, so this knows some of the runner's phrases.
//! No verdict depends on them: trouble of any other form is told as a cause of its own.

use lcdrig_lots::wording::searched_parameter;
use lcdrig_record::{About, Measurement, Method, Verdict};
use lcdrig_spec::case::{Measure, Parameter};
use lcdrig_spec::limit::{LimitGroup, LimitId};

use super::Place;
use crate::record_text;

/// Blink and frame come from one oscillator if they are off by the same factor, to within this.
const SAME_FACTOR: f64 = 0.05;

/// The phrases by which a fault names its pins, each with whether it is electrical.
const PIN_FAULTS: [(&str, bool); 4] = [
    (" are joined", true),
    ("stuck, open or not bonded", true),
    (" are swapped", false),
    (" carries the signal of ", false),
];
const WRONG_PIXELS: [&str; 3] = ["the pixel of ", " shows the wrong data", " pixels are wrong"];
const NO_DRIVE: [&str; 2] = ["nothing is displayed", "no COM has a regular"];
const DISTORTED: &str = "does not have the waveform of its role";

/// One measurement that keeps a run from passing.
#[derive(Clone, Copy)]
pub(super) struct Symptom<'a> {
    pub value: &'a Measurement,
    pub place: Place,
}

/// Whether a fault names its pins, and if so whether it is electrical.
pub(super) fn pin_fault(fault: &str) -> Option<bool> {
    PIN_FAULTS.iter().find(|(phrase, _)| fault.contains(phrase)).map(|(_, electrical)| *electrical)
}

fn has_any(text: &str, phrases: &[&str]) -> bool {
    phrases.iter().any(|phrase| text.contains(phrase))
}

/// The number after `RAM address `.
fn ram_address(fault: &str) -> Option<&str> {
    fault.split_once("RAM address ")?.1.split([' ', ',']).next()
}

/// The pins that some words name.
fn pins_in(text: &str) -> impl Iterator<Item = &str> {
    let is_pin =
        |word: &&str| word.len() > 3 && (word.starts_with("COM") || word.starts_with("SEG"));
    text.split(|c: char| !c.is_alphanumeric()).filter(is_pin)
}

impl<'a> Symptom<'a> {
    pub fn detail(self) -> &'a str {
        self.value.detail.as_deref().unwrap_or_default()
    }

    /// Its faults one by one, without the count of those that the record leaves out.
    pub fn faults(self) -> Vec<&'a str> {
        let faults = record_text::faults(self.detail()).into_iter();
        faults.filter(|fault| !fault.starts_with("and ") && !fault.is_empty()).collect()
    }

    /// `check` states no method, and names each measurement by its measure.
    fn measure(self) -> Option<Measure> {
        match self.value.method {
            Some(Method::Expect { measure, .. }) => Some(measure),
            _ => self.value.name.parse().ok(),
        }
    }

    fn is(self, measures: &[Measure]) -> bool {
        self.measure().is_some_and(|measure| measures.contains(&measure))
    }

    /// The property of the bus or the supply that it pushed to a limit.
    fn pushed(self) -> Option<Parameter> {
        match self.value.method {
            Some(Method::Stress { parameter, .. }) => Some(parameter),
            _ => searched_parameter(&self.value.name),
        }
    }

    fn is_shmoo(self) -> bool {
        self.value.grid.is_some()
    }

    pub fn has_size(self) -> bool {
        self.value.value.is_some() && !self.value.is_behaviour()
    }

    pub fn is_pixel_map(self) -> bool {
        LimitId::RamMap.is(&self.value.limit) && self.value.name == "pixel_map"
    }

    /// Whether it sets what the pins do against what they should do.
    fn is_picture(self) -> bool {
        use Measure::*;
        let limits = [LimitId::RamMap, LimitId::LcdPins, LimitId::LcdMode];
        self.is(&[Display, ComOrder, Duty, Bias, SharedPin])
            || limits.iter().any(|limit| limit.is(&self.value.limit))
    }

    fn is_pixel_voltage(self) -> bool {
        self.is(&[Measure::Von, Measure::Voff, Measure::Dc])
    }

    fn is_dark_level(self) -> bool {
        self.is(&[Measure::RestLevel, Measure::DarkRms])
            || self.detail().starts_with("not at the level")
    }

    fn is_pin_current(self) -> bool {
        self.is(&[Measure::SinkCurrent, Measure::SourceCurrent])
            && pins_in(self.detail()).next().is_some()
    }

    pub fn is_ram_test(self) -> bool {
        LimitId::RamAccess.is(&self.value.limit) && self.value.verdict == Verdict::Fail
    }

    pub fn names_pins(self) -> bool {
        self.is_picture() && self.faults().into_iter().any(|fault| pin_fault(fault).is_some())
    }

    /// Whether the pixel map found no drive at all.
    fn is_dead_display(self) -> bool {
        self.is_pixel_map() && has_any(self.detail(), &NO_DRIVE)
    }

    /// Causes come before their effects in this order, and a value before a mere yes or no.
    pub fn precedence(self) -> impl Ord {
        let limit = &self.value.limit;
        let is_bias_level = LimitId::LcdLevels.is(limit);
        let likeliest = [
            self.is_ram_test(),
            self.is_pixel_map() && (self.names_pins() || self.is_dead_display()),
            self.names_pins(),
            self.has_size() && self.is(&[Measure::FrameFrequency]),
            self.has_size() && is_bias_level,
            self.is_pixel_map(),
            LimitId::BusAddress.is(limit),
            !self.is_shmoo() && self.pushed() != Some(Parameter::ClockRate),
            !self.is_shmoo(),
        ];
        let rank = likeliest.iter().position(|holds| *holds).unwrap_or(likeliest.len());
        let is_terse = self.detail().starts_with("expected ");
        (std::cmp::Reverse(self.value.verdict), rank, !self.has_size(), is_terse)
    }

    /// The factor by which it is off its typical value.
    fn factor(self) -> Option<f64> {
        Some(self.value.value? / self.value.typ?)
    }

    /// Its first fault without its figures, if that says more than what was expected.
    fn shape(self) -> Option<String> {
        let fault = *self.faults().first().filter(|it| !it.starts_with("expected "))?;
        let is_telling = self.is_picture() || self.value.value.is_none();
        is_telling.then(|| fault.replace(|c: char| c.is_ascii_digit() || c == '.', ""))
    }

    /// Whether a read is off by the same single bit wherever it is wrong.
    fn is_off_by_one_bit(self) -> bool {
        let bytes = |text: &'a str| text.split(' ').map(|byte| u8::from_str_radix(byte, 16).ok());
        let expected = self.detail().strip_prefix("expected ");
        expected.zip(self.value.observed.as_deref()).is_some_and(|(expected, seen)| {
            let wrong = bytes(expected).zip(bytes(seen)).map(|(a, b)| Some(a? ^ b?));
            wrong.fold(0, |all, bits| all | bits.unwrap_or(u8::MAX)).is_power_of_two()
        })
    }

    /// Whether a fault of a pixel is at the address that this RAM test names.
    pub fn has_address_of(self, fault: &str) -> bool {
        ram_address(fault).is_some() && ram_address(fault) == ram_address(self.detail())
    }

    /// Whether this RAM test finds more than one address wrong.
    pub fn is_gross(self) -> bool {
        self.faults().len() > 1 || ram_address(self.detail()).is_none()
    }

    /// Whether bad RAM, which this found, also gives the other. Most cases write RAM and read it back.
    fn ram_explains(self, other: Self) -> bool {
        let reads_back = other.pushed().is_some()
            && (has_any(other.detail(), &["wrote ", "fails even at"])
                || other.value.verdict != Verdict::Fail);
        let is_data = other.is(&[Measure::Ram, Measure::Read]);
        match self.is_gross() {
            true => {
                reads_back
                    || is_data
                    || other.is_shmoo()
                    || other.is_pin_current()
                    || other.names_pins()
                    || other.has_wrong_pixels()
            }
            false => {
                let faults = other.faults();
                reads_back
                    || other.is_off_by_one_bit()
                    || (!faults.is_empty() && faults.iter().all(|it| self.has_address_of(it)))
            }
        }
    }

    fn has_wrong_pixels(self) -> bool {
        self.is_picture() && has_any(self.detail(), &WRONG_PIXELS)
    }

    /// Whether a fault of some pins also gives this.
    pub fn follows_from_pins(self, fault: &str) -> bool {
        let pins: Vec<&str> = pins_in(fault).collect();
        let own = || self.value.pins.iter().map(String::as_str);
        let shares_a_pin = own().chain(pins_in(self.detail())).any(|pin| pins.contains(&pin));
        if self.is(&[Measure::ComOrder]) {
            return shares_a_pin;
        }
        if pin_fault(fault) != Some(true) {
            return self.has_wrong_pixels() || self.faults().contains(&fault);
        }
        // Joined pins pull the bias ladder out of shape, and every pixel needs its COM.
        if pins.len() > 1 || pins.iter().any(|pin| pin.starts_with("COM")) {
            return self.needs_sound_drive() || (self.is_pin_current() && shares_a_pin);
        }
        let has_others = own().any(|pin| !pins.contains(&pin));
        shares_a_pin && (self.is_picture() || !has_others)
    }

    /// Whether it cannot pass unless the pins have their proper levels.
    fn needs_sound_drive(self) -> bool {
        let sees_a_reset = self.pushed().is_some() && self.value.limit.starts_with("reset.");
        self.is_picture()
            || self.is_pixel_voltage()
            || self.is_dark_level()
            || self.is(&[Measure::BiasLevelError])
            || has_any(self.detail(), &NO_DRIVE)
            || sees_a_reset
    }

    /// Whether whatever is behind this also gives the other.
    pub fn explains(self, other: Self) -> bool {
        use Measure::*;
        if self.value.about != other.value.about {
            return false;
        }
        let both = |holds: fn(Self) -> bool| holds(self) && holds(other);
        let is_on_the_bus = self.value.about == About::Part
            && (self.value.limit.starts_with("fast.") || self.value.limit.starts_with("standard."));
        let follows = match self.measure() {
            _ if self.is_ram_test() => self.ram_explains(other),
            _ if self.is_dead_display() => other.needs_sound_drive() || other.is_pin_current(),
            _ if self.has_wrong_pixels() => other.has_wrong_pixels(),
            _ if is_on_the_bus => other.is_shmoo() || other.pushed() == Some(Parameter::ClockRate),
            _ if LimitId::BusAddress.is(&self.value.limit) => other.is_shmoo(),
            Some(FrameFrequency) if other.is(&[BlinkFrequency]) => {
                (self.factor().zip(other.factor()))
                    .is_some_and(|(frame, blink)| (blink / frame - 1.0).abs() < SAME_FACTOR)
            }
            Some(FrameFrequency) => {
                LimitGroup::FrameCorner.holds(&other.value.limit)
                    || other.detail().starts_with("the frame frequency is")
            }
            Some(BiasLevelError) => {
                other.is_pixel_voltage()
                    || other.is(&[VlcdPinRatio])
                    || other.detail().contains(DISTORTED)
            }
            Some(SupplyCurrent) => {
                let is_standby = |it: Self| it.value.limit.starts_with("idd.standby");
                other.is(&[SupplyCurrent]) && is_standby(self) == is_standby(other)
            }
            _ => false,
        };
        follows
            || self.value.title == other.value.title
            || self.shape().is_some_and(|shape| Some(shape) == other.shape())
            || both(Self::is_pixel_voltage)
            || both(Self::is_dark_level)
            || both(Self::is_pin_current)
    }
}
