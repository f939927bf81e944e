//! Reads every pin in one stretch, against the clock and the scan of one COM.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Activity;
use super::classify::{Fit, Model};
use super::com_shape::ComShape;
use super::key_scan::{self, KeyScan};
use super::lock::NEAR_RAIL;
use super::pin::{Pin, map_sized};
use super::settle::Cell;
use super::stats::median;
use super::stretch::Stretch;
use super::track::{Glances, Track};

/// A second bias is tried if the ladder would be at most this much more uneven under it.
const CLOSE_CALL: f64 = 0.3;
/// Samples in a phase below which a pin cannot be read at all.
const FEWEST_SAMPLES: f64 = 2.0;
/// The share of a phase by which a stretch may reach past a pin's recording.
pub(super) const OVERHANG: f64 = 0.35;

/// A pin that spends this share of its phases this share of a step from any level is on none, as an
/// open pin that picks up hum is.
const WANDERING: (f64, f64) = (0.3, 0.3);
/// A scatter from frame to frame, as a share of VLCD, that takes over 0.1 V of hum at 4 V.
const UNSTEADY: f64 = 0.04;

/// All pins in one stretch.
pub(super) struct Reading {
    /// Which pin gave the clock.
    pub reference: usize,
    /// That pin's shape in this stretch.
    pub shape: ComShape,
    pub model: Model,
    pub stretch: Stretch,
    /// The whole run of the scan, which is longer where the recording of a pin has cut it.
    pub run: [f64; 2],
    pub key_scan: Option<KeyScan>,
    /// For each pin; `None` where it was not recorded during the stretch.
    pub tracks: Vec<Option<Track>>,
    pub fits: Vec<Fit>,
    /// For each cell, whether a faulty pin pulls the ladder in it.
    pub pulled: Vec<bool>,
}

impl Reading {
    /// `None` if the reference does not keep the shape of a COM once all its frames are read.
    pub fn of(pins: &[Pin], reference: usize, rough: &ComShape, stretch: Stretch) -> Option<Self> {
        let ([from, to], phase) = (stretch.span(), stretch.phase_length());
        let is_recorded = |pin: &&Pin| {
            let [start, end] = pin.span();
            phase * pin.rate >= FEWEST_SAMPLES && (start - from).max(to - end) <= OVERHANG * phase
        };
        let recorded: Vec<&Pin> = pins.iter().filter(is_recorded).collect();
        let key_scan = key_scan::find(&recorded, &stretch, &rough.ladder);
        let work = recorded.len() * ((to - from) * pins[reference].rate) as usize;
        let glances = map_sized(pins, work, |pin| {
            let windows = key_scan::windows(pin, &stretch, key_scan);
            is_recorded(&pin).then(|| Glances::take(pin, &stretch, windows, &rough.ladder))
        });
        let hum = median(glances.iter().flatten().filter_map(|glances| glances.of_rails));
        let glanced: Vec<_> = pins.iter().zip(glances).collect();
        let tracks = map_sized(&glanced, work, |(pin, glances)| {
            Some(Track::read(pin, &stretch, glances.as_ref()?, rough, hum))
        });
        let cells: Vec<Option<&[Cell]>> =
            tracks.iter().map(|track| Some(&track.as_ref()?.usual[..])).collect();

        // The lock saw one frame through noise. Now the reference is known from all of them.
        let settled: Vec<f64> = cells[reference]?.iter().map(|cell| cell.value).collect();
        let shape = rough.at(&settled)?;
        let (ladder, floating) = (shape.ladder, pins[reference].is_ac_coupled());
        let biases = ladder.biases(shape.scan.duty);
        let close = biases.iter().filter(|bias| bias.1 <= biases[0].1 + CLOSE_CALL);
        let rival = shape.rival.map(|ladder| (ladder, ladder.biases(shape.scan.duty)[0].0));
        let ladders = close.map(|&(bias, _)| (ladder, bias)).chain(rival);
        let best_for = |scan| {
            let models = ladders.clone().flat_map(|(ladder, bias)| {
                let model = move |&unlit| Model { scan, ladder, bias, unlit, floating };
                Model::unlit_steps(bias).iter().map(model)
            });
            let fitted = models.map(|model| (model, model.fit_all(pins, &cells)));
            fitted.min_by_key(|(model, (fits, _))| {
                Reverse((support(fits), evidence_of_unlit_level(model, pins, &tracks, &stretch)))
            })
        };
        let mut best = best_for(shape.scan)?;
        // One COM does not show which halves of the other slots belong together. Swapping them
        // would excuse a faulty pin too easily, so it must explain every pin.
        let explains_all = |fits: &[Fit]| fits.iter().all(|fit| fit.levels.is_some());
        if !explains_all(&best.1.0) {
            let backwards = best_for(shape.scan.backwards(shape.slot));
            best = backwards.filter(|(_, (fits, _))| explains_all(fits)).unwrap_or(best);
        }
        let (model, (fits, pulled)) = best;
        let run = [from, to];
        let mut reading =
            Self { reference, shape, model, stretch, run, key_scan, tracks, fits, pulled };
        for index in (0..pins.len()).filter(|&index| index != reference) {
            if reading.wanders(pins, index) {
                reading.fits[index] = Fit::none(false);
            }
        }
        Some(reading)
    }

