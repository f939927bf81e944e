//! Plays a product's own traffic at a part, and judges the answers and the pixels that result.

mod pins;
mod play;
mod recording;

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{About, CaseResult, FileHash, Instrument, Measurement, Run, Verdict};
use lcdrig_spec::case::Need;
use lcdrig_spec::limit::LimitId;
use lcdrig_spec::quantity::Volts;
use lcdrig_spec::registers::Display;
pub use recording::{Recording, listed_transfers};

use crate::dut::{Dut, Playback, startup};
use crate::family::ExpectedState;
use crate::judge::ack::{self, Answers};
use crate::judge::limits::{self, Response};
use crate::judge::{AnalysedCapture, Finding, Judge, coverage, traffic};
use crate::modes::check::view::{Intended, Viewer};
use crate::modes::check::{Stated, Viewing};
use crate::plan::{BenchLimits, Plan};
use crate::record::Store;
use crate::record::summary::{self, Labels, hash};

const ID: &str = CaseResult::REPLAY;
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
        BenchLimits { chip: plan.chip, board: plan.board }
            .exactly(self.vdd)
            .map_err(|error| error.to_string())
    }

    /// Plays it at a part that has just been reset, and leaves the bench safe. The plan's cases do not run.
    pub fn run(
        &self,
        plan: &Plan<'_>,
        bench: &mut Bench,
        labels: &Labels,
        store: &mut Store,
    ) -> Run {
        self.run_viewing(plan, bench, &Viewing::default(), labels, store)
    }

    /// The same, with what the user says about the display.
    pub fn run_viewing(
        &self,
        plan: &Plan<'_>,
        bench: &mut Bench,
        viewing: &Viewing,
        labels: &Labels,
        store: &mut Store,
    ) -> Run {
        let (chip, started) = (plan.chip, summary::now());
        let mut playing = Playing {
            dut: Dut::new(chip, plan.board, bench),
            labels,
            case: CaseResult::new(ID, TITLE, Vec::new()),
            notes: Vec::from_iter(plan.caveat()),
            keeps_rules: true,
            viewing,
        };
        let outcome = playing.play(self, store).and(playing.dut.bench.safe_state());
        let Playing { mut dut, mut case, notes, .. } = playing;
        let error = outcome.err().map(|error| error.0);
        let verdicts = case.measurements.iter().map(|value| value.verdict);
        case.verdict = if error.is_some() {
            Verdict::Error
        } else {
            verdicts.max().unwrap_or(Verdict::NotTested)
        };
        (case.reason, case.seconds, case.i2c_log) = (error.clone(), dut.seconds(), dut.take_log());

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

struct Playing<'a> {
    dut: Dut<'a>,
    labels: &'a Labels,
    case: CaseResult,
    notes: Vec<String>,
    /// Whether the traffic keeps the datasheet's rules for a master.
    keeps_rules: bool,
    viewing: &'a Viewing,
}

