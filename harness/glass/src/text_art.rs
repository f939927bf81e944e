//! Draws a picture in characters.

use crate::Picture;
use crate::layout::Digit;
use crate::segments::{Strokes, strokes};

/// The characters in a line that fits any terminal.
const WIDTH: usize = 96;
/// A digit's columns, with its point and the gap after it, and its lines.
const DIGIT: (usize, usize) = (8, 5);
/// What stands for a segment whose state is not known.
const NOT_KNOWN: char = '·';

/// The line, the column and the mark of each cell, with the strokes that it needs.
const CELLS: [(usize, usize, char, &str); 19] = [
    (0, 1, '━', "A1"),
    (0, 2, '━', "A"),
    (0, 3, '━', "A2"),
    (1, 0, '┃', "F"),
    (1, 1, '\\', "H"),
    (1, 2, '┃', "J"),
    (1, 3, '/', "K"),
    (1, 4, '┃', "B"),
    (2, 1, '━', "G1"),
    (2, 2, '━', "G"),
    (2, 3, '━', "G2"),
    (3, 0, '┃', "E"),
    (3, 1, '/', "L"),
    (3, 2, '┃', "M"),
    (3, 3, '\\', "N"),
    (3, 4, '┃', "C"),
    (4, 1, '━', "D1"),
    (4, 2, '━', "D"),
    (4, 3, '━', "D2"),
];

pub(crate) fn draw(picture: &Picture<'_>) -> String {
    let lines = match picture.glass {
        Some(glass) => {
            let rows = glass.layout.rows.iter().flat_map(|row| row.chunks(WIDTH / DIGIT.0 - 1));
            let mut lines: Vec<String> = rows.flat_map(|row| digits(picture, row)).collect();
            let width = lines.iter().map(|line| line.chars().count()).max();
            lines.extend(wrapped(glass.read(picture.pixels).icons(), width.unwrap_or(WIDTH / 2)));
            framed(&lines)
        }
        None => grid(picture),
    };
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn digits(picture: &Picture<'_>, row: &[Digit]) -> Vec<String> {
    let mut lines = vec![vec![' '; row.len() * DIGIT.0]; DIGIT.1];
    for (place, digit) in row.iter().enumerate() {
        let left = place * DIGIT.0 + 1;
        let those = |state: Option<bool>| -> Strokes {
            let own = digit.segments.iter().filter(|segment| picture.state(segment.pixel) == state);
            own.fold(0, |all, segment| all | segment.strokes)
        };
        let (lit, unknown) = (those(Some(true)), those(None));
        for (line, column, mark, needed) in CELLS {
            let has = |some: Strokes| some & strokes(needed) == strokes(needed);
            lines[line][left + column] = if has(lit) {
                mark
            } else if has(unknown) {
                NOT_KNOWN
            } else {
                ' '
            };
        }
        for (pixel, line) in [(digit.point, 4), (digit.colon, 1), (digit.colon, 3)] {
            if pixel.is_some_and(|pixel| picture.state(pixel) == Some(true)) {
                lines[line][left + 6] = '•';
            }
        }
    }
    lines.into_iter().map(String::from_iter).collect()
}

fn wrapped(icons: &[String], width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for icon in icons.iter().map(|icon| format!(" [{icon}]")) {
        match lines.last_mut().filter(|line| line.chars().count() + icon.chars().count() <= width) {
            Some(line) => *line += &icon,
            None => lines.push(icon),
        }
    }
    lines
}

fn framed(lines: &[String]) -> Vec<String> {
    let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
    let inside = lines.iter().map(|line| format!("│{line:width$}│"));
    let rule = "─".repeat(width);
    [format!("┌{rule}┐")].into_iter().chain(inside).chain([format!("└{rule}┘")]).collect()
}

/// `#` is lit, `.` is dark and `?` is not known. A pixel that is wrong has `!` before it.
fn grid(picture: &Picture<'_>) -> Vec<String> {
    let (coms, segs) = picture.pixels.lines();
    let mut lines = Vec::new();
    for segs in segs.chunks(WIDTH / 3 - 2) {
        lines.push(segs.iter().fold("SEG  ".to_owned(), |line, seg| format!("{line}{seg:3}")));
        for &com in &coms {
            let cell = |&seg: &u8| {
                let mark = picture.state((com, seg)).map_or('?', |lit| if lit { '#' } else { '.' });
                format!(" {}{mark}", if picture.is_wrong((com, seg)) { '!' } else { ' ' })
            };
            lines.push(format!("COM{com:<2}{}", segs.iter().map(cell).collect::<String>()));
        }
    }
    lines
}

/// Blocks of text beside each other if they fit a terminal, and otherwise below each other.
pub(crate) fn side_by_side(blocks: &[String]) -> String {
    const GAP: usize = 3;
    let width =
        |block: &String| block.lines().map(|line| line.chars().count() + GAP).max().unwrap_or(0);
    if blocks.iter().map(width).sum::<usize>() > WIDTH + GAP {
        return blocks.concat();
    }
    let line = |number: usize| {
        let piece = |block: &String| {
            format!("{:1$}", block.lines().nth(number).unwrap_or(""), width(block))
        };
        format!("{}\n", blocks.iter().map(piece).collect::<String>().trim_end())
    };
    (0..blocks.iter().map(|block| block.lines().count()).max().unwrap_or(0)).map(line).collect()
}
