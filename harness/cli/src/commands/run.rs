//! `lcdrig run`, for one part.

use std::path::{Path, PathBuf};

use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{Request, Run as Record};
use lcdrig_runner::{Event, Labels, Plan, Selection, Store};
use lcdrig_spec::Kind;

use super::golden::Golden;
use super::{lot, resume};
use crate::arguments::Run;
use crate::failure::Failure;
use crate::library::{self, name_or_file};
use crate::opening::Chosen;
use crate::session::{self, whole};
use crate::terminal::{self, Progress};

/// All that is settled before an instrument is touched.
pub(super) struct Job<'a> {
    pub plan: &'a Plan<'a>,
    pub chosen: &'a Chosen<'a>,
    pub labels: Labels,
    /// The run or the lot to go on with.
    pub resumed: Option<&'a Path>,
}

pub(super) fn run(mut arguments: Run, mut own: Vec<PathBuf>) -> Result<u8, Failure> {
    if let Some(folder) = arguments.resume.clone() {
        resume::restore(&folder, &mut arguments, &mut own)?;
    }
    let golden = arguments
        .baseline
        .as_deref()
        .map(|folder| Golden::read(folder, arguments.margins.as_deref()))
        .transpose()?;
    let mut library = library::load(&own)?;
    let chip = name_or_file(&mut library, &arguments.recording.chip, Kind::Chip)?;
    let board = name_or_file(&mut library, arguments.bench.board(), Kind::Board)?;
    let cases = arguments.case.iter().map(|case| name_or_file(&mut library, case, Kind::Case));
    let selection =
        Selection { cases: cases.collect::<Result<_, _>>()?, require: arguments.require.clone() };
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
    let mut chosen = Chosen::new(&library, chip, board, &arguments.bench, true)?;
    chosen.probes_moved = arguments.resume.is_some();
    let plan = chosen.plan(&library, &selection)?;
    let labels = Labels {
        package: Some(session::package(arguments.recording.package.as_deref(), chip, board)?),
        simulation: chosen.simulation(chosen.seed()),
        origin: arguments.origin.stated(),
        request: Some(request(&arguments, &own)),
        ..session::labels(&arguments.recording, chip)?
    };
    let job = Job { plan: &plan, chosen: &chosen, labels, resumed: arguments.resume.as_deref() };
    let twin = if arguments.bench.simulate && !board.is_simulated() { ", simulated" } else { "" };
    terminal::tell(&format!("Testing {} on {}{twin}: {}", chip.name, board.name, board.title));
    match arguments.parts {
        Some(_) => lot::run(&job, &arguments),
        None => job.one_part(arguments.recording.out.as_deref(), golden.as_ref()),
    }
}

/// Files are noted by their whole paths, so that a run can be resumed from any folder.
fn request(arguments: &Run, own: &[PathBuf]) -> Request {
    let name = |given: &str| {
        if library::is_file(given) { whole(given.as_ref()) } else { given.to_owned() }
    };
    Request {
        library: own.iter().map(|path| whole(path)).collect(),
        chip: name(&arguments.recording.chip),
        board: name(arguments.bench.board()),
        cases: arguments.case.iter().map(|case| name(case)).collect(),
        require: arguments.require.clone(),
        dut: arguments.recording.dut.clone(),
        seed: arguments.bench.seed,
        parts: arguments.parts,
        first: arguments.first,
        baseline: arguments.baseline.as_deref().map(whole),
        margins: arguments.margins.as_deref().map(whole),
    }
}

impl Job<'_> {
    fn one_part(&self, out: Option<&Path>, golden: Option<&Golden>) -> Result<u8, Failure> {
        let earlier = self.resumed.map(session::read).transpose()?;
        let mut store = match self.resumed {
            Some(folder) => Store::reopen(folder).map_err(Failure::output)?,
            None => session::store(out, self.plan.chip)?,
        };
        let mut open =
            self.chosen.open(self.chosen.seed(), &format!("a run of {}", self.plan.chip.name));
        let bench = open.as_mut().map(|open| &mut open.bench).map_err(|error| error.clone());
        let progress = Progress::new(self.plan.selected().count());
        let mut record =
            self.test(bench, &self.labels, earlier.as_ref(), &mut store, &mut |event| {
                progress.listen(event)
            })?;
        drop((progress, open));
        terminal::tell("");

        // The verdict is shown even if it cannot be saved.
        let baseline = golden.map_or(Ok(None), |golden| golden.hold(&mut record, store.folder()));
        let report = session::save(&record, &store);
        terminal::print(&terminal::summary(
            &record,
            report.as_ref().ok().and_then(Option::as_deref),
        ))?;
        if let Some(folder) =
            store.folder().filter(|_| record.error.is_some() && record.coverage.cases_tested > 0)
        {
            terminal::note(&format!(
                "`lcdrig run --resume {}` goes on from here",
                folder.display()
            ));
        }
        let baseline = baseline?;
        baseline.iter().try_for_each(|baseline| terminal::print(&baseline.to_string()))?;
        report?;
        Ok(baseline.map_or(record.verdict, |found| found.verdict_with(record.verdict)).exit_code())
    }

    /// Tests the part that is in the socket, from the start or from where an earlier run ended.
    pub fn test(
        &self,
        bench: Result<&mut Bench, BenchError>,
        labels: &Labels,
        earlier: Option<&Record>,
        store: &mut Store,
        listen: &mut dyn FnMut(Event<'_>),
    ) -> Result<Record, Failure> {
        *store = std::mem::take(store).durable(self.chosen.takes_time());
        match (bench, earlier) {
            (Ok(bench), None) => Ok(lcdrig_runner::run(self.plan, bench, labels, store, listen)),
            (Ok(bench), Some(earlier)) => {
                lcdrig_runner::resume(earlier, self.plan, bench, labels, store, listen)
                    .map_err(Failure::input)
            }
            (Err(error), None) => Ok(lcdrig_runner::unopened(self.plan, labels, &error)),
            (Err(error), Some(_)) => Err(error.into()),
        }
    }
}
