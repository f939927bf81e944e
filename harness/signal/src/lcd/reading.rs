//! Reads every pin against the clock and the scan of one COM, and picks the COM that most agree with.

use super::blink::{self, Dark};
use super::changes;
use super::classify::{Fit, Model};
use super::key_scan::{self, KeyScan};
use super::lock::{self, Lock};
use super::pin::{Pin, map_sized};
use super::scan::ComShape;
use super::settle::{self, Cell};
use super::stats::median;
use super::stretch::Stretch;
use super::{Activity, Drive};

/// Stretches, from the last one back, that are searched for a steady part.
const MOST_STRETCHES: usize = 8;
/// A second bias is tried if the ladder would be at most this much more uneven under it.
const CLOSE_CALL: f64 = 0.3;
const USUAL_DUTIES: [usize; 6] = [2, 3, 4, 6, 8, 16];

/// All pins, as one COM explains them.
pub(super) struct Reading {
    /// Which pin gave the clock.
    pub reference: usize,
    pub model: Model,
    /// The last steady stretch.
    pub stretch: Stretch,
    pub key_scan: Option<KeyScan>,
    /// For each pin; `None` where it was not recorded during the stretch.
    pub cells: Vec<Option<Vec<Cell>>>,
    pub fits: Vec<Fit>,
    /// For each cell, whether a faulty pin pulls the ladder in it.
    pub pulled: Vec<bool>,
    pub dark: Vec<Dark>,
    /// Whether anything happened besides the one steady stretch.
    pub changed: bool,
}

impl Reading {
    /// How well the pins bear this reading out.
    fn support(&self) -> usize {
        support(&self.fits)
    }
}

/// A flat SEG is no evidence: an open pin rests at the middle too.
fn support(fits: &[Fit]) -> usize {
    let weight = |fit: &Fit| if fit.slot.is_some() { 3 } else { 1 };
    fits.iter().filter(|fit| fit.activity == Activity::Regular).map(weight).sum()
}

/// The reading that most pins bear out, if any COM is regular.
pub(super) fn consensus(pins: &[Pin]) -> Option<Reading> {
    let mut candidates: Vec<usize> =
        (0..pins.len()).filter(|&index| pins[index].is_com() && pins[index].moves()).collect();
    // A fault can only shrink a COM's swing, so those with the whole of it go first.
    let usual = median(candidates.iter().map(|&index| pins[index].swing()));
    candidates.sort_by_key(|&index| (pins[index].swing() < 0.9 * usual, pins[index].role));
    let mut best: Option<Reading> = None;
    let mut explained = vec![false; pins.len()];
    for index in candidates {
        if explained[index] {
            continue;
        }
        let Some(reading) = from_com(pins, index) else {
            continue;
        };
        for (explained, fit) in explained.iter_mut().zip(&reading.fits) {
            *explained |= fit.slot.is_some();
        }
        let span = reading.model.ladder.span();
        let beats = |other: &Reading| match reading.support().cmp(&other.support()) {
            std::cmp::Ordering::Equal => span > 1.05 * other.model.ladder.span(),
            order => order.is_gt(),
        };
        if reading.fits[index].slot.is_some() && best.as_ref().is_none_or(beats) {
            best = Some(reading);
        }
    }
    best
}

