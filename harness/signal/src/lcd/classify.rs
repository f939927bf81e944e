//! Holds each pin's cells against what its role calls for.

use super::com_shape::PULL;
use super::pin::{Pin, SAME_SWING};
use super::scan::{Ladder, Scan};
use super::settle::Cell;
use super::stats::{extent, mean, median};
use super::{Activity, Drive, Role};

/// How far a pin may be from a rail, as a share of VLCD. Two scope channels differ by up to 6 %.
const RAIL: f64 = 0.08;
/// Volts. Below this VLCD, their offsets of up to 50 mV each take a greater share.
const LOW_VLCD: f64 = 3.3;
/// How far it may be from an inner level, in steps. The ladder gives way when a fault loads it.
const INNER: f64 = 0.42;
/// The least tolerance, as a share of VLCD, however close a pull has brought the levels.
const CLOSEST: f64 = 0.02;
/// The movement of a flat pin, as a share of VLCD.
const FLAT: f64 = 0.07;
/// A pin is erratic if this share of its samples are spikes, or its noise is this share of VLCD.
/// Eight bits at 5 V a division give under half as much noise.
const ERRATIC: (f64, f64) = (0.25, 0.1);
/// Standard uncertainties by which a pull must stand out, since every cell is tried.
const PULL_DEVIATIONS: f64 = 5.0;
/// Those by which the highest and the lowest cell of a flat pin may differ besides.
const FLAT_DEVIATIONS: f64 = 4.0;
/// Those by which a cell may miss its level besides, and the most as a share of VLCD, so that a
/// poor reading does not fit every level.
const BENEFIT: (f64, f64) = (3.0, 0.1);
/// The most that a low VLCD widens a rail's tolerance, which must stay under half of a step.
const LOW_VLCD_FACTOR: f64 = 1.5;

/// The COM pins of the smallest driver. At a duty that needs fewer, the rest may repeat those in use.
const COM_PINS: usize = 4;

