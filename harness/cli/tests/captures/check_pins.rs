//! `lcdrig check` on COM and SEG pins alone.

use lcdrig_outside::{Need, Trial, trials};

use crate::command::{File, Outcome, answers, assert_near, check};
use crate::pins::Pins;

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus];
        only_the_faulty_circuits_fail,
        a_real_pcf8576_is_judged_and_passes,
        a_pass_states_its_scope_and_assumptions,
        a_better_instrument_settles_more,
        stated_conditions_pick_the_limit,
        what_cannot_be_seen_is_not_judged,
        a_wrong_supply_probe_or_time_base_is_no_bad_part,
        a_clipped_or_ac_coupled_channel_is_no_bad_part,
        channels_that_differ_within_their_accuracy_are_no_bad_part,
        wrong_labels_are_no_bad_part,
        a_broken_pin_fails_and_is_named,
        a_logic_analyser_judges_timing_only,
        a_blink_at_another_rate_may_be_the_firmwares,
        a_pin_that_drops_out_fails_wherever_in_the_capture,
        a_drive_that_freezes_fails,
        logic_channels_whose_coms_are_out_of_turn_do_not_pass,
        halves_of_unequal_length_fail_on_dc,
        edges_that_leave_the_display_faint_keep_von_from_passing,
    ]
}

fn a_real_pcf8576_is_judged_and_passes() {
    let checked =
        check("--chip pcf8576d --vdd 3.3", &["lcd-real/pcf8576-traced.csv".into()]).exits(0);
    let frame = checked.measurements().find(|value| value["name"] == "frame_frequency").unwrap();
    assert!(frame["verdict"] == "pass" && frame["basis"] == "datasheet", "{frame}");
}

fn circuit(name: &str, options: &str) -> Outcome {
    check(options, &[File::Corpus(format!("lcd-spice/{name}.csv"))])
}

fn nominal() -> Pins {
    Pins::of("nominal")
}

fn at_4v(pins: Pins) -> Outcome {
    check("--vdd 4", &[pins.csv()])
}

fn only_the_faulty_circuits_fail() {
    for (file, answer) in answers("lcd-spice") {
        let vdd = answer["vlcd"].as_f64().unwrap().max(3.3);
        let name = file.trim_end_matches(".csv");
        let outcome = circuit(name, &format!("--vdd {vdd}"));
        match name {
            "slow-oscillator" => outcome.exits(1).rules("frame_frequency", "fail").says("72 Hz"),
            "skewed-ladder" => outcome.exits(1).rules("bias_level_error", "fail"),
            _ => outcome.exits(0).rules("frame_frequency", "pass").rules("pins", "pass"),
        };
    }
}

fn a_pass_states_its_scope_and_assumptions() {
    let outcome = circuit("nominal", "--vdd 4").says("pass, partial: display only");
    let outcome = outcome.says("assuming 25 °C, the 80 Hz frame setting");
    assert!(outcome.record["complete"] == false && outcome.report.contains("partial"));
    circuit("nominal", "--vdd 4 --temp 25 --frame 80").exits(0).omits("assuming");
    let dead = nominal().with("SEG5", |_, _| 0.0).numbered("CH");
    at_4v(dead).says("assuming 25 °C, no COM or SEG on CH6");
}

fn a_better_instrument_settles_more() {
    circuit("skewed-ladder", "--vdd 5").rules("dc", "not-tested").says("--accuracy");
    let skewed = circuit("skewed-ladder", "--vdd 5 --accuracy 0.1% --probe 1GΩ");
    // Its 105 mV lie within U of the limit of 100 mV.
    skewed.exits(1).rules("dc", "conditional-fail");
    let heavy = circuit("heavy-glass", "--vdd 3.3 --accuracy 0.1% --probe 1GΩ");
    // Its glass leaves 54 mV on a pixel, which the limit allows.
    heavy.exits(0).rules("dc", "pass").rules("von", "pass");
}

/// Vinka VK2C21, rev 1.3, section 6.3: 72 Hz at 4 V and 25 °C, and 52 Hz over temperature.
fn stated_conditions_pick_the_limit() {
    circuit("slow-oscillator", "--vdd 5").exits(0).says("wider house limit");
    circuit("slow-oscillator", "--vdd 4 --temp -20").exits(0).says("min 52 Hz").says("max 124 Hz");
    circuit("nominal", "--vdd 5 --frame 160").exits(1).rules("frame_frequency", "fail");
    circuit("nominal", "--vdd 4 --vlcd-step 5").exits(1).rules("vlcd_ratio", "fail");
    circuit("nominal", "--vlcd-step 5").exits(0).rules("vlcd_ratio", "not-tested");
    circuit("fast-frame", "--chip fzh1643 --vdd 5").exits(1).says("has no such mode");
    circuit("nominal", "--vdd 12").exits(2).says("check --vdd");
    circuit("nominal", "--frame 100").exits(2);
}

