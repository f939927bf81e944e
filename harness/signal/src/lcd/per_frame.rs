//! Gives every frame of a stretch its length, its levels and its pixels.

use std::collections::HashMap;

use super::clipping::Clip;
use super::levels::{self, Term};
use super::pin::Pin;
use super::pixels::{self, Electrode};
use super::reading::Reading;
use super::settle::Cell;
use super::stats::{mean, median};
use super::stretch::EDGE_DOUBT;
use super::{DrivenPin, DrivenStretch, Frame, Level, SettledFrame, SettledPixel, frequency, lag};
use crate::Estimate;

/// A pin whose swing is under this share of VLCD has lost a rail, and is no scale for its levels.
const LEAST_SWING: f64 = 0.5;

/// `edges` are those of the COM that gave the clock.
pub(super) fn describe(
    pins: &[Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    edges: &[f64],
) -> DrivenStretch {
    let Reading { stretch, model, tracks, fits, .. } = reading;
    let timing = frequency::of_reading(pins, reading);
    let steps: Vec<_> = (0..pins.len()).map(|index| reading.levels(pins, index)).collect();
    let starts = stretch.frames();
    let voltages = pixels::in_frames(pins, reading, clips, &starts);
    let (mut settled, mut known) = (Vec::new(), HashMap::new());
    let frame = |(&start, pixels): (&usize, _)| {
        let mut phases: Vec<usize> = (start..start + stretch.cells).collect();
        phases.rotate_right(stretch.cell(start));
        let groups = tracks.iter().flatten().flat_map(|t| phases.iter().map(|&k| t.group_of[k]));
        let place = *known.entry(groups.collect::<Vec<_>>()).or_insert_with(|| {
            settled.push(settle(pins, reading, clips, &steps, &phases));
            settled.len() - 1
        });
        Frame {
            span: [stretch.bounds[start], stretch.bounds[start + stretch.cells]],
            frame_hz: frame_hz(&pins[reading.reference], reading, start, edges),
            phases: phases.iter().map(|&phase| stretch.bounds[phase]).collect(),
            settled: place,
            pixels,
        }
    };
    let frames = starts.iter().zip(voltages).map(frame).collect();
    let driven = |(index, lag): (usize, Option<Estimate>)| {
        Some(DrivenPin {
            role: pins[index].role,
            activity: fits[index].activity,
            on_levels: fits[index].levels.is_some(),
            slot: fits[index].slot.map(|slot| slot as u8),
            lag,
            scatter: tracks[index].as_ref()?.scatter,
        })
    };
    let witnesses = levels::witnesses(pins, reading, clips);
    let (edge_time, lags) = lag::of_pins(pins, reading);
    DrivenStretch {
        span: stretch.span(),
        duty: model.scan.duty as u8,
        bias: model.bias as u8,
        drive: model.scan.drive(),
        frame_hz: timing.map(|timing| timing.hertz),
        vlcd: levels::measure(witnesses, model.bias, model.ladder.span()).vlcd,
        edge_time,
        pins: lags.into_iter().enumerate().filter_map(driven).collect(),
        frames,
        settled,
    }
}

/// One over the time from a frame's edges to the same edges of the next.
fn frame_hz(com: &Pin, reading: &Reading, start: usize, edges: &[f64]) -> Option<Estimate> {
    /// Edges that are timed, so that a spike on one does no harm.
    const TIMED: usize = 3;
    let stretch = &reading.stretch;
    let time = |bound| Some(stretch.edge_offset(bound, edges)? + stretch.bounds[bound]);
    // The boundaries nearest to the frame's start come first.
    let around = (0..stretch.cells).flat_map(|k| [Some(start + k), start.checked_sub(k + 1)]);
    let lengths = around.flatten().filter_map(|k| Some(time(k + stretch.cells)? - time(k)?));
    let length = median(lengths.take(TIMED));
    let doubt = com.timebase.interval + EDGE_DOUBT * stretch.phase_length();
    (length > doubt).then(|| Estimate::new(1.0 / length, doubt / (length * (length - doubt))))
}

/// The settled voltages of the frame that has these phases in its cells.
fn settle(
    pins: &[Pin],
    reading: &Reading,
    clips: &[[Clip; 2]],
    steps: &[Option<Vec<(usize, f64)>>],
    phases: &[usize],
) -> SettledFrame {
    let cells: Vec<Option<Vec<Cell>>> = (reading.tracks.iter())
        .map(|track| track.as_ref().map(|track| phases.iter().map(|&k| *track.at(k)).collect()))
        .collect();
    let steps: Vec<Option<Vec<usize>>> = (steps.iter())
        .map(|steps| steps.as_ref().map(|steps| phases.iter().map(|&k| steps[k].0).collect()))
        .collect();
    let of_pin = |index: usize| Some((cells[index].as_deref()?, steps[index].as_deref()));
    let [coms, segs] = pixels::electrodes(pins, reading, clips, of_pin);
    let pairs = segs.iter().flat_map(|seg| coms.iter().map(move |com| (com, seg)));
    let pixels = pairs.map(|(com, seg)| pixel(com, seg, reading)).collect();

    let bias = reading.model.bias;
    // A clipped level is `None`, and so is every level of a pin that cannot show any.
    let terms = |index: usize| -> Option<Vec<Option<Term>>> {
        let (cells, steps) =
            of_pin(index).filter(|_| !reading.model.for_pin(&pins[index]).floating)?;
        let term = |(cell, &step)| Term::of(&pins[index], cell, step, bias, clips[index]);
        Some(cells.iter().zip(steps?).map(term).collect())
    };
    let terms: Vec<_> = (0..pins.len()).map(terms).collect();
    let rails = |index: usize| {
        let on = |rail: usize| {
            let all = terms[index].as_ref()?.iter().zip(steps[index].as_ref()?);
            middle_one(all.filter(|(_, step)| **step == rail).filter_map(|(term, _)| *term), |t| {
                t.value
            })
        };
        let [bottom, top] = [on(0)?, on(bias)?];
        (top.value - bottom.value > LEAST_SWING * reading.model.ladder.span())
            .then_some([bottom, top])
    };
    let rails: Vec<Option<[Term; 2]>> = (0..pins.len()).map(rails).collect();
    let common =
        middle_one(rails.iter().flatten().copied(), |[bottom, top]| top.value - bottom.value);
    let mut levels = Vec::new();
    for (index, pin) in pins.iter().enumerate() {
        let (Some(terms), Some(steps), Some(track)) =
            (&terms[index], &steps[index], &reading.tracks[index])
        else {
            continue;
        };
        levels.extend(terms.iter().enumerate().filter_map(|(cell, term)| {
            let share = |rails: Option<[Term; 2]>| Some((*term)?.between(rails?).estimate());
            Some(Level {
                pin: pin.role,
                phase: cell as u8,
                positive: reading.model.scan.is_positive(cell),
                step: steps[cell] as u8,
                volts: (*term)?.estimate(),
                own_share: share(rails[index]),
                share: share(common),
                frames: track.sizes[track.group_of[phases[cell]]],
            })
        }));
    }
    SettledFrame { vlcd: common.map(|rails| Term::swing(rails).estimate()), levels, pixels }
}

/// The median item. Of two it takes the greater, because a fault can only shrink a swing.
fn middle_one<T: Copy>(items: impl Iterator<Item = T>, size: fn(&T) -> f64) -> Option<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_by(|a, b| size(a).total_cmp(&size(b)));
    items.get(items.len() / 2).copied()
}

