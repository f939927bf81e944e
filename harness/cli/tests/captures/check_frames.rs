//! `lcdrig check` on faults that show in some frames, on one pin or in one polarity only.

use lcdrig_outside::{Need, Trial, trials};

use crate::command::{Outcome, assert_near, check, lcdrig};
use crate::master::Bus;
use crate::pins::Pins;

/// The frame rate of `nominal`, whose pins these commands make.
const HERTZ: f64 = 80.6;
const SETUP: &str = "70 82 00, 70 86 00, 70 88 00, 70 8A 30, 70 80 02 B1 0F, 70 84 03";

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus];
        a_rate_that_is_wrong_for_a_time_fails_with_that_time,
        a_level_that_is_off_on_one_pin_fails_and_names_it,
        a_level_that_is_off_only_once_is_inconclusive,
        a_pin_that_switches_late_fails,
        a_brief_loss_of_the_drive_fails,
        a_time_without_frames_is_inconclusive_and_named,
        a_com_without_a_frame_neither_passes_nor_fails,
        a_vlcd_that_sags_and_returns_does_not_pass,
        a_display_that_flickers_is_inconclusive,
        a_rate_that_doubles_needs_a_command_if_the_bus_is_recorded,
        busy_firmware_hides_nothing,
        pins_alone_claim_no_command,
        a_late_acknowledge_fails_the_part,
        a_glitch_fails_the_bus_and_never_the_part,
        measure_lists_what_differs_and_every_frame,
    ]
}

fn running() -> Pins {
    Pins::of("nominal").only(&["COM0", "COM1", "SEG4", "SEG5"]).lasting(0.25)
}

fn alone(pins: Pins) -> Outcome {
    check("--vdd 4", &[pins.csv()])
}

/// The pins as they are at another time.
fn retimed(names: &[&str], time: impl Fn(f64) -> f64) -> Pins {
    let sound = Pins::of("nominal").resampled(0.4, 10e-6);
    names.iter().fold(running(), |pins, pin| pins.with(pin, |now, _| sound.volts(pin, time(now))))
}

/// The drive runs at 0.75 of its rate for the first 100 ms.
fn slow_at_first() -> Pins {
    retimed(&["COM0", "COM1", "SEG4", "SEG5"], |time| time - 0.25 * time.min(0.1))
}

/// Level 2 of COM1 is 0.24 V low between two times, which is 6 % of VLCD.
fn leaking(from: f64, to: f64) -> Pins {
    let leaks = |time, volts| (from..to).contains(&time) && (2.5..2.8).contains(&volts);
    running().with("COM1", |time, volts| volts - if leaks(time, volts) { 0.24 } else { 0.0 })
}

fn a_rate_that_is_wrong_for_a_time_fails_with_that_time() {
    let outcome = alone(slow_at_first()).exits(1).rules("frame_frequency", "fail");
    let outcome = outcome.says("the frame at");
    let rate = outcome.measurements().find(|value| value["name"] == "frame_frequency").unwrap();
    assert_near(rate, 0.75 * HERTZ, 0.5);
}

fn a_level_that_is_off_on_one_pin_fails_and_names_it() {
    for (from, to) in [(0.0, 1.0), (0.0, 0.05), (0.1, 0.13)] {
        let outcome = alone(leaking(from, to)).exits(1).says("level 2 of COM1");
        let error = outcome.measurements().find(|value| value["name"] == "bias_level_error");
        assert_near(error.unwrap(), -0.06, 0.003);
    }
}

fn a_level_that_is_off_only_once_is_inconclusive() {
    let sound = running();
    let is_level =
        |sample: &usize| (2.5..2.8).contains(&sound.volts("COM1", *sample as f64 * 1e-4));
    let before = (1000..).find(|sample| !is_level(sample)).unwrap();
    let from = (before..).find(is_level).unwrap() as f64 * 1e-4;
    let phase = 1.0 / (8.0 * HERTZ);
    alone(leaking(from - 1e-4, from + phase)).exits(4).says("may be interference");
}

fn a_pin_that_switches_late_fails() {
    let late = retimed(&["SEG4"], |time| (time - 0.25 / (8.0 * HERTZ)).max(0.0));
    alone(late).exits(1).says("SEG4 switches 2").says("% of a phase late");
}

fn a_brief_loss_of_the_drive_fails() {
    let lost = |from: f64, to: f64| {
        running().with("", |time, volts| if (from..to).contains(&time) { 0.0 } else { volts })
    };
    alone(lost(0.05, 0.06)).exits(1).says("every pin stays at 0 V from");
    // With no bus, the supply may have been switched off.
    alone(lost(0.235, 1.0)).exits(0).says("the display switched off at");
    let bus = Bus::of(SETUP).at(1.0).vcd();
    check("--vdd 4", &[bus, lost(0.235, 1.0).csv()]).exits(1).says("the display goes dark");
}

fn a_time_without_frames_is_inconclusive_and_named() {
    let sine = |time: f64| 2.0 + 1.5 * (2000.0 * time).sin();
    let upset = running().with("", |time, volts| if time < 0.05 { sine(time) } else { volts });
    alone(upset).exits(4).says("the pins show no regular frame from");
}

