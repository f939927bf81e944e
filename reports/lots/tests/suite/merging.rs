//! How records become parts.

use std::fs;
use std::path::Path;

use lcdrig_lots::lot::Lot;
use lcdrig_lots::{Rules, Sample};
use lcdrig_record::{Origin, Rule, Run, RunVerdict};
use lcdrig_runner::Store;

use crate::parts::*;

fn frame() -> Test {
    test("vk2c21a").case("frame-frequency")
}

fn save(folder: &Path, run: &Run) {
    Store::create(folder).unwrap().save(run).unwrap();
}

fn verdicts(runs: &[Run]) -> Vec<RunVerdict> {
    merged(runs).unwrap().roster().parts.iter().map(|part| part.verdict).collect()
}

#[test]
fn folders_that_are_put_together_make_one_lot() {
    let root = tempfile::tempdir().unwrap();
    for (seed, folder) in
        ["monday/part-001", "monday/part-002", "bench 2/a/b/c/d/e"].into_iter().enumerate()
    {
        save(&root.path().join(folder), &frame().part(seed as u64));
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(root.path(), root.path().join("monday/loop")).unwrap();
    let sample = Sample::read(root.path()).unwrap();
    let folders: Vec<&str> = sample.roster().parts.iter().map(|part| &*part.folder).collect();
    assert_eq!(folders, ["bench 2/a/b/c/d/e", "monday/part-001", "monday/part-002"]);
    assert_eq!((&sample.roster().left_out, &sample.roster().notes), (&vec![], &vec![]));
    assert_eq!(Sample::read(&root.path().join("monday/part-001")).unwrap().roster().parts.len(), 1);
}

#[test]
fn what_may_be_a_part_is_never_dropped_silently() {
    let root = tempfile::tempdir().unwrap();
    let folder = |name: &str| root.path().join(name);
    assert_says(&Sample::read(root.path()).unwrap_err(), "there is no run.json in");
    assert_says(&Sample::read(&folder("nowhere")).unwrap_err(), "cannot read the folder");
    save(&folder("good"), &frame().part(0));
    save(&folder("1/2/3/4/5/6/7"), &frame().part(1));
    fs::create_dir_all(folder("killed/captures")).unwrap();
    let lot = Lot::of(&Sample::read(root.path()).unwrap(), &Rules::shipped());
    assert_eq!(lot.verdict, RunVerdict::Error);
    assert_says(&lot, "killed has captures but no run.json");
    assert_says(&lot, "1/2/3/4/5/6/7 is more than 6 folders deep");

    fs::write(folder("killed/run.json"), "{\"format\": 1, \"chip\"").unwrap();
    let problem = Sample::read(root.path()).unwrap_err();
    assert_says(&problem, "run.json: EOF while parsing");
    assert_says(&problem, "killed");
}

#[test]
fn an_edited_record_is_named_and_is_no_pass() {
    let root = tempfile::tempdir().unwrap();
    save(&root.path().join("edited"), &frame().fault("osc=1.2").part(0));
    let file = root.path().join("edited/run.json");
    fs::write(&file, fs::read_to_string(&file).unwrap().replace("\"fail\"", "\"pass\"")).unwrap();
    let lot = Lot::of(&Sample::read(root.path()).unwrap(), &Rules::shipped());
    assert_eq!((lot.verdict, lot.roster.altered.len()), (RunVerdict::Inconclusive, 1));
}

#[test]
fn unlike_records_are_refused_by_name() {
    let simulated = frame().part(0);
    for (other, words) in [
        (as_real(frame().part(1)), "is of a real part"),
        (test("tm16c21").case("frame-frequency").part(1), "is of tm16c21"),
        (Run { command: "replay".into(), ..frame().part(1) }, "is a replay"),
    ] {
        let problem = merged(&[simulated.clone(), other]).unwrap_err();
        assert_says(&problem, words);
        assert_says(&problem, "p1");
    }
}

#[test]
fn a_part_is_known_by_its_name_and_lot_or_by_its_seed() {
    let in_lot = |lot: &str, run| Run {
        origin: Origin { lot: Some(lot.into()), ..Origin::default() },
        ..run
    };
    let part = |seed, dut| named(frame().part(seed), dut, 1);
    assert_eq!(verdicts(&[part(0, "A7"), part(1, " a7")]).len(), 1);
    assert_eq!(verdicts(&[in_lot("x", part(0, "A7")), in_lot("y", part(1, "A7"))]).len(), 2);
    assert_eq!(verdicts(&[part(0, ""), named(frame().part(0), "", 2)]).len(), 1);
    assert_eq!(verdicts(&[frame().part(0), frame().fault("idd=2").part(0)]).len(), 2);
}

#[test]
fn real_parts_with_no_name_count_once_for_each_test() {
    let (one, other) =
        (as_real(named(frame().part(0), "", 1)), as_real(named(frame().part(0), "", 2)));
    let sample = merged(&[one.clone(), other, one]).unwrap();
    assert_eq!(sample.roster().parts.len(), 2);
    let notes = sample.roster().notes.join(" ");
    assert_says(&notes, "Copies count once: 1 of 3 records");
    assert_says(&notes, "each counts as a part of its own");
}

#[test]
fn a_new_judgement_is_the_same_part_and_stands() {
    let root = tempfile::tempdir().unwrap();
    let first = root.path().join("z");
    let mut run = as_real(frame().run(0, &mut Store::create(&first).unwrap()));
    // As if a stricter limit had been in force.
    (run.cases[0].verdict, run.verdict) = (lcdrig_record::Verdict::Fail, RunVerdict::Fail);
    let again = lcdrig_runner::rejudge(&run, &first, &LIBRARY, Rule::Simple).unwrap();
    assert_eq!(verdicts(&[run.clone()]), [RunVerdict::Fail]);
    assert_eq!(verdicts(&[again, run]), [RunVerdict::Pass]);
}

#[test]
fn runs_of_different_cases_on_one_part_add_up() {
    let current = test("vk2c21a").case("dc/supply-current").fault("idd=3").part(0);
    let runs = [named(current, "A", 1), named(frame().part(0), "A", 2)];
    let lot = Lot::of(&merged(&runs).unwrap(), &Rules::shipped());
    assert_eq!(
        (lot.verdict, lot.roster.parts.len(), lot.parameters.len()),
        (RunVerdict::Fail, 1, 4)
    );
    assert!(lot.roster.overturned.is_empty());
}

#[test]
fn the_later_test_stands_and_an_overturned_failure_is_reported() {
    let (good, bad) = (frame().part(0), frame().fault("osc=1.2").part(0));
    assert_eq!(
        verdicts(&[named(bad.clone(), "A", 2), named(good.clone(), "A", 1)]),
        [RunVerdict::Fail]
    );
    let lot =
        Lot::of(&merged(&[named(good, "A", 2), named(bad, "A", 1)]).unwrap(), &Rules::shipped());
    assert_eq!((lot.verdict, lot.parameters[0].distribution.n), (RunVerdict::Pass, 1));
    assert_eq!(lot.roster.overturned[0].folder, "p1");
    assert_says(&lot, "A: display/frame-frequency: frame_frequency");
}

#[test]
fn a_broken_or_lesser_bench_erases_nothing() {
    let bad = named(frame().fault("osc=1.2").part(0), "A", 2);
    let (broken, lesser) = (frame().empty_socket().part(0), frame().board("sim-bus").part(0));
    for later in [broken.clone(), lesser.clone()] {
        assert_eq!(verdicts(&[bad.clone(), named(later, "A", 3)]), [RunVerdict::Fail]);
    }
    let broken = named(broken, "A", 1);
    assert_eq!(verdicts(&[broken.clone(), named(lesser, "A", 2)]), [RunVerdict::Error]);
    assert_eq!(verdicts(&[broken, named(frame().part(0), "A", 2)]), [RunVerdict::Pass]);
}