fn what_cannot_be_seen_is_not_judged() {
    let slow = || Pins::of("slow-oscillator");
    at_4v(slow().resampled(0.2, 1e-3)).exits(4).says("nothing was judged");
    at_4v(slow().lasting(0.01)).exits(4).says("two frames");
    at_4v(slow().dark(|_| true)).exits(4).says("the display is off");
    at_4v(slow().with("", |time, _| 2.0 + (500.0 * time).sin())).exits(4).says("not an LCD");
    at_4v(slow().only(&["SEG4", "SEG5"])).rules("frame_frequency", "not-tested");
}

fn a_wrong_supply_probe_or_time_base_is_no_bad_part() {
    circuit("nominal", "--vdd 3.3").exits(3).says("check --vdd");
    circuit("nominal", "--vdd 4 --time-unit ms").exits(3).says("wrong time base");
    circuit("nominal", "--probe 10x").exits(3).says("probe factor");
    let tenth = |prefix| nominal().with(prefix, |_, volts| volts / 10.0);
    at_4v(tenth("")).exits(3).says("--probe");
    check("--vdd 4 --probe 10x", &[tenth("").csv()]).exits(0);
    at_4v(tenth("SEG5")).exits(3).says("SEG5 is a tenth");
    at_4v(tenth("COM2")).exits(3).says("COM2 is a tenth");
}

fn a_clipped_or_ac_coupled_channel_is_no_bad_part() {
    let clipped = |prefix| at_4v(nominal().with(prefix, |_, volts| volts.min(3.2)));
    clipped("").exits(0).rules("bias_level_error", "not-tested");
    clipped("SEG5").exits(4).says("clipping hides the shape of SEG5");
    for prefix in ["", "SEG5", "COM0"] {
        let coupled = at_4v(nominal().with(prefix, |_, volts| volts - 2.0));
        coupled.exits(0).says("DC coupling").rules("dc", "not-tested");
    }
}

fn channels_that_differ_within_their_accuracy_are_no_bad_part() {
    let pins = Pins::of("eight-com-third-bias").with("COM", |_, volts| 0.98 * volts - 0.045);
    let pins = pins.with("SEG", |_, volts| 1.02 * volts + 0.045);
    check("--vdd 3.3", &[pins.csv()]).rules("pins", "pass").exits(0);
}

fn wrong_labels_are_no_bad_part() {
    let file = [nominal().only(&["COM0", "SEG5"]).numbered("CH").csv()];
    check("--map COM0=CH2 --map SEG5=CH1", &file).exits(3).says("COM0 has the waveform of a SEG");
    let coms = || nominal().only(&["COM0", "COM1", "COM2", "COM3"]);
    at_4v(coms().numbered("COM")).exits(3).says("count pins from 0");
    circuit("nominal", "--map COM1=COM2 --map COM2=COM1").exits(4).says("COM2 in slot 1");
    circuit("nominal", "--chip vk2c21d").says("vk2c21d has no SEG4");
}

fn a_broken_pin_fails_and_is_named() {
    at_4v(nominal().with("SEG5", |_, _| 0.0)).exits(1).says("SEG5 stays at 0 V");
    at_4v(nominal().with("SEG5", |_, _| 0.2)).exits(1).says("SEG5 stays at");
    at_4v(nominal().with("COM0", |_, _| 4.0)).exits(1).says("COM0 stays at 4 V");
    at_4v(nominal().with("SEG5", |time, _| 0.3 * (314.0 * time).sin())).exits(1).says("SEG5 does");
    let sound = nominal();
    let both = |time, _| (sound.volts("COM1", time) + sound.volts("COM2", time)) / 2.0;
    let joined = nominal().with("COM1", both).with("COM2", both);
    at_4v(joined).exits(1).says("COM1 and COM2 are joined");
}

