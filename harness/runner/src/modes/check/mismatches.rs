//! Finds the frames that are not what the commands in force call for.

use std::collections::BTreeMap;

use lcdrig_signal::lcd::{DrivenStretch, Gap, GapKind, State};
use lcdrig_spec::Pin;
use lcdrig_spec::chip::Property;
use lcdrig_spec::quantity::Count;
use lcdrig_spec::registers::{Display, Inversion, Settings};

use super::Check;
use super::history::Epoch;
use super::in_force::{Held, InForce};
use crate::judge::frames::{Located, overlap, time};
use crate::judge::{AnalysedCapture, diagnosis, drive_of, interruptions, pin_of};

/// The share of a frame to which the ends of a rest are known: two phases at 1/4 duty.
const REST_SLACK: f64 = 0.25;

/// A fault, and when it first shows.
pub(super) struct Mismatch {
    pub time: f64,
    pub text: String,
    /// The SEG, if the fault is in the picture alone.
    pub seg: Option<Pin>,
}

/// The start and the end of each half of a pixel's slot, and whether the pixel is on in it.
type History = Vec<([f64; 2], bool)>;

impl Check<'_> {
    /// Everything that the pins do against the commands, in order of time.
    pub(super) fn mismatches(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
        numbered: bool,
    ) -> Vec<Mismatch> {
        let mut of_drive = wrong_modes(analysed, in_force);
        of_drive.extend(self.wrong_states(analysed, in_force));
        of_drive.extend(
            analysed
                .gaps
                .iter()
                .filter(|gap| is_uncommanded_break(analysed, in_force, gap))
                .take(1)
                .map(|gap| {
                    (gap.span[0], format!("{}, with no command", interruptions::describe(gap)))
                }),
        );
        let of_drive = of_drive.into_iter().map(|(time, text)| Mismatch { time, text, seg: None });
        let mut all: Vec<Mismatch> = of_drive.collect();
        // In the wrong mode, no pixel is where RAM has it.
        if all.is_empty() {
            all = wrong_pixels(analysed, in_force, numbered);
        }
        all.sort_by(|a, b| a.time.total_cmp(&b.time));
        all
    }

    /// The times at which the display runs when it is off, or is dark when it is on.
    fn wrong_states(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
    ) -> Vec<(f64, String)> {
        let mut wrong = Vec::new();
        for held in
            in_force.held(|epoch| (epoch.expected.settings.display, epoch.expected.settings.blink))
        {
            let (display, blink) = held.value;
            let blinks = analysed.analysis.state == State::Blinking;
            if display.is_some_and(|display| display != Display::On) {
                let running = analysed.frames().find(|one| one.is_within(held.span));
                wrong.extend(
                    running.map(|one| {
                        (one.frame.span[0], format!("the display runs in {}", one.name()))
                    }),
                );
                continue;
            }
            // Firmware that switches the display on and sets no blink relies on the default.
            let is_steady =
                blink == Some(Count(0)) || (blink.is_none() && display.is_some() && !blinks);
            let is_wrong = |gap: &&Gap| {
                let has_run = interruptions::sides(analysed, gap)[0]
                    .is_some_and(|side| side.span[1] > held.since.from);
                let due = if has_run { held.span[0] } else { in_force.started(held.since) };
                let slack = REST_SLACK * in_force.frame(held.since.expected.settings);
                let is_unpowered = interruptions::is_unpowered(analysed, gap) && has_run;
                gap.kind == GapKind::Dark
                    && overlap(gap.span, [due + slack, held.span[1] - slack])
                    && (is_steady && (display.is_some() || has_run)
                        || is_unpowered && display.is_some())
            };
            let Some(gap) = analysed.gaps.iter().find(is_wrong) else { continue };
            if blink.is_none() && !self.chip.blinks.is_empty() {
                self.assume("no blink".to_owned());
            }
            let what = if blinks { "the display blinks" } else { "the display goes dark" };
            wrong.push((
                gap.span[0].max(held.span[0]),
                format!("{what}: {}", interruptions::describe(gap)),
            ));
        }
        wrong
    }
}

/// The first frame in each time of one duty, or of one bias, that has another.
fn wrong_modes(analysed: &AnalysedCapture<'_>, in_force: &InForce<'_>) -> Vec<(f64, String)> {
    let wrong = |what: &str, expected: fn(&Epoch<'_>) -> Option<u8>, seen: fn(&Located) -> u8| {
        let first = |held: Held<Option<u8>>| {
            let expected = held.value?;
            let one =
                analysed.frames().find(|one| one.is_within(held.span) && seen(one) != expected)?;
            Some((
                one.frame.span[0],
                format!("the {what} is 1/{}, not 1/{expected}, in {}", seen(&one), one.name()),
            ))
        };
        in_force.held(expected).into_iter().filter_map(first).collect::<Vec<_>>()
    };
    let duty = wrong("duty", |it| Some(it.expected.settings.duty?.coms()), |one| one.stretch.duty);
    let bias = wrong("bias", |it| Some(it.expected.settings.bias?.steps()), |one| one.stretch.bias);
    let inversion = |held: Held<Option<Inversion>>| {
        let intended = held.value?;
        analysed.frames().filter(|one| one.is_within(held.span)).find_map(|one| {
            let seen = one.stretch.drive.filter(|seen| *seen != drive_of(intended))?;
            let text = diagnosis::wrong_inversion(intended, seen);
            Some((one.frame.span[0], format!("{text}, in {}", one.name())))
        })
    };
    let inversions = in_force.held(|epoch| epoch.expected.settings.inversion);
    [duty, bias, inversions.into_iter().filter_map(inversion).collect()].concat()
}

