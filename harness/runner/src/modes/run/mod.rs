//! Runs a plan on a bench.

mod probe_passes;
mod resume_checks;
mod steps;

use std::panic::{AssertUnwindSafe, catch_unwind};

use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{About, CaseResult, Instrument, Run, Verdict};
use lcdrig_spec::Address;
use lcdrig_spec::case::idle_limits;
use lcdrig_spec::limit::LimitId;

pub use self::resume_checks::ResumeError;
use crate::dut::startup::{self, Socket};
use crate::dut::{Dut, present};
use crate::judge::limits::ROOM;
use crate::judge::{self, Judge, traffic};
use crate::plan::{Plan, Planned, coverage};
use crate::record::Store;
use crate::record::summary::{self, Labels, hash};

/// The id of the case that a record gains when the part answers only at another address.
pub const START_UP: &str = "start-up";

const NEEDS_PULSE: &str = "No case could run: the part takes no command after a STOP unless SCL is pulled low, as its \
                           datasheet says, and this master cannot do that; an ordinary master will not work with it.";
const FAILED_FAST: &str = "the run stopped at its first failure";
const UNFINISHED: &str = "the run did not get this far";

/// What happens during a run.
#[derive(Debug, Clone, Copy)]
pub enum Event<'e> {
    /// A case begins, or goes on with the probes on other pins.
    Started(&'e Planned<'e>),
    /// A case has ended, or was passed over. A durable store already holds it.
    Finished(&'e CaseResult),
}

