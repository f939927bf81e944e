//! `lcdrig run`: its exit codes, its words and its files.

use serde_json::json;

use crate::sandbox::{Outcome, Sandbox};

#[test]
fn a_good_part_passes_and_says_that_it_is_simulated() {
    let here = Sandbox::new();
    let outcome = here
        .lcdrig("run --chip VK2C21A")
        .exits(0)
        .prints("simulated")
        .tells("pass protocol/address");
    let report = outcome.out.lines().find_map(|line| line.strip_prefix("report: ")).unwrap();
    let html = here.read(report);
    assert!(html.contains("SIMULATED") && html.contains("<svg") && !html.contains("http"));
    assert!(!outcome.out.contains('\u{1b}'), "colour went into a pipe");
}

#[test]
fn the_record_has_the_fields_that_scripts_rely_on() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case frame-frequency --fault osc=1.13 --dut U7 --out out")
        .exits(1);
    let run = here.json("out/run.json");
    let top = json!({ "format": 1, "chip": "vk2c21a", "dut": "U7", "simulated": true, "verdict": "fail", "complete": false });
    let frame = json!({
        "name": "frame_frequency", "unit": "Hz", "min": 72.0, "max": 88.0, "basis": "datasheet",
        "source": "Vinka VK2C21, rev 1.3, section 6.3", "on_condition": true, "verdict": "fail",
    });
    let value = &run["cases"][0]["measurements"][0];
    for (found, wanted) in [(&run, top), (value, frame)] {
        wanted
            .as_object()
            .unwrap()
            .iter()
            .for_each(|(key, wanted)| assert_eq!(found[key], *wanted, "{key}"));
    }
    assert!(
        (value["value"].as_f64().unwrap() - 80.0 * 1.13).abs()
            < value["uncertainty"].as_f64().unwrap()
    );
    assert!(here.path("out").join(value["captures"][0].as_str().unwrap()).is_file());
    assert!(run["bench_seconds"].as_f64().unwrap() > 0.1);
}

#[test]
fn a_failure_shows_the_value_the_limit_and_its_source() {
    let outcome = Sandbox::new().lcdrig("run --chip vk2c21a --fault osc=1.13 --out out").exits(1);
    let causes: Vec<&str> = outcome.out.lines().skip_while(|line| *line != "Causes").collect();
    assert!(causes[1].starts_with("  fail: Frame frequency (80 Hz setting) is 90."));
    assert!(causes[1].ends_with("The datasheet's limit is 72 Hz to 88 Hz."));
    assert!(causes[2].starts_with("    Datasheet: Vinka VK2C21, rev 1.3, section 6.3."));
}

#[test]
fn each_outcome_has_its_exit_code() {
    let here = Sandbox::new();
    let run = |more: &str| here.lcdrig(&format!("run --chip vk2c21a {more}"));
    run("--case protocol/ram").exits(0).prints("pass, partial: protocol only");
    run("--case pixel-map --fault swap=SEG4,SEG5").exits(1).prints("SEG4 and SEG5 are swapped");
    run("--case nothing-such").exits(2).tells("matches no case");
    run("--fault key-dead=7").exits(2).tells("does not apply to vk2c21a");
    run("--socket empty").exits(3).prints("nothing acknowledges");
    run("--board sim-bus --case dc").exits(4).prints("nothing was judged");
    run("--board sim-bus --require dc/leakage").exits(4).prints("Required, but not tested");
    run("--case frame-frequency --fault osc=1.1").exits(4).prints("conditional-");
    run("--case frame-frequency --fault osc=1.1008 --rule simple").exits(1);
}

#[test]
fn a_run_never_overwrites_another() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case address --out out").exits(0);
    let record = here.read("out/run.json");
    here.lcdrig("run --chip vk2c21a --case address --out out")
        .exits(2)
        .tells("already holds a run");
    assert_eq!(here.read("out/run.json"), record);
}

#[test]
fn names_stay_text_in_the_report() {
    let here = Sandbox::new();
    let case = "format = 1\ntitle = '<script>t</script>'\nsweep = { v = ['<script>v</script>'] }\nstep = [\n\
        { configure = {} }, { capture = {} },\n\
        { expect = { measure = 'frame_frequency', limit = 'frame.80 Hz', name = '</svg><script>m' } }]";
    here.write("<script>.toml", case);
    let mut command = here.command("run --chip vk2c21a --out out --case <script>.toml --dut");
    Outcome::of(command.arg("<script>alert(\"../x\")</script>")).exits(0);
    let html = here.read("out/report.html");
    assert!(html.contains("&lt;script&gt;alert") && !html.contains("<script>alert"));
    assert!(
        ["<script>t", "<script>v", "<script>m", "<script>."]
            .iter()
            .all(|markup| !html.contains(markup))
    );
}

#[test]
fn coverage_names_each_row_its_cases_and_what_the_bench_lacks() {
    let listing =
        Sandbox::new().lcdrig("list coverage --chip vk2c21a --board sim-scope").exits(0).out;
    let row = |name: &str| listing.lines().find(|line| line.starts_with(name)).unwrap();
    assert!(
        row("idd.on.3V").contains("dc/supply-current")
            && row("idd.on.3V").contains("needs a meter")
    );
    assert!(row("ram.access").ends_with("covered"));
    assert!(row("maximum.vdd").contains("out of scope"));
}

#[test]
fn every_command_has_help_with_an_example_and_is_completed() {
    let here = Sandbox::new();
    let (help, completions) =
        (here.lcdrig("--help").exits(0).out, here.lcdrig("completions fish").exits(0).out);
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    let commands: Vec<&str> = names.filter(|name| *name != "help").collect();
    assert!(commands.len() > 15, "{help}");
    for command in commands {
        let example =
            if command == "flash" { "cargo install" } else { &format!("\n  lcdrig {command} ") };
        here.lcdrig(&format!("{command} --help")).exits(0).prints(example);
        assert!(completions.contains(&format!("\"{command}\"")), "{command}");
    }
    here.lcdrig("flash").exits(2).tells("no image is named");
}

#[test]
fn no_color_wins_over_forced_colour() {
    let here = Sandbox::new();
    let coloured = |variables: &[&str]| {
        let mut command = here.command("run --chip vk2c21a --case protocol/address");
        Outcome::of(command.envs(variables.iter().map(|name| (name, "1"))))
            .exits(0)
            .out
            .contains('\u{1b}')
    };
    assert!(coloured(&["CLICOLOR_FORCE"]) && !coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}
