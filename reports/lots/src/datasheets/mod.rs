//! Two datasheets side by side, with no bench.

mod document;
mod limits;
pub(crate) mod pins;

use std::fmt;

use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::settings::Settings;

pub use document::*;

use crate::compare::Verdict;
use crate::phrase::count;
use crate::{FORMAT, Rules, TOOL_VERSION};

/// What stands for a datasheet's silence, in a row.
const NOT_STATED: &str = "not stated";

impl Row {
    fn new(
        name: &str,
        title: &str,
        [reference, candidate]: [String; 2],
        relation: Relation,
    ) -> Self {
        let (name, title) = (name.to_owned(), title.to_owned());
        Self { name, title, reference, candidate, relation, meaning: None, workaround: None }
    }

    /// Whether the reference's datasheet states it.
    pub(crate) fn is_promised(&self) -> bool {
        !self.reference.starts_with(NOT_STATED)
    }

    fn differs(&self) -> bool {
        matches!(self.relation, Relation::Worse | Relation::Different)
    }
}

impl Datasheets {
    /// Compares two profiles.
    pub fn of(reference: &Chip, candidate: &Chip, rules: &Rules) -> Self {
        let mut rows = facts([reference, candidate]);
        let printed = limits::rows(reference, candidate);
        // A fact says what a row of the same name only cites.
        let printed: Vec<Row> = printed
            .into_iter()
            .filter(|row| rows.iter().all(|fact| fact.name != row.name))
            .collect();
        rows.extend(printed);
        for row in rows.iter_mut().filter(|row| row.differs()) {
            let treatment = rules.treatment_of_row(&row.name);
            row.meaning = Some(treatment.meaning.to_owned());
            row.workaround = Some(treatment.workaround.to_owned());
        }
        let differences: Vec<Row> = rows.iter().filter(|row| row.differs()).cloned().collect();
        let sheet =
            |chip: &Chip| Sheet { chip: chip.name.clone(), document: chip.document.clone() };
        Self {
            format: FORMAT,
            tool_version: TOOL_VERSION.to_owned(),
            verdict: if differences.is_empty() {
                Verdict::NotEnoughEvidence
            } else {
                Verdict::Differs
            },
            scope: format!(
                "the datasheet of {} against that of {}; no part was tested, and paper cannot show a drop-in",
                candidate.name, reference.name
            ),
            reference: sheet(reference),
            candidate: sheet(candidate),
            differences,
            rows,
        }
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    if items.is_empty() { "none".to_owned() } else { items.join(", ") }
}

/// The rows that are not limits. Each takes the name of the limit that tests it, where one does.
fn facts(chips: [&Chip; 2]) -> Vec<Row> {
    let [reference, candidate] = chips;
    let fact = |name: &str, title: &str, of: &dyn Fn(&Chip) -> String| {
        let sides = chips.map(of);
        let relation = match &sides {
            [a, b] if a == b => Relation::Same,
            _ if sides.iter().any(|side| side == NOT_STATED) => Relation::Unknown,
            _ => Relation::Different,
        };
        Row::new(name, title, sides, relation)
    };
    let feature = |name: &str, title: &str, feature: Feature, [with, without]: [&str; 2]| {
        fact(name, title, &|chip| if chip.has(feature) { with } else { without }.to_owned())
    };
    let default = |name: &str, title: &str, of: &dyn Fn(&Settings) -> Option<String>| {
        fact(name, title, &|chip| of(&chip.power_on).unwrap_or(NOT_STATED.to_owned()))
    };
    let span = |mut row: Row, [a, b]: [(f64, f64); 2]| {
        if row.differs() {
            row.relation =
                if b.0 <= a.0 && b.1 >= a.1 { Relation::Better } else { Relation::Worse };
        }
        row
    };
    let mut pins = fact("pins", "Pins", &|chip| count(chip.pads.len(), "pin"));
    if let Some(found) = pins::compare(reference, candidate) {
        (pins.candidate, pins.relation) = (found.finding, Relation::Different);
    }
    let mut packages =
        fact("package", "Packages", &|chip| joined(chip.packages.iter().map(|one| &one.name)));
    if reference.packages.iter().any(|a| candidate.packages.iter().any(|b| a.name == b.name)) {
        packages.relation = Relation::Same;
    }
    let mut modes = fact("mode.drive", "Duty and bias", &|chip| {
        joined(chip.modes.iter().map(|mode| format!("{} with {}", mode.duty, mode.bias)))
    });
    if modes.differs() {
        let all = reference.modes.iter().all(|mode| candidate.modes.contains(mode));
        // Under a name of its own, since testing the shared modes does not settle it.
        (modes.name, modes.relation) =
            ("modes".to_owned(), if all { Relation::Better } else { Relation::Worse });
    }
    let mut pulse = feature(
        "bus.no_stop_pulse",
        "SCL pulse after STOP",
        Feature::StopPulse,
        ["required", "not required"],
    );
    if pulse.differs() {
        pulse.relation =
            if candidate.has(Feature::StopPulse) { Relation::Worse } else { Relation::Better };
    }
    vec![
        pins,
        packages,
        fact("bus.address", "I2C address", &|chip| chip.address.to_string()),
        feature("command.set", "Commands", Feature::TwoByte, ["two bytes", "one byte"]),
        pulse,
        feature(
            "command.chained",
            "Bytes after a command",
            Feature::OneCommand,
            ["ignored", NOT_STATED],
        ),
        feature(
            "ram.nibble",
            "RAM writes at 1/4 duty",
            Feature::NibbleWrites,
            ["by nibbles", NOT_STATED],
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
        fact("ram.map", "RAM", &|chip| {
            joined(chip.ram.iter().map(|ram| {
                format!("{} bytes from SEG{} at {} duty", ram.bytes, ram.first_seg, ram.duty)
            }))
        }),
        fact("frame.settings", "Frame settings", &|chip| joined(&chip.frames)),
        fact("blink.rates", "Blink rates", &|chip| joined(&chip.blinks)),
    ]
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Same => "same",
            Self::Better => "better",
            Self::Worse => "worse",
            Self::Different => "different",
            Self::Unknown => "unknown",
        })
    }
}

impl fmt::Display for Datasheets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} (on paper)\nscope: {}", self.verdict, self.scope)?;
        let (reference, candidate) = (&self.reference.chip, &self.candidate.chip);
        let width = reference.len().max(candidate.len());
        let with = |relation| self.rows.iter().filter(move |row| row.relation == relation);
        for row in self.differences.iter().chain(with(Relation::Better)) {
            writeln!(f, "\n{} ({}): {}", row.title, row.name, row.relation)?;
            writeln!(
                f,
                "  {reference:width$}  {}\n  {candidate:width$}  {}",
                row.reference, row.candidate
            )?;
            if let (Some(meaning), Some(workaround)) = (&row.meaning, &row.workaround) {
                writeln!(f, "  meaning: {meaning}\n  workaround: {workaround}")?;
            }
        }
        writeln!(f, "\nThe same in both: {}.", count(with(Relation::Same).count(), "row"))?;
        match with(Relation::Unknown).map(|row| &row.name).collect::<Vec<_>>() {
            unknown if unknown.is_empty() => Ok(()),
            unknown => {
                writeln!(f, "Stated by only one, or under other conditions: {}.", joined(unknown))
            }
        }
    }
}
