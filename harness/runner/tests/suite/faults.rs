//! A bad part fails, and the first failure points at the cause.

use std::collections::BTreeSet;

use lcdrig_bench::drivers::sim::FAULTS;
use lcdrig_record::{RunVerdict, Verdict};

use crate::trial::{LIBRARY, first_failure, line, trial};

/// A chip, a fault, a case that it must fail, and words that the failure must have.
#[rustfmt::skip]
const CAUGHT: &[(&str, &str, &str, &str)] = &[
    ("vk2c21a", "max-vdd=5.1", "ac/shmoo", "5.5 V"),
    ("vk2c21a", "timing=t_r:2e-7", "ac/slow-edges", "t_r"),
    ("vk2c21a", "timing=t_low:2e-6", "ac/timing-margins", "t_low"),
    ("vk2c21a", "max-scl=250000", "ac/timing", "f_scl = 400 kHz"),
    ("vk2c21a", "timing=t_sp:30e-9", "ac/timing-at-high-supply", "t_sp"),
    ("vk2c21a", "drive=0.4", "dc/com-sink", "at least 250 µA"),
    ("vk2c21a", "drive=0.4", "dc/com-source", "at least 140 µA"),
    ("vk2c21a", "vih=0.8", "dc/input-levels", "v_ih"),
    ("vk2c21a", "vil=0.2", "dc/input-levels", "v_il"),
    ("fzh1643", "drive=0.4", "dc/int-sink", "INT"),
    ("fzh1643", "drive=0.4", "dc/int-source", "INT"),
    ("fzh1643", "key-ohms=1e5", "dc/key-resistors", "key_resistance"),
    ("vk2c21a", "leak=3e-6", "dc/leakage", "4 failed"),
    ("vk2c21a", "drive=0.4", "dc/sda-sink", "at least 3 mA"),
    ("vk2c21a", "open=SEG7", "dc/seg-sink", "SEG7"),
    ("vk2c21a", "stuck=SEG7", "dc/seg-source", "SEG7"),
    ("vk2c21a", "standby=40", "dc/standby-current", "at most 1 µA"),
    ("vk2c21a", "idd=3", "dc/supply-current-off", "at most 5 µA"),
    ("vk2c21a", "idd=2.0", "dc/supply-current", "at most 27 µA"),
    ("vk2c21a", "blink-stays", "display/blink-off", "the display blinks"),
    ("vk2c21a", "blink=2.0", "display/blink", "blink_frequency"),
    ("vk2c21a", "swap=COM1,COM2", "display/com-order", "COM1 is selected 2 slots after COM0"),
    ("vk2c21a", "osc=0.88", "display/frame-frequency", "72 Hz"),
    ("vk2c21a", "frame-fixed", "display/frame-setting", "at the 160 Hz setting"),
    ("vk2c21a", "weak-ladder=20", "display/glass", "von"),
    ("vk2c21a", "ladder=0.18", "display/levels", "bias_level_error"),
    ("vk2c21a", "pin-leak=COM1:3e4", "display/levels", "COM1"),
    ("vk2c21a", "weak-pin=COM1:3000", "display/glass", "COM1"),
    ("vk2c21a", "dropouts=COM1", "display/pixel-map", "COM1"),
    ("vk2c21a", "one-polarity=0.1", "display/levels", "level 2"),
    ("vk2c21a", "unequal-halves=0.1", "display/levels", "dc"),
    ("vk2c21a", "wander=0.18", "display/frame-frequency", "72 Hz to 88 Hz"),
    ("vk2c21a", "seg-skew=3e-4", "display/levels", "voff"),
    ("vk2c21a", "skips-slot", "display/modes", "changed during the capture"),
    ("vk2c21a", "bias-fixed", "display/modes", "bias"),
    ("vk2c21a", "off-lights", "display/off", "dark_rms"),
    ("vk2c21a", "off-lights", "display/blink-off", "dark_rms"),
    ("vk2c21a", "no-display", "display/off", "nothing is displayed"),
    ("vk2c21a", "short=SEG4,SEG5", "display/pixel-map", "SEG4 and SEG5 are joined"),
    ("vk2c21a", "swap=COM1,COM2", "display/pixel-map", "COM1 and COM2 are swapped"),
    ("vk2c21a", "setup-order", "display/setup-order", "the duty is 1/4, not 1/8"),
    ("vk2c23a", "steps-always", "display/vlcd-modes-separate", "DE 1, VE 0"),
    ("vk2c21a", "steps-always", "display/vlcd-modes", "DE 1, VE 0"),
    ("vk2c21a", "follower=2e5", "display/vlcd-resistor", "vlcd_ratio"),
    ("vk2c23a", "vlcd-from-vdd", "display/vlcd-separate", "VLCD above VDD"),
    ("vk2c21a", "steps-need-de", "display/vlcd-steps-on-pin", "step 1"),
    ("vk2c21a", "vlcd-step=5:0.711", "display/vlcd-steps", "step 5"),
    ("vk2c23a", "no-increment", "drivers/8051", "wrong data"),
    ("vk2c23a", "strict-bits", "drivers/arduino", "nothing is displayed"),
    ("vk2c23a", "bias-fixed", "drivers/esp32", "the bias is"),
    ("vk2c23a", "powers-up-eighth", "drivers/defaults", "the duty is 1/8, not 1/4"),
    ("vk2c21a", "asleep-ram", "drivers/esp8266", "read"),
    ("vk2c21a", "alias=0x70", "drivers/espressif", "0x70"),
    ("vk2c21a", "empty-transfer", "drivers/linux-vk2c21", "not acknowledged"),
    ("vk2c21a", "bus-timeout=5e-3", "drivers/slow-bit-bang", "not acknowledged"),
    ("fzh1643", "asleep-ram", "drivers/stm32", "read"),
    ("fzh1643", "no-restart", "drivers/vehicle", "not acknowledged"),
    ("fzh1643", "no-key-clear", "keys/clear-on-read", "second_read"),
    ("fzh1643", "scan-fixed", "keys/default-scan-period", "scan_window_error"),
    ("fzh1643", "no-debounce", "keys/debounce", "key 5 registered"),
    ("fzh1643", "key-dead=15", "keys/each-eighth", "key 15 did not register"),
    ("fzh1643", "key-dead=19", "keys/each", "key 19 did not register"),
    ("fzh1643", "flag-stuck", "keys/flag", "flag_after_three_bytes"),
    ("fzh1643", "int-inverted", "keys/int", "int_at_rest"),
    ("fzh1643", "key-dead=9", "keys/read-wrap", "key 9 did not register"),
    ("fzh1643", "scan-fixed", "keys/scan-period", "scan_window_error"),
    ("fzh1643", "one-key", "keys/several", "key 1 did not register"),
    ("vk2c21a", "off-time=0.15", "power/brown-out", "dark_after_reset"),
    ("vk2c21a", "retention=2.7", "power/dip", "refused"),
    ("vk2c21a", "other-vlcd-default", "power/on-shared-pin", "expected segment"),
    ("vk2c21a", "powers-up-on", "power/on-state", "the display runs"),
    ("vk2c21a", "start-up=1.5e-3", "power/ready-margin", "t_ready"),
    ("vk2c21a", "off-time=0.03", "power/reset-margins", "t_off"),
    ("vk2c21a", "start-up=1.5e-3", "power/reset-timing", "t_ready"),
    ("vk2c21a", "slew=200", "power/reset-timing", "slew"),
    ("tm16c21", "reset-below=0.05", "power/reset-timing", "v_bot"),
    ("tm16c21", "ramp=1.5e-3", "power/reset-timing", "t_ramp"),
    ("vk2c21a", "freeze=7", "power/soak", "round 4"),
    ("vk2c21a", "min-vdd=2.7", "power/supply-range", "2.4 V"),
    ("vk2c21a", "needs-pulse", "protocol/address", "not acknowledged"),
    ("fzh1643", "chains-commands", "protocol/chained-commands-one-byte", "display_after_chained_off"),
    ("tm16c21", "chains-commands", "protocol/chained-commands", "display_after_chained_off"),
    ("vk2c21a", "takes-cut-byte", "protocol/cut-command", "nothing is displayed"),
    ("vk2c21a", "bus-lock", "protocol/cut-read", "SDA stayed low"),
    ("vk2c21a", "takes-cut-byte", "protocol/cut-write", "RAM address 1"),
    ("vk2c21a", "bits-blink", "protocol/dont-care-bits", "display"),
    ("vk2c21a", "strict-bits", "protocol/dont-care-bits", "nothing is displayed"),
    ("tm16c21", "whole-bytes", "protocol/nibble-writes", "expected F0"),
    ("vk2c21a", "ram-bit=3.5", "protocol/pointer-past-end", "RAM address"),
    ("ht16c21", "wide-pointer", "protocol/pointer-width", "expected 5A"),
    ("vk2c21a", "mode-clears", "protocol/ram-retention", "ram_after_mode_change"),
    ("vk2c21a", "standby-clears", "protocol/ram-retention", "ram_after_standby"),
    ("vk2c21a", "ram-bit=3.5", "protocol/ram", "(bit 5)"),
    ("vk2c21a", "pointer-lost", "protocol/read-styles", "read_after_stop"),
    ("vk2c21a", "no-restart", "protocol/read-styles", "read_after_restart"),
    ("fzh1643", "no-wrap", "protocol/read-wrap-one-byte", "read_across_wrap"),
    ("vk2c21a", "no-wrap", "protocol/read-wrap", "read_across_wrap"),
    ("vk2c21a", "needs-pulse", "protocol/stop-pulse", "not acknowledged"),
    ("fzh1643", "undefined-command", "protocol/undefined-commands-one-byte", "nothing is displayed"),
    ("vk2c21a", "undefined-command", "protocol/undefined-commands", "nothing is displayed"),
    ("vk2c21a", "no-wrap", "protocol/write-wrap", "ram_after_wrap"),
    ("vk2c21a", "alias=0x39", "protocol/wrong-address", "0x39"),
    ("vk2c21a", "tempco=-0.01", "temperature/corners", "-40 °C"),
    ("vk2c21a", "max-temp=70", "temperature/standby-current", "85 °C"),
    // The chips that cannot be read.
    ("pcf8576d", "answers-reads", "protocol/address-write-only", "was acknowledged"),
    ("aip31620e", "answers-reads", "protocol/address-write-only", "was acknowledged"),
    ("pcf8576d", "no-continuation", "protocol/continuation", "refused"),
    ("aip31620e", "always-continues", "protocol/continuation", "data_after_other_command"),
    ("aip31620e", "no-restart", "protocol/restart-write-only", "refused"),
    ("aip31620e", "takes-cut-byte", "protocol/cut-command-continued", "nothing is displayed"),
    ("aip31620e", "takes-cut-byte", "protocol/cut-write", "nothing is displayed"),
    ("pcf8576d", "strict-bits", "protocol/unused-codes-pcf8576", "nothing is displayed"),
    ("pcf8576d", "undefined-command", "protocol/unused-codes-pcf8576", "nothing is displayed"),
    ("aip31620e", "bits-blink", "protocol/unused-codes-bu9792", "74"),
    ("aip31620e", "undefined-command", "protocol/unused-codes-bu9792", "nothing is displayed"),
    ("pcf8576d", "acks-all", "protocol/subaddress", "last byte was acknowledged"),
    ("pcf8576d", "subaddress=1", "protocol/subaddress", "refused"),
    ("pcf8576d", "ignores-subaddress", "protocol/write-past-end", "last byte was acknowledged"),
    ("aip31620e", "no-high-address", "protocol/high-address", "SEG33"),
    ("aip31620e", "high-address-at-once", "protocol/high-address", "ram_with_no_new_address"),
    ("aip31620e", "no-address-check", "protocol/high-address", "ram_after_address_0x24"),
    ("aip31620e", "whole-bytes", "protocol/nibble-writes-write-only", "SEG0"),
    ("aip31620e", "no-soft-reset", "protocol/software-reset", "dark_after_reset"),
    ("aip31620e", "reset-clears-ram", "protocol/software-reset", "wrong data"),
    ("aip31620e", "reset-keeps-pointer", "protocol/software-reset", "SEG0"),
    ("aip31620e", "no-wrap", "protocol/write-wrap", "ram_after_wrap"),
    ("pcf8576d", "ram-bit=3.2", "protocol/ram", "RAM address 3, bit 2"),
    ("pcf8576d", "step-fixed", "protocol/ram", "static"),
    ("pcf8576d", "clears-ninth-bit", "protocol/ram", "the pixel of COM2"),
    ("gnv1792s", "standby-clears", "protocol/ram-retention", "ram_after_standby"),
    ("pcf8576d", "alias=0x39", "protocol/wrong-address", "0x39"),
    ("pcf8576d", "duty-fixed", "display/static", "expected static"),
    ("pcf8576d", "spare-coms-idle", "display/spare-coms", "no edge on COM3"),
    ("pcf8576d", "no-input-bank", "display/banks", "second_bank_written"),
    ("pcf8576d", "no-output-bank", "display/banks", "second_bank_shown"),
    ("pcf8576d", "banks-always", "display/banks", "1/3"),
    ("pcf8576d", "powers-up-with=0xF9", "display/banks", "first_bank"),
    ("pcf8576d", "no-bank-blink", "display/bank-blink", "bank 1 is never shown"),
    ("aip31620e", "no-all-on", "display/all-pixels", "all on"),
    ("aip31620e", "no-all-off", "display/all-pixels", "all off"),
    ("aip31620e", "all-on-wins", "display/all-pixels", "both bits"),
    ("aip31620e", "all-on-fills-ram", "display/all-pixels", "RAM again"),
    ("aip31620e", "all-on-wakes", "display/all-pixels", "the display runs"),
    ("aip31620e", "inversion-fixed", "display/inversion", "expected B"),
    ("aip31620e", "ladder=0.3", "display/power-modes", "bias_level_error"),
    ("aip31620e", "vlcd-from-vss", "display/vlcd-raised", "vlcd_ratio"),
    ("pcf8576d", "vlcd-from-vdd", "display/vlcd-range", "VLCD above VDD"),
    ("pcf8576d", "max-vlcd=5.0", "display/vlcd-range", "VLCD above VDD"),
    ("aip31620e", "blink-order", "display/blink", "blink_frequency"),
    ("aip31620e", "blink-stays", "display/blink-off", "the display blinks"),
    ("aip31620e", "bias-fixed", "display/modes", "expected 1/2"),
    ("pcf8576d", "output-offset=SEG7:0.15", "dc/output-levels", "SEG7"),
    ("pcf8576d", "idd=8", "dc/logic-current", "12 µA"),
    ("pcf8576d", "lcd-current=4", "dc/supply-current", "44 µA"),
    ("pcf8576d", "lcd-current=4", "dc/logic-current", "µA"),
    ("aip31620e", "power-fixed", "dc/power-modes", "µA"),
    ("aip31620e", "saving-current=8", "dc/supply-current-saving", "20 µA"),
    ("aip31620e", "standby=40", "dc/standby-current", "5 µA"),
    ("pcf8576d", "off-at-vss", "power/on-level", "rest_level"),
    ("aip31620e", "powers-up-with=0xF1", "power/on-state-write-only", "no_blink"),
    ("pcf8576d", "por=0.8", "power/reset-timing", "v_bot"),
    ("pcf8576d", "por=1.9", "power/dip", "nothing is displayed"),
    ("aip31620e", "inversion-fixed", "drivers/thermometer", "frame inversion is type B"),
    ("aip31620e", "timing=t_hd_dat:120e-9", "ac/timing", "t_hd_dat"),
    ("pcf8576d", "timing=t_su_dat:120e-9", "ac/timing-margins", "t_su_dat"),
    ("pcf8576d", "max-scl=250000", "ac/shmoo", "300 kHz"),
];

