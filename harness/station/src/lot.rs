//! Tests a lot: one part after another on a real bench, and side by side on a simulated one.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use lcdrig_bench::{Bench, BenchError};
use lcdrig_lots::Rules;
use lcdrig_record::{MOST_PARTS, Request, Run, RunVerdict, part_folder};
use lcdrig_runner::{Labels, Store};

use crate::bench::OpenBench;
use crate::error::Error;
use crate::folders;
use crate::operator::{Answer, Event, Prompt};
use crate::part::PlannedJob;
use crate::saving::{self, LotReport};

/// What the test of a lot came to.
#[derive(Debug)]
#[non_exhaustive]
pub struct LotOutcome {
    /// Its folder.
    pub folder: PathBuf,
    /// Its statistics and its report; `None` if no part has a record.
    pub report: Option<Result<LotReport, Error>>,
    /// What kept it from going on, other than a part's own run.
    pub stopped_by: Option<Error>,
    /// The part with which it goes on if it is resumed; `None` if it has finished or never began.
    pub next: Option<NextPart>,
    /// The unfinished parts whose records were kept as they are.
    pub skipped: Vec<u32>,
}

/// The first part of a lot that has not finished.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextPart {
    /// Its number.
    pub number: u32,
    /// Its name.
    pub name: String,
    /// Whether its run had begun, so that the part itself may be what stopped it.
    pub has_begun: bool,
}

impl LotOutcome {
    /// Whether a part has failed.
    pub fn has_failed(&self) -> bool {
        matches!(&self.report, Some(Ok(report)) if report.lot.verdict == RunVerdict::Fail)
    }

    /// The verdict. A part that has failed outweighs whatever stopped the lot.
    pub fn verdict(self) -> Result<RunVerdict, Error> {
        let has_failed = self.has_failed();
        match (self.stopped_by, self.report) {
            (Some(error), _) if !has_failed => Err(error),
            (_, Some(report)) => report.map(|report| report.lot.verdict),
            (_, None) => Ok(RunVerdict::Error),
        }
    }
}

struct Lot<'a> {
    job: &'a PlannedJob<'a>,
    folder: PathBuf,
    numbers: Vec<u32>,
    /// The unfinished parts whose records stay as they are.
    skipped: Vec<u32>,
}

pub(crate) fn test(job: &PlannedJob<'_>, skip: &[u32]) -> Result<LotOutcome, Error> {
    let folder = match job.resumed {
        Some(folder) => folder.to_owned(),
        None => folders::new_folder(job.out, &format!("{}-lot", job.plan.chip.name))?,
    };
    let numbers = job.labels.request.iter().flat_map(Request::numbers).collect();
    let mut lot = Lot { job, folder, numbers, skipped: Vec::new() };
    lot.skipped = lot.to_skip(skip)?;
    let side_by_side = job.bench.can_be_copied();
    job.station.tell(Event::LotStarted { parts: lot.numbers.len(), side_by_side });
    let stopped_by = if side_by_side { lot.side_by_side() } else { lot.in_turn() }.err();
    job.station.tell(Event::Stopped);
    let has_begun = folders::first_part(&lot.folder).is_some();
    Ok(LotOutcome {
        next: lot.next().filter(|_| has_begun),
        report: has_begun
            .then(|| job.station.report_lot(&lot.folder, &saving::html(), &Rules::shipped())),
        stopped_by,
        folder: lot.folder,
        skipped: lot.skipped,
    })
}

