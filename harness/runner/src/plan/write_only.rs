//! What a bench needs for a chip that cannot be read, whose RAM shows only on its pins.

use lcdrig_spec::board::Board;
use lcdrig_spec::case::{Measure, Need, Parameter, Step};
use lcdrig_spec::chip::{Chip, Property};

/// Whether the trials of a parameter write RAM, and see what it then holds.
pub(crate) fn writes_ram(parameter: Parameter) -> bool {
    use Parameter::*;
    !matches!(parameter, OffTime | Bottom | Slew | Ramp | Ready)
}

/// Whether a step that would read RAM looks at the pins instead.
pub(super) fn looks_at_pins(chip: &Chip, step: &Step) -> bool {
    chip.is(Property::WriteOnly)
        && match step {
            Step::Expect(expect) => expect.measure == Measure::Ram,
            Step::Stress(push) | Step::Margin(push) => writes_ram(push.parameter),
            step => matches!(step, Step::Shmoo(_)),
        }
}

/// What such a step lacks on a bench with no analog capture.
pub(crate) fn needs_pins(chip: &Chip) -> String {
    format!("{}, since {} cannot be read", Need::Waveforms.equipment(), chip.name)
}

/// A warning that the bench cannot see what the part does with its traffic, if it cannot.
pub(super) fn caveat(chip: &Chip, board: &Board) -> Option<String> {
    let shown = match board.has(Need::FrameTiming) {
        true => "its ACKs and the timing of its COMs",
        false => "ACKs",
    };
    (chip.is(Property::WriteOnly) && !board.has(Need::Waveforms)).then(|| {
        format!(
            "{} cannot be read, and this bench has no analog capture of its pins. So it can show only {shown}, and not whether the part stores or displays its data.",
            chip.name
        )
    })
}
