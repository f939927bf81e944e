//! Plays a product's own traffic at a part, and judges the answers and the pixels that result.

mod play;
mod recording;

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{
    About, CaptureFile, CaseResult, FileHash, Instrument, Measurement, Method, Run, Verdict,
};
use lcdrig_spec::case::{Capture, Measure, Need, Pins};
use lcdrig_spec::chip::Feature;
use lcdrig_spec::quantity::Volts;
use lcdrig_spec::settings::Display;
use lcdrig_spec::{Address, Pin};
pub use recording::Recording;

use crate::dut::Dut;
use crate::judge::{Behaviour, Finding, Judge, list};
use crate::link::{Manner, Traffic};
use crate::measure::waveform;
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
        let limit = self.dut.chip.limits.find("driver.habit").map_err(BenchError)?;
        let judge = Judge { rule: self.labels.rule, actual: self.dut.actual(), about: About::Part };
        Ok(self.case.measurements.push_mut(judge.measurement(name, None, limit, finding)))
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
        self.answers(before, &traffic)?;
        self.pins(store)?;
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

    fn pins(&mut self, store: &mut Store) -> Result<(), BenchError> {
        if !self.dut.board.has(Need::Waveforms) {
            return self
                .record(
                    "display",
                    Finding::Beyond(format!("needs {}", Need::Waveforms.equipment())),
                )
                .map(drop);
        }
        let mut shot = self.dut.shoot(&Capture::default())?;
        let kept =
            store.keep(ID, &shot.capture()).map_err(|error| BenchError(error.to_string()))?;
        let label = "after the traffic".to_owned();
        self.case.captures.extend(kept.map(|file| CaptureFile {
            context: Some(shot.context()),
            ..shot.stored_as(file, label)
        }));
        let display =
            self.record("display", waveform::measure(Measure::Display, &shot, Default::default()))?;
        display.method = Some(Method::Expect { measure: Measure::Display, equals: None });
        (display.captures, display.pixels) = (Vec::from_iter(shot.file.clone()), shot.pixel_map());

        // RAM that the traffic never wrote differs from part to part, so its pixels are left out.
        if let Some(map) = shot.pixel_map() {
            let known = |(expected, seen): (&String, &String)| -> String {
                expected
                    .chars()
                    .zip(seen.chars())
                    .map(|(expected, seen)| if expected == '?' { '?' } else { seen })
                    .collect()
            };
            let rows: Vec<String> = map.expected.iter().zip(&map.seen).map(known).collect();
            let wrong = rows
                .concat()
                .chars()
                .zip(map.expected.concat().chars())
                .filter(|(seen, expected)| seen != expected)
                .count();
            if map.expected.concat().contains(['0', '1']) {
                let detail = (wrong > 0).then(|| format!("{wrong} pixels are wrong"));
                self.record(
                    "pixels",
                    Finding::Behaviour(Behaviour {
                        observed: rows.join(" "),
                        mismatches: Some(wrong),
                        detail,
                        pins: Vec::new(),
                    }),
                )?;
            }
        }
        if !shot.unprobed.is_empty() {
            self.record(
                crate::execute::OTHER_PINS,
                Finding::Beyond(format!("needs probes on {}", list(&shot.unprobed, ", "))),
            )?;
        }
        let told = self.dut.shadow.settings;
        if self.dut.chip.has(Feature::SharedVlcd)
            && told.display == Some(Display::On)
            && told.blink.is_none_or(|code| code.0 == 0)
        {
            let shot = self.dut.shoot(&Capture {
                pins: vec![Pins::One(Pin::Com(0)), Pins::One(Pin::Vlcd)],
                ..Capture::default()
            })?;
            // A blank SEG at 1/4 bias stands still too.
            if shot.pins.len() == 2 && shot.analysis.bias != Some(4) {
                self.record(
                    "shared_pin",
                    waveform::measure(Measure::SharedPin, &shot, Default::default()),
                )?;
            }
        }
        Ok(())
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
