//! Each case as a test, for `cargo test` and `cargo nextest run`.
//!
//! Both runners show a process that exits 0 as a pass. So whether a case is skipped is settled
//! while listing, from the bench file, and every other outcome but a pass fails.

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use lcdrig_record::{Run, Verdict};
use lcdrig_runner::{Labels, Plan, Planned, Selection, Store};
use lcdrig_spec::Kind;
use libtest_mimic::{Arguments, Failed, Trial};

use crate::arguments::BenchOptions;
use crate::failure::Failure;
use crate::opening::Chosen;
use crate::shared_record::SharedRecord;
use crate::{library, session, terminal};

/// The `main` of a test target with `harness = false`, which runs the cases that the environment names.
pub fn case_tests() -> ExitCode {
    CaseTests::new("vk2c21a").run()
}

/// A chip's cases as tests. Paths start from the folder of the test's crate.
///
/// The environment comes first: `LCDRIG_CHIP`, `LCDRIG_BOARD`, `LCDRIG_LIBRARY`, `LCDRIG_CASE`,
/// `LCDRIG_REQUIRE`, `LCDRIG_DUT`, `LCDRIG_OUT`, `LCDRIG_SIMULATE`, `LCDRIG_SEED`, `LCDRIG_SOCKET` and
/// `LCDRIG_FAULT` stand for the options of `lcdrig run`.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     lcdrig::CaseTests::new("vk2c21a").library("cases").case("product").run()
/// }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct CaseTests {
    chip: String,
    board: String,
    library: Vec<PathBuf>,
    selection: Selection,
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn words(name: &str) -> Option<Vec<String>> {
    variable(name).map(|words| words.split_whitespace().map(str::to_owned).collect())
}

/// A trial must own what it uses, and the process ends with the last one.
fn keep<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

impl CaseTests {
    /// Every case of a chip, by name or by file, on the simulated bench.
    pub fn new(chip: &str) -> Self {
        Self {
            chip: chip.to_owned(),
            board: "sim".to_owned(),
            library: Vec::new(),
            selection: Selection::default(),
        }
    }

    /// Uses another bench, by name or by file.
    pub fn board(self, board: &str) -> Self {
        Self { board: board.to_owned(), ..self }
    }

    /// Adds a chip, case or bench file, or a folder of them.
    pub fn library(mut self, path: impl Into<PathBuf>) -> Self {
        self.library.push(path.into());
        self
    }

    /// Makes tests only of the cases that match this pattern, or another that is given.
    pub fn case(mut self, pattern: &str) -> Self {
        self.selection.cases.push(pattern.to_owned());
        self
    }

    /// Fails the cases that match, where they would be skipped or tested only in part.
    pub fn require(mut self, pattern: &str) -> Self {
        self.selection.require.push(pattern.to_owned());
        self
    }

    /// Lists or runs the tests, as the process's arguments say.
    pub fn run(self) -> ExitCode {
        let mut arguments = Arguments::from_args();
        // A bench takes one case at a time.
        arguments.test_threads = Some(1);
        match self.trials(&arguments) {
            Ok(trials) => libtest_mimic::run(&arguments, trials).exit_code(),
            Err(failure) => failure.report(),
        }
    }

