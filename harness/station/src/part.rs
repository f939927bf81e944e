//! Tests one part.

use std::path::{Path, PathBuf};

use lcdrig_bench::{Bench, BenchError};
use lcdrig_lots::baseline::Baseline;
use lcdrig_record::{Run, RunVerdict};
use lcdrig_runner::{Labels, Plan, Store};

use crate::baseline::GoldenRun;
use crate::bench::{ChosenBench, OpenBench};
use crate::error::Error;
use crate::operator::Event;
use crate::station::Station;
use crate::{folders, saving};

/// What the test of one part came to. Its record is here even if it could not be saved.
#[derive(Debug)]
#[non_exhaustive]
pub struct PartOutcome {
    /// The record.
    pub record: Run,
    /// Its folder.
    pub folder: PathBuf,
    /// The path of its report, or why the results could not be written.
    pub report: Result<PathBuf, Error>,
    /// How it stands to its baseline, if it has one and has finished.
    pub baseline: Result<Option<Baseline>, Error>,
}

impl PartOutcome {
    /// Whether it was cut short with some cases done, so that resuming it saves time.
    pub fn is_worth_resuming(&self) -> bool {
        self.record.error.is_some() && self.record.coverage.cases_tested > 0
    }

    /// The verdict, with any drift from the baseline.
    pub fn verdict(self) -> Result<RunVerdict, Error> {
        let (baseline, own) = (self.baseline?, self.record.verdict);
        self.report.map(|_| baseline.map_or(own, |baseline| baseline.verdict_with(own)))
    }
}

/// All that is settled before an instrument is touched.
pub(crate) struct PlannedJob<'a> {
    pub station: &'a Station,
    pub plan: &'a Plan<'a>,
    pub bench: &'a ChosenBench<'a>,
    pub labels: Labels,
    pub out: Option<&'a Path>,
    /// The run or the lot to go on with.
    pub resumed: Option<&'a Path>,
    pub fail_fast: bool,
}

impl PlannedJob<'_> {
    pub fn one_part(&self, golden: Option<&GoldenRun>) -> Result<PartOutcome, Error> {
        let mut store = match self.resumed {
            Some(folder) => saving::unfinished(folder).map(|_| Store::discarding())?,
            None => folders::new_store(self.out, self.plan.chip)?,
        };
        let mut open = self.bench.open(&format!("a run of {}", self.plan.chip.name));
        // The run that held the bench may have been this very one, so its record is read again under the lock.
        let earlier = self.resumed.map(saving::unfinished).transpose()?;
        if let Some(folder) = self.resumed {
            store = Store::reopen(folder)?;
        }
        let folder = store.folder().map(Path::to_owned).unwrap_or_default();
        let tested = self.test(
            OpenBench::borrowed(&mut open),
            &self.labels,
            earlier.as_ref(),
            &mut store,
            true,
        );
        tested
            .iter()
            .for_each(|record| self.station.tell(Event::PartFinished { name: None, record }));
        self.station.tell(Event::Stopped);
        let mut record = tested?;

        let baseline = golden.map_or(Ok(None), |golden| golden.compare(&mut record, &folder));
        let report = saving::save(&record, &store).map(Option::unwrap_or_default);
        // Whoever gets the bench next must find the finished record.
        drop(open);
        Ok(PartOutcome { record, folder, report, baseline })
    }

    /// Tests the part that is in the socket, from the start or from where an earlier run ended.
    pub fn test(
        &self,
        bench: Result<&mut Bench, BenchError>,
        labels: &Labels,
        earlier: Option<&Run>,
        store: &mut Store,
        reports_cases: bool,
    ) -> Result<Run, Error> {
        let tell = |event: Event<'_>| {
            if reports_cases {
                self.station.tell(event);
            }
        };
        let listen = &mut |event: lcdrig_runner::Event<'_>| match event {
            lcdrig_runner::Event::Started(planned) => tell(Event::CaseStarted(planned)),
            lcdrig_runner::Event::Finished(case) => tell(Event::CaseFinished(case)),
        };
        tell(Event::PartStarted { cases: self.plan.selected().count() });
        *store = std::mem::take(store).durable(self.bench.takes_time());
        Ok(match (bench, earlier) {
            (Ok(bench), _) if self.fail_fast => lcdrig_runner::run_to_first_failure(
                earlier, self.plan, bench, labels, store, listen,
            )?,
            (Ok(bench), None) => lcdrig_runner::run(self.plan, bench, labels, store, listen),
            (Ok(bench), Some(earlier)) => {
                lcdrig_runner::try_resume(earlier, self.plan, bench, labels, store, listen)?
            }
            (Err(error), None) => lcdrig_runner::unopened(self.plan, labels, &error),
            (Err(error), Some(_)) => return Err(error.into()),
        })
    }
}
