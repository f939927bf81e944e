//! Each case as a test, for `cargo test` and `cargo nextest run`.
//!
//! Both runners show a process that exits 0 as a pass. So whether a case is skipped is settled
//! while listing, from the bench file, and every other outcome but a pass fails.

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use lcdrig_record::RunVerdict;
use lcdrig_runner::{Labels, Plan, Planned, Selection};
use lcdrig_spec::Kind;
use lcdrig_station::{BenchChoice, CaseOutcome, ChosenBench, SharedRecord};
use libtest_mimic::{Arguments, Failed, Trial};

use crate::failure::Failure;
use crate::operator::TerminalOperator;
use crate::results;
use crate::{library, terminal};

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
            Err(failure) => terminal::report(&failure),
        }
    }

    fn trials(mut self, arguments: &Arguments) -> Result<Vec<Trial>, Failure> {
        self.library.extend(variable("LCDRIG_LIBRARY").iter().flat_map(env::split_paths));
        // Nobody reads a test's output while it runs, so nobody can be asked.
        let station = keep(TerminalOperator::station(false));
        let mut library = station.load(library::built_in()?, &self.library)?;
        let chip = station.name_or_file(
            &mut library,
            &variable("LCDRIG_CHIP").unwrap_or(self.chip),
            Kind::Chip,
        )?;
        let board = station.name_or_file(
            &mut library,
            &variable("LCDRIG_BOARD").unwrap_or(self.board),
            Kind::Board,
        )?;
        let selection = Selection {
            cases: words("LCDRIG_CASE").unwrap_or(self.selection.cases),
            require: words("LCDRIG_REQUIRE").unwrap_or(self.selection.require),
        };
        let library = keep(library);
        let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
        let bench = keep(station.choose(library, chip, board, keep(bench_choice()?))?);
        let plan = keep(bench.plan(&selection)?);
        let record = keep(SharedRecord::new(variable("LCDRIG_OUT").map(PathBuf::from)));

        let trial = |planned: &'static Planned<'static>| {
            let name = format!(
                "{}::{}",
                plan.chip.name,
                planned.case.id.replace('/', "::").replace(char::is_control, " ")
            );
            let skipped = !planned.required && (planned.obstacle().is_some() || !planned.judges());
            Trial::test(name, move || test(bench, plan, &planned.case.id, record))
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

fn bench_choice() -> Result<BenchChoice, Failure> {
    let mut choice = BenchChoice::default();
    choice.simulate =
        variable("LCDRIG_SIMULATE").is_some_and(|value| !["0", "false"].contains(&value.as_str()));
    choice.seed = variable("LCDRIG_SEED").map(|seed| seed.parse()).transpose().map_err(|_| {
        Failure::input("LCDRIG_SEED is not a whole number\nset it to one such as 7")
    })?;
    choice.socket = variable("LCDRIG_SOCKET");
    choice.faults = words("LCDRIG_FAULT").unwrap_or_default();
    Ok(choice)
}

fn test(
    bench: &ChosenBench<'_>,
    plan: &Plan<'_>,
    id: &str,
    shared: &SharedRecord,
) -> Result<(), Failed> {
    let dut = variable("LCDRIG_DUT").unwrap_or_default();
    let outcome = bench
        .labels(None)
        .and_then(|labels| shared.test(bench, plan, id, &Labels { dut, ..labels }));
    let CaseOutcome { record, report, .. } = outcome.map_err(Failure::from)?;
    if record.verdict == RunVerdict::Pass {
        return Ok(());
    }
    let reasons = record.cases.iter().filter_map(|case| case.reason.as_ref());
    let reasons: String = reasons.map(|reason| format!("{reason}\n")).collect();
    let summary = results::conclusion(&record, report.as_deref());
    Err(anstream::adapter::strip_str(&terminal::rendered(&(reasons + &summary))).to_string().into())
}
