//! Fits lines and tables to a terminal's width, without breaking a word.

use lcdrig_spec::on_one_line;
use lcdrig_spec::quantity::Quantity;
use textwrap::{Options, WordSplitter};

use crate::terminal::is_style;

/// What stands between two columns of a table.
const GAP: &str = "  ";
/// Stands for a space at which no line may end. It is a noncharacter, which no text holds.
const TIE: &str = "\u{FDEF}";

fn options<'a>(width: usize) -> Options<'a> {
    // A path or a flag must stay whole, so that it can be copied.
    Options::new(width).break_words(false).word_splitter(WordSplitter::NoHyphenation)
}

/// Ties each number to the unit after it.
fn tied(text: &str) -> String {
    let words: Vec<&str> = text.split(' ').collect();
    let is_unit = |word: &str| {
        let unit = word.trim_end_matches([',', '.', ';', ':', ')']);
        unit.starts_with(|c: char| !c.is_ascii_digit())
            && format!("1{unit}").parse::<Quantity>().is_ok()
    };
    let joined = words.array_windows().flat_map(|[before, word]| {
        let is_value = before.ends_with(|c: char| c.is_ascii_digit()) && is_unit(word);
        [if is_value { TIE } else { " " }, *word]
    });
    words[..1].iter().copied().chain(joined).collect()
}

fn lines(text: &str, options: Options<'_>) -> Vec<String> {
    textwrap::wrap(&tied(text), options).iter().map(|line| line.replace(TIE, " ")).collect()
}

fn width_of(text: &str) -> usize {
    text.split(is_style).map(textwrap::core::display_width).sum()
}

/// Wraps each line that is too long. What runs over is indented further than its line.
pub(crate) fn wrapped(text: &str, columns: Option<usize>) -> String {
    let Some(columns) = columns else { return text.to_owned() };
    let wrap = |line: &str| {
        // An error quotes a line of a file behind a bar, with marks that point into it.
        let is_quoted =
            line.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()).starts_with('|');
        if is_quoted || width_of(line) <= columns {
            return line.to_owned();
        }
        let indent = " ".repeat((line.len() - line.trim_start().len() + 2).min(columns / 2));
        lines(line, options(columns).subsequent_indent(&indent)).join("\n")
    };
    text.split('\n').map(wrap).collect::<Vec<_>>().join("\n")
}

/// Rows in aligned columns. Where they are too wide, the widest cells go on in further lines.
pub(crate) fn table(rows: &[Vec<String>], columns: Option<usize>) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| on_one_line(cell)).collect()).collect();
    let widths = widths(&rows, columns.unwrap_or(usize::MAX));
    let mut text = String::new();
    for row in &rows {
        let lines_of = |(cell, &width): (&String, &usize)| match width_of(cell) <= width {
            true => vec![cell.clone()],
            false => lines(cell, options(width)),
        };
        let cells: Vec<Vec<String>> = row.iter().zip(&widths).map(lines_of).collect();
        for line in 0..cells.iter().map(Vec::len).max().unwrap_or(1) {
            let padded = |(cell, width): (&Vec<String>, &usize)| {
                let part = cell.get(line).map_or("", String::as_str);
                format!("{part}{}{GAP}", " ".repeat(width.saturating_sub(width_of(part))))
            };
            text += cells.iter().zip(&widths).map(padded).collect::<String>().trim_end();
            text += "\n";
        }
    }
    text
}

/// Narrows the widest columns until the table fits, or until each is as narrow as its longest word.
fn widths(rows: &[Vec<String>], room: usize) -> Vec<usize> {
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let greatest = |of: fn(&str) -> usize| -> Vec<usize> {
        let column = |index| {
            rows.iter().filter_map(|row| row.get(index)).map(|cell: &String| of(cell)).max()
        };
        (0..count).map(|index| column(index).unwrap_or(0)).collect()
    };
    let mut widths = greatest(width_of);
    let least = greatest(|cell| tied(cell).split(' ').map(width_of).max().unwrap_or(0));
    while widths.iter().sum::<usize>() + GAP.len() * count.saturating_sub(1) > room {
        let narrowable = (0..count).filter(|&index| widths[index] > least[index]);
        let Some(widest) = narrowable.max_by_key(|&index| widths[index]) else { break };
        widths[widest] -= 1;
    }
    widths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_table_keeps_its_columns_and_its_words() {
        let rows = [["ram.map", "needs probes on 20 more pins", "型号"], ["bus", "covered", "x"]];
        let rows = rows.map(|row| row.map(str::to_owned).to_vec());
        let fitted = "ram.map  needs probes  型号\n         on 20 more\n         pins\nbus      covered       x\n";
        assert_eq!(table(&rows, Some(27)), fitted);
        assert_eq!(table(&rows, None).lines().count(), 2);
    }

    #[test]
    fn a_line_wraps_between_words_but_a_quoted_one_stays() {
        let text =
            "  add --fail-fast to runs/a-long-folder-name\n3 | vdd = \"3.3 V\" # a long remark\n";
        let fitted = "  add --fail-fast to\n    runs/a-long-folder-name\n3 | vdd = \"3.3 V\" # a long remark\n";
        assert_eq!(wrapped(text, Some(24)), fitted);
        assert_eq!(
            wrapped("The limit is 72 Hz to 88 Hz.", Some(24)),
            "The limit is 72 Hz to\n  88 Hz."
        );
    }
}
