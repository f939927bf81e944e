//! Whether two chips have the same pins.

use lcdrig_spec::chip::{Chip, Tie};
use lcdrig_spec::{Pad, Pin};

use crate::phrase::list;

/// How the pins differ.
pub(crate) struct Pins {
    /// The signals that only the reference has, and those that only the candidate has.
    pub only: [Vec<String>; 2],
    pub finding: String,
}

struct Leg<'c> {
    name: String,
    pad: &'c Pad,
    tie: Option<Tie>,
}

fn legs(chip: &Chip) -> Vec<Leg<'_>> {
    let leg = |(place, pad): (usize, _)| {
        let strap = chip.strap(place);
        let name = strap.map_or(Pad::to_string(pad), |strap| strap.name.clone());
        Leg { name, pad, tie: strap.map(|strap| strap.tie) }
    };
    chip.pads.iter().enumerate().map(leg).collect()
}

/// `None` if both have the same signals in the same order.
pub(crate) fn compare(reference: &Chip, candidate: &Chip) -> Option<Pins> {
    let [known, seen] = [reference, candidate].map(legs);
    // Makers give a leg that is only tied different names.
    let is_same = |(a, b): &(&Leg<'_>, &Leg<'_>)| (a.pad, a.tie) == (b.pad, b.tie);
    let moved = known.iter().zip(&seen).find(|pair| !is_same(pair));
    if known.len() == seen.len() && moved.is_none() {
        return None;
    }
    let only = [(reference, candidate), (candidate, reference)].map(|(own, other)| {
        let signals = own.pads.iter().flat_map(|pad| pad.0.iter().copied());
        signals
            .filter(|pin| other.pad(*pin).is_none())
            .map(|pin: Pin| pin.to_string())
            .collect::<Vec<_>>()
    });
    let parts = [
        Some(format!(
            "the candidate has {} pins, and the reference {}",
            candidate.pads.len(),
            reference.pads.len()
        )),
        (!only[0].is_empty()).then(|| format!("the candidate lacks {}", list(&only[0]))),
        (!only[1].is_empty()).then(|| format!("the candidate adds {}", list(&only[1]))),
        moved.map(|(known, seen)| format!("{} takes the place of {}", seen.name, known.name)),
    ];
    Some(Pins { only, finding: parts.into_iter().flatten().collect::<Vec<_>>().join("; ") })
}
