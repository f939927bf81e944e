//! The binary files of oscilloscopes.

use lcdrig_signal::Trace;
use lcdrig_signal::capture::{self, ErrorKind};
use proptest::collection::vec;
use proptest::prelude::*;

use super::{assert_sound, config, damaged, damages, is_noted, read, volts, with_files};

/// Every file holds its codes 2 µs apart, and a code stands for `code * GAIN + OFFSET` volts.
const INTERVAL: f64 = 2e-6;
const GAIN: f64 = 0.04;
const OFFSET: f64 = 1.5;

/// A header of zeros but for some fields.
fn header(length: usize, fields: &[(usize, &[u8])]) -> Vec<u8> {
    fields.iter().fold(vec![0; length], |bytes, (at, field)| patched(bytes, *at, field))
}

fn patched(mut bytes: Vec<u8>, at: usize, field: &[u8]) -> Vec<u8> {
    bytes[at..at + field.len()].copy_from_slice(field);
    bytes
}

fn word(value: usize) -> [u8; 4] {
    (value as u32).to_le_bytes()
}

fn expected(codes: &[i8]) -> Vec<f32> {
    codes.iter().map(|&code| (f64::from(code) * GAIN + OFFSET) as f32).collect()
}

/// One waveform. Each buffer has a type, the bytes in a sample, and its samples.
fn keysight(cookie: &[u8], label: &str, buffers: &[(u8, usize, Vec<u8>)]) -> Vec<u8> {
    let short = if cookie.ends_with(b"03") { 16 } else { 12 };
    let mut file = header(short, &[(0, cookie), (short - 4, &word(1))]);
    let count = word(buffers[0].2.len() / buffers[0].1);
    file.extend(header(
        140,
        &[
            (0, &word(140)),
            (8, &word(buffers.len())),
            (12, &count),
            (32, &INTERVAL.to_le_bytes()),
            (48, &[2]),
            (52, &[1]),
            (112, label.as_bytes()),
        ],
    ));
    for (kind, width, bytes) in buffers {
        file.extend(header(
            short,
            &[(0, &word(short)), (4, &[*kind]), (6, &[*width as u8]), (8, &word(bytes.len()))],
        ));
        file.extend(bytes);
    }
    file
}

fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// CH2 holds the codes, beside a CH1 and a CH4 that stay at one code.
fn rigol_z(codes: &[i8]) -> Vec<u8> {
    let mut file = header(
        300,
        &[
            (0, b"\x01\xff\xff\xff\xa6\xa5\x38"),
            (84, &[0xd8]),
            (88, &[0b1011]),
            (116, &word(4 * codes.len())),
            (120, &5e-4f32.to_le_bytes()),
            (260, &word(300)),
        ],
    );
    for channel in 0..4 {
        file = patched(file, 132 + 28 * channel, &floats(&[20.0 * GAIN as f32, -OFFSET as f32]));
        file[141 + 28 * channel] = 2;
    }
    file.extend(codes.iter().flat_map(|&code| [1, 2, 107u8.wrapping_add_signed(code), 3]));
    file
}

/// A DHO1000 with 10:1 probes. CH3 holds the codes, beside a CH1 that stays at one code.
fn rigol_dho(codes: &[i8], divisions: f64) -> Vec<u8> {
    let block = |number: u8, version: u8, fields: Vec<u8>| {
        let length = [fields.len() as u8, 0];
        [&[number, 0, version, 0][..], &length, &length, &length, &[0, 0], &fields].concat()
    };
    let nanovolts = |volts: f64| ((volts * 1e8).round() as i64).to_le_bytes();
    let channel = |on| {
        header(
            88,
            &[(0, &[on]), (1, &nanovolts(75.0 * GAIN)), (38, &nanovolts(-OFFSET)), (60, &[20])],
        )
    };
    let division = (codes.len() as f64 * INTERVAL / divisions * 1e15) as i64;
    let horizontal = block(10, 5, header(92, &[(22, &division.to_le_bytes())]));
    let blocks =
        [block(3, 9, channel(1)), block(2, 9, channel(0)), block(1, 9, channel(1)), horizontal]
            .concat();
    let top = header(24, &[(0, &[2]), (8, &word(blocks.len() + 8)), (20, &word(blocks.len()))]);
    let data =
        header(64, &[(24, &word(2 * codes.len())), (40, &word(200)), (48, &word(codes.len()))]);
    let samples = codes.iter().flat_map(|&code| [7, (32768 + 100 * i32::from(code)) as u16]);
    [top, blocks, data, samples.flat_map(u16::to_le_bytes).collect()].concat()
}

