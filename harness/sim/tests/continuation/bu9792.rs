//! Expected values are from i-core AiP31620E, 2021-07-A3, whose sections GN GNV1792S repeats.

use lcdrig_sim::VlcdWiring;

use crate::socket::{Socket, VDD, assert_near, with_ack};

/// Commands, each with another to follow.
const ON: u8 = 0xC8;
const ON_HALF_BIAS: u8 = 0xCC;
const LINE: u8 = 0xA2;
const FRAME: u8 = 0xA6;
const RESET: u8 = 0xEA;

fn part(seed: u64) -> Socket {
    Socket::new(["aip31620e", "gnv1792s"][seed as usize % 2], seed, &[])
}

#[test]
fn the_waveforms_are_those_of_section_5_3() {
    let pins = ["COM0", "COM3", "SEG0", "SEG1", "SEG2", "SEG3"];
    #[rustfmt::skip]
    let figures = [
        ([ON, LINE], 3, ["03212121", "21212103", "30121212", "30301212", "30301230", "30303030"]),
        ([ON, FRAME], 3, ["02223111", "22201113", "31110222", "33110022", "33130020", "33330000"]),
        ([ON_HALF_BIAS, LINE], 2, ["02111111", "11111102", "20111111", "20201111", "20201120", "20202020"]),
        ([ON_HALF_BIAS, FRAME], 2, ["01112111", "11101112", "21110111", "22110011", "22120010", "22220000"]),
    ];
    for seed in 0..4 {
        let mut socket = part(seed);
        let mut rates = Vec::new();
        for (commands, steps, expected) in figures {
            socket.show(&commands, &[0x8C, 0xDF]);
            assert_eq!(socket.waveforms(&pins, 8, steps), expected);
            rates.push(socket.hertz());
        }
        // Each figure's frame is one scan.
        assert_near(rates[0] / rates[1], 2.0, 0.01);
    }
}

#[test]
fn the_start_up_of_a_real_thermometer_lights_what_it_writes() {
    // pvvx/pvvx.github.io, CGDK2/CGDK2-2/init_i2c.txt, with a picture in place of its zeros.
    let mut socket = part(0);
    socket.write(&[0xEA, 0xBE, 0xF0, 0xFC]);
    socket.write(&[&[0xE8, 0x00][..], &[0x5A; 18]].concat());
    assert_eq!(socket.picture([0, 35], 4), "00");
    socket.write(&[0xC8]);
    assert_eq!(socket.picture([0, 35], 4), "5A");
}

#[test]
fn an_address_takes_its_top_bit_from_icset_and_is_0_past_the_end() {
    let mut socket = part(0);
    socket.show(&[ON], &[0; 18]);
    socket.write(&[0xEC, 0x01, 0x12]);
    socket.write(&[0x04, 0x34]);
    // ICSET alone moves nothing, and data may follow any command.
    socket.write(&[0x6C, 0x56]);
    socket.write(&[0xE8, 0x1F, 0x78]);
    assert_eq!(socket.picture([0, 1, 2, 3, 4, 31, 32, 33, 34, 35], 4), "3456078120");
}

#[test]
fn ram_is_written_after_four_bits_and_a_cut_command_is_dropped() {
    for seed in 0..4 {
        let mut socket = part(seed);
        socket.show(&[ON], &[0x00]);
        socket.write_cut(&[0x00], &[true; 7]);
        socket.write_cut(&[], &with_ack(0xC0)[..7]);
        assert_eq!(socket.picture(0..2, 4), "F0");
    }
}

#[test]
fn a_software_reset_clears_the_settings_and_the_pointer_and_keeps_ram() {
    let mut socket = part(0);
    socket.show(&[ON], &[0x8C, 0xDF]);
    let hertz = socket.hertz();
    socket.write(&[ON_HALF_BIAS, 0xBF, 0xF3, 0xFE, 0xEC, RESET]);
    assert_eq!(socket.picture(0..4, 4), "0000");
    socket.write(&[0x48, 0x12]);
    assert_eq!(socket.picture(0..4, 4), "12DF");
    assert_eq!(socket.blinking(4).0, ["12"]);
    assert_near(socket.hertz(), hertz, 0.05);
}

