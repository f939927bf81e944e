//! The order of slots and polarities in a frame, and the levels that belong to them.

use super::Drive;
use super::clock::MOST_DUTY;
use super::stats::median;

/// How far a resting level must move, as a share of VLCD, for the ladder to count as pulled.
pub(super) const PULL: f64 = 0.012;

/// How a frame's 2 x duty phases are laid out. A phase's place in the frame is its *cell*.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Scan {
    pub duty: usize,
    pub drive: Drive,
    /// Whether the selected COM is high in cell 0.
    high_first: bool,
}

impl Scan {
    pub fn cells(&self) -> usize {
        2 * self.duty
    }

    pub fn slot(&self, cell: usize) -> usize {
        match self.drive {
            Drive::A => cell / 2,
            Drive::B => cell % self.duty,
        }
    }

    /// Whether the selected COM is high in a cell.
    pub fn is_positive(&self, cell: usize) -> bool {
        match self.drive {
            Drive::A => cell.is_multiple_of(2) == self.high_first,
            Drive::B => cell < self.duty,
        }
    }

    /// A slot's two cells, in order of time.
    pub fn halves(&self, slot: usize) -> [usize; 2] {
        match self.drive {
            Drive::A => [2 * slot, 2 * slot + 1],
            Drive::B => [slot, slot + self.duty],
        }
    }

    /// The level, counted from VSS, of a COM in a cell.
    pub fn com_level(&self, bias: usize, cell: usize, selected: bool) -> usize {
        self.mirrored(bias, cell, if selected { bias } else { 1 })
    }

    /// The level, counted from VSS, of a SEG in a cell.
    pub fn seg_level(&self, bias: usize, cell: usize, on: bool) -> usize {
        self.mirrored(bias, cell, if on { 0 } else { 2 })
    }

    fn mirrored(&self, bias: usize, cell: usize, level: usize) -> usize {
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
        if inner < 0.1 * self.span() {
            return vec![(2, 0.0)];
        }
        let unevenness = |bias: usize| {
            let steps =
                [self.lower - self.bottom, inner / (bias - 2) as f64, self.top - self.upper];
            let usual = median(steps);
            let rarity = if bias > 4 { 0.2 } else { 0.0 };
            rarity + steps.iter().map(|step| (step / usual - 1.0).abs()).sum::<f64>()
        };
        // The best contrast is at a bias of 1 + sqrt(duty), and no driver goes far past that.
        let most = if duty < 8 { 4 } else { 6 };
        let mut biases: Vec<_> = (3..=most).map(|bias| (bias, unevenness(bias))).collect();
        biases.sort_by(|a, b| a.1.total_cmp(&b.1));
        biases
    }
}

/// One frame of a channel, read as a COM.
#[derive(Debug, Clone, Copy)]
pub(super) struct ComShape {
    pub scan: Scan,
    pub ladder: Ladder,
    /// The slot in which it is selected.
    pub slot: usize,
    /// Which of the given phases is cell 0.
    pub origin: usize,
}

impl ComShape {
    /// Reads the voltages of one frame's phases, which may start anywhere in the frame.
    pub fn of(frame: &[f64]) -> Option<Self> {
        let (cells, duty) = (frame.len(), frame.len() / 2);
        if cells % 2 == 1 || !(2..=MOST_DUTY).contains(&duty) {
            return None;
        }
        let by_voltage = |a: &usize, b: &usize| frame[*a].total_cmp(&frame[*b]);
        let (top, bottom) = ((0..cells).max_by(by_voltage)?, (0..cells).min_by(by_voltage)?);
        let fit = |drive, high_first, slot, origin| {
            Self::fit(frame, Scan { duty, drive, high_first }, slot, origin, [bottom, top])
        };
        let (shape, _) = match (bottom + cells - top) % cells {
            1 => fit(Drive::A, true, 0, top),
            after if after == cells - 1 => fit(Drive::A, false, 0, bottom),
            after if after == duty => (0..duty)
                .filter_map(|slot| fit(Drive::B, true, slot, (top + cells - slot) % cells))
                .min_by(|a, b| a.1.total_cmp(&b.1)),
            _ => None,
        }?;
        Some(shape)
    }

    /// The shape under one layout, with its summed error.
    fn fit(
        frame: &[f64],
        scan: Scan,
        slot: usize,
        origin: usize,
        [bottom, top]: [usize; 2],
    ) -> Option<(Self, f64)> {
        let voltage = |cell: usize| frame[(origin + cell) % frame.len()];
        let pair = |other: usize| {
            let [early, late] = scan.halves(other);
            let cells = if scan.is_positive(early) { [early, late] } else { [late, early] };
            let [lower, upper] = cells.map(voltage);
            Ladder { bottom: frame[bottom], lower, upper, top: frame[top] }
        };
        let resting: Vec<Ladder> =
            (0..scan.duty).filter(|&other| other != slot).map(pair).collect();
        let (lower, upper) =
            (median(resting.iter().map(|l| l.lower)), median(resting.iter().map(|l| l.upper)));
        let usual = Ladder { lower, upper, ..resting[0] };
        let margin = 0.06 * usual.span();
        let errors = || resting.iter().flat_map(|own| [own.lower - lower, own.upper - upper]);

        // Two joined pins pull the ladder, alike in both halves of each slot where they disagree.
        // Then the slot in which it is most even is the one in which it is left alone.
        let is_pulled = errors().any(|error| error.abs() > PULL * usual.span())
            && resting
                .iter()
                .all(|own| (own.lower - lower + own.upper - upper).abs() < margin / 2.0);
        let unevenness = |own: &Ladder| match own.biases(scan.duty)[0] {
            (3 | 4, unevenness) => unevenness,
            _ => f64::INFINITY,
        };
        let evenest = resting.iter().filter(|own| is_pulled && unevenness(own) < 0.08);
        let unloaded = evenest.min_by(|a, b| unevenness(a).total_cmp(&unevenness(b)));
        let ladder = *unloaded.unwrap_or(&usual);

        let strays = errors().filter(|error| error.abs() > 2.5 * margin).count();
        let clear = |v: f64| v > ladder.bottom + margin / 2.0 && v < ladder.top - margin / 2.0;
        let is_com = resting.iter().all(|own| clear(own.lower) && clear(own.upper))
            && ladder.lower - ladder.bottom > margin
            && ladder.top - ladder.upper > margin
            && ladder.upper - ladder.lower > -margin
            && (unloaded.is_some() || strays < resting.len());
        is_com.then(|| (Self { scan, ladder, slot, origin }, errors().map(f64::abs).sum()))
    }
}
