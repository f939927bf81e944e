//! `check`, `show` and `measure` on what the glass gets, with pins that ngspice solved.

use lcdrig_outside::{Need, Trial, trials};

use crate::command::{File, answers, assert_near, check, lcdrig};
use crate::master::Bus;
use crate::pins::Pins;

const NOMINAL: &str = "lcd-spice/nominal.csv";
const HEAVY: &str = "lcd-spice/heavy-glass.csv";

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus];
        a_drive_passes_only_on_the_glass_that_it_suits,
        the_figures_are_the_circuit_solvers,
        a_value_within_its_uncertainty_of_the_threshold_is_inconclusive,
        the_command_at_fault_is_named,
        a_part_that_ignores_its_step_is_not_excused,
        one_com_is_enough_and_a_logic_capture_is_not,
        a_low_vlcd_gets_a_remark_with_no_rating,
        flicker_and_dc_warn_and_change_no_verdict,
        the_pins_are_drawn_beside_the_traffic,
        show_follows_the_pins_over_time,
        a_chip_that_is_never_addressed_is_not_said_to_pass,
        measure_leads_with_what_the_glass_gets,
    ]
}

fn scaled(share: f64) -> File {
    Pins::of("nominal").lasting(0.2).with("", |_, volts| share * volts).csv()
}

/// The set-up of `nominal`, with a voltage setting.
fn set_up(voltage: &str) -> File {
    let traffic =
        format!("70 82 00, 70 86 00, 70 88 00, 70 8A {voltage}, 70 80 02 B1 0F, 70 84 03");
    Bus::of(&traffic).at(2.0).vcd()
}

fn a_drive_passes_only_on_the_glass_that_it_suits() {
    let suited = check("--vdd 4 --glass-voltage 4", &[NOMINAL.into()]).exits(0);
    suited
        .rules("on_rms", "pass")
        .rules("off_rms", "pass")
        .omits("ghost")
        .omits("dim")
        .omits("warning:");
    // Step 6 is 0.738 of the supply: Vinka VK2C21, rev 1.3, section 4.6.3.
    let ghosting = check("--vdd 4 --glass-voltage 3", &[NOMINAL.into()]).exits(1);
    ghosting
        .says("ghosting")
        .says("nothing fails the part")
        .says("not the part")
        .says("Send [70 8A 36]")
        .rules("on_rms", "pass");
    let dim = check("--vdd 4 --glass-voltage 4", &[scaled(0.55)]).exits(1);
    let dim = dim.says("is dim").says("step 14").says("Send [70 8A 30]").rules("off_rms", "pass");
    assert!(dim.report.contains("is dim") && dim.report.contains("[70 8A 30]"));
}

fn the_figures_are_the_circuit_solvers() {
    for (file, vdd) in [("nominal.csv", 4.0), ("heavy-glass.csv", 3.3), ("eight-com.csv", 5.0)] {
        let pixels = answers("lcd-spice")[file]["pixels"].as_array().unwrap().clone();
        let rms = |on: bool| {
            pixels.iter().filter(move |it| it["on"] == on).map(|it| it["rms"].as_f64().unwrap())
        };
        let record =
            check(&format!("--vdd {vdd}"), &[File::Corpus(format!("lcd-spice/{file}"))]).record;
        let drive = &record["display"]["drive"];
        assert_near(&drive["on_rms"], rms(true).fold(f64::MAX, f64::min), 0.01);
        assert_near(&drive["off_rms"], rms(false).fold(0.0, f64::max), 0.01);
    }
}

/// 4 V is 10 % above 3.64 V, which is just the tolerance.
fn a_value_within_its_uncertainty_of_the_threshold_is_inconclusive() {
    check("--vdd 4 --glass-voltage 3.7", &[NOMINAL.into()]).exits(4).says("may be ghosting");
    check("--vdd 4 --glass-voltage 3.7 --accuracy 0.1% --probe 1000MΩ", &[NOMINAL.into()]).exits(0);
}

fn the_command_at_fault_is_named() {
    let outcome = check("--vdd 4 --glass-voltage 3", &[set_up("3F"), scaled(0.529)]).exits(1);
    let outcome = outcome.says("The command [70 8A 3F] (transfer 4, at");
    assert_eq!(outcome.record["display"]["symptoms"][0]["bytes"], "[70 8A 36]");
    assert!(
        outcome.measurements().all(|value| value["verdict"] != "fail" || value["about"] == "bus")
    );
    check("--vdd 4 --glass-voltage 3", &[set_up("36"), scaled(0.738)]).exits(0);
}

