//! The commands of the HT16C21, the HT16C23 and their clones: a command byte, then a setting byte.
//!
//! Vinka VK2C21, rev 1.3, section 4.6.3.

use lcdrig_spec::chip::{Chip, CommandSet, Feature};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Bias, Duty, Settings, SharedPin, Switch};

use super::seam::{
    Awaiting, Family, MayChange, Meaning, Memory, VlcdSetting, display_bits, display_state,
};

const RAM: u8 = 0x80;
const MODE: u8 = 0x82;
const SYSTEM: u8 = 0x84;
const FRAME: u8 = 0x86;
const BLINK: u8 = 0x88;
const VOLTAGE: u8 = 0x8A;

#[derive(Debug)]
pub(super) struct TwoByte;

/// The bits of a command's setting that mean something; `None` for an undefined command.
fn used_bits(opcode: u8) -> Option<u8> {
    match opcode {
        RAM | VOLTAGE => Some(0x3F),
        MODE | SYSTEM | BLINK => Some(0x03),
        FRAME => Some(0x01),
        _ => None,
    }
}

/// What a command sets; `None` if it is undefined or the pointer.
fn settings(chip: &Chip, opcode: u8, setting: u8) -> Option<Settings> {
    let bit = |n: u8| setting >> n & 1 == 1;
    let none = Settings::default();
    Some(match opcode {
        MODE => {
            let is_eighth = bit(1) || !chip.has(Feature::QuarterDuty);
            Settings {
                duty: Some(if is_eighth { Duty::Eighth } else { Duty::Quarter }),
                bias: Some(if bit(0) { Bias::Quarter } else { Bias::Third }),
                ..none
            }
        }
        SYSTEM => Settings { display: Some(display_state(bit(1), bit(0))), ..none },
        FRAME => Settings { frame: chip.frames.get(usize::from(bit(0))).copied(), ..none },
        BLINK => Settings { blink: Some(Count((setting & 3).into())), ..none },
        VOLTAGE => Settings {
            shared_pin: Some(if bit(5) { SharedPin::Segment } else { SharedPin::Vlcd }),
            regulator: Some(if bit(4) { Switch::On } else { Switch::Off }),
            vlcd_step: Some(Count((setting & 0x0F).into())),
            ..none
        },
        _ => return None,
    })
}

impl Family for TwoByte {
    fn command_set(&self) -> &'static CommandSet {
        &CommandSet::TWO_BYTE
    }

    fn running(&self) -> Settings {
        Settings {
            blink: Some(Count(0)),
            shared_pin: Some(SharedPin::Segment),
            regulator: Some(Switch::On),
            vlcd_step: Some(Count(0)),
            ..Settings::default()
        }
    }

    fn encode(&self, chip: &Chip, given: Settings, all: Settings) -> Vec<Vec<u8>> {
        let code = |count: Option<Count>| count.map_or(0, |count| count.0 as u8);
        let mode = u8::from(all.duty == Some(Duty::Eighth)) << 1
            | u8::from(all.bias == Some(Bias::Quarter));
        let de = u8::from(all.shared_pin == Some(SharedPin::Segment));
        let ve = u8::from(all.regulator == Some(Switch::On));
        let (oscillator, lit) = display_bits(all.display);
        let voltage_given =
            given.shared_pin.is_some() || given.regulator.is_some() || given.vlcd_step.is_some();
        [
            (given.duty.is_some() || given.bias.is_some(), MODE, mode),
            (given.frame.is_some(), FRAME, u8::from(all.frame != chip.frames.first().copied())),
            (given.blink.is_some(), BLINK, code(all.blink)),
            (voltage_given, VOLTAGE, de << 5 | ve << 4 | code(all.vlcd_step)),
            (given.display.is_some(), SYSTEM, oscillator << 1 | lit),
        ]
        .into_iter()
        .filter_map(|(is_given, opcode, setting)| is_given.then_some(vec![opcode, setting]))
        .collect()
    }

    fn point_at(&self, _: &Chip, address: u8) -> Vec<u8> {
        vec![RAM, address]
    }

    fn decode(
        &self,
        chip: &Chip,
        opcode: Option<u8>,
        byte: u8,
        _: &mut Memory,
    ) -> (Meaning, Awaiting) {
        match opcode {
            None => (
                Meaning::Opcode { is_defined: used_bits(byte).is_some() },
                Awaiting::Command(Some(byte)),
            ),
            Some(RAM) => (Meaning::Pointer(byte & 0x3F), Awaiting::RamData),
            Some(opcode) => (
                settings(chip, opcode, byte).map_or(Meaning::Undefined(opcode), Meaning::Set),
                Awaiting::End,
            ),
        }
    }

    fn acts_on_first_byte(&self) -> bool {
        false
    }

    fn may_change(&self, byte: u8) -> MayChange {
        MayChange { duty: byte == MODE, ram: byte == RAM }
    }

    fn vlcd_setting(&self, chip: &Chip, settings: &Settings) -> Option<VlcdSetting> {
        // With VCCA2 bonded to VLCD, only DE = VE = 1 applies a step.
        let is_stepped = settings.regulator? == Switch::On
            && (!chip.has(Feature::SeparateVlcd) || settings.shared_pin? == SharedPin::Segment);
        Some(if is_stepped { VlcdSetting::Step(settings.vlcd_step?.0) } else { VlcdSetting::Full })
    }

    fn defaults_in_use(&self, set: &Settings) -> Vec<&'static str> {
        [
            (set.frame.is_none(), "the frame frequency"),
            (set.blink.is_none(), "the blink"),
            (set.vlcd_step.is_none(), "the voltage setting"),
        ]
        .into_iter()
        .filter_map(|(is_unset, name)| is_unset.then_some(name))
        .collect()
    }

    fn default_that_differs(&self, chip: &Chip, set: &Settings) -> Option<&'static str> {
        (chip.has(Feature::C21) && set.vlcd_step.is_none()).then_some(
            "The voltage setting's is 0x30 in VK2C21 and 0x00 in TM16C21, which makes SEG19 the VLCD input.",
        )
    }

    fn unused_bits_in(&self, opcode: u8, setting: u8) -> Option<u8> {
        used_bits(opcode).filter(|used| setting & !used != 0).map(|_| opcode)
    }

    fn read_hazard(&self, after_restart: bool) -> Option<&'static str> {
        after_restart.then_some(
            "It reads after a repeated START. TM16C21's datasheet shows only a STOP and a new START.",
        )
    }
}
