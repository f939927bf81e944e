//! The text that a glass reads, and the pixels that make a text.

use std::fmt;

use crate::layout::Digit;
use crate::pixels::Pixel;
use crate::segments::{Strokes, strokes};
use crate::{Glass, Pixels, font};

/// Stands for segments that make no character.
const NO_CHARACTER: char = '?';
/// The strokes of a meter's leading half digit, which has only a minus sign and a 1.
const MINUS_ONE: &str = "B C G";

/// What a person would read on a glass.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Reading {
    text: String,
    icons: Vec<String>,
    strays: Vec<Pixel>,
}

impl Reading {
    /// Stands for a digit with a segment whose state is not known.
    pub const NOT_KNOWN: char = '~';

    /// Whether every digit is known.
    pub fn is_whole(&self) -> bool {
        !self.text.contains(Self::NOT_KNOWN)
    }

    /// The digits, points and colons, with a line for each row. A blank digit is a space, one that
    /// makes no character is `?`, and one that is not known is `~`.
    pub fn text(&self) -> String {
        self.text.clone()
    }

    /// The names of the icons that are lit.
    pub fn icons(&self) -> &[String] {
        &self.icons
    }

    /// The COM and the SEG of each lit pixel that is not on the glass.
    pub fn strays(&self) -> &[(u8, u8)] {
        &self.strays
    }

    /// The number of digits that make no character.
    pub fn garbled(&self) -> usize {
        self.text.matches(NO_CHARACTER).count()
    }
}

/// On one line: `"12.34" [battery]`.
impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&on_one_line(&self.text, &self.icons))
    }
}

pub(crate) fn on_one_line(text: &str, icons: &[String]) -> String {
    let rows = text.lines().map(|row| format!("\"{row}\""));
    let words: Vec<String> = rows.chain(icons.iter().map(|icon| format!("[{icon}]"))).collect();
    if words.is_empty() { "nothing".to_owned() } else { words.join(" ") }
}

impl Digit {
    fn text(&self, pixels: &Pixels) -> String {
        let lit = self.segments.iter().try_fold(0, |all, segment| {
            let is_lit = pixels.get(segment.pixel.0, segment.pixel.1)?;
            Some(if is_lit { all | segment.strokes } else { all })
        });
        match lit {
            Some(lit) if self.is_sign_and_one() && lit == strokes(MINUS_ONE) => "-1".to_owned(),
            Some(lit) => font::character(lit).unwrap_or(NO_CHARACTER).to_string(),
            None => Reading::NOT_KNOWN.to_string(),
        }
    }

    fn is_sign_and_one(&self) -> bool {
        self.segments.iter().fold(0, |all, segment| all | segment.strokes) == strokes(MINUS_ONE)
    }

    /// The pixels that light just these strokes, if any do.
    fn pixels_of(&self, strokes: Strokes) -> Option<Vec<Pixel>> {
        let inside = || self.segments.iter().filter(|segment| segment.strokes & !strokes == 0);
        (inside().fold(0, |all, segment| all | segment.strokes) == strokes)
            .then(|| inside().map(|segment| segment.pixel).collect())
    }

    fn marks(&self) -> [(char, Option<Pixel>); 2] {
        [('.', self.point), (':', self.colon)]
    }
}

impl Glass {
    /// What some pixels read on this glass.
    pub fn read(&self, pixels: &Pixels) -> Reading {
        let is_lit = |(com, seg): Pixel| pixels.get(com, seg) == Some(true);
        let digit = |digit: &Digit| {
            let marks = digit.marks().into_iter().filter(|(_, pixel)| pixel.is_some_and(is_lit));
            digit.text(pixels) + &marks.map(|(mark, _)| mark).collect::<String>()
        };
        let rows: Vec<String> =
            self.layout.rows.iter().map(|row| row.iter().map(digit).collect()).collect();
        let mut icons: Vec<String> = Vec::new();
        for (name, _) in self.layout.icons.iter().filter(|(_, pixel)| is_lit(*pixel)) {
            if !icons.contains(name) {
                icons.push(name.clone());
            }
        }
        let strays = pixels.lit().filter(|pixel| !self.layout.names.contains_key(pixel)).collect();
        Reading { text: rows.join("\n"), icons, strays }
    }

    /// The pixels that show a text, from the left, with a line for each row. `[name]` lights an icon.
    /// An error has its hint on a second line.
    pub fn write(&self, text: &str) -> Result<Pixels, String> {
        let (mut text, mut lit) = (text.to_owned(), Vec::new());
        for (name, pixel) in &self.layout.icons {
            lit.extend(text.contains(&format!("[{name}]")).then_some(*pixel));
        }
        for (name, _) in &self.layout.icons {
            text = text.replace(&format!("[{name}]"), "");
        }
        for (row, line) in text.lines().enumerate() {
            let mut digits = self.layout.rows.get(row).into_iter().flatten();
            let mut characters = line.trim_end().chars().peekable();
            while let Some(character) = characters.next() {
                let digit = digits.next().ok_or_else(|| {
                    format!("`{line}` does not fit on the glass\nwrite fewer characters")
                })?;
                let is_too_long = characters.clone().filter(|next| !".:".contains(*next)).count()
                    > digits.clone().count();
                let shape = match character {
                    '-' if is_too_long
                        && digit.is_sign_and_one()
                        && characters.next_if_eq(&'1').is_some() =>
                    {
                        digit.pixels_of(strokes(MINUS_ONE))
                    }
                    _ => font::shapes(character).find_map(|strokes| digit.pixels_of(strokes)),
                };
                lit.extend(shape.ok_or_else(|| {
                    format!("the glass cannot show `{character}` at that place in `{line}`\nchoose another character")
                })?);
                for (mark, pixel) in digit.marks() {
                    lit.extend(pixel.filter(|_| characters.next_if_eq(&mark).is_some()));
                }
            }
        }
        Ok(self.pixels().map(|(com, seg, _)| (com, seg, lit.contains(&(com, seg)))).collect())
    }
}
