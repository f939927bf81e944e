//! Each pixel's state, RMS and DC.

use super::clipping::Clip;
use super::integrate::{self, Mean};
use super::pin::Pin;
use super::reading::Reading;
use super::settle::Cell;
use super::stats::mean;
use super::{Pixel, Role};
use crate::Estimate;

/// What a coupling capacitor may do to a swing, as a share of VLCD.
pub(super) const DROOP: f64 = 0.15;

/// One pin's share in its pixels.
struct Electrode<'e> {
    number: u8,
    pin: &'e Pin<'e>,
    cells: &'e [Cell],
    levels: Option<&'e [usize]>,
    slot: usize,
    /// The standard uncertainty of each level that no averaging removes.
    fixed: Vec<f64>,
    grain: f64,
}

/// Every pairing of a regular COM with a SEG, by SEG and then by COM.
pub(super) fn measure(
    pins: &[Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    frame_hz: Option<Estimate>,
) -> Vec<Pixel> {
    let model = &reading.model;
    let (mut coms, mut segs) = (Vec::new(), Vec::new());
    for (index, pin) in pins.iter().enumerate() {
        let (Some(cells), fit) = (&reading.cells[index], &reading.fits[index]) else { continue };
        let (list, number, slot) = match (pin.role, fit.slot) {
            (Role::Com(number), Some(slot)) => (&mut coms, number, slot),
            (Role::Seg(number), _) => (&mut segs, number, 0),
            _ => continue,
        };
        let mut fixed = vec![pin.undithered(); model.bias + 1];
        for (level, clip) in [0, model.bias].into_iter().zip(clips[index]) {
            match clip {
                Clip::Clear => {}
                Clip::Grazed => fixed[level] = fixed[level].hypot(0.6 * pin.noise),
                // A whole step may be missing before the pattern is lost.
                Clip::Clipped => fixed[level] = 0.5 * model.ladder.span() / model.bias as f64,
            }
        }
        let grain = mean(cells.iter().map(|cell| cell.grain)).max(pin.noise);
        list.push(Electrode {
            number,
            pin,
            cells,
            levels: fit.levels.as_deref(),
            slot,
            fixed,
            grain,
        });
    }
    if coms.is_empty() || segs.is_empty() {
        return Vec::new();
    }
    coms.sort_by_key(|com| com.number);
    segs.sort_by_key(|seg| seg.number);
    let [com_pins, seg_pins] =
        [&coms, &segs].map(|list| list.iter().map(|e| e.pin).collect::<Vec<_>>());
    let plain = integrate::pixels(&pins[reading.reference], &com_pins, &seg_pins, &reading.stretch);
    let pairs = segs.iter().flat_map(|seg| coms.iter().map(move |com| (com, seg)));
    // The clock's frames may be a little longer or shorter than the true ones.
    let frame = plain.samples / (plain.frames * pins[reading.reference].rate);
    let overrun = frame_hz
        .map_or(0.0, |hertz| (frame * hertz.value - 1.0).hypot(0.5 * frame * hertz.uncertainty));
    let pixel = |((com, seg), means)| pixel(com, seg, reading, means, plain.samples, overrun);
    pairs.zip(plain.means).map(pixel).collect()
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

fn pixel(
    com: &Electrode,
    seg: &Electrode,
    reading: &Reading,
    plain: [Mean; 2],
    samples: f64,
    overrun: f64,
) -> Pixel {
    let model = &reading.model;
    let span = model.ladder.span();
    let cells = com.cells.len();
    let across = |cell: usize| com.cells[cell].value - seg.cells[cell].value;
    let dc = mean((0..cells).map(across));
    let rms = mean((0..cells).map(|cell| across(cell).powi(2))).sqrt();

    let (mut of_dc, mut of_rms) = (Errors::default(), Errors::default());
    let per_volt = 1.0 / rms.max(1e-6 * span);
    for (electrode, sign) in [(com, 1.0), (seg, -1.0)] {
        of_dc.add(electrode, |_| sign);
        of_rms.add(electrode, |cell| sign * across(cell) * per_volt);
    }

    let white = (com.grain.powi(2) + seg.grain.powi(2)) / samples;
    // A key scan starts between two boundaries, so that edge is known to a sample only.
    let (key_dc, key_square) = reading.key_scan.map_or((0.0, 0.0), |key| {
        let grounded = com.cells[key.cell].value - model.ladder.bottom;
        let per_frame = 0.29 * (reading.stretch.phases() / cells) as f64 / samples;
        let held = across(key.cell);
        (per_frame * (grounded - held), per_frame * (grounded * grounded - held * held))
    });
    let [first, second] = plain;
    let closing = across(reading.stretch.cell(reading.stretch.phases() - 1));
    let (end_dc, end_square) =
        (overrun * (closing - dc), overrun * (closing * closing - rms * rms));
    let dc_variance =
        (first.sampling + white + key_dc.hypot(end_dc).powi(2)).max(first.scatter) + of_dc.fixed;
    // Noise adds its own power to the mean square.
    let plain_rms = (second.value - com.pin.noise.powi(2) - seg.pin.noise.powi(2)).max(0.0).sqrt();
    let slope = 0.25 / second.value.max(1e-12);
    let rms_variance = ((second.sampling + key_square.hypot(end_square).powi(2)) * slope + white)
        .max(second.scatter * slope)
        + of_rms.fixed;

    let [early, late] = model.scan.halves(com.slot);
    // On is the whole of VLCD each way, and off is two steps less.
    let selected = (across(early) - across(late)).abs() / 2.0;
    let on = match seg.levels {
        Some(_) => selected > span * (1.0 - 1.0 / model.bias as f64),
        None => rms > span * threshold(model.scan.duty, model.bias),
    };
    let (lost_rms, lost_dc) =
        if [com, seg].iter().any(|e| e.pin.is_ac_coupled() || model.floating && e.pin.still) {
            (DROOP * span + dc.abs(), span)
        } else {
            (0.0, 0.0)
        };
    Pixel {
        com: com.number,
        seg: seg.number,
        on,
        rms: Estimate::new(plain_rms, 2.0 * rms_variance.sqrt() + lost_rms),
        dc: Estimate::new(first.value, 2.0 * dc_variance.sqrt() + lost_dc),
        settled_rms: Estimate::new(rms, of_rms.expanded() + lost_rms),
        settled_dc: Estimate::new(dc, of_dc.expanded() + lost_dc),
    }
}

/// Halfway between the RMS of a pixel that is on and of one that is off, as a share of VLCD.
fn threshold(duty: usize, bias: usize) -> f64 {
    let (slots, steps) = (duty as f64, bias as f64);
    let rms = |selected: f64| ((selected * selected + slots - 1.0) / slots).sqrt() / steps;
    (rms(steps) + rms(steps - 2.0)) / 2.0
}
