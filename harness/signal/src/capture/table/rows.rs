//! Parses one block of a table's rows into numbers.
//!
//! A row of plain numbers is read in place. Any other row goes through the CSV parser, which also
//! finds what is wrong with it.

use super::dialect::{self, Marks, SPACES, Splitter};
use crate::capture::error::quoted;
use crate::capture::quantity::{OVERLOAD, WIDER_RANGE};
use crate::capture::text::{after_line_end, split_line};
use crate::capture::{Error, ErrorKind, limits};

/// What to do with the cells of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Axis,
    Value,
    Ignored,
    /// It must stay empty, like every column after the last.
    Blank,
}

/// How to read the rows of a table.
#[derive(Debug)]
pub(super) struct Plan {
    pub separator: u8,
    pub marks: Marks,
    /// The columns whose cells give their own unit.
    pub with_units: Vec<usize>,
    /// If the axis holds dates: the one that is time 0, in nanoseconds.
    pub epoch: Option<i128>,
    /// The fewest [`decimals`] of the last cell in the first rows, by which a cut one shows.
    pub last_cell: Option<usize>,
    pub roles: Vec<Role>,
}

/// Lines in a row that lack values.
#[derive(Debug, Clone, Copy)]
pub(super) struct Hole {
    /// The number of whole rows before it.
    pub row: u64,
    pub line: u64,
    pub lines: u64,
}

/// The numbers in a block. Rows are counted from 0 and lines from 1, both within the block.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub count: u64,
    pub lines: u64,
    /// Empty without an axis.
    pub stamps: Vec<f64>,
    /// Row after row.
    pub values: Vec<f32>,
    pub holes: Vec<Hole>,
    /// A row and its line, wherever that is not the line after the row before.
    pub jumps: Vec<(u64, u64)>,
    /// Whether the file ends in the middle of the last line.
    pub cut: bool,
}

/// The number of characters from the decimal mark on.
pub(super) fn decimals(cell: &str) -> usize {
    cell.find(['.', ',']).map_or(0, |mark| cell.len() - mark)
}

enum Line {
    Whole,
    Empty,
    Lacking,
}

impl Plan {
    pub fn channels(&self) -> usize {
        self.roles.iter().filter(|&&role| role == Role::Value).count()
    }

    /// An error's line is counted within the block.
    pub fn parse(&self, block: &[u8]) -> Result<Rows, Error> {
        // With the marks swapped, a decimal comma is a point and a stray point is no number.
        let swap = |&byte: &u8| match byte {
            b',' => b'.',
            b'.' => b',',
            other => other,
        };
        let swapped: Option<Vec<u8>> =
            (self.marks.comma && self.separator != b',').then(|| block.iter().map(swap).collect());
        let plain = swapped.as_deref().unwrap_or(block);
        let in_place = self.epoch.is_none()
            && self.with_units.is_empty()
            && (swapped.is_some() || !self.marks.comma);
        let used =
            self.roles.iter().rposition(|&role| role != Role::Blank).map_or(0, |last| last + 1);

        let mut rows = Rows::default();
        rows.values.reserve(block.len() / 6);
        let mut splitter = Splitter::new(self.separator);
        let (mut rest, mut due) = (plain, 0);
        while !rest.is_empty() {
            rows.lines += 1;
            let marks = (rows.stamps.len(), rows.values.len());
            let undo = |rows: &mut Rows| {
                rows.stamps.truncate(marks.0);
                rows.values.truncate(marks.1);
            };
            let after =
                in_place.then(|| self.plain_row(&self.roles[..used], rest, &mut rows)).flatten();
            let line = match after
                .filter(|after| rest.len() - after.len() <= limits::LINE_BYTES as usize)
            {
                Some(after) => {
                    rest = after;
                    Line::Whole
                }
                None => {
                    undo(&mut rows);
                    let from = plain.len() - rest.len();
                    let (text, after) = split_line(&block[from..]);
                    let unended = text.len() == rest.len();
                    rest = &plain[plain.len() - after.len()..];
                    limits::check(text.len() as u64, limits::LINE_BYTES, "bytes in one line")
                        .map_err(|error| error.on_line(rows.lines))?;
                    let cells = splitter.cells(text);
                    let short = unended && self.is_short(&cells, &block[..from], &mut splitter);
                    match self.any_row(&cells, &mut rows) {
                        Ok(Line::Empty) => Line::Empty,
                        Ok(Line::Whole) if !short => Line::Whole,
                        _ if unended && text.iter().any(u8::is_ascii_digit) => {
                            rows.cut = true;
                            Line::Empty
                        }
                        other => other.map_err(|error| error.on_line(rows.lines))?,
                    }
                }
            };
            match line {
                Line::Whole => {
                    if rows.lines != due {
                        rows.jumps.push((rows.count, rows.lines));
                    }
                    rows.count += 1;
                    due = rows.lines + 1;
                    continue;
                }
                Line::Empty => {}
                Line::Lacking => match rows.holes.last_mut() {
                    Some(hole) if hole.row == rows.count => hole.lines += 1,
                    _ => rows.holes.push(Hole { row: rows.count, line: rows.lines, lines: 1 }),
                },
            }
            undo(&mut rows);
        }
        Ok(rows)
    }

    /// Whether a row's last cell has fewer decimals than those of the first and the latest rows.
    fn is_short(&self, cells: &[String], before: &[u8], splitter: &mut Splitter) -> bool {
        let length = |cells: &[String]| cells.last().map(|cell| decimals(cell));
        let lines = before.rsplit(|byte| matches!(byte, b'\n' | b'\r'));
        let mut latest = lines.filter_map(|line| length(&splitter.cells(line))).take(1000);
        length(cells) < self.last_cell && latest.all(|other| length(cells) < Some(other))
    }

