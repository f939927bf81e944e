//! Compares a golden part with its stored run.

use std::path::Path;

use lcdrig_lots::Rules;
use lcdrig_lots::baseline::Baseline;
use lcdrig_record::{BASELINE, Run, baseline_hash};

use crate::error::Error;
use crate::{files, saving};

/// The stored run of a golden part, read before the bench is touched.
pub(crate) struct GoldenRun {
    run: Run,
    rules: Rules,
}

impl GoldenRun {
    pub fn read(folder: &Path, margins: Option<&Path>) -> Result<Self, Error> {
        Ok(Self { run: saving::read(folder)?, rules: files::margins(margins)? })
    }

    /// Sets a new run against it, if that has finished. The outcome goes into the run's folder, and
    /// its hash into the record, which is yet to be saved.
    pub fn compare(&self, new: &mut Run, folder: &Path) -> Result<Option<Baseline>, Error> {
        if new.error.is_some() {
            return Ok(None);
        }
        let baseline = Baseline::of(&self.run, new, &self.rules)?;
        let json = saving::write_json(&baseline, &folder.join(BASELINE))?;
        new.files.push(baseline_hash(json.as_bytes()));
        Ok(Some(baseline))
    }
}