/// The SEGs show that the display is driven, but no frame is found on the only COM.
fn a_com_without_a_frame_neither_passes_nor_fails() {
    let sine = |time: f64, _| 2.0 + 1.5 * (1300.0 * time).sin();
    let pins = running().only(&["COM0", "SEG5"]).with("COM0", sine);
    alone(pins).exits(4).says("COM0 moves, but shows no regular frame");
}

fn a_vlcd_that_sags_and_returns_does_not_pass() {
    // A frame begins where COM0 rises to VLCD.
    let sound = running();
    let is_top = |time: f64| sound.volts("COM0", time) > 3.5;
    let mut times = (2000..).map(|row| f64::from(row) * 60e-6).skip_while(|time| is_top(*time));
    let from = times.find(|time| is_top(*time)).unwrap() - 30e-6;
    let sag = |time: f64| if (from..from + 1.0 / HERTZ).contains(&time) { 0.91 } else { 1.0 };
    alone(running().with("", |time, volts| volts * sag(time))).exits(4).says("VLCD moves to 3.6 V");
}

fn a_display_that_flickers_is_inconclusive() {
    let dark_at = |starts: &'static [f64]| {
        running().dark(|time| starts.iter().any(|start| (0.0..0.007).contains(&(time - start))))
    };
    alone(dark_at(&[0.05])).exits(0);
    alone(dark_at(&[0.05, 0.08])).exits(4).says("the display flickers");
}

fn a_rate_that_doubles_needs_a_command_if_the_bus_is_recorded() {
    let pins = retimed(&["COM0", "COM1", "SEG4", "SEG5"], |time| time + (time - 0.15).max(0.0));
    alone(pins.clone()).exits(0).says("With no command seen");
    let with = |bus: Bus| check("--vdd 4", &[bus.at(1.0).vcd(), pins.csv()]);
    with(Bus::of("70 84 03")).exits(1).says("with no command");
    with(Bus::of("70 84 03").at(0.149).send("70 86 01")).exits(0);
}

/// Every 8 ms, firmware writes a new byte to an address that no probe shows.
fn busy_firmware_hides_nothing() {
    let busy = |setup: &str, pins: Pins| {
        let count = |bus: Bus, tick: u8| {
            bus.at(0.008 * f64::from(tick)).send(&format!("70 80 09 {tick:02X}"))
        };
        check("--vdd 4", &[(1..31).fold(Bus::of(setup), count).at(1.0).vcd(), pins.csv()])
    };
    busy(SETUP, running()).exits(0).rules("display", "pass");
    busy(SETUP, running().dark(|_| true)).exits(1).says("nothing is displayed");
    busy(&SETUP.replace("82 00", "82 02"), running()).exits(1).says("the duty is 1/4, not 1/8");
    busy(&SETUP.replace("B1", "B3"), running()).exits(1).says("COM1 and SEG4 is off");
}

fn pins_alone_claim_no_command() {
    let claims =
        |outcome: Outcome| outcome.measurements().any(|value| value["limit"] == "mode.drive");
    assert!(!claims(alone(running()).exits(0)));
    let with = |commands| check("--vdd 4", &[Bus::of(commands).at(1.0).vcd(), running().csv()]);
    assert!(!claims(with("70 84 03").exits(0)));
    assert!(claims(with(SETUP).exits(0)));
}

/// Vinka VK2C21, rev 1.3, section 6.3: tAA is at most 0.9 µs from 3 V on.
fn a_late_acknowledge_fails_the_part() {
    let after = |seconds| {
        check("--vdd 4", &[Bus::clocked_at(100e3).acknowledging_after(seconds).send(SETUP).vcd()])
    };
    after(0.3e-6).exits(0).rules("t_aa", "pass");
    let late = after(3e-6).exits(1).rules("t_aa", "fail");
    assert_near(late.measurements().find(|value| value["name"] == "t_aa").unwrap(), 3e-6, 2e-8);
    // This master changes its own bits after 1.55 µs, and may hold SDA high until then.
    after(1.55e-6).exits(0).rules("t_aa", "not-tested");
}

fn a_glitch_fails_the_bus_and_never_the_part() {
    let outcome = check("", &["small/glitch-125ns-scl.vcd".into()]).exits(1).says("glitch");
    assert!(
        outcome.measurements().all(|value| value["verdict"] != "fail" || value["about"] == "bus")
    );
}

fn measure_lists_what_differs_and_every_frame() {
    lcdrig("measure", &[running().csv()]).exits(0).omits("Single frames").omits("is off by");
    lcdrig("measure", &[slow_at_first().csv()]).says("Single frames run from 60.");
    lcdrig("measure", &[leaking(0.1, 0.13).csv()]).says("Level 2 of COM1 is off by -6.");
    lcdrig("measure --frames", &[leaking(0.1, 0.13).csv()]).says("worst level").says("% on COM1");
    let found = lcdrig("measure --json --frames", &[slow_at_first().csv()]).json();
    assert_eq!(found["gaps"][0]["kind"], "change");
    assert_near(&found["stretches"][0]["frames"][1]["frame_hz"], 0.75 * HERTZ, 0.5);
    assert_near(&found["stretches"][1]["frames"][1]["frame_hz"], HERTZ, 0.5);
}