    /// Reads a row of bare numbers and its line end, and returns what follows.
    fn plain_row<'a>(
        &self,
        roles: &[Role],
        mut rest: &'a [u8],
        rows: &mut Rows,
    ) -> Option<&'a [u8]> {
        let separator = self.separator;
        let skip_spaces = |mut bytes: &'a [u8]| {
            while let [b' ', after @ ..] = bytes {
                bytes = after;
            }
            bytes
        };
        for (column, &role) in roles.iter().enumerate() {
            if column > 0 {
                rest = rest.strip_prefix(&[separator])?;
            }
            rest = skip_spaces(rest);
            match role {
                Role::Blank => {}
                Role::Ignored => {
                    let ends =
                        |&byte: &u8| byte == separator || matches!(byte, b'\n' | b'\r' | b'"');
                    rest = &rest[rest.iter().position(ends)?..];
                }
                Role::Axis | Role::Value => {
                    let (number, length) = leading_number(rest)?;
                    rows.push(role, number);
                    rest = &rest[length..];
                }
            }
        }
        let padding = rest.iter().position(|&byte| byte != separator && byte != SPACES)?;
        after_line_end(&rest[padding..])
    }

    fn any_row(&self, cells: &[String], rows: &mut Rows) -> Result<Line, Error> {
        if cells.iter().all(String::is_empty) {
            return Ok(Line::Empty);
        }
        if !cells.iter().any(|cell| dialect::is_value(cell) || dialect::split_unit(cell).is_some())
        {
            return Ok(Line::Lacking);
        }
        let mut line = Line::Whole;
        for column in 0..cells.len().max(self.roles.len()) {
            let cell = cells.get(column).map_or("", String::as_str);
            let role = self.roles.get(column).copied().unwrap_or(Role::Blank);
            let number = match (role, self.epoch) {
                (Role::Ignored, _) => continue,
                (Role::Blank, _) if cell.is_empty() => continue,
                (Role::Blank, _) => {
                    let problem = format!(
                        "column {} holds {}, but is empty in the first rows",
                        column + 1,
                        quoted(cell)
                    );
                    return Err(Error::new(
                        ErrorKind::Malformed,
                        problem,
                        "Mend the row, or export again",
                    ));
                }
                _ if cell.is_empty() || (role == Role::Value && is_unknown(cell)) => {
                    line = Line::Lacking;
                    continue;
                }
                (Role::Axis, Some(epoch)) => {
                    dialect::date(cell).map(|date| (date - epoch) as f64 / 1e9)
                }
                _ if self.with_units.contains(&column) => dialect::measure(cell, self.marks),
                _ => dialect::number(cell, self.marks),
            };
            let number = number.filter(|&number| is_in_range(number));
            rows.push(role, number.ok_or_else(|| self.bad_cell(cell, column))?);
        }
        Ok(line)
    }

    fn bad_cell(&self, cell: &str, column: usize) -> Error {
        let mend = "Mend the cell, or export again";
        let (what, fix) = match dialect::number(cell, self.marks) {
            Some(number) if is_in_range(number) => {
                ("has no unit, unlike the cells around it", mend)
            }
            Some(_) => ("is an instrument's mark for a reading that is over range", WIDER_RANGE),
            None if cell.contains('∞') || cell.to_lowercase().contains("inf") => {
                ("is not a number", WIDER_RANGE)
            }
            None => ("is not a number", mend),
        };
        let problem = format!("{} in column {} {what}", quoted(cell), column + 1);
        Error::new(ErrorKind::Malformed, problem, fix)
    }
}

impl Rows {
    #[inline]
    fn push(&mut self, role: Role, number: f64) {
        if role == Role::Axis { self.stamps.push(number) } else { self.values.push(number as f32) }
    }
}

/// The number at the start of some bytes, if it is in range, and its length.
///
/// Most cells are short decimals. Their digits and their power of ten are both exact in an `f64`,
/// so one division rounds as the general parser does, in half of its time.
#[inline]
fn leading_number(bytes: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    if let Some(window) = bytes.first_chunk::<{ POWERS.len() + 1 }>() {
        let is_negative = window[0] == b'-';
        let (start, mut digits) = (usize::from(is_negative), 0);
        let mut take_digits = |mut at: usize| {
            while let Some(digit @ 0..10) = window.get(at).map(|byte| byte.wrapping_sub(b'0')) {
                (digits, at) = (10 * digits + i64::from(digit), at + 1);
            }
            at
        };
        let point = take_digits(start);
        let end = if window.get(point) == Some(&b'.') { take_digits(point + 1) } else { point };
        if point > start && end < POWERS.len() && !matches!(window[end], b'e' | b'E') {
            // The sign goes into the divisor, which is known long before the digits are.
            let power = POWERS[end.saturating_sub(point + 1)];
            let divisor = f64::from_bits(power.to_bits() | u64::from(is_negative) << 63);
            return Some((digits as f64 / divisor, end));
        }
    }
    fast_float2::parse_partial(bytes).ok().filter(|&(number, _)| is_in_range(number))
}

fn is_in_range(number: f64) -> bool {
    number.abs() < OVERLOAD.into()
}

/// Whether a cell says that the channel has no value here, as where its recording has ended.
fn is_unknown(cell: &str) -> bool {
    ["x", "nan", "n/a", "?", "-"].iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}
