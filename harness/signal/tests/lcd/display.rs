//! An ideal driver with first-order edges, whose true values have closed forms.

use lcdrig_signal::lcd::{Drive, Role};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::Random;

/// A pin heads for `.1` volts from `.0` seconds on.
pub type Step = (f64, f64);

#[derive(Debug, Clone)]
pub struct Display {
    pub frame_hz: f64,
    pub duty: usize,
    pub bias: usize,
    pub drive: Drive,
    pub high_first: bool,
    pub vlcd: f64,
    /// The ladder's bottom resistor, as a multiple of the others.
    pub bottom_resistor: f64,
    /// For each SEG, bit n is its pixel on COM n.
    pub contents: Vec<u32>,
    /// The time constant of an edge, in phases.
    pub tau: f64,
    /// The share of the last phase in which the SEGs are at VSS.
    pub key_scan: f64,
    /// The frame rate's relative change in each frame.
    pub drift: f64,
    /// Off holds every pin at VLCD.
    pub off: bool,
}

impl Display {
    /// Any good display of the stated range. SEG0 has pixels on and off; SEG1 has none on.
    pub fn any(random: &mut Random) -> Self {
        let duty = *[2, 3, 4, 4, 8, 8].choose(random).unwrap();
        let all = (1 << duty) - 1;
        Self {
            frame_hz: random.random_range(30.0..300.0),
            duty,
            bias: random.random_range(3..=4),
            drive: if random.random() { Drive::A } else { Drive::B },
            high_first: random.random(),
            vlcd: random.random_range(1.5..5.5),
            bottom_resistor: 1.0,
            contents: vec![random.random_range(1..all), 0, all, random.random_range(0..=all)],
            tau: 10f64.powf(random.random_range(-3.0..-1.3)),
            key_scan: 0.0,
            drift: 0.0,
            off: false,
        }
    }

    /// A type A display in the modes of the chips under test.
    pub fn usual(random: &mut Random) -> Self {
        loop {
            let display = Self::any(random);
            if display.duty >= 4 {
                return Self { drive: Drive::A, ..display };
            }
        }
    }

    pub fn roles(&self) -> Vec<Role> {
        let segs = (0..self.contents.len() as u8).map(Role::Seg);
        (0..self.duty as u8).map(Role::Com).chain(segs).collect()
    }

    pub fn phase_length(&self) -> f64 {
        1.0 / (self.frame_hz * 2.0 * self.duty as f64)
    }

    pub fn is_on(&self, com: u8, seg: u8) -> bool {
        self.contents[usize::from(seg)] >> com & 1 == 1
    }

    /// The voltage so many steps above VSS.
    pub fn level(&self, step: usize) -> f64 {
        let below = |step: usize| step as f64 - 1.0 + self.bottom_resistor;
        if step == 0 { 0.0 } else { self.vlcd * below(step) / below(self.bias) }
    }

    /// The voltage that a pin is switched to in a phase of the frame.
    pub fn target(&self, role: Role, phase: usize) -> f64 {
        let (slot, second) = match self.drive {
            Drive::A => (phase / 2, phase % 2 == 1),
            Drive::B => (phase % self.duty, phase >= self.duty),
        };
        let step = match role {
            _ if self.off => return self.vlcd,
            Role::Com(com) if usize::from(com) == slot => self.bias,
            Role::Com(_) => 1,
            Role::Seg(seg) if self.is_on(slot as u8, seg) => 0,
            Role::Seg(_) => 2,
        };
        self.level(if second == self.high_first { self.bias - step } else { step })
    }

    /// A pin's steps for `seconds`, from `start` frames into a frame.
    pub fn steps(&self, role: Role, start: f64, seconds: f64) -> Vec<Step> {
        let cells = 2 * self.duty;
        let (mut time, mut length) = (-(start + 1.0) / self.frame_hz, self.phase_length());
        let mut steps = Vec::new();
        for phase in (0..cells).cycle() {
            if time >= seconds {
                break;
            }
            steps.push((time, self.target(role, phase)));
            if phase == cells - 1 && self.key_scan > 0.0 && matches!(role, Role::Seg(_)) {
                steps.push((time + (1.0 - self.key_scan) * length, 0.0));
            }
            time += length;
            length /= 1.0 + self.drift / cells as f64;
        }
        steps
    }

    /// The mean frame rate between two times, for a recording from `start` frames into a frame.
    pub fn mean_frame_hz(&self, start: f64, [from, to]: [f64; 2]) -> f64 {
        let steps = self.steps(Role::Com(0), start, to + 2.0 / self.frame_hz);
        let phases = |time: f64| {
            let next = steps.partition_point(|step| step.0 <= time);
            next as f64 - (steps[next].0 - time) / (steps[next].0 - steps[next - 1].0)
        };
        (phases(to) - phases(from)) / (2 * self.duty) as f64 / (to - from)
    }

    /// A pixel's RMS and DC with instant edges and no key scan.
    pub fn settled(&self, com: u8, seg: u8) -> [f64; 2] {
        Self { tau: 1e-12, key_scan: 0.0, ..self.clone() }.plain(com, seg)
    }

    /// A pixel's RMS and DC, integrated exactly over the second of two frames.
    pub fn plain(&self, com: u8, seg: u8) -> [f64; 2] {
        let cells = 2 * self.duty;
        let mut pieces = Vec::new();
        for phase in 0..cells {
            let (common, segment) =
                (self.target(Role::Com(com), phase), self.target(Role::Seg(seg), phase));
            let scanned = if phase == cells - 1 { self.key_scan } else { 0.0 };
            pieces.extend([(1.0 - scanned, common - segment), (scanned, common)]);
        }
        let (mut voltage, mut sum, mut square) = (0.0, 0.0, 0.0);
        for _ in 0..2 {
            (sum, square) = (0.0, 0.0);
            for &(length, target) in &pieces {
                let (gap, left) = (voltage - target, (-length / self.tau).exp());
                let area = gap * self.tau * (1.0 - left);
                sum += target * length + area;
                square += target * target * length + 2.0 * target * area;
                square += gap * gap * self.tau / 2.0 * (1.0 - left * left);
                voltage = target + gap * left;
            }
        }
        [(square / cells as f64).sqrt(), sum / cells as f64]
    }
}
