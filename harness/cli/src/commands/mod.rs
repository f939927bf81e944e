//! One module for each command. Each returns its exit code.

mod check;
mod compare;
mod decode;
mod doctor;
mod drive;
mod drive_map;
mod history;
mod identify;
mod init;
mod init_ci;
mod inspect;
mod list;
mod measure;
mod measure_frames;
mod measure_plot;
mod plan;
mod records;
mod rejudge;
mod replay;
mod report;
mod run;
mod serve;
mod show;
mod validate;

use clap::CommandFactory as _;

use crate::arguments::{Arguments, Command, FileKind};
use crate::failure::Failure;
use crate::operator::TerminalOperator;
use crate::{library, terminal};

pub(crate) fn dispatch(Arguments { command, library: own }: Arguments) -> Result<u8, Failure> {
    let station = &TerminalOperator::station(true);
    let load = || Ok::<_, Failure>(station.load(library::built_in()?, &own)?);
    match command {
        Command::Run(arguments) => run::run(station, *arguments, own),
        Command::Plan(arguments) => plan::plan(station, &arguments, load()?).map(|()| 0),
        Command::Report(arguments) => report::report(station, &arguments),
        Command::History(arguments) => history::history(&arguments).map(|()| 0),
        Command::InitCi(arguments) => init_ci::init_ci(&arguments).map(|()| 0),
        Command::Rejudge(arguments) => rejudge::rejudge(station, &arguments, &own),
        Command::Identify(arguments) => identify::identify(station, &arguments, load()?),
        Command::Replay(arguments) => replay::replay(station, &arguments, load()?),
        Command::Serve(arguments) => serve::serve(station, &arguments, load()?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lcdrig", &mut script);
            file(String::from_utf8_lossy(&script).trim_end())
        }
        Command::Flash(arguments) => done(&lcdrig_fixture::flash::run(&arguments)?),
        Command::SelfTest(arguments) => done(&lcdrig_fixture::self_test::run(&arguments)?),
        Command::Calibrate(arguments) => done(&lcdrig_fixture::calibrate::run(&arguments)?),
        Command::Compare(arguments) => compare::compare(station, &arguments, load()?),
        Command::Schema { kind } => {
            let schema = match kind {
                FileKind::Library(kind) => lcdrig_spec::schema(kind),
                FileKind::Glass => lcdrig_glass::schema(),
            };
            file(&format!("{schema:#}"))
        }
        Command::Init(arguments) => init::init(&arguments, &load()?).map(|()| 0),
        Command::Doctor(arguments) => doctor::doctor(station, &arguments, load()?),
        Command::Drive(arguments) => drive::drive(station, &arguments, load()?),
        Command::Check(arguments) => check::check(station, &arguments, load()?),
        Command::Show(arguments) => show::show(station, &arguments, load()?).map(|()| 0),
        Command::Inspect(arguments) => inspect::inspect(&arguments).map(|()| 0),
        Command::Decode(arguments) => decode::decode(station, &arguments, &own).map(|()| 0),
        Command::Measure(arguments) => measure::measure(&arguments).map(|()| 0),
        Command::List(arguments) => list::list(station, &arguments, load()?).map(|()| 0),
        Command::Validate { paths } => validate::validate(station, &paths, load()?).map(|()| 0),
    }
}

/// Prints what is meant to be saved as a file.
fn file(text: &str) -> Result<u8, Failure> {
    terminal::print_plain(&format!("{text}\n")).map(|()| 0)
}

fn done(text: &str) -> Result<u8, Failure> {
    terminal::print(&format!("{text}\n")).map(|()| 0)
}