fn tek_isf(codes: &[i8], preamble: &str) -> Vec<u8> {
    let bytes: Vec<u8> =
        codes.iter().flat_map(|&code| (4 * i16::from(code) + 100).to_be_bytes()).collect();
    let length = bytes.len().to_string();
    [format!("{preamble} #{}{length}", length.len()).as_bytes(), &bytes].concat()
}

const LONG_PREAMBLE: &str = ":WFMPRE:BYT_NR 2;BN_FMT RI;BYT_OR MSB;WFID \"Ch2, DC coupling\";PT_FMT Y;XUNIT \"s\";\
    XINCR 2.0E-6;XZERO 0;PT_OFF 0;YUNIT \"V\";YMULT 10.0E-3;YOFF 100;YZERO 1.5;:CURVE";
const SHORT_PREAMBLE: &str =
    ":WFMP:BYT_N 2;BN_F RI;BYT_O MSB;PT_F Y;XIN 2.0E-6;XZE 0;YMU 10.0E-3;YOF 100;YZE 1.5;:CURV";

fn tek_wfm(codes: &[i8], version: u8, big_endian: bool) -> Vec<u8> {
    let ordered = |bytes: &[u8]| -> Vec<u8> {
        if big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() }
    };
    let (values, times, curve) =
        [(166, 478, 790), (168, 480, 792), (168, 488, 808)][usize::from(version) - 1];
    let (number, double) =
        (|value| ordered(&word(value)), |value: f64| ordered(&value.to_le_bytes()));
    let order = [if big_endian { 0xf0 } else { 0x0f }; 2];
    let end = 8 + 2 * codes.len();
    let mut file = header(
        curve + 30,
        &[
            (0, &order),
            (2, b":WFM#00"),
            (9, &[b'0' + version]),
            (15, &[2]),
            (16, &number(curve + 30)),
            (122, &number(2)),
            (values, &double(GAIN)),
            (values + 8, &double(OFFSET)),
            (values + 20, b"V"),
            (times, &double(INTERVAL)),
            (curve + 14, &number(8)),
            (curve + 18, &number(end)),
            (curve + 26, &number(end + 8)),
        ],
    );
    let padded = [&[99; 4], codes, &[99; 4]].concat();
    file.extend(padded.iter().flat_map(|&code| ordered(&i16::from(code).to_le_bytes())));
    file
}

fn lecroy(codes: &[i8]) -> Vec<u8> {
    let count = word(codes.len());
    let descriptor = header(
        346,
        &[
            (0, b"WAVEDESC"),
            (16, b"LECROY_2_3"),
            (34, &[1]),
            (36, &word(346)),
            (40, &word(5)),
            (60, &count),
            (116, &count),
            (128, &word(codes.len() - 1)),
            (156, &floats(&[GAIN as f32, -OFFSET as f32])),
            (176, &floats(&[INTERVAL as f32])),
            (196, b"V"),
            (244, b"S"),
            (344, &[1]),
        ],
    );
    [
        &b"#9000000000"[..],
        &descriptor,
        b"notes",
        &codes.iter().map(|&code| code as u8).collect::<Vec<_>>(),
    ]
    .concat()
}

/// C2 holds the codes, through a 10:1 probe. The offsets are those of Siglent's manual.
fn siglent(codes: &[i8], version: Option<u8>) -> Vec<u8> {
    let milli = |value: f64| [&(value * 1e3).to_le_bytes()[..], &word(7)].concat();
    let (scale, shift, rate) = (milli(2.5 * GAIN), milli(-OFFSET / 10.0), milli(1.0 / INTERVAL));
    let (count, probe) = (word(codes.len()), 10f64.to_le_bytes());
    let Some(version) = version else {
        let top = header(
            0x800,
            &[
                (4, &[1]),
                (0x20, &scale),
                (0x60, &shift),
                (0xd4, &milli(1e-3)),
                (0xf4, &count),
                (0xf8, &rate),
                (0x124, &probe),
            ],
        );
        return [top, codes.iter().map(|&code| 128u8.wrapping_add_signed(code)).collect()].concat();
    };
    let (by, length) = if version == 4 { (4, 0x1000) } else { (0, 0x800) };
    let top = header(
        length,
        &[
            (0, &[version]),
            (4, &word(0x400 * by)),
            (by + 8, &[1]),
            (by + 0x3c, &scale),
            (by + 0x4c, &[1]),
            (by + 0xdc, &shift),
            (by + 0x198, &milli(1e-3)),
            (by + 0x1e8, &count),
            (by + 0x1ec, &rate),
            (by + 0x248, &probe),
            (by + 0x260, &[1]),
            (by + 0x268, &[10]),
            (by + 0x270, &word(2500)),
        ],
    );
    let samples =
        codes.iter().flat_map(|&code| ((32768 + 100 * i32::from(code)) as u16).to_le_bytes());
    [top, samples.collect()].concat()
}