#[test]
fn each_fault_fails_its_case_in_the_right_words() {
    let mut missed = Vec::new();
    for (chip, fault, case, words) in CAUGHT {
        let run = trial(chip).fault(fault).case(case).run();
        let failures = run.measurements().filter(|(_, value)| value.verdict == Verdict::Fail);
        let failures: Vec<String> = failures.map(|(_, value)| line(value)).collect();
        if run.verdict != RunVerdict::Fail || !failures.iter().any(|text| text.contains(words)) {
            missed.push(format!("{chip} {fault} {case}: {} {:?}", run.verdict, failures.first()));
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn every_case_and_every_fault_has_been_seen_to_fail() {
    let seen: BTreeSet<&str> = CAUGHT.iter().map(|row| row.2).collect();
    assert_eq!(seen, LIBRARY.cases().map(|case| case.id.as_str()).collect());

    let mut used: BTreeSet<&str> =
        CAUGHT.iter().filter_map(|row| row.1.split('=').next()).collect();
    // Two are no fault of the part, and the last stops a run before its first case.
    used.extend(["no-pulse", "bench-drift", "address"]);
    assert_eq!(used, FAULTS.iter().map(|fault| fault.name()).collect());
}

#[test]
fn a_whole_run_opens_with_the_cause() {
    for (fault, words) in [
        ("osc=1.13", "frame_frequency [frame.80 Hz] is 90."),
        ("osc=1.6", "frame_frequency"),
        ("stuck=SEG7", "SEG7 stays at 0 V"),
        ("short=SEG4,SEG5", "SEG4 and SEG5 are joined"),
        ("swap=SEG4,SEG5", "SEG4 and SEG5 are swapped"),
        ("ram-bit=3.5", "RAM address 3"),
        ("ladder=0.18", "bias_level_error"),
        ("max-scl=250000", "f_scl"),
        ("no-increment", "RAM address"),
        ("address=0x39", "answers at 0x39"),
    ] {
        let failure = first_failure(&trial("vk2c21a").fault(fault).run());
        assert!(failure.contains(words), "{fault}: {failure}");
    }
}

#[test]
fn each_bus_time_that_is_just_beyond_its_limit_is_named() {
    // Vinka VK2C21, rev 1.3, section 6.3, each missed by about 5 %.
    for beyond in [
        "t_low:1.37e-6",
        "t_high:0.63e-6",
        "t_buf:1.37e-6",
        "t_hd_sta:0.63e-6",
        "t_su_sta:0.63e-6",
        "t_su_sto:0.63e-6",
        "t_su_dat:105e-9",
        "t_hd_dat:5e-9",
        "t_aa:0.95e-6",
        "t_sp:47e-9",
        "t_r:0.285e-6",
        "t_f:0.285e-6",
    ] {
        let part = trial("vk2c21a").fault(&format!("timing={beyond}"));
        let run = part.case("ac/timing").case("ac/slow-edges").run();
        let name = format!("works_at_{} ", beyond.split(':').next().unwrap());
        let named = run
            .measurements()
            .any(|(_, value)| value.verdict == Verdict::Fail && line(value).contains(&name));
        assert!(named, "{beyond}: {}", run.verdict);
    }
}

#[test]
fn another_chip_in_the_socket_fails() {
    for (socket, words) in
        [("tm16c21", "refused"), ("vk2c21b", "SEG8"), ("vk2c23a", "answers at 0x3E")]
    {
        let failure = first_failure(&trial("vk2c21a").socket(Some(socket)).run());
        assert!(failure.contains(words), "{socket}: {failure}");
    }
    // Even silicon that does without the SCL pulse needs longer for a reset.
    let run = trial("vk2c21a").socket(Some("tm16c21")).fault("no-pulse").run();
    assert!(
        run.cases
            .iter()
            .any(|case| case.id == "power/reset-timing" && case.verdict == Verdict::Fail)
    );
}

#[test]
fn the_verdict_goes_from_pass_through_conditional_to_fail_at_88_hz() {
    for seed in 0..3 {
        let verdicts: Vec<(f64, Verdict)> = (-12..=12)
            .map(|step| {
                let factor = 1.1 + f64::from(step) * 2e-4;
                let run = trial("vk2c21a")
                    .seed(seed)
                    .fault(&format!("osc={factor}"))
                    .case("frame-frequency")
                    .run();
                (80.0 * factor, run.cases[0].verdict)
            })
            .collect();
        // Each capture has its own uncertainty, so two verdicts may take turns where they meet.
        let mut order: Vec<Verdict> = Vec::new();
        for (_, verdict) in &verdicts {
            if !order.iter().rev().take(2).any(|recent| recent == verdict) {
                order.push(*verdict);
            }
        }
        use Verdict::*;
        assert_eq!(order, [Pass, ConditionalPass, ConditionalFail, Fail], "{verdicts:?}");
        assert!(
            verdicts
                .iter()
                .all(|(hertz, verdict)| *verdict != if *hertz > 88.0 { Pass } else { Fail })
        );
    }
}

#[test]
fn an_oscillator_at_half_speed_fails_on_a_cheap_bench_too() {
    let run = trial("vk2c21a").board("sim-scope").fault("osc=0.5").run();
    assert!(first_failure(&run).contains("frame_frequency"));
}

#[test]
fn a_logic_analyser_names_a_dead_joined_or_swapped_com() {
    for (fault, words) in [
        ("stuck=COM0", "no edge on COM0"),
        ("open=COM3", "no edge on COM3"),
        ("short=COM1,COM2", "COM1 and COM2 are joined"),
        ("swap=COM0,COM3", "swapped"),
    ] {
        let failure = first_failure(
            &trial("vk2c21a").board("pi-sigrok").fault(fault).case("com-order").run(),
        );
        assert!(failure.contains(words), "{fault}: {failure}");
    }
}

#[test]
fn a_fault_that_does_not_apply_is_refused() {
    assert!(trial("vk2c21a").fault("osc=1.2").fault("osc=1").bench().is_err());
    for (chip, fault) in [
        ("vk2c21a", "key-dead=7"),
        ("fzh1643", "blink=2"),
        ("fzh1643", "vlcd-step=5:0.7"),
        ("vk2c21d", "open=SEG7"),
        ("vk2c21a", "ram-bit=16.0"),
        ("vk2c21a", "swap=COM4,SEG0"),
        ("vk2c21a", "osc=nan"),
        ("vk2c21a", "no-wrap=1"),
    ] {
        assert!(trial(chip).fault(fault).bench().is_err(), "{chip} took {fault}");
    }
}
