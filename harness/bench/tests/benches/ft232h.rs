//! The FT232H driver, over an interpreter of its commands.

use std::fmt::Write as _;
use std::process::Command;

use lcdrig_bench::wave::{Lines, Op, Seen, Timing, answers};
use lcdrig_bench::{Bench, Message, Reply};
use lcdrig_outside::{Need, Trial, trials};
use lcdrig_record::RunVerdict;
use lcdrig_spec::Address;
use lcdrig_spec::board::Board;
use lcdrig_spec::quantity::Hertz;

use crate::lab::{self, assert_fault, assert_verdict, output};
use crate::stand_in::Desk;

pub const SERIAL: (&str, &str) = ("serial = \"\"", "serial = \"FTTEST01\"");

pub fn trials() -> Vec<Trial> {
    let mut all = trials!([];
        an_ft232h_passes_a_good_part_and_fails_a_faulty_one,
        the_clock_has_the_rate_of_the_bench_file,
        a_transfer_takes_one_usb_round_trip,
        a_long_read_survives_status_bytes_and_the_fifo,
        a_dead_line_is_a_bench_fault_and_no_nack,
        a_silent_ft232h_runs_out_of_time,
        the_safe_state_restarts_an_ft232h_that_lost_step,
        an_ft232h_that_does_not_open_says_how_to_fix_it,
    );
    all.extend(
        trials!([Need::Program("sigrok-cli")]; sigrok_decodes_the_wires_to_the_intended_bytes),
    );
    all.extend(trials!([Need::Python("pyftdi")]; the_tracer_of_pyftdi_accepts_every_command));
    all
}

fn alone(edits: &[(&str, &str)]) -> Board {
    lab::cut("ft232h-scope", "[capture]", &[&[SERIAL], edits].concat())
}

fn powered(edits: &[(&str, &str)]) -> (Desk, Bench) {
    let board = alone(edits);
    let desk = Desk::new(&board, &[]);
    let mut bench = desk.open(&board).unwrap();
    lab::power_on(&mut bench);
    lab::write(&mut bench, &[0x80, 0]).unwrap();
    (desk, bench)
}

fn an_ft232h_passes_a_good_part_and_fails_a_faulty_one() {
    let board = alone(&[]);
    let desk = Desk::new(&board, &[]);
    let run = lab::run(&board, desk.open(&board).unwrap(), &[]);
    assert_verdict(&run, RunVerdict::Pass, &["protocol/read-styles", "protocol/cut-read"]);
    assert_eq!((desk.vdd(), desk.circuit().released), (0.0, [false; 2]));

    let bench = Desk::new(&board, &["ram-bit=3.5"]).open(&board).unwrap();
    assert_verdict(&lab::run(&board, bench, &[]), RunVerdict::Fail, &["protocol/ram"]);
}

fn the_clock_has_the_rate_of_the_bench_file() {
    for (rate, period) in [("100 kHz", 10e-6), ("80 kHz", 12.5e-6), ("1 kHz", 1e-3)] {
        let (desk, mut bench) = powered(&[("80 kHz", rate)]);
        desk.circuit().wires = Some(Vec::new());
        lab::write(&mut bench, &[0x80]).unwrap();
        let wires = desk.circuit().wires.take().unwrap();
        let rising = wires.windows(2).filter(|pair| !pair[0].1[0] && pair[1].1[0]);
        let rises: Vec<f64> = rising.map(|pair| pair[1].0).collect();
        assert!(((rises[7] - rises[0]) / 7.0 / period - 1.0).abs() < 1e-6, "{rate}: {rises:?}");
    }
}

fn a_transfer_takes_one_usb_round_trip() {
    let (desk, mut bench) = powered(&[]);
    let before = desk.mpsse().writes.len();
    lab::write(&mut bench, &[0x80, 0, 1, 2, 3, 4, 5, 6, 7, 8]).unwrap();
    assert_eq!(lab::read_ram(&mut bench, 4).unwrap(), Reply::Done(vec![1, 2, 3, 4]));
    assert_eq!(desk.mpsse().writes.len(), before + 2);
}

fn a_long_read_survives_status_bytes_and_the_fifo() {
    for packet_size in [64, 512] {
        let board = alone(&[]);
        let desk = Desk::new(&board, &[]);
        desk.mpsse().packet_size = packet_size;
        let mut bench = desk.open(&board).unwrap();
        lab::power_on(&mut bench);
        // At 1/4 duty the pointer wraps after ten bytes.
        let ram: Vec<u8> = (1..=10).collect();
        lab::write(&mut bench, &[&[0x80, 0], &ram[..]].concat()).unwrap();
        assert_eq!(lab::read_ram(&mut bench, 2500).unwrap(), Reply::Done(ram.repeat(250)));
    }
}

fn a_dead_line_is_a_bench_fault_and_no_nack() {
    let (desk, mut bench) = powered(&[]);
    desk.mpsse().d2_wired = false;
    assert_fault(lab::write(&mut bench, &[0x80, 0]), &["D2 does not follow D1"]);
    desk.circuit().shorted[0] = true;
    assert_fault(lab::write(&mut bench, &[0x80, 0]), &["SCL stays low"]);
}

