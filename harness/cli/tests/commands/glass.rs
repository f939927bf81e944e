//! Glass files, `show`, and the diagnosis of traffic with no pins.

use std::process::Stdio;

use crate::sandbox::{Outcome, Sandbox};

/// The bytes of "12.34" on the `four-digit` glass, for a chip that keeps COM0 in the lowest bit.
const DIGITS: &str = "[70 80 02 60 BE 7A 63]";

fn with_list(traffic: &str) -> Sandbox {
    let here = Sandbox::new();
    here.write("list.txt", traffic);
    here
}

#[test]
fn each_family_shows_the_same_text_from_its_own_bytes() {
    // The PCF8576 and the BU9792 take COM0 from the highest bit of each half of a byte.
    for (chip, traffic) in [
        ("vk2c21a", format!("[70 82 00] [70 84 03] {DIGITS}")),
        ("fzh1643", "[E6 A0] [E6 83] [E6 02 60 BE 7A 63]".to_owned()),
        ("pcf8576d", "[70 C8 E0 04 06 7D 5E C6]".to_owned()),
        ("aip31620e", "[7C EA C8 04 06 7D 5E C6]".to_owned()),
    ] {
        let here = with_list(&traffic);
        here.lcdrig(&format!("show list.txt --chip {chip} --glass four-digit"))
            .exits(0)
            .prints("\"12.34\"");
        let replay = format!("replay list.txt --chip {chip} --glass four-digit --out played");
        here.lcdrig(&replay).exits(0).prints("On the pins: \"12.34\"");
    }
}

#[test]
fn static_drive_and_half_bias_are_held_to_their_own_rms() {
    for (mode, voltage, code) in [("C9", 3.3, 0), ("C9", 5.0, 1), ("CE", 3.3, 0), ("CE", 2.5, 1)] {
        let here = with_list(&format!("[70 {mode} E0 00 C0 7F E6 D4]"));
        here.lcdrig("replay list.txt --chip pcf8576d --vdd 3.3 --out played").exits(0);
        let pins = "played/captures/0001-replay-traffic.sr";
        here.lcdrig(&format!("check {pins} --chip pcf8576d --vdd 3.3 --glass-voltage {voltage}"))
            .exits(code);
    }
}

#[test]
fn pictures_that_nobody_could_see_are_left_out() {
    let here = with_list(&format!(
        "[70 82 00] [70 84 03] [70 80 02 00 00 00 00] {DIGITS}\nwait 50 ms\n[70 80 02 7F] [70 80 03 7F]\nwait 50 ms\n[70 84 02]"
    ));
    let shown = here.lcdrig("show list.txt --chip vk2c21a --glass four-digit --json").exits(0);
    let shown: serde_json::Value = shown.out.parse().unwrap();
    let texts: Vec<_> =
        shown["scenes"].as_array().unwrap().iter().map(|it| &it["expected"]["text"]).collect();
    assert_eq!(texts, ["12.34", "8834", "    "]);
    let one =
        here.lcdrig("show list.txt --chip vk2c21a --glass four-digit --at 60ms --out one.svg");
    one.exits(0).prints("\"8834\"");
    assert!(here.read("one.svg").contains("<title>From the traffic: \"8834\"</title>"));
    here.lcdrig("show list.txt --chip vk2c23a").exits(2).tells("holds no pixel");
    here.lcdrig("show list.txt --chip vk2c21a --out list.txt")
        .exits(2)
        .tells("is one of the files");
}

/// The simulated chip, which shares no code with the diagnosis, must give the glass what it is rated for.
#[test]
fn the_bytes_that_are_offered_mend_the_display() {
    for (chip, traffic, options, symptom) in [
        ("vk2c21a", "[70 82 00] [70 8A 3F] [70 84 03]", "--vdd 3.3 --glass-voltage 3", "dim"),
        ("vk2c21a", "[70 82 00] [70 84 03]", "--vdd 5 --glass-voltage 3.3", "ghosting"),
        ("vk2c21a", "[70 82 03] [70 8A 33] [70 84 03]", "--vdd 3.3 --glass four-digit", "dim"),
        ("tm16c21", "[70 82 00] [70 8A 10] [70 84 03]", "--vdd 5 --glass-voltage 3", "ghosting"),
        ("pcf8576d", "[70 4C]", "--vdd 3 --glass four-digit", "ghosting"),
        ("aip31620e", "[7C EA A6 48]", "--vdd 3 --glass-voltage 3", "flicker"),
    ] {
        let here = with_list(traffic);
        let vlcd = if chip == "aip31620e" { 0 } else { 3 };
        here.lcdrig(&format!("check list.txt --chip {chip} {options} --vlcd {vlcd} --out before"));
        let symptoms = here.json("before/run.json")["display"]["symptoms"].clone();
        let own = symptoms.as_array().unwrap().iter().find(|one| one["kind"] == symptom);
        let bytes = own
            .and_then(|one| one["bytes"].as_str())
            .unwrap_or_else(|| panic!("{traffic}: {symptoms}"));
        // TM16C21 needs a pulse on SCL after each STOP.
        let pulse = if chip == "tm16c21" { "] low " } else { "] " };
        for (name, traffic, is_mended) in
            [("old", traffic.to_owned(), false), ("new", format!("{traffic} {bytes}"), true)]
        {
            here.write("list.txt", traffic.replace("] ", pulse));
            here.lcdrig(&format!("replay list.txt --chip {chip} {options} --out {name}"));
            let display = &here.json(&format!("{name}/run.json"))["display"];
            assert_eq!(display["drive"]["measured"], true, "{traffic}");
            let mut kinds = display["symptoms"].as_array().unwrap().iter().map(|one| &one["kind"]);
            // RAM is never written here, so its digits mean nothing.
            assert_eq!(kinds.all(|kind| kind == "wrong-digits"), is_mended, "{traffic}: {display}");
        }
    }
}

