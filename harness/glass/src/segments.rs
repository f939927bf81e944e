//! The strokes of a digit, and the letters by which a table names them.
//!
//! Every digit is made of the same sixteen strokes. A 7-segment digit's A is both A1 and A2.
//!
//! ```text
//!  A1 A2
//! F H J K B
//!  G1 G2
//! E L M N C
//!  D1 D2
//! ```

/// A set of strokes, with one bit for each of [`SIXTEEN`].
pub(crate) type Strokes = u16;

pub(crate) const SEVEN: &[&str] = &["A", "B", "C", "D", "E", "F", "G"];
pub(crate) const FOURTEEN: &[&str] =
    &["A", "B", "C", "D", "E", "F", "G1", "G2", "H", "J", "K", "L", "M", "N"];
pub(crate) const SIXTEEN: &[&str] =
    &["A1", "A2", "B", "C", "D1", "D2", "E", "F", "G1", "G2", "H", "J", "K", "L", "M", "N"];

/// The strokes of some letters with spaces between them, such as `A G1 N`.
pub(crate) fn strokes(letters: &str) -> Strokes {
    let bits = |letter: &str| {
        let own = SIXTEEN.iter().enumerate().filter(|(_, stroke)| stroke.starts_with(letter));
        own.fold(0, |all, (bit, _)| all | 1 << bit)
    };
    letters.split_whitespace().fold(0, |all, letter| all | bits(letter))
}
