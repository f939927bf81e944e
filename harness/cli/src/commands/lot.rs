//! `lcdrig run --parts`: one part after another on a real bench, and side by side on a simulated one.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use lcdrig_bench::{Bench, BenchError, Terminal};
use lcdrig_record::{MOST_PARTS, Request, Run as Record, RunVerdict, part_folder};
use lcdrig_runner::{Event, Labels, Store};

use super::run::Job;
use super::unfinished;
use crate::arguments::Run;
use crate::failure::Failure;
use crate::terminal::{self, Progress};
use crate::{session, signals};

/// The first folder of a lot's own parts that holds a record. Retests may stand beside them.
pub(super) fn first_part(folder: &Path) -> Option<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let is_part = |name: &str| {
        let number = name.rsplit('-').next().and_then(|number| number.parse().ok());
        number.is_some_and(|number| part_folder(number) == name)
    };
    let parts = entries.filter(|entry| is_part(&entry.file_name().to_string_lossy()));
    parts.map(|entry| entry.path()).filter(|part| part.join("run.json").exists()).min()
}

struct Lot<'a> {
    job: &'a Job<'a>,
    folder: PathBuf,
    /// The unfinished parts whose records stay as they are.
    skipped: Vec<u32>,
}

pub(super) fn run(job: &Job<'_>, arguments: &Run) -> Result<u8, Failure> {
    let numbers: Vec<u32> = job.labels.request.iter().flat_map(Request::numbers).collect();
    let folder = match job.resumed {
        Some(folder) => folder.to_owned(),
        None => session::new_folder(
            arguments.recording.out.as_deref(),
            &format!("{}-lot", job.plan.chip.name),
        )?,
    };
    let mut lot = Lot { job, folder, skipped: Vec::new() };
    lot.skipped = lot.to_skip(&numbers, &arguments.skip)?;
    let outcome = match job.chosen.is_simulated()
        && !job.chosen.takes_time()
        && arguments.bench.trace.is_none()
    {
        true => lot.side_by_side(&numbers),
        false => lot.in_turn(&numbers),
    };
    if first_part(&lot.folder).is_none() {
        return outcome.map(|()| RunVerdict::Error.exit_code());
    }
    lot.say_how_to_go_on(&numbers);
    // A part that has failed outweighs whatever stopped the lot.
    match (super::report::lot(&lot.folder), outcome) {
        (Ok(RunVerdict::Fail), Err(failure)) => {
            terminal::tell(&failure.to_string());
            Ok(RunVerdict::Fail.exit_code())
        }
        (verdict, outcome) => outcome.and(verdict).map(RunVerdict::exit_code),
    }
}

