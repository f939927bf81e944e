//! Sets the facts of two profiles against each other: pins, commands, defaults and ranges.

use lcdrig_spec::chip::{Chip, Feature, Property};
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::registers::{Duty, Settings};

use super::pins;
use super::row::{ComparedRow, NOT_STATED};
use crate::documents::datasheets::{Relation, Row};
use crate::phrase::{count, joined};

// These rows have no limit of the same name, so a comparison of lots treats each in its own way.
pub(crate) const PINS: &str = "pins";
pub(crate) const PACKAGE: &str = "package";
pub(crate) const FRAME_SETTINGS: &str = "frame.settings";
pub(crate) const BLINK_RATES: &str = "blink.rates";

/// The rows that are not limits. Each takes the name of the limit that tests it, where one does.
pub(super) fn rows(chips: [&Chip; 2]) -> Vec<ComparedRow> {
    let [reference, candidate] = chips;
    // `of` gives `None` for a chip whose datasheet does not say.
    let optional = |name: &str, title: &str, of: &dyn Fn(&Chip) -> Option<String>| {
        let sides = chips.map(of);
        let relation = match &sides {
            [a, b] if a == b => Relation::Same,
            [Some(_), Some(_)] => Relation::Different,
            _ => Relation::Unknown,
        };
        let reference_states = sides[0].is_some();
        let sides = sides.map(|side| side.unwrap_or_else(|| NOT_STATED.to_owned()));
        ComparedRow { row: Row::new(name, title, sides, relation), reference_states }
    };
    let fact = |name: &str, title: &str, of: &dyn Fn(&Chip) -> String| {
        optional(name, title, &|chip| Some(of(chip)))
    };
    let feature = |name: &str, title: &str, feature: Feature, [with, without]: [&str; 2]| {
        fact(name, title, &|chip| if chip.has(feature) { with } else { without }.to_owned())
    };
    // The datasheet of a chip without the feature says nothing on the matter.
    let stated_feature = |name: &str, title: &str, feature: Feature, with: &str| {
        optional(name, title, &|chip| chip.has(feature).then(|| with.to_owned()))
    };
    let default = |name: &str, title: &str, of: &dyn Fn(&Settings) -> Option<String>| {
        optional(name, title, &|chip| of(&chip.defaults()))
    };
    let span = |mut range: ComparedRow, [a, b]: [(f64, f64); 2]| {
        if range.row.differs() {
            range.row.relation =
                if b.0 <= a.0 && b.1 >= a.1 { Relation::Better } else { Relation::Worse };
        }
        range
    };
    let mut pins = fact(PINS, "Pins", &|chip| count(chip.pads.len(), "pin"));
    if let Some(found) = pins::compare(reference, candidate) {
        (pins.row.candidate, pins.row.relation) = (found.finding, Relation::Different);
    }
    let mut packages =
        fact(PACKAGE, "Packages", &|chip| joined(chip.packages.iter().map(|one| &one.name)));
    if reference.packages.iter().any(|a| candidate.packages.iter().any(|b| a.name == b.name)) {
        packages.row.relation = Relation::Same;
    }
    let mut modes = fact(&LimitId::ModeDrive.to_string(), "Duty and bias", &|chip| {
        joined(chip.all_modes().map(|mode| match mode.duty {
            Duty::Static => mode.duty.to_string(),
            duty => format!("{duty} with {}", mode.bias),
        }))
    });
    if modes.row.differs() {
        let all = reference.all_modes().all(|mode| candidate.all_modes().any(|own| own == mode));
        // Under a name of its own, since testing the shared modes does not settle it.
        (modes.row.name, modes.row.relation) =
            ("modes".to_owned(), if all { Relation::Better } else { Relation::Worse });
    }
    let mut pulse = feature(
        &LimitId::BusNoStopPulse.to_string(),
        "SCL pulse after STOP",
        Feature::StopPulse,
        ["required", "not required"],
    );
    if pulse.row.differs() {
        pulse.row.relation =
            if candidate.has(Feature::StopPulse) { Relation::Worse } else { Relation::Better };
    }
    vec![
        pins,
        packages,
        fact(&LimitId::BusAddress.to_string(), "I2C address", &|chip| chip.address.to_string()),
        fact("command.set", "Commands", &|chip| chip.command_set().title.to_owned()),
        pulse,
        stated_feature("command.chained", "Bytes after a command", Feature::OneCommand, "ignored"),
        stated_feature(
            &LimitId::RamNibble.to_string(),
            "RAM writes at 1/4 duty",
            Feature::NibbleWrites,
            "by nibbles",
        ),
        default("power_on.shared_pin", "Power-on default of the shared pin", &|on| {
            on.shared_pin.map(|pin| pin.to_string())
        }),
        default("power_on.regulator", "Power-on default of the VLCD regulator", &|on| {
            on.regulator.map(|state| state.to_string())
        }),
        default("power_on.state", "Other power-on defaults", &|on| {
            let words = [
                on.display.map(|display| format!("display {display}")),
                on.duty.map(|duty| format!("{duty} duty")),
                on.bias.map(|bias| format!("{bias} bias")),
                on.frame.map(|frame| frame.to_string()),
                on.blink.map(|code| format!("blink {}", code.0)),
                on.vlcd_step.map(|step| format!("VLCD step {}", step.0)),
                on.interrupt.map(|mode| format!("INT {mode}")),
                on.scan_period.map(|code| format!("scan period {}", code.0)),
                on.input_bank.map(|bank| format!("input bank {}", bank.0)),
                on.output_bank.map(|bank| format!("output bank {}", bank.0)),
                on.inversion.map(|inversion| format!("{inversion} inversion")),
                on.drive_power.map(|code| format!("drive power {}", code.0)),
                on.all_pixels.map(|state| format!("all pixels {state}")),
            ];
            Some(joined(words.into_iter().flatten()))
        }),
        span(
            fact("supply.vdd", "Supply range", &|chip| chip.vdd.to_string()),
            chips.map(|chip| (chip.vdd.low.0, chip.vdd.high.0)),
        ),
        span(
            fact("temperature.ends", "Temperature range", &|chip| chip.temperature.to_string()),
            chips.map(|chip| (chip.temperature.low.0, chip.temperature.high.0)),
        ),
        modes,
        fact(&LimitId::RamMap.to_string(), "RAM", &|chip| {
            let unit = if chip.is(Property::ContinuationBit) { "addresses" } else { "bytes" };
            joined(chip.all_ram().map(|ram| {
                format!("{} {unit} from SEG{} at {} duty", ram.bytes, ram.first_seg, ram.duty)
            }))
        }),
        fact(FRAME_SETTINGS, "Frame settings", &|chip| joined(&chip.frames)),
        fact(BLINK_RATES, "Blink rates", &|chip| joined(&chip.blinks)),
    ]
}