#[test]
fn traffic_that_cannot_show_vlcd_is_inconclusive_and_never_a_pass() {
    for (traffic, options, words) in [
        (DIGITS, "--chip vk2c21a --vdd 3", "needs the traffic that sets the display up"),
        ("[70 82 00] [70 84 03]", "--chip vk2c21a", "needs --vdd"),
        ("[70 82 00] [70 84 03]", "--chip tm16c21 --vdd 3", "needs --vlcd"),
        ("[70 82 00] [70 84 02]", "--chip vk2c21a --vdd 3", "leaves the display off"),
    ] {
        with_list(traffic)
            .lcdrig(&format!("check list.txt {options} --glass-voltage 3"))
            .exits(4)
            .prints(words);
    }
    let sound = with_list("[70 82 00] [70 84 03]")
        .lcdrig("check list.txt --chip vk2c21a --vdd 3 --glass-voltage 3");
    sound.exits(0).prints("vk2c21a: not tested: only the settings were judged");
}

#[test]
fn wrong_digits_are_traced_to_their_slip_and_mended() {
    let check = "check list.txt --chip vk2c21a --vdd 3 --glass four-digit --text 12.34";
    for (ram, slip) in [
        ("02 60 D7 E5 6C", "the COMs were in the opposite order"),
        ("02 06 EB A7 36", "each even SEG and the next traded places"),
        ("00 60 BE 7A 63 00 00", "a SEG that is 4 higher"),
    ] {
        let traffic = format!("[70 82 00] [70 84 03] [70 80 {ram}]");
        let here = with_list(&traffic);
        here.lcdrig(&format!("{check} --out wrong")).exits(1).prints(slip);
        let bytes = here.json("wrong/run.json")["display"]["symptoms"][0]["bytes"].clone();
        here.write("list.txt", format!("{traffic} {}", bytes.as_str().unwrap()));
        here.lcdrig(check).exits(0);
    }
    // Half of the digits were never written.
    with_list("[70 82 00] [70 84 03] [70 80 02 60 BE]").lcdrig(check).exits(4);
    with_list(&format!("[70 82 00] [70 84 02] {DIGITS}"))
        .lcdrig(check)
        .exits(1)
        .prints("Send [70 84 03]");
}

#[test]
fn drive_builds_a_map_from_the_answers() {
    let here = with_list(&format!("[70 82 00] [70 84 03] {DIGITS}"));
    // SEG0 to SEG3 light nothing. One answer is given twice, and one is taken back.
    here.write("answers", "next\nnext\nnext\nnext\n1F\n1G\n1g\n1E\n1D\n1B\nback\n1A\n1B\n1C\n\nbell\n\nlow cell\ndone\n");
    let mut drive = here.command("drive --chip vk2c21a --make-glass made.toml --glass-voltage 3");
    let answers = Stdio::from(std::fs::File::open(here.path("answers")).unwrap());
    Outcome::of(drive.stdin(answers))
        .exits(0)
        .tells("is `1g` already")
        .prints("1 digit and the icons bell, low_cell");
    here.lcdrig("validate made.toml").exits(0);
    here.lcdrig("show list.txt --chip vk2c21a --glass made.toml")
        .exits(0)
        .prints("\"1\" [low_cell]");
    here.lcdrig("drive --chip vk2c21a --make-glass made.toml").exits(2).tells("exists already");
}

#[test]
fn measure_plots_into_a_file() {
    let here = with_list(&format!("[70 82 00] [70 84 03] {DIGITS}"));
    here.lcdrig("replay list.txt --chip vk2c21a --out played").exits(0);
    here.lcdrig("measure played/captures/0001-replay-traffic.sr --plot plot.svg").exits(0);
    let svg = here.read("plot.svg");
    assert!(
        svg.starts_with("<svg xmlns") && svg.contains("COM0−SEG") && svg.contains(">VLCD<"),
        "{svg}"
    );
}
