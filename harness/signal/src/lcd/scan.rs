//! The order of slots and polarities in a frame, and the levels that belong to them.

use super::Drive;
use super::clock::MOST_DUTY;
use super::stats::median;

/// Resting levels that are closer than this share of VLCD are one, as at 1/2 bias. At 1/3 bias they
/// are 33 % apart.
pub(super) const ONE_LEVEL: f64 = 0.1;
/// The unevenness that is charged to a bias finer than 1/4, because few drivers have one.
const RARE_BIAS: f64 = 0.2;

/// How a frame's 2 x duty phases are laid out. A phase's place in the frame is its *cell*.
///
/// Each slot has one positive and one negative cell, which may lie anywhere in the frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scan {
    pub duty: usize,
    /// Whether the selected COM is high, for each cell.
    positive: [bool; 2 * MOST_DUTY],
    /// The slot of each cell. Slots are numbered in the order in which they begin.
    slots: [u8; 2 * MOST_DUTY],
}

impl Scan {
    /// The scan with these polarities, in which the cells `top` and `bottom` share a slot.
    ///
    /// The negative cells take the slots in the order of the positive ones, or `backwards`.
    /// Half of the cells must be positive.
    pub fn new(polarities: &[bool], [top, bottom]: [usize; 2], backwards: bool) -> Self {
        let (cells, duty) = (polarities.len(), polarities.len() / 2);
        let from = |first: usize, wanted: bool| {
            (first..first + cells).map(|k| k % cells).filter(move |&k| polarities[k] == wanted)
        };
        let mut negative: Vec<usize> = from(bottom, false).collect();
        if backwards {
            negative[1..].reverse();
        }
        let mut pairs: Vec<[usize; 2]> = from(top, true).zip(negative).map(Into::into).collect();
        pairs.sort_by_key(|&[a, b]| a.min(b));
        let mut scan = Self { duty, positive: [false; _], slots: [0; _] };
        scan.positive[..cells].copy_from_slice(polarities);
        for (slot, pair) in (0..).zip(pairs) {
            pair.into_iter().for_each(|cell| scan.slots[cell] = slot);
        }
        scan
    }

    /// The same polarities, with the negative cells in the opposite order about `slot`.
    pub fn backwards(&self, slot: usize) -> Self {
        Self::new(&self.positive[..self.cells()], self.by_polarity(slot), true)
    }

    pub fn cells(&self) -> usize {
        2 * self.duty
    }

    pub fn slot(&self, cell: usize) -> usize {
        usize::from(self.slots[cell])
    }

    /// Whether the selected COM is high in a cell.
    pub fn is_positive(&self, cell: usize) -> bool {
        self.positive[cell]
    }

    /// A slot's two cells, in order of time.
    pub fn halves(&self, slot: usize) -> [usize; 2] {
        let mut own = (0..self.cells()).filter(|&cell| self.slot(cell) == slot);
        [own.next(), own.next()].map(|cell| cell.unwrap_or(0))
    }

    /// A slot's positive cell, and its negative one.
    pub fn by_polarity(&self, slot: usize) -> [usize; 2] {
        let [early, late] = self.halves(slot);
        if self.is_positive(early) { [early, late] } else { [late, early] }
    }

    /// The name of this scan, if it is one of the two that have a name.
    pub fn drive(&self) -> Option<Drive> {
        let all = |holds: &dyn Fn(usize) -> bool| (0..self.cells()).all(holds);
        let alternates = |k: usize| k == 0 || self.positive[k] != self.positive[k - 1];
        if self.duty == 1 {
            None
        } else if all(&|k| self.slot(k) == k / 2 && alternates(k)) {
            Some(Drive::A)
        } else {
            all(&|k| self.slot(k) == k % self.duty && self.positive[k] == (k < self.duty))
                .then_some(Drive::B)
        }
    }

    /// The level, counted from VSS, of a COM in a cell.
    pub fn com_level(&self, bias: usize, cell: usize, selected: bool) -> usize {
        self.mirrored(bias, cell, if selected { bias } else { 1 })
    }

    /// The level in a cell of a pin that is on `level` in the positive cells of that slot.
    pub fn mirrored(&self, bias: usize, cell: usize, level: usize) -> usize {
        if self.is_positive(cell) { level } else { bias - level }
    }
}

/// The four voltages of a COM.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ladder {
    pub bottom: f64,
    pub lower: f64,
    pub upper: f64,
    pub top: f64,
}

impl Ladder {
    pub fn span(&self) -> f64 {
        self.top - self.bottom
    }

    /// The voltage of a level. Those that a COM never visits are spaced evenly.
    pub fn level(&self, bias: usize, level: usize) -> f64 {
        match level {
            0 => self.bottom,
            _ if level == bias => self.top,
            _ if bias == 2 => (self.lower + self.upper) / 2.0,
            _ => self.lower + (self.upper - self.lower) * (level - 1) as f64 / (bias - 2) as f64,
        }
    }

    /// Each bias that these voltages could have, with how far its resistors would be from equal.
    /// The likeliest comes first.
    pub fn biases(&self, duty: usize) -> Vec<(usize, f64)> {
        let inner = self.upper - self.lower;
        if duty == 1 {
            return vec![(1, 0.0)];
        }
        if inner < ONE_LEVEL * self.span() {
            return vec![(2, 0.0)];
        }
        let unevenness = |bias: usize| {
            let steps =
                [self.lower - self.bottom, inner / (bias - 2) as f64, self.top - self.upper];
            let usual = median(steps);
            let rarity = if bias > 4 { RARE_BIAS } else { 0.0 };
            rarity + steps.iter().map(|step| (step / usual - 1.0).abs()).sum::<f64>()
        };
        // The best contrast is at a bias of 1 + sqrt(duty), and no driver goes far past that.
        let most = if duty < 8 { 4 } else { 6 };
        let mut biases: Vec<_> = (3..=most).map(|bias| (bias, unevenness(bias))).collect();
        biases.sort_by(|a, b| a.1.total_cmp(&b.1));
        biases
    }
}
