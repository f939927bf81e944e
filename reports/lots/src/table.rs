//! Columns of text for the terminal.

use std::fmt;

use lcdrig_spec::on_one_line;

/// The width of a table, unless the format gives one, as in `{lot:80}`.
const WIDTH: usize = 100;
/// The room before each column.
const GAP: &str = "  ";
/// No column is squeezed below this.
const NARROWEST: usize = 10;

fn length(text: &str) -> usize {
    text.chars().count()
}

/// Breaks a cell between words. A number stays with the unit after it.
fn wrapped(cell: &str, width: usize) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    for word in on_one_line(cell).split_whitespace() {
        let is_unit = length(word.trim_end_matches([',', ')'])) <= 3 && word != "to";
        match words.last_mut() {
            Some(last) if is_unit && last.ends_with(|c: char| c.is_ascii_digit()) => {
                *last = format!("{last} {word}");
            }
            _ => words.push(word.to_owned()),
        }
    }
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut() {
            Some(line) if length(line) + length(&word) < width => *line = format!("{line} {word}"),
            _ => lines.push(word),
        }
    }
    lines
}

/// Writes rows, of which the first holds the headings. The widest column gives way first.
pub(crate) fn table<const N: usize>(
    f: &mut fmt::Formatter<'_>,
    rows: &[[String; N]],
) -> fmt::Result {
    let widest = |column: usize| rows.iter().map(|row| length(&row[column])).max().unwrap_or(0);
    let mut widths: [usize; N] = std::array::from_fn(widest);
    let room = f.width().unwrap_or(WIDTH).saturating_sub(N * GAP.len());
    while widths.iter().sum::<usize>() > room
        && let Some(width) = widths.iter_mut().max().filter(|width| **width > NARROWEST)
    {
        *width -= 1;
    }
    for row in rows {
        let cells: [Vec<String>; N] = std::array::from_fn(|at| wrapped(&row[at], widths[at]));
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(0) {
            let padded = |(cell, width): (&Vec<String>, usize)| {
                format!("{GAP}{:width$}", cell.get(line).map_or("", String::as_str))
            };
            writeln!(f, "{}", cells.iter().zip(widths).map(padded).collect::<String>().trim_end())?;
        }
    }
    Ok(())
}
