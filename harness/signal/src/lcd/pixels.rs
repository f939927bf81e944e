//! Each pixel's state, RMS and DC.

use std::ops::Range;

use super::clipping::Clip;
use super::integrate::{self, Integrals};
use super::pin::{Pin, map_sized};
use super::reading::Reading;
use super::settle::Cell;
use super::stats::mean;
use super::{Pixel, PixelVoltage, Role};
use crate::Estimate;

/// What a coupling capacitor may do to a swing, as a share of VLCD.
pub(super) const DROOP: f64 = 0.15;
/// The standard uncertainty of an edge that lies anywhere between two samples, in samples.
const SAMPLING: f64 = 0.29;

/// One pin's share in its pixels.
pub(super) struct Electrode<'e> {
    pub number: u8,
    pub pin: &'e Pin<'e>,
    cells: &'e [Cell],
    pub levels: Option<&'e [usize]>,
    pub slot: usize,
    /// The standard uncertainty of each level that no averaging removes.
    fixed: Vec<f64>,
    grain: f64,
}

/// A pixel as its settled levels give it.
pub(super) struct Settled {
    pub on: bool,
    pub rms: Estimate,
    pub dc: Estimate,
    /// The variances of the RMS and of the DC that no averaging removes.
    fixed: [f64; 2],
    /// What AC coupling may have taken from the RMS and from the DC.
    lost: [f64; 2],
}

/// The regular COMs, and the SEGs, each by number. `of_pin` gives a pin's cells and their levels.
pub(super) fn electrodes<'e>(
    pins: &'e [Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    of_pin: impl Fn(usize) -> Option<(&'e [Cell], Option<&'e [usize]>)>,
) -> [Vec<Electrode<'e>>; 2] {
    let bias = reading.model.bias;
    let (mut coms, mut segs) = (Vec::new(), Vec::new());
    for (index, pin) in pins.iter().enumerate() {
        let Some((cells, levels)) = of_pin(index) else { continue };
        let (list, number, slot) = match (pin.role, reading.fits[index].slot) {
            (Role::Com(number), Some(slot)) => (&mut coms, number, slot),
            (Role::Seg(number), _) => (&mut segs, number, 0),
            _ => continue,
        };
        let mut fixed = vec![pin.undithered(); bias + 1];
        for (level, clip) in [0, bias].into_iter().zip(clips[index]) {
            // A whole step may be missing before the pattern is lost.
            fixed[level] = clip.uncertainty(pin).unwrap_or(0.5 * reading.step());
        }
        let grain = mean(cells.iter().map(|cell| cell.grain)).max(pin.noise);
        list.push(Electrode { number, pin, cells, levels, slot, fixed, grain });
    }
    [coms, segs].map(|mut list| {
        list.sort_by_key(|electrode| electrode.number);
        list
    })
}

/// The pixels of a stretch as they are in most of its frames, by SEG and then by COM.
struct Usual<'u> {
    reading: &'u Reading,
    reference: &'u Pin<'u>,
    coms: Vec<Electrode<'u>>,
    segs: Vec<Electrode<'u>>,
    settled: Vec<Settled>,
}

impl<'u> Usual<'u> {
    fn of(pins: &'u [Pin], reading: &'u Reading, clips: &[[Clip; 2]]) -> Self {
        let of_pin =
            |index: usize| Some((reading.cells(index)?, reading.fits[index].levels.as_deref()));
        let [coms, segs] = electrodes(pins, reading, clips, of_pin);
        let mut usual =
            Self { reading, reference: &pins[reading.reference], coms, segs, settled: Vec::new() };
        usual.settled = usual.pairs().map(|(com, seg)| settled(com, seg, reading)).collect();
        usual
    }

    fn pairs(&self) -> impl Iterator<Item = (&Electrode<'u>, &Electrode<'u>)> {
        self.segs.iter().flat_map(|seg| self.coms.iter().map(move |com| (com, seg)))
    }