fn a_silent_ft232h_runs_out_of_time() {
    let (desk, mut bench) = powered(&[("[bus]", "[timeouts]\ninstrument = \"1 s\"\n[bus]")]);
    desk.mpsse().mute = true;
    assert_fault(lab::write(&mut bench, &[0x80, 0]), &["FTTEST01", "no answer within"]);
    desk.mpsse().mute = false;
    assert_fault(lab::write(&mut bench, &[0x80, 0]), &["an earlier call failed"]);
}

fn the_safe_state_restarts_an_ft232h_that_lost_step() {
    let (desk, mut bench) = powered(&[]);
    desk.mpsse().fails_after = Some(0);
    assert_fault(lab::write(&mut bench, &[0x80, 0]), &["hardware fault"]);
    assert_eq!(desk.vdd(), 3.3);
    bench.safe_state().unwrap();
    assert_eq!((desk.vdd(), desk.circuit().released), (0.0, [false; 2]));
}

fn an_ft232h_that_does_not_open_says_how_to_fix_it() {
    for (serial, fix) in
        [("OTHER", "check `serial`"), ("DENIED", "udev"), ("BUSY", "ftdi_sio"), ("", "fill it in")]
    {
        let board = alone(&[("FTTEST01", serial)]);
        assert_fault(Desk::new(&board, &[]).open(&board), &[fix]);
    }
}

/// A write, a read after a repeated START, a refused address, and a write by single edges.
fn some_traffic(bench: &mut Bench) {
    lab::write(bench, &[0x80, 0x00, 0xA5, 0x3C]).unwrap();
    assert_eq!(lab::read_ram(bench, 2).unwrap(), Reply::Done(vec![0xA5, 0x3C]));
    let stranger = [Message::Write(Address::of_byte(0x72), vec![0x55])];
    assert_eq!(bench.master.transfer(&stranger).unwrap(), Reply::Refused);
    let write = |byte| Op::Write { byte, hold: false };
    let ops = [Op::Start, write(0x70), write(0x84), Op::Stop];
    let wave = Lines::default().wave(&ops, Timing::at(Hertz(50e3)));
    assert_eq!(
        answers(&ops, &bench.edges.as_mut().unwrap().play(&wave).unwrap())[1],
        Seen::Ack(true)
    );
}

fn sigrok_decodes_the_wires_to_the_intended_bytes() {
    let (desk, mut bench) = powered(&[]);
    desk.circuit().wires = Some(Vec::new());
    some_traffic(&mut bench);
    let wires = desk.circuit().wires.take().unwrap();
    let mut vcd = "$timescale 10 ns $end\n$var wire 1 c SCL $end\n$var wire 1 d SDA $end\n\
                   $enddefinitions $end\n#0 1c 1d\n"
        .to_owned();
    let mut tick = 0;
    for (time, [scl, sda]) in &wires {
        tick = (((time - wires[0].0) * 1e8) as u64).max(tick + 1);
        writeln!(vcd, "#{tick} {}c {}d", u8::from(*scl), u8::from(*sda)).unwrap();
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, format!("{vcd}#{}\n", tick + 1000)).unwrap();
    let shown =
        "i2c=start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write";
    let arguments = ["-I", "vcd", "-P", "i2c:scl=SCL:sda=SDA", "-A", shown, "-i"];
    let decoded = output(Command::new("sigrok-cli").args(arguments).arg(file.path()));
    let words = decoded.lines().map(|line| line.rsplit(": ").next().unwrap());
    let words: Vec<&str> = words.filter(|word| !["Write", "Read"].contains(word)).collect();
    assert_eq!(
        words.join(" "),
        "Start 38 ACK 80 ACK 00 ACK A5 ACK 3C ACK Stop \
         Start 38 ACK 80 ACK 00 ACK Start repeat 38 ACK A5 ACK 3C NACK Stop \
         Start 39 NACK 55 NACK Stop \
         Start 38 ACK 84 ACK Stop"
    );
}

fn the_tracer_of_pyftdi_accepts_every_command() {
    let (desk, mut bench) = powered(&[("80 kHz", "100 kHz")]);
    some_traffic(&mut bench);
    drop(bench);
    let trace = |writes: &[Vec<u8>]| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, writes.concat()).unwrap();
        output(lab::peer(&["mpsse"]).arg(file.path()))
    };
    let writes = desk.mpsse().writes.clone();
    // The first write is a bad opcode on purpose, which shows that the tracer does object.
    assert!(trace(&writes[..1]).contains("WARNING"));
    let log = trace(&writes[1..]);
    assert!(!log.contains("WARNING"), "{log}");
    // It prints the two-phase rate, of which three phases leave two thirds.
    for expected in ["Enable 3-phase", "Open collector", "0.150MHZ", "a5"] {
        assert!(log.contains(expected), "no `{expected}` in {}", &log[..1500]);
    }
}