fn a_part_that_ignores_its_step_is_not_excused() {
    let outcome = check("--vdd 4 --glass-voltage 3", &[set_up("36"), scaled(1.0)]).exits(1);
    outcome.says("ghosting").says("it may be the cause").omits("The setting is at fault");
}

fn one_com_is_enough_and_a_logic_capture_is_not() {
    let com = || Pins::of("nominal").only(&["COM0"]);
    check("--vdd 4 --glass-voltage 3", &[com().csv()]).exits(1).says("ghosting");
    check("--vdd 4 --glass-voltage 4", &[com().logic().csv()])
        .exits(4)
        .rules("on_rms", "not-tested");
}

fn a_low_vlcd_gets_a_remark_with_no_rating() {
    check("--vdd 3.3", &[scaled(1.75 / 4.0)])
        .exits(0)
        .says("only 53 % of the 3.3 V supply")
        .says("step 15");
    check("", &[scaled(1.75 / 4.0)]).exits(0).says("less than any supply");
    check("--vdd 4", &[scaled(0.9)]).exits(0).omits("dim");
}

fn flicker_and_dc_warn_and_change_no_verdict() {
    let heavy = check("--vdd 3.3 --glass-voltage 3.4", &[HEAVY.into()]).exits(0);
    check("--vdd 3.3 --glass-voltage 3.2", &[HEAVY.into()])
        .says("may be ghosting")
        .says("too heavy a load");
    heavy.says("warning: DC may age the glass").says("from the settled levels alone");
    let glass = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&glass, "format = 1\nvoltage = '4 V'\nmin_frame = '100 Hz'").unwrap();
    let options = format!("--vdd 4 --glass {}", glass.path().display());
    check(&options, &[NOMINAL.into()]).exits(0).says("may flicker").says("Send [70 86 01]");
}

fn the_pins_are_drawn_beside_the_traffic() {
    // RAM has a 7 and an 8, and the pins show B1 0F.
    let bus = Bus::of("70 82 00, 70 8A 30, 70 80 02 70 7F 00 00, 70 84 03").at(2.0);
    let outcome =
        check("--vdd 4 --glass four-digit --glass-voltage 4", &[bus.vcd(), scaled(1.0)]).exits(1);
    let scene = &outcome.record["display"]["scene"];
    assert_eq!(
        (&scene["expected"]["text"], &scene["seen"]["text"]),
        (&"78  ".into(), &"?.t~~".into())
    );
    let place = |words: &str| outcome.report.find(words).unwrap_or_else(|| panic!("no {words}"));
    assert!(
        place("On the pins:") < place("Waveforms")
            && place("Waveforms") < place("A saved capture cannot show it")
    );
    outcome.says("The pins do not show what the traffic wrote");
}

fn show_follows_the_pins_over_time() {
    let steady = Pins::of("nominal").lasting(0.3);
    let pins = (steady.clone())
        .with("SEG5", |time, volts| if time > 0.1 { steady.volts("SEG4", time) } else { volts })
        .dark(|time| time > 0.2);
    let shown = lcdrig("show --chip vk2c21a --json", &[pins.csv()]).json();
    let scenes = shown["scenes"].as_array().unwrap();
    let rows: Vec<String> =
        scenes.iter().map(|it| it["seen"]["pixels"]["rows"].to_string()).collect();
    let expected = [
        r#"["1110","0110","0010","0110"]"#,
        r#"["1110","0010","0010","0010"]"#,
        r#"["0000","0000","0000","0000"]"#,
    ];
    assert_eq!(rows, expected);
    assert_near(&scenes[1]["time"], 0.1, 0.026);
    assert_eq!(scenes[2]["seen"]["state"], "display off");
}

fn a_chip_that_is_never_addressed_is_not_said_to_pass() {
    let outcome = check("", &[Bus::of("D0 00 12, D0 01 34").vcd()]).exits(0);
    assert_eq!(outcome.record["verdict"], "pass");
    outcome
        .says("vk2c21a: not tested: the capture never addresses the chip")
        .omits("vk2c21a: pass");
}

fn measure_leads_with_what_the_glass_gets() {
    let outcome = lcdrig("measure", &[HEAVY.into()]).exits(0).says("from the settled levels alone");
    let names: Vec<&str> =
        outcome.stdout.lines().skip(1).take(4).map(|line| line[..7].trim_end()).collect();
    assert_eq!(names, ["frame", "VLCD", "on RMS", "off RMS"]);
    outcome.says("One frame, from");
}
