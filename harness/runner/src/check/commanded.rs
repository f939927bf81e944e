//! Compares what a recorded bus commanded with what the recorded pins did.

use std::borrow::Cow;
use std::io;

use lcdrig_record::{CaseResult, Verdict};
use lcdrig_signal::Trace;
use lcdrig_signal::i2c::Transfer;
use lcdrig_spec::Pin;
use lcdrig_spec::quantity::Seconds;
use lcdrig_spec::settings::Duty;

use super::Check;
use super::excerpt::{between, span};
use crate::judge::Finding;
use crate::measure::{diagnosis, levels};
use crate::protocol::Shadow;

const ID: &str = "display/commanded";
const TITLE: &str = "The pins do what the bus commanded";
/// A command may take until the end of the frame to show, and the analysis needs two more.
const SETTLING_FRAMES: f64 = 1.2;
const LEAST_FRAMES: f64 = 2.2;
/// The most stretches that are compared: the last ones, for which most is known.
const MOST_STRETCHES: usize = 32;

impl Check<'_> {
    /// `None` if the bus never changes the chip's state.
    pub(super) fn commanded(
        &mut self,
        pins: &[(Pin, &Trace)],
        numbered: bool,
        shown_duty: Option<Duty>,
        transfers: &[Transfer],
    ) -> io::Result<Option<CaseResult>> {
        let Some((limit, [_, end])) =
            self.chip.limits.get("mode.drive").zip(pins.first().and_then(|(_, trace)| span(trace)))
        else {
            return Ok(None);
        };
        let mut shadow = Shadow::unknown(self.chip);
        // With no mode command in the capture, the pins' own duty says where RAM wraps.
        let mut at_end = shadow.clone();
        transfers.iter().for_each(|transfer| drop(at_end.follow(transfer)));
        if at_end.settings.duty.is_none() {
            shadow.settings.duty = shown_duty;
        }
        // Each stretch runs from the end of one change to the start of the next.
        let mut stretches: Vec<(f64, f64, Shadow<'_>)> = Vec::new();
        let frames = |told: &Shadow<'_>, count: f64| {
            count / told.settings.frame.unwrap_or(self.chip.frames[0]).0
        };
        let long_enough = |(from, to, told): &(f64, f64, Shadow<'_>)| {
            to - from >= frames(told, SETTLING_FRAMES + LEAST_FRAMES)
        };
        let mut changed = false;
        for transfer in transfers {
            let before = (shadow.settings, shadow.ram);
            shadow.follow(transfer);
            if let Some((began, ended)) = transfer
                .time
                .zip(transfer.end_time)
                .filter(|_| before != (shadow.settings, shadow.ram))
            {
                stretches.last_mut().into_iter().for_each(|last| last.1 = last.1.min(began));
                stretches.pop_if(|last| !long_enough(last));
                stretches.push((ended, end, shadow.clone()));
                changed = true;
            }
        }
        stretches.pop_if(|last| !long_enough(last));
        if stretches.is_empty() {
            let reason = "the pins are not recorded for four frames after any command".to_owned();
            return Ok(changed.then(|| CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason)));
        }
        if !numbered {
            self.notes.push("Pixels are not compared with RAM, because the pins' numbers were guessed. Give them with --map.".to_owned());
        }
        let (mut measurements, mut captures) = (Vec::new(), Vec::new());
        for (from, to, mut told) in
            stretches.split_off(stretches.len().saturating_sub(MOST_STRETCHES))
        {
            let window = [from + frames(&told, SETTLING_FRAMES), to];
            told.ram = if numbered { told.ram } else { [None; 64] };
            let pieces = pins
                .iter()
                .filter_map(|(pin, trace)| {
                    Some((*pin, Cow::Owned(between(trace, window[0], window[1])?)))
                })
                .collect();
            let mut shot = self.shoot(pieces, numbered, told);
            let unpowered = shot.outputs().all(|(_, samples)| {
                levels::resting(samples, shot.scale()).is_some_and(|volts| volts.abs() < 0.5)
            });
            let finding = match unpowered && shot.outputs().next().is_some() {
                true => {
                    Finding::Beyond("every pin is at 0 V: check the probes and VLCD".to_owned())
                }
                false => diagnosis::display(&[&shot]),
            };
            let mut measurement = self.judge.measurement("display", None, limit, finding);
            measurement.at.insert("after".to_owned(), format!("after {}", Seconds(from)));
            if measurement.verdict == Verdict::Fail && captures.len() < 4 {
                let kept = self.keep(
                    ID,
                    shot.pins.iter().map(|(pin, trace)| (pin.to_string(), trace.as_ref())),
                    window,
                )?;
                captures.extend(
                    kept.map(|file| shot.stored_as(file, format!("after {}", Seconds(from)))),
                );
                measurement.captures.extend(shot.file);
            }
            measurements.push(measurement);
        }
        Ok(Some(CaseResult { captures, ..CaseResult::new(ID, TITLE, measurements) }))
    }
}
