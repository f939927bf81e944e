//! Judges recorded COM and SEG pins on their own.

use std::borrow::Cow;
use std::io;
use std::sync::Arc;

use lcdrig_record::{CaseResult, Verdict};
use lcdrig_signal::i2c::Transfer;
use lcdrig_signal::lcd::State;
use lcdrig_signal::{Estimate, Trace};
use lcdrig_spec::Pin;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::Feature;
use lcdrig_spec::limit::{Basis, Limit};
use lcdrig_spec::settings::{Bias, Duty, Interrupt, Settings, SharedPin, Switch};

use super::Check;
use super::excerpt::span;
use crate::judge::{Finding, Judge, bounded, unmet};
use crate::measure::{diagnosis, levels, waveform};
use crate::protocol::{Shadow, active_pins};
use crate::shot::Shot;

const ID: &str = "display/waveforms";
const TITLE: &str = "COM and SEG waveforms";

impl<'c> Check<'c> {
    /// Analyses the pins. One with two functions is taken for what it is at the duty that is found.
    pub(super) fn shoot<'t>(
        &self,
        mut pins: Vec<(Pin, Cow<'t, Trace>)>,
        numbered: bool,
        told: Shadow<'t>,
    ) -> Shot<'t> {
        let accuracy = self.stated.accuracy;
        let source =
            self.stated.vdd.map(|vdd| Estimate::new(vdd.0, bounded(vdd.0 * accuracy.gain.0)));
        let shot = Shot::new(pins, told, accuracy, source);
        let Some(duty) = duty_of(&shot).filter(|_| numbered) else { return shot };
        let role_at = |settings: Settings, pin: Pin| {
            let active = active_pins(self.chip, duty, &settings);
            self.chip.pad(pin).map_or(Some(pin), |pad| {
                pad.0.iter().copied().find(|function| active.contains(function))
            })
        };
        // A pin that may be lent to VLCD or INT, and stands still, probably is.
        let lent = shot.told.settings.or(Settings {
            shared_pin: Some(SharedPin::Vlcd),
            interrupt: self.chip.has(Feature::OneByte).then_some(Interrupt::ActiveLow),
            ..Settings::default()
        });
        let roles: Vec<Option<Pin>> = (shot.pins.iter())
            .map(|(pin, _)| {
                let still = || {
                    shot.analog().any(|(other, samples)| {
                        other == *pin && levels::resting(samples, shot.scale()).is_some()
                    })
                };
                role_at(lent, *pin)
                    .or_else(|| role_at(shot.told.settings, *pin).filter(|_| !still()))
            })
            .collect();
        if roles.iter().zip(&shot.pins).all(|(role, (pin, _))| *role == Some(*pin)) {
            return shot;
        }
        pins = shot
            .pins
            .into_iter()
            .zip(roles)
            .filter_map(|((_, trace), role)| Some((role?, trace)))
            .collect();
        Shot::new(pins, shot.told, accuracy, source)
    }

    /// Also returns the duty that the pins show.
    pub(super) fn waveforms(
        &mut self,
        pins: &[(Pin, &Trace)],
        numbered: bool,
        transfers: &[Transfer],
    ) -> io::Result<(CaseResult, Option<Duty>)> {
        let borrowed = pins.iter().map(|(pin, trace)| (*pin, Cow::Borrowed(*trace))).collect();
        let mut shot = self.shoot(borrowed, numbered, Shadow::unknown(self.chip));
        self.notes.extend(shot.analysis.warnings.iter().map(|warning| warning.detail.clone()));
        let window = shot
            .analysis
            .window
            .filter(|_| shot.analysis.dark.is_empty())
            .or(pins.first().and_then(|(_, trace)| span(trace)));
        let traces = shot.pins.iter().map(|(pin, trace)| (pin.to_string(), trace.as_ref()));
        let kept = window.map(|window| self.keep(ID, traces, window)).transpose()?.flatten();
        let kept = kept.map(|file| shot.stored_as(file, "the pins".to_owned()));

        let mut case = match shot.analysis.state {
            State::Off => CaseResult::unrun(
                ID,
                TITLE,
                Verdict::NotTested,
                "every pin is flat: the display is off, or the probes are".to_owned(),
            ),
            State::NotLcd => CaseResult::unrun(
                ID,
                TITLE,
                Verdict::NotTested,
                "these signals are not an LCD drive".to_owned(),
            ),
            _ if !shot.analysis.driven => CaseResult::unrun(
                ID,
                TITLE,
                Verdict::NotTested,
                "the capture is too short or too coarse, or has no COM".to_owned(),
            ),
            _ => {
                // The settings that count are those in force when the analysed stretch began.
                let mut commanded = Shadow::unknown(self.chip);
                let middle = shot.analysis.window.map(|[from, to]| (from + to) / 2.0);
                for transfer in transfers.iter().take_while(|transfer| transfer.time <= middle) {
                    commanded.follow(transfer);
                }
                self.driven(&shot, commanded.settings)
            }
        };
        case.measurements
            .iter_mut()
            .for_each(|measurement| measurement.captures.extend(shot.file.clone()));
        case.captures.extend(kept);
        Ok((case, duty_of(&shot)))
    }

    fn driven(&mut self, shot: &Shot<'_>, commanded: Settings) -> CaseResult {
        let (chip, analysis) = (self.chip, &shot.analysis);
        let mut judge = self.judge;
        let frame = self.stated.frame.or(commanded.frame).or_else(|| {
            let nearest = diagnosis::nearest(&chip.frames, analysis.frame_hz?.value)?;
            self.assumptions.push(format!("the {nearest} frame setting"));
            Some(nearest)
        });
        (judge.actual.duty, judge.actual.bias, judge.actual.frame) =
            (analysis.duty, analysis.bias, frame.map(|frame| frame.0));

        let mut wanted: Vec<(Measure, Option<Arc<Limit>>)> =
            vec![(Measure::FrameFrequency, self.frame_limit(&judge))];
        let named = |id: &str| chip.limits.get(id).cloned();
        if let Some(rate) =
            analysis.blink_hz.and_then(|rate| diagnosis::nearest(&chip.blinks, rate.value))
        {
            let nearest =
                chip.blinks.iter().position(|known| *known == rate).map(|index| index as u32 + 1);
            let code = commanded.blink.map(|code| code.0).filter(|code| *code > 0).or_else(|| {
                self.assumptions.push(format!("the {rate} blink setting"));
                nearest
            });
            wanted.push((
                Measure::BlinkFrequency,
                code.and_then(|code| named(&format!("blink.{code}"))),
            ));
        }
        let mut measurements = Vec::new();
        if shot.outputs().next().is_some() {
            let mode = analysis.duty.zip(analysis.bias).map(|(duty, bias)| {
                let exists = chip
                    .modes
                    .iter()
                    .any(|mode| mode.duty.coms() == duty && mode.bias.steps() == bias);
                let faults: Vec<String> = (!exists)
                    .then(|| format!("{} has no such mode", chip.name))
                    .into_iter()
                    .collect();
                Finding::faults(format!("1/{duty} duty, 1/{bias} bias"), &faults)
            });
            measurements.extend(
                mode.zip(named("mode.drive"))
                    .map(|(finding, limit)| judge.measurement("mode", None, &limit, finding)),
            );
            wanted.extend([
                (Measure::Display, named("mode.drive")),
                (Measure::DriveType, named("drive.type")),
                self.vlcd_limit(shot, commanded),
            ]);
            let rows = [
                (Measure::BiasLevelError, "lcd.levels"),
                (Measure::Von, "lcd.von"),
                (Measure::Voff, "lcd.voff"),
                (Measure::Dc, "lcd.dc"),
            ];
            wanted.extend(rows.map(|(measure, id)| (measure, named(id))));
        }
        for (measure, limit) in wanted {
            let Some(limit) = limit else { continue };
            let context = waveform::Context {
                equals: (measure == Measure::DriveType).then_some("A"),
                ..Default::default()
            };
            let name = if measure == Measure::Display { "pins" } else { measure.word() };
            measurements.push(judge.measurement(
                name,
                measure.unit(),
                &limit,
                waveform::measure(measure, shot, context),
            ));
        }
        CaseResult::new(ID, TITLE, measurements)
    }

    /// The frame row of this setting whose conditions come nearest to the capture's.
    fn frame_limit(&self, judge: &Judge) -> Option<Arc<Limit>> {
        let rows = self.chip.limits.iter().filter(|limit| {
            limit.id.starts_with("frame.") || limit.id.starts_with("frame_corner.")
        });
        let of_setting = |limit: &&Arc<Limit>| {
            limit
                .conditions
                .frame
                .is_none_or(|frame| judge.actual.frame.is_none_or(|actual| actual == frame.0))
        };
        // A temperature outside a row's window rules it out; another supply only widens it.
        let too_hot_or_cold = |limit: &Limit| {
            limit.conditions.temperature.is_some_and(|window| {
                !window.contains(self.stated.temperature.unwrap_or(crate::dut::ROOM))
            })
        };
        let distance = |limit: &&Arc<Limit>| {
            (
                too_hot_or_cold(limit),
                limit.id.starts_with("frame_corner."),
                unmet(&limit.conditions, &judge.actual),
            )
        };
        rows.filter(of_setting).min_by_key(distance).cloned()
    }

    /// VLCD is judged against the supply as closely as what is known about the step allows.
    fn vlcd_limit(&self, shot: &Shot<'_>, commanded: Settings) -> (Measure, Option<Arc<Limit>>) {
        let chip = self.chip;
        let stepped = commanded.regulator == Some(Switch::On) && chip.has(Feature::SharedVlcd);
        let step = self.stated.vlcd_step.or(commanded.vlcd_step.filter(|_| stepped));
        let bias = Bias::ALL.iter().find(|bias| Some(bias.steps()) == shot.analysis.bias);
        let id = match step.zip(bias) {
            _ if chip.has(Feature::OneByte) => "vlcd.full".to_owned(),
            Some((step, bias)) => format!("vlcd.{bias}.{}", step.0),
            None => "vlcd.range".to_owned(),
        };
        let limit = chip.limits.get(&id);
        if self.stated.vdd.is_some() && (step.is_some() || !chip.has(Feature::SeparateVlcd)) {
            return (Measure::VlcdRatio, limit.cloned());
        }
        let recorded = |limit: &Arc<Limit>| Limit {
            title: "VLCD".to_owned(),
            basis: Basis::None,
            source: "What VLCD is made from is not known.".to_owned(),
            bounds: Default::default(),
            ..Limit::clone(limit)
        };
        (Measure::Vlcd, limit.map(recorded).map(Arc::new))
    }
}

fn duty_of(shot: &Shot<'_>) -> Option<Duty> {
    Duty::ALL.iter().copied().find(|duty| {
        Some(duty.coms()) == shot.analysis.duty && shot.told.chip.ram_at(*duty).is_some()
    })
}
