//! The levels, VLCD and ratios on which most cells of the regular pins agree.
//!
//! A cell that disagrees is not averaged in. It keeps its own value in the levels of its frames.

use super::clipping::Clip;
use super::pin::Pin;
use super::pixels::DROOP;
use super::reading::Reading;
use super::settle::Cell;
use super::stats::{mean, small_sample_factor};
use crate::Estimate;

/// The share of VLCD by which the gains and offsets of two channels may differ.
const CHANNELS_AGREE: f64 = 0.04;
/// The same for their ratios, in which only linearity and loading are left.
const RATIOS_AGREE: f64 = 0.015;
/// The same for two cells of one channel, which differ by the load that the other pins put on them.
const CELLS_AGREE: f64 = 0.004;
/// Standard uncertainties by which they may differ besides.
const DEVIATIONS: f64 = 5.0;

/// A pin that is on proper levels in every cell.
pub(super) struct Witness<'w> {
    pub pin: &'w Pin<'w>,
    pub cells: &'w [Cell],
    /// The level of each cell.
    pub levels: &'w [usize],
    pub clips: [Clip; 2],
    /// The cells that say nothing of the inner levels; may be empty.
    pub pulled: &'w [bool],
}

/// The bias ladder as measured.
pub(super) struct Levels {
    pub vlcd: Option<Estimate>,
    pub levels: Vec<Option<Estimate>>,
    pub ratios: Vec<Option<Estimate>>,
}

/// A value with its standard uncertainties, kept apart by how they average.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub value: f64,
    /// Independent from term to term.
    random: f64,
    /// From tails: signed, and common to the terms.
    doubt: f64,
    /// From the converter and from hidden tails: unsigned, and common to the terms of one level.
    fixed: f64,
}

impl Term {
    /// A cell that is on a level; `None` if that level is clipped.
    pub fn of(pin: &Pin, cell: &Cell, level: usize, bias: usize, clips: [Clip; 2]) -> Option<Self> {
        let clip = match level {
            0 => clips[0],
            _ if level == bias => clips[1],
            _ => Clip::Clear,
        };
        let fixed = clip.uncertainty(pin)?.hypot(cell.hidden);
        Some(Self { value: cell.value, random: cell.noise, doubt: cell.doubt, fixed })
    }

    /// The distance from the bottom rail to the top one.
    pub fn swing([bottom, top]: [Self; 2]) -> Self {
        Self::propagated(top.value - bottom.value, &[(1.0, top), (-1.0, bottom)])
    }

    /// This term as a share of the way from the bottom rail to the top one.
    pub fn between(self, [bottom, top]: [Self; 2]) -> Self {
        let height = top.value - bottom.value;
        let ratio = (self.value - bottom.value) / height;
        let parts = [(1.0, self), (-ratio, top), (ratio - 1.0, bottom)];
        Self::propagated(ratio, &parts.map(|(weight, term)| (weight / height, term)))
    }

    pub fn estimate(self) -> Estimate {
        Estimate::new(self.value, 2.0 * self.random.hypot(self.doubt).hypot(self.fixed))
    }

    /// A value with the uncertainty of a weighted sum of terms on different levels.
    fn propagated(value: f64, terms: &[(f64, Self)]) -> Self {
        let squares = |part: fn(&Self) -> f64| {
            terms.iter().map(|(weight, term)| (weight * part(term)).powi(2)).sum::<f64>().sqrt()
        };
        let doubt = terms.iter().map(|(weight, term)| weight * term.doubt).sum();
        Self { value, random: squares(|t| t.random), doubt, fixed: squares(|t| t.fixed) }
    }
}

/// The pins of a reading that are on their levels.
pub(super) fn witnesses<'w>(
    pins: &'w [Pin],
    reading: &'w Reading,
    clips: &[[Clip; 2]],
) -> Vec<Witness<'w>> {
    let witness = |index: usize| {
        let (cells, levels) = (reading.cells(index)?, reading.fits[index].levels.as_deref()?);
        Some(Witness {
            pin: &pins[index],
            cells,
            levels,
            clips: clips[index],
            pulled: &reading.pulled,
        })
    };
    (0..pins.len()).filter_map(witness).collect()
}

