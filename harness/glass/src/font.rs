//! The character that some lit strokes make.

use crate::segments::{Strokes, strokes};

/// What needs only the strokes of a 7-segment digit. Reading takes the first entry with some strokes,
/// and writing takes the first for a character.
const PLAIN: &[(char, &str)] = &[
    (' ', ""),
    ('0', "A B C D E F"),
    ('1', "B C"),
    ('2', "A B D E G"),
    ('3', "A B C D G"),
    ('4', "B C F G"),
    ('5', "A C D F G"),
    ('6', "A C D E F G"),
    ('7', "A B C"),
    ('7', "A B C F"),
    ('8', "A B C D E F G"),
    ('9', "A B C D F G"),
    ('9', "A B C F G"),
    ('A', "A B C E F G"),
    ('C', "A D E F"),
    ('E', "A D E F G"),
    ('F', "A E F G"),
    ('G', "A C D E F"),
    ('H', "B C E F G"),
    ('I', "E F"),
    ('J', "B C D E"),
    ('J', "B C D"),
    ('L', "D E F"),
    ('N', "A B C E F"),
    ('O', "A B C D E F"),
    ('P', "A B E F G"),
    ('S', "A C D F G"),
    ('U', "B C D E F"),
    ('a', "A B C D E G"),
    ('b', "C D E F G"),
    ('c', "D E G"),
    ('d', "B C D E G"),
    ('e', "A B D E F G"),
    ('h', "C E F G"),
    ('i', "E"),
    ('i', "C"),
    ('n', "C E G"),
    ('o', "C D E G"),
    ('r', "E G"),
    ('t', "D E F G"),
    ('u', "C D E"),
    ('y', "B C D F G"),
    ('-', "G"),
    ('_', "D"),
    ('=', "D G"),
    ('°', "A B F G"),
    ('"', "B F"),
    (']', "A B C D"),
];

/// What needs half a bar, a diagonal or the upright in the middle. Fonts differ, so some characters
/// have several shapes.
const STARBURST: &[(char, &str)] = &[
    ('0', "A B C D E F K L"),
    ('1', "B C K"),
    ('1', "J M"),
    ('2', "A B D G2 L"),
    ('3', "A B C D G2"),
    ('5', "A D F G1 N"),
    ('7', "A K M"),
    ('7', "A K L"),
    ('B', "A B C D G2 J M"),
    ('D', "A B C D J M"),
    ('E', "A D E F G1"),
    ('F', "A E F G1"),
    ('G', "A C D E F G2"),
    ('I', "A D J M"),
    ('K', "E F G1 K N"),
    ('M', "B C E F H K"),
    ('N', "B C E F H N"),
    ('Q', "A B C D E F N"),
    ('R', "A B E F G N"),
    ('S', "A C D G2 H"),
    ('T', "A J M"),
    ('V', "E F K L"),
    ('W', "B C E F L N"),
    ('X', "H K L N"),
    ('Y', "H K M"),
    ('Y', "B F G M"),
    ('Z', "A D K L"),
    ('m', "C E G M"),
    ('+', "G J M"),
    ('*', "G H J K L M N"),
    ('/', "K L"),
    ('\\', "H N"),
    ('<', "K N"),
    ('>', "H L"),
    ('$', "A C D F G J M"),
    ('%', "C F K L"),
    ('\'', "J"),
];

/// The character that some strokes make, if any.
pub(crate) fn character(lit: Strokes) -> Option<char> {
    let mut all = PLAIN.iter().chain(STARBURST);
    all.find(|(_, letters)| strokes(letters) == lit).map(|(character, _)| *character)
}

/// The ways to draw a character, the clearest first, and then those of its other letter case.
pub(crate) fn shapes(character: char) -> impl Iterator<Item = Strokes> {
    let of = |wanted: char| {
        let own = STARBURST.iter().chain(PLAIN).filter(move |(known, _)| *known == wanted);
        own.map(|(_, letters)| strokes(letters))
    };
    [character, character.to_ascii_uppercase(), character.to_ascii_lowercase()]
        .into_iter()
        .flat_map(of)
}