/// Runs the selected cases, and leaves the bench in its safe state.
pub fn run(
    plan: &Plan<'_>,
    bench: &mut Bench,
    labels: &Labels,
    store: &mut Store,
    listen: &mut dyn FnMut(Event<'_>),
) -> Run {
    Session::new(plan, bench, labels, store, listen).begin()
}

/// As [`run`], or as [`try_resume`] if there is an earlier record, but no case runs after one has failed.
pub fn run_to_first_failure(
    earlier: Option<&Run>,
    plan: &Plan<'_>,
    bench: &mut Bench,
    labels: &Labels,
    store: &mut Store,
    listen: &mut dyn FnMut(Event<'_>),
) -> Result<Run, ResumeError> {
    let session = Session { fails_fast: true, ..Session::new(plan, bench, labels, store, listen) };
    match earlier {
        Some(earlier) => session.go_on(earlier),
        None => Ok(session.begin()),
    }
}

/// As [`try_resume`], with the error as text. The fix is on its second line.
pub fn resume(
    earlier: &Run,
    plan: &Plan<'_>,
    bench: &mut Bench,
    labels: &Labels,
    store: &mut Store,
    listen: &mut dyn FnMut(Event<'_>),
) -> Result<Run, String> {
    try_resume(earlier, plan, bench, labels, store, listen).map_err(|error| error.to_string())
}

/// Goes on with a run that did not finish, once the files and the part have proved to be the same.
///
/// If they are not, the earlier record stands.
pub fn try_resume(
    earlier: &Run,
    plan: &Plan<'_>,
    bench: &mut Bench,
    labels: &Labels,
    store: &mut Store,
    listen: &mut dyn FnMut(Event<'_>),
) -> Result<Run, ResumeError> {
    Session::new(plan, bench, labels, store, listen).go_on(earlier)
}

/// Runs the selected cases that an earlier record does not hold, and keeps all that it does, good or bad.
///
/// Returns the whole record, and what broke the bench this time, if anything did.
pub fn extend(
    earlier: Option<&Run>,
    plan: &Plan<'_>,
    bench: Result<&mut Bench, BenchError>,
    labels: &Labels,
    store: &mut Store,
) -> (Run, Option<String>) {
    let kept = |case: &CaseResult| case.verdict != Verdict::NotTested;
    let mut record = match bench {
        Ok(bench) => {
            let mut listen = |_: Event<'_>| {};
            let mut session = Session::new(plan, bench, labels, store, &mut listen);
            earlier.iter().for_each(|earlier| session.adopt(earlier, kept));
            session.begin()
        }
        Err(error) => {
            let mut record = unopened(plan, labels, &error);
            for case in earlier.iter().flat_map(|run| &run.cases).filter(|case| kept(case)) {
                record
                    .cases
                    .iter_mut()
                    .filter(|own| own.id == case.id)
                    .for_each(|own| *own = case.clone());
            }
            record
        }
    };
    let broke = record.error.clone();
    record.error = record.error.or(earlier.and_then(|earlier| earlier.error.clone()));
    record.verdict = Run::verdict_of(&record.cases, record.error.is_some());
    (record, broke)
}

/// A case's place in the record.
enum Progress {
    Waiting,
    /// It has run on some of its probe groups.
    Begun(CaseResult),
    Finished(CaseResult),
}

struct Session<'s, 'a> {
    plan: &'s Plan<'a>,
    dut: Dut<'s>,
    labels: &'s Labels,
    store: &'s mut Store,
    listen: &'s mut dyn FnMut(Event<'_>),
    cases: Vec<(&'s Planned<'a>, Progress)>,
    /// The failure of a part that answers at another address.
    start_up: Option<CaseResult>,
    notes: Vec<String>,
    started: String,
    /// The bench's and the chamber's seconds before the run was resumed.
    spent: [f64; 2],
    /// Whether the first failed case ends the run.
    fails_fast: bool,
}

impl<'s, 'a> Session<'s, 'a> {
    fn new(
        plan: &'s Plan<'a>,
        bench: &'s mut Bench,
        labels: &'s Labels,
        store: &'s mut Store,
        listen: &'s mut dyn FnMut(Event<'_>),
    ) -> Self {
        let dut = Dut::new(plan.chip, plan.board, bench);
        let cases = plan.selected().map(|planned| (planned, Progress::Waiting)).collect();
        let procedures = plan.cases.iter().map(|planned| (planned.case, &planned.procedure));
        let notes = plan.caveat().into_iter().chain(idle_limits(plan.chip, procedures)).collect();
        let started = summary::now();
        Self {
            plan,
            dut,
            labels,
            store,
            listen,
            cases,
            start_up: None,
            notes,
            started,
            spent: [0.0; 2],
            fails_fast: false,
        }
    }

    fn begin(mut self) -> Run {
        let outcome = self.checkpoint().and_then(|()| self.guarded(Self::cases));
        self.close(outcome)
    }

    fn go_on(mut self, earlier: &Run) -> Result<Run, ResumeError> {
        resume_checks::same_files(earlier, &self.record(None))?;
        // A case that was cut short or left in doubt runs again, unless the part had failed in it.
        self.adopt(earlier, |case| case.reason.is_none() || case.verdict == Verdict::Fail);
        self.notes.push(format!("It was resumed at {}.", summary::now()));
        let outcome = match self
            .guarded(|session| resume_checks::other_part(earlier, session.plan, &mut session.dut))
        {
            Ok(Some(difference)) => return Err(difference),
            outcome => outcome.and_then(|_| self.guarded(Self::cases)),
        };
        Ok(self.close(outcome))
    }

    /// Takes over an earlier run's times, and those of its cases that `stands` picks.
    fn adopt(&mut self, earlier: &Run, stands: fn(&CaseResult) -> bool) {
        for (planned, progress) in &mut self.cases {
            if let Some(case) =
                earlier.cases.iter().find(|case| case.id == planned.case.id && stands(case))
            {
                *progress = Progress::Finished(case.clone());
                (self.listen)(Event::Finished(case));
            }
        }
        self.start_up = earlier.cases.iter().find(|case| case.id == START_UP).cloned();
        earlier.notes.iter().for_each(|note| self.note(note));
        self.started.clone_from(&earlier.started);
        self.spent = [earlier.bench_seconds, earlier.chamber_seconds];
    }

    fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }

    /// Turns a panic into a fault of the bench, so that the part is still turned off and the record written.
    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, BenchError>,
    ) -> Result<T, BenchError> {
        catch_unwind(AssertUnwindSafe(|| work(self))).unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            Err(BenchError(format!(
                "lcdrig itself failed: {}\nplease report this",
                text.unwrap_or("a panic")
            )))
        })
    }

    fn cases(&mut self) -> Result<(), BenchError> {
        let runs = |planned: &Planned<'_>| planned.selected && planned.lacks.is_empty();
        let unable = match self.cases.iter().any(|(planned, _)| runs(planned)) {
            true => self.start()?,
            false => None,
        };
        for group in 0..self.plan.board.probe_groups().len().max(1) {
            for index in 0..self.cases.len() {
                let (planned, progress) = &self.cases[index];
                let unselected =
                    (!planned.selected).then(|| "it is required, but was not selected".to_owned());
                match unselected.or(planned.obstacle()).or(unable.clone()) {
                    _ if matches!(progress, Progress::Finished(_)) => {}
                    Some(reason) => {
                        self.finish(index, unrun(planned, Verdict::NotTested, &reason))?
                    }
                    None if self.fails_fast && self.has_failed() => self.leave(index)?,
                    None if planned.groups.contains(&group) => self.pass(index, group)?,
                    None => {}
                }
            }
        }
        // The next run takes the probes to be where the bench file has them.
        self.move_probes(0)?;
        self.dut.power_off()
    }

    fn has_failed(&self) -> bool {
        self.cases.iter().any(|(_, progress)| {
            matches!(progress, Progress::Begun(case) | Progress::Finished(case) if case.verdict == Verdict::Fail)
        })
    }

    /// Ends a case that is not to run any further. Only trouble that it has already shown is kept.
    fn leave(&mut self, index: usize) -> Result<(), BenchError> {
        let result = match &self.cases[index] {
            (_, Progress::Begun(case)) if case.verdict.is_trouble() => case.clone(),
            (planned, _) => unrun(planned, Verdict::NotTested, FAILED_FAST),
        };
        self.finish(index, result)
    }

    /// Checks the bench and the socket. Returns why no case can run, if none can.
    fn start(&mut self) -> Result<Option<String>, BenchError> {
        Ok(match startup::check(&mut self.dut)? {
            Socket::Ready => None,
            Socket::NeedsPulse => {
                self.note(NEEDS_PULSE);
                Some(
                    "needs a master that controls single edges, for the SCL pulse after STOP"
                        .to_owned(),
                )
            }
            Socket::OtherAddress(addresses) => {
                let result = self.wrong_address(&addresses);
                (self.listen)(Event::Finished(self.start_up.insert(result)));
                Some(format!("the part does not answer at {}", self.plan.chip.address))
            }
        })
    }

    fn wrong_address(&mut self, addresses: &[Address]) -> CaseResult {
        let chip = self.plan.chip;
        let judge = Judge { rule: self.labels.rule, actual: self.dut.actual(), about: About::Part };
        let finding = || traffic::addresses(chip.address, addresses);
        let failure = chip.limits.row(LimitId::BusAddress).map(|limit| {
            let mut failure = judge.measurement("addresses", None, limit, finding());
            // The address that was expected may be the mistake.
            if limit.assumed {
                failure.verdict = failure.verdict.min(Verdict::ConditionalFail);
            }
            failure
        });
        let result =
            CaseResult::new(START_UP, "The part answers at its address", Vec::from_iter(failure));
        CaseResult { i2c_log: self.dut.take_log(), ..result }
    }

    fn move_probes(&mut self, group: usize) -> Result<(), BenchError> {
        if self.dut.group != group {
            // A slipping probe can short two pins, so the part is off meanwhile.
            self.dut.power_off()?;
            present(&mut self.dut.bench.recorder, lcdrig_spec::case::Need::FrameTiming)?
                .select(group)?;
            self.dut.group = group;
        }
        Ok(())
    }

    /// Runs a case with the probes on one group.
    fn pass(&mut self, index: usize, group: usize) -> Result<(), BenchError> {
        let (planned, plan) = (self.cases[index].0, self.plan);
        (self.listen)(Event::Started(planned));
        self.move_probes(group)?;
        let (mut result, mut broke) =
            steps::case(&mut self.dut, self.store, self.labels.rule, planned);
        if result.verdict == Verdict::Fail {
            broke = broke.or_else(|| startup::check(&mut self.dut).err());
            broke.iter().for_each(|error| blame_bench(&mut result, error));
        }
        if let Progress::Begun(mut earlier) =
            std::mem::replace(&mut self.cases[index].1, Progress::Waiting)
        {
            probe_passes::merge(&mut earlier, result, &plan.board.probe_groups()[group]);
            result = earlier;
        }
        let last = planned.groups.last() == Some(&group);
        if last && broke.is_none() && planned.groups.len() > 1 {
            probe_passes::finish(&mut result, plan.chip, plan.board);
        }
        match broke {
            // Saving must not hold up the safe state.
            Some(error) => {
                (self.listen)(Event::Finished(&result));
                self.cases[index].1 = Progress::Finished(result);
                Err(error)
            }
            None if last => self.finish(index, result),
            None => {
                self.cases[index].1 = Progress::Begun(result);
                Ok(())
            }
        }
    }

    fn finish(&mut self, index: usize, result: CaseResult) -> Result<(), BenchError> {
        self.cases[index].1 = Progress::Finished(result);
        if self.store.is_durable() {
            self.checkpoint()?;
        }
        if let Progress::Finished(result) = &self.cases[index].1 {
            (self.listen)(Event::Finished(result));
        }
        Ok(())
    }

    /// Saves what a killed run leaves behind: a record that cannot be taken for a pass.
    fn checkpoint(&mut self) -> Result<(), BenchError> {
        if self.store.folder().is_none() {
            return Ok(());
        }
        let record = self.record(Some("the run has not finished".to_owned()));
        self.store.save(&record).map_err(|error| BenchError(error.to_string()))
    }

    fn close(self, outcome: Result<(), BenchError>) -> Run {
        let left_on = self
            .dut
            .bench
            .safe_state()
            .err()
            .map(|error| format!("the part may still be powered: {error}"));
        let errors: Vec<String> =
            outcome.err().map(|error| error.0).into_iter().chain(left_on).collect();
        self.record((!errors.is_empty()).then(|| errors.join("\n")))
    }

    fn record(&self, error: Option<String>) -> Run {
        let (plan, bench) = (self.plan, &self.dut.bench);
        let result = |(planned, progress): &(&Planned<'_>, Progress)| {
            let result = match progress {
                Progress::Waiting => match planned.obstacle() {
                    Some(obstacle) => unrun(planned, Verdict::NotTested, &obstacle),
                    None => unrun(planned, Verdict::Error, UNFINISHED),
                },
                Progress::Begun(result) => CaseResult {
                    verdict: result.verdict.max(Verdict::Error),
                    reason: Some("the run did not get to its other pins".to_owned()),
                    ..result.clone()
                },
                Progress::Finished(result) => result.clone(),
            };
            CaseResult { required: planned.required || result.required, ..result }
        };
        let cases: Vec<CaseResult> =
            self.start_up.iter().cloned().chain(self.cases.iter().map(result)).collect();
        let coverage = judge::coverage::of_results(plan.chip, &cases, plan.cases.len(), |limit| {
            coverage::why_unrun(plan, &cases, limit)
        });
        let mut run = summary::record(
            "run",
            plan.chip,
            self.labels,
            self.started.clone(),
            cases,
            coverage,
            error,
        );
        run.simulated |= bench.simulated;
        run.bench_seconds = self.spent[0] + self.dut.seconds();
        run.chamber_seconds = self.spent[1] + self.dut.chamber_seconds;
        run.board = Some(plan.board.name.clone());
        run.instruments = Instrument::all(&bench.identities);
        run.files.push(hash("bench", &plan.board.source));
        run.files.extend(plan.selected().map(|planned| hash("case", &planned.case.source)));
        run.assumptions.extend(plan.board.ambient.is_none().then(|| ROOM.to_string()));
        run.notes = self.notes.clone();
        run.notes.extend(bench.remarks().into_iter().filter(|it| !self.notes.contains(it)));
        run.bench_notes = bench.notes.clone();
        run
    }
}

