//! `lcdrig replay`, with the traffic of public drivers, as lists and as captures.

use std::fmt::Write as _;

use serde_json::Value;

use crate::sandbox::Sandbox;

/// Each driver's chip, its traffic, and words of the hazard that its habit is.
#[rustfmt::skip]
const DRIVERS: [(&str, &str, &str); 10] = [
    ("vk2c21a", "[70 82 00 Sr] [70 84 03 Sr] [70 86 00 Sr] [70 88 00 Sr] [70 8A 0F Sr]\n[70 80 02 A5 Sr]", "STOP straight after"),
    ("ht16c21", "[E0 82 00] [E0 84 03] [E0 86 01] [E0 88 00] [E0 8A 10] [E0 80 00 Sr r4]", "shifted by a bit"),
    ("ht16c21", "[70 80 00] [71 r10] [70 84 03] [70 8A 31] [70 82 00] clocks:10 [70 80 00 3C]", "has not written"),
    ("ht16c21", "low [70 82 00] low [70 86 01] low [70 8A 00] low [70 88 00] low [70 84 03]", ""),
    ("vk2c23a", "[7C! 82! 03!] [7C! 84! 03!] [7C! 86! 00!] [7C! 88! 00!] [7C! 8A! 30!] [7C! 80! 00! 96!*52]", ""),
    ("ht16c23", "low [7C 82 03] [7C 84 03] [7C 86 00] [7C 88 10] [7C 8A 10]", "unused bits"),
    ("ht16c23", "[7C 82 01] [7C 84 03] [7C 86 00] [7C 88 00] [7C 8A 0F] [7C 80 00 5A*28 FF*7]\n[7C 80 00] [7D r4+]", "pointer's wrap"),
    ("ht16c23", "[7C 84 00] [7C 84 03] [7C 80 00 12 34]", "power-on default"),
    ("ht16k23", "[E6 A0] [ Sr E6 83] [ Sr E6 FC] [\nwait 20 ms\nSr E6 00 5A*10] [E6 30] [E7 r1] [E6 20] [E7 r3] [", "after a STOP"),
    ("ht16k23", "[E6 03] [E7 r1] [E6 03 E7] [E6 83]", "oscillator stopped"),
];

const ORDINARY: &str =
    "[70 82 00] [70 86 00] [70 88 00] [70 8A 30] [70 84 03] [70 80 00 12 34 56] [70 80 01] [71 r2]";

fn observed(run: &Value, name: &str) -> String {
    let values = run["cases"][0]["measurements"].as_array().unwrap();
    values.iter().find(|value| value["name"] == name).unwrap()["observed"]
        .as_str()
        .unwrap()
        .to_owned()
}

/// A capture of some traffic at 100 kHz, in which the chip of that day acknowledged and read 00.
pub fn vcd(traffic: &str, tick: &str, pulse: bool) -> String {
    let mut states = vec![(1, 1); 4];
    let clock =
        |states: &mut Vec<(u8, u8)>, sda| states.extend([(0, sda), (0, sda), (1, sda), (1, sda)]);
    for word in traffic.replace('[', "[ ").replace(']', " ]").split_whitespace() {
        let bytes = match word.strip_prefix('r') {
            Some(count) => {
                (1..=count.parse().unwrap()).rev().map(|left: u16| u16::from(left == 1)).collect()
            }
            None => Vec::from_iter(u16::from_str_radix(word, 16).map(|byte| byte << 1)),
        };
        bytes
            .iter()
            .flat_map(|byte| (0..9).rev().map(move |bit| (byte >> bit & 1) as u8))
            .for_each(|sda| clock(&mut states, sda));
        match word {
            "[" => states.extend([(1, 0); 2]),
            "]" => {
                clock(&mut states, 0);
                states.extend([(1, 1); 4]);
                if pulse {
                    clock(&mut states, 1);
                }
            }
            _ => {}
        }
    }
    let mut text = format!(
        "$timescale {tick} $end\n$var wire 1 c SCL $end\n$var wire 1 d SDA $end\n$enddefinitions $end\n"
    );
    for (index, (scl, sda)) in states.iter().chain([&(1, 1)]).enumerate() {
        writeln!(text, "#{}\n{scl}c\n{sda}d", index * 25).unwrap();
    }
    text
}

#[test]
fn each_public_driver_replays_as_expected_and_has_its_hazard_named() {
    for (chip, traffic, hazard) in DRIVERS {
        let here = Sandbox::new();
        here.write("driver.txt", traffic);
        // One driver never reaches its chip, which rightly ignores it.
        let code = if traffic.starts_with("[E0") { 4 } else { 0 };
        here.lcdrig(&format!("replay driver.txt --chip {chip}"))
            .exits(code)
            .prints(hazard)
            .prints("(display)");
        here.lcdrig(&format!("replay driver.txt --chip {chip} --board sim-bus")).exits(code);
        here.lcdrig(&format!("check driver.txt --chip {chip}")).exits(4).prints(hazard);
    }
}

#[test]
fn an_ordinary_master_works_on_a_vk2c21a_and_fails_on_a_tm16c21() {
    let here = Sandbox::new();
    here.write("list.txt", ORDINARY);
    here.write("plain.vcd", vcd(ORDINARY, "100 ns", false));
    for (file, board) in [("list.txt", "sim"), ("plain.vcd", "sim"), ("plain.vcd", "sim-scope")] {
        let replay = |more: &str| here.lcdrig(&format!("replay {file} --board {board} {more}"));
        replay(&format!("--chip vk2c21a --out {file}-{board}")).exits(0).prints("pull SCL low");
        // What is read is this part's RAM, and not the zeros of the capture.
        assert_eq!(observed(&here.json(&format!("{file}-{board}/run.json")), "read"), "34 56");
        replay("--chip tm16c21").exits(1).prints("was refused");
        replay("--chip tm16c21 --fault no-pulse").exits(0);
    }
    // Vinka VK2C21, rev 1.3, section 4.2: 12 34 56 lights COM1 of SEG0, COM0 of SEG1, and so on.
    let pixels = observed(&here.json("list.txt-sim/run.json"), "pixels").replace('?', "");
    assert_eq!(pixels, "010101 100110 001011 000000");
}

