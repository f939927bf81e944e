//! The CI jobs' scripts on simulated benches, the Pi's set-up on a made-up system, and the templates.

use std::path::Path;
use std::process::Command;

use lcdrig_outside::{Need, Trial, repository, trials};
use lcdrig_spec::Kind;

use crate::sandbox::{LCDRIG, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    let scripts = trials!([Need::Program("bash")];
        two_benches_merge_into_one_report_and_summary,
        a_lost_bench_or_instrument_is_no_pass,
        each_template_ends_in_a_green_job_on_the_bench_that_init_writes,
        the_history_outlives_the_jobs_and_shows_a_drift,
        a_golden_part_that_drifts_fails_both_jobs,
        the_benches_join_a_stored_lot_to_make_a_drop_in,
    );
    let pi = trials!([Need::Program("bash"), Need::Program("usermod")]; the_pis_set_up_has_a_dry_run_and_can_be_run_twice);
    let templates = trials!([Need::Program("check-jsonschema")]; the_templates_fit_githubs_and_gitlabs_schemas, our_own_schemas_take_every_shipped_file_and_no_misspelt_one);
    [scripts, pi, templates].into_iter().flatten().collect()
}

fn script(here: &Sandbox, name: &str, arguments: &str) -> Command {
    let path = format!(
        "{}:{}",
        Path::new(LCDRIG).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut command = here.program(repository("ci").join(name).to_str().unwrap());
    command.args(arguments.split_whitespace()).env("PATH", path).env_remove("GITHUB_STEP_SUMMARY");
    command
}

/// A job on a Pi with a logic analyser, as the templates set it up.
fn bench_job(here: &Sandbox, bench: &str, arguments: &str) -> Command {
    let mut job = script(here, "bench-job", &format!("--simulate {arguments}"));
    job.env("LCDRIG_CHIP", "vk2c21a")
        .env("LCDRIG_BOARD", "pi-sigrok")
        .env("LCDRIG_DUT", format!("golden-{bench}"));
    job.env("LCDRIG_OUT", format!("results/{bench}"))
        .env("LCDRIG_REQUIRE", "protocol/address protocol/ram display/frame-frequency");
    job
}

fn two_benches_merge_into_one_report_and_summary() {
    let here = Sandbox::new();
    Outcome::of(&mut bench_job(&here, "a", "--seed 1")).exits(0);
    Outcome::of(&mut bench_job(&here, "b", "--seed 2")).exits(0);
    assert!(here.read("results/a/junit.xml").contains("frame-frequency"));
    Outcome::of(script(&here, "merge-job", "results a b").env("GITHUB_STEP_SUMMARY", "job.md"))
        .exits(0);
    assert!(
        here.read("job.md").contains("| b | pass |")
            && here.read("job.md").contains("| **pass** | Frame frequency (80 Hz setting)")
            && here.read("results/report.html").contains("golden-b")
    );

    // Two parts are too few to be a drop-in for anything.
    here.lcdrig("run --chip vk2c21a --board pi-sigrok --simulate --parts 2 --out originals")
        .exits(0);
    Outcome::of(script(&here, "merge-job", "results a b").env("LCDRIG_REFERENCE", "originals"))
        .exits(1);
    assert_eq!(
        here.json("results-merged/comparison/compare.json")["verdict"],
        "not-enough-evidence"
    );

    here.write(
        "results/b/run.json",
        here.read("results/b/run.json").replace("golden-b", "golden-c"),
    );
    let mut again = script(&here, "merge-job", "results a b");
    let merged =
        Outcome::of(again.arg("x|<b>\n::error::y").env("LCDRIG_REFERENCE", "originals")).exits(1);
    merged
        .prints("| a | pass |")
        .prints("| b | altered")
        .prints(r"| x\|\<b\> ::error::y | no record |");
}

fn each_template_ends_in_a_green_job_on_the_bench_that_init_writes() {
    for (service, file) in [("github", ".github/workflows/bench.yml"), ("gitlab", ".gitlab-ci.yml")]
    {
        let here = Sandbox::new();
        here.lcdrig(&format!("init-ci {service}")).exits(0).prints(file);
        here.lcdrig("init bench-a.toml").exits(0);
        let template = here.read(file);
        let setting = |name: &str| {
            let mut lines = template.lines().map(str::trim);
            lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
        };
        // The scripts that were written, with the environment that the tests give ours.
        let job = |name: &str, arguments: &str| {
            let ours = script(&here, name, arguments);
            let mut theirs = here.program(here.path("ci").join(name).to_str().unwrap());
            theirs
                .args(ours.get_args())
                .envs(ours.get_envs().filter_map(|(name, it)| Some((name, it?))));
            theirs.env("GITHUB_STEP_SUMMARY", "job.md").env("HOME", here.path("home"));
            theirs.envs(
                ["LCDRIG_CHIP", "LCDRIG_REQUIRE", "LCDRIG_HISTORY"].map(|it| (it, setting(it))),
            );
            theirs
        };
        let bench = [
            ("LCDRIG_BOARD", "bench-a.toml"),
            ("LCDRIG_OUT", "results/a"),
            ("LCDRIG_SIMULATE", "1"),
        ];
        Outcome::of(job("bench-job", "").envs(bench)).exits(0);
        assert!(
            here.read("job.md").contains("Key values")
                && here.path("results/a/summary.pdf").exists()
        );
        Outcome::of(&mut job("merge-job", "results a")).exits(0);
        assert!(
            here.path("home/lcdrig-history/a").exists()
                && here.path("results-merged/history.html").exists()
        );

        here.write(file, "the user's own");
        std::fs::remove_file(here.path("ci/merge-job")).unwrap();
        here.lcdrig(&format!("init-ci {service}")).exits(2).tells("already exists");
        assert!(here.read(file) == "the user's own" && !here.path("ci/merge-job").exists());
    }
}

fn the_history_outlives_the_jobs_and_shows_a_drift() {
    let here = Sandbox::new();
    let merge =
        || Outcome::of(script(&here, "merge-job", "results a").env("LCDRIG_HISTORY", "kept"));
    for factor in ["1", "1.07"] {
        let _ = std::fs::remove_dir_all(here.path("results"));
        Outcome::of(&mut bench_job(&here, "a", &format!("--fault osc={factor}"))).exits(0);
        merge().exits(0);
    }
    merge().exits(0).prints("2 runs").prints("drifted: Frame frequency");
    assert!(here.read("results-merged/history.html").contains("A value has drifted"));
}

fn a_lost_bench_or_instrument_is_no_pass() {
    let here = Sandbox::new();
    Outcome::of(bench_job(&here, "a", "").env("LCDRIG_REQUIRE", " "))
        .exits(2)
        .tells("LCDRIG_REQUIRE");
    Outcome::of(&mut bench_job(&here, "a", "")).exits(0);
    Outcome::of(bench_job(&here, "b", "--seed 1").env("LCDRIG_BOARD", "pi")).exits(4);
    Outcome::of(&mut bench_job(&here, "c", "--socket empty")).exits(3).prints("fix: ");
    let merged = Outcome::of(&mut script(&here, "merge-job", "results a b c d")).exits(1);
    merged.prints("| b | inconclusive |").prints("| c | error |").prints("| d | no record |");
}

fn a_golden_part_that_drifts_fails_both_jobs() {
    let here = Sandbox::new();
    here.lcdrig(
        "run --chip vk2c21a --board pi-sigrok --simulate --fault osc=1 --dut golden-a --out stored",
    )
    .exits(0);
    let job = |fault: &str| {
        let _ = std::fs::remove_dir_all(here.path("results"));
        Outcome::of(bench_job(&here, "a", fault).env("LCDRIG_BASELINE", "stored"))
    };
    job("--fault osc=1.001").exits(0);
    job("--fault osc=1.07").exits(1).prints("tested): fail: it has drifted from its baseline");
    assert_eq!(here.json("results/a/run.json")["verdict"], "pass");
    Outcome::of(&mut script(&here, "merge-job", "results a")).exits(1).prints("drifted");
    assert!(here.read("results/a/summary.md").contains("Fail: it has drifted from its baseline"));
    assert!(here.read("results/summary.md").contains("0 of 1 part pass, 1 failed"));

    here.write("lax.toml", "format = 1\nbaseline.drift = '300 %'");
    std::fs::remove_dir_all(here.path("results")).unwrap();
    let mut lax = bench_job(&here, "a", "--fault osc=1.07");
    Outcome::of(lax.env("LCDRIG_BASELINE", "stored").env("LCDRIG_MARGINS", "lax.toml")).exits(0);
}

fn the_benches_join_a_stored_lot_to_make_a_drop_in() {
    let here = Sandbox::new();
    here.write("margins.toml", include_str!("frame-only.toml"));
    let lot = "run --chip vk2c21a --board pi-sigrok --simulate --case frame-frequency";
    here.lcdrig(&format!("{lot} --parts 10 --seed 1 --out originals")).exits(0);
    here.lcdrig(&format!("{lot} --parts 19 --seed 2 --out clones")).exits(0);
    Outcome::of(&mut bench_job(&here, "a", "--seed 3")).exits(0);
    let merge = |clones: &str| {
        let mut job = script(&here, "merge-job", "results a");
        job.env("LCDRIG_REFERENCE", "originals").env("LCDRIG_MARGINS", "margins.toml");
        Outcome::of(job.env("LCDRIG_CANDIDATE", clones))
    };
    merge("nowhere").exits(2).tells("LCDRIG_CANDIDATE is nowhere");
    merge("clones").exits(0).prints("Drop-in").prints("20 simulated vk2c21a against 10");
}

fn the_pis_set_up_has_a_dry_run_and_can_be_run_twice() {
    let here = Sandbox::new();
    let config = "dtparam=audio=on\n[cm4]\notg_mode=1";
    here.write("pi/boot/firmware/config.txt", config);
    here.write(
        "pi/etc/passwd",
        "root:x:0:0::/root:/bin/sh\nrunner:x:1000:1000::/home/runner:/bin/sh\n",
    );
    here.write(
        "pi/etc/group",
        "root:x:0:\ndialout:x:20:runner\ngpio:x:997:runner2\nrunner:x:1000:\n",
    );
    let set_up = |more: &str| {
        Outcome::of(script(&here, "setup-pi", more).arg("--root").arg(here.path("pi")))
    };

    set_up("nobody-such").exits(2).tells("no user");
    set_up("--dry-run runner").exits(0).prints("would add runner to gpio");
    assert!(
        here.read("pi/boot/firmware/config.txt") == config && !here.path("pi/etc/udev").exists()
    );

    set_up("runner").exits(0).prints("Reboot");
    let after = here.read("pi/boot/firmware/config.txt");
    // The settings must not fall under the last section of the user's file.
    assert!(after.starts_with(config) && after.ends_with("[all]\ninclude lcdrig.txt\n"));
    let settings = here.read("pi/boot/firmware/lcdrig.txt");
    assert!(settings.contains("dtparam=i2c_arm=on"));
    // A Pi 5 reads these sections, and its core clock must be left alone.
    let read_by_a_pi_5 = |section: &&str| ["all]", "pi5]"].iter().any(|it| section.starts_with(it));
    assert!(settings.split('[').filter(read_by_a_pi_5).all(|it| !it.contains("core_freq")));
    let groups = here.read("pi/etc/group");
    assert_eq!(
        groups
            .lines()
            .filter(|line| line.ends_with(":runner") || line.ends_with(",runner"))
            .count(),
        4,
        "{groups}"
    );
    set_up("runner").exits(0).prints("Nothing to change");
    assert_eq!(here.read("pi/boot/firmware/config.txt"), after);
}

fn the_templates_fit_githubs_and_gitlabs_schemas() {
    for (schema, file) in [
        ("github-workflows", "ci/github.yml"),
        ("github-workflows", ".github/workflows/release.yml"),
        ("gitlab-ci", "ci/gitlab.yml"),
    ] {
        Outcome::of(
            Command::new("check-jsonschema")
                .args(["--builtin-schema", schema])
                .arg(repository(file)),
        )
        .exits(0);
    }
}

fn our_own_schemas_take_every_shipped_file_and_no_misspelt_one() {
    let here = Sandbox::new();
    let mut files = lcdrig_spec::Library::read(&repository("cases")).unwrap();
    files.extend(lcdrig_spec::Library::read(&repository("boards")).unwrap());
    for (kind, example, right, wrong) in [
        (Kind::Chip, "cases/chips/vk2c21.toml", "first_pin", "firstpin"),
        (Kind::Case, "cases/display/modes.toml", "\"bias\", limit", "\"bais\", limit"),
        (Kind::Board, "boards/scpi.toml", "current_limit", "currentlimit"),
    ] {
        here.write("schema.json", here.lcdrig(&format!("schema {kind}")).exits(0).out);
        let check = |files: Vec<&str>| {
            Outcome::of(
                here.program("check-jsonschema").args(["--schemafile", "schema.json"]).args(files),
            )
        };
        check(
            files
                .iter()
                .filter(|(_, file)| Kind::of(file).unwrap() == kind)
                .map(|(_, file)| file.name())
                .collect(),
        )
        .exits(0);
        here.write(
            "wrong.toml",
            std::fs::read_to_string(repository(example)).unwrap().replace(right, wrong),
        );
        check(vec!["wrong.toml"]).exits(1);
    }
}
