//! `lcdrig run --resume`: the arguments of the run that is to go on.

use std::path::{Path, PathBuf};
use std::time::Duration;

use lcdrig_bench::{Prompter as _, Terminal};
use lcdrig_record::{Rule, Run as Record};

use super::lot;
use crate::arguments::{OriginOptions, RuleName, Run};
use crate::failure::Failure;
use crate::session::whole;

/// How long a question waits for its answer.
pub(super) const PATIENCE: Duration = Duration::from_secs(600);

/// Fills the arguments in from the record. Those that were given again must agree with it.
pub(super) fn restore(
    folder: &Path,
    arguments: &mut Run,
    own: &mut Vec<PathBuf>,
) -> Result<(), Failure> {
    let part = if folder.join("run.json").exists() { None } else { lot::first_part(folder) };
    let record = Record::read(part.as_deref().unwrap_or(folder)).map_err(|error| {
        Failure::input(format!("{error}\nname the folder of a run that did not finish"))
    })?;
    let refuse =
        |text: &str| Err(Failure::input(format!("cannot resume {}: {text}", folder.display())));
    let Some(request) = record.request.clone().filter(|_| record.command == "run") else {
        return refuse("`lcdrig run` did not make it\nstart a new run");
    };
    if part.is_none() && request.parts.is_some() {
        return refuse("it is one part of a lot\nname the lot's folder");
    }
    if part.is_none() && record.error.is_none() {
        return refuse(&format!(
            "it has finished, as `{}`\nstart a new run to test the part again",
            record.verdict
        ));
    }
    if part.is_some() && arguments.baseline.is_some() {
        return refuse("it is a lot, and --baseline is for one part\nleave --baseline out");
    }
    if part.is_none() && !arguments.skip.is_empty() {
        return refuse("it is one part, and --skip is for a lot\nleave --skip out");
    }
    if record.simulated && record.simulation.is_none() {
        return refuse("it was made from a trace\nstart a new run");
    }

    let (given, bench) = (&arguments.recording, &arguments.bench);
    let same = |given: &str, stored: &str| {
        given.eq_ignore_ascii_case(stored)
            || std::path::absolute(given).is_ok_and(|path| path == Path::new(stored))
    };
    let simulation = record.simulation.as_ref();
    let other_path = |given: &Option<PathBuf>, stored: &Option<String>| {
        given.as_ref().zip(stored.as_ref()).is_some_and(|(given, stored)| whole(given) != *stored)
    };
    let differs = [
        ("--chip", !given.chip.is_empty() && !same(&given.chip, &request.chip)),
        ("--dut", given.dut.is_some() && given.dut != request.dut),
        ("--board", bench.board.as_ref().is_some_and(|board| !same(board, &request.board))),
        ("--simulate", bench.simulate && simulation.is_none()),
        ("--seed", bench.seed.is_some_and(|seed| seed != request.seed.unwrap_or(0))),
        (
            "--socket",
            bench
                .socket
                .as_ref()
                .is_some_and(|chip| simulation.is_none_or(|was| !same(chip, &was.socket))),
        ),
        (
            "--fault",
            !bench.fault.is_empty() && simulation.is_none_or(|was| was.faults != bench.fault),
        ),
        ("--parts", arguments.parts.is_some() && arguments.parts != request.parts),
        ("--baseline", other_path(&arguments.baseline, &request.baseline)),
        ("--margins", other_path(&arguments.margins, &request.margins)),
    ];
    if let Some((option, _)) = differs.iter().find(|(_, differs)| *differs) {
        return refuse(&format!(
            "{option} is not as it was when the run began\nleave it out, or start a new run"
        ));
    }
    // A lot asks for each part by name as it comes to it.
    if simulation.is_none() && part.is_none() && given.dut.is_none() && !confirmed(&record) {
        return refuse(
            "nobody has confirmed that the same part is in the socket\nrun this in a terminal, or give the same --dut as the run had",
        );
    }

    if own.is_empty() {
        own.extend(request.library.iter().map(PathBuf::from));
    }
    (arguments.case, arguments.require) = (request.cases, request.require);
    (arguments.parts, arguments.first) = (request.parts, request.first);
    arguments.baseline = arguments.baseline.take().or(request.baseline.map(PathBuf::from));
    arguments.margins = arguments.margins.take().or(request.margins.map(PathBuf::from));
    arguments.origin = OriginOptions::from(record.origin);
    let recording = &mut arguments.recording;
    (recording.chip, recording.dut, recording.package) =
        (request.chip, request.dut, record.package);
    recording.rule = if record.rule == Rule::Simple { RuleName::Simple } else { RuleName::Guarded };
    let bench = &mut arguments.bench;
    (bench.board, bench.seed) = (Some(request.board), request.seed);
    if let Some(simulation) = record.simulation {
        (bench.simulate, bench.socket, bench.fault) =
            (true, Some(simulation.socket), simulation.faults);
    }
    Ok(())
}

fn confirmed(record: &Record) -> bool {
    Terminal::attached().is_some_and(|mut terminal| {
        let name = if record.dut.is_empty() { &record.chip } else { &record.dut };
        terminal.show(&format!(
            "Is the {name} that was being tested at {} still in the socket? [y/N]",
            record.started
        ));
        terminal
            .answer(PATIENCE)
            .ok()
            .flatten()
            .is_some_and(|line| line.trim().to_lowercase().starts_with('y'))
    })
}
