//! Expected values are from NXP PCF8576D, rev 15.1.

use lcdrig_sim::VlcdWiring;

use crate::socket::{Socket, VDD, assert_near, with_ack};

/// Mode-set with the display on and another command to follow, for each duty at 1/3 bias.
const STATIC: u8 = 0xC9;
const HALF: u8 = 0xCA;
const THIRD: u8 = 0xCB;
const QUARTER: u8 = 0xC8;
const HALF_BIAS: u8 = 0x04;

fn part(seed: u64) -> Socket {
    Socket::new("pcf8576d", seed, &[])
}

#[test]
fn the_waveforms_are_those_of_figures_7_to_11_and_spare_backplanes_repeat() {
    let pins = ["COM0", "COM1", "COM2", "COM3", "SEG0", "SEG1"];
    #[rustfmt::skip]
    let figures = [
        (STATIC, 0b1000_0000, 1, ["01", "01", "01", "01", "10", "01"]),
        (HALF | HALF_BIAS, 0b1011_0000, 2, ["0211", "1102", "0211", "1102", "2002", "2020"]),
        (HALF, 0b1011_0000, 3, ["0321", "2103", "0321", "2103", "3012", "3030"]),
        (THIRD, 0b1001_1000, 3, ["032121", "210321", "212103", "210321", "301212", "303012"]),
        (QUARTER, 0b1000_1100, 3, ["03212121", "21032121", "21210321", "21212103", "30121212", "30301212"]),
    ];
    for seed in 0..4 {
        for (mode, data, steps, expected) in figures {
            let mut socket = part(seed);
            socket.show(&[mode], &[data]);
            assert_eq!(socket.waveforms(&pins, expected[0].len(), steps), expected);
        }
    }
}

#[test]
fn the_rms_voltages_are_those_of_table_5() {
    for (mode, coms, on, off) in [
        (STATIC, 1, 1.0, 0.0),
        (HALF | HALF_BIAS, 2, 0.791, 0.354),
        (HALF, 2, 0.745, 0.333),
        (THIRD, 3, 0.638, 0.333),
        (QUARTER, 4, 0.577, 0.333),
    ] {
        let mut socket = part(0);
        socket.show(&[mode], &[0x80]);
        assert_eq!(socket.picture(0..2, coms), "80");
        let volts = socket.volts(&["COM0", "SEG0", "SEG1"], 10.0 / socket.hertz());
        for (seg, expected) in [(1, on), (2, off)] {
            let squares = volts[0].iter().zip(&volts[seg]).map(|(a, b)| f64::from(a - b).powi(2));
            assert_near(
                (squares.sum::<f64>() / volts[0].len() as f64).sqrt() / VDD,
                expected,
                0.01,
            );
        }
    }
}

#[test]
fn ram_fills_as_in_figure_13() {
    for (mode, coms, picture) in
        [(STATIC, 1, "8808008008"), (HALF, 2, "C40844"), (THIRD, 3, "C884A8"), (QUARTER, 4, "D256")]
    {
        let mut socket = part(1);
        socket.show(&[QUARTER], &[0; 8]);
        socket.show(&[mode], &[0b1101_0010, 0b0101_0110]);
        assert_eq!(socket.picture(0..picture.len(), coms), picture);
    }
}

#[test]
fn a_third_duty_keeps_the_bits_that_table_6_leaves_out() {
    let mut socket = part(0);
    socket.show(&[QUARTER], &[0xFF; 3]);
    socket.show(&[THIRD], &[0; 2]);
    socket.write(&[QUARTER]);
    assert_eq!(socket.picture(0..6, 4), "113113");
}

#[test]
fn data_past_the_last_address_is_for_the_next_chip() {
    for seed in 0..4 {
        let mut socket = part(seed);
        socket.show(&[QUARTER], &[0x12; 20]);
        // The sub-address counter is now 1, until device-select clears it.
        assert_eq!(socket.write_cut(&[0x00, 0xFF], &[]), [true, true, false]);
        assert_eq!(
            socket.write_cut(&[0xE0, 39, 0xAB, 0xCD], &[]),
            [true, true, true, false, false]
        );
        assert_eq!(socket.picture([0, 1, 38, 39], 4), "121A");
        // A byte that begins in chip 7 ends in chip 0.
        socket.write(&[0xE7, 39, 0x56]);
        assert_eq!(socket.picture([0, 1, 39], 4), "62A");
    }
}

