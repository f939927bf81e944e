//! Whether a run that is to be resumed still has its files and its part.

use lcdrig_bench::BenchError;
use lcdrig_record::{FileHash, Run};

use crate::dut::Dut;
use crate::startup::{self, Socket};
use crate::{Plan, Store, execute};

/// These chips have no serial number. What tells two apart is their spread, so each of these is
/// measured again, and may have moved by this share of itself with the room's temperature.
const FINGERPRINT: [(&str, &str, f64); 2] = [
    ("display/frame-frequency", "frame_frequency", 0.008),
    ("dc/supply-current", "supply_current", 0.02),
];

pub(crate) fn same_files(earlier: &Run, now: &Run) -> Result<(), String> {
    if earlier.tool_version != now.tool_version {
        return Err(format!(
            "lcdrig {} began this run\nresume it with that version, or start anew",
            earlier.tool_version
        ));
    }
    let missing_from =
        |run: &Run, file: &FileHash| run.files.iter().all(|other| other.sha256 != file.sha256);
    let mut changed = earlier.files.iter().filter(|file| missing_from(now, file));
    match changed.next().or(now.files.iter().find(|file| missing_from(earlier, file))) {
        Some(file) => Err(format!(
            "the {} file {} is not as it was when the run began\nput it back, or start a new run",
            file.kind, file.name
        )),
        None => Ok(()),
    }
}

/// How the part in the socket differs from the one in the record, if it does.
pub(crate) fn other_part(
    earlier: &Run,
    plan: &Plan<'_>,
    dut: &mut Dut<'_>,
) -> Result<Option<String>, BenchError> {
    const FIX: &str = "put the same part back, or start a new run";
    if !earlier.cases.iter().any(|case| case.reason.is_none() && case.id != "start-up") {
        return Ok(None);
    }
    if !matches!(startup::check(dut)?, Socket::Ready) {
        return Ok(Some(format!(
            "the part in the socket does not answer as the one in the record did\n{FIX}"
        )));
    }
    for (id, name, drift) in FINGERPRINT {
        let before = earlier.cases.iter().find(|case| case.id == id && case.reason.is_none());
        let Some((before, planned)) =
            before.zip(plan.selected().find(|planned| planned.case.id == id))
        else {
            continue;
        };
        let (now, broke) = execute::case(dut, &mut Store::discarding(), earlier.rule, planned);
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
                return Ok(Some(format!(
                    "this is not the part in the record: its {} is {}, and was {}\n{FIX}",
                    now.label(),
                    now.shown_value(),
                    before.shown_value()
                )));
            }
        }
    }
    Ok(None)
}
