//! Bench files, runs and outside programs, each in a line.

use std::process::Command;
use std::sync::LazyLock;

use lcdrig_bench::drivers::sim::Setup;
use lcdrig_bench::{Bench, BenchError, Message, Reply, Result};
use lcdrig_outside::repository;
use lcdrig_record::{Run, RunVerdict, Verdict};
use lcdrig_runner::{Labels, Plan, Selection, Store};
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::{Seconds, Volts};
use lcdrig_spec::{Library, Problem, Source};

pub static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let mut library = Library::default();
    for folder in ["cases", "boards"] {
        let problems = library.add(Library::read(&repository(folder)).unwrap());
        assert!(problems.is_empty(), "{}", problems[0]);
    }
    library
});

/// Takes the kernel's bus out of a Pi's bench file.
pub const GPIO_ONLY: (&str, &str) = ("bus = 1 ", "");

pub fn chip() -> &'static Chip {
    LIBRARY.chip("vk2c21a").unwrap()
}

pub fn setup(faults: &[String]) -> Setup<'_> {
    Setup { wired_for: chip(), socket: Some(chip()), seed: 1, faults }
}

/// A shipped bench file, with the first of each piece of text replaced.
pub fn edited(name: &str, edits: &[(&str, &str)]) -> std::result::Result<Board, Problem> {
    let mut text = LIBRARY.board(name).unwrap().source.text().to_owned();
    for (old, new) in edits {
        assert!(text.contains(old), "{name} has no `{old}`");
        text = text.replacen(old, new, 1);
    }
    Board::parse(name, Source::from_bytes(format!("{name}.toml"), text.as_bytes()).unwrap())
}

pub fn board(name: &str, edits: &[(&str, &str)]) -> Board {
    edited(name, edits).unwrap_or_else(|problem| panic!("{problem}"))
}

/// A shipped bench file with further tables.
pub fn extended(name: &str, tables: &str) -> Board {
    board(name, &[("[master]", &format!("{tables}\n[master]"))])
}

/// Runs the cases of some patterns, or all of them.
pub fn run_on(chip: &Chip, board: &Board, bench: &mut Bench, cases: &[&str]) -> Run {
    let cases = cases.iter().map(|pattern| (*pattern).to_owned()).collect();
    let plan =
        Plan::new(&LIBRARY, chip, board, &Selection { cases, ..Default::default() }).unwrap();
    lcdrig_runner::run(&plan, bench, &Labels::default(), &mut Store::discarding(), &mut |_| {})
}

pub fn run(board: &Board, mut bench: Bench, cases: &[&str]) -> Run {
    run_on(chip(), board, &mut bench, cases)
}

/// Checks a run's verdict, and that some cases in particular have a verdict of that name.
#[track_caller]
pub fn assert_verdict(run: &Run, verdict: RunVerdict, cases: &[&str]) {
    let own = if verdict == RunVerdict::Pass { Verdict::Pass } else { Verdict::Fail };
    let odd = |verdict| !matches!(verdict, Verdict::Pass | Verdict::NotTested | Verdict::Recorded);
    let measurements = run.cases.iter().flat_map(|case| &case.measurements);
    let first = measurements.filter(|each| odd(each.verdict)).take(2).collect::<Vec<_>>();
    assert_eq!(run.verdict, verdict, "{:?} {first:#?}", run.error);
    assert_eq!(run.error, None);
    for id in cases {
        let case = run.cases.iter().find(|case| case.id == *id).unwrap();
        let judged = case.measurements.iter().any(|each| each.verdict == own);
        assert!(judged, "{id} is {:?}: {:?}", case.verdict, case.reason);
    }
}

/// Checks that a call failed, and what its error says.
#[track_caller]
pub fn assert_fault<T>(outcome: Result<T>, words: &[&str]) {
    let Err(BenchError(text)) = outcome else { panic!("no error, where {words:?} was due") };
    assert!(words.iter().all(|word| text.contains(word)), "{words:?} is not in: {text}");
}

pub fn set_supply(bench: &mut Bench, volts: f64) -> Result<()> {
    bench.supply.as_mut().unwrap().set(Volts(volts), Seconds(2e-3))
}

/// Gives the part a reset, and time to wake up.
pub fn power_on(bench: &mut Bench) {
    bench.clock.wait(Seconds(0.1)).unwrap();
    set_supply(bench, 3.3).unwrap();
    bench.clock.wait(Seconds(0.01)).unwrap();
}

pub fn write(bench: &mut Bench, bytes: &[u8]) -> Result<Reply> {
    bench.master.transfer(&[Message::Write(chip().address, bytes.to_vec())])
}

/// Reads RAM from address 0, after a repeated START.
pub fn read_ram(bench: &mut Bench, count: usize) -> Result<Reply> {
    let address = chip().address;
    bench.master.transfer(&[Message::Write(address, vec![0x80, 0]), Message::Read(address, count)])
}

/// The standard output of a program that must succeed.
#[track_caller]
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{command:?} failed:\n{out}\n{err}");
    out.into_owned()
}

/// Asks one of the Python packages that know these instruments.
pub fn peer(arguments: &[&str]) -> Command {
    let mut command = Command::new("python3");
    command.arg(repository("harness/bench/tests/benches/peers.py")).args(arguments);
    command
}

/// A shipped bench file up to one of its tables, with the first of each piece of text replaced.
pub fn cut(name: &str, table: &str, edits: &[(&str, &str)]) -> Board {
    let text = LIBRARY.board(name).unwrap().source.text();
    board(name, &[&[(&text[text.find(table).unwrap()..], "")], edits].concat())
}
