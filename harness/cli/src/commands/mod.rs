//! One module for each command. Each returns its exit code.

mod check;
pub(crate) mod compare;
mod decode;
mod doctor;
mod drive;
mod golden;
mod identify;
mod init;
mod inspect;
mod list;
mod lot;
mod measure;
mod rejudge;
mod replay;
pub(crate) mod report;
mod resume;
mod run;
mod unfinished;
mod validate;

use clap::CommandFactory as _;

use crate::arguments::{Arguments, Command};
use crate::failure::Failure;
use crate::{library, terminal};

pub(crate) fn dispatch(Arguments { command, library: own }: Arguments) -> Result<u8, Failure> {
    match command {
        Command::Run(arguments) => run::run(*arguments, own),
        Command::Report(arguments) => report::report(&arguments),
        Command::Rejudge(arguments) => rejudge::rejudge(&arguments, &own),
        Command::Identify(arguments) => identify::identify(&arguments, library::load(&own)?),
        Command::Replay(arguments) => replay::replay(&arguments, library::load(&own)?),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "lcdrig", &mut script);
            done(String::from_utf8_lossy(&script).trim_end())
        }
        Command::Flash(arguments) => done(&lcdrig_fixture::flash::run(&arguments)?),
        Command::Calibrate(arguments) => done(&lcdrig_fixture::calibrate::run(&arguments)?),
        Command::Compare(arguments) => compare::compare(&arguments, library::load(&own)?),
        Command::Schema { kind } => done(&format!("{:#}", lcdrig_spec::schema(kind))),
        Command::Init(arguments) => init::init(&arguments, &library::load(&own)?).map(|()| 0),
        Command::Doctor(arguments) => doctor::doctor(&arguments, library::load(&own)?),
        Command::Drive(arguments) => drive::drive(&arguments, library::load(&own)?),
        Command::Check(arguments) => check::check(&arguments, library::load(&own)?),
        Command::Inspect(arguments) => inspect::inspect(&arguments).map(|()| 0),
        Command::Decode(arguments) => decode::decode(&arguments, &own).map(|()| 0),
        Command::Measure(arguments) => measure::measure(&arguments).map(|()| 0),
        Command::List(arguments) => list::list(&arguments, library::load(&own)?).map(|()| 0),
        Command::Validate { paths } => validate::validate(&paths, library::load(&own)?).map(|()| 0),
    }
}

fn done(text: &str) -> Result<u8, Failure> {
    terminal::print(&format!("{text}\n")).map(|()| 0)
}
