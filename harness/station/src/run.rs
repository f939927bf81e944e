//! From a job to its outcome.

use std::path::Path;

use lcdrig_lots::reach::unshown_promises;
use lcdrig_record::{MOST_PARTS, RunVerdict};
use lcdrig_runner::{Labels, Selection};
use lcdrig_spec::{Kind, Library};

use crate::baseline::GoldenRun;
use crate::bench::ChosenBench;
use crate::error::{Error, NotResumable};
use crate::in_turn::{self, CANDIDATE, InTurnOutcome, ReferenceLot};
use crate::job::Job;
use crate::lot::{self, LotOutcome};
use crate::operator::Event;
use crate::outlook::Outlook;
use crate::part::{PartOutcome, PlannedJob};
use crate::station::Station;

/// What a job came to.
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// One part was tested.
    Part(Box<PartOutcome>),
    /// A lot was tested, or some of it.
    Lot(Box<LotOutcome>),
    /// A lot and its reference parts were tested in turn, or some of them.
    InTurn(Box<InTurnOutcome>),
}

impl Outcome {
    /// The verdict, or what kept the job from being finished and saved.
    pub fn verdict(self) -> Result<RunVerdict, Error> {
        match self {
            Self::Part(part) => part.verdict(),
            Self::Lot(lot) => lot.verdict(),
            Self::InTurn(lots) => lots.verdict(),
        }
    }
}

impl Station {
    /// Tests a part or a lot under the bench's lock, and saves its records and its report.
    ///
    /// The job's own files are added to `library`, which is usually the shipped one.
    pub fn run(&self, library: Library, job: &Job) -> Result<Outcome, Error> {
        self.test(library, job, None, &[])
    }

    /// Goes on with the run or the lot in a folder, with the options that it had.
    ///
    /// What `given` states must agree with those. `skip` has the numbers of a lot's unfinished
    /// parts whose records are to stay as they are.
    pub fn resume(
        &self,
        library: Library,
        folder: &Path,
        given: &Job,
        skip: &[u32],
    ) -> Result<Outcome, Error> {
        let stored = ReferenceLot::stored(folder)?;
        let (folder, reference) = match &stored {
            Some((whole, reference)) => (&**whole, Some(reference.clone())),
            None => (folder, None),
        };
        if given.reference.is_some() && given.reference != reference {
            let why = NotResumable::OtherOption("--reference");
            return Err(Error::NotResumable { folder: folder.to_owned(), why });
        }
        let records = if reference.is_some() { &folder.join(CANDIDATE) } else { folder };
        let job = Job { reference, ..self.restored(records, given, skip)? };
        self.test(library, &job, Some(folder), skip)
    }

    fn test(
        &self,
        library: Library,
        job: &Job,
        resumed: Option<&Path>,
        skip: &[u32],
    ) -> Result<Outcome, Error> {
        if job
            .parts
            .is_some_and(|parts| !(1..=MOST_PARTS).contains(&parts) || job.baseline.is_some())
        {
            return Err(Error::NotALot);
        }
        let is_a_lot = |parts| job.parts.is_some() && (1..=MOST_PARTS).contains(&parts);
        if job.reference.as_ref().is_some_and(|reference| !is_a_lot(reference.parts)) {
            return Err(Error::NotTwoLots);
        }
        // The operator must be able to tell the two lots' parts apart by their names.
        let name = job.reference.as_ref().map(|_| CANDIDATE.to_owned());
        let job = &Job { dut: job.dut.clone().or(name), ..job.clone() };
        let golden = job
            .baseline
            .as_deref()
            .map(|folder| GoldenRun::read(folder, job.margins.as_deref()))
            .transpose()?;
        let mut library = self.load(library, &job.library)?;
        let chip = self.name_or_file(&mut library, &job.chip, Kind::Chip)?;
        let board = self.name_or_file(&mut library, job.bench.board(), Kind::Board)?;
        let reference = job.reference.as_ref().map(|lot| {
            let chip = self.name_or_file(&mut library, &lot.chip, Kind::Chip)?;
            Ok::<_, Error>((lot, lot.job(job), chip))
        });
        let reference = reference.transpose()?;
        let cases = job.cases.iter().map(|case| self.name_or_file(&mut library, case, Kind::Case));
        let selection =
            Selection { cases: cases.collect::<Result<_, _>>()?, require: job.require.clone() };
        let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
        let mut bench = self.choose(&library, chip, board, &job.bench)?;
        bench.probes_moved = resumed.is_some();
        let plan = bench.plan(&selection)?;
        let labels = labels_of(job, &bench)?;
        self.tell(Event::JobStarted {
            chip,
            board,
            stands_in: job.bench.simulate && !board.is_simulated(),
        });
        if job.parts.is_some() {
            let Outlook { forecast, drop_in_lacks: mut lacks } = Outlook::of(&plan);
            if let Some((.., original)) = reference.as_ref().filter(|_| lacks.is_empty()) {
                let original = library.chip(original)?;
                lacks = unshown_promises(original, chip, |limit| forecast.measures(limit));
            }
            if !lacks.is_empty() {
                self.tell(Event::DropInOutOfReach { lacks: &lacks });
            }
        }
        let planned = PlannedJob {
            station: self,
            plan: &plan,
            bench: &bench,
            labels,
            out: job.out.as_deref(),
            resumed,
            fail_fast: job.fail_fast,
        };
        if let Some((lot, job, chip)) = &reference {
            let bench = bench.for_lot(library.chip(chip)?, &job.bench)?;
            let (plan, labels) = (bench.plan(&selection)?, labels_of(job, &bench)?);
            let references = PlannedJob { plan: &plan, bench: &bench, labels, ..planned };
            return Ok(Outcome::InTurn(Box::new(in_turn::test(
                [&planned, &references],
                lot,
                skip,
            )?)));
        }
        Ok(match job.parts {
            Some(_) => Outcome::Lot(Box::new(lot::test(&planned, skip)?)),
            None => Outcome::Part(Box::new(planned.one_part(golden.as_ref())?)),
        })
    }
}

fn labels_of(job: &Job, bench: &ChosenBench<'_>) -> Result<Labels, Error> {
    Ok(Labels {
        dut: job.dut.clone().unwrap_or_default(),
        rule: job.rule,
        origin: job.origin.clone(),
        request: Some(job.request()),
        ..bench.labels(job.package.as_deref())?
    })
}