    /// The voltages over some phases, which make up whole frames.
    fn over(&self, phases: Range<usize>, frame_hz: Option<Estimate>) -> Vec<PixelVoltage> {
        if self.settled.is_empty() {
            return Vec::new();
        }
        let [coms, segs] =
            [&self.coms, &self.segs].map(|list| list.iter().map(|e| e.pin).collect::<Vec<_>>());
        let closing = self.reading.stretch.cell(phases.end - 1);
        let plain = integrate::pixels(self.reference, &coms, &segs, &self.reading.stretch, phases);
        // The clock's frames may be a little longer or shorter than the true ones.
        let frame = plain.samples / (plain.frames * self.reference.rate);
        let overrun = frame_hz.map_or(0.5 / plain.samples, |hertz| {
            (frame * hertz.value - 1.0).hypot(0.5 * frame * hertz.uncertainty)
        });
        let voltage = |(index, pair)| self.voltage(index, pair, &plain, closing, overrun);
        self.pairs().enumerate().map(voltage).collect()
    }

    /// One pixel's voltage. The frames end with the cell `closing`, a share `overrun` too late.
    fn voltage(
        &self,
        index: usize,
        (com, seg): (&Electrode, &Electrode),
        plain: &Integrals,
        closing: usize,
        overrun: f64,
    ) -> PixelVoltage {
        let Settled { rms, dc, fixed, lost, .. } = self.settled[index];
        let across = |cell: usize| com.cells[cell].value - seg.cells[cell].value;
        let white = (com.grain.powi(2) + seg.grain.powi(2)) / plain.samples;
        // A key scan starts between two boundaries, so that edge is known to a sample only.
        let (key_dc, key_square) = self.reading.key_scan.map_or((0.0, 0.0), |key| {
            let grounded = com.cells[key.cell].value - self.reading.model.ladder.bottom;
            let per_frame = SAMPLING * plain.frames / plain.samples;
            let held = across(key.cell);
            (per_frame * (grounded - held), per_frame * (grounded * grounded - held * held))
        });
        let [first, second] = plain.means[index];
        let end_dc = overrun * (across(closing) - dc.value);
        let end_square = overrun * (across(closing).powi(2) - rms.value.powi(2));
        let dc_variance =
            (first.sampling + white + key_dc.hypot(end_dc).powi(2)).max(first.scatter) + fixed[1];
        // Noise adds its own power to the mean square.
        let square = (second.value - com.pin.noise.powi(2) - seg.pin.noise.powi(2)).max(0.0);
        let slope = 0.25 / second.value.max(1e-12);
        let rms_variance = ((second.sampling + key_square.hypot(end_square).powi(2)) * slope
            + white)
            .max(second.scatter * slope)
            + fixed[0];
        PixelVoltage {
            rms: Estimate::new(square.sqrt(), 2.0 * rms_variance.sqrt() + lost[0]),
            dc: Estimate::new(first.value, 2.0 * dc_variance.sqrt() + lost[1]),
        }
    }
}