impl Lot<'_> {
    /// Lots with different seeds share no part.
    fn seed(&self, number: u32) -> u64 {
        self.job.bench.seed().wrapping_mul(10 * u64::from(MOST_PARTS)).wrapping_add(number.into())
    }

    fn labels(&self, number: u32) -> Labels {
        let labels = &self.job.labels;
        let dut =
            if labels.dut.is_empty() { String::new() } else { format!("{}-{number}", labels.dut) };
        Labels {
            dut,
            part: Some(number),
            simulation: self.job.bench.simulation(self.seed(number)),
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

    fn earlier(&self, number: u32) -> Result<Option<Run>, Error> {
        let folder = self.folder(number);
        folder.join("run.json").exists().then(|| saving::read(&folder)).transpose()
    }

    /// `None` if the part has no record that can be read, and else what stopped its run, if anything did.
    fn stop_of(&self, number: u32) -> Option<Option<String>> {
        Run::read(&self.folder(number)).ok().map(|record| record.error)
    }

    /// The parts that are named, and those that the operator gives up.
    ///
    /// A dead part leaves nothing to know it by, so only the operator can keep the next chip from
    /// taking over its record.
    fn to_skip(&self, named: &[u32]) -> Result<Vec<u32>, Error> {
        let (station, error) = (self.job.station, |number: u32| self.stop_of(number).flatten());
        if let Some(&number) = named.iter().find(|number| error(**number).is_none()) {
            return Err(Error::NothingToSkip { number, folder: self.folder(number) });
        }
        let mut skipped = named.to_vec();
        let asks = self.job.bench.prompts() && station.operator.is_present();
        for &number in self.numbers.iter().filter(|number| asks && !named.contains(number)) {
            let Some(error) = error(number) else { continue };
            match station.ask(&Prompt::UnfinishedPart { name: self.name(number), error }) {
                Some(Answer::NextPart) => skipped.push(number),
                Some(Answer::TestAgain) => {}
                _ => return Err(Error::Undecided(self.name(number))),
            }
        }
        Ok(skipped)
    }

    /// Whether a part's record is not to be added to.
    fn stands(&self, number: u32, record: &Run) -> bool {
        record.error.is_none() || self.skipped.contains(&number)
    }

    fn next(&self) -> Option<NextPart> {
        let open = self.numbers.iter().filter(|number| !self.skipped.contains(number));
        let (number, stop) = open
            .map(|&number| (number, self.stop_of(number)))
            .find(|(_, stop)| *stop != Some(None))?;
        Some(NextPart { number, name: self.name(number), has_begun: stop.is_some() })
    }

    fn open(&self, number: u32) -> Result<OpenBench, BenchError> {
        let purpose = format!("a lot of {}", self.job.plan.chip.name);
        self.job.bench.examine_seed(self.seed(number), &purpose).1
    }

    fn finished(&self, number: u32, record: &Run) {
        self.job.station.tell(Event::PartFinished { name: Some(&self.name(number)), record });
    }

    /// Tests one part and saves its files.
    fn test(
        &self,
        number: u32,
        earlier: Option<&Run>,
        bench: Result<&mut Bench, BenchError>,
    ) -> Result<Run, Error> {
        let folder = self.folder(number);
        let has_begun = folder.join("captures").is_dir();
        let mut store = if has_begun { Store::reopen(&folder) } else { Store::create(&folder) }?;
        let reports_cases = !self.job.bench.can_be_copied();
        let record =
            self.job.test(bench, &self.labels(number), earlier, &mut store, reports_cases)?;
        saving::save(&record, &store)?;
        self.finished(number, &record);
        Ok(record)
    }

    fn side_by_side(&self) -> Result<(), Error> {
        let one = |&number: &u32| -> Result<(), Error> {
            match self.earlier(number)? {
                Some(record) if self.stands(number, &record) => self.finished(number, &record),
                earlier => {
                    _ = self.test(
                        number,
                        earlier.as_ref(),
                        OpenBench::borrowed(&mut self.open(number)),
                    )?
                }
            }
            Ok(())
        };
        // One thread for each core takes the next part, so that memory holds only that many.
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let (next, stop) = (AtomicUsize::new(0), self.job.station.stop());
        let work = || -> Result<(), Error> {
            let numbers =
                std::iter::from_fn(|| self.numbers.get(next.fetch_add(1, Ordering::Relaxed)));
            numbers.take_while(|_| !stop.load(Ordering::Relaxed)).try_for_each(one)
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| {
                worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    }

    fn in_turn(&self) -> Result<(), Error> {
        let (chosen, mut open) = (self.job.bench, None);
        for &number in &self.numbers {
            let earlier = self.earlier(number)?;
            if let Some(record) = earlier.as_ref().filter(|record| self.stands(number, record)) {
                self.finished(number, record);
                continue;
            }
            // A simulated part comes with its bench.
            open.take_if(|_| chosen.is_simulated());
            let open = match &mut open {
                Some(open) => open,
                None => open.insert(self.open(number)?),
            };
            if chosen.prompts() {
                open.bench.change_part(&self.name(number))?;
            }
            let record = self.test(number, earlier.as_ref(), Ok(&mut open.bench))?;
            // The bench may be broken.
            if record.error.is_some() || record.verdict == RunVerdict::Error {
                break;
            }
        }
        Ok(())
    }
}