/// Whether the scan breaks off, or changes its mode or its rate, while the bus is recorded. The gaps that a
/// command accounts for are gone from the list. VLCD may also change with the supply.
fn is_uncommanded_break(analysed: &AnalysedCapture<'_>, in_force: &InForce<'_>, gap: &Gap) -> bool {
    let mode = |side: &DrivenStretch| {
        let rate = side.frame_hz.map(|it| it.value * analysed.frames_per_repeat(side.drive));
        let setting = rate.and_then(|rate| diagnosis::nearest(&in_force.chip.frames, rate));
        (side.duty, side.bias, setting)
    };
    let modes = interruptions::sides(analysed, gap).map(|side| side.map(mode));
    let is_break =
        gap.kind == GapKind::OutOfTurn || (gap.kind == GapKind::Change && modes[0] != modes[1]);
    is_break && gap.span[0] > in_force.epochs[0].from
}

/// The first time at which each pixel is not what RAM holds, or changes although RAM does not.
fn wrong_pixels(
    analysed: &AnalysedCapture<'_>,
    in_force: &InForce<'_>,
    numbered: bool,
) -> Vec<Mismatch> {
    let mut histories: BTreeMap<(u8, u8), History> = BTreeMap::new();
    for frame in analysed.steady_frames() {
        let is_sound = |seg| {
            frame.stretch.pins.iter().any(|pin| pin.on_levels && pin_of(pin.role) == Pin::Seg(seg))
        };
        for pixel in frame.settled().pixels.iter().filter(|pixel| is_sound(pixel.seg)) {
            let halves = pixel.phases.map(|phase| frame.phase(phase)).into_iter().zip(pixel.on);
            histories.entry((pixel.com, pixel.seg)).or_default().extend(halves);
        }
    }
    let blinks = analysed.analysis.state == State::Blinking;
    let first_wrong = |((com, seg), mut history): ((u8, u8), History)| {
        history.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let state = |epoch: &Epoch<'_>| {
            let Settings { duty, display, blink, .. } = epoch.expected.settings;
            let expected = epoch.expected.pixel(com, seg).filter(|_| numbered);
            // A pixel that is not known may change with any write that could have reached it.
            let may_be_anywhere =
                !numbered || duty.is_none() || in_force.chip.is(Property::ContinuationBit);
            let writes = if may_be_anywhere { epoch.writes } else { epoch.blind_writes };
            // These choose what an unknown pixel shows.
            let Settings { output_bank, bank_blink, .. } = epoch.expected.settings;
            (expected.ok_or((writes, output_bank, bank_blink)), duty, display, blink)
        };
        in_force.held(state).into_iter().find_map(|held| {
            let (expected, _, display, blink) = held.value;
            if expected.is_err() && held.since.expected.swaps_banks() {
                return None;
            }
            let from = history.partition_point(|(span, _)| span[0] < held.span[0]);
            let seen = &history
                [from..history.partition_point(|(span, _)| span[1] <= held.span[1]).max(from)];
            let should_be_on = expected.unwrap_or(seen.first()?.1);
            let (span, on) = *seen.iter().find(|(_, on)| *on != should_be_on)?;
            // A part may blink, or switch off, by blanking its SEGs.
            let may_blank = blink.map_or(blinks, |code| code.0 > 0)
                || display.is_some_and(|it| it != Display::On);
            let is_never_lit = blinks
                && seen.iter().all(|(_, on)| !on)
                && analysed.analysis.pixels.iter().any(|it| it.on);
            if may_blank && (expected.is_err() || !on && !is_never_lit) {
                return None;
            }
            let bit = held.since.expected.ram_map().bit(com, seg).filter(|_| expected.is_ok());
            let bit = bit.map_or(String::new(), |(address, bit)| {
                format!(" (RAM address {address}, bit {bit})")
            });
            let when = match seen.iter().all(|(_, other)| *other == on) {
                true => format!("from {} on", time(span[0])),
                false => {
                    format!("at {}, and so changed during the capture with no write", time(span[0]))
                }
            };
            let state = if on { "on" } else { "off" };
            let text = format!("the pixel of COM{com} and SEG{seg} is {state}{bit} {when}");
            Some(Mismatch { time: span[0], text, seg: Some(Pin::Seg(seg)) })
        })
    };
    histories.into_iter().filter_map(first_wrong).collect()
}
