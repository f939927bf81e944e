//! Each family takes a clone as a profile alone, and the commands work with the chips that cannot be read.

use serde_json::Value;

use crate::sandbox::Sandbox;

/// The commands with which a CGDK2 thermometer starts its display, as recorded in pvvx/pvvx.github.io.
const THERMOMETER: &str = "[7C EA BE F0 FC]\n[7C E8 00 00*18]\n[7C C8]\n";

#[test]
fn a_clone_of_each_family_needs_only_a_profile() {
    for (family, like, outputs) in [
        (
            "c21",
            "vk2c21a",
            r#""COM4/SEG0", "COM5/SEG1", "COM6/SEG2", "COM7/SEG3", "SEG4-SEG18", "SEG19/VLCD""#,
        ),
        (
            "c23",
            "ht16c23",
            r#""COM4/SEG0", "COM5/SEG1", "COM6/SEG2", "COM7/SEG3", "SEG4-SEG54", "VLCD""#,
        ),
        (
            "k23",
            "fzh1643",
            r#""COM4/SEG19", "COM5/SEG18", "COM6/SEG17", "COM7/SEG16", "SEG15-SEG0""#,
        ),
        ("pcf8576", "pcf8576d", r#""SEG0-SEG39", "OSC=VSS", "VLCD""#),
        ("bu9792", "gnv1792s", r#""SEG0-SEG35", "TEST=VSS", "VLCD""#),
    ] {
        let here = Sandbox::new();
        here.write(
            "clone.toml",
            format!(
                r#"format = 1
                extends = ["{family}"]
                document = "Example, rev 1"
                address = 0x3C
                [[chip]]
                name = "example"
                pins = ["VDD", "VSS", "SDA", "SCL", "COM0-COM3", {outputs}]
                packages = [{{ name = "DIP" }}]
                simulation = {{ like = "{like}", address = 0x3C }}"#
            ),
        );
        let run = "run --chip clone.toml --case protocol --case pixel-map --case frame-frequency";
        here.lcdrig("validate clone.toml").exits(0);
        here.lcdrig(run).exits(0);
        here.lcdrig("run --chip clone.toml --case pixel-map --fault open=SEG7")
            .exits(1)
            .prints("SEG7");
    }
}

#[test]
fn a_profile_or_a_case_that_would_tie_the_bottom_of_a_ladder_to_vdd_is_refused() {
    let here = Sandbox::new();
    here.write(
        "tied.toml",
        "format = 1\nextends = [\"gnv1792s\"]\nfeatures = [\"separate-vlcd-pin\"]",
    );
    here.lcdrig("validate tied.toml").exits(2).tells("must not be tied to VDD");
    let case = r#"format = 1
        title = "Tied"
        step = [{ vlcd_pin = "vdd" }, { capture = {} }, { expect = { measure = "display", limit = "ram.map" } }]"#;
    here.write("case.toml", case);
    here.lcdrig("run --chip gnv1792s --case case.toml").exits(2).tells("cannot be fed from VDD");
}

#[test]
fn a_thermometers_start_up_replays_with_the_display_on() {
    let here = Sandbox::new();
    here.write("start.txt", THERMOMETER);
    here.lcdrig("replay start.txt --chip aip31620e --out good").exits(0);
    let values = here.json("good/run.json")["cases"][0]["measurements"].clone();
    let named = |name: &str| -> Value {
        values.as_array().unwrap().iter().find(|value| value["name"] == name).unwrap().clone()
    };
    assert_eq!(named("display")["observed"], "running, 1/4 duty, 1/3 bias");
    // The waveform repeats after two frames, and the limit is for one.
    assert_eq!(named("frame_frequency")["limit"], "frame.53 Hz");
    assert_eq!(named("frame_frequency")["verdict"], "pass");
    here.lcdrig("rejudge good --out again").exits(0);
    here.lcdrig("replay start.txt --chip aip31620e --fault inversion-fixed")
        .exits(1)
        .prints("inversion");
    here.lcdrig("replay start.txt --chip aip31620e --board sim-bus").prints("ACKs");
}

#[test]
fn a_table_with_notes_after_its_answers_is_decoded() {
    let here = Sandbox::new();
    let rows = "0.1,I2C,Setup Write to [0x7C] + ACK\n0.2,I2C,0xEA + ACK 1\npause\n0.3,I2C,0x48 + ACK  2 \n";
    here.write("noted.txt", format!("Time [s], Analyzer Name, Decoded Protocol Result\n{rows}"));
    here.lcdrig("decode noted.txt --chip gnv1792s").exits(0).prints("software reset; 1/3 bias");
}

#[test]
fn a_replay_names_what_a_driver_of_these_chips_risks() {
    let here = Sandbox::new();
    for (chip, traffic, hazard) in [
        ("pcf8576d", "[70 C8 00 FF*20] [70 00 00]", "send device-select before each write"),
        ("pcf8576d", "[70 48] [71 r1]", "answers no read"),
        ("gnv1792s", "[7C EA E9 48]", "external clock"),
        ("gnv1792s", "[7C 48]", "software reset first"),
    ] {
        here.write("traffic.txt", traffic);
        here.lcdrig(&format!("replay traffic.txt --chip {chip}")).prints(hazard);
    }
}

#[test]
fn the_two_clones_of_the_bu9792_differ_on_paper_only_in_their_packages() {
    let here = Sandbox::new();
    here.lcdrig("compare --chips aip31620e gnv1792s --out paper").exits(1);
    let differences = here.json("paper/compare.json")["differences"].clone();
    let names: Vec<&Value> =
        differences.as_array().unwrap().iter().map(|row| &row["name"]).collect();
    assert_eq!(names, ["package"]);
    here.lcdrig("compare --chips vk2c23a gnv1792s").exits(1).prints("those of the BU9792");
}

#[test]
fn lots_of_the_two_clones_are_compared_on_what_their_pins_show() {
    let here = Sandbox::new();
    let cases = "--case frame-frequency --case dc/supply-current --case all-pixels --parts 6";
    here.lcdrig(&format!("run --chip aip31620e {cases} --out aip")).exits(0);
    here.lcdrig(&format!("run --chip gnv1792s {cases} --seed 1 --fault idd=1.6 --out gnv"))
        .exits(0);
    here.lcdrig("compare --reference aip --candidate gnv").exits(1).prints("Supply current");
}

#[test]
fn the_pin_list_says_what_to_tie_each_other_leg_to() {
    let pins = |chip: &str| -> Value {
        let listed = Sandbox::new().lcdrig(&format!("list pins --chip {chip} --json")).exits(0);
        serde_json::from_str::<Value>(&listed.out).unwrap()["pins"].clone()
    };
    // NXP PCF8576D, rev 15.1, table 3; the pin tables in section 2.3 of the other two.
    for (chip, pin, name) in [
        ("pcf8576d", 1, "COM2"),
        ("pcf8576d", 46, "SYNC (leave it open)"),
        ("pcf8576d", 48, "VDD"),
        ("pcf8576d", 49, "OSC (tie it to VSS)"),
        ("pcf8576d", 54, "VSS"),
        ("aip31620e", 4, "VDD"),
        ("aip31620e", 11, "SEG0"),
        ("gnv1792s", 1, "SEG31"),
        ("gnv1792s", 11, "VDD"),
    ] {
        assert_eq!(pins(chip)[pin - 1]["name"], name, "{chip}");
    }
}
