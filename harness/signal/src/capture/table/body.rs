//! Reads all rows of a table, a block a thread, and keeps no more of them than is needed.

use rayon::prelude::*;

use super::rows::{Hole, Plan, Rows};
use crate::capture::text::Text;
use crate::capture::{Error, ErrorKind, Place, limits};

/// Rows. Below this a column is copied each time that it grows, so it grows in few steps.
const GROWN: u64 = 1 << 20;

/// The values of one channel. It is held as edges for as long as they are all 0 or 1.
#[derive(Debug)]
pub(super) enum Column {
    Logic { initial: bool, edges: Vec<u64> },
    Numbers(Vec<f32>),
}

impl Column {
    pub fn of(values: impl Iterator<Item = f32> + Clone) -> Self {
        if !values.clone().all(|value| value == 0.0 || value == 1.0) {
            return Self::Numbers(values.collect());
        }
        let initial = values.clone().next() == Some(1.0);
        let pairs = values.clone().zip(values.skip(1)).zip(1..);
        Self::Logic {
            initial,
            edges: pairs.filter(|((a, b), _)| a != b).map(|(_, row)| row).collect(),
        }
    }

    pub fn into_numbers(self, rows: u64) -> Vec<f32> {
        match self {
            Self::Numbers(numbers) => numbers,
            Self::Logic { mut initial, edges } => {
                let mut numbers = Vec::with_capacity(rows as usize);
                for end in edges.into_iter().chain([rows]) {
                    numbers.resize(end as usize, f32::from(initial));
                    initial = !initial;
                }
                numbers
            }
        }
    }

    /// Adds `more_rows` values after its own `rows`.
    fn append(&mut self, rows: u64, more: Self, more_rows: u64) {
        match (&mut *self, more) {
            (_, more) if rows == 0 => *self = more,
            (Self::Logic { initial, edges }, Self::Logic { initial: next, edges: later }) => {
                let last = *initial != (edges.len() % 2 == 1);
                edges.extend((last != next).then_some(rows));
                edges.extend(later.iter().map(|edge| rows + edge));
            }
            (_, more) => {
                let mut numbers =
                    std::mem::replace(self, Self::Numbers(Vec::new())).into_numbers(rows);
                if numbers.capacity() < (rows + more_rows) as usize && rows < GROWN {
                    numbers.reserve(7 * numbers.len());
                }
                numbers.append(&mut more.into_numbers(more_rows));
                *self = Self::Numbers(numbers);
            }
        }
    }
}

/// The rows of a table.
#[derive(Debug, Default)]
pub(super) struct Body {
    pub rows: u64,
    pub columns: Vec<Column>,
    /// Rows with their stamps: each row at which a logic column changes, and enough others that
    /// the rest lie on straight lines between them.
    pub stamps: Vec<(u64, f64)>,
    /// The number of the last line.
    pub lines: u64,
    /// Whether the file ends in the middle of that line.
    pub cut: bool,
    pub holes: Vec<Hole>,
    /// Whether each row was joined from two.
    pub is_paired: bool,
    jumps: Vec<(u64, u64)>,
}

impl Body {
    /// `text` stands at the first row, below `lines_above` lines.
    pub fn read(mut text: Text, plan: &Plan, lines_above: u64) -> Result<Self, Error> {
        let mut body = Self { lines: lines_above, ..Self::default() };
        let batch_size = (2 * rayon::current_num_threads()).min(16);
        let mut next_batch = || -> Result<Vec<Vec<u8>>, Error> {
            (0..batch_size).map_while(|_| text.next_block().transpose()).collect()
        };
        let (mut batch, mut parsed) = (next_batch()?, Vec::new());
        while !batch.is_empty() || !parsed.is_empty() {
            // While one batch is parsed, the one before is stored and the one after is read.
            let (next, fresh) = rayon::join(
                || {
                    parsed
                        .drain(..)
                        .try_for_each(|block| body.append(block))
                        .and_then(|()| next_batch())
                },
                || {
                    batch
                        .par_iter()
                        .map(|block| plan.parse(block).map(|rows| Self::of(rows, plan)))
                        .collect()
                },
            );
            (batch, parsed) = (next?, fresh);
        }
        Ok(body)
    }

