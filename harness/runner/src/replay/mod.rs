//! Plays a product's own traffic at a part, and judges the answers and the pixels that result.

mod pins;
mod play;
mod recording;

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{About, CaseResult, FileHash, Instrument, Measurement, Run, Verdict};
use lcdrig_spec::Address;
use lcdrig_spec::case::Need;
use lcdrig_spec::quantity::{Unit, Volts};
use lcdrig_spec::settings::Display;
pub use recording::Recording;

use crate::dut::Dut;
use crate::judge::{Finding, Judge};
use crate::link::{Manner, Traffic};
use crate::protocol::{Meaning, Shadow};
use crate::reach::Reach;
use crate::summary::{self, Labels, hash};
use crate::{Plan, Store, coverage, startup};

const ID: &str = "replay/traffic";
const TITLE: &str = "The product's traffic";

/// What to play, and how.
#[derive(Debug, Clone, Copy)]
pub struct Replay<'a> {
    /// The traffic.
    pub recording: &'a Recording,
    /// The files that it came from.
    pub files: &'a [FileHash],
    /// The product's supply; the bench's usual one if `None`.
    pub vdd: Option<Volts>,
}

impl Replay<'_> {
    /// Refuses a supply that the bench cannot give. An error has its hint on a second line.
    pub fn check(&self, plan: &Plan<'_>) -> Result<(), String> {
        Reach { chip: plan.chip, board: plan.board }.exactly(self.vdd)
    }

    /// Plays it at a part that has just been reset, and leaves the bench safe. The plan's cases do not run.
    pub fn run(
        &self,
        plan: &Plan<'_>,
        bench: &mut Bench,
        labels: &Labels,
        store: &mut Store,
    ) -> Run {
        let (chip, started) = (plan.chip, summary::now());
        let mut trial = Trial {
            dut: Dut::new(chip, plan.board, bench),
            labels,
            case: CaseResult::new(ID, TITLE, Vec::new()),
            notes: Vec::new(),
        };
        let outcome = trial.play(self, store).and(trial.dut.bench.safe_state());
        let Trial { dut, mut case, notes, .. } = trial;
        let error = outcome.err().map(|error| error.0);
        let verdicts = case.measurements.iter().map(|value| value.verdict);
        case.verdict = if error.is_some() {
            Verdict::Error
        } else {
            verdicts.max().unwrap_or(Verdict::NotTested)
        };
        (case.reason, case.seconds, case.i2c_log) = (error.clone(), dut.seconds(), dut.log);

        let cases = vec![case];
        let coverage = coverage::of_results(chip, &cases, 1, |_| {
            "a replay tries only the product's traffic".to_owned()
        });
        let mut run = summary::record("replay", chip, labels, started, cases, coverage, error);
        (run.bench_seconds, run.board) = (run.cases[0].seconds, Some(plan.board.name.clone()));
        (run.notes, run.hazards, run.bench_notes) =
            (notes, self.recording.hazards(chip), bench.notes.clone());
        run.simulated |= bench.simulated;
        run.instruments = Instrument::all(&bench.identities);
        run.files.push(hash("bench", &plan.board.source));
        run.files.extend_from_slice(self.files);
        run
    }
}

struct Trial<'a> {
    dut: Dut<'a>,
    labels: &'a Labels,
    case: CaseResult,
    notes: Vec<String>,
}

