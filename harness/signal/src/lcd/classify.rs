//! Holds each pin's cells against what its role calls for.

use super::pin::Pin;
use super::scan::{Ladder, PULL, Scan};
use super::settle::Cell;
use super::stats::{extent, mean, median};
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
    /// Fits every pin that has cells. Also says in which cells a faulty pin pulls the ladder.
    pub fn fit_all(&self, pins: &[Pin], cells: &[Option<Vec<Cell>>]) -> (Vec<Fit>, Vec<bool>) {
        let coms = pins.iter().zip(cells).filter(|(pin, _)| pin.is_com());
        let pulls = self.pulls(coms.filter_map(|(_, cells)| cells.as_deref()));
        if pulls.iter().any(|&pull| pull > 0.0) {
            let fits = self.fit_with(pins, cells, &pulls);
            // With no culprit among the pins, the pull is itself the fault and is not excused.
            if fits.iter().any(|fit| fit.levels.is_none()) {
                return (fits, pulls.iter().map(|&pull| pull > 0.0).collect());
            }
        }
        (self.fit_with(pins, cells, &[]), vec![false; pulls.len()])
    }

    /// How far the resting COMs are from their level in each cell, or 0 where that is not far.
    fn pulls<'c>(&self, coms: impl Iterator<Item = &'c [Cell]>) -> Vec<f64> {
        let Self { scan, ladder, bias, .. } = *self;
        let whole = |cells: &&[Cell]| {
            let [least, greatest] = extent(cells.iter().map(|cell| cell.value));
            greatest - least > (1.0 - RAIL) * ladder.span()
        };
        let coms: Vec<(&[Cell], usize)> =
            coms.filter(whole).map(|com| (com, self.slot(com))).collect();
        let pull = |cell: usize| {
            let resting =
                || coms.iter().filter(|com| com.1 != scan.slot(cell)).map(|com| com.0[cell]);
            let level = ladder.level(bias, scan.com_level(bias, cell, false));
            let pull = median(resting().map(|cell| cell.value - level)).abs();
            let unknown =
                mean(resting().map(|cell| 5.0 * cell.noise + 3.0 * cell.doubt.hypot(cell.hidden)));
            if pull > PULL * ladder.span() + unknown && !self.floating { pull } else { 0.0 }
        };
        (0..scan.cells()).map(pull).collect()
    }

    fn fit_with(&self, pins: &[Pin], cells: &[Option<Vec<Cell>>], pulls: &[f64]) -> Vec<Fit> {
        let fit = |(pin, cells): (&Pin, &Option<Vec<Cell>>)| match cells {
            Some(cells) if pin.is_com() => self.fit_com(cells, pulls),
            Some(cells) => self.fit_seg(cells, pulls),
            None => Fit::none(pin.still),
        };
        let mut fits: Vec<Fit> = pins.iter().zip(cells).map(fit).collect();
        // Two joined pins may pass for one sound pin, but no other pin ever equals a COM.
        let alike = |a: &Cell, b: &Cell| (a.value - b.value).abs() < FLAT * self.ladder.span();
        let coms: Vec<usize> = (0..pins.len()).filter(|&com| fits[com].slot.is_some()).collect();
        for com in coms {
            for other in (0..pins.len()).filter(|&other| other != com) {
                if let (Some(a), Some(b)) = (&cells[com], &cells[other])
                    && a.iter().zip(b).all(|(a, b)| alike(a, b))
                {
                    (fits[com], fits[other]) = (Fit::none(false), Fit::none(false));
                }
            }
        }
        fits
    }

    /// The slot in which a pin is highest.
    fn slot(&self, cells: &[Cell]) -> usize {
        self.scan.slot(highest(cells))
    }

    /// `pulls` may be empty, for a ladder that nothing pulls.
    pub fn fit_com(&self, cells: &[Cell], pulls: &[f64]) -> Fit {
        let Self { scan, bias, .. } = *self;
        let all = || 0..scan.cells();
        let top = highest(cells);
        let slot = scan.slot(top);
        // At 1/2 bias a resting COM does not show the polarity, so the scan's is a guess.
        let flip = bias == 2 && scan.drive == Drive::B && !scan.is_positive(top);
        let level = |cell| scan.com_level(bias, cell, scan.slot(cell) == slot);
        let levels: Vec<_> = all().map(|c| if flip { bias - level(c) } else { level(c) }).collect();
        let offset = self.offset(cells);
        if self.is_erratic(cells)
            || !all().all(|cell| self.is_at(&cells[cell], offset, levels[cell], pulls.get(cell)))
        {
            return Fit::none(self.is_flat(cells));
        }
        Fit { activity: Activity::Regular, levels: Some(levels), slot: Some(slot) }
    }

    /// `pulls` may be empty, for a ladder that nothing pulls.
    pub fn fit_seg(&self, cells: &[Cell], pulls: &[f64]) -> Fit {
        let Self { scan, bias, .. } = *self;
        let offset = self.offset(cells);
        if self.is_erratic(cells) {
            return Fit::none(false);
        }
        let mut levels = vec![0; scan.cells()];
        for halves in (0..scan.duty).map(|slot| scan.halves(slot)) {
            let holds = |&on: &bool| {
                halves.iter().all(|&c| {
                    self.is_at(&cells[c], offset, scan.seg_level(bias, c, on), pulls.get(c))
                })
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

    fn is_at(&self, cell: &Cell, offset: f64, level: usize, pull: Option<&f64>) -> bool {
        let span = self.ladder.span();
        let tolerance = if (level == 0 || level == self.bias) && !self.floating {
            RAIL * span
        } else {
            // A SEG's level moves up to twice as far as that of a resting COM.
            (INNER * span / self.bias as f64).max(pull.map_or(0.0, |pull| 2.0 * pull + 0.03 * span))
        };
        let unknown = (3.0 * cell.noise + 2.0 * cell.doubt.hypot(cell.hidden)).min(0.1 * span);
        (cell.value - offset - self.ladder.level(self.bias, level)).abs() <= tolerance + unknown
    }
}

fn highest(cells: &[Cell]) -> usize {
    (0..cells.len()).max_by(|&a, &b| cells[a].value.total_cmp(&cells[b].value)).unwrap_or(0)
}

impl Fit {
    /// A pin that is not on the levels of its role.
    pub fn none(flat: bool) -> Self {
        let activity = if flat { Activity::Flat } else { Activity::Irregular };
        Self { activity, levels: None, slot: None }
    }
}
