//! Follows the scan through the whole capture, on the COM that explains it best.

use super::com_shape::ComShape;
use super::gaps::{self, Gaps};
use super::lock::{self, Lock, NEAR_RAIL};
use super::pin::{Pin, SAME_SWING, probes};
use super::reading::{OVERHANG, Reading};
use super::stats::median;
use super::stretch::{Stretch, Window};
use super::{Drive, GapKind, changes, key_scan};

const USUAL_DUTIES: [usize; 6] = [2, 3, 4, 6, 8, 16];
/// The most COMs that are tried because the one before left time unexplained.
const MOST_RETRIES: usize = 2;

/// A capture, divided into the stretches in which the scan runs and the gaps between them.
pub(super) struct Followed {
    /// In order of time; never empty.
    pub readings: Vec<Reading>,
    pub gaps: Gaps,
    /// The edges of the COM that gave the clock.
    pub edges: Vec<f64>,
}

impl Followed {
    pub fn longest(&self) -> &Reading {
        let longest = self.readings.iter().max_by_key(|reading| reading.stretch.phases());
        longest.unwrap_or(&self.readings[0])
    }

    /// The time in which the COM that gave the clock did something other than scan or rest.
    fn lost(&self) -> f64 {
        let is_lost = |kind| matches!(kind, GapKind::Dropout | GapKind::Unexplained);
        let lost = self.gaps.list.iter().filter(|gap| is_lost(gap.kind));
        lost.map(|gap| gap.span[1] - gap.span[0]).sum()
    }

    fn beats(&self, other: &Self) -> bool {
        let (own, theirs) = (self.longest(), other.longest());
        let wider = own.model.ladder.span() / theirs.model.ladder.span() - 1.0;
        match own.support().cmp(&theirs.support()) {
            std::cmp::Ordering::Equal if wider.abs() > SAME_SWING / 2.0 => wider > 0.0,
            std::cmp::Ordering::Equal => self.lost() < other.lost() / 2.0,
            order => order.is_gt(),
        }
    }
}

/// The division that most pins bear out, if any COM is regular.
pub(super) fn follow(pins: &[Pin]) -> Option<Followed> {
    let mut candidates: Vec<usize> =
        (0..pins.len()).filter(|&index| pins[index].is_com() && pins[index].moves()).collect();
    // A fault can only shrink a COM's swing, so those with the whole of it go first.
    let whole = (1.0 - SAME_SWING) * median(candidates.iter().map(|&index| pins[index].swing()));
    candidates.sort_by_key(|&index| (pins[index].swing() < whole, pins[index].role));
    let mut best: Option<Followed> = None;
    let (mut explained, mut retries) = (vec![false; pins.len()], 0);
    for &index in &candidates {
        if explained[index] {
            if retries == MOST_RETRIES || best.as_ref().is_some_and(|best| best.lost() == 0.0) {
                continue;
            }
            retries += 1;
        }
        let Some(found) = from_com(pins, index, false) else { continue };
        for (explained, fit) in explained.iter_mut().zip(&found.longest().fits) {
            *explained |= fit.slot.is_some();
        }
        if best.as_ref().is_none_or(|best| found.beats(best)) {
            best = Some(found);
        }
    }
    // A static COM is a plain square wave, as any clock is. It takes a second pin in step with it to tell.
    let has_witness = |found: &Followed| {
        found.longest().fits.iter().filter(|fit| fit.levels.is_some()).count() > 1
    };
    let first = candidates.first().filter(|&&first| has_two_levels(&pins[first]));
    best.or_else(|| from_com(pins, *first?, true).filter(has_witness))
}

/// Whether a pin spends more time at VSS than between the rails, which no multiplexed COM does.
fn has_two_levels(pin: &Pin) -> bool {
    const LOOKS: usize = 1024;
    let share = |index: usize| (f64::from(pin.samples[index]) - pin.low) / pin.swing();
    let shares = || probes(0..pin.samples.len(), LOOKS).map(share);
    let inner = shares().filter(|share| (NEAR_RAIL..1.0 - NEAR_RAIL).contains(share));
    inner.count() < shares().filter(|&share| share < NEAR_RAIL).count()
}

