//! Whether each COM repeats the first one's waveform a whole number of slots later, from one threshold alone.

use lcdrig_signal::Trace;
use lcdrig_spec::Pin;
use lcdrig_spec::registers::Duty;

use super::capture::AnalysedCapture;
use super::finding::{Behaviour, Finding};
use crate::family;
use crate::wording::list;

/// The moments of a frame at which two COMs are compared.
const MOMENTS: usize = 512;
/// Two waveforms are the same if they agree at this share of them. At 1/8 duty, COMs that are a slot
/// apart differ at an eighth or more.
const SAME: f64 = 0.94;

/// The time in which each COM is selected once, in samples. Scans follow each other with no gap.
#[derive(Clone, Copy)]
struct Scan {
    start: f64,
    length: f64,
}

impl Scan {
    /// The time that is a share of a scan after `at`, counted round within the scan that holds it.
    fn on(self, at: f64, share: f64) -> f64 {
        let within = (at - self.start).rem_euclid(self.length);
        let later = at - within + (within + share * self.length) % self.length;
        // A frame holds one scan or two, so two scans later the waveform is the same.
        if later < 0.0 { later + 2.0 * self.length } else { later }
    }
}

/// `slots` is the number of them in a scan, if it is known.
pub(crate) fn com_order(analysed: &AnalysedCapture<'_>, slots: Option<u8>) -> Finding {
    let frame = analysed.analysis.frame_hz.map(|frame| frame.value);
    let coms: Vec<(u8, &Trace)> = analysed
        .pins
        .iter()
        .filter_map(
            |(pin, trace)| {
                if let Pin::Com(com) = pin { Some((*com, trace.as_ref())) } else { None }
            },
        )
        .collect();
    let middle = (analysed.bottom() + analysed.scale() / 2.0) as f32;
    let level = |trace: &Trace, sample: f64| match trace {
        Trace::Analog(analog) => {
            analog.samples.get(sample as usize).is_some_and(|volts| *volts > middle)
        }
        Trace::Digital(line) => {
            line.initial ^ (line.edges.partition_point(|edge| *edge <= sample as u64) % 2 == 1)
        }
    };
    let is_still = |trace: &Trace| match trace {
        Trace::Analog(analog) => {
            analog.samples.iter().all(|volts| (*volts > middle) == level(trace, 0.0))
        }
        Trace::Digital(line) => line.edges.is_empty(),
    };
    let still: Vec<Pin> =
        coms.iter().filter(|(_, trace)| is_still(trace)).map(|(com, _)| Pin::Com(*com)).collect();
    if !still.is_empty() && analysed.conclusive {
        return wrong(
            format!("no edge on {}: stuck, open or not bonded", list(&still, ", ")),
            still,
        );
    }
    let (Some(frame), Some(slots), [(first, model), others @ ..]) = (frame, slots, &coms[..])
    else {
        let unsettled = if analysed.conclusive && !coms.is_empty() {
            Finding::Suspect
        } else {
            Finding::NotMeasurable
        };
        return unsettled("the COMs show no frame".to_owned());
    };
    // At a low duty, a chip may repeat the COMs that it scans on those that it does not.
    let duty = Duty::ALL.iter().find(|duty| duty.coms() == slots);
    let family = family::of(analysed.expected.chip);
    let slot = |com: u8| duty.and_then(|duty| family.repeated_com(*duty, com)).unwrap_or(com);
    let after_first = |com: u8| (slot(com) % slots + slots - slot(*first) % slots) % slots;
    let period =
        model.timebase().map_or(f64::INFINITY, |timebase| (frame * timebase.interval).recip());
    if 2.0 * period > model.samples() as f64 {
        return Finding::NotMeasurable("the capture is shorter than two frames".to_owned());
    }
    let follows_in = |scan: Scan, earlier: &Trace, later: &Trace, by: u8| {
        let moments = (0..MOMENTS).map(|moment| period * moment as f64 / MOMENTS as f64);
        let share = f64::from(by) / f64::from(slots);
        let same = moments.filter(|at| level(earlier, *at) == level(later, scan.on(*at, share)));
        same.count() as f64 >= SAME * MOMENTS as f64
    };
    // Type A has one scan in a frame. Type B has two, which begin a whole number of phases from an edge.
    let edge = (1..period as usize).find(|at| level(model, *at as f64) != level(model, 0.0));
    let type_b = (0..slots).map(|phase| Scan {
        start: edge.unwrap_or(0) as f64 + period / 2.0 * f64::from(phase) / f64::from(slots),
        length: period / 2.0,
    });
    let out_of_turn = |scan: &Scan| {
        let odd =
            others.iter().filter(|(com, it)| !follows_in(*scan, model, it, after_first(*com)));
        let has_a_slot = |it: &Trace| (1..slots).any(|slot| follows_in(*scan, model, it, slot));
        (odd.clone().filter(|(_, trace)| !has_a_slot(trace)).count(), odd.count())
    };
    let type_a = Scan { start: 0.0, length: period };
    let scan = [type_a].into_iter().chain(type_b).min_by_key(out_of_turn).unwrap_or(type_a);
    let follows = |earlier: &Trace, later: &Trace, by: u8| follows_in(scan, earlier, later, by);
    for (at, (one, trace)) in coms.iter().enumerate() {
        let mut apart = coms[at + 1..].iter().filter(|(other, _)| slot(*other) != slot(*one));
        if let Some((other, _)) = apart.find(|(_, other)| follows(trace, other, 0)) {
            return wrong(
                format!("COM{one} and COM{other} are joined"),
                vec![Pin::Com(*one), Pin::Com(*other)],
            );
        }
    }
    let (mut late, mut pins) = (Vec::new(), Vec::new());
    for (com, trace) in
        others.iter().filter(|(com, trace)| !follows(model, trace, after_first(*com)))
    {
        let Some(slot) = (1..slots).find(|slot| follows(model, trace, *slot)) else {
            // Channels whose thresholds lie on either side of a level see the same waveform differently.
            return Finding::Suspect(format!(
                "COM{com} does not look like COM{first}: a bad pin, or a threshold close to a level"
            ));
        };
        late.push(format!("COM{com} is selected {slot} slots after COM{first}"));
        pins.push(Pin::Com(*com));
    }
    match late.is_empty() {
        true => Finding::faults("in turn", &[]),
        false => wrong(format!("{}: pins are swapped", late.join("; ")), pins),
    }
}

fn wrong(detail: String, pins: Vec<Pin>) -> Finding {
    Finding::Behaviour(Behaviour {
        observed: "not in turn".to_owned(),
        mismatches: Some(1),
        detail: Some(detail),
        pins,
    })
}
