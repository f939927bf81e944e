//! Accounts for the time outside the frames, and for the frames in which a pin leaves its levels.

use super::blink::{self, Dark};
use super::lock::{NEAR_RAIL, within};
use super::pin::{LOOKS, ODD_LOOKS, Pin};
use super::reading::Reading;
use super::stats::{extent, median, quantile};
use super::{Gap, GapKind};

/// Phases for which a COM stays on a rail before that is a rest. It is selected for one, or for two
/// once the frame rate has been halved.
const REST_PHASES: f64 = 2.6;
/// Phases next to a stretch that need no account: the one that was cut short, and the one before.
const MARGIN_PHASES: f64 = 2.3;
/// Phases at an end of the capture that may hold a rest too short to recognise, and a margin.
const END_PHASES: f64 = REST_PHASES + MARGIN_PHASES;
/// Frames that may pass before a drive is recognised, or while it moves to a new mode or VLCD.
const UNFRAMED_FRAMES: f64 = 2.3;
/// Pins within this share of VLCD are at one voltage. Two channels differ by up to 8 %, and the
/// least step is 25 %.
const SAME_VOLTAGE: f64 = 0.14;
/// Two stretches differ if their rates do by this share, which jitter never gives.
const OTHER_RATE: f64 = 0.08;
/// They also differ if VLCD does by this share. Adjustment steps are 2.7 % or more.
const OTHER_VLCD: f64 = 0.015;
/// A reading that is this share of a step from its level is on another one.
const ASTRAY: f64 = 0.55;

type Span = [f64; 2];

/// What the capture holds besides regular frames.
pub(super) struct Gaps {
    /// By their start.
    pub list: Vec<Gap>,
    /// The dark gaps that can be a blink, with how well their ends are known.
    pub dark: Vec<Dark>,
}

/// `edges` are those of the COM that gave the clock.
pub(super) fn explain(pins: &[Pin], readings: &[Reading], edges: &[f64]) -> Gaps {
    let mut gaps = Gaps { list: Vec::new(), dark: Vec::new() };
    let whole = pins[readings[0].reference].span();
    for index in 0..=readings.len() {
        let (before, after) = (index.checked_sub(1).map(|k| &readings[k]), readings.get(index));
        let from = before.map_or(whole[0], |reading| reading.run[1]);
        let to = after.map_or(whole[1], |reading| reading.run[0]);
        if before.zip(after).is_some_and(|(before, after)| before.run == after.run) {
            continue;
        }
        let near = before.or(after).unwrap_or(&readings[0]);
        Between { pins, edges, before, after, near, span: [from, to] }.explain(&mut gaps);
    }
    let changes = gaps.list.iter().filter(|gap| gap.kind == GapKind::Change);
    let changes: Vec<Span> = changes.map(|gap| gap.span).collect();
    for reading in readings {
        let dark = dark_phases(reading);
        gaps.list.extend(dark.chunk_by(|a, b| b - a == 1).map(|run| {
            let span = [run[0], run[run.len() - 1] + 1].map(|bound| reading.stretch.bounds[bound]);
            let volts = reading.tracks[reading.reference].as_ref().map(|it| it.at(run[0]).value);
            Gap { volts, ..gap(GapKind::Dark, span) }
        }));
        // The COM that gives the clock may show a change up to a frame after the other pins.
        let frame = reading.stretch.phase_length() * reading.stretch.cells as f64;
        let is_clear = |dropout: &Gap| {
            let [from, to] = dropout.span;
            !changes.iter().any(|change| change[0] - frame <= from && to <= change[1] + frame)
        };
        let found = (0..pins.len()).flat_map(|index| dropouts(pins, index, reading, &dark));
        gaps.list.extend(found.filter(is_clear));
    }
    gaps.list.sort_by(|a, b| a.span[0].total_cmp(&b.span[0]));
    // A rest may begin within a stretch, and go on after it.
    let margin = MARGIN_PHASES * readings[0].stretch.phase_length();
    let same = SAME_VOLTAGE * readings[0].model.ladder.span();
    gaps.list.dedup_by(|next, kept| {
        let apart = next.span[0] - kept.span[1];
        let is_one = match (kept.kind, next.kind) {
            (GapKind::Dark, GapKind::Dark) => {
                apart < margin
                    && next.volts.zip(kept.volts).is_some_and(|(a, b)| (a - b).abs() < same)
            }
            (GapKind::Unexplained, GapKind::Unexplained) => apart <= 0.0,
            _ => false,
        };
        if is_one {
            kept.span[1] = kept.span[1].max(next.span[1]);
        }
        is_one
    });
    gaps
}

