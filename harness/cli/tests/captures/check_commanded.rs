//! `lcdrig check` on a bus and the pins together.

use lcdrig_outside::{Need, Trial, trials};

use crate::command::{Outcome, check};
use crate::master::{Bus, SCL, SDA};
use crate::pins::Pins;

/// What makes the pins of `nominal`: Vinka VK2C21, rev 1.3, sections 4.2 and 4.6.3.
const SETUP: &str = "70 82 00, 70 86 00, 70 88 00, 70 8A 30, 70 80 02 B1 0F, 70 84 03";

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus];
        pins_that_follow_the_bus_pass,
        each_ignored_command_fails,
        a_later_command_must_show_too,
        a_display_must_not_change_by_itself,
        a_dark_display_is_held_to_its_command,
        a_blink_is_held_to_its_command,
        a_blink_that_the_bus_makes_is_not_the_chips,
        guessed_numbers_are_not_held_against_ram,
        one_table_can_hold_the_bus_and_the_pins,
        a_bus_too_coarse_to_trust_fails_no_part,
    ]
}

fn running() -> Pins {
    Pins::of("nominal").lasting(0.2)
}

/// SEG5 shows what SEG4 does between two times, as if RAM address 2 held 0x11.
fn updated(from: f64, to: f64) -> Pins {
    let old = running();
    running().with(
        "SEG5",
        |time, volts| if (from..to).contains(&time) { old.volts("SEG4", time) } else { volts },
    )
}

fn together(bus: Bus, pins: Pins) -> Outcome {
    check("--vdd 4", &[bus.at(2.0).vcd(), pins.csv()])
}

fn pins_that_follow_the_bus_pass() {
    let outcome = together(Bus::of(SETUP).send("D0 80 02 00"), running());
    outcome.exits(0).rules("display", "pass").omits("frame setting");
    let eighth = Bus::of("70 82 03, 70 80 00 01 B2 FF 00, 70 84 03").at(0.1);
    let outcome = check("--vdd 5", &[eighth.vcd(), "lcd-spice/eight-com.csv".into()]);
    outcome.exits(0).rules("display", "pass");
}

fn each_ignored_command_fails() {
    for (command, finding) in [
        ("70 80 02 B3", "the pixel of COM1 and SEG4 is off (RAM address 2, bit 1)"),
        ("70 80 03 00", "Each RAM bit drives its own pixel"),
        ("70 82 01", "the bias is 1/3, not 1/4"),
        ("70 82 02", "the duty is 1/4, not 1/8"),
        ("70 86 01", "144 Hz to 176 Hz"),
        ("70 8A 35", "fail: VLCD step"),
        ("70 84 02", "the display runs"),
    ] {
        together(Bus::of(SETUP).send(command), running()).exits(1).says(finding);
    }
    // With no set-up in the capture, the pins give the duty.
    together(Bus::of("70 80 02 B3"), running()).exits(1).says("COM1 and SEG4 is off");
}

fn a_later_command_must_show_too() {
    let later = |command| Bus::of(SETUP).at(0.1).send(command);
    together(later("70 80 02 11"), updated(0.101, 1.0)).exits(0).rules("display", "pass");
    together(later("70 80 02 11"), running()).exits(1).says("COM1 and SEG5 is on");
    let stepped = running().with("", |time, volts| volts * if time > 0.101 { 0.771 } else { 1.0 });
    together(later("70 8A 35"), stepped).exits(0);
    together(later("70 8A 35"), running()).exits(1).says("fail: VLCD");
    let undone = Bus::of(SETUP).send("70 8A 35").at(0.1).send("70 8A 30");
    together(undone, running()).exits(1).says("fail: VLCD").says("Seen in display/commanded");
    // The capture ends before this one need show.
    together(Bus::of(SETUP).at(0.19).send("70 86 01, 70 8A 35"), running()).exits(0);
}

fn a_display_must_not_change_by_itself() {
    together(Bus::of(SETUP), updated(0.09, 0.14)).exits(1).says("changed during the capture");
    together(Bus::of(SETUP), running().dark(|time| time > 0.1)).exits(1).rules("display", "fail");
    together(Bus::of(SETUP), running().dark(|time| time < 0.03)).exits(0);
    // A write to an address that is not known may change anything.
    let blind = Bus::of("70 84 03").at(0.1).send("70 80 3F 11");
    together(blind, updated(0.101, 1.0)).exits(0);
}

