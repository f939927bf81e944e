//! Holds each pin's cells against what its role calls for.

use super::pin::Pin;
use super::scan::{Ladder, Scan};
use super::settle::Cell;
use super::stats::{extent, mean};
use super::{Activity, Drive};

/// How far a pin may be from a rail, as a share of VLCD. Two scope channels differ by up to 6 %.
const RAIL: f64 = 0.08;
/// How far it may be from an inner level, in steps. The ladder gives way when a fault loads it.
const INNER: f64 = 0.42;
/// The movement of a flat pin, as a share of VLCD.
const FLAT: f64 = 0.07;

/// What every pin is held against.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model {
    pub scan: Scan,
    pub ladder: Ladder,
    pub bias: usize,
    /// Whether offsets mean nothing, because a channel is AC-coupled.
    pub floating: bool,
}

/// How one pin fits the model.
#[derive(Debug, Clone)]
pub(super) struct Fit {
    pub activity: Activity,
    /// The level in each cell, if the pin is on proper levels throughout.
    pub levels: Option<Vec<usize>>,
    /// A regular COM's slot.
    pub slot: Option<usize>,
}

impl Model {
    /// Fits every pin that has cells.
    pub fn fit_all(&self, pins: &[Pin], cells: &[Option<Vec<Cell>>]) -> Vec<Fit> {
        let fit = |(pin, cells): (&Pin, &Option<Vec<Cell>>)| match cells {
            Some(cells) if pin.is_com() => self.fit_com(cells),
            Some(cells) => self.fit_seg(cells),
            None => Fit::none(pin.still),
        };
        let mut fits: Vec<Fit> = pins.iter().zip(cells).map(fit).collect();
        // Two joined COMs can look like one COM of a shorter scan, but both claim the same slot.
        let slots: Vec<usize> = fits.iter().filter_map(|fit| fit.slot).collect();
        for fit in &mut fits {
            if slots.iter().filter(|&&slot| Some(slot) == fit.slot).count() > 1 {
                *fit = Fit::none(false);
            }
        }
        fits
    }

    pub fn fit_com(&self, cells: &[Cell]) -> Fit {
        let Self { scan, bias, .. } = *self;
        let all = || 0..scan.cells();
        let top = all().max_by(|&a, &b| cells[a].value.total_cmp(&cells[b].value)).unwrap_or(0);
        let slot = scan.slot(top);
        // At 1/2 bias a resting COM does not show the polarity, so the scan's is a guess.
        let flip = bias == 2 && scan.drive == Drive::B && !scan.is_positive(top);
        let level = |cell| scan.com_level(bias, cell, scan.slot(cell) == slot);
        let levels: Vec<_> = all().map(|c| if flip { bias - level(c) } else { level(c) }).collect();
        let offset = self.offset(cells);
        if self.is_erratic(cells)
            || !all().all(|cell| self.is_at(&cells[cell], offset, levels[cell]))
        {
            return Fit::none(self.is_flat(cells));
        }
        Fit { activity: Activity::Regular, levels: Some(levels), slot: Some(slot) }
    }

    pub fn fit_seg(&self, cells: &[Cell]) -> Fit {
        let Self { scan, bias, .. } = *self;
        let offset = self.offset(cells);
        if self.is_erratic(cells) {
            return Fit::none(false);
        }
        let mut levels = vec![0; scan.cells()];
        for halves in (0..scan.duty).map(|slot| scan.halves(slot)) {
            let holds = |&on: &bool| {
                halves.iter().all(|&c| self.is_at(&cells[c], offset, scan.seg_level(bias, c, on)))
            };
            let Some(on) = [true, false].into_iter().find(holds) else {
                return Fit::none(self.is_flat(cells));
            };
            for cell in halves {
                levels[cell] = scan.seg_level(bias, cell, on);
            }
        }
        let one_level = levels.iter().all(|&level| level == levels[0]);
        let activity = if one_level { Activity::Flat } else { Activity::Regular };
        Fit { activity, levels: Some(levels), slot: None }
    }

    fn is_flat(&self, cells: &[Cell]) -> bool {
        let [least, greatest] = extent(cells.iter().map(|cell| cell.value));
        greatest - least < FLAT * self.ladder.span() + 4.0 * cells[0].noise
            && !self.is_erratic(cells)
    }

    /// Whether a pin moves out of step with the frame, which averaging would hide.
    fn is_erratic(&self, cells: &[Cell]) -> bool {
        let stray_share = mean(cells.iter().map(|cell| cell.strays));
        stray_share > 0.25 || cells[0].jitter > 0.08 * self.ladder.span()
    }

    /// What AC coupling has added to a pin. Every pin of a balanced drive has the same mean.
    fn offset(&self, cells: &[Cell]) -> f64 {
        let centre = (self.ladder.bottom + self.ladder.top) / 2.0;
        if self.floating { mean(cells.iter().map(|cell| cell.value)) - centre } else { 0.0 }
    }

    fn is_at(&self, cell: &Cell, offset: f64, level: usize) -> bool {
        let error = (cell.value - offset - self.ladder.level(self.bias, level)).abs();
        let unknown = (3.0 * cell.noise + 2.0 * cell.doubt.abs()).min(0.1 * self.ladder.span());
        error <= self.tolerance(level) + unknown
    }

    /// How far from a level a pin may be, in volts.
    fn tolerance(&self, level: usize) -> f64 {
        let on_rail = level == 0 || level == self.bias;
        let share = if on_rail && !self.floating { RAIL } else { INNER / self.bias as f64 };
        share * self.ladder.span()
    }
}

impl Fit {
    /// A pin that is not on the levels of its role.
    pub fn none(flat: bool) -> Self {
        let activity = if flat { Activity::Flat } else { Activity::Irregular };
        Self { activity, levels: None, slot: None }
    }
}
