//! Which pins a bench's probes reach, and which of its probe groups a case needs.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use lcdrig_spec::board::{Board, ProbeGroup};
use lcdrig_spec::case::{Pins, Procedure, Step};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::Limit;
use lcdrig_spec::{Pad, Pin};

use crate::family;
use crate::judge::waveform::spans_pins;

/// The probe groups that a case runs on, in order.
pub(crate) fn groups(procedure: &Procedure, chip: &Chip, board: &Board) -> Vec<usize> {
    let groups = board.probe_groups();
    if groups.len() > 1 && on_every_pin(procedure).next().is_some() {
        return (0..groups.len()).collect();
    }
    let captured = procedure.actions().flat_map(|action| match &action.step {
        Step::Capture(capture) => &capture.pins[..],
        _ => &[],
    });
    let named: Vec<Pin> = captured
        .filter_map(|pins| match pins {
            Pins::One(Pin::Int) => {
                family::of(chip).keypad().map(|keypad| (keypad.int_pin)(chip.usual_mode().duty))
            }
            Pins::One(pin) => Some(*pin),
            _ => None,
        })
        .collect();
    let holds = |group: &ProbeGroup| {
        named.iter().all(|pin| chip.pad(*pin).is_some_and(|pad| group.channel(pad).is_some()))
    };
    vec![groups.iter().position(holds).unwrap_or(0)]
}

/// How often a probe goes to another pin, in a walk through some groups that begins and ends on the first.
pub(crate) fn probe_moves(chip: &Chip, board: &Board, visited: BTreeSet<usize>) -> usize {
    let groups = board.probe_groups();
    let wired = groups.iter().take(1).flat_map(|group| &group.0);
    let mut placed: HashMap<&String, Pin> = wired.map(|(pin, channel)| (channel, *pin)).collect();
    let walk = visited.into_iter().chain([0]).filter_map(|group| groups.get(group));
    let probes = walk.flat_map(|group| &group.0).filter(|(pin, _)| chip.pad(*pin).is_some());
    probes.filter(|(pin, channel)| placed.insert(channel, *pin) != Some(*pin)).count()
}

/// The COM and SEG pins that a bench's capture path cannot reach.
pub(crate) fn unprobed<'c>(chip: &'c Chip, board: &Board) -> impl Iterator<Item = &'c Pad> {
    let output = |pad: &&Pad| pad.0.iter().any(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_)));
    chip.pads.iter().filter(output).filter(|pad| !board.probes(pad))
}

/// The limits that a case judges on each COM and SEG.
pub(crate) fn on_every_pin(procedure: &Procedure) -> impl Iterator<Item = &Arc<Limit>> {
    let mut everything = false;
    procedure.actions().filter_map(move |action| {
        let looks = match &action.step {
            Step::Capture(capture) => {
                everything = capture.pins.is_empty();
                false
            }
            Step::Expect(expect) => everything && spans_pins(expect.measure),
            step => matches!(step, Step::PixelMap(_)),
        };
        action.limit.as_ref().filter(|_| looks)
    })
}
