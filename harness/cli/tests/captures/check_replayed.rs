//! `check` and `replay` give one answer on the same traffic.
//!
//! The traffic is played at a simulated part. What that part answered is then checked, as a logic
//! analyser and a scope would have recorded it.

use std::collections::BTreeSet;

use lcdrig_outside::{Trial, trials};

use crate::command::{File, Outcome, check, lcdrig};
use crate::master::Bus;

pub fn tests() -> Vec<Trial> {
    trials![[];
        the_same_answers_get_the_same_verdicts_and_limits,
        the_same_pins_get_the_same_verdicts_and_limits,
        the_pins_of_a_chip_that_cannot_be_read_get_the_same_verdicts,
        traffic_for_another_device_shows_nothing_of_the_part,
        a_part_that_refuses_data_for_another_sub_address_is_not_failed,
    ]
}

fn replay(options: &str, traffic: &str) -> Outcome {
    lcdrig(&format!("replay --out out {options}"), &[File::Made(traffic.into())])
}

/// The traffic of a replay with the part's answers, without the harness's own read of RAM.
fn recorded_bus(replayed: &Outcome, traffic: &str) -> Bus {
    let log = replayed.record["cases"][0]["i2c_log"].as_array().unwrap();
    let transfers = log.iter().take(traffic.matches('[').count()).map(|line| {
        let (_, bytes) = line.as_str().unwrap().split_once('[').unwrap();
        // A master stops at a refusal, and the log marks the bytes that it never sent.
        let sent: Vec<&str> = bytes.split(' ').filter(|byte| !byte.contains('?')).collect();
        sent.join(" ").replace(['+', ']'], "")
    });
    Bus::of(&transfers.collect::<Vec<_>>().join(","))
}

/// The name, limit and verdict of each judged measurement of these names.
fn results(outcome: &Outcome, names: &[&str]) -> BTreeSet<[String; 3]> {
    let all = outcome
        .measurements()
        .map(|it| ["name", "limit", "verdict"].map(|key| it[key].as_str().unwrap().to_owned()));
    all.filter(|[name, _, verdict]| names.contains(&&**name) && verdict != "not-tested").collect()
}

fn owned(results: &[[&str; 3]]) -> BTreeSet<[String; 3]> {
    results.iter().map(|result| result.map(str::to_owned)).collect()
}

fn the_same_answers_get_the_same_verdicts_and_limits() {
    const READ: &str = "[70 82 00] [70 80 00 FF FF] [70 80 00] [71 r2]";
    let (acked, read) = (["ack", "bus.address", "pass"], ["read", "ram.access", "pass"]);
    for (chip, more, traffic, expected) in [
        ("vk2c21a", "", READ, &[acked, read][..]),
        ("vk2c21a", "--fault ram-bit=1.5", READ, &[acked, ["read", "ram.access", "fail"]]),
        ("vk2c21a", "", "[70 84 03] [70 90 00] [70 84 03 86 00] [72 00]", &[acked]),
        ("vk2c21a", "--socket tm16c21", "[70 82 00] [70 84 03]", &[["ack", "bus.address", "fail"]]),
        // Its datasheet asks for an SCL pulse after each STOP, and so promises nothing here.
        ("tm16c21", "", "[70 82 00] [70 84 03]", &[["ack", "driver.habit", "fail"]]),
        ("pcf8576d", "", "[70 C8 E0 00 12]", &[acked]),
        (
            "pcf8576d",
            "--fault subaddress=1",
            "[70 48] [70 E0 00 12]",
            &[["ack", "bus.address", "fail"]],
        ),
        ("fzh1643", "", "[E6 A0] [E6 00 12 34] [E6 00] [E7 r2] [E6 55]", &[acked, read]),
    ] {
        let replayed = replay(&format!("--chip {chip} {more}"), traffic);
        let checked =
            check(&format!("--chip {chip} --vdd 4"), &[recorded_bus(&replayed, traffic).vcd()]);
        for outcome in [&replayed, &checked] {
            assert_eq!(
                results(outcome, &["ack", "read"]),
                owned(expected),
                "{chip} {more} {traffic}"
            );
        }
    }
}