/// What every pin is held against.
#[derive(Debug, Clone, Copy)]
pub(super) struct Model {
    pub scan: Scan,
    pub ladder: Ladder,
    pub bias: usize,
    /// The steps from a SEG's lit level to its unlit one.
    pub unlit: usize,
    /// Whether offsets mean nothing, because the reference is AC-coupled.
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
    /// The values that `unlit` may have at a bias, with the usual one first. At 1/2 bias an unlit SEG
    /// is on the selected COM's rail, but the chips that copy the BU9792 leave it in the middle.
    pub fn unlit_steps(bias: usize) -> &'static [usize] {
        match bias {
            1 => &[1],
            2 => &[2, 1],
            _ => &[2],
        }
    }

    /// Whether an unlit SEG rests in the middle with the COMs.
    pub fn rests_unlit(&self) -> bool {
        self.unlit < self.bias.min(2)
    }

    /// The levels that a SEG may have in a positive cell.
    pub fn seg_levels(&self) -> impl Iterator<Item = usize> {
        // At 1/2 bias a resting COM does not show the polarity, so either rail may be the lit one.
        let may_flip = self.rests_unlit() && self.scan.drive() != Some(Drive::A);
        [0, self.unlit].into_iter().chain(may_flip.then_some(self.bias))
    }

    /// Whether a SEG on one of its levels lights the pixel of a cell.
    pub fn is_lit(&self, cell: usize, level: usize) -> bool {
        level != self.scan.mirrored(self.bias, cell, self.unlit)
    }

    /// The model as it applies to one pin, which may be AC-coupled on its own.
    pub fn for_pin(&self, pin: &Pin) -> Self {
        Self { floating: self.floating || pin.is_ac_coupled(), ..*self }
    }

    /// Fits every pin that has cells. Also says in which cells a faulty pin pulls the ladder.
    pub fn fit_all(&self, pins: &[Pin], cells: &[Option<&[Cell]>]) -> (Vec<Fit>, Vec<bool>) {
        let coms = pins.iter().zip(cells).filter(|(pin, _)| pin.is_com());
        let pulls = self.pulls(coms.filter_map(|(_, cells)| *cells));
        if pulls.iter().any(|&pull| pull != 0.0) {
            let fits = self.fit_with(pins, cells, &pulls);
            // With no culprit among the pins, the pull is itself the fault and is not excused.
            if fits.iter().any(|fit| fit.levels.is_none()) {
                return (fits, pulls.iter().map(|&pull| pull != 0.0).collect());
            }
        }
        (self.fit_with(pins, cells, &[]), vec![false; pulls.len()])
    }

    /// How far the resting COMs are above their level in each cell, or 0 where that is not far.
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
            let pull = median(resting().map(|cell| cell.value - level));
            let unknown = mean(resting().map(|cell| PULL_DEVIATIONS * cell.uncertainty()));
            if pull.abs() > PULL * ladder.span() + unknown && !self.floating { pull } else { 0.0 }
        };
        (0..scan.cells()).map(pull).collect()
    }

    fn fit_with(&self, pins: &[Pin], cells: &[Option<&[Cell]>], pulls: &[f64]) -> Vec<Fit> {
        let fit = |(pin, cells): (&Pin, &Option<&[Cell]>)| match cells {
            Some(cells) if pin.is_com() => self.for_pin(pin).fit_com(cells, pulls),
            Some(cells) => self.for_pin(pin).fit_seg(cells, pulls),
            None => Fit::none(pin.still),
        };
        let mut fits: Vec<Fit> = pins.iter().zip(cells).map(fit).collect();
        // Two joined pins may pass for one sound pin, but only a spare COM equals a multiplexed one.
        let alike = |a: &Cell, b: &Cell| (a.value - b.value).abs() < FLAT * self.ladder.span();
        let coms: Vec<usize> =
            (0..pins.len()).filter(|&com| fits[com].slot.is_some() && self.bias > 1).collect();
        for com in coms {
            for other in
                (0..pins.len()).filter(|&other| other != com && !self.may_repeat(pins, com, other))
            {
                if let (Some(a), Some(b)) = (cells[com], cells[other])
                    && a.iter().zip(b).all(|(a, b)| alike(a, b))
                {
                    (fits[com], fits[other]) = (Fit::none(false), Fit::none(false));
                }
            }
        }
        fits
    }

    /// Whether one of two pins is a COM that the duty leaves over, and so may repeat the other.
    ///
    /// COM0 joined to COM2 looks just like that at half of the true duty. But it loses some of its
    /// swing, and no low duty is used with 1/4 bias.
    fn may_repeat(&self, pins: &[Pin], com: usize, other: usize) -> bool {
        let (Role::Com(a), Role::Com(b)) = (pins[com].role, pins[other].role) else { return false };
        (self.scan.duty..COM_PINS).contains(&a.max(b).into())
            && self.bias < 4
            && pins.iter().all(|pin| (1.0 - SAME_SWING) * pin.swing() < pins[com].swing())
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
        let flip = bias == 2 && scan.drive() != Some(Drive::A) && !scan.is_positive(top);
        let level = |cell| scan.com_level(bias, cell, scan.slot(cell) == slot);
        let levels: Vec<_> = all().map(|c| if flip { bias - level(c) } else { level(c) }).collect();
        let offset = self.offset(cells);
        if self.is_erratic(cells)
            || !all().all(|cell| self.is_at(cells, cell, offset, levels[cell], pulls))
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
            let holds = |&level: &usize| {
                halves
                    .iter()
                    .all(|&c| self.is_at(cells, c, offset, scan.mirrored(bias, c, level), pulls))
            };
            let Some(level) = self.seg_levels().find(holds) else {
                return Fit::none(self.is_flat(cells));
            };
            for cell in halves {
                levels[cell] = scan.mirrored(bias, cell, level);
            }
        }
        let one_level = levels.iter().all(|&level| level == levels[0]);
        // An open SEG follows the mean of the COMs, which stays close to the middle level.
        if one_level && pulls.is_empty() && !self.is_flat(cells) {
            return Fit::none(false);
        }
        // With its offset unknown, a pin that hardly moves is near both inner levels.
        let [least, greatest] = extent(cells.iter().map(|cell| cell.value));
        if self.floating && !one_level && greatest - least < self.ladder.span() / bias as f64 / 2.0
        {
            return Fit::none(false);
        }
        let activity = if one_level { Activity::Flat } else { Activity::Regular };
        Fit { activity, levels: Some(levels), slot: None }
    }

    fn is_flat(&self, cells: &[Cell]) -> bool {
        let [least, greatest] = extent(cells.iter().map(|cell| cell.value));
        let unknown = extent(cells.iter().map(Cell::uncertainty))[1];
        greatest - least < FLAT * self.ladder.span() + FLAT_DEVIATIONS * unknown
            && !self.is_erratic(cells)
    }

    /// Whether a pin moves out of step with the frame, which averaging would hide.
    fn is_erratic(&self, cells: &[Cell]) -> bool {
        let stray_share = mean(cells.iter().map(|cell| cell.strays));
        stray_share > ERRATIC.0 || cells[0].jitter > ERRATIC.1 * self.ladder.span()
    }

    /// What AC coupling has added to a pin. Every pin of a balanced drive has the same mean.
    pub fn offset(&self, cells: &[Cell]) -> f64 {
        let centre = (self.ladder.bottom + self.ladder.top) / 2.0;
        if self.floating { mean(cells.iter().map(|cell| cell.value)) - centre } else { 0.0 }
    }

    /// Whether cell number `index` is at a level.
    fn is_at(
        &self,
        cells: &[Cell],
        index: usize,
        offset: f64,
        level: usize,
        pulls: &[f64],
    ) -> bool {
        let Self { scan, ladder, bias, .. } = *self;
        let (span, cell, proper) = (ladder.span(), cells[index], ladder.level(bias, level));
        let pull = pulls.get(index).copied().unwrap_or(0.0);
        let inner = INNER * span / bias as f64;
        // The rail that a resting COM is next to, and how much of its distance from it is left.
        let rail = if scan.is_positive(index) { ladder.bottom } else { ladder.top };
        let left = 1.0 + pull / (ladder.level(bias, scan.com_level(bias, index, false)) - rail);
        let [low, high] = if (level == 0 || level == bias) && !self.floating {
            let allowed = RAIL * (LOW_VLCD / span).sqrt().clamp(1.0, LOW_VLCD_FACTOR);
            let tolerance = (allowed * left.min(1.0)).max(CLOSEST) * span;
            [proper - tolerance, proper + tolerance]
        } else if left < 1.0 {
            // Pulled towards that rail, the whole ladder may shrink with it.
            let shrunk = rail + left * (proper - rail);
            let tolerance = (left * inner).max(CLOSEST * span);
            extent([proper - inner, proper + inner, shrunk - tolerance, shrunk + tolerance])
        } else {
            // A SEG's level moves up to twice as far as that of a resting COM.
            let tolerance = inner.max(2.0 * pull.abs() + CLOSEST * span);
            [proper - tolerance, proper + tolerance]
        };
        let unknown = (BENEFIT.0 * cell.uncertainty()).min(BENEFIT.1 * span);
        (low - unknown..=high + unknown).contains(&(cell.value - offset))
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
