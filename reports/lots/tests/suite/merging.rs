//! How records become parts.

use std::fs;
use std::path::Path;

use lcdrig_lots::lot::Lot;
use lcdrig_lots::{Rules, Sample};
use lcdrig_record::{Origin, Request, Rule, Run, RunVerdict, Verdict};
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

/// A real part `A7`, tested on a day, with its maker, lot, date code and marking.
fn from(day: u8, stated: [&str; 4]) -> Run {
    let [maker, lot, date_code, marking] =
        stated.map(|text| Some(text.to_owned()).filter(|text| !text.is_empty()));
    let origin = Origin { maker, lot, date_code, marking };
    Run { origin, ..as_real(named(frame().part(0), "A7", day)) }
}

#[test]
fn a_part_is_known_by_its_name_or_by_its_seed() {
    let part = |seed, dut| named(frame().part(seed), dut, 1);
    assert_eq!(verdicts(&[as_real(part(0, "A7")), as_real(part(1, " a7"))]).len(), 1);
    assert_eq!(verdicts(&[part(0, ""), named(frame().part(0), "", 2)]).len(), 1);
    assert_eq!(verdicts(&[frame().part(0), frame().fault("idd=2").part(0)]).len(), 2);
}

#[test]
fn one_name_on_parts_of_different_origin_is_two_parts_and_a_note() {
    let stated = (0..4).map(|field| {
        [(1, "x"), (2, "y")].map(|(day, text)| {
            from(day, std::array::from_fn(|at| if at == field { text } else { "same" }))
        })
    });
    let simulated = [0, 1].map(|seed| named(frame().part(seed), "A7", 1));
    for runs in stated.chain([simulated]) {
        let sample = merged(&runs).unwrap();
        let names: Vec<&str> = sample.roster().parts.iter().map(|part| &*part.name).collect();
        assert_eq!(names, ["A7 (p0)", "A7 (p1)"]);
        assert_says(
            &sample.roster().notes.join(" "),
            "different origin, which count separately: A7",
        );
    }
}

#[test]
fn a_retest_that_leaves_the_origin_out_is_the_same_part() {
    let sample =
        merged(&[from(1, ["Acme", "2438", "", ""]), from(2, ["acme", "", "", ""])]).unwrap();
    let lots: Vec<_> =
        sample.roster().parts.iter().map(|part| part.origin.lot.as_deref()).collect();
    assert_eq!(lots, [Some("2438")]);
}

#[test]
fn a_retest_that_fits_two_parts_is_refused_in_any_order() {
    let mut runs = [from(1, [""; 4]), from(2, ["", "x", "", ""]), from(3, ["", "y", "", ""])];
    for vague in 0..3 {
        let problem = merged(&runs).unwrap_err();
        assert_says(&problem, &format!("p{vague}/run.json may be a retest of either"));
        runs.rotate_right(1);
    }
}

/// Some of the records of `run --parts 4`, in a folder.
fn batch(folder: &str, dut: Option<&str>, day: u8, numbers: &[u32]) -> Vec<(String, Run)> {
    let part = |&number: &u32| {
        let name = dut.map_or(String::new(), |dut| format!("{dut}-{number}"));
        let request = Request { parts: Some(4), dut: dut.map(Into::into), ..Request::default() };
        let run = as_real(named(frame().part(0), &name, day));
        let run = Run { part: Some(number), request: Some(request), ..run };
        (format!("{folder}/part-00{number}"), run)
    };
    numbers.iter().map(part).collect()
}

fn lot_of(batches: &[Vec<(String, Run)>]) -> Lot {
    let runs = batches.iter().flatten().map(|(folder, run)| (folder.clone(), run));
    Lot::of(&Sample::of("lot", runs).unwrap(), &Rules::shipped())
}

#[test]
fn a_part_with_no_record_is_named_until_it_is_tested() {
    let begun = batch("mon", Some("vk"), 1, &[1, 3]);
    let lot = lot_of(std::slice::from_ref(&begun));
    assert_eq!((lot.verdict, &*lot.headline), (RunVerdict::Error, "2 of 4 parts pass, 2 missing"));
    assert_eq!(lot.roster.missing, ["vk-2 (mon/part-002)", "vk-4 (mon/part-004)"]);
    let retest = vec![("again".to_owned(), as_real(named(frame().part(0), "vk-2", 2)))];
    let moved = batch("aside", Some("vk"), 1, &[4]);
    assert_eq!(lot_of(&[begun, retest, moved]).verdict, RunVerdict::Pass);
}

#[test]
fn another_days_part_of_the_same_number_hides_no_missing_one() {
    let lot = lot_of(&[batch("mon", None, 1, &[1, 2, 3, 4]), batch("tue", None, 2, &[1, 2, 4])]);
    assert_eq!(lot.roster.missing, ["tue/part-003"]);
}

#[test]
fn a_pass_that_replaces_a_conditional_verdict_is_reported() {
    let near = named(frame().fault("osc=1.0997").part(0), "A", 1);
    assert_eq!(near.verdict, RunVerdict::Inconclusive);
    let sample = merged(&[near.clone(), named(frame().part(0), "A", 2)]).unwrap();
    let overturned = &sample.roster().overturned[0];
    assert_eq!((overturned.verdict, &*overturned.folder), (Verdict::ConditionalPass, "p0"));
    assert!(merged(&[near.clone(), named(near, "A", 2)]).unwrap().roster().overturned.is_empty());
}

#[test]
fn a_parts_records_as_one_hold_the_results_that_its_lot_counts() {
    let current = test("vk2c21a").case("dc/supply-current");
    let runs = [
        named(frame().fault("osc=1.2").part(0), "A", 1),
        named(current.clone().fault("idd=3").part(0), "A", 2),
        named(current.part(0), "A", 3),
        named(frame().board("sim-bus").part(0), "A", 4),
    ];
    let run = merged(&runs).unwrap().roster().parts[0].standing(runs.to_vec()).unwrap();
    assert_eq!(run.verdict, RunVerdict::Fail);
    assert_eq!(run.cases, [runs[0].cases[0].clone(), runs[2].cases[0].clone()]);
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
    (run.cases[0].verdict, run.verdict) = (Verdict::Fail, RunVerdict::Fail);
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
    assert_says(&lot, "A: display/frame-frequency: Frame frequency");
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

#[test]
fn a_lots_retest_of_a_part_with_no_name_is_that_same_part() {
    let real = |seed: u64, number: u32| Run {
        simulation: None,
        simulated: false,
        part: Some(number),
        request: Some(Request { parts: Some(2), ..Request::default() }),
        ..frame().part(seed)
    };
    let runs = [real(1, 1), real(2, 2), real(3, 2)];
    let parts = |third: &str| {
        let folders = ["part-001", "part-002", third].map(str::to_owned);
        Sample::of("lot", folders.into_iter().zip(&runs)).unwrap().roster().parts.len()
    };
    assert_eq!((parts("part-002-retest-1"), parts("part-001-retest-1")), (2, 3));
}