/// Reads all pins on the clock of one, if that has the shape of a COM.
pub(super) fn from_com(pins: &[Pin], reference: usize) -> Option<Reading> {
    let lock = lock::find(&pins[reference], &|frame| {
        ComShape::of(frame).map(|shape| (shape, shape.origin))
    })?;
    let ComShape { scan, ladder, slot, .. } = lock.shape;
    let com = &pins[reference];
    if !is_duty_certain(&lock, com) {
        return None;
    }
    let floating = com.is_ac_coupled();
    let rough = Model { scan, ladder, bias: ladder.biases(scan.duty)[0].0, floating };

    let mut pixel_dark = Vec::new();
    let mut changed = lock.has_more(com);
    let (stretch, present, key_scan) =
        lock.stretches.iter().rev().take(MOST_STRETCHES).find_map(|whole| {
            let (shared, present) = shared_part(pins, whole);
            let recorded: Vec<&Pin> =
                pins.iter().zip(&present).filter(|p| *p.1).map(|p| p.0).collect();
            let key_scan = key_scan::find(&recorded, &shared, &ladder);
            let timeline = changes::follow(com, slot, &recorded, &shared, &rough, key_scan);
            changed |= timeline.parts.len() > 1;
            // Of a blinking display, the lit half is the one that has something to show.
            let blinks = blink::rate(&timeline.dark, shared.span()).is_some();
            let steady = |skip_blank: bool| {
                let parts = timeline.parts.iter().rev().filter(|part| !(skip_blank && part.blank));
                parts.map(|part| part.span).find_map(|span| shared.between(span))
            };
            let stretch = steady(blinks).or_else(|| steady(false))?;
            pixel_dark = timeline.dark;
            Some((stretch, present, key_scan))
        })?;

    let jobs: Vec<(&Pin, bool)> = pins.iter().zip(present).collect();
    let work = pins.len() * (stretch.phase_length() * com.rate) as usize * stretch.phases();
    let cells = map_sized(&jobs, work, |&(pin, present)| {
        let windows = key_scan::windows(pin, &stretch, key_scan);
        present.then(|| settle::cells(pin, &stretch, &windows, ladder.span()))
    });

    // The lock saw one frame through noise. Now the reference is known from all of them.
    let settled: Vec<f64> = cells[reference].as_ref()?.iter().map(|cell| cell.value).collect();
    let ladder = ComShape::of(&settled)?.ladder;
    let biases = ladder.biases(scan.duty);
    let (model, (fits, pulled)) = biases
        .iter()
        .filter(|bias| bias.1 <= biases[0].1 + CLOSE_CALL)
        .map(|&(bias, _)| Model { scan, ladder, bias, floating })
        .map(|model| (model, model.fit_all(pins, &cells)))
        .min_by_key(|(_, (fits, _))| std::cmp::Reverse(support(fits)))?;

    // A type B COM rests for less than half of a frame.
    let phase = stretch.phase_length();
    let rests = blink::rests(com, &lock.edges, (scan.duty as f64 + 1.5) * phase, phase);
    let dark = if rests.is_empty() { pixel_dark } else { rests };
    changed |= !dark.is_empty();
    Some(Reading { reference, model, stretch, key_scan, cells, fits, pulled, dark, changed })
}

/// Whether the width of the selected pulses rules out every other usual duty.
///
/// A type B COM has no edges while it rests, so that width is all that divides its frame.
fn is_duty_certain(lock: &Lock<ComShape>, com: &Pin) -> bool {
    let stretch = &lock.stretches[lock.stretches.len() - 1];
    let ([start, end], duty) = (stretch.span(), lock.shape.scan.duty);
    let phase = stretch.phase_length() * com.rate;
    if phase > 8.0 {
        return true;
    }
    let inside = lock.edges.windows(2).filter(|pair| pair[0] > start && pair[1] < end);
    let gaps: Vec<f64> = inside.map(|pair| (pair[1] - pair[0]) * com.rate).collect();
    let allows = |other: usize| {
        let length = phase * duty as f64 / other as f64;
        let misfits = gaps.iter().filter(|&&gap| {
            // A gap that is one phase under this duty would be one phase under the other, too.
            let phases = if gap < 1.5 * phase { 1.0 } else { (gap / length).round() };
            (gap - phases * length).abs() > 0.98
        });
        20 * misfits.count() <= gaps.len()
    };
    let every_edge = 10 * gaps.len() > 8 * stretch.phases() && lock.shape.scan.drive == Drive::A;
    every_edge
        || phase >= 4.0
            && allows(duty)
            && !USUAL_DUTIES.into_iter().any(|other| other != duty && allows(other))
}

/// The part of a stretch during which the pins were recorded, and which of them were.
fn shared_part(pins: &[Pin], whole: &Stretch) -> (Stretch, Vec<bool>) {
    let mut shared = whole.clone();
    let mut covers = |pin: &Pin| {
        let ([start, end], [from, to]) = (pin.span(), shared.span());
        let slack = 0.05 * shared.phase_length();
        if shared.phase_length() * pin.rate < 2.0 {
            return false;
        }
        (start <= from + slack && end >= to - slack)
            || shared.between([start, end]).map(|part| shared = part).is_some()
    };
    let present = pins.iter().map(&mut covers).collect();
    (shared, present)
}
