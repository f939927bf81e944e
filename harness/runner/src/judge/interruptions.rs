//! What goes wrong for a time only: the faults that it proves, and the doubts that it leaves.

use std::collections::{BTreeMap, BTreeSet};

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::{Activity, DrivenStretch, Gap, GapKind, Role};
use lcdrig_spec::chip::Property;
use lcdrig_spec::limit::LimitId;

use super::capture::{AnalysedCapture, pin_of};
use super::diagnosis::{Fault, rounded};
use super::frames::{Located, time};

/// A dark display rests at VLCD or above. This share of it allows for a channel's gain and offset.
const RESTING: f64 = 0.85;
/// Frames that a stretch needs before a pin can be called out of shape in it. In fewer, a rewrite
/// can leave no whole picture.
const ENOUGH_FRAMES: usize = 4;
/// The share by which hum and 4 % of ripple on the supply may move the RMS of one frame.
const RMS_RIPPLE: f64 = 0.055;
/// The DC that they may leave in one frame, as a share of VLCD.
const DC_RIPPLE: f64 = 0.03;

/// Says what happens in a gap, and when.
pub(crate) fn describe(gap: &Gap) -> String {
    let what = match (gap.kind, gap.pin, gap.volts) {
        (GapKind::Dropout, Some(pin), _) => format!("{pin} drops out"),
        (GapKind::Dark, _, Some(volts)) => format!("every pin stays at {}", rounded(volts)),
        (kind, ..) => kind.to_string(),
    };
    format!("{what} from {} to {}", time(gap.span[0]), time(gap.span[1]))
}

/// The stretch that runs before a gap, and the one that runs after it. They may be the same.
pub(crate) fn sides<'s>(
    analysed: &'s AnalysedCapture<'_>,
    gap: &Gap,
) -> [Option<&'s DrivenStretch>; 2] {
    let middle = (gap.span[0] + gap.span[1]) / 2.0;
    let next = analysed.stretches.partition_point(|stretch| stretch.span[0] < middle);
    let [before, after] = [next.checked_sub(1), Some(next)].map(|at| analysed.stretches.get(at?));
    [before, before.filter(|around| around.span[1] > middle).or(after)]
}

/// Whether the pins are dark at a voltage at which no command leaves them.
pub(crate) fn is_unpowered(analysed: &AnalysedCapture<'_>, gap: &Gap) -> bool {
    let vlcd = sides(analysed, gap).into_iter().flatten().filter_map(|side| side.vlcd);
    let least = vlcd.map(|vlcd| RESTING * vlcd.value).reduce(f64::min);
    // The datasheets of the BU9792's clones do not say where a stopped output rests.
    let may_rest_low = analysed.expected.chip.is(Property::Bu9792);
    let is_low = gap.volts.zip(least).is_some_and(|(volts, least)| volts < least);
    gap.kind == GapKind::Dark && is_low && !may_rest_low
}

fn count(analysed: &AnalysedCapture<'_>, kind: GapKind) -> usize {
    analysed.gaps.iter().filter(|gap| gap.kind == kind).count()
}

fn is_fault(analysed: &AnalysedCapture<'_>, gap: &Gap) -> bool {
    match gap.kind {
        GapKind::Frozen | GapKind::Dropout => true,
        // One command that was not recorded may restart the scan.
        GapKind::OutOfTurn => analysed.conclusive || count(analysed, GapKind::OutOfTurn) > 1,
        // A part that loses its supply is reset, and stays dark until it has been set up again.
        GapKind::Dark => {
            let reset = analysed
                .expected
                .chip
                .limits
                .row(LimitId::ResetOffTime)
                .and_then(|limit| limit.bounds.min);
            let is_brief = reset.is_some_and(|reset| gap.span[1] - gap.span[0] < reset);
            is_brief
                && is_unpowered(analysed, gap)
                && sides(analysed, gap).iter().all(Option::is_some)
        }
        _ => false,
    }
}