/// The time between two stretches, or between one and an end of the capture.
struct Between<'b> {
    pins: &'b [Pin<'b>],
    edges: &'b [f64],
    before: Option<&'b Reading>,
    after: Option<&'b Reading>,
    /// One of those two.
    near: &'b Reading,
    span: Span,
}

impl Between<'_> {
    fn com(&self) -> &Pin<'_> {
        &self.pins[self.near.reference]
    }

    /// The longer of the phases on either side, in seconds.
    fn phase(&self) -> f64 {
        self.sides().map(|side| side.stretch.phase_length()).fold(0.0, f64::max)
    }

    fn frame(&self) -> f64 {
        let frames =
            self.sides().map(|side| side.stretch.phase_length() * side.stretch.cells as f64);
        frames.fold(0.0, f64::max)
    }

    fn sides(&self) -> impl Iterator<Item = &Reading> {
        self.before.into_iter().chain(self.after)
    }

    fn explain(&self, gaps: &mut Gaps) {
        let ([from, to], whole) = (self.span, self.com().span());
        let rests = self.rests();
        if let (Some(before), Some(after), true) = (self.before, self.after, rests.is_empty()) {
            return gaps.list.extend(self.join(before, after).map(|kind| gap(kind, self.span)));
        }
        let mut since = from;
        for rest in rests.iter().map(Some).chain([None]) {
            let [start, end] = rest.map_or([to; 2], |rest| rest.within(whole));
            gaps.list.extend(self.movement([since, start], !rests.is_empty()));
            since = end;
            let Some(rest) = rest else { break };
            let found = self.stillness([start, end]);
            let can_blink = found.volts.is_none_or(|volts| self.is_on_rail(volts));
            gaps.dark.extend((found.kind == GapKind::Dark && can_blink).then_some(*rest));
            gaps.list.push(found);
        }
    }

    /// The times in which the COM stands still for longer than it does while it scans.
    fn rests(&self) -> Vec<Dark> {
        let (com, phase, [from, to]) = (self.com(), self.phase(), self.span);
        let [first, last] = self.span.map(|time| self.edges.partition_point(|&edge| edge < time));
        let near =
            &self.edges[first.saturating_sub(1)..(last.max(first) + 1).min(self.edges.len())];
        // Between its pulses, a COM may stay on an inner level for most of a frame.
        let is_rest = |span @ [start, end]: Span| {
            let inside = end.min(to) - start.max(from);
            inside > phase && (inside > self.frame() || self.is_on_rail(median(com.looks(span))))
        };
        blink::pauses(near, com.span(), REST_PHASES * phase, phase, is_rest)
    }

    fn is_on_rail(&self, volts: f64) -> bool {
        let ladder = self.near.model.ladder;
        // Behind a coupling capacitor, any rest decays to zero.
        self.near.model.floating
            || volts < ladder.bottom + NEAR_RAIL * ladder.span()
            || volts > ladder.top - NEAR_RAIL * ladder.span()
    }

    /// The other pins that were recorded at a time, and that are sound while the scan runs.
    fn witnesses(&self, [from, to]: Span) -> impl Iterator<Item = &Pin<'_>> {
        let is_witness = move |(index, pin): &(usize, &Pin)| {
            let ([start, end], time) = (pin.span(), (from + to) / 2.0);
            *index != self.near.reference
                && self.near.fits[*index].levels.is_some()
                && !self.near.model.for_pin(pin).floating
                && (start..end).contains(&time)
        };
        self.pins.iter().enumerate().filter(is_witness).map(|(_, pin)| pin)
    }

    /// Whether a pin has the COM's voltage throughout, so that the glass between them has none.
    fn follows_com(&self, pin: &Pin, span: Span) -> bool {
        let apart = pin.looks(span).zip(self.com().looks(span)).map(|(a, b)| (a - b).abs());
        quantile(&mut apart.collect::<Vec<_>>(), 1.0 - ODD_LOOKS) < self.same_voltage()
    }

    fn same_voltage(&self) -> f64 {
        SAME_VOLTAGE * self.near.model.ladder.span()
    }

    /// What the other pins do while the COM stands still.
    fn stillness(&self, span: Span) -> Gap {
        // The COM's first or last pulse may hide in its rest, while the other pins already move.
        let margin = self.phase();
        let inner = [span[0] + margin, span[1] - margin];
        let moves = |pin: &&Pin| pin.spread_in(inner) > self.same_voltage();
        let apart: Vec<&Pin> =
            self.witnesses(span).filter(|pin| !self.follows_com(pin, inner)).collect();
        let volts = (!self.near.model.floating).then(|| median(self.com().looks(inner)));
        if volts.is_some() && moves(&self.com()) && !self.is_ramp(inner) {
            gap(GapKind::Unexplained, span)
        } else if apart.is_empty() {
            Gap { volts, ..gap(GapKind::Dark, span) }
        } else if apart.iter().any(moves) {
            Gap { pin: Some(self.com().role), volts, ..gap(GapKind::Dropout, span) }
        } else {
            gap(GapKind::Frozen, span)
        }
    }

    /// What a time is in which the COM moves, next to a rest or to an end of the capture.
    fn movement(&self, span @ [from, to]: Span, has_rest: bool) -> Option<Gap> {
        let (length, phase) = (to - from, self.phase());
        if length <= MARGIN_PHASES * phase {
            return None;
        }
        if self.is_ramp(span) && self.witnesses(span).all(|pin| self.follows_com(pin, span)) {
            let volts = Some(median(self.com().looks(span)));
            return Some(Gap { volts, ..gap(GapKind::Dark, span) });
        }
        let most = if has_rest { UNFRAMED_FRAMES * self.frame() } else { END_PHASES * phase };
        let is_brief = length <= most && self.is_on_levels(span);
        Some(gap(if is_brief { GapKind::Brief } else { GapKind::Unexplained }, span))
    }

    /// Whether the COM only rises or only falls, as it does with its supply.
    fn is_ramp(&self, span: Span) -> bool {
        [1.0, -1.0].into_iter().any(|sign| {
            let mut furthest = f64::NEG_INFINITY;
            self.com().looks(span).map(|volts| sign * volts).all(|now| {
                furthest = furthest.max(now);
                furthest - now < self.same_voltage()
            })
        })
    }

    /// Whether the COM keeps to the levels that it has on either side, slow edges apart.
    fn is_on_levels(&self, span: Span) -> bool {
        let is_level = |volts: &f64| {
            self.sides().map(|side| side.model.ladder).any(|ladder| {
                let levels = [ladder.bottom, ladder.lower, ladder.upper, ladder.top];
                levels.iter().any(|level| (volts - level).abs() < self.same_voltage() / 2.0)
            })
        };
        self.near.model.floating || 2 * self.com().looks(span).filter(is_level).count() > LOOKS
    }

    /// What lies between two stretches with no rest between them; `None` if one simply runs on.
    fn join(&self, before: &Reading, after: &Reading) -> Option<GapKind> {
        let (length, phase) = (self.span[1] - self.span[0], self.phase());
        let differ = |of: fn(&Reading) -> f64, by: f64| (of(before) / of(after) - 1.0).abs() > by;
        let same_scan =
            (before.model.scan, before.model.bias) == (after.model.scan, after.model.bias);
        let is_change = !same_scan
            || differ(|side| side.stretch.phase_length(), OTHER_RATE)
            || differ(|side| side.model.ladder.span(), OTHER_VLCD);
        let cells = before.stretch.cells;
        let passed = (length / phase).round().max(0.0) as usize;
        let in_turn =
            before.stretch.cell(before.stretch.phases() + passed % cells) == after.stretch.first;
        if length > UNFRAMED_FRAMES * self.frame() {
            Some(GapKind::Unexplained)
        } else if is_change {
            Some(GapKind::Change)
        } else if in_turn && passed == 0 {
            None
        } else if !in_turn && within(self.edges, self.span) > 0 && self.is_on_levels(self.span) {
            Some(GapKind::OutOfTurn)
        } else {
            Some(GapKind::Unexplained)
        }
    }
}

