//! `lcdrig run --baseline`: a golden part against its stored run.

use std::path::Path;

use lcdrig_lots::Rules;
use lcdrig_lots::baseline::Baseline;
use lcdrig_record::{BASELINE, Run, baseline_hash};

use crate::failure::Failure;
use crate::session;

/// The stored run of a golden part, read before the bench is touched.
pub(super) struct Golden {
    run: Run,
    rules: Rules,
}

impl Golden {
    pub fn read(folder: &Path, margins: Option<&Path>) -> Result<Self, Failure> {
        Ok(Self { run: session::read(folder)?, rules: super::compare::rules(margins)? })
    }

    /// Sets a new run against it, if that has finished. The outcome goes into the run's folder, and
    /// its hash into the record, which is yet to be saved.
    pub fn hold(&self, new: &mut Run, folder: Option<&Path>) -> Result<Option<Baseline>, Failure> {
        if new.error.is_some() {
            return Ok(None);
        }
        let baseline = Baseline::of(&self.run, new, &self.rules)?;
        if let Some(folder) = folder {
            let json = session::write_json(&baseline, &folder.join(BASELINE))?;
            new.files.push(baseline_hash(json.as_bytes()));
        }
        Ok(Some(baseline))
    }
}