/// The first fault of each kind on each pin.
pub(super) fn faults(captures: &[&AnalysedCapture<'_>]) -> Vec<Fault> {
    let mut first = BTreeMap::new();
    for analysed in captures {
        for gap in analysed.gaps.iter().filter(|gap| is_fault(analysed, gap)) {
            let fault = || Fault::new(describe(gap), Vec::from_iter(gap.pin.map(pin_of)));
            first.entry((gap.kind, gap.pin)).or_insert_with(fault);
        }
        let long =
            analysed.stretches.iter().filter(|stretch| stretch.frames.len() >= ENOUGH_FRAMES);
        for (stretch, pin) in long.flat_map(|one| one.pins.iter().map(move |pin| (one, pin))) {
            if !pin.on_levels {
                let [from, to] = stretch.span.map(time);
                let text = format!(
                    "{} does not have the waveform of its role from {from} to {to}",
                    pin.role
                );
                first
                    .entry((GapKind::Dropout, Some(pin.role)))
                    .or_insert(Fault::new(text, vec![pin_of(pin.role)]));
            }
        }
    }
    first.into_values().collect()
}

/// What a sound part on a sound bench does not show, but which proves nothing against the part.
pub(crate) fn doubts(analysed: &AnalysedCapture<'_>) -> Vec<String> {
    // Firmware may well change a setting once, but seldom twice within one capture.
    let keeps_changing = count(analysed, GapKind::Change) > 1;
    let is_odd = |gap: &&Gap| match gap.kind {
        GapKind::Brief => false,
        GapKind::Change => keeps_changing,
        // The supply may be switched on before the drive, or off after it.
        GapKind::Dark => {
            is_unpowered(analysed, gap) && sides(analysed, gap).iter().all(Option::is_some)
        }
        _ => true,
    };
    let mut kinds = BTreeSet::new();
    let gaps =
        analysed.gaps.iter().filter(is_odd).filter(|gap| kinds.insert(gap.kind)).map(describe);
    let out_of_shape = analysed.steady_frames().find_map(|one| {
        let pin = one.stretch.pins.iter().find(|pin| !pin.on_levels)?;
        Some(format!("{} does not have the waveform of its role in {}", pin.role, one.name()))
    });
    gaps.chain(unframed_com(analysed))
        .chain(out_of_shape)
        .chain(one_sided(analysed))
        .chain(unsteady_vlcd(analysed))
        .chain(disturbed(analysed))
        .collect()
}

/// A COM that moves, in a capture in which no analog COM shows a frame.
pub(crate) fn unframed_com(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let analysis = &analysed.analysis;
    let com = analysis.pins.iter().find(|pin| {
        matches!(pin.role, Role::Com(_))
            && pin.activity == Activity::Irregular
            && pin.mean.is_some()
    });
    com.filter(|_| analysis.duty.is_none())
        .map(|com| format!("{} moves, but shows no regular frame", com.role))
}

/// A frame whose VLCD is not that of the frames before and after it.
fn unsteady_vlcd(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let is_off = |one: &Located| {
        let both = one.vlcd().zip(one.stretch.vlcd);
        both.is_some_and(|(own, usual)| (own.value / usual.value - 1.0).abs() > RMS_RIPPLE)
    };
    // VLCD may take some frames to settle after a change.
    let mut settled = analysed.steady_frames().skip_while(is_off);
    let odd = settled.find(is_off)?;
    let volts = odd.vlcd().map(|vlcd| rounded(vlcd.value))?;
    settled
        .any(|later| !is_off(&later))
        .then(|| format!("VLCD moves to {volts} in {}, and returns", odd.name()))
}

/// A pixel that never changes, yet more than once is driven on in one polarity only.
fn one_sided(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let mut histories: BTreeMap<(u8, u8), Vec<_>> = BTreeMap::new();
    for frame in analysed.steady_frames() {
        for pixel in &frame.settled().pixels {
            histories.entry((pixel.com, pixel.seg)).or_default().push((frame, pixel.on));
        }
    }
    histories.into_iter().find_map(|((com, seg), history)| {
        let frames_with = |on: [bool; 2]| history.iter().filter(move |seen| seen.1 == on);
        let has = |on| frames_with(on).next().is_some();
        let split =
            [[true, false], [false, true]].into_iter().find(|&on| frames_with(on).count() > 1)?;
        let (first, _) = frames_with(split).next()?;
        let is_rewritten = has([split[1], split[0]]) || (has([true; 2]) && has([false; 2]));
        (!is_rewritten).then(|| {
            format!(
                "the pixel of COM{com} and SEG{seg} is on in one polarity only, first in {}",
                first.name()
            )
        })
    })
}

/// A frame whose RMS or DC is not that of the other frames with the same levels, so that something
/// happens between the times at which levels are read.
fn disturbed(analysed: &AnalysedCapture<'_>) -> Option<String> {
    let steady: Vec<Located> = analysed.steady_frames().collect();
    // The first frame of a new picture still has the last edges of the old one.
    let mut sets: BTreeMap<_, Vec<Located>> = BTreeMap::new();
    for [before, one] in steady.array_windows() {
        if std::ptr::eq(before.settled(), one.settled()) {
            sets.entry(std::ptr::from_ref(one.settled())).or_default().push(*one);
        }
    }
    let odd = sets.values().filter(|set| set.len() >= ENOUGH_FRAMES).filter_map(|set| {
        let vlcd = set[0].vlcd()?.value;
        set[0].settled().pixels.iter().enumerate().find_map(|(index, pixel)| {
            let stands_out = |of: &dyn Fn(&Located) -> Estimate, by: f64| {
                let mut values: Vec<f64> = set.iter().map(|one| of(one).value).collect();
                values.sort_by(f64::total_cmp);
                let usual = values[values.len() / 2];
                set.iter()
                    .find(|one| (of(one).value - usual).abs() > by + 2.0 * of(one).uncertainty)
            };
            // A dark pixel of a static drive has no voltage, so one sample on an edge multiplies its
            // RMS. What it gains is judged as if it were added to a lit pixel.
            let base = if set[0].stretch.duty == 1 && !pixel.on[0] { vlcd } else { 0.0 };
            let with_base = |rms: Estimate| Estimate { value: rms.value.hypot(base), ..rms };
            let ripple = RMS_RIPPLE * with_base(pixel.rms).value;
            let rms = stands_out(&|one| with_base(one.frame.pixels[index].rms), ripple);
            let one = rms.or(stands_out(&|one| one.frame.pixels[index].dc, DC_RIPPLE * vlcd))?;
            Some((*one, pixel))
        })
    });
    let (one, pixel) = odd.min_by(|a, b| a.0.frame.span[0].total_cmp(&b.0.frame.span[0]))?;
    Some(format!(
        "the voltage from COM{} to SEG{} is disturbed in {}",
        pixel.com,
        pixel.seg,
        one.name()
    ))
}
