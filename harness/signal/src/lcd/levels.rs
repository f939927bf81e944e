//! Pools the cells of the regular pins into levels, VLCD and ratios.

use super::clipping::Clip;
use super::pin::Pin;
use super::settle::Cell;
use super::stats::{mean, median, small_sample_factor};
use crate::Estimate;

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
struct Term {
    value: f64,
    /// Independent from term to term.
    random: f64,
    /// From tails: signed, and common to the terms.
    doubt: f64,
    /// From the converter and from hidden tails: unsigned, and common to the terms of one level.
    fixed: f64,
}

impl Term {
    fn estimate(self) -> Estimate {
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

/// Measures the `bias + 1` levels. `span` is about VLCD.
pub(super) fn measure(witnesses: &[Witness], bias: usize, span: f64) -> Levels {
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
        let height = top.value - bottom.value;
        spans.push(Term::propagated(height, &[(1.0, top), (-1.0, bottom)]));
        for level in 1..bias {
            ratios[level].extend(own[level].map(|term| {
                let ratio = (term.value - bottom.value) / height;
                let parts = [(1.0, term), (-ratio, top), (ratio - 1.0, bottom)];
                Term::propagated(ratio, &parts.map(|(weight, term)| (weight / height, term)))
            }));
        }
    }
    // Channels differ by their gain and offset, which is no reason to leave one out.
    let across = |terms: &mut Vec<Term>, scale: f64| pool(terms, 0.03 * scale).map(Term::estimate);
    let vlcd = across(&mut spans, span);
    let mut ratios: Vec<_> = ratios.iter_mut().map(|terms| across(terms, 1.0)).collect();
    if vlcd.is_some() {
        (ratios[0], ratios[bias]) = (Some(Estimate::new(0.0, 0.0)), Some(Estimate::new(1.0, 0.0)));
    }
    Levels { vlcd, levels: by_level.iter_mut().map(|terms| across(terms, span)).collect(), ratios }
}

/// One level as one pin shows it.
fn level_of(
    witness: &Witness,
    level: usize,
    bias: usize,
    span: f64,
    terms: &mut Vec<Term>,
) -> Option<Term> {
    let clip = match level {
        0 => witness.clips[0],
        _ if level == bias => witness.clips[1],
        _ => Clip::Clear,
    };
    let fixed = match clip {
        Clip::Clear => witness.pin.undithered(),
        // Cutting off half of the noise moves the mean by 0.4 of it.
        Clip::Grazed => witness.pin.undithered().hypot(0.6 * witness.pin.noise),
        Clip::Clipped => return None,
    };
    let is_inner = level != 0 && level != bias;
    let counts = |&cell: &usize| {
        witness.levels[cell] == level && !(is_inner && witness.pulled.get(cell) == Some(&true))
    };
    let cells = (0..witness.cells.len()).filter(counts).map(|cell| witness.cells[cell]);
    terms.clear();
    terms.extend(cells.map(|Cell { value, noise, doubt, hidden, .. }| Term {
        value,
        random: noise,
        doubt,
        fixed: fixed.hypot(hidden),
    }));
    pool(terms, 0.004 * span)
}

/// The weighted mean of terms that should be equal, less any that stand `apart` from the rest.
fn pool(terms: &mut Vec<Term>, apart: f64) -> Option<Term> {
    let count = terms.len();
    if count < 2 {
        return terms.first().copied();
    }
    let own = |term: &Term| term.random.powi(2) + term.doubt.powi(2) + (1e-4 * apart).powi(2);
    if count > 2 && terms.iter().any(|term| (term.value - terms[0].value).abs() > apart) {
        let centre = median(terms.iter().map(|term| term.value));
        let usual = median(terms.iter().map(|term| (term.value - centre).abs()));
        let limit = |term: &Term| apart.max(5.0 * usual) + 4.0 * (own(term).sqrt() + term.fixed);
        terms.retain(|term| (term.value - centre).abs() <= limit(term));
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
    // Terms that disagree beyond their own uncertainties show one that is not in the model.
    let freedom = (terms.len() as f64 - 1.0).max(1.0);
    let scatter = average(&|term| (term.value - value).powi(2)) * (freedom + 1.0) / freedom;
    let expected = average(&own) + fixed * fixed;
    if scatter > expected * (1.0 + 3.0 * (2.0 / freedom).sqrt()) {
        let of_mean = (scatter / (freedom + 1.0)).sqrt() * small_sample_factor(freedom + 3.0);
        random = random.max(of_mean);
    }
    value.is_finite().then_some(Term { value, random, doubt, fixed })
}
