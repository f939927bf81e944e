//! Breaks text into lines, and says what ink each line puts on the page.

use lcdrig_spec::quantity::Quantity;

use super::fonts::Fonts;
use crate::drawing::Drawing;
use crate::text::{Style, Text};

pub(super) const INK: [u8; 3] = [0x1C, 0x21, 0x28];
pub(super) const GREY: [u8; 3] = [0x57, 0x60, 0x6A];
const BLUE: [u8; 3] = [0x07, 0x57, 0xBA];
/// The height of a line, in ems.
pub(super) const LEADING: f32 = 1.36;
/// The room at each side of a badge's word, in ems.
const BADGE_MARGIN: f32 = 0.3;

/// Something at a place, in points from the top left.
#[derive(Clone)]
pub(super) struct Mark<'d> {
    pub x: f32,
    pub y: f32,
    pub ink: Ink<'d>,
}

#[derive(Clone)]
pub(super) enum Ink<'d> {
    /// Placed by the start of its baseline.
    Words {
        words: String,
        size: f32,
        bold: bool,
        colour: [u8; 3],
    },
    Patch {
        width: f32,
        height: f32,
        colour: [u8; 3],
    },
    Link {
        width: f32,
        height: f32,
        anchor: String,
    },
    Drawing {
        drawing: &'d Drawing,
        scale: f32,
    },
}

impl Mark<'_> {
    pub fn patch(x: f32, y: f32, width: f32, height: f32, colour: [u8; 3]) -> Self {
        Self { x, y, ink: Ink::Patch { width, height, colour } }
    }

    pub fn moved(self, x: f32, y: f32) -> Self {
        Self { x: self.x + x, y: self.y + y, ..self }
    }

    /// At a share of its size, and of its distance from the top left.
    pub fn shrink(&mut self, share: f32) {
        let own = match &mut self.ink {
            Ink::Words { size, .. } | Ink::Drawing { scale: size, .. } => vec![size],
            Ink::Patch { width, height, .. } | Ink::Link { width, height, .. } => {
                vec![width, height]
            }
        };
        own.into_iter().chain([&mut self.x, &mut self.y]).for_each(|length| *length *= share);
    }

    /// Gives a link's words the colour of plain ones.
    pub fn unlink(&mut self) {
        if let Ink::Words { colour: colour @ BLUE, .. } = &mut self.ink {
            *colour = INK;
        }
    }
}

pub(super) type Line = Vec<Mark<'static>>;

/// Words of one style on one line.
struct Piece<'t> {
    x: f32,
    width: f32,
    words: String,
    style: &'t Style,
}

fn is_bold(style: &Style) -> bool {
    matches!(style, Style::Strong | Style::Badge(_))
}

/// Each word with the space after it. A number stays with its unit.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_unit = |word: &str| {
        format!("1 {}", word.trim_end_matches([',', '.', ';', ')'])).parse::<Quantity>().is_ok()
    };
    let is_joined = move |at: usize| {
        let next = text[at + 1..].split(' ').next().unwrap_or_default();
        text[..at].ends_with(|c: char| c.is_ascii_digit())
            && !next.starts_with(|c: char| c.is_ascii_digit())
            && is_unit(next)
    };
    let ends = text.match_indices(' ').map(|(at, _)| at).filter(move |at| !is_joined(*at));
    ends.map(|at| at + 1)
        .chain([text.len()])
        .scan(0, |start, end| Some(&text[std::mem::replace(start, end)..end]))
}

/// Lines that are each `size * LEADING` high. A word that is wider than a line is cut.
pub(super) fn lines(fonts: &mut Fonts, text: &Text, size: f32, room: f32) -> Vec<Line> {
    let mut lines: Vec<Vec<Piece<'_>>> = vec![Vec::new()];
    let mut x = 0.0;
    for span in text.spans() {
        let (style, bold) = (&span.style, is_bold(&span.style));
        if *style == Style::Break {
            lines.push(Vec::new());
            x = 0.0;
        }
        let margin = if matches!(style, Style::Badge(_)) { BADGE_MARGIN * size } else { 0.0 };
        x += margin;
        let mut continues = false;
        for word in words(&span.words) {
            let too_long = fonts.width(word.trim_end(), bold) * size > room - margin;
            let parts: Vec<&str> = match too_long {
                false => vec![word],
                true => word.split_inclusive(['-', '_', '/']).collect(),
            };
            for part in parts {
                let whole = fonts.width(part.trim_end(), bold) * size <= room - margin;
                for bit in part.split_inclusive(|_| !whole) {
                    if x > margin
                        && x + fonts.width(bit.trim_end(), bold) * size > room
                        && bit != " "
                    {
                        lines.push(Vec::new());
                        (x, continues) = (margin, false);
                    }
                    let width = fonts.width(bit, bold) * size;
                    let Some(line) = lines.last_mut() else { continue };
                    match line.last_mut().filter(|_| continues) {
                        Some(piece) => {
                            piece.words.push_str(bit);
                            piece.width += width;
                        }
                        None => line.push(Piece { x, width, words: bit.to_owned(), style }),
                    }
                    (x, continues) = (x + width, true);
                }
            }
        }
        x += margin;
    }
    lines
        .into_iter()
        .map(|line| line.into_iter().flat_map(|piece| marks(piece, size)).collect())
        .collect()
}

fn marks(Piece { x, width, words, style }: Piece<'_>, size: f32) -> Line {
    let mut marks = Vec::new();
    let colour = match style {
        Style::Quiet => GREY,
        Style::Badge(tone) => {
            let ((ink, paper), margin) = (tone.colours(), BADGE_MARGIN * size);
            marks.push(Mark::patch(
                x - margin,
                0.05 * size,
                width + 2.0 * margin,
                1.25 * size,
                paper,
            ));
            ink
        }
        Style::Link(anchor) => {
            marks.push(Mark {
                x,
                y: 0.0,
                ink: Ink::Link { width, height: size * LEADING, anchor: anchor.clone() },
            });
            BLUE
        }
        Style::Plain | Style::Strong | Style::Break => INK,
    };
    marks.push(Mark { x, y: size, ink: Ink::Words { words, size, bold: is_bold(style), colour } });
    marks
}
