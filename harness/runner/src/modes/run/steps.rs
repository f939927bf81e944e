//! Runs the steps of one case.

use std::rc::Rc;

use indexmap::IndexMap;
use lcdrig_bench::BenchError;
use lcdrig_record::{About, CaptureFile, CaseResult, Measurement, Method, Rule, Verdict};
use lcdrig_spec::Pin;
use lcdrig_spec::case::{Action, Capture, ComputedLimits, Evidence, Expect, Measure, Push, Step};
use lcdrig_spec::chip::Property;
use lcdrig_spec::limit::{Limit, LimitId};
use lcdrig_spec::quantity::{Unit, Volts};
use lcdrig_spec::registers::{Settings, Switch};

use crate::dut::{Dut, Playback, StepError, StepResult, currents, margin, queries};
use crate::family::running_settings;
use crate::judge::limits::{computed, eased, unmet};
use crate::judge::{
    AnalysedCapture, Behaviour, Finding, Judge, OTHER_PINS, Traffic, diagnosis, shmoo, traffic,
    waveform,
};
use crate::plan::{BenchLimits, Planned};
use crate::record::Store;
use crate::wording::list;

/// The name of the measurement that stands for a supply that the case asks for and the bench cannot give.
const OTHER_SUPPLY: &str = "other_supply";

/// Runs a case. If the bench breaks, the result holds what was measured until then.
pub(crate) fn case(
    dut: &mut Dut<'_>,
    store: &mut Store,
    rule: Rule,
    planned: &Planned<'_>,
) -> (CaseResult, Option<BenchError>) {
    let began = dut.seconds();
    dut.log.clear();
    let computed = planned.case.computed_limits(dut.chip);
    let mut execution = Execution {
        dut,
        store,
        rule,
        id: &planned.case.id,
        at: IndexMap::new(),
        traffic: Traffic::default(),
        analysed: None,
        reference: None,
        measurements: Vec::new(),
        captures: Vec::new(),
        unreached: None,
        doubt: None,
        computed,
    };
    let broke = execution.procedure(planned).err();
    let Execution { measurements, captures, doubt, .. } = execution;
    let mut result = CaseResult::new(&planned.case.id, &planned.case.title, measurements);
    result.verdict =
        result.verdict.max(if broke.is_some() { Verdict::Error } else { Verdict::Recorded });
    result.required = doubt.is_some();
    result.reason = broke.as_ref().map(BenchError::to_string).or(doubt);
    (result.seconds, result.captures, result.i2c_log) =
        (dut.seconds() - began, captures, dut.take_log());
    (result, broke)
}

struct Execution<'e, 'a> {
    dut: &'e mut Dut<'a>,
    store: &'e mut Store,
    rule: Rule,
    id: &'e str,
    at: IndexMap<String, String>,
    traffic: Traffic,
    analysed: Option<Rc<AnalysedCapture<'a>>>,
    reference: Option<Rc<AnalysedCapture<'a>>>,
    measurements: Vec<Measurement>,
    captures: Vec<CaptureFile>,
    /// The supply that was asked for, while the part runs at another.
    unreached: Option<Volts>,
    /// What keeps the run from passing, though nothing failed.
    doubt: Option<String>,
    computed: ComputedLimits,
}

/// The name and unit of what a step declares.
fn declared(step: &Step, limit: &Limit) -> (String, Option<Unit>) {
    match step {
        Step::Expect(expect) => (
            expect.name.clone().unwrap_or(expect.measure.to_string()),
            expect.measure.unit_under(limit),
        ),
        Step::Stress(push) => (format!("works_at_{}", push.parameter), None),
        Step::Margin(push) => {
            (format!("{}_last_working", push.parameter), Some(push.parameter.unit()))
        }
        Step::Shmoo(_) => ("shmoo".to_owned(), None),
        _ => ("pixel_map".to_owned(), None),
    }
}

