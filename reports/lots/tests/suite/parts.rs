//! Simulated parts, and ways to change what their records say.

use std::ops::Range;
use std::sync::LazyLock;

use lcdrig_bench::Options;
use lcdrig_bench::drivers::sim::Setup;
use lcdrig_lots::compare::Comparison;
use lcdrig_lots::{Rules, Sample};
use lcdrig_outside::repository;
use lcdrig_record::{Measurement, Run, Simulation};
use lcdrig_runner::{Labels, Plan, Selection, Store};
use lcdrig_spec::{Library, Problem, Source};
use rayon::prelude::*;

pub static LIBRARY: LazyLock<Library> = LazyLock::new(library);

pub fn library() -> Library {
    let mut library = Library::default();
    for folder in ["cases", "boards"] {
        let problems = library.add(Library::read(&repository(folder)).unwrap());
        assert!(problems.is_empty(), "{}", problems[0]);
    }
    library
}

/// Whole runs of good parts, which the tests share.
pub static GOOD: LazyLock<Vec<Run>> = LazyLock::new(|| test("vk2c21a").lot(0..50));

pub fn originals() -> &'static [Run] {
    &GOOD[..25]
}

/// Other parts of the same chip, for a test to change.
pub fn clones() -> Vec<Run> {
    GOOD[25..].to_vec()
}

#[derive(Debug, Clone, Default)]
pub struct Test {
    chip: &'static str,
    board: &'static str,
    empty: bool,
    faults: Vec<String>,
    selection: Selection,
}

pub fn test(chip: &'static str) -> Test {
    Test { chip, board: "sim", ..Test::default() }
}

impl Test {
    pub fn board(self, board: &'static str) -> Self {
        Self { board, ..self }
    }

    pub fn empty_socket(self) -> Self {
        Self { empty: true, ..self }
    }

    pub fn fault(mut self, fault: &str) -> Self {
        self.faults.push(fault.into());
        self
    }

    pub fn case(mut self, pattern: &str) -> Self {
        self.selection.cases.push(pattern.into());
        self
    }

    pub fn run(&self, seed: u64, store: &mut Store) -> Run {
        let (chip, board) = (LIBRARY.chip(self.chip).unwrap(), LIBRARY.board(self.board).unwrap());
        let setup = Setup {
            wired_for: chip,
            socket: (!self.empty).then_some(chip),
            seed,
            faults: &self.faults,
        };
        let mut bench =
            lcdrig_bench::open(board, Options { twin: Some(setup), ..Options::new(chip) }).unwrap();
        let simulation = Simulation { socket: self.chip.into(), seed, faults: self.faults.clone() };
        let labels = Labels { simulation: Some(simulation), ..Labels::default() };
        let plan = Plan::new(&LIBRARY, chip, board, &self.selection).unwrap();
        let run = lcdrig_runner::run(&plan, &mut bench, &labels, store, &mut |_| {});
        store.save(&run).unwrap();
        run
    }

    pub fn part(&self, seed: u64) -> Run {
        self.run(seed, &mut Store::discarding())
    }

    pub fn lot(&self, seeds: Range<u64>) -> Vec<Run> {
        seeds.into_par_iter().map(|seed| self.part(seed)).collect()
    }
}

pub fn merged(runs: &[Run]) -> Result<Sample, Problem> {
    Sample::of("lot", runs.iter().enumerate().map(|(at, run)| (format!("p{at}"), run)))
}

pub fn rules(text: &str) -> Result<Rules, Problem> {
    Rules::shipped().with(&Source::from_bytes("mine.toml", text.as_bytes())?)
}

pub fn compare_under(
    rules: &Rules,
    reference: &[Run],
    candidate: &[Run],
) -> Result<Comparison, Problem> {
    Comparison::of(&merged(reference)?, &merged(candidate)?, rules, &LIBRARY)
}

pub fn compare(reference: &[Run], candidate: &[Run]) -> Comparison {
    compare_under(&Rules::shipped(), reference, candidate).unwrap()
}

/// Changes each measurement whose limit starts so.
pub fn edit(runs: &mut [Run], limit: &str, mut change: impl FnMut(usize, &mut Measurement)) {
    for (part, run) in runs.iter_mut().enumerate() {
        let values = run.cases.iter_mut().flat_map(|case| &mut case.measurements);
        let mut values = values.filter(|value| value.limit.starts_with(limit)).peekable();
        assert!(values.peek().is_some(), "no {limit}");
        values.for_each(|value| change(part, value));
    }
}

/// The same records, had they never measured the limits that start so.
pub fn without_limits(mut runs: Vec<Run>, limit: &str) -> Vec<Run> {
    for case in runs.iter_mut().flat_map(|run| &mut run.cases) {
        case.measurements.retain(|value| !value.limit.starts_with(limit));
    }
    runs
}

pub fn scale(runs: &mut [Run], limit: &str, factor: f64) {
    edit(runs, limit, |_, one| one.value = one.value.map(|value| value * factor));
}

/// The same record, of a part with a name, finished on a day of January.
pub fn named(run: Run, dut: &str, day: u8) -> Run {
    Run { dut: dut.into(), finished: format!("2026-01-{day:02}T12:00:00Z"), ..run }
}

pub fn as_real(run: Run) -> Run {
    Run { simulated: false, simulation: None, ..run }
}

#[track_caller]
pub fn assert_says(text: &impl ToString, words: &str) {
    let text = text.to_string();
    assert!(text.contains(words), "no `{words}` in:\n{text}");
}