#[test]
fn the_banks_are_written_and_shown_apart_at_the_two_lowest_duties_alone() {
    let mut socket = part(0);
    socket.show(&[HALF, 0xF8], &[0b1001_0000]);
    socket.show(&[0xFA], &[0b0111_0000]);
    assert_eq!(socket.picture(0..2, 2), "84");
    socket.write(&[0x79]);
    assert_eq!(socket.picture(0..2, 2), "4C");
    socket.write(&[STATIC]);
    assert_eq!(socket.picture(0..2, 1), "08");
    socket.write(&[QUARTER]);
    assert_eq!(socket.picture(0..2, 4), "97");
    socket.show(&[0xFB], &[0x81]);
    assert_eq!(socket.picture(0..2, 4), "81");
}

#[test]
fn the_blink_rates_are_the_shares_of_the_clock_in_table_8() {
    for seed in 0..3 {
        let mut socket = part(seed);
        socket.show(&[QUARTER], &[0x97]);
        let clock = 24.0 * socket.hertz();
        for (command, coms, divider, pictures) in [
            ([QUARTER, 0x71], 4, 768.0, ["00", "97"]),
            ([QUARTER, 0x76], 4, 1536.0, ["00", "97"]),
            ([HALF, 0x73], 2, 3072.0, ["00", "84"]),
            ([HALF, 0x75], 2, 768.0, ["4C", "84"]),
        ] {
            socket.write(&command);
            let (seen, hertz) = socket.blinking(coms);
            assert_eq!(seen, pictures);
            assert_near(hertz * divider / clock, 1.0, 0.03);
        }
    }
}

#[test]
fn the_outputs_follow_vlcd_above_vdd_and_rest_on_it() {
    let mut socket = part(0);
    socket.rig.load.vlcd = VlcdWiring::Supply(6.5);
    assert_near(socket.range("SEG39")[0], 6.5, 0.001);
    socket.write(&[QUARTER]);
    let [low, high] = socket.range("COM3");
    assert_near(low, 0.0, 0.001);
    assert_near(high, 6.5, 0.001);
}

#[test]
fn it_resets_below_its_reset_level_and_not_above() {
    for seed in 0..20 {
        for (dip, picture) in [(1.6, "97"), (1.0, "00")] {
            let mut socket = part(seed);
            socket.show(&[QUARTER], &[0x97]);
            socket.rig.supply(dip, 1e-4);
            socket.rig.supply(VDD, 1e-4);
            assert_eq!(socket.picture(0..2, 4), picture);
        }
    }
}

#[test]
fn it_does_not_answer_a_read() {
    let mut socket = part(0);
    assert!(socket.clock(&with_ack(0x71))[8]);
    assert!(!socket.clock(&with_ack(0x70))[8]);
}

#[test]
fn every_part_is_inside_tables_18_and_19() {
    for seed in 0..60 {
        let mut socket = part(seed);
        socket.show(&[QUARTER], &[0x00]);
        let com = socket.volts(&["COM0"], 0.02).remove(0);
        let error = |volts: &f32| (f64::from(*volts) + 0.55) % 1.1 - 0.55;
        assert!(com.iter().filter(|volts| error(volts).abs() > 0.1).count() < 3);
        for (vdd, celsius) in [(1.8, 85.0), (5.5, -40.0), (5.5, 85.0)] {
            socket.rig.load.vlcd = VlcdWiring::Supply(6.5);
            socket.rig.supply(vdd, 1e-3);
            socket.rig.set_temperature(celsius);
            assert!((1440.0..2640.0).contains(&(24.0 * socket.hertz())));
            assert!((1e-6..7e-6).contains(&socket.rig.supply_current()));
            assert!((15e-6..32e-6).contains(&socket.rig.hold("VLCD", 6.5)[1]));
        }
    }
}

#[test]
fn the_currents_and_output_resistances_are_typical_of_table_18() {
    let mut socket = part(0);
    socket.rig.supply(3.0, 1e-3);
    assert_near(socket.rig.supply_current(), 2.7e-6 + 13e-6, 3e-6);
    for (pin, ohms) in [("COM0", 1.5e3), ("SEG0", 6e3)] {
        assert_near(-0.1 / socket.rig.hold(pin, 2.9)[0] / ohms, 1.0, 0.2);
    }
}