impl<'a> Execution<'_, 'a> {
    fn procedure(&mut self, planned: &Planned<'_>) -> Result<(), BenchError> {
        let procedure = &planned.procedure;
        // Every case starts from a reset part, whether or not it says so.
        if !matches!(procedure.actions().next().map(|action| &action.step), Some(Step::Power(_))) {
            self.dut.power(None)?;
        }
        // The plan was made from the same file, so this cannot fail.
        let mut settings = planned.case.settings(self.dut.chip).unwrap_or_default().into_iter();
        let own: Vec<Settings> = settings.by_ref().take(procedure.setup.len()).collect();
        let set_up = self.actions(&procedure.setup, &own, true)?;
        for (point, beyond) in procedure.points.iter().zip(&planned.beyond) {
            let own: Vec<Settings> = settings.by_ref().take(point.actions.len()).collect();
            self.at = point.at.clone();
            match beyond {
                Some(lack) => self.record_untaken(
                    &point.actions,
                    &Finding::NotMeasurable(format!("needs {lack}")),
                ),
                None => _ = self.actions(&point.actions, &own, set_up)?,
            }
        }
        self.dut.return_to_room()
    }

    /// Runs steps until the part refuses one, and marks what the rest declare as never taken.
    /// `settings` has the whole settings of each step.
    fn actions(
        &mut self,
        actions: &[Action],
        settings: &[Settings],
        mut going: bool,
    ) -> Result<bool, BenchError> {
        for (at, action) in actions.iter().enumerate() {
            let rest = settings.get(at).copied().unwrap_or_default().beyond_narrowed();
            match going.then(|| self.action(action, rest)) {
                Some(Ok(())) => continue,
                Some(Err(StepError::Bench(error))) => return Err(error),
                Some(Err(StepError::Refused(sent))) => {
                    going = false;
                    let limit =
                        self.dut.chip.limits.row(LimitId::BusAddress).or(action.limit.as_ref());
                    if let Some(limit) = limit {
                        self.record("ack", None, limit, traffic::refusal(&sent));
                    }
                }
                Some(Err(StepError::NoEvidence(why))) => {
                    self.record_untaken(
                        std::slice::from_ref(action),
                        &Finding::Suspect(why.to_owned()),
                    );
                    continue;
                }
                Some(Err(StepError::Unreadable)) => {
                    let why =
                        format!("needs a RAM read, which {} does not have", self.dut.chip.name);
                    self.record_untaken(std::slice::from_ref(action), &Finding::NotMeasurable(why));
                    continue;
                }
                Some(Err(StepError::Lacks(lack))) => {
                    let why = Finding::NotMeasurable(format!("needs {lack}"));
                    self.record_untaken(std::slice::from_ref(action), &why);
                    continue;
                }
                None => {}
            }
            let missed =
                Finding::NotTaken("never taken, because the part refused a transfer".to_owned());
            self.record_untaken(std::slice::from_ref(action), &missed);
        }
        Ok(going)
    }

    /// Records why the measurements that some steps declare were not taken.
    fn record_untaken(&mut self, actions: &[Action], why: &Finding) {
        for (action, limit) in
            actions.iter().filter_map(|action| Some((action, action.limit.as_ref()?)))
        {
            let (name, unit) = declared(&action.step, limit);
            self.record(&name, unit, limit, why.clone());
        }
    }

    fn judge(&self) -> Judge {
        Judge { rule: self.rule, actual: self.dut.actual(), about: About::Part }
    }

    fn record(
        &mut self,
        name: &str,
        unit: Option<Unit>,
        limit: &Limit,
        finding: Finding,
    ) -> &mut Measurement {
        self.note_doubt(&finding);
        let judge = self.judge();
        let judged = |finding| judge.measurement(name, unit, limit, finding);
        let measurement = finding.noting_fixed(&mut self.store.fixed, judged);
        self.push(measurement)
    }

    /// A suspect finding keeps the run from passing.
    fn note_doubt(&mut self, finding: &Finding) {
        if let Finding::Suspect(why) = finding {
            self.doubt.get_or_insert_with(|| why.clone());
        }
    }

    fn push(&mut self, measurement: Measurement) -> &mut Measurement {
        self.measurements.push_mut(Measurement { at: self.at.clone(), ..measurement })
    }

    /// `rest` is the part of its settings that the step itself cannot hold.
    fn action(&mut self, action: &Action, rest: Settings) -> StepResult<()> {
        let dut = &mut *self.dut;
        match &action.step {
            Step::Power(power) => {
                dut.power(power.vdd)?;
                self.unreached =
                    BenchLimits { chip: dut.chip, board: dut.board }.unreached(power.vdd);
            }
            Step::Supply(vdd) => {
                dut.set_supply(*vdd, dut.usual_cycle().ramp)?;
                self.unreached = None;
            }
            Step::Temperature(at) => dut.set_temperature(*at)?,
            Step::Wait(time) => dut.wait(*time)?,
            Step::Glass(state) => dut.set_glass(*state == Switch::On)?,
            Step::VlcdPin(to) => _ = dut.want_vlcd(Some(*to)),
            Step::Press(keys) => dut.press(*keys)?,
            Step::Configure(given) => {
                let all = running_settings(dut.chip, Settings::from(*given).or(rest));
                dut.send_acknowledged(&dut.command_ops(all))?;
            }
            Step::Change(given) => {
                dut.send_acknowledged(&dut.command_ops(Settings::from(*given).or(rest)))?;
            }
            Step::Fill(contents) => dut.fill(&dut.expected.ram_map().pattern(*contents))?,
            Step::Send(send) => self.traffic = dut.send(send)?,
            Step::Capture(capture) => {
                self.analysed = Some(Rc::new(self.capture(capture, "")?));
                if capture.reference {
                    self.reference = self.analysed.clone();
                }
            }
            step => {
                if let Some(limit) = &action.limit {
                    self.judged(step, limit)?;
                    self.note_other_supply(limit);
                }
            }
        }
        Ok(())
    }

    /// Says once for each limit that it was judged at another supply than the case asks for.
    /// Where the limit's own conditions are not met, its value says so already.
    fn note_other_supply(&mut self, limit: &Limit) {
        let actual = self.dut.actual();
        if let Some(wanted) = self.unreached.filter(|_| unmet(&limit.conditions, &actual) == 0)
            && !self.has_said(OTHER_SUPPLY, limit)
        {
            let why = format!("needs a supply of {wanted}: it ran at {}", self.dut.vdd);
            self.record(OTHER_SUPPLY, None, limit, Finding::NotMeasurable(why));
        }
    }

    fn has_said(&self, name: &str, limit: &Limit) -> bool {
        self.measurements.iter().any(|known| known.name == name && known.limit == limit.id)
    }

    fn judged(&mut self, step: &Step, limit: &Limit) -> StepResult<()> {
        let (name, unit) = declared(step, limit);
        // A trial may leave the settings unknown, so the conditions are those before it.
        let judge = self.judge();
        match step {
            Step::Expect(Expect { measure: Measure::Ram, .. })
                if self.dut.chip.is(Property::WriteOnly) =>
            {
                self.ram_on_pins(&name, limit)?;
            }
            Step::Expect(expect) => {
                let (limit, spread) =
                    match computed(&self.computed, &limit.id, &self.at, &self.measurements) {
                        Some(Ok(worked_out)) => worked_out,
                        Some(Err(why)) => {
                            self.record(&name, unit, limit, Finding::NotMeasurable(why));
                            return Ok(());
                        }
                        None => (limit.clone(), 0.0),
                    };
                let limit = &limit;
                let finding = self.expect(expect, unit == Some(Unit::Volt))?.widened(spread);
                if self.lacks_pixels(expect, limit, &finding) {
                    let why = "no pixel was compared: `fill` the RAM before the capture";
                    self.record(&name, unit, limit, Finding::NotMeasurable(why.to_owned()));
                    return Ok(());
                }
                let method =
                    Method::Expect { measure: expect.measure, equals: expect.equals.clone() };
                self.record(&name, unit, limit, finding).method = Some(method);
                if let Some(analysed) =
                    self.analysed.clone().filter(|_| expect.measure.evidence() == Evidence::Capture)
                {
                    let ratio =
                        matches!(expect.measure, Measure::VlcdRatio | Measure::ScanWindowError);
                    let reference = self
                        .reference
                        .clone()
                        .filter(|reference| ratio && !Rc::ptr_eq(reference, &analysed));
                    let captures: Vec<&AnalysedCapture<'_>> =
                        [Some(&*analysed), reference.as_deref()].into_iter().flatten().collect();
                    let unprobed_coms: Vec<Pin> = analysed
                        .unprobed
                        .iter()
                        .copied()
                        .filter(|pin| matches!(pin, Pin::Com(_)))
                        .collect();
                    let left_out = match expect.measure {
                        Measure::Display => &analysed.missed[..],
                        Measure::ComOrder => &unprobed_coms,
                        measure if waveform::spans_pins(measure) => &analysed.unprobed,
                        _ => &[],
                    };
                    self.cite(&captures, limit, left_out);
                }
            }
            Step::PixelMap(_) => {
                let mut captures = Vec::new();
                for (index, image) in
                    self.dut.expected.ram_map().coded_patterns().iter().enumerate()
                {
                    self.dut.fill(image)?;
                    captures.push(self.capture(&Capture::default(), &format!("pattern {index}"))?);
                }
                let captures: Vec<&AnalysedCapture<'_>> = captures.iter().collect();
                self.record(&name, unit, limit, diagnosis::display(&captures)).method =
                    Some(Method::PixelMap);
                self.cite(
                    &captures,
                    limit,
                    captures.first().map_or(&[], |analysed| &analysed.unprobed),
                );
            }
            &Step::Stress(Push { parameter, .. }) => {
                let mut rated = parameter.rated(&limit.bounds).unwrap_or_default();
                let mut finding = margin::stress(self.dut, parameter, rated)?;
                // An assumed limit fails only a part that misses it by far.
                let gross = eased(parameter, limit).filter(|_| limit.assumed && finding.is_fault());
                if let Some(easier) = gross {
                    let again = margin::stress(self.dut, parameter, easier)?;
                    if again.is_fault() {
                        (rated, finding) = (easier, again);
                    }
                }
                self.note_doubt(&finding);
                self.push(judge.stress(&name, (parameter, rated), limit, finding)).method =
                    Some(Method::Stress { parameter, rated });
            }
            &Step::Margin(Push { parameter, .. }) => {
                let finding = margin::search(self.dut, parameter, parameter.rated(&limit.bounds))?;
                self.note_doubt(&finding);
                let judged = |finding| judge.margin(&name, parameter, limit, finding);
                let measurement = finding.noting_fixed(&mut self.store.fixed, judged);
                self.push(measurement).method = Some(Method::Margin { parameter });
            }
            Step::Shmoo(axes) => match margin::shmoo(self.dut, axes)? {
                Ok(grid) => {
                    let (finding, grid) = shmoo::rate(grid, self.dut.chip);
                    let measurement = self.record(&name, unit, limit, finding);
                    (measurement.grid, measurement.method) = (Some(grid), Some(Method::Shmoo));
                }
                Err(why) => _ = self.record(&name, unit, limit, why),
            },
            _ => {}
        }
        Ok(())
    }

    /// Judges the RAM of a chip that cannot be read, as the picture on its pins.
    fn ram_on_pins(&mut self, name: &str, limit: &Limit) -> StepResult<()> {
        let mut analysed =
            self.dut.showing_ram(|dut| Ok(dut.capture_pins(&Capture::default())?))?;
        self.keep(&mut analysed, "RAM")?;
        let finding = waveform::measure(Measure::Display, &analysed, Default::default());
        let is_passing =
            matches!(finding, Finding::Behaviour(Behaviour { mismatches: Some(0), .. }));
        if is_passing && !analysed.shows_known_pixel() {
            let why = "the probes show no pixel of which the RAM bit is known";
            self.record(name, None, limit, Finding::NotMeasurable(why.to_owned()));
            return Ok(());
        }
        self.record(name, None, limit, finding).method =
            Some(Method::Expect { measure: Measure::Display, equals: None });
        // An address whose SEG has no leg in this package cannot be seen at all.
        let ram = analysed.expected.layout();
        let segs = (0..ram.bytes).map(|address| Pin::Seg(ram.first_seg + address));
        let unbonded = segs.filter(|seg| self.dut.chip.pad(*seg).is_none());
        let unseen: Vec<Pin> = analysed.unprobed.iter().copied().chain(unbonded).collect();
        self.cite(&[&analysed], limit, &unseen);
        Ok(())
    }

    /// Whether a sound display is about to count for the RAM map, with no known bit on its pins.
    fn lacks_pixels(&self, expect: &Expect, limit: &Limit, finding: &Finding) -> bool {
        expect.measure == Measure::Display
            && LimitId::RamMap.is(&limit.id)
            && matches!(finding, Finding::Behaviour(Behaviour { mismatches: Some(0), .. }))
            && !self.analysed.as_ref().is_some_and(|analysed| analysed.shows_known_pixel())
    }

    fn expect(&mut self, expect: &Expect, in_volts: bool) -> StepResult<Finding> {
        let (dut, equals) = (&mut *self.dut, expect.equals.as_deref());
        Ok(match (expect.measure, expect.measure.evidence()) {
            (Measure::Ack, _) => traffic::ack(&self.traffic),
            (Measure::Nack, _) => traffic::nack(dut.chip, &self.traffic),
            (Measure::Read, _) => traffic::read(&self.traffic, equals),
            (Measure::Addresses, _) => {
                traffic::addresses(dut.chip.address, &queries::answering(dut, Playback::default())?)
            }
            (Measure::Ram, _) => queries::ram(dut)?,
            (Measure::Keys, _) => queries::keys(dut, equals)?,
            (Measure::RecoveryClocks, _) => queries::recovery_clocks(dut)?,
            (_, Evidence::Meter) => currents::supply(dut)?,
            (_, Evidence::SourceMeter) => currents::at_pins(dut, expect)?,
            (measure, _) => match &self.analysed {
                Some(analysed) => {
                    let reference = self
                        .reference
                        .as_ref()
                        .filter(|reference| !Rc::ptr_eq(reference, analysed));
                    let context = waveform::Context {
                        reference: reference.map(Rc::as_ref),
                        equals,
                        loaded: dut.actual().glass.is_some(),
                        in_volts,
                    };
                    waveform::measure(measure, analysed, context)
                }
                None => Finding::NotTaken("nothing was captured".to_owned()),
            },
        })
    }

    fn capture(
        &mut self,
        capture: &Capture,
        note: &str,
    ) -> Result<AnalysedCapture<'a>, BenchError> {
        let mut analysed = match capture.reference || self.reference.is_some() {
            true => self.dut.capture_for_ratio(capture)?,
            false => self.dut.capture_pins(capture)?,
        };
        self.keep(&mut analysed, note).map(|()| analysed)
    }

    /// Stores a capture with the case.
    fn keep(&mut self, analysed: &mut AnalysedCapture<'_>, note: &str) -> Result<(), BenchError> {
        let point = self.at.iter().map(|(name, value)| format!("{name} {value}"));
        let label: Vec<String> = point.chain((!note.is_empty()).then(|| note.to_owned())).collect();
        let kept = self.store.keep_analysed(self.id, analysed, label.join(", "));
        self.captures.extend(kept.map_err(|error| BenchError(error.to_string()))?);
        Ok(())
    }

    /// Names the captures behind the last measurement, and says once if pins were left out of it.
    fn cite(&mut self, captures: &[&AnalysedCapture<'_>], limit: &Limit, left_out: &[Pin]) {
        if let Some(last) = self.measurements.last_mut() {
            last.captures = captures.iter().filter_map(|analysed| analysed.file.clone()).collect();
            last.pixels = diagnosis::evidence(last, captures);
        }
        if !left_out.is_empty() && !self.has_said(OTHER_PINS, limit) {
            let why = format!("needs probes on {}", list(left_out, ", "));
            self.record(OTHER_PINS, None, limit, Finding::NotMeasurable(why));
        }
    }
}
