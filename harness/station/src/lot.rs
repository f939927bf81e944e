//! Tests a lot: one part after another on a real bench, and side by side on a simulated one.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use lcdrig_bench::{Bench, BenchError};
use lcdrig_lots::Rules;
use lcdrig_record::{MOST_PARTS, Request, Run, RunVerdict, part_folder, retest_folder};
use lcdrig_runner::{Labels, Store};

use crate::bench::OpenBench;
use crate::error::{Error, NotResumable};
use crate::folders;
use crate::lock::Lock;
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

pub(crate) struct Lot<'a> {
    job: &'a PlannedJob<'a>,
    folder: PathBuf,
    numbers: Vec<u32>,
    /// For each of them, its place among all the parts of the job.
    pub turns: Vec<u32>,
    /// The unfinished parts whose records stay as they are.
    skipped: Mutex<Vec<u32>>,
}

/// The parts of a job by their lots and numbers, in the order of their tests.
type Queue<'q, 'a> = [(&'q Lot<'a>, u32)];

pub(crate) fn test(job: &PlannedJob<'_>, skip: &[u32]) -> Result<LotOutcome, Error> {
    let folder = match job.resumed {
        Some(folder) => folder.to_owned(),
        None => folders::new_folder(job.out, &format!("{}-lot", job.plan.chip.name))?,
    };
    test_all([Lot::new(job, folder)], skip).map(|([lot], _)| lot)
}

/// Tests some lots on one bench, and gives the first of all their parts that has not finished.
pub(crate) fn test_all<const LOTS: usize>(
    mut lots: [Lot<'_>; LOTS],
    skip: &[u32],
) -> Result<([LotOutcome; LOTS], Option<NextPart>), Error> {
    for &number in skip {
        let lot = lots.iter().find(|lot| lot.numbers.contains(&number)).unwrap_or(&lots[0]);
        if lot.stop_of(number).flatten().is_none() {
            return Err(Error::NothingToSkip { number, folder: lot.folder(number) });
        }
    }
    for lot in &mut lots {
        lot.skipped = lot.to_skip(skip)?.into();
    }
    let parts = lots.iter().flat_map(|lot| lot.numbers.iter().map(move |&number| (lot, number)));
    let mut queue: Vec<_> = parts.collect();
    queue.sort_by_key(|(lot, number)| lot.turn(*number));

    let (station, at_once) = (lots[0].job.station, lots[0].job.bench.can_be_copied());
    station.tell(Event::LotStarted { parts: queue.len(), side_by_side: at_once });
    let mut stopped_by =
        if at_once { side_by_side(&queue, &station.stop()) } else { one_by_one(&queue) }.err();
    station.tell(Event::Stopped);
    let next = next(&queue).filter(|_| lots[0].has_begun());
    Ok((lots.map(|lot| lot.outcome(stopped_by.take())), next))
}

fn next(queue: &Queue<'_, '_>) -> Option<NextPart> {
    let open = queue.iter().filter(|(lot, number)| !lot.skipped().contains(number));
    let (lot, number, stop) = open
        .map(|&(lot, number)| (lot, number, lot.stop_of(number)))
        .find(|(.., stop)| *stop != Some(None))?;
    Some(NextPart { number, name: lot.name(number), has_begun: stop.is_some() })
}

fn side_by_side(queue: &Queue<'_, '_>, stop: &AtomicBool) -> Result<(), Error> {
    let one = |&(lot, number): &(&Lot<'_>, u32)| -> Result<(), Error> {
        match lot.earlier(number)? {
            Some(record) if lot.stands(number, &record) => lot.finished(number, &record),
            earlier => {
                let mut open = lot.open(number, None);
                lot.test(number, earlier.as_ref(), OpenBench::borrowed(&mut open))?;
            }
        }
        Ok(())
    };
    // One thread for each core takes the next part, so that memory holds only that many.
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let next = AtomicUsize::new(0);
    let work = || -> Result<(), Error> {
        let parts = std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)));
        parts.take_while(|_| !stop.load(Ordering::Relaxed)).try_for_each(one)
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| {
            worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    })
}

fn one_by_one(queue: &Queue<'_, '_>) -> Result<(), Error> {
    // The instruments, and the chip whose ratings guard them.
    let mut open: Option<(OpenBench, &str)> = None;
    for (place, &(lot, number)) in (1..).zip(queue) {
        let (chosen, chip, name) = (lot.job.bench, &*lot.job.plan.chip.name, lot.name(number));
        if let Some(record) = lot.earlier(number)?.filter(|record| lot.stands(number, record)) {
            lot.finished(number, &record);
            continue;
        }
        // A simulated part comes with its bench.
        let mut reopens = chosen.is_simulated();
        loop {
            lot.job.station.tell(Event::PartDue { name: &name, place, parts: queue.len() });
            let earlier = lot.earlier(number)?;
            let closed = open.take_if(|(_, opened_for)| reopens || *opened_for != chip);
            let lock = closed.and_then(|(open, _)| open.close());
            let (open, _) = match &mut open {
                Some(open) => open,
                None => open.insert((lot.open(number, lock)?, chip)),
            };
            if chosen.prompts() {
                open.bench.change_part(&name)?;
            }
            let record = lot.test(number, earlier.as_ref(), Ok(&mut open.bench))?;
            match lot.sequel(number, &record)? {
                Sequel::NextPart => break,
                Sequel::SamePart => reopens = true,
                Sequel::Stop => return Ok(()),
            }
        }
    }
    Ok(())
}

