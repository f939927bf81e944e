//! Judges what follows from a setting: the frame frequency, the blink rate and VLCD.

use lcdrig_record::Measurement;
use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::Analysis;
use lcdrig_spec::case::Measure;
use lcdrig_spec::chip::{Feature, Property};
use lcdrig_spec::limit::{Limit, LimitGroup};
use lcdrig_spec::quantity::{Count, Hertz};
use lcdrig_spec::registers::{Bias, Inversion, Settings};

use super::Check;
use super::in_force::{Held, InForce};
use crate::family::{self, ExpectedState};
use crate::judge::frames::{self, Located};
use crate::judge::{AnalysedCapture, Finding, Judge, Value, diagnosis, drive_of, limits, waveform};

/// Takes a measure, and sets it against a limit.
pub(super) fn judged(
    judge: &Judge,
    measure: Measure,
    limit: &Limit,
    analysed: &AnalysedCapture<'_>,
) -> Measurement {
    let has_both_types = analysed.expected.chip.command_set().has_setting("inversion");
    let context = waveform::Context {
        equals: (measure == Measure::DriveType && !has_both_types).then_some("A"),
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

    /// The frame frequency at each setting that the capture holds, with its worst frames.
    pub(super) fn frame_frequencies(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
    ) -> Vec<Measurement> {
        let held = in_force.held(|epoch| epoch.expected.settings.frame);
        let unseen = self.frames_per_unseen_repeat(analysed, in_force);
        let mut setting = |[from, to]: [f64; 2], rate: Option<Estimate>| {
            let next = held.partition_point(|held| held.span[1] < to);
            let commanded =
                held.get(next).filter(|held| held.span[0] <= from).map(|held| held.value);
            let nearest = diagnosis::nearest(&self.chip.frames, rate?.value)?;
            // While a command takes effect, either setting may show.
            let is_changing = commanded.is_none() && held.iter().any(|held| held.value.is_some());
            commanded.flatten().or(self.stated.frame.filter(|_| !is_changing)).or_else(|| {
                if !is_changing && self.chip.frames.len() > 1 {
                    self.assume(format!("the {nearest} frame setting"));
                }
                Some(nearest)
            })
        };
        // Each setting, with its usual rate and its frames. A logic capture has the rate alone.
        // A setting goes with the number of frames after which the waveform repeats.
        type Set<'s> = ((Option<Hertz>, f64), Option<Estimate>, Vec<Located<'s>>);
        let mut sets: Vec<Set> = Vec::new();
        for one in analysed.frames() {
            let per_repeat = analysed.frames_per_repeat(one.stretch.drive);
            let rate = one.stretch.frame_hz.map(|rate| rate.scaled(per_repeat));
            let Some(own) = setting(one.frame.span, rate) else { continue };
            match sets.iter_mut().find(|set| set.0 == (Some(own), per_repeat)) {
                Some(set) => set.2.push(one),
                None => sets.push(((Some(own), per_repeat), None, vec![one])),
            }
        }
        if sets.is_empty() {
            let Analysis { window, frame_hz, .. } = analysed.analysis;
            let last = window.zip(frame_hz).map(|([_, end], rate)| [end - rate.value.recip(), end]);
            let rate = frame_hz.map(|rate| rate.scaled(unseen));
            let own = last.and_then(|last| setting(last, rate)).or(self.stated.frame);
            sets.push(((own, unseen), frame_hz, Vec::new()));
        }
        let judged = |((frame, per_repeat), usual, frames): Set| {
            let mut judge = self.judge_for(analysed, Settings { frame, ..Settings::default() });
            let longest = frames.iter().map(|one| one.stretch).max_by_key(|it| it.frames.len());
            if let Some(stretch) = longest {
                (judge.actual.duty, judge.actual.bias) = (Some(stretch.duty), Some(stretch.bias));
            }
            let measure = Measure::FrameFrequency;
            let finding = match usual.or(longest.and_then(|stretch| stretch.frame_hz)) {
                _ if analysed.analysis.warnings.iter().any(|it| it.kind == "square-wave") => {
                    Finding::NotMeasurable("a plain square wave need not be a COM".to_owned())
                }
                Some(usual) => {
                    waveform::frame_frequency(analysed, (usual, per_repeat), frames.into_iter())
                }
                None => waveform::measure(measure, analysed, Default::default()),
            };
            Some(judge.measure(
                measure,
                limits::frame_frequency(self.chip, &judge.actual)?,
                finding,
            ))
        };
        sets.into_iter().filter_map(judged).collect()
    }

    /// The number of frames after which the waveform repeats, for a capture that may not show its
    /// drive type. The bus may tell, and otherwise the rate does.
    fn frames_per_unseen_repeat(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
    ) -> f64 {
        let Analysis { drive, frame_hz, .. } = analysed.analysis;
        if drive.is_some() || !self.chip.command_set().has_setting("inversion") {
            return analysed.frames_per_repeat(drive);
        }
        let intended = in_force.epochs.last().and_then(|epoch| epoch.expected.settings.inversion);
        let inversion = intended.or(frame_hz.map(|rate| {
            let settings = self.stated.frame.map_or(self.chip.frames.clone(), |frame| vec![frame]);
            let distance = |rate: f64| {
                diagnosis::nearest(&settings, rate).map(|nearest| (rate / nearest.0).ln().abs())
            };
            let is_halved = distance(2.0 * rate.value) < distance(rate.value);
            let nearer = if is_halved { Inversion::Frame } else { Inversion::Line };
            self.assume(format!("{nearer} inversion"));
            nearer
        }));
        analysed.frames_per_repeat(inversion.map(drive_of))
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

    /// VLCD over the supply in the last time for which its settings stand, or with no bus in every
    /// frame. `None` unless the step is known.
    pub(super) fn last_vlcd_ratio(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
    ) -> Option<Measurement> {
        if in_force.epochs.len() > 1 {
            let mut held = in_force.vlcd_settings().into_iter().rev();
            let last = held.find(|held| !vlcd_frames(analysed, in_force, held).is_empty())?;
            return self.vlcd_ratio_during(analysed, in_force, last);
        }
        let fixed = ExpectedState::unknown(self.chip).settings;
        let values =
            analysed.analysis.vlcd.map(|usual| frames::vlcds(usual, analysed.steady_frames()));
        self.vlcd_ratio(analysed, &self.judge_for(analysed, fixed), fixed, values)
    }

    /// VLCD over the supply while some settings stand; `None` unless they give its step.
    pub(super) fn vlcd_ratio_during(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        in_force: &InForce<'_>,
        held: Held<'_, '_, Settings>,
    ) -> Option<Measurement> {
        let mut frames = vlcd_frames(analysed, in_force, &held);
        let last = frames.last()?.stretch;
        // Each bias has steps of its own.
        frames.retain(|one| one.stretch.bias == last.bias);
        let mut judge = self.judge_for(analysed, held.value);
        (judge.actual.duty, judge.actual.bias) = (Some(last.duty), Some(last.bias));
        let values = last.vlcd.map(|usual| frames::vlcds(usual, frames.into_iter()));
        self.vlcd_ratio(analysed, &judge, held.value, values)
    }

    fn vlcd_ratio(
        &mut self,
        analysed: &AnalysedCapture<'_>,
        judge: &Judge,
        commanded: Settings,
        vlcds: Option<Vec<Value>>,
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
        if (state.takes_vlcd() && !is_at_vdd) || chip.is(Property::Bu9792) {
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
        Some(match vlcds.zip(analysed.source) {
            Some((vlcds, vdd)) => {
                judge.measure(measure, limit, waveform::vlcd_ratio(analysed, vlcds, vdd))
            }
            None => judged(judge, measure, limit, analysed),
        })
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

    /// The blink setting that is nearest to a rate.
    pub(super) fn nearest_blink(&mut self, rate: Estimate) -> Option<Count> {
        let nearest = diagnosis::nearest(&self.chip.blinks, rate.value)?;
        self.assume(format!("the {nearest} blink setting"));
        Some(Count((1..).zip(&self.chip.blinks).find(|(_, rate)| **rate == nearest)?.0))
    }
}

/// The frames that must have the VLCD of some settings: those after it has settled or has had the
/// time to, or in a shorter time the last of them.
fn vlcd_frames<'s>(
    analysed: &'s AnalysedCapture<'_>,
    in_force: &InForce<'_>,
    held: &Held<'_, '_, Settings>,
) -> Vec<Located<'s>> {
    let mut frames: Vec<Located> =
        analysed.frames().filter(|one| one.is_within(held.span)).collect();
    let last = frames.last().and_then(Located::vlcd);
    let is_settling = |one: &&Located| {
        one.frame.span[0] < in_force.started(held.since)
            && one.vlcd().zip(last).is_none_or(|(own, last)| frames::differs(own, last))
    };
    // One frame alone may still be on its way.
    let early = frames.iter().take_while(is_settling).count().max(1);
    frames.split_off(early.min(frames.len()))
}