impl Playing<'_> {
    fn judge(&self) -> Judge {
        Judge { rule: self.labels.rule, actual: self.dut.actual(), about: About::Part }
    }

    /// Judges a behaviour.
    fn record(
        &mut self,
        name: &str,
        response: Response,
        finding: Finding,
    ) -> Result<&mut Measurement, BenchError> {
        let chip = self.dut.chip;
        let limit = limits::for_response(chip, response, self.keeps_rules).ok_or_else(|| {
            BenchError(format!(
                "{} has no limit `{}`\nadd it to the profile",
                chip.name,
                LimitId::DriverHabit
            ))
        })?;
        let measurement = self.judge().measurement(name, None, limit, finding);
        Ok(self.case.measurements.push_mut(measurement))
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
        let before = self.dut.expected.clone();
        let (traffic, notes) = play::play(&mut self.dut, replay.recording)?;
        self.notes.extend(notes);
        if self.dut.lines.is_busy() {
            self.dut.recover()?;
        }
        let mut state = before.clone();
        let was_lit = traffic.events.iter().any(|(op, ..)| {
            state.apply(*op);
            state.settings.display == Some(Display::On)
        });
        let events = traffic.answered();
        self.keeps_rules = ack::keeps_rules(self.dut.chip, &events);
        self.answers(before, &events)?;
        let analysed = self.pins(was_lit, store)?;
        self.view(replay, analysed.as_ref(), store);
        self.ram()
    }

    fn view(&self, replay: &Replay<'_>, analysed: Option<&AnalysedCapture<'_>>, store: &mut Store) {
        let (chip, viewing) = (self.dut.chip, self.viewing);
        let viewer = Viewer {
            chip,
            viewing,
            stated: Stated { vdd: replay.vdd, ..Stated::default() },
            judge: self.judge(),
            intended: Intended::before_capture(chip, &replay.recording.transfers(), viewing),
            analysed,
            numbered: true,
        };
        store.keep_display(
            viewer.after_replay(&self.dut.expected, std::slice::from_ref(&self.case)),
        );
    }

    /// The part must acknowledge what is its own and defined, and nothing else.
    fn answers(
        &mut self,
        before: ExpectedState<'_>,
        events: &[(Op, Seen)],
    ) -> Result<(), BenchError> {
        let (chip, mut answers) = (self.dut.chip, Answers::of(before, events));
        // A part that rightly ignores all of it has shown nothing of how it would serve the product.
        let unaddressed = if answers.for_others == answers.transfers {
            Some(format!("the traffic never addresses the chip at {}", chip.address))
        } else {
            answers
                .is_for_another_device()
                .then(|| format!("the traffic has no command of {}", chip.name))
        };
        if answers.owed > 0 && unaddressed.is_none() {
            let observed = match answers.refused.len() {
                0 => "acknowledged".to_owned(),
                refused => format!("{refused} of {} transfers refused", answers.transfers),
            };
            let refused =
                answers.refused.iter().map(|index| format!("transfer {} was refused", index + 1));
            self.record(
                "ack",
                Response::Ack,
                Finding::faults(observed, &refused.collect::<Vec<_>>()),
            )?;
        }
        if answers.for_others > 0 {
            answers.others_answered.dedup();
            self.record("nack", Response::Other, traffic::ignored(&answers.others_answered))?;
        }
        if let Some(why) = unaddressed {
            self.case.required = true;
            self.record("ack", Response::Ack, Finding::NotMeasurable(why))?;
        }
        let reads =
            answers.reads.iter().map(|read| (read.byte, read.expected.map(|(_, byte)| byte)));
        match known_bytes(&reads.collect::<Vec<_>>(), |index| format!("byte {index}")) {
            Some(finding) => self.record("read", Response::Read, finding).map(drop),
            None => Ok(()),
        }
    }

    fn ram(&mut self) -> Result<(), BenchError> {
        let dut = &mut self.dut;
        let is_written = dut.expected.ram.bytes.iter().any(Option::is_some);
        let read = dut.read_ops(0, dut.expected.layout().bytes.into());
        let Some(read) = read.ok().filter(|_| is_written) else { return Ok(()) };
        // The harness reads as gently as it can, so that only the product's traffic is on playing.
        let pulse = dut.board.has(Need::Edges).then_some(Op::Pulse);
        let ops: Vec<Op> = pulse.into_iter().chain(read).collect();
        let traffic = dut.exchange(&ops, Playback { timing: None, pulse: Some(true) })?;
        let unread = Finding::NotMeasurable("the part did not let its RAM be read".to_owned());
        let finding = known_bytes(&traffic.reads(), |address| format!("RAM address {address}"))
            .filter(|_| traffic.acknowledged());
        self.record("ram", Response::Other, finding.unwrap_or(unread)).map(drop)
    }
}

/// The bytes that were read, against those that are known to be there. The rest show as `??`.
fn known_bytes(reads: &[(u8, Option<u8>)], name: impl Fn(usize) -> String) -> Option<Finding> {
    const SHOWN: usize = 64;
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