/// What follows the test of a part.
enum Sequel {
    NextPart,
    SamePart,
    Stop,
}

impl<'a> Lot<'a> {
    pub fn new(job: &'a PlannedJob<'a>, folder: PathBuf) -> Self {
        let numbers: Vec<u32> = job.labels.request.iter().flat_map(Request::numbers).collect();
        Self { job, folder, turns: numbers.clone(), numbers, skipped: Mutex::default() }
    }

    fn has_begun(&self) -> bool {
        folders::first_part(&self.folder).is_some()
    }

    fn outcome(self, stopped_by: Option<Error>) -> LotOutcome {
        let parts: Vec<_> = self.numbers.iter().map(|&number| (&self, number)).collect();
        let report =
            || self.job.station.report_lot(&self.folder, &saving::html(), &Rules::shipped());
        let skipped = self.skipped().clone();
        LotOutcome {
            next: next(&parts).filter(|_| self.has_begun()),
            report: self.has_begun().then(report),
            stopped_by,
            skipped,
            folder: self.folder,
        }
    }

    fn turn(&self, number: u32) -> u32 {
        self.numbers.binary_search(&number).map_or(number, |index| self.turns[index])
    }

    /// Jobs with different seeds share no part. A simulated bench drifts with the seed.
    fn seed(&self, number: u32) -> u64 {
        let first = self.job.bench.seed().wrapping_mul(10 * u64::from(MOST_PARTS));
        first.wrapping_add(self.turn(number).into())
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

    fn skipped(&self) -> MutexGuard<'_, Vec<u32>> {
        self.skipped.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The folders of a part's retests, whether or not they exist.
    fn retests(&self, number: u32) -> impl Iterator<Item = PathBuf> {
        (1..).map(move |retest| self.folder.join(retest_folder(number, retest)))
    }

    /// The folder of a part's latest test.
    fn folder(&self, number: u32) -> PathBuf {
        let latest = self.retests(number).take_while(|folder| folder.is_dir()).last();
        latest.unwrap_or_else(|| self.folder.join(part_folder(number)))
    }

    /// Offers to test a part again that has not passed. A finished record stays, and the retest gets its own.
    fn sequel(&self, number: u32, record: &Run) -> Result<Sequel, Error> {
        let name = self.name(number);
        let prompt = match record.error.clone() {
            Some(error) => Prompt::UnfinishedPart { name, error },
            None if record.verdict == RunVerdict::Pass => return Ok(Sequel::NextPart),
            None => Prompt::Retest { name },
        };
        let answer = self.job.bench.prompts().then(|| self.job.station.ask_at_bench(&prompt));
        Ok(match (answer.flatten(), &record.error) {
            (Some(Answer::TestAgain), Some(_)) => Sequel::SamePart,
            (Some(Answer::TestAgain), None) => {
                let folder =
                    self.retests(number).find(|folder| !folder.is_dir()).unwrap_or_default();
                std::fs::create_dir(&folder)
                    .map_err(|error| Error::FolderUnusable { folder, error })?;
                Sequel::SamePart
            }
            (Some(Answer::NextPart), error) => {
                self.skipped().extend(error.as_ref().map(|_| number));
                Sequel::NextPart
            }
            // The bench may be broken.
            _ if record.error.is_some() || record.verdict == RunVerdict::Error => Sequel::Stop,
            _ => Sequel::NextPart,
        })
    }

    fn earlier(&self, number: u32) -> Result<Option<Run>, Error> {
        let folder = self.folder(number);
        folder.join("run.json").exists().then(|| saving::read(&folder)).transpose()
    }

    /// `None` if the part has no record that can be read, and else what stopped its run, if anything did.
    fn stop_of(&self, number: u32) -> Option<Option<String>> {
        Run::read(&self.folder(number)).ok().map(|record| record.error)
    }

    /// Its parts that are named, and those that the operator gives up.
    ///
    /// A dead part leaves nothing to know it by, so only the operator can keep the next chip from
    /// taking over its record.
    fn to_skip(&self, named: &[u32]) -> Result<Vec<u32>, Error> {
        let (station, error) = (self.job.station, |number: u32| self.stop_of(number).flatten());
        let mut skipped = named.to_vec();
        skipped.retain(|number| self.numbers.contains(number));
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
        record.error.is_none() || self.skipped().contains(&number)
    }

    fn open(&self, number: u32, held: Option<Lock>) -> Result<OpenBench, BenchError> {
        let purpose = format!("a lot of {}", self.job.plan.chip.name);
        self.job.bench.examine_seed(self.seed(number), &purpose, held).1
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
        if self.earlier(number)?.as_ref() != earlier {
            return Err(Error::NotResumable { folder, why: NotResumable::ChangedMeanwhile });
        }
        let has_begun = folder.join("captures").is_dir();
        let mut store = if has_begun { Store::reopen(&folder) } else { Store::create(&folder) }?;
        let reports_cases = !self.job.bench.can_be_copied();
        let record =
            self.job.test(bench, &self.labels(number), earlier, &mut store, reports_cases)?;
        saving::save(&record, &store)?;
        self.finished(number, &record);
        Ok(record)
    }
}
