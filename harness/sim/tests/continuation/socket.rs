//! A powered part, a plain I2C master and ideal probes.

use lcdrig_sim::{Edges, Load, Part, Rig, Span, VlcdWiring};

pub const VDD: f64 = 3.3;
/// A quarter of a clock period at 100 kHz.
const QUARTER: f64 = 2.5e-6;
const INTERVAL: f64 = 20e-6;

pub struct Socket {
    pub rig: Rig,
    pub address: u8,
    /// The time for which SDA stays after SCL falls.
    pub hold: f64,
}

impl Socket {
    pub fn new(chip: &str, seed: u64, faults: &[&str]) -> Self {
        let mut part = Part::new(chip, seed).unwrap();
        faults.iter().for_each(|fault| part.damage(fault).unwrap());
        let (address, vlcd) =
            if chip == "pcf8576d" { (0x38, VlcdWiring::Vdd) } else { (0x3E, VlcdWiring::Open) };
        let load = Load { probe_ohms: 1e12, probe_farads: 1e-12, pixel_farads: 0.0, vlcd };
        let mut rig = Rig::new(Some(part), load, seed);
        rig.supply(VDD, 1e-3);
        rig.wait(1e-3);
        Self { rig, address, hold: QUARTER }
    }

    /// Sends bits between a START and a STOP, and returns SDA's level at each.
    pub fn clock(&mut self, bits: &[bool]) -> Vec<bool> {
        let span = |scl, sda, seconds| Span { scl, sda, seconds, sample: false };
        let mut spans = vec![span(true, true, 2.0 * QUARTER), span(true, false, 2.0 * QUARTER)];
        let mut before = false;
        for &bit in bits.iter().chain(&[false]) {
            spans.extend([span(false, before, self.hold), span(false, bit, QUARTER)]);
            spans.push(Span { sample: true, ..span(true, bit, 2.0 * QUARTER) });
            before = bit;
        }
        spans.push(span(true, true, QUARTER));
        let edges = Edges { high: 1.0, low: 0.0, rise: 20e-9, fall: 20e-9 };
        self.rig.play(&spans, edges)[..bits.len()].to_vec()
    }

    /// Writes bytes, and the first bits of one more. Returns which whole bytes were acknowledged,
    /// with the address first.
    pub fn write_cut(&mut self, bytes: &[u8], rest: &[bool]) -> Vec<bool> {
        let all = [&[self.address << 1], bytes].concat();
        let bits: Vec<bool> = all.iter().flat_map(|byte| with_ack(*byte)).collect();
        let levels = self.clock(&[&bits, rest].concat());
        levels.chunks_exact(9).map(|byte| !byte[8]).collect()
    }

    /// Writes bytes that must all be acknowledged.
    #[track_caller]
    pub fn write(&mut self, bytes: &[u8]) {
        assert_eq!(self.write_cut(bytes, &[]), vec![true; bytes.len() + 1], "{bytes:02X?}");
    }

    /// Sends commands, sets the pointer to 0 and writes data.
    #[track_caller]
    pub fn show(&mut self, commands: &[u8], data: &[u8]) {
        self.write(&[commands, &[0x00], data].concat());
    }

    pub fn volts(&self, pins: &[&str], seconds: f64) -> Vec<Vec<f32>> {
        let names: Vec<String> = pins.iter().map(|pin| pin.to_string()).collect();
        self.rig.voltages(&names, INTERVAL, (seconds / INTERVAL) as usize)
    }

    /// The samples at which COM0 falls to VSS.
    fn frame_starts(&self) -> Vec<usize> {
        let com = &self.volts(&["COM0"], 0.13)[0];
        (1..com.len()).filter(|at| com[at - 1] > 0.3 && com[*at] <= 0.3).collect()
    }

    /// How often the waveform repeats.
    pub fn hertz(&self) -> f64 {
        let starts = self.frame_starts();
        (starts.len() - 1) as f64 / ((starts[starts.len() - 1] - starts[0]) as f64 * INTERVAL)
    }

    /// Each pin's step of a ladder from VSS to VDD in each phase, from where COM0 falls to VSS.
    pub fn waveforms(&self, pins: &[&str], phases: usize, steps: u8) -> Vec<String> {
        let starts = self.frame_starts();
        let middle = |phase| starts[0] + (2 * phase + 1) * (starts[1] - starts[0]) / (2 * phases);
        let step =
            |volts: f32| (f64::from(volts) / VDD * f64::from(steps)).round().abs().to_string();
        let of_pin = |volts: &Vec<f32>| (0..phases).map(|k| step(volts[middle(k)])).collect();
        self.volts(pins, 0.13).iter().map(of_pin).collect()
    }

    /// For each SEG, a hex digit whose bits from the top say which COMs light it.
    pub fn picture(&self, segs: impl IntoIterator<Item = usize>, coms: usize) -> String {
        let names: Vec<String> = (0..coms)
            .map(|com| format!("COM{com}"))
            .chain(segs.into_iter().map(|seg| format!("SEG{seg}")))
            .collect();
        let volts = self.rig.voltages(&names, 2e-4, 100);
        let is_lit = |com: &[f32], seg: &[f32]| {
            com.iter().zip(seg).any(|(com, seg)| f64::from(com - seg).abs() > 0.9 * VDD)
        };
        let digit = |seg: &Vec<f32>| {
            let bits = (0..coms).filter(|com| is_lit(&volts[*com], seg)).map(|com| 8 >> com);
            format!("{:X}", bits.sum::<u8>())
        };
        volts[coms..].iter().map(digit).collect()
    }

    /// The pictures on the first two SEGs over 5 s, and how often they come round.
    pub fn blinking(&mut self, coms: usize) -> (Vec<String>, f64) {
        const STEP: f64 = 0.025;
        let mut seen = Vec::new();
        for _ in 0..200 {
            seen.push(self.picture(0..2, coms));
            self.rig.wait(STEP);
        }
        // A look that spans a change shows a mixture.
        let lasting: Vec<(usize, &String)> =
            (1..seen.len()).filter(|k| seen[k - 1] == seen[*k]).map(|k| (k, &seen[k])).collect();
        let changes: Vec<usize> =
            lasting.windows(2).filter(|two| two[0].1 != two[1].1).map(|two| two[1].0).collect();
        let hertz = match changes[..] {
            [first, .., last] => (changes.len() - 1) as f64 / (2.0 * (last - first) as f64 * STEP),
            _ => 0.0,
        };
        let mut pictures: Vec<String> = lasting.iter().map(|look| look.1.clone()).collect();
        pictures.sort();
        pictures.dedup();
        (pictures, hertz)
    }

    /// The lowest and the highest voltage of a pin.
    pub fn range(&self, pin: &str) -> [f64; 2] {
        let volts = self.volts(&[pin], 0.05).remove(0);
        [f32::min, f32::max].map(|pick| volts.iter().copied().reduce(pick).unwrap().into())
    }
}

/// A byte's bits, and a released SDA for its acknowledge clock.
pub fn with_ack(byte: u8) -> [bool; 9] {
    std::array::from_fn(|bit| bit == 8 || byte << bit & 0x80 != 0)
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}