impl Lot<'_> {
    /// Lots with different seeds share no part.
    fn seed(&self, number: u32) -> u64 {
        self.job.chosen.seed().wrapping_mul(10 * u64::from(MOST_PARTS)).wrapping_add(number.into())
    }

    fn labels(&self, number: u32) -> Labels {
        let labels = &self.job.labels;
        let dut =
            if labels.dut.is_empty() { String::new() } else { format!("{}-{number}", labels.dut) };
        Labels {
            dut,
            part: Some(number),
            simulation: self.job.chosen.simulation(self.seed(number)),
            ..labels.clone()
        }
    }

    fn name(&self, number: u32) -> String {
        Some(self.labels(number).dut)
            .filter(|dut| !dut.is_empty())
            .unwrap_or(format!("part {number}"))
    }

    fn folder(&self, number: u32) -> PathBuf {
        self.folder.join(part_folder(number))
    }

    fn earlier(&self, number: u32) -> Result<Option<Record>, Failure> {
        let folder = self.folder(number);
        folder.join("run.json").exists().then(|| session::read(&folder)).transpose()
    }

    /// `None` if the part has no record that can be read, and else what stopped its run, if anything did.
    fn stop_of(&self, number: u32) -> Option<Option<String>> {
        Record::read(&self.folder(number)).ok().map(|record| record.error)
    }

    /// The parts that `--skip` names, and those that the person at a real bench gives up.
    fn to_skip(&self, numbers: &[u32], named: &[u32]) -> Result<Vec<u32>, Failure> {
        let error = |number: u32| self.stop_of(number).flatten();
        if let Some(number) = named.iter().find(|number| error(**number).is_none()) {
            return Err(Failure::input(format!(
                "cannot skip part {number}: {} holds no unfinished run\ngive --skip the number of a part that did not finish",
                self.folder(*number).display()
            )));
        }
        let mut skipped = named.to_vec();
        if let Some(mut person) = Terminal::attached().filter(|_| !self.job.chosen.is_simulated()) {
            for &number in numbers.iter().filter(|number| !named.contains(number)) {
                if let Some(error) = error(number)
                    && unfinished::is_skipped(&mut person, &self.name(number), &error)?
                {
                    skipped.push(number);
                }
            }
        }
        Ok(skipped)
    }

    /// Whether a part's record is not to be added to.
    fn stands(&self, number: u32, record: &Record) -> bool {
        record.error.is_none() || self.skipped.contains(&number)
    }

    fn say_how_to_go_on(&self, numbers: &[u32]) {
        let open = numbers.iter().filter(|number| !self.skipped.contains(number));
        let mut stops = open.map(|&number| (number, self.stop_of(number)));
        let Some((number, stop)) = stops.find(|(_, stop)| *stop != Some(None)) else { return };
        let mut note = format!(
            "the lot is not finished; `lcdrig run --resume {}` goes on with it",
            self.folder.display()
        );
        if stop.is_some() {
            let skip: Vec<String> =
                self.skipped.iter().chain([&number]).map(u32::to_string).collect();
            note += &format!(
                ". If {} is dead, add `--skip {}` to keep its record and go on to the next part",
                self.name(number),
                skip.join(",")
            );
        }
        terminal::note(&note);
    }

    fn purpose(&self) -> String {
        format!("a lot of {}", self.job.plan.chip.name)
    }

    /// Tests one part and saves its files. Returns whether the bench may be broken, and a line on the part.
    fn test(
        &self,
        number: u32,
        earlier: Option<&Record>,
        bench: Result<&mut Bench, BenchError>,
        listen: &mut dyn FnMut(Event<'_>),
    ) -> Result<(bool, String), Failure> {
        let folder = self.folder(number);
        let store = if folder.join("captures").is_dir() {
            Store::reopen(&folder)
        } else {
            Store::create(&folder)
        };
        let mut store = store.map_err(Failure::output)?;
        let record = self.job.test(bench, &self.labels(number), earlier, &mut store, listen)?;
        session::save(&record, &store)?;
        let broke = record.error.is_some() || record.verdict == RunVerdict::Error;
        Ok((broke, terminal::part_line(&self.name(number), &record)))
    }

    fn side_by_side(&self, numbers: &[u32]) -> Result<(), Failure> {
        let (progress, stop) = (Progress::new(numbers.len()), signals::stop());
        let one = |&number: &u32| -> Result<(), Failure> {
            let earlier = self.earlier(number)?;
            let line = match earlier {
                Some(record) if self.stands(number, &record) => {
                    terminal::part_line(&self.name(number), &record)
                }
                _ => {
                    let mut open = self.job.chosen.open(self.seed(number), &self.purpose());
                    let bench =
                        open.as_mut().map(|open| &mut open.bench).map_err(|error| error.clone());
                    self.test(number, earlier.as_ref(), bench, &mut |_| {})?.1
                }
            };
            progress.advance(&line);
            Ok(())
        };
        // One thread for each core takes the next part, so that memory holds only that many.
        let (next, threads) = (
            std::sync::atomic::AtomicUsize::new(0),
            std::thread::available_parallelism().map_or(1, usize::from),
        );
        let work = || -> Result<(), Failure> {
            let numbers = std::iter::from_fn(|| numbers.get(next.fetch_add(1, Ordering::Relaxed)));
            numbers.take_while(|_| !stop.load(Ordering::Relaxed)).try_for_each(one)
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    fn in_turn(&self, numbers: &[u32]) -> Result<(), Failure> {
        let (chosen, mut open) = (self.job.chosen, None);
        for &number in numbers {
            let earlier = self.earlier(number)?;
            if let Some(record) = earlier.as_ref().filter(|record| self.stands(number, record)) {
                terminal::tell(&terminal::part_line(&self.name(number), record));
                continue;
            }
            // A simulated part comes with its bench.
            open.take_if(|_| chosen.is_simulated());
            let bench = match &mut open {
                Some(open) => open,
                None => open.insert(chosen.open(self.seed(number), &self.purpose())?),
            };
            if !chosen.is_simulated() {
                bench.bench.change_part(&self.name(number))?;
            }
            let progress = Progress::new(self.job.plan.selected().count());
            let (broke, line) =
                self.test(number, earlier.as_ref(), Ok(&mut bench.bench), &mut |event| {
                    progress.listen(event)
                })?;
            drop(progress);
            terminal::tell(&line);
            if broke {
                break;
            }
        }
        Ok(())
    }
}
