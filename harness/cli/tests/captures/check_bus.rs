//! `lcdrig check` on a bus alone.

use lcdrig_outside::{Need, Trial, trials};

use crate::command::{File, answers, check};
use crate::master::{Bus, SCL, SDA};

pub fn tests() -> Vec<Trial> {
    let mut tests = trials![[Need::Corpus];
        a_real_bus_is_judged_and_the_chip_is_not,
        a_coarse_capture_settles_nothing,
        no_export_has_anything_to_judge,
        levels_that_contradict_the_supply_do_not_pass,
    ];
    tests.extend(trials![[];
        a_fast_clock_fails_the_bus_and_not_the_part,
        an_address_that_nothing_answers_is_an_error,
        a_refused_byte_fails_the_part_once_it_has_answered,
        ram_must_read_back_as_written,
        another_device_at_the_address_does_not_pass_for_the_chip,
        habits_that_the_datasheet_rules_out_are_pointed_out,
        an_ack_that_gets_only_half_way_does_not_pass,
        answers_that_were_sampled_too_slowly_to_decode_are_not_judged,
    ]);
    tests
}

fn tek() -> [File; 1] {
    ["i2c/tek_i2c_ds1307.csv".into()]
}

fn a_real_bus_is_judged_and_the_chip_is_not() {
    let outcome = check("--vdd 5 --map SCL=CH2 --map SDA=CH1", &tek()).exits(0);
    let outcome =
        outcome.says("never addressed").says("vk2c21a: not tested: the capture never addresses");
    let outcome = outcome.rules("f_scl", "pass").rules("t_r", "pass").rules("t_f", "pass");
    assert!(outcome.measurements().all(|value| value["about"] == "bus"));
    assert!(outcome.record["complete"] == false && outcome.record["coverage"]["rows_tested"] == 0);
    assert!(outcome.report.contains("never addressed") && outcome.report.contains("<svg"));
}

fn a_coarse_capture_settles_nothing() {
    // Two samples a clock; five at 400 kHz; and a file with no time base.
    for file in ["rtc_ds1307_200khz.sr", "ssd1306-i2c.sr", "rtc_ds1307_200khz_no_samplerate.sr"] {
        let outcome = check("--vdd 5", &[File::Corpus(format!("i2c/{file}"))]);
        let outcome = outcome.exits(4).says("nothing was judged").rules("t_low", "not-tested");
        assert!(outcome.measurements().all(|value| value["verdict"] == "not-tested"));
    }
}

fn no_export_has_anything_to_judge() {
    for file in answers("exports").keys() {
        check("--vdd 5", &[File::Corpus(format!("exports/{file}"))]).exits(4).says("--map");
    }
}

fn levels_that_contradict_the_supply_do_not_pass() {
    check("--vdd 3.3", &tek()).exits(4).says("above the supply").rules("v_ih", "not-tested");
    check("--vdd 5 --probe 0.1x", &tek()).exits(4).says("probe factor");
    check("--vdd 5 --probe 0.5x", &tek()).exits(1).rules("v_ih", "fail");
    check("", &tek()).exits(0).says("needs --vdd").says("assuming 25 °C, VDD of at least 3 V");
}

/// Vinka VK2C21, rev 1.3, section 6.3: 400 kHz and a low time of 1.3 µs, from 3 V.
fn a_fast_clock_fails_the_bus_and_not_the_part() {
    let at = |hertz, vdd: &str| {
        check(&format!("{vdd} --rate 100MHz"), &[Bus::clocked_at(hertz).send("70 84 03").vcd()])
    };
    at(350e3, "--vdd 3.3").exits(0).rules("f_scl", "pass");
    at(350e3, "--vdd 2.5").exits(1).rules("f_scl", "fail");
    at(400e3, "--vdd 3.3").exits(1).rules("f_scl", "pass").rules("t_low", "fail");
    at(470e3, "--vdd 3.3").exits(1).rules("ack", "pass").says("the bus, not the part");
}

