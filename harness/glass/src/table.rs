//! Reads the table of a glass's datasheet, as it comes when it is pasted.
//!
//! The COMs may head its columns or its rows. It may come in several blocks, each with a heading of its
//! own. Tabs, bars, semicolons, commas or spaces may part its cells.

use std::ops::Range;

/// The most segment lines. A SEG's number is one byte.
const MOST_LINES: usize = 256;
/// The longest name in a cell, in characters.
const LONGEST_NAME: usize = 24;

/// A cell, and where it is in the table's text.
#[derive(Debug, Clone)]
pub(crate) struct Cell<'t> {
    pub text: &'t str,
    pub span: Range<usize>,
}

/// What is wrong, with a hint on a second line, and where.
pub(crate) type Fault = (Range<usize>, String);

/// One pin of the glass that goes to a SEG of the chip.
#[derive(Debug)]
pub(crate) struct Line<'t> {
    pub heading: Cell<'t>,
    /// The cells that name something, each with the number that the table gives its COM.
    pub cells: Vec<(u8, Cell<'t>)>,
}

#[derive(Debug, Default)]
pub(crate) struct Table<'t> {
    /// The numbers of the COMs, rising.
    pub coms: Vec<u8>,
    /// In the order of the table.
    pub lines: Vec<Line<'t>>,
}

type Row<'t> = Vec<Cell<'t>>;

impl Cell<'_> {
    /// The number after one of some words, as in `SEG4` or `seg 4`.
    fn numbered(&self, words: &[&str]) -> Option<u8> {
        let text = self.text.to_ascii_uppercase();
        let number =
            |word: &&str| text.strip_prefix(word)?.trim_start_matches([' ', '_']).parse().ok();
        words.iter().find_map(number)
    }

    /// The number of the COM that it names. A static glass has one, with no number.
    fn com(&self) -> Option<u8> {
        let is_only = ["COM", "BP"].iter().any(|word| self.text.eq_ignore_ascii_case(word));
        self.numbered(&["COM", "BP"]).or(is_only.then_some(0))
    }

    /// The number of the SEG that it names.
    pub fn seg(&self) -> Option<u8> {
        self.numbered(&["SEG"])
    }

    fn is_blank(&self) -> bool {
        self.text.chars().all(|mark| "-–—―_/\\".contains(mark))
            || ["NC", "N.C.", "N/C", "N/A"].iter().any(|word| self.text.eq_ignore_ascii_case(word))
    }

    /// Whether it can name a pin, unlike the word in the table's corner.
    fn is_pin(&self) -> bool {
        self.text.ends_with(|last: char| last.is_ascii_digit()) || self.com().is_some()
    }
}

pub(crate) fn parse(text: &str) -> Result<Table<'_>, Fault> {
    let rows = rows(text);
    let Some(first) = rows.first() else {
        return Err((
            0..0,
            "the table is empty\npaste the table of the glass's datasheet".to_owned(),
        ));
    };
    let mut table = Table::default();
    // A table with a row for each COM may list the COMs' own pins in its heading, too.
    let has_com_rows = rows.get(1).is_some_and(|row| row[0].com().is_some())
        && first.iter().any(|cell| cell.is_pin() && cell.com().is_none());
    if has_com_rows {
        for block in rows.chunk_by(|_, next| next[0].com().is_some()) {
            table.add_com_rows(block)?;
        }
    } else if first.iter().any(|cell| cell.com().is_some()) {
        for block in rows.chunk_by(|_, next| !same_words(next, first)) {
            table.add_com_columns(block)?;
        }
    } else {
        let text = "the table names no COM\nits first row or its first column must have COM0, COM1 and so on; leave out any title";
        return Err((span_of(first), text.to_owned()));
    }
    table.coms.sort_unstable();
    table.coms.dedup();
    table.check()?;
    Ok(table)
}

fn same_words(a: &Row<'_>, b: &Row<'_>) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.text.eq_ignore_ascii_case(b.text))
}