    fn of(rows: Rows, plan: &Plan) -> Self {
        let Rows { count, lines, stamps, values, holes, jumps, cut } = rows;
        let width = plan.channels();
        let column = |index| Column::of(values.iter().skip(index).step_by(width).copied());
        let columns: Vec<Column> = (0..width).map(column).collect();

        let mut kept: Vec<u64> = Vec::new();
        if is_straight(&stamps) {
            // Some along the way, for the rounding of single stamps to average out.
            kept.extend((0..count).step_by((count as usize / 256) | 1).chain([count - 1]));
            for column in &columns {
                if let Column::Logic { edges, .. } = column {
                    kept.extend(edges);
                }
            }
            kept.sort_unstable();
            kept.dedup();
        } else {
            kept.extend(0..stamps.len() as u64);
        }
        let stamps = kept.into_iter().map(|row| (row, stamps[row as usize])).collect();
        Self { rows: count, columns, stamps, lines, cut, holes, is_paired: false, jumps }
    }

    fn append(&mut self, block: Result<Self, Error>) -> Result<(), Error> {
        let (rows, lines) = (self.rows, self.lines);
        let block = block.map_err(|error| match error.place {
            Some(Place::Line(line)) => error.on_line(lines + line),
            _ => error,
        })?;
        for hole in block.holes {
            match self.holes.last_mut() {
                Some(last) if last.row == rows + hole.row => last.lines += hole.lines,
                _ => {
                    self.holes.push(Hole { row: rows + hole.row, line: lines + hole.line, ..hole })
                }
            }
        }
        self.rows += block.rows;
        self.lines += block.lines;
        self.cut = block.cut;
        if let Some(hole) = self.holes.iter().find(|hole| (1..self.rows).contains(&hole.row)) {
            let problem = "this line lacks values, in the middle of the samples";
            let fix = "Mend the line, or export one unbroken recording to each file";
            return Err(Error::new(ErrorKind::Malformed, problem, fix).on_line(hole.line));
        }
        if block.rows == 0 {
            return Ok(());
        }
        self.stamps.extend(block.stamps.iter().map(|&(row, stamp)| (rows + row, stamp)));
        self.jumps.extend(block.jumps.iter().map(|&(row, line)| (rows + row, lines + line)));
        self.columns.resize_with(block.columns.len(), || Column::Numbers(Vec::new()));
        let (mut samples, mut changes) = (0, 0);
        for (column, more) in self.columns.iter_mut().zip(block.columns) {
            column.append(rows, more, block.rows);
            match column {
                Column::Logic { edges, .. } => changes += edges.len() as u64,
                Column::Numbers(_) => samples += self.rows,
            }
        }
        limits::check(samples, limits::ANALOG_SAMPLES, "analog samples")
            .and(limits::check(changes, limits::EDGES, "edges"))
            .map_err(|error| error.on_line(self.lines))
    }

    /// The stamp of a row, in a table that has an axis.
    pub fn stamp(&self, row: u64) -> f64 {
        let at = self.stamps.partition_point(|&(kept, _)| kept < row);
        match self.stamps[..=at] {
            [.., (from, before), (to, after)] if to > row => {
                before + (after - before) * (row - from) as f64 / (to - from) as f64
            }
            _ => self.stamps[at].1,
        }
    }

    /// The line that a row came from.
    pub fn line(&self, row: u64) -> u64 {
        let row = if self.is_paired { 2 * row } else { row };
        let before = self.jumps[..self.jumps.partition_point(|&(first, _)| first <= row)].last();
        before.map_or(row + 1, |&(first, line)| line + row - first)
    }
}

/// Whether stamps rise evenly, to a tenth of a step.
pub(super) fn is_straight(stamps: &[f64]) -> bool {
    let [first, _, .., last] = *stamps else { return false };
    let step = (last - first) / (stamps.len() - 1) as f64;
    let on_line =
        |(row, stamp): (usize, &f64)| (first + row as f64 * step - stamp).abs() < 0.1 * step;
    stamps.iter().enumerate().all(on_line)
}