/// Each format's name, the channel that holds the codes, and the file.
fn files(codes: &[i8]) -> Vec<(&'static str, &'static str, Vec<u8>)> {
    let buffer = [(1, 4, floats(&expected(codes)))];
    vec![
        ("keysight-bin", "2", keysight(b"AG10", "2", &buffer)),
        ("rigol-bin", "CH1", keysight(b"RG01", "", &buffer)),
        ("rigol-bin", "CH2", keysight(b"RG03", "CH2", &buffer)),
        ("rigol-wfm", "CH2", rigol_z(codes)),
        ("rigol-dho-wfm", "CH3", rigol_dho(codes, 12.0)),
        ("tektronix-isf", "CH2", tek_isf(codes, LONG_PREAMBLE)),
        ("tektronix-isf", "file", tek_isf(codes, SHORT_PREAMBLE)),
        ("tektronix-wfm", "file", tek_wfm(codes, 1, true)),
        ("tektronix-wfm", "file", tek_wfm(codes, 2, false)),
        ("tektronix-wfm", "file", tek_wfm(codes, 3, false)),
        ("lecroy-trc", "C2", lecroy(codes)),
        ("siglent-bin", "C2", siglent(codes, None)),
        ("siglent-bin", "C2", siglent(codes, Some(2))),
        ("siglent-bin", "C2", siglent(codes, Some(4))),
    ]
}

fn assert_holds(codes: &[i8]) {
    for (format, name, file) in files(codes) {
        let capture = read(&file).unwrap_or_else(|error| panic!("{format}: {error}"));
        assert_eq!(capture.format, format);
        let Trace::Analog(analog) = &capture.channel(name).unwrap().trace else { panic!() };
        assert_eq!(
            (analog.samples.len(), analog.timebase.unwrap().interval),
            (codes.len(), INTERVAL)
        );
        let errors =
            analog.samples.iter().zip(expected(codes)).map(|(found, known)| (found - known).abs());
        assert!(errors.fold(0.0, f32::max) < 1e-5, "{format}: {:?}", &analog.samples[..1]);
        let inspected = with_files(&[("file", &file)], |request| capture::inspect(&request));
        assert_eq!(inspected.unwrap(), capture::summarise(&capture), "{format}");
    }
}

#[test]
fn a_record_that_is_read_in_many_pieces_is_whole() {
    assert_holds(
        &(0..40_000).map(|index: i32| (index / 200 - 100 + index % 3) as i8).collect::<Vec<_>>(),
    );
}

#[test]
fn a_truncated_file_is_refused() {
    for (format, _, file) in files(&[1, 2, 3, 4]) {
        for end in (0..file.len()).rev().step_by(7) {
            let error = read(&file[..end]).err().unwrap_or_else(|| panic!("{format} at {end}"));
            assert!(
                end + 4 < file.len() || error.kind == ErrorKind::Truncated,
                "{format}: {error}"
            );
        }
    }
}

#[test]
fn what_has_not_been_verified_is_refused_by_name() {
    let codes = [1, 2, 3, 4];
    let bin = |cookie| keysight(cookie, "1", &[(1, 4, floats(&[1.0]))]);
    for (file, words) in [
        (bin(b"AG27"), "version 27"),
        (patched(bin(b"RG01"), 12, &[144]), "MSO5000 dump"),
        (patched(bin(b"AG10"), 12 + 136, &[2]), "several separate acquisitions"),
        (patched(bin(b"AG10"), 12 + 48, &[6]), "spectrum"),
        (patched(rigol_z(&codes), 108, &[9]), "logic channels"),
        (patched(rigol_dho(&codes, 12.0), 26, &[11]), "version 11"),
        (tek_isf(&codes, &LONG_PREAMBLE.replace("\"s\"", "\"Hz\"")), "spectrum"),
        (patched(tek_wfm(&codes, 3, false), 9, b"4"), "version 004"),
        (patched(tek_wfm(&codes, 3, false), 72, &[9]), "several separate acquisitions"),
        (patched(lecroy(&codes), 11 + 23, b"1_0"), "LECROY_1_0"),
        (patched(lecroy(&codes), 11 + 144, &[2]), "several separate acquisitions"),
        (patched(siglent(&codes, Some(2)), 0, &[3]), "version 3"),
    ] {
        let error = read(file).unwrap_err();
        assert!(error.kind == ErrorKind::Unsupported && error.problem.contains(words), "{error}");
    }
}

