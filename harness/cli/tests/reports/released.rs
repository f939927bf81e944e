//! Everything that each release wrote or shipped still opens, whole.

use std::path::{Path, PathBuf};

use lcdrig_outside::{Need, Trial, repository, trials};
use lcdrig_record::{Run, Verdict};

use crate::sandbox::{Sandbox, holds};

pub fn trials() -> Vec<Trial> {
    trials![[Need::Corpus];
        each_record_is_read_whole_and_reported,
        each_record_keeps_its_verdicts_when_judged_again,
        each_lot_is_reported_and_compared,
        each_bench_file_runs_with_the_released_profiles_and_cases,
        the_released_traffic_replays_as_the_same_part,
    ]
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries: Vec<_> = std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!entries.is_empty(), "{} is empty", folder.display());
    entries
}

/// A copy of each release's samples.
fn releases() -> impl Iterator<Item = Sandbox> {
    entries(&repository("../shared/released")).into_iter().map(|release| Sandbox::copy_of(&release))
}

/// The folders, at any depth, that hold a file of this name.
fn holding(here: &Sandbox, name: &str) -> Vec<String> {
    let (mut open, mut found) = (vec![here.path("")], Vec::new());
    while let Some(folder) = open.pop() {
        if folder.join(name).exists() {
            found.push(folder.strip_prefix(here.path("")).unwrap().display().to_string());
        }
        open.extend(entries(&folder).into_iter().filter(|path| path.is_dir()));
    }
    found.sort();
    assert!(!found.is_empty(), "there is no {name}");
    found
}

fn each_record_is_read_whole_and_reported() {
    for here in releases() {
        for folder in holding(&here, "run.json") {
            let read = serde_json::to_value(Run::read(&here.path(&folder)).unwrap()).unwrap();
            assert!(holds(&read, &here.json(&format!("{folder}/run.json"))), "{folder}");
            here.lcdrig(&format!("report {folder} --format html,pdf,junit,csv,stdf --font none"))
                .exits(0);
        }
    }
}

fn each_record_keeps_its_verdicts_when_judged_again() {
    for here in releases() {
        for (nth, folder) in holding(&here, "run.json").into_iter().enumerate() {
            let stored = Run::read(&here.path(&folder)).unwrap();
            here.lcdrig(&format!("rejudge {folder} --library library --out again-{nth}"))
                .exits(stored.verdict.exit_code().into());
            let again = Run::read(&here.path(&format!("again-{nth}"))).unwrap();
            assert_eq!(stored.measurements().count(), again.measurements().count());
            for ((_, old), (_, new)) in stored.measurements().zip(again.measurements()) {
                // A finer analysis of the same samples may settle a value that was too uncertain.
                let is_settled = (old.verdict, new.verdict) == (Verdict::NotTested, Verdict::Pass)
                    && new.uncertainty < old.uncertainty;
                assert!(old.verdict == new.verdict || is_settled, "{folder}: {old:?}\n{new:?}");
            }
        }
    }
}

fn each_lot_is_reported_and_compared() {
    for here in releases() {
        let lots = holding(&here, "lot.json");
        for lot in &lots {
            let stored = here.json(&format!("{lot}/lot.json"));
            let read: lcdrig_lots::lot::Lot = serde_json::from_value(stored.clone()).unwrap();
            assert!(holds(&serde_json::to_value(read).unwrap(), &stored), "{lot}");
            here.lcdrig(&format!("report {lot} --margins margins.toml")).exits(0);
            assert_eq!(here.json(&format!("{lot}/lot.json"))["verdict"], stored["verdict"]);
        }
        let (reference, candidate) = (&lots[0], &lots[1]);
        let sides = format!("--reference {reference} --candidate {candidate}");
        here.lcdrig(&format!("compare {sides} --margins margins.toml --out both"));
        assert_ne!(here.json("both/compare.json")["verdict"], "drop-in");
        here.lcdrig("report both").exits(0);
    }
}

fn each_bench_file_runs_with_the_released_profiles_and_cases() {
    for here in releases() {
        here.lcdrig("validate library benches").exits(0);
        for bench in entries(&here.path("benches")) {
            let bench = bench.file_name().unwrap().display();
            let run = "run --chip vk2c21a --library library --simulate";
            let cases = "--case protocol/address --case display/modes --case power/on-state";
            here.lcdrig(&format!("{run} {cases} --board benches/{bench}")).exits(0);
        }
    }
}

fn the_released_traffic_replays_as_the_same_part() {
    for here in releases() {
        here.lcdrig("replay traffic.txt --chip vk2c21a --out now").exits(0);
        // One part on each side is too few for a drop-in, but nothing may differ or go unpaired.
        here.lcdrig("compare --reference replay --candidate now --out both").exits(4);
        let comparison = here.json("both/compare.json");
        assert_eq!(comparison["differences"], serde_json::json!([]));
        assert_eq!(comparison["gaps"], serde_json::json!([]));
    }
}