fn a_dark_display_is_held_to_its_command() {
    let dark = || running().dark(|_| true);
    together(Bus::of("70 84 00"), dark()).exits(0).rules("display", "pass");
    together(Bus::of(SETUP), dark()).exits(1).says("nothing is displayed");
    together(Bus::of("70 80 02 B1"), dark()).rules("display", "not-tested");
    together(Bus::of(SETUP), running().with("", |_, _| 0.0)).exits(3).says("check the probes");
    // At 1/4 bias a blank SEG stays at half of VLCD.
    let blank = running().only(&["SEG7"]).with("", |_, _| 2.0);
    together(Bus::of("70 82 01, 70 84 03"), blank).rules("display", "not-tested");
}

fn a_blink_is_held_to_its_command() {
    let set = |code| Bus::of(SETUP).send(&format!("70 88 {code}"));
    together(set("01"), Pins::blinking(2.0)).exits(0).rules("blink_frequency", "pass");
    together(set("02"), Pins::blinking(2.0)).exits(1).rules("blink_frequency", "fail");
    together(set("00"), Pins::blinking(2.0)).exits(1).says("the display blinks");
    let steady = |pins| Pins::of("nominal").only(pins).lasting(0.7);
    together(set("01"), steady(&["COM0", "SEG5"])).exits(1).says("does not blink");
    // A part may blink by blanking its SEGs, while its COMs run on.
    together(set("01"), steady(&["COM0"])).exits(0).rules("blink_frequency", "not-tested");
    together(set("01"), running()).exits(0).rules("blink_frequency", "not-tested");
}

fn a_blink_that_the_bus_makes_is_not_the_chips() {
    let toggle = |bus: Bus, half: u8| {
        bus.at(f64::from(half) / 6.0).send(["70 84 03", "70 84 02"][usize::from(half % 2)])
    };
    let bus = (1..7).fold(Bus::of("70 84 03"), toggle);
    together(bus, Pins::blinking(3.0)).exits(0).rules("display", "pass").omits("blink_frequency");
}

fn guessed_numbers_are_not_held_against_ram() {
    together(Bus::of(SETUP), running().numbered("CH")).exits(0).says("not compared with RAM");
}

/// A scope's view of a 5 kHz bus and two pins, with no names.
fn one_table(command: &str, interval: f64, options: &str) -> Outcome {
    let bus = Bus::clocked_at(5e3).send(command);
    let line = |line| {
        let bus = &bus;
        move |time| 0.05 + 3.9 * f64::from(bus.level(line, time))
    };
    let pins = Pins::of("nominal").only(&["COM1", "SEG4"]).resampled(0.1, interval);
    let file = pins.and("", line(SDA)).and("", line(SCL)).numbered("CH").csv();
    check(&format!("--vdd 4 --map COM1=CH1 --map SEG4=CH2 {options}"), &[file])
}

fn one_table_can_hold_the_bus_and_the_pins() {
    one_table("70 80 02 B1", 10e-6, "").exits(0).says("SCL is CH4").rules("display", "pass");
    one_table("70 80 02 B3", 10e-6, "").exits(1).rules("display", "fail");
}

fn a_bus_too_coarse_to_trust_fails_no_part() {
    let at = |command, micros: u8| {
        one_table(command, f64::from(micros) * 1e-6, "--map SCL=CH4 --map SDA=CH3")
    };
    // A clock pulse lasts 100 µs, so only samples that are further apart can miss one.
    at("70 80 02 B3", 90).exits(1).rules("display", "fail");
    let records = (101..=110).map(|micros| at("70 80 02 B1, 70 84 03", micros).record);
    let verdicts: Vec<_> = records.map(|record| record["verdict"].clone()).collect();
    assert!(verdicts.iter().all(|verdict| verdict != "fail"), "{verdicts:?}");
    assert!(verdicts.iter().any(|verdict| verdict == "inconclusive"), "{verdicts:?}");
}