/// Measures the `bias + 1` levels. `span` is about VLCD.
///
/// AC-coupled pins count only if there are no others, and for VLCD alone.
pub(super) fn measure(mut witnesses: Vec<Witness>, bias: usize, span: f64) -> Levels {
    if witnesses.iter().all(|witness| witness.pin.is_ac_coupled() || witness.pin.still) {
        let vlcd = agreed(&witnesses, bias, span).vlcd.map(|vlcd| vlcd.widened(DROOP * vlcd.value));
        return Levels { vlcd, levels: vec![None; bias + 1], ratios: vec![None; bias + 1] };
    }
    witnesses.retain(|witness| !witness.pin.is_ac_coupled());
    agreed(&witnesses, bias, span)
}

fn agreed(witnesses: &[Witness], bias: usize, span: f64) -> Levels {
    let mut by_level = vec![Vec::new(); bias + 1];
    let mut ratios = vec![Vec::new(); bias + 1];
    let mut spans = Vec::new();
    let mut terms = Vec::new();
    for witness in witnesses {
        let own: Vec<_> =
            (0..=bias).map(|l| level_of(witness, l, bias, span, &mut terms)).collect();
        for (all, &term) in by_level.iter_mut().zip(&own) {
            all.extend(term);
        }
        let (Some(bottom), Some(top)) = (own[0], own[bias]) else { continue };
        spans.push(Term::swing([bottom, top]));
        for level in 1..bias {
            ratios[level].extend(own[level].map(|term| term.between([bottom, top])));
        }
    }
    // Channels differ by their gain and offset, which is no reason to leave one out.
    let volts = |terms: &mut Vec<Term>| pool(terms, CHANNELS_AGREE * span).map(Term::estimate);
    let vlcd = volts(&mut spans);
    let ratio = |terms: &mut Vec<Term>| pool(terms, RATIOS_AGREE).map(Term::estimate);
    let mut ratios: Vec<_> = ratios.iter_mut().map(ratio).collect();
    if vlcd.is_some() {
        (ratios[0], ratios[bias]) = (Some(Estimate::new(0.0, 0.0)), Some(Estimate::new(1.0, 0.0)));
    }
    Levels { vlcd, levels: by_level.iter_mut().map(volts).collect(), ratios }
}

/// One level as one pin shows it.
fn level_of(
    witness: &Witness,
    level: usize,
    bias: usize,
    span: f64,
    terms: &mut Vec<Term>,
) -> Option<Term> {
    let is_inner = level != 0 && level != bias;
    let counts = |&cell: &usize| {
        witness.levels[cell] == level && !(is_inner && witness.pulled.get(cell) == Some(&true))
    };
    let term =
        |cell: usize| Term::of(witness.pin, &witness.cells[cell], level, bias, witness.clips);
    terms.clear();
    terms.extend((0..witness.cells.len()).filter(counts).filter_map(term));
    pool(terms, CELLS_AGREE * span)
}

/// The weighted mean of the terms that agree with the middle one, to within `apart` and their noise.
fn pool(terms: &mut Vec<Term>, apart: f64) -> Option<Term> {
    let own = |term: &Term| term.random.powi(2) + term.doubt.powi(2) + (1e-4 * apart).powi(2);
    terms.sort_by(|a, b| a.value.total_cmp(&b.value));
    let centre = *terms.get(terms.len() / 2)?;
    let limit = |term: &Term| apart + DEVIATIONS * ((own(term) + own(&centre)).sqrt() + term.fixed);
    terms.retain(|term| (term.value - centre.value).abs() <= limit(term));
    if terms.len() < 2 {
        return terms.first().copied();
    }
    // Each variance is itself an estimate, so none may claim much more weight than is usual.
    let usual = mean(terms.iter().map(own));
    let weight = |term: &Term| 1.0 / (own(term) + 0.3 * usual + term.fixed.powi(2));
    let total: f64 = terms.iter().map(weight).sum();
    let average = |part: &dyn Fn(&Term) -> f64| {
        terms.iter().map(|term| weight(term) * part(term)).sum::<f64>() / total
    };
    let value = average(&|term| term.value);
    let (doubt, fixed) = (average(&|term| term.doubt), average(&|term| term.fixed));
    let mut random = average(&|term| weight(term) / total * term.random.powi(2)).sqrt();
    // What scatter is left among terms that agree is the channels' own error.
    let freedom = (terms.len() as f64 - 1.0).max(1.0);
    let scatter = average(&|term| (term.value - value).powi(2)) * (freedom + 1.0) / freedom;
    let expected = average(&own) + fixed * fixed;
    if scatter > expected * (1.0 + 3.0 * (2.0 / freedom).sqrt()) {
        let of_mean = (scatter / (freedom + 1.0)).sqrt() * small_sample_factor(freedom + 3.0);
        random = random.max(of_mean);
    }
    value.is_finite().then_some(Term { value, random, doubt, fixed })
}
