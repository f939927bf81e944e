//! How a table separates its cells and writes its numbers.

use std::cmp::Reverse;
use std::io::{Cursor, SeekFrom};

use csv::{ByteRecord, Position, Reader, ReaderBuilder};

use crate::capture::text::decode;

/// Stands for any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';

/// The separator under which the last lines hold the most numbers and the least else.
pub(super) fn choose_separator(lines: &[&[u8]]) -> u8 {
    let with_digits = || lines.iter().rev().filter(|line| line.iter().any(u8::is_ascii_digit));
    let tally = |separator: u8| {
        let mut splitter = Splitter::new(separator);
        let cells: Vec<String> = with_digits().take(32).flat_map(|l| splitter.cells(l)).collect();
        let values = cells.iter().filter(|cell| is_value(cell)).count();
        (values, cells.iter().filter(|cell| !cell.is_empty()).count() - values, separator)
    };
    let marks = [b',', b';', b'\t', b'|'].map(tally).into_iter();
    let best = marks.min_by_key(|&(values, words, _)| (Reverse(values), words));
    let (values, words, separator) = best.unwrap_or_default();
    // Spaces also make a number of "Channel 0", so they have to do better on both counts.
    let (spaced_values, spaced_words, _) = tally(SPACES);
    let better = spaced_values >= values
        && (spaced_words < words || spaced_values > (2 * values).max(spaced_words));
    if better { SPACES } else { separator }
}

/// Splits single lines into trimmed and unquoted cells.
pub(super) struct Splitter {
    separator: u8,
    /// Built on first use, which costs as much as some thousand lines.
    reader: Option<Reader<Cursor<Vec<u8>>>>,
    record: ByteRecord,
}

impl Splitter {
    pub fn new(separator: u8) -> Self {
        Self { separator, reader: None, record: ByteRecord::new() }
    }

    pub fn cells(&mut self, line: &[u8]) -> Vec<String> {
        let reader = self.reader.get_or_insert_with(|| {
            let mut builder = ReaderBuilder::new();
            builder.has_headers(false).flexible(true).delimiter(self.separator);
            builder.from_reader(Cursor::new(Vec::new()))
        });
        let spaced = self.separator == SPACES;
        let buffer = reader.get_mut().get_mut();
        buffer.clear();
        buffer.extend(line.iter().map(|&byte| if spaced && byte == b'\t' { SPACES } else { byte }));
        let read = reader
            .seek_raw(SeekFrom::Start(0), Position::new())
            .and_then(|()| reader.read_byte_record(&mut self.record));
        if !matches!(read, Ok(true)) {
            return Vec::new();
        }
        // 0x1A ends a DOS text file.
        let padding = |letter: char| letter.is_whitespace() || matches!(letter, '"' | '\x1a');
        let mut cells: Vec<String> = Vec::with_capacity(self.record.len());
        for cell in &self.record {
            let mut cell = decode(cell);
            if !cell.is_ascii() {
                cell = cell.chars().map(plain_form).collect();
            }
            let cell = cell.trim_matches(padding);
            match cells.last_mut() {
                _ if spaced && cell.is_empty() => {}
                // "Time (s)" is one cell.
                Some(name)
                    if spaced && cell.starts_with(['(', '[']) && !name.ends_with([')', ']']) =>
                {
                    name.push_str(cell);
                }
                _ => cells.push(cell.to_owned()),
            }
        }
        cells
    }
}

/// The ASCII behind a typographic minus or a full-width form, which East Asian keyboards type.
fn plain_form(letter: char) -> char {
    match letter {
        '\u{2212}' => '-',
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - 0xfee0) as u8),
        _ => letter,
    }
}

/// A finite number with the given decimal mark.
pub(super) fn number(cell: &str, comma: bool) -> Option<f64> {
    let value: f64 = match comma {
        true if cell.contains('.') => return None,
        true => fast_float2::parse(cell.replace(',', ".")).ok()?,
        false => fast_float2::parse(cell).ok()?,
    };
    value.is_finite().then_some(value)
}

/// An ISO 8601 date and time, or a time of day, in nanoseconds.
pub(super) fn date(cell: &str) -> Option<i128> {
    if !cell.starts_with(|c: char| c.is_ascii_digit()) || cell.matches(':').count() < 2 {
        return None;
    }
    let stamp = cell.parse::<jiff::Timestamp>().or_else(|_| format!("{cell}Z").parse());
    let stamp = stamp.or_else(|_| format!("1970-01-01T{cell}Z").parse()).ok()?;
    Some(stamp.as_nanosecond())
}

/// Whether a cell is a number with either decimal mark, or a date.
pub(super) fn is_value(cell: &str) -> bool {
    number(cell, cell.contains(',')).is_some() || date(cell).is_some()
}
