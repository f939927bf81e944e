//! Real benches' files: their simulated twins, the planner's refusals, and `init`, `doctor` and `drive`.

use serde_json::Value;

use crate::sandbox::{Outcome, Sandbox};

/// A simulated adjustable supply, behind pull-ups that stay at 3.3 V.
pub const FIXED_BUS: &str = r#"format = 1
title = "Mine"
[bus]
pull_up = "3.3 V"
when_off = "held-low"
[master]
driver = "sim"
rate = "100 kHz"
edges = true
[supply]
driver = "sim"
max = "5.5 V"
switched = true
accuracy = "0.1 %"
[meter]
driver = "sim"
gain = "0.5 %"
offset = "10 nA"
"#;

fn case<'a>(run: &'a Value, id: &str) -> &'a Value {
    run["cases"].as_array().unwrap().iter().find(|case| case["id"] == id).unwrap()
}

#[test]
fn a_pi_with_a_scope_or_a_logic_analyser_tells_good_from_bad_from_absent() {
    let here = Sandbox::new();
    for board in ["pi-scope", "pi-sigrok"] {
        let run = |more: &str| {
            here.lcdrig(&format!("run --chip vk2c21a --board {board} --simulate {more}"))
        };
        for seed in 0..2 {
            run(&format!("--seed {seed}")).exits(0).prints("simulated").prints("pass, partial");
        }
        run("--fault osc=0.5").exits(1).prints("fail: Frame frequency");
        run("--socket empty").exits(3);
    }
}

#[test]
fn every_shipped_bench_passes_a_good_part_as_its_twin() {
    let here = Sandbox::new();
    let listed: Value = serde_json::from_str(&here.lcdrig("list boards --json").out).unwrap();
    for board in
        listed["boards"].as_array().unwrap().iter().map(|board| board["bench"].as_str().unwrap())
    {
        here.lcdrig(&format!("run --chip vk2c21a --board {board} --simulate")).exits(0);
        here.lcdrig(&format!("doctor --chip vk2c21a --board {board} --simulate"))
            .exits(0)
            .prints("is ready for vk2c21a");
    }
}

#[test]
fn one_walk_of_the_probes_reaches_every_pin() {
    let here = Sandbox::new();
    let run = "run --chip vk2c21a --board ft232h-scope --simulate --case pixel-map --case levels";
    here.lcdrig(&format!("{run} --fault open=SEG17")).exits(1).prints("SEG17 stays at 0 V");
    here.lcdrig(&format!("{run} --out out --trace trace.txt")).exits(0).prints("partial");
    // The groups that each capture was taken on never go back.
    let record = here.json("out/run.json");
    let values = record["cases"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|case| case["measurements"].as_array().unwrap());
    let mut taken: Vec<_> = values
        .filter_map(|value| Some((value["captures"][0].as_str()?, value["at"]["probes"].as_str())))
        .collect();
    taken.sort();
    let mut visits: Vec<_> = taken.iter().map(|(_, probes)| *probes).collect();
    visits.dedup();
    // 24 outputs: four on the first group, and three more on each of the others.
    assert_eq!(visits.len(), 1 + 20_usize.div_ceil(3), "{visits:?}");
}

#[test]
fn unsafe_set_ups_are_refused() {
    let here = Sandbox::new();
    here.lcdrig("run --chip fzh1643 --board pi --simulate").exits(2).tells("not for fzh1643");
    here.lcdrig("run --chip tm16c21 --package QFN28 --board pi --simulate")
        .exits(2)
        .tells("takes SOP28");
    here.lcdrig("drive --chip fzh1643 --board pi --simulate").exits(2).tells("not for fzh1643");
    here.lcdrig("run --chip vk2c21a --board pi --fault osc=2").exits(2).tells("add --simulate");
    here.write("low.toml", FIXED_BUS.replace("max = \"5.5 V\"", "fixed = \"2.5 V\""));
    here.lcdrig("run --chip vk2c21a --board low.toml").exits(2).tells("0.3 V");
    here.write("weak.toml", FIXED_BUS.replace("5.5 V", "2.8 V"));
    here.lcdrig("run --chip vk2c21a --board weak.toml").exits(2).tells("0.3 V");
}