/// The record of a run whose bench could not be opened.
pub fn unopened(plan: &Plan<'_>, labels: &Labels, error: &BenchError) -> Run {
    let cases: Vec<CaseResult> =
        plan.selected().map(|planned| unrun(planned, Verdict::Error, UNFINISHED)).collect();
    let coverage =
        judge::coverage::of_results(plan.chip, &cases, plan.cases.len(), |_| UNFINISHED.to_owned());
    let mut run = summary::record(
        "run",
        plan.chip,
        labels,
        summary::now(),
        cases,
        coverage,
        Some(error.to_string()),
    );
    run.board = Some(plan.board.name.clone());
    run.files.push(hash("bench", &plan.board.source));
    run.files.extend(plan.selected().map(|planned| hash("case", &planned.case.source)));
    run
}

fn unrun(planned: &Planned<'_>, verdict: Verdict, reason: &str) -> CaseResult {
    CaseResult::unrun(&planned.case.id, &planned.case.title, verdict, reason.to_owned())
}

/// The bench was broken when a case ended, so that case's failures are not the part's.
fn blame_bench(result: &mut CaseResult, error: &BenchError) {
    for measurement in
        result.measurements.iter_mut().filter(|measurement| measurement.verdict == Verdict::Fail)
    {
        measurement.verdict = Verdict::Error;
    }
    (result.verdict, result.reason) = (Verdict::Error, Some(error.to_string()));
}
