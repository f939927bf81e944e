//! Judges what follows from a setting: the frame frequency, the blink rate and VLCD.

use std::sync::Arc;

use lcdrig_record::Measurement;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::Feature;
use lcdrig_spec::limit::{Basis, Limit};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::settings::{Bias, Settings, Switch};

use super::Check;
use crate::dut::ROOM;
use crate::judge::{Finding, Judge, unmet};
use crate::measure::{diagnosis, waveform};
use crate::shot::Shot;

/// Takes a measure, and sets it against a limit.
pub(super) fn judged(
    judge: &Judge,
    measure: Measure,
    limit: &Limit,
    shot: &Shot<'_>,
) -> Measurement {
    let context = waveform::Context {
        equals: (measure == Measure::DriveType).then_some("A"),
        ..Default::default()
    };
    let finding = waveform::measure(measure, shot, context);
    judge.measurement(measure.word(), measure.unit(), limit, finding)
}

impl Check<'_> {
    /// The conditions of a shot. The settings fill in what its pins do not show.
    pub(super) fn judge_for(&self, shot: &Shot<'_>, settings: Settings) -> Judge {
        let (mut judge, analysis) = (self.judge, &shot.analysis);
        judge.actual.duty =
            analysis.duty.or(analysis.logic_duty).or(settings.duty.map(|duty| duty.coms()));
        judge.actual.bias = analysis.bias.or(settings.bias.map(|bias| bias.steps()));
        judge.actual.frame = settings.frame.map(|frame| frame.0);
        judge
    }

    /// Against the row of this setting whose conditions come nearest to the capture's.
    pub(super) fn frame_frequency(&self, shot: &Shot<'_>, judge: &Judge) -> Option<Measurement> {
        let rows = self.chip.limits.iter().filter(|limit| {
            limit.id.starts_with("frame.") || limit.id.starts_with("frame_corner.")
        });
        let of_setting = |limit: &&Arc<Limit>| {
            let both = limit.conditions.frame.zip(judge.actual.frame);
            both.is_none_or(|(frame, actual)| actual == frame.0)
        };
        // A temperature outside a row's window rules it out; another supply only widens it.
        let temperature = self.stated.temperature.unwrap_or(ROOM);
        let distance = |limit: &&Arc<Limit>| {
            (
                limit.conditions.temperature.is_some_and(|window| !window.contains(temperature)),
                limit.id.starts_with("frame_corner."),
                unmet(&limit.conditions, &judge.actual),
            )
        };
        let limit = rows.filter(of_setting).min_by_key(distance)?;
        let measure = Measure::FrameFrequency;
        if shot.analysis.warnings.iter().any(|warning| warning.kind == "square-wave") {
            let finding = Finding::Beyond("a plain square wave need not be a COM".to_owned());
            return Some(judge.measurement(measure.word(), measure.unit(), limit, finding));
        }
        Some(judged(judge, measure, limit, shot))
    }

    /// `None` unless a blink is set.
    pub(super) fn blink_frequency(
        &self,
        shot: &Shot<'_>,
        judge: &Judge,
        settings: Settings,
    ) -> Option<Measurement> {
        let limit = self.chip.limits.get(&format!("blink.{}", settings.blink?.0))?;
        Some(judged(judge, Measure::BlinkFrequency, limit, shot))
    }

    /// VLCD over the supply; `None` unless the step is known.
    pub(super) fn vlcd_ratio(
        &mut self,
        shot: &Shot<'_>,
        judge: &Judge,
        commanded: Settings,
    ) -> Option<Measurement> {
        let chip = self.chip;
        let step = match commanded.regulator {
            // This one scales its VLCD pin, about which the bus says nothing.
            _ if chip.has(Feature::SeparateVlcd) => self.stated.vlcd_step,
            Some(Switch::On) => commanded.vlcd_step,
            Some(Switch::Off) => None,
            None => self.stated.vlcd_step,
        };
        let id = if chip.has(Feature::OneByte) {
            "vlcd.full".to_owned()
        } else {
            let bias = Bias::ALL.iter().find(|bias| Some(bias.steps()) == judge.actual.bias)?;
            format!("vlcd.{bias}.{}", step?.0)
        };
        let (limit, measure) = (chip.limits.get(&id)?, Measure::VlcdRatio);
        if self.stated.vdd.is_none() {
            let finding = Finding::Beyond("needs --vdd".to_owned());
            return Some(judge.measurement(measure.word(), measure.unit(), limit, finding));
        }
        if chip.has(Feature::SeparateVlcd) {
            self.assume("the VLCD pin at VDD".to_owned());
        }
        Some(judged(judge, measure, limit, shot))
    }

    /// VLCD in volts, with no limit.
    pub(super) fn vlcd(&mut self, shot: &Shot<'_>, judge: &Judge) -> Option<Measurement> {
        let steps = self.chip.limits.iter().filter(|limit| limit.id.starts_with("vlcd.1/"));
        let lowest = steps.filter_map(|limit| limit.bounds.min).reduce(f64::min);
        let ratio = shot.analysis.vlcd.zip(shot.source).map(|(vlcd, vdd)| vlcd.over(vdd));
        let is_low =
            ratio.zip(lowest).is_some_and(|(it, lowest)| it.value + it.uncertainty < lowest);
        if is_low && !self.chip.has(Feature::SeparateVlcd) {
            self.note(
                "VLCD is below the lowest step of this supply. That is right only if a resistor \
                 or another supply feeds the VLCD pin.",
            );
        }
        let limit = Limit {
            title: "VLCD".to_owned(),
            basis: Basis::None,
            source: "It has a limit only at a known step and supply.".to_owned(),
            bounds: Default::default(),
            ..Limit::clone(self.chip.limits.get("vlcd.range")?)
        };
        Some(judged(judge, Measure::Vlcd, &limit, shot))
    }

    /// Adds the frame and the blink setting that are stated, or else those nearest to the pins'.
    pub(super) fn complete(&mut self, shot: &Shot<'_>, commanded: Settings) -> Settings {
        let (chip, analysis) = (self.chip, &shot.analysis);
        let frame = commanded.frame.or(self.stated.frame).or_else(|| {
            let nearest = diagnosis::nearest(&chip.frames, analysis.frame_hz?.value)?;
            self.assume(format!("the {nearest} frame setting"));
            Some(nearest)
        });
        let blink = analysis.blink_hz.and_then(|rate| {
            commanded.blink.or_else(|| {
                let nearest = diagnosis::nearest(&chip.blinks, rate.value)?;
                self.assume(format!("the {nearest} blink setting"));
                let code = (1..).zip(&chip.blinks).find(|(_, rate)| **rate == nearest)?.0;
                Some(Count(code))
            })
        });
        Settings { frame, blink, ..commanded }
    }
}