#[test]
fn a_supply_at_which_the_bus_is_below_vih_is_not_tested() {
    let here = Sandbox::new();
    here.write("mine.toml", FIXED_BUS);
    here.lcdrig("run --chip vk2c21a --board mine.toml --out out").exits(0);
    let run = here.json("out/run.json");
    let values = &case(&run, "dc/supply-current")["measurements"];
    assert_eq!([&values[0]["verdict"], &values[1]["verdict"]], ["pass", "not-tested"]);
    assert!(values[1]["detail"].as_str().unwrap().contains("3.3 V is below VIH at 5 V"));

    here.write("five.toml", FIXED_BUS.replace("max = \"5.5 V\"", "fixed = \"5 V\""));
    here.lcdrig("run --chip vk2c21a --board five.toml").exits(4).tells("below VIH");
}

#[test]
fn a_bus_that_would_feed_an_unpowered_chip_cannot_test_resets() {
    let here = Sandbox::new();
    let scope = here.lcdrig("init scope.toml --board pi-scope").exits(0);
    assert!(scope.out.contains("lcdrig doctor"));
    here.write("scope.toml", here.read("scope.toml").replace("\"held-low\"", "\"nothing\""));
    here.lcdrig("run --chip vk2c21a --board scope.toml --simulate --out out").exits(0);
    assert_eq!(case(&here.json("out/run.json"), "power/on-state")["verdict"], "not-tested");
}

#[test]
fn another_device_on_the_bus_is_never_addressed() {
    let here = Sandbox::new();
    here.write("mine.toml", FIXED_BUS.replace("[master]", "others = [\"0x68\"]\n[master]"));
    here.lcdrig("run --chip vk2c21a --board mine.toml --case wrong-address --out out").exits(0);
    assert!(
        here.read("out/run.json").contains("[CE-") && !here.read("out/run.json").contains("[D0")
    );
    let mut drive = here.command("drive --board mine.toml --send");
    Outcome::of(drive.arg("[D0 00]")).exits(2).tells("no other device at 0x68");
}

#[test]
fn absent_hardware_is_a_bench_error_with_a_fix() {
    let here = Sandbox::new();
    here.lcdrig("init --board pi").exits(0);
    here.lcdrig("init --board pi").exits(2).tells("already exists");
    // No machine has this bus, and with no GPIO in the file nothing else is touched.
    let start = here.read("bench.toml").split("[bus]").next().unwrap().to_owned();
    let rest = "[bus]\npull_up = \"3.3 V\"\n[master]\ndriver = \"pi\"\nbus = 250\nrate = \"100 kHz\"\n\
                [supply]\ndriver = \"none\"\nfixed = \"3.3 V\"\naccuracy = \"3 %\"\n";
    here.write("bench.toml", start + rest);
    here.lcdrig("run --chip vk2c21a --board bench.toml --out out").exits(3).prints("i2c-250");
    let run = here.json("out/run.json");
    assert!(run["verdict"] == "error" && run["simulated"] == false);
    here.lcdrig("doctor --board bench.toml").exits(3).prints("FAULT").prints("fix: ");
}

#[test]
fn doctor_names_each_kind_of_wrong_wiring() {
    let here = Sandbox::new();
    let doctor =
        |more: &str| here.lcdrig(&format!("doctor --simulate {more}")).exits(3).prints("fix: ");
    doctor("--board pi-scope --socket empty").prints("nothing answers at 0x38");
    doctor("--board pi-scope --socket vk2c23a").prints("something answers at 0x3E");
    doctor("--board pi-scope --fault swap=SEG4,SEG5").prints("SEG4 and SEG5 are swapped");
    doctor("--board pi-scope --fault open=COM1").prints("(COM1) swings by");
    doctor("--board pi-scope --fault vlcd-step=0:0.5").prints("1x/10x");
    doctor("--board pi-sigrok --fault open=COM2").prints("no edges on D2 (COM2)");
}

