//! What a record comes to, in plain text: its key values, the causes of its trouble, and what it
//! did not test. The terminal and the reports both say it in these words.

mod causes;
mod symptom;
mod untested;
mod values;

use lcdrig_record::{Coverage, Measurement, Run};

pub use causes::{Cause, causes};
pub(crate) use causes::{DETAIL, finding};
pub use untested::{Untested, not_tested};
pub(crate) use values::{
    IN_PART, brief_value, is_in_part, key_measurements, printed_limit, shown_value,
};
pub use values::{Value, key_values, value};

use crate::text::counted;

/// The numbers of a measurement's case, and of its place in that case.
pub(crate) type Place = (usize, usize);

/// Every measurement of a run, with its place.
pub(crate) fn placed(run: &Run) -> impl Iterator<Item = (Place, &Measurement)> {
    run.cases.iter().enumerate().flat_map(|(case, result)| {
        result.measurements.iter().enumerate().map(move |(index, value)| ((case, index), value))
    })
}

/// How much a run tested, in a sentence.
pub fn scope(run: &Run) -> String {
    let Coverage { rows, rows_tested, cases, cases_tested, .. } = run.coverage;
    let (all_rows, all_cases) = (counted(rows, "datasheet row"), counted(cases, "case"));
    match (run.complete, rows, run.board.is_some() && run.command != "replay") {
        (true, 0, _) => {
            format!("Tested: all {all_cases}. No datasheet row is known for this chip.")
        }
        (true, ..) => format!("Tested: all {all_rows}, in {all_cases}."),
        (false, 0, _) => format!("Tested: {cases_tested} of {all_cases} in full."),
        (false, _, false) => format!("Tested: {rows_tested} of {all_rows}."),
        (false, _, true) => {
            format!(
                "Tested: {rows_tested} of {all_rows}, and {cases_tested} of {all_cases} in full."
            )
        }
    }
}