fn span_of(row: &[Cell<'_>]) -> Range<usize> {
    row.first().zip(row.last()).map_or(0..0, |(first, last)| first.span.start..last.span.end)
}

fn uneven(row: &[Cell<'_>], found: usize, wanted: usize) -> Fault {
    let text = format!(
        "this row has {found} cells where the heading has {wanted}\nwrite - in each empty cell, and no space inside a name"
    );
    (span_of(row), text)
}

/// The rows that hold anything, without the rules that are drawn between them.
fn rows(text: &str) -> Vec<Row<'_>> {
    let heading = text.lines().find(|line| line.contains(char::is_alphanumeric)).unwrap_or("");
    // A tab that only indents the heading parts no cells.
    let separator = ['|', '\t', ';', ','].into_iter().find(|mark| heading.trim().contains(*mark));
    let cell = |piece: &'_ str| {
        let piece = piece.trim().trim_matches('"').trim();
        let start = piece.as_ptr().addr() - text.as_ptr().addr();
        let span = start..start + piece.len();
        Cell { text: &text[span.clone()], span }
    };
    let row = |line: &str| -> Row<'_> {
        match separator {
            Some('|') => line.trim().trim_start_matches('|').split('|').map(cell).collect(),
            Some(mark) => line.split(mark).map(cell).collect(),
            None => join_numbers(text, line.split_whitespace().map(cell)),
        }
    };
    let lines = text.lines().filter(|line| line.contains(char::is_alphanumeric));
    let mut rows: Vec<Row<'_>> = lines.map(row).collect();
    // A table that was copied from the middle of a spreadsheet has empty columns at its sides.
    let empty = |row: &Row<'_>| row.iter().take_while(|cell| cell.text.is_empty()).count();
    let margin = rows.iter().map(empty).min().unwrap_or(0);
    for row in &mut rows {
        row.drain(..margin);
        while row.last().is_some_and(|cell| cell.text.is_empty()) {
            row.pop();
        }
    }
    // With separators, a short row is one whose last cells are empty.
    let widest = rows.iter().map(Vec::len).max().filter(|_| separator.is_some()).unwrap_or(0);
    for row in rows.iter_mut().filter(|row| row.len() < widest) {
        let end = span_of(row).end;
        row.resize(widest, Cell { text: "", span: end..end });
    }
    rows
}

/// Puts together what spaces have parted: `SEG 4`, `COM 1` and `PIN NO.`.
fn join_numbers<'t>(text: &'t str, cells: impl Iterator<Item = Cell<'t>>) -> Row<'t> {
    let mut row: Row<'t> = Vec::new();
    for cell in cells {
        let is = |cell: &Cell<'_>, words: &[&str]| {
            words.iter().any(|word| cell.text.eq_ignore_ascii_case(word))
        };
        let belongs = |last: &&mut Cell<'_>| {
            let is_next = text[last.span.end..cell.span.start].chars().count() == 1;
            (is(last, &["COM", "SEG"]) && is_next && cell.text.parse::<u8>().is_ok())
                || (is(last, &["PIN"]) && is(&cell, &["NO", "NO.", "#", "NUMBER"]))
        };
        match row.last_mut().filter(belongs) {
            Some(last) => {
                last.span.end = cell.span.end;
                last.text = &text[last.span.clone()];
            }
            None => row.push(cell),
        }
    }
    row
}