    fn trials(mut self, arguments: &Arguments) -> Result<Vec<Trial>, Failure> {
        self.library.extend(variable("LCDRIG_LIBRARY").iter().flat_map(env::split_paths));
        let mut library = library::load(&self.library)?;
        let chip = library::name_or_file(
            &mut library,
            &variable("LCDRIG_CHIP").unwrap_or(self.chip),
            Kind::Chip,
        )?;
        let board = library::name_or_file(
            &mut library,
            &variable("LCDRIG_BOARD").unwrap_or(self.board),
            Kind::Board,
        )?;
        let selection = Selection {
            cases: words("LCDRIG_CASE").unwrap_or(self.selection.cases),
            require: words("LCDRIG_REQUIRE").unwrap_or(self.selection.require),
        };
        let library = keep(library);
        // A test has no terminal.
        let chosen = keep(Chosen::new(
            library,
            library.chip(&chip)?,
            library.board(&board)?,
            keep(bench_options()?),
            false,
        )?);
        let plan = keep(chosen.plan(library, &selection)?);
        let record = keep(SharedRecord::new(variable("LCDRIG_OUT").map(PathBuf::from)));

        let trial = |planned: &'static Planned<'static>| {
            let name = format!(
                "{}::{}",
                plan.chip.name,
                planned.case.id.replace('/', "::").replace(char::is_control, " ")
            );
            let skipped = !planned.required && (planned.obstacle().is_some() || !planned.judges());
            Trial::test(name, move || test(chosen, plan, planned, record))
                .with_ignored_flag(skipped)
        };
        let trials: Vec<Trial> = plan.selected().map(trial).collect();
        // A name that matches nothing would pass. Other targets' names come by here too, under `cargo test`.
        if let Some(name) =
            arguments.filter.as_deref().filter(|_| arguments.exact && !arguments.list)
        {
            let ours = env::var_os("NEXTEST").is_some()
                || name.split_once("::").is_some_and(|(chip, _)| library.chip(chip).is_ok());
            if ours && !trials.iter().any(|trial| trial.name() == name) {
                return Err(Failure::input(format!(
                    "there is no test `{name}`\ncheck LCDRIG_CHIP and LCDRIG_LIBRARY"
                )));
            }
        }
        Ok(trials)
    }
}

fn bench_options() -> Result<BenchOptions, Failure> {
    let seed = variable("LCDRIG_SEED").map(|seed| seed.parse()).transpose();
    Ok(BenchOptions {
        simulate: variable("LCDRIG_SIMULATE")
            .is_some_and(|value| !["0", "false"].contains(&value.as_str())),
        seed: seed.map_err(|_| {
            Failure::input("LCDRIG_SEED is not a whole number\nset it to one such as 7")
        })?,
        socket: variable("LCDRIG_SOCKET"),
        fault: words("LCDRIG_FAULT").unwrap_or_default(),
        ..BenchOptions::default()
    })
}

fn test(
    chosen: &Chosen<'_>,
    plan: &Plan<'_>,
    planned: &Planned<'_>,
    shared: &SharedRecord,
) -> Result<(), Failed> {
    let id = &planned.case.id;
    let turn = shared.take_turn()?;
    let (earlier, mut store) =
        turn.as_ref().map_or(Ok((None, Store::discarding())), |turn| turn.open())?;
    let labels = Labels {
        dut: variable("LCDRIG_DUT").unwrap_or_default(),
        package: Some(session::package(None, plan.chip, plan.board)?),
        simulation: chosen.simulation(chosen.seed()),
        ..Labels::default()
    };
    // The whole plan, with what has run and what cannot run, so that the record states its true scope.
    let mut whole = plan.clone();
    let ran = |id: &str| {
        earlier
            .iter()
            .flat_map(|run| &run.cases)
            .any(|case| case.id == id && case.verdict != Verdict::NotTested)
    };
    for other in &mut whole.cases {
        other.selected = other.case.id == *id
            || ran(&other.case.id)
            || (other.selected && other.obstacle().is_some());
    }
    let mut open = chosen.open(chosen.seed(), &format!("the test of {id}"));
    let bench = open.as_mut().map(|open| &mut open.bench).map_err(|error| error.clone());
    let (record, broke) =
        lcdrig_runner::extend(earlier.as_ref(), &whole, bench, &labels, &mut store);
    drop(open);
    let report = session::save(&record, &store)?;

    let own: Vec<_> = record
        .cases
        .iter()
        .filter(|case| case.id == *id || case.id == "start-up")
        .cloned()
        .collect();
    let own =
        Run { verdict: Run::verdict_of(&own, broke.is_some()), cases: own, error: broke, ..record };
    if own.verdict.exit_code() == 0 {
        return Ok(());
    }
    let reasons: String = own
        .cases
        .iter()
        .filter_map(|case| case.reason.as_ref())
        .map(|reason| format!("{reason}\n"))
        .collect();
    let summary = terminal::summary(&Run { complete: false, ..own }, report.as_deref());
    Err(anstream::adapter::strip_str(&(reasons + &summary)).to_string().into())
}
