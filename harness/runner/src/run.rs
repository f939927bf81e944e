//! Runs a plan on a bench.

use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{About, CaseResult, Instrument, Run, Verdict};

use crate::dut::{Dut, ROOM};
use crate::judge::Judge;
use crate::measure::bus;
use crate::startup::{self, Socket};
use crate::summary::{self, Labels, hash};
use crate::{Plan, Planned, Store, coverage, execute};

const NEEDS_PULSE: &str = "the part takes no command after a STOP unless SCL is pulled low, as its datasheet says, \
                           and this master cannot do that; an ordinary master will not work with it";

/// What happens during a run.
#[derive(Debug, Clone, Copy)]
pub enum Event<'e> {
    /// A case begins.
    Started(&'e Planned<'e>),
    /// A case has ended, or was passed over.
    Finished(&'e CaseResult),
}

/// Runs the selected cases, and leaves the part unpowered where the bench can.
pub fn run(
    plan: &Plan<'_>,
    bench: &mut Bench,
    labels: &Labels,
    store: &mut Store,
    listen: &mut dyn FnMut(Event<'_>),
) -> Run {
    let started = summary::now();
    let (simulated, identities) = (bench.simulated, bench.identities.clone());
    let mut dut = Dut::new(plan.chip, plan.board, bench);
    let (mut cases, mut notes) = (Vec::new(), Vec::new());

    // Once this is set, no further case runs.
    let mut stop: Option<(Verdict, String)> = match startup::check(&mut dut) {
        Ok(Socket::Ready) => None,
        Ok(Socket::NeedsPulse) => {
            notes.push(format!("No case could run: {NEEDS_PULSE}."));
            Some((
                Verdict::NotTested,
                "needs a master that controls single edges, for the SCL pulse after STOP"
                    .to_owned(),
            ))
        }
        Ok(Socket::Stranger(addresses)) => {
            let judge = Judge { rule: labels.rule, actual: dut.actual(), about: About::Part };
            let finding = || bus::addresses(plan.chip.address, &addresses);
            let measurement = plan
                .chip
                .limits
                .get("bus.address")
                .map(|limit| judge.measurement("addresses", None, limit, finding()));
            let result = CaseResult::new(
                "start-up",
                "The part answers at its address",
                measurement.into_iter().collect(),
            );
            listen(Event::Finished(
                cases.push_mut(CaseResult { i2c_log: std::mem::take(&mut dut.log), ..result }),
            ));
            Some((Verdict::NotTested, format!("the part does not answer at {}", plan.chip.address)))
        }
        Err(error) => Some((Verdict::Error, error.to_string())),
    };
    for planned in plan.selected() {
        let unrun = |verdict, reason| {
            CaseResult::unrun(&planned.case.id, &planned.case.title, verdict, reason)
        };
        let result = match (planned.obstacle(), &stop) {
            _ if !planned.selected => {
                unrun(Verdict::NotTested, "it is required, but was not selected".to_owned())
            }
            (Some(obstacle), _) => unrun(Verdict::NotTested, obstacle),
            (None, Some((Verdict::Error, _))) => {
                unrun(Verdict::Error, "the bench is at fault".to_owned())
            }
            (None, Some((verdict, reason))) => unrun(*verdict, reason.clone()),
            (None, None) => {
                listen(Event::Started(planned));
                let (mut result, mut broke) = execute::case(&mut dut, store, labels.rule, planned);
                if result.verdict == Verdict::Fail {
                    broke = broke.or_else(|| startup::check(&mut dut).err());
                    broke.iter().for_each(|error| acquit(&mut result, error));
                }
                stop = broke.map(|error| (Verdict::Error, error.to_string()));
                result
            }
        };
        listen(Event::Finished(
            cases.push_mut(CaseResult { required: planned.required, ..result }),
        ));
    }
    let left_on =
        dut.power_off().err().map(|error| format!("the part may still be powered: {error}"));
    let error =
        stop.filter(|(verdict, _)| *verdict == Verdict::Error).map(|(_, error)| error).or(left_on);

    let coverage = coverage::of_results(plan.chip, &cases, plan.cases.len(), |limit| {
        coverage::why_unrun(plan, &cases, limit)
    });
    let mut run = summary::record("run", plan.chip, labels, started, cases, coverage, error);
    run.simulated |= simulated;
    (run.bench_seconds, run.chamber_seconds) = (dut.seconds(), dut.chamber_seconds);
    run.board = Some(plan.board.name.clone());
    run.instruments = identities
        .into_iter()
        .map(|(role, identity)| Instrument { role: role.to_owned(), identity })
        .collect();
    run.files.push(hash("bench", &plan.board.source));
    run.files.extend(plan.selected().map(|planned| hash("case", &planned.case.source)));
    run.assumptions.extend(plan.board.ambient.is_none().then(|| ROOM.to_string()));
    run.notes = notes;
    run
}

/// The bench was broken when a case ended, so that case's failures are not the part's.
fn acquit(result: &mut CaseResult, error: &BenchError) {
    for measurement in
        result.measurements.iter_mut().filter(|measurement| measurement.verdict == Verdict::Fail)
    {
        measurement.verdict = Verdict::Error;
    }
    (result.verdict, result.reason) = (Verdict::Error, Some(error.to_string()));
}
