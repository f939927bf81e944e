//! Altered files, paths that lead away, and bad input.

use lcdrig_outside::{Trial, trials};
use serde_json::json;

use crate::records::{self, ALL, FEW, reseal};
use crate::sandbox::Sandbox;

pub fn trials() -> Vec<Trial> {
    trials!([];
        an_edited_verdict_gives_no_clean_report,
        an_altered_part_voids_its_lot_and_its_comparison,
        a_capture_outside_the_folder_is_not_opened,
        a_record_with_absurd_values_is_still_reported,
        each_mistake_in_a_lab_file_names_its_line_and_the_fix,
        what_is_no_record_is_refused,
        a_file_that_cannot_be_written_is_named_and_the_old_one_stays,
    )
}

#[track_caller]
fn is_void(here: &Sandbox, folder: &str, why: &str) {
    here.lcdrig(&format!("report {folder} --format html,markdown"))
        .exits(2)
        .tells(why)
        .tells("not valid");
    let html = here.read(&format!("{folder}/report.html"));
    let first_screen = html.split_once("<nav>").unwrap().0;
    assert!(first_screen.contains("NOT VALID") && first_screen.contains(why), "{first_screen}");
    assert!(first_screen.contains("verdict error") && !first_screen.contains("verdict pass"));
    assert!(here.read(&format!("{folder}/summary.md")).contains("NOT VALID"));
}

fn an_edited_verdict_gives_no_clean_report() {
    let here = records::run(&format!("{FEW} --fault osc=1.13"), 1);
    here.write("out/run.json", here.read("out/run.json").replace("\"fail\"", "\"pass\""));
    is_void(&here, "out", "run.json has been altered");
    std::fs::remove_file(here.path("out/run.json.sha256")).unwrap();
    is_void(&here, "out", "run.json.sha256 cannot be read");
}

fn an_altered_part_voids_its_lot_and_its_comparison() {
    let here = records::comparison();
    let part = here.json("new/lot.json")["parts"][2]["folder"].as_str().unwrap().to_owned();
    let file = here.json(&format!("new/{part}/run.json"))["cases"][1]["captures"][0]["file"]
        .as_str()
        .unwrap()
        .to_owned();
    here.write(&format!("new/{part}/{file}"), "other samples");
    for folder in ["new", "out"] {
        is_void(&here, folder, &format!("{part}: {file} has been altered"));
    }
    here.write(
        "out/compare.json",
        here.read("out/compare.json").replace("\"differs\"", "\"drop-in\""),
    );
    is_void(&here, "out", "compare.json has been altered");
    here.write(&format!("old/{part}/run.json"), here.read(&format!("old/{part}/run.json")) + " ");
    is_void(&here, "old", "run.json has been altered");
}

fn a_capture_outside_the_folder_is_not_opened() {
    let here = records::run("--case display/frame-frequency", 0);
    let is_plotted = || here.read("out/report.html").contains(">COM0 (V)<");
    assert!(is_plotted());
    let file =
        here.json("out/run.json")["cases"][0]["captures"][0]["file"].as_str().unwrap().to_owned();
    std::fs::rename(here.path("out/captures"), here.path("captures")).unwrap();
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../captures", here.path("out/captures")).unwrap();
        here.lcdrig("report out").exits(2);
        assert!(!is_plotted());
        std::fs::remove_file(here.path("out/captures")).unwrap();
    }
    for away in [format!("../{file}"), here.path(&file).display().to_string()] {
        reseal(&here, |record| record["cases"][0]["captures"][0]["file"] = json!(away));
        here.lcdrig("report out").exits(2).tells("not a plain file in the run's folder");
        assert!(!is_plotted() && here.read("out/report.html").contains("leads outside its folder"));
    }
}

fn a_record_with_absurd_values_is_still_reported() {
    let here = records::run(
        "--case ac/shmoo --case display/pixel-map --case display/vlcd-steps --case dc/supply-current",
        0,
    );
    for absurd in [1e308, -1e308, 0.0, 1e-320] {
        reseal(&here, |record| {
            for case in record["cases"].as_array_mut().unwrap() {
                for capture in case["captures"].as_array_mut().unwrap() {
                    (capture["view"], capture["levels"]) =
                        (json!(absurd), json!([-absurd, 1.0, absurd]));
                }
                for (index, value) in
                    case["measurements"].as_array_mut().unwrap().iter_mut().enumerate()
                {
                    value[["value", "min", "uncertainty", "typ"][index % 4]] = json!(absurd);
                    if value["grid"].is_object() {
                        value["grid"]["works"] = json!([[true]]);
                    }
                    if value["pixels"].is_object() {
                        value["pixels"]["seen"] = json!(["批"]);
                    }
                }
            }
        });
        here.lcdrig(&format!("report out {ALL}")).exits(0);
        let html = here.read("out/report.html");
        assert!(
            html.contains("the shmoo is not a full grid")
                && html.contains("the pixel map is not a full grid")
        );
    }
}

fn each_mistake_in_a_lab_file_names_its_line_and_the_fix() {
    let here = records::run(FEW, 0);
    for (text, place, fix) in [
        ("name = 'a'", "lab.toml:1", "add `format = 1`"),
        ("format = 1", "lab.toml:1", "`name` is missing"),
        ("logo = 'a'\nformat = 2", "lab.toml:2", "upgrade lcdrig"),
        ("format = 1\nname = 'a'\nadress = 'b'", "lab.toml:3", "did you mean `address`?"),
        ("format = 1\nname = 'a'\nNAME = 'b'", "lab.toml:3", "given twice"),
        ("format = 1\nname = ['a']", "lab.toml:2", "put it in quotes"),
        ("format = 1\nname = “a”", "lab.toml:2", "plain quotes"),
        ("format = 1\nname = 'a'\nreceived = '2026-02-30'", "lab.toml:3", "year, month and day"),
    ] {
        here.write("lab.toml", text);
        here.lcdrig("report out --format pdf --lab lab.toml").exits(2).tells(place).tells(fix);
    }
    here.lcdrig("report out --format pdf --lab gone.toml").exits(2).tells("cannot read gone.toml");
    assert!(!here.path("out/report.pdf").exists());
}

fn what_is_no_record_is_refused() {
    let here = Sandbox::new();
    here.write("empty/notes.txt", "");
    here.write("cut/run.json", "{\"format\": 1, \"chip\"");
    here.write("newer/compare.json", "{\"format\": 9}");
    here.lcdrig("report gone").exits(2).tells("gone");
    here.lcdrig("report empty").exits(2).tells("run.json");
    here.lcdrig("report cut").exits(2).tells("run.json").tells("line 1");
    here.lcdrig("report cut/run.json").exits(2).tells("folder");
    here.lcdrig("report newer").exits(2).tells("upgrade lcdrig");
    here.lcdrig("report cut --format stfd").exits(2).tells("stdf");
}

fn a_file_that_cannot_be_written_is_named_and_the_old_one_stays() {
    let here = records::run(FEW, 0);
    here.write("out/results.csv", "old");
    // The new file is first written under this name.
    here.write("out/results.csv.part/in-the-way", "");
    here.lcdrig("report out --format csv").exits(3).tells("cannot write out/results.csv");
    assert_eq!(here.read("out/results.csv"), "old");
}
