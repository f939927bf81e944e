//! Shows the wires between our edge master and a simulated chip to sigrok's I2C decoder.

use std::process::{Command, ExitCode};

use lcdrig_bench::wave::{Lines, Op, Timing};
use lcdrig_outside::{Need, trials};
use lcdrig_sim::{Edges, Load, Part, Rig, Span, VlcdWiring};
use lcdrig_spec::quantity::Hertz;

const TICK: f64 = 50e-9;

fn main() -> ExitCode {
    lcdrig_outside::run([
        trials!([Need::Program("sigrok-cli")]; sigrok_reads_what_the_master_and_the_chip_meant),
    ])
}

/// SCL in bit 0 and SDA in bit 1, a byte for each tick, with the chip's pull on SDA.
fn wires(ops: &[Op], rate: Hertz) -> Vec<u8> {
    let load =
        Load { probe_ohms: 1e9, probe_farads: 1e-11, pixel_farads: 0.0, vlcd: VlcdWiring::Open };
    let mut rig = Rig::new(Some(Part::new("vk2c21a", 0).unwrap()), load, 0);
    rig.supply(3.3, 2e-3);
    rig.wait(2e-3);
    let wave = Lines::default().wave(ops, Timing::at(rate));
    let ticks = |span: &lcdrig_bench::wave::Span| {
        let tick = Span { scl: span.scl, sda: span.sda, seconds: TICK, sample: true };
        std::iter::repeat_n(tick, (span.seconds / TICK).round() as usize)
    };
    let spans: Vec<Span> = wave.spans.iter().flat_map(ticks).collect();
    let sda = rig.play(&spans, Edges { high: 1.0, low: 0.0, rise: 20e-9, fall: 20e-9 });
    spans.iter().zip(sda).map(|(span, sda)| u8::from(span.scl) | u8::from(sda) << 1).collect()
}

fn sigrok_reads_what_the_master_and_the_chip_meant() {
    let write = |bytes: &[u8]| {
        let bytes = bytes.iter().map(|&byte| Op::Write { byte, hold: false });
        [Op::Start].into_iter().chain(bytes).collect::<Vec<_>>()
    };
    // Two bytes from the last address of 1/4 duty, read back across the wrap, and a stranger's address.
    let ops = [
        write(&[0x70, 0x80, 0x09, 0xA5, 0x3C]),
        vec![Op::Stop],
        write(&[0x70, 0x80, 0x09]),
        write(&[0x71]),
        vec![Op::Read { ack: true }, Op::Read { ack: false }, Op::Stop],
        write(&[0x72]),
        vec![Op::Stop],
    ];
    for rate in [100e3, 400e3] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, wires(&ops.concat(), Hertz(rate))).unwrap();
        let output = Command::new("sigrok-cli")
            .args(["-I", "binary:numchannels=2:samplerate=20000000", "-P", "i2c:scl=0:sda=1", "-A"])
            .arg("i2c=start:repeat-start:stop:ack:nack:address-read:address-write:data-read:data-write")
            .arg("-i")
            .arg(file.path())
            .output()
            .unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        let words: Vec<&str> = text.lines().filter_map(|line| line.rsplit(": ").next()).collect();
        assert_eq!(
            words.join(" "),
            "Start Write 38 ACK 80 ACK 09 ACK A5 ACK 3C ACK Stop \
             Start Write 38 ACK 80 ACK 09 ACK Start repeat Read 38 ACK A5 ACK 3C NACK Stop \
             Start Write 39 NACK Stop"
        );
    }
}
