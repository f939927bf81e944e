//! Every datasheet row has a case, and every case says what it needs.

use lcdrig_runner::coverage;
use lcdrig_spec::case::Need;

use crate::trial::{LIBRARY, trial};

/// Limits that only `lcdrig check` and `lcdrig replay` use.
const FOR_SAVED_CAPTURES: [&str; 4] = ["vlcd.range", "driver.habit", "lcd.mode", "lcd.pins"];

#[test]
fn every_row_has_a_case_or_a_reason() {
    let mut bare = Vec::new();
    for chip in LIBRARY.chips() {
        for row in coverage::rows(&trial(&chip.name).plan()) {
            let id = row.limit.id.as_str();
            let excused = row.limit.untested.is_some() || FOR_SAVED_CAPTURES.contains(&id);
            if (row.cases.is_empty() && !excused) || row.lacks.is_some() {
                bare.push(format!("{} {id} {:?}", chip.name, row.lacks));
            }
        }
    }
    assert!(bare.is_empty(), "{bare:#?}");
}

#[test]
fn each_case_states_the_needs_of_its_steps() {
    let implies = |stated: Need, need: Need| {
        stated == need
            || matches!(
                (stated, need),
                (Need::Waveforms, Need::FrameTiming) | (Need::TimedEdges, Need::Edges)
            )
    };
    for chip in LIBRARY.chips() {
        for planned in trial(&chip.name).plan().cases {
            for need in planned.procedure.needs.iter().filter(|need| **need != Need::I2c) {
                let stated = planned.case.needs.iter().any(|stated| implies(*stated, *need));
                assert!(stated, "{} does not state {need}", planned.case.id);
            }
        }
    }
}

#[test]
fn a_bench_says_what_it_lacks_for_each_row() {
    let rows = coverage::rows(&trial("vk2c21a").board("sim-scope").plan());
    let lacks = |id: &str| {
        rows.iter().find(|row| row.limit.id == id).unwrap().lacks.clone().unwrap_or_default()
    };
    assert_eq!(lacks("ram.access"), "");
    assert!(lacks("idd.on.3V").contains("a meter"));
    assert!(lacks("frame.80 Hz").contains("VDD"));
    assert!(lacks("ram.map").contains("probes on 20 more pins"));
}
