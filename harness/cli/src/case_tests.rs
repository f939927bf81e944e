//! Each case as a test, for `cargo test` and `cargo nextest run`.
//!
//! Both runners show a process that exits 0 as a pass. So whether a case is skipped is settled
//! while listing, from the bench file, and every other outcome but a pass fails.

use std::env;
use std::path::PathBuf;
use std::process::ExitCode;

use lcdrig_record::RunVerdict;
use lcdrig_runner::{Labels, Plan, Planned, Selection, Store};
use lcdrig_spec::Kind;
use libtest_mimic::{Arguments, Failed, Trial};

use crate::arguments::BenchOptions;
use crate::failure::Failure;
use crate::opening::Chosen;
use crate::{library, session, terminal};

/// The `main` of a test target with `harness = false`.
///
/// `LCDRIG_CHIP`, `LCDRIG_BOARD`, `LCDRIG_LIBRARY`, `LCDRIG_OUT`, `LCDRIG_SEED`, `LCDRIG_SOCKET`
/// and `LCDRIG_FAULT` stand for the options of `lcdrig run`.
pub fn case_tests() -> ExitCode {
    let mut arguments = Arguments::from_args();
    // A bench takes one case at a time.
    arguments.test_threads = Some(1);
    match trials(&arguments) {
        Ok(trials) => libtest_mimic::run(&arguments, trials).exit_code(),
        Err(failure) => failure.report(),
    }
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

fn trials(arguments: &Arguments) -> Result<Vec<Trial>, Failure> {
    let mut library =
        library::load(&Vec::from_iter(variable("LCDRIG_LIBRARY").map(PathBuf::from)))?;
    let chip = library::name_or_file(
        &mut library,
        &variable("LCDRIG_CHIP").unwrap_or("vk2c21a".to_owned()),
        Kind::Chip,
    )?;
    let board = library::name_or_file(
        &mut library,
        &variable("LCDRIG_BOARD").unwrap_or("sim".to_owned()),
        Kind::Board,
    )?;
    let seed = variable("LCDRIG_SEED").map(|seed| seed.parse()).transpose();
    let options = BenchOptions {
        simulate: variable("LCDRIG_SIMULATE").is_some_and(|value| value != "0"),
        seed: seed.map_err(|_| {
            Failure::input("LCDRIG_SEED is not a whole number\nset it to one such as 7")
        })?,
        socket: variable("LCDRIG_SOCKET"),
        fault: variable("LCDRIG_FAULT")
            .iter()
            .flat_map(|faults| faults.split_whitespace())
            .map(str::to_owned)
            .collect(),
        ..BenchOptions::default()
    };
    // A trial must own what it uses, and the process ends with the last one.
    let (library, options) = (&*Box::leak(Box::new(library)), &*Box::leak(Box::new(options)));
    // A test has no terminal.
    let chosen =
        Chosen::new(library, library.chip(&chip)?, library.board(&board)?, options, false)?;
    let chosen: &'static Chosen<'static> = Box::leak(Box::new(chosen));
    let plan: &'static Plan<'static> =
        Box::leak(Box::new(chosen.plan(library, &Selection::default())?));

    let trial = |planned: &'static Planned<'static>| {
        let name = format!(
            "{}::{}",
            plan.chip.name,
            planned.case.id.replace('/', "::").replace(char::is_control, " ")
        );
        let skipped = !planned.required && (planned.obstacle().is_some() || !planned.judges());
        Trial::test(name, move || run(chosen, plan, &planned.case.id)).with_ignored_flag(skipped)
    };
    let trials: Vec<Trial> = plan.cases.iter().map(trial).collect();
    // A name that matches nothing would pass. Other targets' names come by here too, under `cargo test`.
    if let Some(name) = arguments.filter.as_deref().filter(|_| arguments.exact && !arguments.list) {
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

fn run(chosen: &Chosen<'_>, plan: &Plan<'_>, id: &str) -> Result<(), Failed> {
    let name = format!("{}-{id}", plan.chip.name);
    let store = variable("LCDRIG_OUT").map(|folder| session::new_store(folder.as_ref(), &name));
    let mut store = store.transpose()?.unwrap_or_else(Store::discarding);
    let labels = Labels { simulation: chosen.simulation(chosen.seed()), ..Labels::default() };
    // The whole plan, with one case selected, so that the record states its true scope.
    let mut whole = plan.clone();
    for planned in &mut whole.cases {
        planned.selected = planned.case.id == id;
        planned.required &= planned.selected;
    }
    let record = match chosen.open(chosen.seed(), &format!("the test {name}")) {
        Ok(mut open) => {
            lcdrig_runner::run(&whole, &mut open.bench, &labels, &mut store, &mut |_| {})
        }
        Err(error) => lcdrig_runner::unopened(&whole, &labels, &error),
    };
    let report = session::save(&record, &store)?;
    match record.verdict {
        RunVerdict::Pass => Ok(()),
        _ => {
            let reasons: String = record
                .cases
                .iter()
                .filter_map(|case| case.reason.as_ref())
                .map(|reason| format!("{reason}\n"))
                .collect();
            Err(anstream::adapter::strip_str(
                &(reasons + &terminal::summary(&record, report.as_deref())),
            )
            .to_string()
            .into())
        }
    }
}