/// Follows the scan on one pin, if that has the shape of a static or else of a multiplexed COM.
pub(super) fn from_com(pins: &[Pin], reference: usize, is_static: bool) -> Option<Followed> {
    let com = &pins[reference];
    let mut locks = lock::find_all(com, &|frame, uneven| {
        let shape = ComShape::of(frame).filter(|shape| (shape.scan.duty == 1) == is_static)?;
        // Only type A has an edge at every boundary, which uneven phases need.
        let has_every_edge =
            shape.scan.drive() == Some(Drive::A) && shape.ladder.biases(shape.scan.duty)[0].0 > 2;
        (!uneven || has_every_edge).then_some((shape, shape.origin))
    });
    locks.retain(|lock| is_duty_certain(lock, com));
    let mut readings: Vec<Reading> = Vec::new();
    for Lock { shape, stretches, .. } in &locks {
        for run in stretches.iter().flat_map(|whole| changes::at_one_level(com, shape, whole)) {
            let (span, rough) = (run.span(), shape.at(&rough_cells(com, &run)));
            let read = |stretch| Reading::of(pins, reference, rough.as_ref()?, stretch);
            let parts = with_the_same_pins(pins, run).into_iter().filter_map(read);
            let regular = parts.filter(|reading| reading.fits[reference].slot.is_some());
            readings.extend(regular.map(|reading| Reading { run: span, ..reading }));
        }
    }
    if readings.is_empty() {
        return None;
    }
    readings.sort_by(|a, b| a.stretch.bounds[0].total_cmp(&b.stretch.bounds[0]));
    let edges = best_edges(&locks);
    Some(Followed { gaps: gaps::explain(pins, &readings, &edges), readings, edges })
}

/// The edges of the whole capture, each as the lock that holds at its time has seen it.
fn best_edges(locks: &[Lock<ComShape>]) -> Vec<f64> {
    let mut edges = Vec::new();
    for (index, lock) in locks.iter().enumerate() {
        let holds = |time: &f64| {
            let slack = lock.stretches[0].phase_length() / 2.0;
            let next = lock.stretches.partition_point(|stretch| stretch.span()[1] + slack < *time);
            index == 0 || lock.stretches.get(next).is_some_and(|one| one.span()[0] - slack < *time)
        };
        edges.retain(|time| !holds(time));
        edges.extend(lock.edges.iter().copied().filter(holds));
    }
    edges.sort_by(f64::total_cmp);
    edges
}

/// A quick reading of each cell, from a few frames.
fn rough_cells(com: &Pin, stretch: &Stretch) -> Vec<f64> {
    const FRAMES: usize = 9;
    let cell = |(cell, window): (usize, &Window)| {
        let phases = stretch.phases_in(cell);
        let some = phases.clone().step_by(phases.len() / FRAMES + 1);
        median(some.map(|k| window.glance(com, stretch.bounds[k], stretch.bounds[k + 1])))
    };
    key_scan::windows(com, stretch, None).iter().enumerate().map(cell).collect()
}

/// Cuts a stretch wherever the recording of a pin begins or ends.
fn with_the_same_pins(pins: &[Pin], whole: Stretch) -> Vec<Stretch> {
    let ([start, end], slack) = (whole.span(), OVERHANG * whole.phase_length());
    let ends = pins.iter().flat_map(Pin::span);
    let mut cuts: Vec<f64> =
        ends.filter(|&time| time > start + slack && time < end - slack).collect();
    if cuts.is_empty() {
        return vec![whole];
    }
    cuts.extend([start, end]);
    cuts.sort_by(f64::total_cmp);
    let parts: Vec<_> = cuts.array_windows().filter_map(|&span| whole.between(span)).collect();
    if parts.is_empty() { vec![whole] } else { parts }
}

/// Whether the width of the selected pulses rules out every other usual duty.
///
/// A type B COM has no edges while it rests, so that width is all that divides its frame.
fn is_duty_certain(lock: &Lock<ComShape>, com: &Pin) -> bool {
    /// Samples in a phase from which on one more or less cannot change the duty.
    const AMPLE: f64 = 8.0;
    /// Samples in a phase below which a pulse's width says too little.
    const SCANT: f64 = 4.0;
    /// Samples by which the distance between two edges may be wrong.
    const GAP_ERROR: f64 = 0.98;
    let longest = lock.stretches.iter().max_by_key(|stretch| stretch.phases());
    let stretch = longest.unwrap_or(&lock.stretches[0]);
    let ([start, end], duty) = (stretch.span(), lock.shape.scan.duty);
    let phase = stretch.phase_length() * com.rate;
    if phase > AMPLE {
        return true;
    }
    let inside = lock.edges.windows(2).filter(|pair| pair[0] > start && pair[1] < end);
    let gaps: Vec<f64> = inside.map(|pair| (pair[1] - pair[0]) * com.rate).collect();
    let allows = |other: usize| {
        let length = phase * duty as f64 / other as f64;
        let misfits = gaps.iter().filter(|&&gap| {
            // A gap that is one phase under this duty would be one phase under the other, too.
            let phases = if gap < 1.5 * phase { 1.0 } else { (gap / length).round() };
            (gap - phases * length).abs() > GAP_ERROR
        });
        20 * misfits.count() <= gaps.len()
    };
    let every_edge =
        10 * gaps.len() > 8 * stretch.phases() && lock.shape.scan.drive() == Some(Drive::A);
    every_edge
        || phase >= SCANT
            && allows(duty)
            && !USUAL_DUTIES.into_iter().any(|other| other != duty && allows(other))
}