fn gap(kind: GapKind, span: Span) -> Gap {
    Gap { kind, span, pin: None, volts: None }
}

/// The phases in which all pins are on one rail: a rest that is too short to break the clock. While
/// the drive runs, only a spare COM, or an unlit SEG at 1/2 bias, shares a rail with a COM.
fn dark_phases(reading: &Reading) -> Vec<usize> {
    let (ladder, tracks) = (reading.model.ladder, reading.tracks.iter().flatten());
    let is_dark = |&phase: &usize| {
        [ladder.bottom, ladder.top].into_iter().any(|rail| {
            let is_on_rail = |volts: f64| (volts - rail).abs() < NEAR_RAIL * ladder.span();
            let cell = reading.stretch.cell(phase);
            tracks.clone().all(|track| is_on_rail(track.at(phase).value))
                && !tracks.clone().all(|track| is_on_rail(track.usual[cell].value))
        })
    };
    let sound = reading.fits.iter().filter(|fit| fit.levels.is_some()).count();
    let can_tell = sound > 1 && reading.model.bias > 1 && !reading.model.floating;
    (0..reading.stretch.phases()).filter(|_| can_tell).filter(is_dark).collect()
}

/// The times in which an otherwise sound pin is on no level that it may have.
///
/// One such phase may be a burst of noise, so it takes two within a frame. The levels of the frame
/// still show a single one.
fn dropouts(pins: &[Pin], index: usize, reading: &Reading, dark: &[usize]) -> Vec<Gap> {
    let (stretch, pin) = (&reading.stretch, &pins[index]);
    let Some((levels, track)) = reading.levels(pins, index).zip(reading.tracks[index].as_ref())
    else {
        return Vec::new();
    };
    let tolerance = ASTRAY * reading.step() + 3.0 * pin.noise;
    let is_astray = |&phase: &usize| {
        let from_usual = track.at(phase).value - track.usual[stretch.cell(phase)].value;
        let is_near_rest =
            (phase.saturating_sub(1)..=phase + 1).any(|k| dark.binary_search(&k).is_ok());
        levels[phase].1.abs().min(from_usual.abs()) > tolerance && !is_near_rest
    };
    let astray: Vec<usize> = (0..stretch.phases()).filter(is_astray).collect();
    let runs = astray.chunk_by(|a, b| b - a <= stretch.cells).filter(|run| run.len() > 1);
    let dropout = |run: &[usize]| {
        let [low, high] = extent(run.iter().map(|&phase| track.at(phase).value));
        let span = [stretch.bounds[run[0]], stretch.bounds[run[run.len() - 1] + 1]];
        let volts = (high - low < tolerance).then_some((low + high) / 2.0);
        Gap { pin: Some(pin.role), volts, ..gap(GapKind::Dropout, span) }
    };
    runs.map(dropout).collect()
}