#[test]
fn drive_sends_bytes_and_lights_pixels() {
    let here = Sandbox::new();
    let send =
        |traffic: &str| Outcome::of(here.command("drive --chip vk2c21a --send").arg(traffic));
    send("[W 80 02 A5] [W 80 02] [R r1]").exits(0).prints("[71+ A5-]");
    send("[72 00]").exits(1).prints("[72-");
    send("[W 8").exits(2);
    // Vinka VK2C21, rev 1.3, section 4.2: at 1/4 duty, COM1 of SEG5 is bit 5 of address 2.
    here.lcdrig("drive --pixel COM1,SEG5")
        .exits(0)
        .prints("[70+ 80+ 00+ 00+ 00+ 20+ 00+")
        .tells("Holding");
    here.lcdrig("drive --pixel COM5,SEG5").exits(2).tells("no COM5");
    here.lcdrig("drive --vdd 6").exits(2).tells("the nearest is 5.5 V");
}

#[test]
fn a_capture_path_that_cannot_show_a_sound_part_does_not_fail_it() {
    let here = Sandbox::new();
    let shipped =
        std::fs::read_to_string(lcdrig_outside::repository("boards/pi-scope.toml")).unwrap();
    let run = |right: &str, wrong: &str| {
        assert!(shipped.contains(right));
        here.write("mine.toml", shipped.replace(right, wrong));
        here.lcdrig("run --chip vk2c21a --board mine.toml --simulate --require display/off")
    };
    run("range = \"4 V\"", "range = \"3 V\"").exits(4).prints("would clip");
    run("noise = \"12 mV\"", "noise = \"120 mV\"").exits(4).prints("of noise");
    run("rate = \"1 MHz\"", "rate = \"1 kHz\"").exits(4).prints("samples at 10 kHz");
    run("gain = \"3 %\"", "gain = 3").exits(2).tells("a bare 1 is 100 %");
}

#[test]
fn a_com_that_a_logic_analyser_cannot_make_sense_of_does_not_pass() {
    for fault in ["swap=COM1,SEG9", "short=COM1,SEG9"] {
        let run = format!("run --chip vk2c21a --board pi-sigrok --simulate --fault {fault}");
        Sandbox::new().lcdrig(&run).exits(4).prints("Required, but not tested in full");
    }
}

/// The port is a path in the sandbox at which there is nothing, so no instrument is touched.
#[test]
fn a_bug_report_replays_by_itself_on_another_machine() {
    let (here, there) = (Sandbox::new(), Sandbox::new());
    here.lcdrig("init mine.toml --board kit").exits(0);
    let port = here.path("no-such-port").display().to_string();
    here.write("mine.toml", here.read("mine.toml") + &format!("[fixture]\nport = '{port}'\n"));
    here.write("clone.toml", "format = 1\nextends = ['vk2c21']\n[[chip]]\nname = 'clone'\npins = ['VDD', 'SDA', 'SCL', 'VSS', 'COM0-COM3', 'COM4/SEG0', 'COM5/SEG1', 'COM6/SEG2', 'COM7/SEG3', 'SEG4-SEG18', 'SEG19/VLCD']\npackages = [{ name = 'SOP28' }]");
    let seen =
        here.lcdrig("doctor --board mine.toml --chip clone.toml --bug-report bug.txt").exits(3);
    let seen = seen.prints(&format!("cannot open {port}")).tells("bug.txt is the bug report");
    assert!(here.read("bug.txt").contains(concat!("# lcdrig ", env!("CARGO_PKG_VERSION"), " on ")));
    there.write("bug.txt", here.read("bug.txt").replace('\n', "\r\n"));
    let replayed = there.lcdrig("doctor --from-trace bug.txt").exits(3);
    assert_eq!(replayed.out.replace(" (as its trace has it)", ""), seen.out);
}
