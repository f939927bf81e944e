//! From settings to the commands that hold them.

use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::Hertz;
use lcdrig_spec::registers::{Display, Inversion, Settings};

/// A value for every setting: those given, and otherwise a running display at full VLCD.
pub(crate) fn running_settings(chip: &Chip, given: Settings) -> Settings {
    let mode = chip.all_modes().find(|mode| {
        given.duty.is_none_or(|duty| duty == mode.duty)
            && given.bias.is_none_or(|bias| bias == mode.bias)
    });
    let mode = mode.unwrap_or(chip.usual_mode());
    given.or(Settings {
        duty: Some(mode.duty),
        bias: Some(mode.bias),
        display: Some(Display::On),
        frame: chip.frames.first().copied(),
        ..super::of(chip).running()
    })
}

/// The commands that hold the `given` settings. Other bits of those commands keep their `current` values.
pub(crate) fn commands(chip: &Chip, given: Settings, current: Settings) -> Vec<Vec<u8>> {
    // Where duty and bias are tied together, a new one of them must not meet the old other.
    let mut merged = given.or(current);
    let mode = Settings { duty: merged.duty, bias: merged.bias, ..Settings::default() };
    if chip.unsupported(&mode).is_some() {
        (merged.duty, merged.bias) = (given.duty, given.bias);
    }
    let mut commands = super::of(chip).encode(chip, given, running_settings(chip, merged));
    let (order, count) = (given.order.map_or(0, |order| order.0 as usize), commands.len().max(1));
    commands.rotate_left(order % count);
    if order / count % 2 == 1 {
        commands.reverse();
    }
    commands
}

/// The nominal rate at which the waveform repeats. Where a setting is unknown, it is the lowest.
pub(crate) fn repeat_rate(chip: &Chip, settings: &Settings) -> Hertz {
    let lowest = || chip.frames.iter().fold(f64::INFINITY, |lowest, frame| lowest.min(frame.0));
    let frame = settings.frame.map_or_else(lowest, |frame| frame.0);
    let may_invert_by_frame =
        chip.command_set().has_setting("inversion") && settings.inversion != Some(Inversion::Line);
    Hertz(if may_invert_by_frame { frame / 2.0 } else { frame })
}
