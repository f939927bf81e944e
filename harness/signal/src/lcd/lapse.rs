//! Finds the times in which one pin fails, as with a cracked bond, or in which the whole drive freezes.
//!
//! Settled levels leave such frames out as spikes, and a steady stretch may lie beside them.

use super::key_scan;
use super::pin::{Pin, map_sized};
use super::reading::Reading;
use super::stats::{extent, mean, median, middle, scatter};

/// A pin that stays within this share of a step stands still. No driven pin swings by less than one.
const STILL: f64 = 0.3;
/// A reading that is this share of a step from its level is on another one.
const ASTRAY: f64 = 0.55;
/// Phases on either side of a stray reading in which another COM must be sound.
const AROUND: usize = 2;
/// Samples in a phase, below which a reading may fall on an edge.
const FINE: f64 = 4.5;

type Span = [f64; 2];

/// Times, in order.
pub(super) struct Lapses {
    /// For each pin. Only one that is otherwise on its levels has any.
    pub of_pins: Vec<Vec<Span>>,
    /// Every pin stands still, and not all at one voltage as in a dark display.
    pub frozen: Vec<Span>,
}

pub(super) fn find(pins: &[Pin], reading: &Reading) -> Lapses {
    let stretch = &reading.stretch;
    let looks: Vec<(usize, &Pin)> = (pins.iter().enumerate())
        .filter(|&(index, pin)| {
            reading.fits[index].levels.is_some()
                && !reading.model.for_pin(pin).floating
                && stretch.phase_length() * pin.rate >= FINE
        })
        .collect();
    let seen = map_sized(&looks, 30 * looks.len() * stretch.phases(), |&(index, pin)| {
        (stalls(pin, reading), strays(index, pin, reading))
    });
    let mut lapses = vec![Vec::new(); pins.len()];
    for (&(index, pin), (stalls, strays)) in looks.iter().zip(&seen) {
        let coms =
            || looks.iter().zip(&seen).filter(|((other, com), _)| *other != index && com.is_com());
        let mut own: Vec<Span> = Vec::new();
        for stall in stalls.iter() {
            let runs = |((_, com), seen): (&(usize, &Pin), &(Vec<Span>, _))| {
                longest_run(*stall, com.span(), &seen.0) >= longest_rest(reading)
                    && !is_blank(pin, com, *stall, reading)
            };
            own.extend(coms().any(runs).then_some(*stall));
        }
        let is_alone = |phase: &usize| {
            coms().any(|(_, (_, theirs))| {
                let next = theirs.partition_point(|other| other + AROUND < *phase);
                theirs.get(next).is_none_or(|other| *other > phase + AROUND)
            })
        };
        let alone: Vec<usize> = strays.iter().copied().filter(is_alone).collect();
        // One stray reading may be a burst of noise.
        let pairs = alone.array_windows().filter(|[a, b]| b - a <= stretch.cells);
        own.extend(pairs.map(|&[a, b]| [stretch.bounds[a], stretch.bounds[b + 1]]));
        lapses[index] = joined(own);
    }
    let is_frozen = |[from, to]: &Span| {
        let time = (from + to) / 2.0;
        let [low, high] = extent(looks.iter().map(|(_, pin)| volts(pin, time)));
        let holds = |stalls: &[Span]| {
            let next = stalls.partition_point(|stall| stall[1] < time);
            stalls.get(next).is_some_and(|stall| stall[0] < time)
        };
        high - low > ASTRAY * step(reading) && seen.iter().all(|(stalls, _)| holds(stalls))
    };
    let of_com = looks.iter().zip(&seen).find(|((_, pin), _)| pin.is_com());
    let stalls = of_com.into_iter().flat_map(|(_, (stalls, _))| stalls);
    Lapses { of_pins: lapses, frozen: stalls.copied().filter(is_frozen).collect() }
}

fn step(reading: &Reading) -> f64 {
    reading.model.ladder.span() / reading.model.bias as f64
}

/// A time for which no driven pin stands still, but for a blank SEG at 1/4 bias.
fn longest_rest(reading: &Reading) -> f64 {
    let scan = reading.model.scan;
    let phases = if reading.model.bias == 2 { scan.cells() } else { scan.duty };
    (phases as f64 + 1.5) * reading.stretch.phase_length()
}