#[test]
fn all_off_wins_over_all_on_and_neither_touches_ram_or_starts_the_display() {
    let mut socket = part(0);
    socket.show(&[0xFE], &[0x5A]);
    for (command, picture) in [(0xFE, "00"), (ON, "FF"), (0xFF, "00"), (0xFD, "00"), (0xFC, "5A")] {
        socket.write(&[command]);
        assert_eq!(socket.picture(0..2, 4), picture);
    }
}

#[test]
fn the_blink_codes_rise_from_half_a_hertz() {
    for seed in 0..3 {
        let mut socket = part(seed);
        socket.show(&[ON], &[0x5A]);
        let pace = socket.hertz() / 80.0;
        for (command, expected) in [(0x71, 0.5), (0x72, 1.0), (0x73, 2.0)] {
            socket.write(&[command]);
            let (pictures, hertz) = socket.blinking(4);
            assert_eq!(pictures, ["00", "5A"]);
            assert_near(hertz / pace / expected, 1.0, 0.03);
        }
    }
}

#[test]
fn the_ladder_hangs_between_vdd_and_the_vlcd_pin() {
    let mut socket = part(0);
    socket.show(&[ON], &[0x00]);
    socket.rig.supply(5.0, 1e-3);
    socket.rig.load.vlcd = VlcdWiring::Supply(2.0);
    for (pin, expected) in [("COM0", [2.0, 5.0]), ("SEG0", [3.0, 4.0])] {
        socket.range(pin).into_iter().zip(expected).for_each(|(a, b)| assert_near(a, b, 0.02));
    }
    // Section 5.6: three resistors of 1 MΩ.
    assert_near(socket.rig.hold("VLCD", 2.0)[0], -1e-6, 0.2e-6);
}

#[test]
fn the_power_modes_draw_as_section_5_7_3_says() {
    for seed in 0..4 {
        let mut socket = part(seed);
        assert!(socket.rig.supply_current() < 1e-6);
        let mut current = |control: u8| {
            socket.write(&[ON, control]);
            socket.rig.supply_current()
        };
        let normal = current(LINE);
        for (control, share) in [(0xA0, 0.5), (0xA1, 0.67), (0xA3, 1.8)] {
            assert_near(current(control) / normal, share, 0.001);
        }
        assert!([0xBA, 0xB2, 0xAA, LINE].map(&mut current).is_sorted_by(|a, b| a < b));
        assert!(current(FRAME) < normal);
    }
}

#[test]
fn with_no_external_clock_the_scan_stops_with_dc_on_the_glass() {
    let mut socket = part(0);
    socket.show(&[ON, 0xE9], &[0xFF]);
    let ([com, com_high], [seg, _]) = (socket.range("COM0"), socket.range("SEG0"));
    assert!(com == com_high && (com - seg).abs() > 1.0);
    socket.write(&[0x68]);
    assert_eq!(socket.picture(0..2, 4), "FF");
}

#[test]
fn it_needs_a_data_hold_time_and_does_not_answer_a_read() {
    let mut socket = part(0);
    assert!(socket.clock(&with_ack(0x7D))[8]);
    for (hold, works) in [(100e-9, true), (0.0, false)] {
        socket.hold = hold;
        assert_eq!(socket.write_cut(&[], &[]), [works]);
    }
}

#[test]
fn every_part_is_inside_section_3_3() {
    for seed in 0..60 {
        let mut socket = part(seed);
        for (vdd, celsius) in [(2.5, 85.0), (5.5, -40.0), (5.5, 85.0), (VDD, 25.0)] {
            socket.rig.supply(vdd, 1e-3);
            socket.rig.set_temperature(celsius);
            socket.write(&[ON, 0xA3]);
            assert!((56.0..104.0).contains(&socket.hertz()));
            assert!(socket.rig.supply_current() < 20e-6);
            socket.write(&[0x40]);
            assert!(socket.rig.supply_current() < 5e-6);
        }
    }
}

#[test]
fn the_seed_picks_the_level_of_a_display_that_is_off() {
    let mut levels: Vec<f64> = (0..8).map(|seed| part(seed).range("COM0")[1].round()).collect();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    assert_eq!(levels, [0.0, VDD.round()]);
}