fn the_same_pins_get_the_same_verdicts_and_limits() {
    const STEP_5: &str = "[70 82 00] [70 86 00] [70 8A 35] [70 84 03] [70 80 00 5A*10]";
    const UNREGULATED: &str = "[70 82 00] [70 86 00] [70 8A 25] [70 84 03] [70 80 00 5A*10]";
    const KEYED: &str = "[E6 A0] [E6 83] [E6 00 5A*10]";
    let frame = |limit, verdict| ["frame_frequency", limit, verdict];
    let vlcd = |limit, verdict| ["vlcd_ratio", limit, verdict];
    for (chip, fault, traffic, expected) in [
        ("vk2c21a", "osc=1", STEP_5, [frame("frame.80 Hz", "pass"), vlcd("vlcd.1/3.5", "pass")]),
        (
            "vk2c21a",
            "vlcd-step=5:0.6",
            STEP_5,
            [frame("frame.80 Hz", "pass"), vlcd("vlcd.1/3.5", "fail")],
        ),
        (
            "vk2c21a",
            "osc=1.2",
            UNREGULATED,
            [frame("frame.80 Hz", "fail"), vlcd("vlcd.full", "pass")],
        ),
        ("fzh1643", "osc=1.7", KEYED, [frame("frame.3V.1/4", "fail"), vlcd("vlcd.full", "pass")]),
    ] {
        let replayed = replay(&format!("--chip {chip} --fault {fault}"), traffic);
        // The pins were recorded after the traffic, and their times begin at zero.
        let bus = recorded_bus(&replayed, traffic).earlier(0.02).table();
        let options = format!("--chip {chip} --vdd 4 --accuracy 0.1%");
        let checked = check(&options, &[bus, File::Made(replayed.capture.clone())]);
        for outcome in [&replayed, &checked] {
            assert_eq!(
                results(outcome, &["frame_frequency", "vlcd_ratio"]),
                owned(&expected),
                "{chip} {fault}"
            );
        }
    }
}

fn the_pins_of_a_chip_that_cannot_be_read_get_the_same_verdicts() {
    const INVERTED: &str = "[7C EA BE F0 FC] [7C E8 00 5A*18] [7C C8]";
    const SECOND_BANK: &str = "[70 CE F8 E0 00 FF*10] [70 FB E0 00 5A*10]";
    for (chip, fault, traffic, code) in [
        ("aip31620e", "osc=1", INVERTED, 0),
        ("aip31620e", "osc=1", "[7C EA] [7C E8 00 05*18] [7C 4C]", 0),
        ("aip31620e", "osc=0.5", "[7C EA A6 48]", 1),
        ("aip31620e", "inversion-fixed", INVERTED, 1),
        ("pcf8576d", "osc=1", SECOND_BANK, 0),
        ("pcf8576d", "osc=1", "[70 CB F0 E0 00 5A*13]", 0),
        ("pcf8576d", "osc=1", "[70 C9 F0 E0 00 5A*5]", 0),
        ("pcf8576d", "no-output-bank", SECOND_BANK, 1),
    ] {
        let replayed = replay(&format!("--chip {chip} --fault {fault}"), traffic).exits(code);
        let bus = recorded_bus(&replayed, traffic).earlier(0.06).table();
        let options = format!("--chip {chip} --vdd 4 --accuracy 0.1%");
        check(&options, &[bus, File::Made(replayed.capture.clone())]).exits(code);
    }
}

fn traffic_for_another_device_shows_nothing_of_the_part() {
    // An AHT20 humidity sensor is at 0x38 too.
    let traffic = "[70 AC 33 00]";
    let replayed = replay("--chip vk2c21a", traffic).exits(4).says("no command of vk2c21a");
    let checked =
        check("", &[recorded_bus(&replayed, traffic).vcd()]).says("no command of vk2c21a");
    assert!(results(&replayed, &["ack"]).is_empty() && results(&checked, &["ack"]).is_empty());
}

fn a_part_that_refuses_data_for_another_sub_address_is_not_failed() {
    // NXP PCF8576D, rev 15.1, section 6.10.2: a write that reaches the last address selects the next
    // chip, and refused data still moves the pointer, if the master goes on to send it.
    for board in ["sim", "sim-scope"] {
        for traffic in
            ["[70 C8 00 5A*21] [70 00 33]", "[70 C8 00 00*8] [70 E1 00 11 22] [70 60 FF]"]
        {
            replay(&format!("--chip pcf8576d --board {board}"), traffic).exits(0);
        }
    }
}
