//! Judges what follows from a setting: the frame frequency, the blink rate and VLCD.

use lcdrig_record::Measurement;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::Feature;
use lcdrig_spec::limit::{Limit, LimitGroup};
use lcdrig_spec::quantity::Count;
use lcdrig_spec::settings::{Bias, Settings};

use super::Check;
use crate::family::{self, ExpectedState};
use crate::judge::{AnalysedCapture, Finding, Judge, diagnosis, limits, waveform};

/// Takes a measure, and sets it against a limit.
pub(super) fn judged(
    judge: &Judge,
    measure: Measure,
    limit: &Limit,
    analysed: &AnalysedCapture<'_>,
) -> Measurement {
    let context = waveform::Context {
        equals: (measure == Measure::DriveType).then_some("A"),
        ..Default::default()
    };
    let finding = waveform::measure(measure, analysed, context);
    judge.measure(measure, limit, finding)
}

impl Check<'_> {
    /// The conditions of a capture. The settings fill in what its pins do not show.
    pub(super) fn judge_for(&self, analysed: &AnalysedCapture<'_>, settings: Settings) -> Judge {
        let (mut judge, analysis) = (self.judge, &analysed.analysis);
        judge.actual.duty =
            analysis.duty.or(analysis.logic_duty).or(settings.duty.map(|duty| duty.coms()));
        judge.actual.bias = analysis.bias.or(settings.bias.map(|bias| bias.steps()));
        judge.actual.frame = settings.frame.map(|frame| frame.0);
        judge
    }

    pub(super) fn frame_frequency(
        &self,
        analysed: &AnalysedCapture<'_>,
        judge: &Judge,
    ) -> Option<Measurement> {
        let limit = limits::frame_frequency(self.chip, &judge.actual)?;
        let measure = Measure::FrameFrequency;
        if analysed.analysis.warnings.iter().any(|warning| warning.kind == "square-wave") {
            let finding =
                Finding::NotMeasurable("a plain square wave need not be a COM".to_owned());
            return Some(judge.measure(measure, limit, finding));
        }
        Some(judged(judge, measure, limit, analysed))
    }

    /// `None` unless a blink is set.
    pub(super) fn blink_frequency(
        &self,
        analysed: &AnalysedCapture<'_>,
        judge: &Judge,
        settings: Settings,
    ) -> Option<Measurement> {
        let limit = limits::blink_frequency(self.chip, &settings)?;
        Some(judged(judge, Measure::BlinkFrequency, limit, analysed))
    }

    /// VLCD over the supply; `None` unless the step is known.
    pub(super) fn vlcd_ratio(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        judge: &Judge,
        commanded: Settings,
    ) -> Option<Measurement> {
        let chip = self.chip;
        let stated = self.stated.vlcd_step.filter(|_| commanded.regulator.is_none()).map_or(
            Settings::default(),
            |step| Settings { vlcd_step: Some(step), ..family::of(chip).running() },
        );
        let bias = Bias::ALL.iter().copied().find(|bias| Some(bias.steps()) == judge.actual.bias);
        let mut state = ExpectedState::unknown(chip);
        state.settings = Settings { bias, ..commanded.or(stated) };
        // A capture does not show what feeds a VLCD pin. Where that pin is always the source, the
        // user's stating a step is taken to say that it is at VDD.
        let is_at_vdd = chip.has(Feature::SeparateVlcd) && self.stated.vlcd_step.is_some();
        if state.takes_vlcd() && !is_at_vdd {
            return None;
        }
        let (limit, measure) = (limits::vlcd_ratio(chip, &state.settings)?, Measure::VlcdRatio);
        if self.stated.vdd.is_none() {
            let finding = Finding::NotMeasurable("needs --vdd".to_owned());
            return Some(judge.measure(measure, limit, finding));
        }
        if chip.has(Feature::SeparateVlcd) {
            self.assume("the VLCD pin at VDD".to_owned());
        }
        Some(judged(judge, measure, limit, analysed))
    }

    /// VLCD in volts, with no limit.
    pub(super) fn vlcd(&mut self, analysed: &AnalysedCapture<'_>, judge: &Judge) -> Measurement {
        let steps = self.chip.limits.group(LimitGroup::VlcdSteps);
        let lowest = steps.filter_map(|limit| limit.bounds.min).reduce(f64::min);
        let ratio = analysed.analysis.vlcd.zip(analysed.source).map(|(vlcd, vdd)| vlcd.over(vdd));
        let is_low =
            ratio.zip(lowest).is_some_and(|(it, lowest)| it.value + it.uncertainty < lowest);
        if is_low && !self.chip.has(Feature::SeparateVlcd) {
            self.note(
                "VLCD is below the lowest step of this supply. That is right only if a resistor \
                 or another supply feeds the VLCD pin.",
            );
        }
        judged(judge, Measure::Vlcd, &limits::vlcd_volts(self.chip), analysed)
    }

    /// Adds the frame and the blink setting that are stated, or else those nearest to the pins'.
    pub(super) fn complete(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        commanded: Settings,
    ) -> Settings {
        let (chip, analysis) = (self.chip, &analysed.analysis);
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
