//! `lcdrig run --parts`: one part after another on a real bench, and side by side on a simulated one.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use lcdrig_bench::{Bench, BenchError};
use lcdrig_record::{Run as Record, RunVerdict};
use lcdrig_runner::{Event, Labels, Store};

use super::run::Job;
use crate::arguments::{MOST_PARTS, Run};
use crate::failure::Failure;
use crate::terminal::{self, Progress};
use crate::{session, signals};

/// The folders of a lot's parts that hold a record, in order.
pub(super) fn parts_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut parts: Vec<PathBuf> =
        entries.map(|entry| entry.path()).filter(|part| part.join("run.json").exists()).collect();
    parts.sort();
    parts
}

struct Lot<'a> {
    job: &'a Job<'a>,
    folder: PathBuf,
}

pub(super) fn run(job: &Job<'_>, arguments: &Run) -> Result<u8, Failure> {
    let first = arguments.first.unwrap_or(1);
    let numbers: Vec<u32> = (first..first + arguments.parts.unwrap_or(1)).collect();
    let folder = match job.resumed {
        Some(folder) => folder.to_owned(),
        None => session::new_folder(
            arguments.recording.out.as_deref(),
            &format!("{}-lot", job.plan.chip.name),
        )?,
    };
    let lot = Lot { job, folder };
    let mut verdicts = match job.chosen.is_simulated()
        && !job.chosen.takes_time()
        && arguments.bench.trace.is_none()
    {
        true => lot.side_by_side(&numbers)?,
        false => lot.in_turn(&numbers)?,
    };
    if verdicts.len() < numbers.len() || verdicts.contains(&RunVerdict::Error) {
        terminal::note(&format!(
            "the lot is not finished; `lcdrig run --resume {}` goes on with it",
            lot.folder.display()
        ));
        verdicts.push(RunVerdict::Error);
    }
    super::report::lot(&lot.folder)?;
    let worst = [RunVerdict::Fail, RunVerdict::Error, RunVerdict::Inconclusive]
        .into_iter()
        .find(|worst| verdicts.contains(worst));
    Ok(worst.unwrap_or(RunVerdict::Pass).exit_code())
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
        self.folder.join(format!("part-{number:03}"))
    }

    fn earlier(&self, number: u32) -> Result<Option<Record>, Failure> {
        let folder = self.folder(number);
        folder.join("run.json").exists().then(|| session::read(&folder)).transpose()
    }

    fn purpose(&self) -> String {
        format!("a lot of {}", self.job.plan.chip.name)
    }

    /// Tests one part and saves its files. Returns its verdict, and a line on it.
    fn test(
        &self,
        number: u32,
        earlier: Option<&Record>,
        bench: Result<&mut Bench, BenchError>,
        listen: &mut dyn FnMut(Event<'_>),
    ) -> Result<(RunVerdict, String), Failure> {
        let folder = self.folder(number);
        let store = if folder.join("captures").is_dir() {
            Store::reopen(&folder)
        } else {
            Store::create(&folder)
        };
        let mut store = store.map_err(Failure::output)?;
        let record = self.job.test(bench, &self.labels(number), earlier, &mut store, listen)?;
        session::save(&record, &store)?;
        let verdict = if record.error.is_some() { RunVerdict::Error } else { record.verdict };
        Ok((verdict, terminal::part_line(&self.name(number), &record)))
    }

    fn side_by_side(&self, numbers: &[u32]) -> Result<Vec<RunVerdict>, Failure> {
        let (progress, stop) = (Progress::new(numbers.len()), signals::stop());
        let one = |&number: &u32| -> Result<RunVerdict, Failure> {
            let earlier = self.earlier(number)?;
            let (verdict, line) = match earlier {
                Some(record) if record.error.is_none() => {
                    (record.verdict, terminal::part_line(&self.name(number), &record))
                }
                _ => {
                    let mut open = self.job.chosen.open(self.seed(number), &self.purpose());
                    let bench =
                        open.as_mut().map(|open| &mut open.bench).map_err(|error| error.clone());
                    self.test(number, earlier.as_ref(), bench, &mut |_| {})?
                }
            };
            progress.advance(&line);
            Ok(verdict)
        };
        // One thread for each core takes the next part, so that memory holds only that many.
        let (next, threads) = (
            std::sync::atomic::AtomicUsize::new(0),
            std::thread::available_parallelism().map_or(1, usize::from),
        );
        let work = || -> Result<Vec<RunVerdict>, Failure> {
            let numbers = std::iter::from_fn(|| numbers.get(next.fetch_add(1, Ordering::Relaxed)));
            numbers.take_while(|_| !stop.load(Ordering::Relaxed)).map(one).collect()
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            let finished = workers.into_iter().map(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            finished.collect::<Result<Vec<_>, _>>().map(|verdicts| verdicts.concat())
        })
    }

    fn in_turn(&self, numbers: &[u32]) -> Result<Vec<RunVerdict>, Failure> {
        let (chosen, mut verdicts, mut open) = (self.job.chosen, Vec::new(), None);
        for &number in numbers {
            let earlier = self.earlier(number)?;
            if let Some(record) = earlier.as_ref().filter(|record| record.error.is_none()) {
                terminal::tell(&terminal::part_line(&self.name(number), record));
                verdicts.push(record.verdict);
                continue;
            }
            // A simulated part comes with its bench.
            open.take_if(|_| chosen.is_simulated());
            let bench = match &mut open {
                Some(open) => open,
                None => open.insert(chosen.open(self.seed(number), &self.purpose())?),
            };
            if let Err(error) = (!chosen.is_simulated())
                .then(|| bench.bench.change_part(&self.name(number)))
                .transpose()
            {
                return if verdicts.is_empty() { Err(error.into()) } else { Ok(verdicts) };
            }
            let progress = Progress::new(self.job.plan.selected().count());
            let (verdict, line) =
                self.test(number, earlier.as_ref(), Ok(&mut bench.bench), &mut |event| {
                    progress.listen(event)
                })?;
            drop(progress);
            terminal::tell(&line);
            verdicts.push(verdict);
            if verdict == RunVerdict::Error {
                break;
            }
        }
        Ok(verdicts)
    }
}