impl<'t> Table<'t> {
    /// Adds a heading of pins, and the rows of COMs below it.
    fn add_com_rows(&mut self, block: &[Row<'t>]) -> Result<(), Fault> {
        let (heading, rows) = (&block[0], &block[1..]);
        let pins = &heading[usize::from(!heading[0].is_pin())..];
        let line = |heading: &Cell<'t>| Line { heading: heading.clone(), cells: Vec::new() };
        let mut lines: Vec<Line<'t>> = pins.iter().map(line).collect();
        let mut coms = Vec::new();
        for row in rows {
            let com = row[0].com().unwrap_or_default();
            if coms.contains(&com) {
                let text = format!("{} has two rows\ncorrect the name of one", row[0].text);
                return Err((row[0].span.clone(), text));
            }
            coms.push(com);
            let cells = with_com_pins(&row[1..], pins.len(), rows)
                .ok_or_else(|| uneven(row, row.len() - 1, pins.len()))?;
            for (line, cell) in lines.iter_mut().zip(cells) {
                line.cells.push((com, cell));
            }
        }
        if coms.is_empty() {
            let text = "this row does not start with a COM, and no COM follows it\nremove it, or name its COM";
            return Err((span_of(heading), text.to_owned()));
        }
        self.coms.extend(coms);
        lines.into_iter().for_each(|line| self.add(line));
        Ok(())
    }

    /// Adds a heading of COMs, and the rows of pins below it. It may hold several tables side by side.
    fn add_com_columns(&mut self, block: &[Row<'t>]) -> Result<(), Fault> {
        let mut heading: Vec<Option<u8>> = block[0].iter().map(Cell::com).collect();
        if heading[0].is_some() {
            heading.insert(0, None);
        }
        while heading.last() == Some(&None) {
            heading.pop();
        }
        self.coms.extend(heading.iter().flatten());
        let groups: Vec<&[Option<u8>]> = heading.chunk_by(|_, next| next.is_some()).collect();
        for group in &groups {
            if (1..group.len()).any(|at| group[..at].contains(&group[at])) {
                let text = "a COM has two columns\ncorrect the name of one";
                return Err((span_of(&block[0]), text.to_owned()));
            }
        }
        let mut sides: Vec<Vec<Line<'t>>> = groups.iter().map(|_| Vec::new()).collect();
        for row in &block[1..] {
            let mut rest = &row[..];
            for (group, side) in groups.iter().zip(&mut sides) {
                // The row of a COM's own pin has one name in it, and its empty cells may be lost.
                let is_com_pin =
                    rest.len() < group.len() && rest.iter().any(|it| it.com().is_some());
                let width = if is_com_pin { rest.len() } else { group.len() };
                let Some((cells, after)) = rest.split_at_checked(width) else {
                    if rest.is_empty() {
                        break;
                    }
                    return Err(uneven(row, row.len(), heading.len()));
                };
                rest = after;
                let named = group.iter().flatten().copied().zip(cells[1..].iter().cloned());
                side.push(Line { heading: cells[0].clone(), cells: named.collect() });
            }
            if rest.iter().any(|cell| !cell.text.is_empty()) {
                return Err(uneven(row, row.len(), heading.len()));
            }
        }
        sides.into_iter().flatten().for_each(|line| self.add(line));
        Ok(())
    }

    /// Leaves out a pin that is a COM's own, or that is not connected.
    fn add(&mut self, mut line: Line<'t>) {
        line.cells.retain(|(_, cell)| !cell.is_blank() && cell.com().is_none());
        if !line.cells.is_empty() {
            self.lines.push(line);
        }
    }

    fn check(&self) -> Result<(), Fault> {
        if self.lines.is_empty() {
            return Err((0..0, "the table names no segment\nfill in its cells".to_owned()));
        }
        if let Some(line) = self.lines.get(MOST_LINES) {
            let text = format!(
                "the table has more than {MOST_LINES} segment pins\nmake a file for each chip"
            );
            return Err((line.heading.span.clone(), text));
        }
        for line in &self.lines {
            if !line.heading.is_pin() {
                let text = "these segments have no pin\nhead them with the glass's pin number, or with the chip's SEG";
                return Err((line.cells[0].1.span.clone(), text.to_owned()));
            }
            let is_odd = |cell: &&Cell<'_>| {
                cell.text.chars().count() > LONGEST_NAME || cell.text.contains(char::is_control)
            };
            if let Some(cell) = line.cells.iter().map(|(_, cell)| cell).find(is_odd) {
                let text =
                    format!("this is not a name\nwrite up to {LONGEST_NAME} printable characters");
                return Err((cell.span.clone(), text));
            }
        }
        Ok(())
    }
}

/// A row's cells, one for each of `width` pins, or `None` if it has another number of them.
///
/// A PDF drops its empty cells. Where every row has lost just those under the other COMs' pins, which lie
/// together at one end, they can be put back.
fn with_com_pins<'t>(cells: &[Cell<'t>], width: usize, rows: &[Row<'t>]) -> Option<Row<'t>> {
    if cells.len() >= width {
        return cells[width..].iter().all(|cell| cell.text.is_empty()).then(|| cells.to_vec());
    }
    let all_have_com_at = |at: usize| {
        let has_com = |row: &Row<'_>| row.get(at).is_some_and(|cell| cell.com().is_some());
        rows.iter().all(|row| row.len() + rows.len() == width + 2 && has_com(row))
    };
    let lost = || std::iter::repeat_n(Cell { text: "", span: 0..0 }, width - cells.len());
    if all_have_com_at(1) {
        Some(lost().chain(cells.iter().cloned()).collect())
    } else {
        all_have_com_at(cells.len()).then(|| cells.iter().cloned().chain(lost()).collect())
    }
}
