//! The LCD analysis, which sees only samples, reads every mode of these chips.

use lcdrig_signal::lcd::{self, Drive, FrameAnalysis, GapKind, Probe, Role, State};
use lcdrig_signal::{Analog, Channel, Timebase, Trace};
use lcdrig_sim::{Adc, VlcdWiring};

use crate::socket::{Socket, assert_near};

/// A chip, its commands, and the duty, bias and drive that they give.
type Mode = (&'static str, &'static [u8], u8, u8, Option<Drive>);

const MODES: [Mode; 11] = [
    ("pcf8576d", &[0xC9], 1, 1, None),
    ("pcf8576d", &[0xCA], 2, 3, Some(Drive::A)),
    ("pcf8576d", &[0xCE], 2, 2, Some(Drive::A)),
    ("pcf8576d", &[0xCB], 3, 3, Some(Drive::A)),
    ("pcf8576d", &[0xCF], 3, 2, Some(Drive::A)),
    ("pcf8576d", &[0xC8], 4, 3, Some(Drive::A)),
    ("pcf8576d", &[0xCC], 4, 2, Some(Drive::A)),
    ("aip31620e", &[0xC8], 4, 3, Some(Drive::A)),
    ("aip31620e", &[0xCC], 4, 2, Some(Drive::A)),
    ("aip31620e", &[0xC8, 0xA6], 4, 3, Some(Drive::B)),
    ("aip31620e", &[0xCC, 0xA6], 4, 2, Some(Drive::B)),
];

/// The first six SEGs, each with COM0 in its top bit.
const PICTURE: [u8; 6] = [0x0, 0xF, 0x8, 0x6, 0xD, 0x2];
const FINE: Adc =
    Adc { bits: 16, range: 10.0, noise: 1e-3, gain: 5e-4, offset: 1e-3, linearity: 2e-4 };
const SCOPE: Adc =
    Adc { bits: 8, range: 8.0, noise: 0.02, gain: 0.02, offset: 0.03, linearity: 0.004 };

/// A part that shows the picture, with a ladder of 3.3 V that begins at `bottom`.
fn showing((chip, commands, ..): Mode, seed: u64, bottom: f64, faults: &[&str]) -> Socket {
    let mut socket = Socket::new(chip, seed, faults);
    socket.show(&[], &[0x0F, 0x86, 0xD2]);
    socket.write(commands);
    if bottom > 0.0 {
        socket.rig.supply(3.3 + bottom, 1e-3);
        socket.rig.load.vlcd = VlcdWiring::Supply(bottom);
    }
    socket.rig.load.probe_farads = 15e-12;
    socket.rig.wait(seed as f64 * 1.7e-3);
    socket
}

fn analysed(
    socket: &mut Socket,
    pins: &str,
    adc: &Adc,
    [seconds, interval]: [f64; 2],
) -> FrameAnalysis {
    let names: Vec<String> = pins.split(' ').map(str::to_owned).collect();
    let timebase = Some(Timebase { start: 0.0, interval });
    let channels = socket.rig.record(&names, adc, interval, (seconds / interval) as usize);
    let traces: Vec<Trace> =
        channels.into_iter().map(|samples| Trace::Analog(Analog { timebase, samples })).collect();
    let probe = |(name, trace): (&String, _)| Probe { role: Role::from_name(name).unwrap(), trace };
    lcd::analyse_frames(&names.iter().zip(&traces).map(probe).collect::<Vec<_>>())
}

/// What is wrong with the analysis of a steady picture.
fn misread(found: &FrameAnalysis, (_, _, duty, bias, drive): Mode, bottom: f64) -> Option<String> {
    let summary = &found.summary;
    let mode = (summary.state, summary.duty, summary.bias, summary.drive);
    if mode != (State::Steady, Some(duty), Some(bias), drive) {
        return Some(format!("{mode:?}"));
    }
    let coms = summary.pins.iter().filter(|pin| matches!(pin.role, Role::Com(_))).count();
    if summary.pixels.len() != coms * (summary.pins.len() - coms) {
        return Some(format!("{} pixels", summary.pixels.len()));
    }
    // NXP PCF8576D, rev 15.1, section 6.9.
    let row = |com: u8| {
        [[0, 0, 0, 0], [0, 1, 0, 1], [0, 1, 2, 1], [0, 1, 2, 3]][usize::from(duty) - 1]
            [usize::from(com)]
    };
    let is_lit = |com: u8, seg: u8| PICTURE[usize::from(seg)] << row(com) & 8 != 0;
    let is_off_level = |(step, level): &(u8, &Option<lcdrig_signal::Estimate>)| {
        let expected = bottom + 3.3 * f64::from(*step) / f64::from(bias);
        level.is_none_or(|level| (level.value - expected).abs() > 0.16)
    };
    let pixel = summary.pixels.iter().find(|pixel| pixel.on != is_lit(pixel.com, pixel.seg));
    let pin = found.stretches.iter().flat_map(|one| &one.pins).find(|pin| !pin.on_levels);
    let gap = found.gaps.iter().find(|gap| gap.kind != GapKind::Brief);
    (pixel.map(|pixel| format!("COM{} x SEG{}", pixel.com, pixel.seg)))
        .or(pin.map(|pin| format!("{} is off its levels", pin.role)))
        .or(gap.map(|gap| format!("{gap:?}")))
        .or((0..).zip(&summary.levels).find(is_off_level).map(|level| format!("{level:?}")))
        .or(summary.warnings.first().map(|warning| warning.detail.clone()))
}