impl Trial<'_> {
    fn record(&mut self, name: &str, finding: Finding) -> Result<&mut Measurement, BenchError> {
        self.judge(name, None, "driver.habit", finding)
    }

    /// `unit` is `None` for a behaviour.
    fn judge(
        &mut self,
        name: &str,
        unit: Option<Unit>,
        limit: &str,
        finding: Finding,
    ) -> Result<&mut Measurement, BenchError> {
        let limit = self.dut.chip.limits.find(limit).map_err(BenchError)?;
        let judge = Judge { rule: self.labels.rule, actual: self.dut.actual(), about: About::Part };
        Ok(self.case.measurements.push_mut(judge.measurement(name, unit, limit, finding)))
    }

    fn play(&mut self, replay: &Replay<'_>, store: &mut Store) -> Result<(), BenchError> {
        // Only a broken bench stops a replay: how the part takes the traffic is what it is there to show.
        startup::check(&mut self.dut)?;
        self.dut.power(replay.vdd)?;
        self.dut.log.clear();
        if !self.dut.board.has(Need::Reset) {
            self.notes.push(
                "The bench cannot reset the part, so its power-on state was not tried.".to_owned(),
            );
        }
        let before = self.dut.shadow.clone();
        let (traffic, notes) = play::play(&mut self.dut, replay.recording)?;
        self.notes.extend(notes);
        if self.dut.lines.is_busy() {
            self.dut.recover()?;
        }
        let mut shadow = before.clone();
        let was_lit = traffic.events.iter().any(|(op, ..)| {
            shadow.apply(*op);
            shadow.settings.display == Some(Display::On)
        });
        self.answers(before, &traffic)?;
        self.pins(was_lit, store)?;
        self.ram()
    }

    /// The part must acknowledge what is its own and defined, and nothing else.
    fn answers(&mut self, mut shadow: Shadow<'_>, traffic: &Traffic) -> Result<(), BenchError> {
        let own = self.dut.chip.address;
        let (mut owed, mut refused, mut strangers, mut taken) = (0, Vec::new(), 0, Vec::new());
        let (mut transfer, mut ours, mut previous) = (0, false, Op::Stop);
        for &(op, seen, _) in &traffic.events {
            let meaning = shadow.apply(op);
            if let (Op::Start, Op::Write { byte, .. }) = (previous, op) {
                (transfer, ours) = (transfer + 1, Address::of_byte(byte) == own);
                strangers += usize::from(!ours);
                taken.extend(
                    (!ours && seen == Seen::Ack(true))
                        .then(|| format!("{} was acknowledged", Address::of_byte(byte))),
                );
            }
            ours &= !matches!(meaning, Meaning::Undefined(_) | Meaning::Extra) && op != Op::Start;
            if let (true, Seen::Ack(ack)) = (ours, seen) {
                owed += 1;
                refused.extend((!ack).then(|| format!("transfer {transfer} was refused")));
                ours &= ack;
            }
            previous = op;
        }
        if owed > 0 {
            let observed = if refused.is_empty() {
                "acknowledged".to_owned()
            } else {
                format!("{} of {transfer} transfers refused", refused.len())
            };
            self.record("ack", Finding::faults(observed, &refused))?;
        }
        if strangers > 0 {
            taken.dedup();
            self.record(
                "nack",
                Finding::faults(if taken.is_empty() { "ignored" } else { "acknowledged" }, &taken),
            )?;
        }
        // A part that rightly ignores all of it has shown nothing of how it would serve the product.
        if strangers == transfer {
            self.case.required = true;
            self.record(
                "ack",
                Finding::Beyond(format!("the traffic never addresses the chip at {own}")),
            )?;
        }
        match known_bytes(traffic, |index| format!("byte {index}")) {
            Some(finding) => self.record("read", finding).map(drop),
            None => Ok(()),
        }
    }

    fn ram(&mut self) -> Result<(), BenchError> {
        let dut = &mut self.dut;
        if dut.shadow.ram.iter().all(Option::is_none) {
            return Ok(());
        }
        // The harness reads as gently as it can, so that only the product's traffic is on trial.
        let pulse = dut.board.has(Need::Edges).then_some(Op::Pulse);
        let ops: Vec<Op> =
            pulse.into_iter().chain(dut.read_ops(0, dut.shadow.layout().bytes.into())).collect();
        let traffic = dut.exchange(&ops, Manner { timing: None, pulse: Some(true) })?;
        let unread = Finding::Beyond("the part did not let its RAM be read".to_owned());
        let finding = known_bytes(&traffic, |address| format!("RAM address {address}"))
            .filter(|_| traffic.acknowledged());
        self.record("ram", finding.unwrap_or(unread)).map(drop)
    }
}

/// The bytes that were read, against those that are known to be there. The rest show as `??`.
fn known_bytes(traffic: &Traffic, name: impl Fn(usize) -> String) -> Option<Finding> {
    const SHOWN: usize = 64;
    let reads = traffic.reads();
    reads.iter().find(|(_, expected)| expected.is_some())?;
    let shown = reads
        .iter()
        .take(SHOWN)
        .map(|(byte, expected)| expected.map_or("??".to_owned(), |_| format!("{byte:02X}")));
    let wrong = |(index, &(byte, expected)): (usize, &(u8, Option<u8>))| {
        expected
            .filter(|expected| *expected != byte)
            .map(|expected| format!("{} reads {byte:02X}, not {expected:02X}", name(index)))
    };
    Some(Finding::faults(
        shown.collect::<Vec<_>>().join(" "),
        &reads.iter().enumerate().filter_map(wrong).collect::<Vec<_>>(),
    ))
}
