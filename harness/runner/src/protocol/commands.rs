//! Settings to command bytes, and back.
//!
//! Vinka VK2C21, rev 1.3, section 4.6.3; FZH1643, command summary.

use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::settings::{Bias, Display, Duty, Interrupt, Settings, SharedPin, Switch};

/// The command that comes before a RAM address in the two-byte set.
pub(super) const RAM_COMMAND: u8 = 0x80;

/// A value for every setting: those given, and otherwise a running display at full VLCD.
pub(crate) fn usual(chip: &Chip, given: Settings) -> Settings {
    let mode = chip.modes.iter().find(|mode| {
        given.duty.is_none_or(|duty| duty == mode.duty)
            && given.bias.is_none_or(|bias| bias == mode.bias)
    });
    let mode = mode.unwrap_or(&chip.modes[0]);
    let common = Settings {
        duty: Some(mode.duty),
        bias: Some(mode.bias),
        display: Some(Display::On),
        frame: chip.frames.first().copied(),
        ..Settings::default()
    };
    given.or(match chip.has(Feature::TwoByte) {
        true => Settings {
            blink: Some(Count(0)),
            shared_pin: Some(SharedPin::Segment),
            regulator: Some(Switch::On),
            vlcd_step: Some(Count(0)),
            ..common
        },
        false => {
            Settings { interrupt: Some(Interrupt::Off), scan_period: Some(Count(0)), ..common }
        }
    })
}

/// The commands that hold the `given` settings. Other bits of those commands keep their `current` values.
pub(crate) fn encode(chip: &Chip, given: Settings, current: Settings) -> Vec<Vec<u8>> {
    // Where duty and bias are tied together, a new one of them must not meet the old other.
    let mut merged = given.or(current);
    if chip
        .accepts(&Settings { duty: merged.duty, bias: merged.bias, ..Settings::default() })
        .is_err()
    {
        (merged.duty, merged.bias) = (given.duty, given.bias);
    }
    let all = usual(chip, merged);
    let number = |count: Option<Count>| count.map_or(0, |count| count.0 as u8);
    let eighth = u8::from(all.duty == Some(Duty::Eighth));
    let mode_given = given.duty.is_some() || given.bias.is_some();
    let (oscillator, lit) = (
        u8::from(all.display != Some(Display::Standby)),
        u8::from(all.display == Some(Display::On)),
    );
    let commands = match chip.has(Feature::TwoByte) {
        true => {
            let de = u8::from(all.shared_pin == Some(SharedPin::Segment));
            let ve = u8::from(all.regulator == Some(Switch::On));
            vec![
                (mode_given, vec![0x82, eighth << 1 | u8::from(all.bias == Some(Bias::Quarter))]),
                (
                    given.frame.is_some(),
                    vec![0x86, u8::from(all.frame != chip.frames.first().copied())],
                ),
                (given.blink.is_some(), vec![0x88, number(all.blink)]),
                (
                    given.shared_pin.is_some()
                        || given.regulator.is_some()
                        || given.vlcd_step.is_some(),
                    vec![0x8A, de << 5 | ve << 4 | number(all.vlcd_step)],
                ),
                (given.display.is_some(), vec![0x84, oscillator << 1 | lit]),
            ]
        }
        false => {
            let interrupt = match all.interrupt {
                Some(Interrupt::ActiveHigh) => 0b110,
                Some(Interrupt::ActiveLow) => 0b010,
                _ => 0,
            };
            vec![
                (mode_given || given.interrupt.is_some(), vec![0xA0 | interrupt | eighth]),
                (given.scan_period.is_some(), vec![0xF8 | number(all.scan_period)]),
                (given.display.is_some(), vec![0x80 | lit << 1 | oscillator]),
            ]
        }
    };
    let mut commands: Vec<Vec<u8>> =
        commands.into_iter().filter(|(given, _)| *given).map(|(_, bytes)| bytes).collect();
    let (order, count) = (given.order.map_or(0, |order| order.0 as usize), commands.len().max(1));
    commands.rotate_left(order % count);
    if order / count % 2 == 1 {
        commands.reverse();
    }
    commands
}

fn display(oscillator: bool, lit: bool) -> Option<Display> {
    Some(match (oscillator, lit) {
        (false, _) => Display::Standby,
        (true, false) => Display::Off,
        (true, true) => Display::On,
    })
}

/// What a two-byte command sets; `None` if it is undefined.
pub(super) fn decode_two(chip: &Chip, command: u8, setting: u8) -> Option<Settings> {
    let bit = |n: u8| setting >> n & 1 == 1;
    let none = Settings::default();
    Some(match command {
        0x82 => Settings {
            duty: Some(if bit(1) || !chip.has(Feature::QuarterDuty) {
                Duty::Eighth
            } else {
                Duty::Quarter
            }),
            bias: Some(if bit(0) { Bias::Quarter } else { Bias::Third }),
            ..none
        },
        0x84 => Settings { display: display(bit(1), bit(0)), ..none },
        0x86 => Settings { frame: chip.frames.get(usize::from(bit(0))).copied(), ..none },
        0x88 => Settings { blink: Some(Count((setting & 3).into())), ..none },
        0x8A => Settings {
            shared_pin: Some(if bit(5) { SharedPin::Segment } else { SharedPin::Vlcd }),
            regulator: Some(if bit(4) { Switch::On } else { Switch::Off }),
            vlcd_step: Some(Count((setting & 0x0F).into())),
            ..none
        },
        _ => return None,
    })
}

/// What a one-byte command sets; `None` if it is undefined or a pointer.
pub(super) fn decode_one(command: u8) -> Option<Settings> {
    let bit = |n: u8| command >> n & 1 == 1;
    let none = Settings::default();
    Some(match command {
        0x80..=0x83 => Settings { display: display(bit(0), bit(1)), ..none },
        0xA0..=0xA7 => Settings {
            duty: Some(if bit(0) { Duty::Eighth } else { Duty::Quarter }),
            bias: Some(if bit(0) { Bias::Quarter } else { Bias::Third }),
            interrupt: Some(match (bit(1), bit(2)) {
                (false, _) => Interrupt::Off,
                (true, false) => Interrupt::ActiveLow,
                (true, true) => Interrupt::ActiveHigh,
            }),
            ..none
        },
        0xF8..=0xFF => Settings { scan_period: Some(Count((command & 7).into())), ..none },
        _ => return None,
    })
}