#[test]
fn each_mode_is_read_from_any_choice_of_pins() {
    let choices = [
        "COM0 COM1 COM2 COM3 SEG0 SEG1 SEG2 SEG3 SEG4 SEG5",
        "COM0 COM1 COM2 COM3",
        "COM0 SEG0",
        "COM0 SEG2",
        "COM2 SEG3 SEG4",
        "COM1 COM3 SEG0 SEG5",
        "COM3 SEG1",
    ];
    let mut wrong = Vec::new();
    for mode in MODES {
        for (seed, adc) in (0..4).zip([FINE, SCOPE].iter().cycle()) {
            let bottom = if mode.0 == "aip31620e" && seed > 1 { 2.0 } else { 0.0 };
            let mut socket = showing(mode, seed, bottom, &[]);
            socket.rig.load.pixel_farads = if seed == 2 { 22e-12 } else { 0.0 };
            for pins in choices {
                let found = analysed(&mut socket, pins, adc, [0.12, 2e-5]);
                let misread = misread(&found, mode, bottom);
                wrong.extend(misread.map(|what| format!("{mode:02X?} {seed} {pins}: {what}")));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn the_blink_rate_is_read_in_each_mode() {
    let mut wrong = Vec::new();
    for mode in MODES {
        for seed in 0..4 {
            let mut socket = showing(mode, seed, 0.0, &[]);
            let scans = if mode.4 == Some(Drive::B) { 2.0 } else { 1.0 };
            let (command, frames) = if mode.0 == "pcf8576d" { (0x71, 32.0) } else { (0x73, 40.0) };
            let expected = socket.hertz() * scans / frames;
            socket.write(&[command]);
            let found = analysed(&mut socket, "COM0 SEG1", &FINE, [1.7, 1e-4]);
            let is_near = |hertz: &lcdrig_signal::Estimate| {
                (hertz.value - expected).abs() < hertz.uncertainty + 0.01 * expected
            };
            let is_odd = |kind| !matches!(kind, GapKind::Brief | GapKind::Dark);
            let odd = found.gaps.iter().find(|gap| is_odd(gap.kind));
            if found.summary.blink_hz.filter(is_near).is_none() || odd.is_some() {
                wrong.push(format!("{mode:02X?} {seed}: {:?} {odd:?}", found.summary.blink_hz));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_faulty_pin_is_not_read_as_sound_in_any_mode() {
    let mut missed = Vec::new();
    for mode in MODES {
        for fault in [
            "open=SEG0",
            "open=SEG1",
            "stuck=SEG0",
            "stuck=COM3",
            "short=SEG0,SEG1",
            "short=COM0,SEG1",
        ] {
            let mut socket = showing(mode, 1, 0.0, &[fault]);
            socket.rig.load.probe_ohms = 1e7;
            let found = analysed(&mut socket, "COM0 COM3 SEG0 SEG1", &FINE, [0.12, 2e-5]);
            missed.extend(
                misread(&found, mode, 0.0).is_none().then(|| format!("{mode:02X?} {fault}")),
            );
        }
    }
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn an_unlit_pixel_at_the_middle_level_has_the_rms_that_its_figure_gives() {
    // i-core AiP31620E, 2021-07-A3, section 5.3: state A has all of the ladder for one slot of four,
    // and state B half of it for two.
    let mut socket = showing(MODES[8], 0, 0.0, &[]);
    let pixels = analysed(&mut socket, "COM0 COM1 SEG2", &FINE, [0.12, 2e-5]).summary.pixels;
    assert_near(pixels[0].rms.value, 3.3 * 0.25f64.sqrt(), 0.02);
    assert_near(pixels[1].rms.value, 3.3 * 0.125f64.sqrt(), 0.02);
}

#[test]
fn two_joined_coms_are_not_taken_for_a_com_and_its_spare() {
    for (mode, short) in [(MODES[5], "short=COM0,COM2"), (MODES[7], "short=COM1,COM3")] {
        for pixel_farads in [0.0, 22e-12] {
            let mut socket = showing(mode, 1, 0.0, &[short]);
            socket.show(&[], &[0xA0, 0xF5, 0xA0]);
            socket.rig.load.pixel_farads = pixel_farads;
            let pins = "COM0 COM1 COM2 COM3 SEG0 SEG1 SEG2 SEG3 SEG4 SEG5";
            assert_eq!(analysed(&mut socket, pins, &FINE, [0.12, 2e-5]).summary.duty, Some(4));
        }
    }
}

#[test]
fn channels_with_no_names_are_told_apart_in_each_multiplexed_mode() {
    let pins = ["COM0", "SEG0", "SEG1", "SEG4"].map(str::to_owned);
    let timebase = Some(Timebase { start: 0.0, interval: 2e-5 });
    for mode in &MODES[1..] {
        let recorded = showing(*mode, 1, 0.0, &[]).rig.record(&pins, &FINE, 2e-5, 6000);
        let channel = |samples| Channel {
            name: String::new(),
            trace: Trace::Analog(Analog { timebase, samples }),
        };
        let channels: Vec<Channel> = recorded.into_iter().map(channel).collect();
        let assigned = lcd::assign_roles(&channels.iter().collect::<Vec<_>>(), &[]);
        let roles: Vec<Role> = assigned.iter().map(|one| one.role).collect();
        assert_eq!(roles, [Role::Com(0), Role::Seg(0), Role::Seg(1), Role::Seg(2)], "{mode:02X?}");
    }
}