fn pixel(com: &Electrode, seg: &Electrode, reading: &Reading) -> SettledPixel {
    let (scan, bias, stretch) = (reading.model.scan, reading.model.bias, &reading.stretch);
    let settled = pixels::settled(com, seg, reading);
    let phases = scan.by_polarity(com.slot);
    let mut pixel = SettledPixel {
        com: com.number,
        seg: seg.number,
        phases: phases.map(|cell| cell as u8),
        on: [settled.on; 2],
        changing: false,
        rms: settled.rms,
        dc: settled.dc,
        timing_dc: Estimate::new(0.0, 0.0),
    };
    let Some((of_com, of_seg)) = com.levels.zip(seg.levels) else { return pixel };
    pixel.on = phases.map(|cell| of_com[cell].abs_diff(of_seg[cell]) == bias);
    let mut slots = (0..scan.duty).map(|slot| scan.halves(slot));
    pixel.changing = slots.any(|[early, late]| of_seg[early] + of_seg[late] != bias);
    let ideal = |cell: usize| (of_com[cell] as f64 - of_seg[cell] as f64) * reading.step();
    let cells = || 0..scan.cells();
    // Each boundary is a median of edges, which are known to 0.29 samples.
    let sample = 1.0 / (stretch.phase_length() * com.pin.rate);
    let doubt = (0.6 * sample).hypot(EDGE_DOUBT / 4.0) * mean(cells().map(|k| ideal(k).abs()));
    pixel.timing_dc =
        Estimate::new(mean(cells().map(|k| ideal(k) * (stretch.shares[k] - 1.0))), doubt);
    pixel
}