#[test]
fn peak_detect_pairs_are_read_as_their_middles() {
    let buffers = [(3, 4, floats(&[1.0, 3.0])), (2, 4, floats(&[2.0, 3.5]))];
    let envelope = tek_isf(&[-10, 10, 25, 75], &LONG_PREAMBLE.replace("PT_FMT Y", "PT_FMT ENV"));
    for (file, middles, interval) in
        [(keysight(b"AG10", "1", &buffers), [1.5, 3.25], 2e-6), (envelope, [1.5, 3.5], 4e-6)]
    {
        let capture = read(file).unwrap();
        assert_eq!(volts(&capture, 0), middles);
        assert_eq!(capture.channels[0].trace.timebase().unwrap().interval, interval);
        assert!(is_noted(&capture.notes, "2 pairs"));
    }
}

#[test]
fn an_envelope_beside_its_own_channel_is_left_out() {
    let envelope = tek_isf(&[1, 2], &LONG_PREAMBLE.replace("PT_FMT Y", "PT_FMT ENV"));
    let capture =
        read([tek_isf(&[1, 2], LONG_PREAMBLE), b";".to_vec(), envelope].concat()).unwrap();
    assert!(capture.names() == ["CH2"] && is_noted(&capture.notes, "peaks of CH2"));
}

#[test]
fn a_mixed_signal_scopes_logic_inputs_are_read() {
    let edges = |capture: &lcdrig_signal::Capture, name| match &capture.channel(name).unwrap().trace
    {
        Trace::Digital(digital) => digital.edges.clone(),
        Trace::Analog(_) => panic!("{name} is analog"),
    };
    let pod = read(keysight(b"AG10", "POD2", &[(6, 1, vec![1, 5, 4, 0])])).unwrap();
    assert_eq!(
        (pod.channels.len(), edges(&pod, "D8"), edges(&pod, "D10")),
        (8, vec![2], vec![1, 3])
    );

    let mut file = siglent(&[1, 2], Some(2));
    let rate = file[0x1ec..0x1f8].to_vec();
    for (at, field) in [(0x154, &[1][..]), (0x158 + 4 * 3, &[1]), (0x214, &[16]), (0x218, &rate)] {
        file = patched(file, at, field);
    }
    assert_eq!(edges(&read([file, vec![0b1111_0000, 1]].concat()).unwrap(), "D3"), [4, 9]);
}

#[test]
fn an_overload_value_is_named() {
    let error = read(keysight(b"AG10", "1", &[(1, 4, floats(&[1.0, 9.9e37]))])).unwrap_err();
    assert!(error.problem.contains("sample 1 of 1 is over range"), "{error}");

    // A long record is converted in parts, side by side.
    let mut long: Vec<f32> = (0..1_200_000).map(|sample| sample as f32 / 1e6).collect();
    let file = |volts: &[f32]| keysight(b"AG10", "1", &[(1, 4, floats(volts))]);
    let Trace::Analog(whole) = read(file(&long)).unwrap().channels.remove(0).trace else {
        panic!()
    };
    assert!(whole.samples == long);
    (long[1_100_001], long[1_190_000]) = (f32::NAN, 9.9e37);
    let error = read(file(&long)).unwrap_err();
    assert!(error.problem.contains("sample 1100001 of 1 is over range"), "{error}");
}

#[test]
fn what_a_rigol_file_does_not_settle_is_said() {
    let loaded =
        with_files(&[("z.wfm", &rigol_z(&[1, 2]))], |request| capture::load(&request)).unwrap();
    assert!(loaded.uncalibrated.is_some() && is_noted(&loaded.capture.notes, "calibration"));

    let stretched = read(rigol_dho(&[1, 2], 400.0)).unwrap();
    assert!(
        stretched.channels[0].trace.timebase().is_none() && is_noted(&stretched.notes, "--rate")
    );
    let other_probe = read(patched(rigol_dho(&[0, 0], 12.0), 24 + 12 + 60, &[15])).unwrap();
    assert!(volts(&other_probe, 1) == [0.15; 2] && is_noted(&other_probe.notes, "--probe"));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_format_gives_back_its_volts(codes in vec(-100..100i8, 1..200)) {
        assert_holds(&codes);
    }

    #[test]
    fn damage_gives_an_error_or_a_sound_capture(damages in damages()) {
        for (_, _, file) in files(&[1, -2, 3, 90]) {
            assert_sound(damaged(file, &damages));
        }
    }
}
