//! Whether a run that is to be resumed still has its files and its part.

use lcdrig_bench::BenchError;
use lcdrig_record::{FileHash, Run};

use super::{START_UP, steps};
use crate::dut::Dut;
use crate::dut::startup::{self, Socket};
use crate::plan::Plan;
use crate::record::Store;

/// These chips have no serial number. What tells two apart is their spread, so each of these is
/// measured again, and may have moved by this share of itself with the room's temperature.
const FINGERPRINT: [(&str, &str, f64); 2] = [
    ("display/frame-frequency", "frame_frequency", 0.008),
    ("dc/supply-current", "supply_current", 0.02),
];

/// Why a run cannot be resumed. The second line of its text is the fix.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ResumeError {
    /// This other version of lcdrig began it.
    #[error("lcdrig {0} began this run\nresume it with that version, or start anew")]
    OtherVersion(String),
    /// A file has changed, come or gone.
    #[error("the {} file {} is not as it was when the run began\nput it back, or start a new run", .0.kind, .0.name)]
    OtherFile(FileHash),
    /// The part does not answer at its address.
    #[error("the part in the socket does not answer as the one in the record did\n{SAME_PART}")]
    OtherAnswer,
    /// A value that tells one part from the next has moved.
    #[error(
        "this is not the part in the record: its {label} is {now}, and was {before}\n{SAME_PART}"
    )]
    OtherPart {
        /// Which measurement it is.
        label: String,
        /// Its value now, as people read it.
        now: String,
        /// Its value in the record.
        before: String,
    },
}

const SAME_PART: &str = "put the same part back, or start a new run";

pub(crate) fn same_files(earlier: &Run, now: &Run) -> Result<(), ResumeError> {
    if earlier.tool_version != now.tool_version {
        return Err(ResumeError::OtherVersion(earlier.tool_version.clone()));
    }
    let missing_from =
        |run: &Run, file: &FileHash| run.files.iter().all(|other| other.sha256 != file.sha256);
    let mut changed = earlier.files.iter().filter(|file| missing_from(now, file));
    match changed.next().or(now.files.iter().find(|file| missing_from(earlier, file))) {
        Some(file) => Err(ResumeError::OtherFile(file.clone())),
        None => Ok(()),
    }
}

/// How the part in the socket differs from the one in the record, if it does.
pub(crate) fn other_part(
    earlier: &Run,
    plan: &Plan<'_>,
    dut: &mut Dut<'_>,
) -> Result<Option<ResumeError>, BenchError> {
    if !earlier.cases.iter().any(|case| case.reason.is_none() && case.id != START_UP) {
        return Ok(None);
    }
    if !matches!(startup::check(dut)?, Socket::Ready) {
        return Ok(Some(ResumeError::OtherAnswer));
    }
    for (id, name, drift) in FINGERPRINT {
        let before = earlier.cases.iter().find(|case| case.id == id && case.reason.is_none());
        let Some((before, planned)) =
            before.zip(plan.selected().find(|planned| planned.case.id == id))
        else {
            continue;
        };
        let (now, broke) = steps::case(dut, &mut Store::discarding(), earlier.rule, planned);
        broke.map_or(Ok(()), Err)?;
        for (before, now) in before
            .measurements
            .iter()
            .zip(&now.measurements)
            .filter(|(value, _)| value.name == name)
        {
            let same = match (before.value, now.value) {
                (Some(old), Some(new)) => {
                    (old - new).abs() <= drift * old.abs() + 2.0 * now.uncertainty.unwrap_or(0.0)
                }
                (old, new) => old == new,
            };
            if !same {
                return Ok(Some(ResumeError::OtherPart {
                    label: now.label(),
                    now: now.shown_value(),
                    before: before.shown_value(),
                }));
            }
        }
    }
    Ok(None)
}
