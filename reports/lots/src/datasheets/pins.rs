//! Whether two chips have the same pins.

use lcdrig_spec::Pin;
use lcdrig_spec::chip::Chip;

use crate::phrase::list;

/// How the pins differ.
pub(crate) struct Pins {
    /// The signals that only the reference has, and those that only the candidate has.
    pub only: [Vec<String>; 2],
    pub finding: String,
}

/// `None` if both have the same signals in the same order.
pub(crate) fn compare(reference: &Chip, candidate: &Chip) -> Option<Pins> {
    if reference.pads == candidate.pads {
        return None;
    }
    let only = [(reference, candidate), (candidate, reference)].map(|(own, other)| {
        let signals = own.pads.iter().flat_map(|pad| pad.0.iter().copied());
        signals
            .filter(|pin| other.pad(*pin).is_none())
            .map(|pin: Pin| pin.to_string())
            .collect::<Vec<_>>()
    });
    let moved = reference.pads.iter().zip(&candidate.pads).find(|(a, b)| a != b);
    let parts = [
        Some(format!(
            "the candidate has {} pins, and the reference {}",
            candidate.pads.len(),
            reference.pads.len()
        )),
        (!only[0].is_empty()).then(|| format!("the candidate lacks {}", list(&only[0]))),
        (!only[1].is_empty()).then(|| format!("the candidate adds {}", list(&only[1]))),
        moved.map(|(known, seen)| format!("{seen} takes the place of {known}")),
    ];
    Some(Pins { only, finding: parts.into_iter().flatten().collect::<Vec<_>>().join("; ") })
}