    /// Whether a pin is off its levels so often that its commonest voltages fit them by chance.
    fn wanders(&self, pins: &[Pin], index: usize) -> bool {
        let (Some(levels), Some(track)) = (self.levels(pins, index), &self.tracks[index]) else {
            return false;
        };
        let is_off = |&phase: &usize| {
            let from_usual = track.at(phase).value - track.usual[self.stretch.cell(phase)].value;
            levels[phase].1.abs().min(from_usual.abs()) > WANDERING.1 * self.step()
        };
        // A flat SEG shows no sign of being driven, so one that is unsteady as well gets no allowance.
        let is_idle = self.fits[index].activity == Activity::Flat
            && track.scatter > UNSTEADY * self.model.ladder.span();
        let allowed = if is_idle { 0.0 } else { WANDERING.0 * levels.len() as f64 };
        (0..levels.len()).filter(is_off).count() as f64 > allowed
    }

    /// A pin's usual voltage in each cell.
    pub fn cells(&self, pin: usize) -> Option<&[Cell]> {
        Some(&self.tracks[pin].as_ref()?.usual)
    }

    /// How well the pins bear this reading out.
    pub fn support(&self) -> usize {
        support(&self.fits)
    }

    /// The volts from one level to the next.
    pub fn step(&self) -> f64 {
        self.model.ladder.span() / self.model.bias as f64
    }

    /// For each phase, the level that a pin should be on, and how many volts it is above that.
    /// A SEG should be on the nearest of its own. `None` for a pin that has not the shape of its role.
    pub fn levels(&self, pins: &[Pin], index: usize) -> Option<Vec<(usize, f64)>> {
        let (track, usual) = (self.tracks[index].as_ref()?, self.fits[index].levels.as_ref()?);
        let Model { scan, ladder, bias, .. } = self.model;
        let offset = self.model.for_pin(&pins[index]).offset(&track.usual);
        let level = |phase: usize| {
            let cell = self.stretch.cell(phase);
            let error =
                |level: usize| (level, track.at(phase).value - offset - ladder.level(bias, level));
            let is_as_usual =
                (track.at(phase).value - track.usual[cell].value).abs() < self.step() / 2.0;
            let may_change = !pins[index].is_com() && !is_as_usual;
            let choices = self.model.seg_levels().filter(|_| may_change);
            let errors = choices.map(|level| error(scan.mirrored(bias, cell, level)));
            errors.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or(error(usual[cell]))
        };
        Some((0..self.stretch.phases()).map(level).collect())
    }
}

/// A flat SEG is no evidence: an open pin rests at the middle too. Nor is a COM that repeats another.
fn support(fits: &[Fit]) -> usize {
    let slots: BTreeSet<usize> = fits.iter().filter_map(|fit| fit.slot).collect();
    let is_seg = |fit: &&Fit| fit.activity == Activity::Regular && fit.slot.is_none();
    3 * slots.len() + fits.iter().filter(is_seg).count()
}

/// The phases in which the SEGs are on the levels of a model at 1/2 bias. A SEG that is mostly lit
/// fits both kinds of unlit level, so its other frames must decide. The rarer kind needs a frame more.
fn evidence_of_unlit_level(
    model: &Model,
    pins: &[Pin],
    tracks: &[Option<Track>],
    stretch: &Stretch,
) -> usize {
    let Model { scan, ladder, bias, .. } = *model;
    if Model::unlit_steps(bias).len() == 1 {
        return 0;
    }
    let on_levels = |(pin, track): (&Pin, &Option<Track>)| {
        let track = track.as_ref().filter(|_| !pin.is_com())?;
        let offset = model.for_pin(pin).offset(&track.usual);
        let is_on_level = |&phase: &usize| {
            model.seg_levels().any(|level| {
                let volts = ladder.level(bias, scan.mirrored(bias, stretch.cell(phase), level));
                (track.at(phase).value - offset - volts).abs() < NEAR_RAIL * ladder.span()
            })
        };
        Some((0..stretch.phases()).filter(is_on_level).count())
    };
    let phases: usize = pins.iter().zip(tracks).filter_map(on_levels).sum();
    phases + if model.rests_unlit() { 0 } else { scan.cells() }
}
