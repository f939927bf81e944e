//! The job of a stored run that is to go on.

use std::path::{Path, PathBuf};

use lcdrig_record::{Request, Run};

use crate::bench::BenchChoice;
use crate::error::{Error, NotResumable};
use crate::folders::{first_part, whole};
use crate::job::Job;
use crate::operator::{Answer, Prompt};
use crate::station::Station;

impl Station {
    /// Fills a job in from the record in a folder.
    pub(crate) fn restored(&self, folder: &Path, given: &Job, skip: &[u32]) -> Result<Job, Error> {
        let part = if folder.join("run.json").exists() { None } else { first_part(folder) };
        let record = Run::read(part.as_deref().unwrap_or(folder)).map_err(|error| {
            Error::input(format!("{error}\nname the folder of a run that did not finish"))
        })?;
        let refusal = |why| Error::NotResumable { folder: folder.to_owned(), why };
        let request = record.request.clone().filter(|_| record.command == "run");
        let request = request.ok_or_else(|| refusal(NotResumable::NotARun))?;
        let is_lot = part.is_some();
        let obstacles = [
            (!is_lot && request.parts.is_some(), NotResumable::PartOfALot),
            (!is_lot && record.error.is_none(), NotResumable::Finished(record.verdict)),
            (is_lot && given.baseline.is_some(), NotResumable::BaselineForALot),
            (!is_lot && !skip.is_empty(), NotResumable::SkipForOnePart),
            (record.simulated && record.simulation.is_none(), NotResumable::FromATrace),
        ];
        let obstacle = obstacles.into_iter().find_map(|(holds, why)| holds.then_some(why));
        if let Some(why) =
            obstacle.or(other_option(given, &record, &request).map(NotResumable::OtherOption))
        {
            return Err(refusal(why));
        }
        // A lot asks for each part by name as it comes to it.
        if record.simulation.is_none()
            && !is_lot
            && given.dut.is_none()
            && !self.is_same_part(&record)
        {
            return Err(refusal(NotResumable::Unconfirmed));
        }

        let mut bench =
            BenchChoice { board: Some(request.board), seed: request.seed, ..given.bench.clone() };
        if let Some(simulation) = record.simulation {
            (bench.simulate, bench.socket, bench.faults) =
                (true, Some(simulation.socket), simulation.faults);
        }
        let stored_library = request.library.iter().map(PathBuf::from).collect();
        Ok(Job {
            library: if given.library.is_empty() { stored_library } else { given.library.clone() },
            chip: request.chip,
            package: record.package,
            dut: request.dut,
            origin: record.origin,
            bench,
            cases: request.cases,
            require: request.require,
            fail_fast: given.fail_fast,
            rule: record.rule,
            parts: request.parts,
            first: request.first,
            reference: None,
            baseline: given.baseline.clone().or(request.baseline.map(PathBuf::from)),
            margins: given.margins.clone().or(request.margins.map(PathBuf::from)),
            out: None,
        })
    }

    fn is_same_part(&self, record: &Run) -> bool {
        let name = if record.dut.is_empty() { &record.chip } else { &record.dut };
        self.ask(&Prompt::SamePart { name: name.clone(), started: record.started.clone() })
            == Some(Answer::Yes)
    }
}

/// The first option that is given again, and is not as the record has it.
fn other_option(given: &Job, record: &Run, request: &Request) -> Option<&'static str> {
    let (bench, simulation) = (&given.bench, record.simulation.as_ref());
    let same = |given: &str, stored: &str| {
        given.eq_ignore_ascii_case(stored) || whole(given.as_ref()) == stored
    };
    let other_path = |given: &Option<PathBuf>, stored: &Option<String>| {
        given.as_ref().zip(stored.as_ref()).is_some_and(|(given, stored)| whole(given) != *stored)
    };
    let other_socket = |chip: &String| simulation.is_none_or(|was| !same(chip, &was.socket));
    [
        ("--chip", !given.chip.is_empty() && !same(&given.chip, &request.chip)),
        ("--dut", given.dut.is_some() && given.dut != request.dut),
        ("--bench", bench.board.as_ref().is_some_and(|board| !same(board, &request.board))),
        ("--simulate", bench.simulate && simulation.is_none()),
        ("--seed", bench.seed.is_some_and(|seed| seed != request.seed.unwrap_or(0))),
        ("--socket", bench.socket.as_ref().is_some_and(other_socket)),
        (
            "--fault",
            !bench.faults.is_empty() && simulation.is_none_or(|was| was.faults != bench.faults),
        ),
        ("--parts", given.parts.is_some() && given.parts != request.parts),
        ("--baseline", other_path(&given.baseline, &request.baseline)),
        ("--margins", other_path(&given.margins, &request.margins)),
    ]
    .into_iter()
    .find_map(|(option, differs)| differs.then_some(option))
}