/// The voltage at a time, without a spike.
fn volts(pin: &Pin, time: f64) -> f64 {
    let [a, b, c] = [-1.0, 0.0, 1.0].map(|samples| pin.at(time + samples / pin.rate));
    f64::from(middle(a, b, c))
}

/// Whether a SEG rests at half of VLCD, which is the mean of a COM, while the bias may be 1/4.
fn is_blank(pin: &Pin, com: &Pin, [from, to]: Span, reading: &Reading) -> bool {
    const LOOKS: usize = 256;
    let [start, end] = reading.stretch.span();
    let times = || (0..LOOKS).map(|nth| from + (to - from) * scatter(nth));
    let [own, half] = [pin, com].map(|pin| mean(times().map(|time| volts(pin, time))));
    let may_be_quarter = reading.model.bias == 4 || from < start || to > end;
    !pin.is_com() && may_be_quarter && (own - half).abs() < 0.5 * half
}

/// The times, anywhere in the capture, in which a pin stands still for too long.
fn stalls(pin: &Pin, reading: &Reading) -> Vec<Span> {
    let ([start, end], pitch) = (pin.span(), 0.37 * reading.stretch.phase_length());
    let (band, shortest) = (STILL * step(reading), longest_rest(reading));
    let mut stalls = Vec::new();
    let (mut since, mut low, mut high) = (start, f64::INFINITY, f64::NEG_INFINITY);
    for time in (0u32..).map(|nth| start + f64::from(nth) * pitch).take_while(|time| *time < end) {
        let now = volts(pin, time);
        (low, high) = (low.min(now), high.max(now));
        if high - low > band {
            stalls.extend((time - pitch - since >= shortest).then_some([since, time - pitch]));
            (since, low, high) = (time, now, now);
        }
    }
    stalls.extend((end - since >= shortest).then_some([since, end]));
    stalls
}

/// The longest part of `during` in which a COM was recorded and had none of its `stalls`.
fn longest_run(during: Span, recorded: Span, stalls: &[Span]) -> f64 {
    let (mut from, to) = (during[0].max(recorded[0]), during[1].min(recorded[1]));
    let first = stalls.partition_point(|stall| stall[1] <= from);
    let mut longest = 0f64;
    for stall in stalls[first..].iter().take_while(|stall| stall[0] < to) {
        longest = longest.max(stall[0] - from);
        from = stall[1];
    }
    longest.max(to - from)
}

/// The phases of the steady stretch in which a pin is on no level that it may have there, rising.
fn strays(index: usize, pin: &Pin, reading: &Reading) -> Vec<usize> {
    let Reading { model, stretch, .. } = reading;
    let Some(levels) = reading.fits[index].levels.as_deref() else { return Vec::new() };
    let tolerance = ASTRAY * step(reading) + 3.0 * pin.noise;
    let mut strays = Vec::new();
    for (cell, window) in key_scan::windows(pin, stretch, reading.key_scan).iter().enumerate() {
        let glance = |phase: usize| {
            (phase, window.glance(pin, stretch.bounds[phase], stretch.bounds[phase + 1]))
        };
        let readings: Vec<(usize, f64)> = stretch.phases_in(cell).map(glance).collect();
        let usual = median(readings.iter().map(|reading| reading.1));
        // Firmware may turn a pixel on and off again within a frame.
        let [on, off] = [true, false].map(|on| model.scan.seg_level(model.bias, cell, on));
        let other = model.ladder.level(model.bias, if levels[cell] == on { off } else { on });
        let [low, high] =
            if pin.is_com() { [usual; 2] } else { [usual.min(other), usual.max(other)] };
        // A slow edge between the two lingers in the middle, so only what lies outside them counts.
        let is_stray = |seen: f64| seen < low - tolerance || seen > high + tolerance;
        strays.extend(readings.iter().filter(|one| is_stray(one.1)).map(|one| one.0));
    }
    strays.sort_unstable();
    strays
}

fn joined(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
    spans.dedup_by(|next, kept| {
        let overlaps = next[0] <= kept[1];
        kept[1] = if overlaps { kept[1].max(next[1]) } else { kept[1] };
        overlaps
    });
    spans
}
