//! A run of whole phases, and where in each phase a level is read.

use std::ops::Range;

use super::pin::Pin;
use super::stats::middle;

/// Consecutive phases of one repeating pattern.
#[derive(Debug, Clone)]
pub(super) struct Stretch {
    /// The time at which each phase begins, and at which the last one ends.
    pub bounds: Vec<f64>,
    /// The cell of phase 0.
    pub first: usize,
    /// Phases in a frame.
    pub cells: usize,
}

impl Stretch {
    pub fn phases(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn cell(&self, phase: usize) -> usize {
        (self.first + phase) % self.cells
    }

    /// The phases that fall in a cell.
    pub fn phases_in(&self, cell: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        ((cell + self.cells - self.first) % self.cells..self.phases()).step_by(self.cells)
    }

    pub fn span(&self) -> [f64; 2] {
        [self.bounds[0], self.bounds[self.phases()]]
    }

    /// The mean length of a phase, in seconds.
    pub fn phase_length(&self) -> f64 {
        (self.bounds[self.phases()] - self.bounds[0]) / self.phases() as f64
    }

    /// The time at a share of the way through a phase.
    pub fn time(&self, phase: usize, share: f64) -> f64 {
        self.bounds[phase] + share * (self.bounds[phase + 1] - self.bounds[phase])
    }

    /// Whether it shows some edges twice, which timing and the noise estimate need.
    pub fn is_long_enough(&self) -> bool {
        self.phases() > self.cells
    }

    /// The whole phases between two times, if they are long enough to measure.
    pub fn between(&self, [start, end]: [f64; 2]) -> Option<Self> {
        let from = self.bounds.partition_point(|&time| time < start);
        let to = self.bounds.partition_point(|&time| time <= end);
        let bounds = self.bounds.get(from..to).filter(|bounds| bounds.len() > 1)?.to_vec();
        Some(Self { bounds, first: self.cell(from), cells: self.cells })
            .filter(Self::is_long_enough)
    }
}

/// Three equal blocks of samples, late in the usable part of a phase.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    /// The share of the phase that is usable.
    usable: f64,
    /// Samples kept clear of the next edge, whose time is known only so well.
    guard: f64,
    /// Samples in a block.
    pub width: usize,
    /// From one block to the next: 0 where the phase has room for one sample only.
    pub pitch: usize,
}

impl Window {
    /// For phases of `length` seconds, of which the first share `usable` may be read.
    pub fn new(pin: &Pin, length: f64, usable: f64) -> Self {
        let samples = length * pin.rate;
        let room = samples * usable;
        if room < 4.5 {
            return Self { usable, guard: (0.4 * room - 0.5).max(0.0), width: 1, pitch: 0 };
        }
        let guard = 0.55 + 0.05 * samples;
        let width = (((0.68 * room - guard) / 3.0) as usize).max(1);
        Self { usable, guard, width, pitch: width }
    }

    /// The sample numbers of the blocks in the phase from `start` to `end`, earliest first.
    pub fn blocks(&self, pin: &Pin, start: f64, end: f64) -> [Range<usize>; 3] {
        let last = pin.position(start + self.usable * (end - start)) - self.guard;
        let beyond = (last as usize).min(pin.samples.len() - 1) + 1;
        [2, 1, 0].map(|back| {
            let to = beyond.saturating_sub(back * self.pitch).max(1);
            to.saturating_sub(self.width)..to
        })
    }

    /// A quick reading of the phase that one spike does not upset.
    pub fn glance(&self, pin: &Pin, start: f64, end: f64) -> f64 {
        let blocks = self.blocks(pin, start, end);
        let x = pin.samples;
        let [a, b, c] = if self.width < 3 {
            blocks.map(|block| x[block.end - 1])
        } else {
            // Nine samples of the last two blocks, which have settled further.
            let (from, reach) = (blocks[1].start, blocks[2].end - 1 - blocks[1].start);
            let pick = |ninth: usize| x[from + reach * ninth / 8];
            [0, 3, 6].map(|at| middle(pick(at), pick(at + 1), pick(at + 2)))
        };
        f64::from(middle(a, b, c))
    }
}