fn a_logic_analyser_judges_timing_only() {
    at_4v(nominal().logic()).exits(0).rules("frame_frequency", "pass").rules("dc", "not-tested");
    at_4v(Pins::of("slow-oscillator").logic()).exits(1).rules("frame_frequency", "fail");
    at_4v(nominal().logic().with("COM2", |_, _| 0.0)).exits(1).says("no edge on COM2");
    let clock = nominal().only(&["COM0"]).with("", |time, _| (160.0 * time).floor() % 2.0);
    at_4v(clock).exits(4).says("square wave");
}

fn a_blink_at_another_rate_may_be_the_firmwares() {
    at_4v(Pins::blinking(2.0)).exits(0).rules("blink_frequency", "pass");
    at_4v(Pins::blinking(3.0)).exits(4).rules("blink_frequency", "not-tested");
}

fn a_pin_that_drops_out_fails_wherever_in_the_capture() {
    let long = || nominal().lasting(0.4);
    at_4v(long()).exits(0).omits("drops out");
    for (pin, dead) in [("COM0", 0.1..0.13), ("COM1", 0.06..0.4), ("SEG5", 0.2..0.215)] {
        let broken = long().with(pin, |time, volts| if dead.contains(&time) { 0.0 } else { volts });
        at_4v(broken).exits(1).rules("pins", "fail").says(pin);
    }
    // The whole display may pause.
    at_4v(long().dark(|time| (0.1..0.15).contains(&time))).exits(0);
}

fn logic_channels_whose_coms_are_out_of_turn_do_not_pass() {
    let sound = nominal().only(&["COM0", "COM1", "COM2", "COM3"]).lasting(0.1);
    at_4v(sound.clone().logic()).exits(0);
    let like = |pins: Pins, pin, other| pins.with(pin, |time, _| sound.volts(other, time));
    at_4v(like(sound.clone(), "COM1", "COM2").logic()).exits(4).says("COM1 and COM2 are joined");
    let swapped = like(like(sound.clone(), "COM1", "COM2"), "COM2", "COM1");
    at_4v(swapped.logic()).exits(4).says("pins are swapped");
}

/// An ideal drive at 4 V and 80 Hz, whose first half of each slot takes `share` of it, through a
/// low-pass filter. COM0 and SEG0 make a pixel that is on.
fn ideal(share: f64, tau: f64) -> File {
    let (mut text, mut volts) = ("Time [s],COM0 (V),SEG0 (V)\n".to_owned(), [0.0; 2]);
    for row in 0..20_000 {
        let slots = f64::from(row) * 7e-6 * 320.0;
        let levels = if slots % 4.0 < 1.0 { [3.0, 0.0] } else { [1.0, 0.0] };
        for (volts, level) in volts.iter_mut().zip(levels) {
            let level = if slots.fract() < share { level } else { 3.0 - level };
            *volts += (level * 4.0 / 3.0 - *volts) * (1.0 - (-7e-6 / tau).exp());
        }
        text += &format!("{:.6},{:.4},{:.4}\n", f64::from(row) * 7e-6, volts[0], volts[1]);
    }
    File::Made(text.into_bytes())
}

/// The pixel has 4 V for one slot and 4/3 V for three, so 55 % against 45 % leaves 0.2 V.
fn halves_of_unequal_length_fail_on_dc() {
    let of = |share| check("--vdd 4 --accuracy 0.1% --probe 1000MΩ", &[ideal(share, 1e-6)]);
    of(0.5).exits(0).rules("dc", "pass");
    let outcome = of(0.55).exits(1).rules("dc", "fail");
    assert_near(outcome.measurements().find(|value| value["name"] == "dc").unwrap(), 0.2, 0.005);
}

fn edges_that_leave_the_display_faint_keep_von_from_passing() {
    let of = |tau| check("--vdd 4 --accuracy 0.1% --probe 1000MΩ", &[ideal(0.5, tau)]);
    of(1e-6).rules("von", "pass").omits("slow edges");
    of(150e-6).exits(0).rules("von", "not-tested").says("slow edges");
    // No glass makes the rails this slow.
    of(300e-6).exits(4).says("to move to a rail");
}

fn a_drive_that_freezes_fails() {
    let sound = nominal().only(&["COM0", "COM1", "SEG5"]).lasting(0.3);
    let frozen = ["COM0", "COM1", "SEG5"].into_iter().fold(sound.clone(), |pins, pin| {
        pins.with(pin, |time, _| sound.volts(pin, time.min(0.2007)))
    });
    at_4v(frozen).exits(1).rules("pins", "fail").says("the drive freezes from");
}