fn an_address_that_nothing_answers_is_an_error() {
    check("", &[Bus::of("70-, 70-").vcd()]).exits(3).says("0x38 is never acknowledged");
    check("", &[Bus::of("E0-, E0-").vcd()]).exits(3).says("it sends the byte 0xE0");
    let scan: Vec<String> = (0x30..0x40).map(|address| format!("{:X}-", 2 * address)).collect();
    check("", &[Bus::of(&scan.join(",")).vcd()]).exits(0).says("never addressed");
}

fn a_refused_byte_fails_the_part_once_it_has_answered() {
    let of = |transfers| check("--vdd 5", &[Bus::of(transfers).vcd()]);
    of("70 84 03-").exits(1).rules("ack", "fail");
    of("70 84-").exits(1).rules("ack", "fail");
    of("70 84 03, 70-, 70 84 03").exits(1).rules("ack", "fail");
    of("70 84- 03 86 00").exits(1).rules("ack", "fail");
    of("70-, 70 84 03").exits(0).says("in reset until its first ACK");
    of("70 84 03, 70 90- 00-, 70 84 03 86-").exits(0).rules("ack", "pass");
}

fn ram_must_read_back_as_written() {
    let of =
        |chip, rest| check(chip, &[Bus::of(&format!("70 82 00, 70 80 00 12 34, {rest}")).vcd()]);
    of("", "70 80 00, 71 12 34-").exits(0).rules("read", "pass");
    of("", "70 80 00, 71 12 35-").exits(1).says("RAM address 1 reads 35, not 34");
    // Titan Micro TM16C21, section 9.6: four bits are enough for a write.
    of("--chip tm16c21", "70 80 01 5, 70 80 00, 71 12 54-").exits(0).says("1 bytes read back");
}

fn another_device_at_the_address_does_not_pass_for_the_chip() {
    // An AHT20 humidity sensor is at 0x38 too.
    let outcome = check("", &[Bus::of("70 AC 33 00, 71 1C 65 B4 25 CD 26-").vcd()]);
    outcome.says("may be another device").says("only the bus was judged");
}

fn habits_that_the_datasheet_rules_out_are_pointed_out() {
    let bus = [Bus::of("70 84 03 86 00, 70 90 00").vcd()];
    check("", &bus).says("does not have: 0x90").says("transfer of its own").says("pull SCL low");
    check("--chip tm16c21", &bus).says("does not pull SCL low after each STOP");
}

/// A scope's view of a bus at 3.3 V, on which SDA gets no lower than `floor` gives for each time.
fn sampled(bus: &Bus, interval: f64, rows: u32, floor: impl Fn(f64) -> f64) -> [File; 1] {
    let row = |row| {
        let time = f64::from(row) * interval;
        let [scl, sda] = [SCL, SDA].map(|line| 3.3 * f64::from(bus.level(line, time)));
        format!("{time:.9},{scl},{}\n", sda.max(floor(time)))
    };
    let rows: String = (0..rows).map(row).collect();
    [File::Made(format!("Time [s],SCL (V),SDA (V)\n{rows}").into_bytes())]
}

fn an_ack_that_gets_only_half_way_does_not_pass() {
    // The ninth clock of the address is from 205 µs to 215 µs, and a high bit follows it.
    let bus = Bus::of("70 84 03, 70 86 00");
    let with_ack_at = |volts| {
        let floor = |time| if (206e-6..217e-6).contains(&time) { volts } else { 0.0 };
        check("--vdd 3.3", &sampled(&bus, 50e-9, 16_000, floor))
    };
    with_ack_at(0.3).exits(0).rules("v_il", "pass");
    let weak = with_ack_at(1.4).rules("v_il", "not-tested").omits("the bus, not the part");
    assert_ne!(weak.says("cannot pull it low").record["verdict"], "pass");
}

fn answers_that_were_sampled_too_slowly_to_decode_are_not_judged() {
    let bus = Bus::clocked_at(560e3).send(&["70 84 03"; 8].join(","));
    let outcome =
        check("--vdd 3.3 --map SCL=SCL --map SDA=SDA", &sampled(&bus, 1e-6, 700, |_| 0.0));
    outcome.exits(4).says("miss some clocks").omits("hazards");
}
