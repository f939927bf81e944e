//! One simulated run, described in a line.

use std::sync::LazyLock;

use lcdrig_bench::drivers::sim::{Setup, SimBench};
use lcdrig_outside::repository;
use lcdrig_record::{Measurement, Run, Verdict};
use lcdrig_runner::{Labels, Plan, Selection, Store};
use lcdrig_spec::Library;

pub static LIBRARY: LazyLock<Library> = LazyLock::new(|| {
    let mut library = Library::default();
    for folder in ["cases", "boards"] {
        let problems = library.add(Library::read(&repository(folder)).unwrap());
        assert!(problems.is_empty(), "{}", problems[0]);
    }
    library
});

/// The largest package of each clone's datasheet.
pub const CLONES: [&str; 4] = ["vk2c21a", "tm16c21", "vk2c23a", "fzh1643"];

#[derive(Debug, Clone, Default)]
pub struct Trial {
    chip: String,
    board: String,
    socket: Option<String>,
    seed: u64,
    faults: Vec<String>,
    selection: Selection,
}

pub fn trial(chip: &str) -> Trial {
    Trial { chip: chip.into(), board: "sim".into(), socket: Some(chip.into()), ..Trial::default() }
}

impl Trial {
    pub fn board(self, board: &str) -> Self {
        Self { board: board.into(), ..self }
    }

    pub fn socket(self, chip: Option<&str>) -> Self {
        Self { socket: chip.map(Into::into), ..self }
    }

    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub fn fault(mut self, fault: &str) -> Self {
        self.faults.push(fault.into());
        self
    }

    pub fn case(mut self, pattern: &str) -> Self {
        self.selection.cases.push(pattern.into());
        self
    }

    pub fn require(mut self, pattern: &str) -> Self {
        self.selection.require.push(pattern.into());
        self
    }

    pub fn plan(&self) -> Plan<'static> {
        let (chip, board) =
            (LIBRARY.chip(&self.chip).unwrap(), LIBRARY.board(&self.board).unwrap());
        Plan::new(&LIBRARY, chip, board, &self.selection).unwrap()
    }

    pub fn bench(&self) -> Result<SimBench, String> {
        let setup = Setup {
            wired_for: LIBRARY.chip(&self.chip).unwrap(),
            socket: self.socket.as_ref().map(|name| LIBRARY.chip(name).unwrap()),
            seed: self.seed,
            faults: &self.faults,
        };
        SimBench::new(LIBRARY.board(&self.board).unwrap(), setup)
    }

    pub fn run_on(&self, bench: &mut lcdrig_bench::Bench) -> Run {
        lcdrig_runner::run(
            &self.plan(),
            bench,
            &Labels::default(),
            &mut Store::discarding(),
            &mut |_| {},
        )
    }

    pub fn run(&self) -> Run {
        self.run_on(&mut self.bench().unwrap().bench())
    }
}

/// The failure that the terminal and the report open with, in one line.
pub fn first_failure(run: &Run) -> String {
    let trouble = run.trouble();
    let (case, values) =
        trouble.first().unwrap_or_else(|| panic!("nothing failed: {}", run.headline()));
    assert_eq!(values[0].verdict, Verdict::Fail);
    format!("{}: {}", case.id, line(values[0]))
}

pub fn line(value: &Measurement) -> String {
    let detail = value.detail.as_deref().unwrap_or_default();
    format!(
        "{} {} is {} against {}; {detail}",
        value.verdict,
        value.label(),
        value.shown_value(),
        value.shown_limit()
    )
}

/// Everything that is neither a pass nor a record, for an assertion's message.
pub fn shortfalls(run: &Run) -> Vec<String> {
    let short = |verdict| !matches!(verdict, Verdict::Pass | Verdict::Recorded);
    let values = run.measurements().filter(|(_, value)| short(value.verdict));
    let unrun =
        run.cases.iter().filter_map(|case| Some(format!("{}: {}", case.id, case.reason.as_ref()?)));
    values.map(|(case, value)| format!("{}: {}", case.id, line(value))).chain(unrun).collect()
}