#[test]
fn a_captured_drivers_pulses_and_timing_reach_the_part() {
    let here = Sandbox::new();
    here.write("pulses.vcd", vcd(ORDINARY, "100 ns", true));
    let outcome = here.lcdrig("replay pulses.vcd --chip tm16c21").exits(0);
    assert!(!outcome.out.contains("pull SCL low"));
    here.lcdrig("replay pulses.vcd --chip vk2c21a --fault max-scl=20000").exits(1);
    here.write("slow.vcd", vcd(ORDINARY, "1 us", true));
    here.lcdrig("replay slow.vcd --chip vk2c21a --fault max-scl=20000").exits(0);
}

#[test]
fn a_bad_pixel_or_a_different_default_fails_a_replay() {
    let here = Sandbox::new();
    here.write("list.txt", ORDINARY);
    here.lcdrig("replay list.txt --chip vk2c21a --fault swap=SEG0,SEG1")
        .exits(1)
        .prints("pixels are wrong");
    here.write("defaults.txt", "70 84 03\n70 80 00 FF FF FF FF FF FF FF FF FF FF");
    here.lcdrig("replay defaults.txt --chip vk2c21a").exits(0).prints("0x00 in TM16C21");
    here.lcdrig("replay defaults.txt --chip vk2c21a --fault other-vlcd-default")
        .exits(1)
        .prints("Nothing is displayed");
}

#[test]
fn a_wrong_list_is_refused_at_its_line() {
    let here = Sandbox::new();
    here.write("list.txt", "[70 82 00]\n[70 84 3]");
    here.lcdrig("replay list.txt --chip vk2c21a").exits(2).tells("list.txt:2");
    here.write("list.txt", ORDINARY);
    here.lcdrig("replay list.txt --chip vk2c21a --socket empty").exits(3);
}

#[test]
fn the_vlcd_step_blink_and_frame_that_the_traffic_sets_are_judged() {
    let here = Sandbox::new();
    here.write("list.txt", "[70 8A 35] [70 88 01] [70 84 03] [70 80 00 5a*10]");
    let replay = |more: &str| here.lcdrig(&format!("replay list.txt --chip vk2c21a {more}"));
    replay("--out good").exits(0);
    here.lcdrig("rejudge good").exits(0).prints("the verdicts of 0 measurements");
    for (fault, name) in [
        ("vlcd-step=5:0.3", "VLCD"),
        ("blink=2", "Blink"),
        ("blink=2 --board pi-sigrok --simulate", "Blink"),
        ("osc=1.4", "Frame frequency"),
    ] {
        replay(&format!("--fault {fault}")).exits(1).prints(&format!("fail: {name}"));
    }
    // Another step's fault is not this traffic's concern.
    replay("--fault vlcd-step=6:0.3").exits(0);
}

#[test]
fn a_good_part_passes_in_each_voltage_mode() {
    let here = Sandbox::new();
    for (chip, address) in [("vk2c21a", "70"), ("vk2c23a", "7C")] {
        for mode in ["05", "15", "25", "35"] {
            here.write("list.txt", format!("[W 8A {mode}] [W 84 03] [{address} 80 00 5A*4]"));
            here.lcdrig(&format!("replay list.txt --chip {chip}")).exits(0).prints("\nVLCD ");
        }
    }
}

#[test]
fn traffic_that_leaves_the_display_dark_says_so_and_claims_no_pixel() {
    let here = Sandbox::new();
    for (out, traffic, words) in [
        ("never", "[70 80 00 12 34]", "the traffic never turns the display on"),
        ("off", "[70 84 03] [70 80 00 12] [70 84 02]", "the traffic leaves the display off"),
    ] {
        here.write("list.txt", traffic);
        here.lcdrig(&format!("replay list.txt --chip vk2c21a --fault no-display --out {out}"))
            .exits(0)
            .prints(&format!("No pixel was judged: {words}"))
            .prints("0 of 1 cases in full");
        let run = here.json(&format!("{out}/run.json"));
        let values = run["cases"][0]["measurements"].as_array().unwrap();
        let pixels = values.iter().find(|value| value["name"] == "pixels").unwrap();
        assert_eq!(pixels["verdict"], "not-tested");
    }
}

#[test]
fn what_decode_prints_replays_as_the_capture_does() {
    let here = Sandbox::new();
    here.write("bus.vcd", vcd(ORDINARY, "100 ns", false));
    here.lcdrig("replay bus.vcd --chip vk2c21a --out captured").exits(0);
    for (out, options) in [("plain", ""), ("described", "--chip vk2c21a")] {
        here.write("list.txt", here.lcdrig(&format!("decode bus.vcd {options}")).exits(0).out);
        here.lcdrig(&format!("replay list.txt --chip vk2c21a --out {out}")).exits(0);
        let [captured, listed] = ["captured", out].map(|run| here.json(&format!("{run}/run.json")));
        for name in ["read", "ram", "pixels"] {
            assert_eq!(observed(&listed, name), observed(&captured, name));
        }
    }
}