/// Every pairing of a regular COM with a SEG, over the last whole frames of a stretch.
pub(super) fn measure(
    pins: &[Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    frame_hz: Option<Estimate>,
) -> Vec<Pixel> {
    let (usual, stretch) = (Usual::of(pins, reading, clips), &reading.stretch);
    let plain = usual.over(stretch.phases() % stretch.cells..stretch.phases(), frame_hz);
    let pixels = usual.pairs().zip(&usual.settled).zip(plain);
    let pixels = pixels.map(|(((com, seg), settled), PixelVoltage { rms, dc })| Pixel {
        com: com.number,
        seg: seg.number,
        on: settled.on,
        rms,
        dc,
        settled_rms: settled.rms,
        settled_dc: settled.dc,
    });
    pixels.collect()
}

/// The voltages of the same pixels in each of the frames that begin at `starts`.
pub(super) fn in_frames(
    pins: &[Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    starts: &[usize],
) -> Vec<Vec<PixelVoltage>> {
    let (usual, [from, to]) = (Usual::of(pins, reading, clips), reading.stretch.span());
    let work = ((to - from) * usual.reference.rate) as usize * usual.settled.len() / 4;
    map_sized(starts, work, |&start| usual.over(start..start + reading.stretch.cells, None))
}

/// The variances of the mean of `weight` times a pin's error, over the cells.
#[derive(Default)]
struct Errors {
    random: f64,
    /// Signed, and not yet squared.
    doubt: f64,
    hidden: f64,
    fixed: f64,
}

impl Errors {
    fn add(&mut self, electrode: &Electrode, weight: impl Fn(usize) -> f64) {
        // Cells on one level share that level's fixed error. No bias has more than seven levels.
        let (mut by_level, mut hidden) = ([0.0; 8], [0.0; 8]);
        let share = 1.0 / electrode.cells.len() as f64;
        for (index, cell) in electrode.cells.iter().enumerate() {
            let weight = weight(index) * share;
            self.random += (weight * cell.noise).powi(2);
            self.doubt += weight * cell.doubt;
            let level = electrode.levels.map_or(0, |levels| levels[index]);
            by_level[level] += weight;
            hidden[level] += weight * cell.hidden;
        }
        self.hidden += hidden.iter().map(|error| error * error).sum::<f64>();
        self.fixed +=
            by_level.iter().zip(&electrode.fixed).map(|(w, u)| (w * u).powi(2)).sum::<f64>();
    }

    fn expanded(&self) -> f64 {
        2.0 * (self.random + self.doubt * self.doubt + self.hidden + self.fixed).sqrt()
    }
}

/// A pixel from the settled levels of its pins, each for as long as its phase lasts.
pub(super) fn settled(com: &Electrode, seg: &Electrode, reading: &Reading) -> Settled {
    let (model, shares) = (&reading.model, &reading.stretch.shares);
    let span = model.ladder.span();
    let cells = com.cells.len();
    let across = |cell: usize| com.cells[cell].value - seg.cells[cell].value;
    let dc = mean((0..cells).map(|cell| shares[cell] * across(cell)));
    let rms = mean((0..cells).map(|cell| shares[cell] * across(cell).powi(2))).sqrt();

    let (mut of_dc, mut of_rms) = (Errors::default(), Errors::default());
    let per_volt = 1.0 / rms.max(1e-6 * span);
    for (electrode, sign) in [(com, 1.0), (seg, -1.0)] {
        of_dc.add(electrode, |_| sign);
        of_rms.add(electrode, |cell| sign * across(cell) * per_volt);
    }
    let [early, late] = model.scan.halves(com.slot);
    // On is the whole of VLCD each way, and off is some steps less.
    let selected = (across(early) - across(late)).abs() / 2.0;
    // Where an unlit SEG rests with the COMs, a pixel's RMS depends on the other pixels of that SEG.
    let on = match seg.levels.is_some() || model.rests_unlit() {
        true => selected > span * (1.0 - model.unlit as f64 / (2 * model.bias) as f64),
        false => rms > span * threshold(model.scan.duty, model.bias.max(2)),
    };
    let is_coupled = |e: &&Electrode| e.pin.is_ac_coupled() || model.floating && e.pin.still;
    let lost =
        if [com, seg].iter().any(is_coupled) { [DROOP * span + dc.abs(), span] } else { [0.0; 2] };
    Settled {
        on,
        rms: Estimate::new(rms, of_rms.expanded() + lost[0]),
        dc: Estimate::new(dc, of_dc.expanded() + lost[1]),
        fixed: [of_rms.fixed, of_dc.fixed],
        lost,
    }
}

/// Halfway between the RMS of a pixel that is on and of one that is off, as a share of VLCD.
fn threshold(duty: usize, bias: usize) -> f64 {
    let (slots, steps) = (duty as f64, bias as f64);
    let rms = |selected: f64| ((selected * selected + slots - 1.0) / slots).sqrt() / steps;
    (rms(steps) + rms(steps - 2.0)) / 2.0
}
