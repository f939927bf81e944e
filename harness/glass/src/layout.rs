//! Sorts the names in a table's cells into digits, points, colons and icons.

use std::collections::BTreeMap;

use crate::pixels::Pixel;
use crate::segments::{FOURTEEN, SEVEN, SIXTEEN, Strokes, strokes};
use crate::table::{Cell, Fault};

/// Where names such as `B1` may be icons, a digit needs this many of A to G.
const FEWEST_OF_A_DIGIT: usize = 4;
/// The most digits. The largest chip has pixels for 59.
const MOST_DIGITS: usize = 128;

#[derive(Debug, Clone)]
pub(crate) struct Segment {
    pub pixel: Pixel,
    pub strokes: Strokes,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Digit {
    pub segments: Vec<Segment>,
    /// The decimal point on its right.
    pub point: Option<Pixel>,
    /// The colon on its right.
    pub colon: Option<Pixel>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    /// From the top, and each from the left.
    pub rows: Vec<Vec<Digit>>,
    pub icons: Vec<(String, Pixel)>,
    /// What the table, or `icons`, calls each pixel.
    pub names: BTreeMap<Pixel, String>,
}

/// What a file says besides its table.
pub(crate) struct Naming<'a> {
    /// The glass's own letters, in the order of [`SEVEN`], [`FOURTEEN`] or [`SIXTEEN`].
    pub letters: &'a [String],
    /// The cells that are icons, in lower case, each with its name.
    pub icons: &'a BTreeMap<String, String>,
}

/// The number and the letters of a name such as `2B`, `2-G1` or `1B,C`.
fn number_first(name: &str) -> Option<(u32, String)> {
    let (number, letters) = name.split_at(name.find(|c: char| !c.is_ascii_digit())?);
    let letters: String = letters.chars().filter(|c| !" -_,/".contains(*c)).collect();
    Some((number.parse().ok()?, letters.to_ascii_uppercase())).filter(|(_, it)| !it.is_empty())
}

/// The same for a name such as `B2` or `DP2`.
fn letters_first(name: &str) -> Option<(u32, String)> {
    let (letters, number) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    Some((number.parse().ok()?, letters.trim_end_matches([' ', '-', '_']).to_ascii_uppercase()))
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Strokes(Strokes),
    Point,
    Colon,
}

impl Naming<'_> {
    /// The part of a digit that some letters name. One pixel may light several, as in `1BC`.
    fn part(&self, letters: &str, is_starburst: bool) -> Option<Part> {
        let own = || {
            let mut sets = [SEVEN, FOURTEEN, SIXTEEN].into_iter();
            let usual = sets.find(|set| set.len() == self.letters.len())?;
            Some(usual[self.letters.iter().position(|own| own == letters)?])
        };
        let is_usual = FOURTEEN.contains(&letters) || SIXTEEN.contains(&letters) || letters == "G";
        match letters {
            _ if is_starburst || self.letters.len() == SEVEN.len() => match own() {
                Some(usual) => Some(Part::Strokes(strokes(usual))),
                None if self.letters.is_empty() && is_usual => {
                    Some(Part::Strokes(strokes(letters)))
                }
                None => mark(letters),
            },
            // A 7-segment digit's eighth letter is its point.
            "H" => Some(Part::Point),
            _ if letters.chars().all(|letter| ('A'..='G').contains(&letter)) => {
                let each = letters.chars().map(|letter| strokes(&letter.to_string()));
                Some(Part::Strokes(each.fold(0, |all, one| all | one)))
            }
            _ => mark(letters),
        }
    }
}

fn mark(letters: &str) -> Option<Part> {
    match letters {
        "P" | "DP" | "DOT" | "." => Some(Part::Point),
        "COL" | "COLON" | ":" => Some(Part::Colon),
        _ => None,
    }
}

/// Each digit by its number, and the rest of the layout, whose rows are still to be filled.
pub(crate) fn sort(
    cells: &[(Pixel, Cell<'_>)],
    naming: &Naming<'_>,
) -> Result<(BTreeMap<u32, Digit>, Layout), Fault> {
    let icon_name = |cell: &Cell<'_>| naming.icons.get(&cell.text.to_lowercase());
    let names = || cells.iter().filter(|(_, cell)| icon_name(cell).is_none()).map(|it| it.1.text);
    let is_plain = |letters: &str| letters.chars().all(|letter| ('A'..='G').contains(&letter));
    // A table names its digits in one way. The other way is left for icons, such as B1 for a battery.
    let numbers_lead = names().filter_map(number_first).any(|(_, letters)| is_plain(&letters));
    let split = if numbers_lead { number_first } else { letters_first };
    let mut letters: BTreeMap<u32, Vec<String>> = BTreeMap::new();
    names()
        .filter_map(split)
        .for_each(|(number, own)| letters.entry(number).or_default().push(own));
    let fewest = if numbers_lead { 1 } else { FEWEST_OF_A_DIGIT };
    letters.retain(|_, own| own.iter().filter(|own| is_plain(own)).count() >= fewest);
    let is_starburst = |number: u32| {
        let has = |letter: &str| letters[&number].iter().any(|own| own == letter);
        ["G1", "G2", "J", "K", "L", "M", "N"].into_iter().filter(|it| has(it)).count() > 2
    };

    let (mut digits, mut layout) = (BTreeMap::<u32, Digit>::new(), Layout::default());
    for (pixel, cell) in cells {
        let fault = |text: String| Err((cell.span.clone(), text));
        let name = icon_name(cell).map_or(cell.text, String::as_str).to_owned();
        layout.names.insert(*pixel, name.clone());
        let as_mark = || letters_first(cell.text).filter(|(_, own)| mark(own).is_some());
        let Some((number, own)) = (split(cell.text).or_else(as_mark))
            .or_else(|| number_first(cell.text).filter(|(_, own)| mark(own).is_some()))
            .filter(|(number, _)| letters.contains_key(number) && icon_name(cell).is_none())
        else {
            layout.icons.push((name, *pixel));
            continue;
        };
        // The letters of a starburst vary between makers, so one that is not known may be a stroke.
        let may_be_stroke = is_starburst(number) && numbers_lead && own.len() == 1;
        let digit = digits.entry(number).or_default();
        let is_taken = match naming.part(&own, is_starburst(number)) {
            Some(Part::Strokes(strokes)) => {
                let is_taken = digit.segments.iter().any(|other| other.strokes & strokes != 0);
                digit.segments.push(Segment { pixel: *pixel, strokes });
                is_taken
            }
            Some(Part::Point) => digit.point.replace(*pixel).is_some(),
            Some(Part::Colon) => digit.colon.replace(*pixel).is_some(),
            None if may_be_stroke => {
                return fault(format!(
                    "digit {number} has no segment `{own}`\nlist your glass's letters in `letters`, in the order of {}, or name this cell under [icons]",
                    FOURTEEN.join(" ")
                ));
            }
            None => {
                layout.icons.push((name, *pixel));
                false
            }
        };
        if is_taken {
            return fault(format!(
                "digit {number} has this segment already\ncorrect one of the two cells, or name this one under [icons]"
            ));
        }
        if digits.len() > MOST_DIGITS {
            return fault(format!(
                "the table has more than {MOST_DIGITS} digits\nmake a file for each chip"
            ));
        }
    }
    Ok((digits, layout))
}
