//! An ideal driver that follows any list of phases, so that one phase or frame can differ.

use lcdrig_signal::lcd::{self, FrameAnalysis, Probe, Role};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_distr::StandardNormal;

use crate::Random;
use crate::scope::Recording;

pub const VLCD: f64 = 4.0;
pub const FRAMES: usize = 12;

#[derive(Debug, Clone, Copy)]
pub struct Phase {
    pub seconds: f64,
    pub frame: usize,
    pub slot: usize,
    pub positive: bool,
    /// For SEG0 and SEG1, bit n is the pixel on COM n.
    pub contents: [u32; 2],
}

#[derive(Debug, Clone)]
pub struct Schedule {
    pub duty: usize,
    pub bias: usize,
    pub frame_hz: f64,
    pub phases: Vec<Phase>,
    /// When the first phase begins, which is before the recording does.
    pub start: f64,
    /// Samples a second.
    pub rate: f64,
}

impl Schedule {
    /// A type A drive in one of the modes of the chips under test.
    pub fn usual(random: &mut Random) -> Self {
        let duty = *[4, 8].choose(random).unwrap();
        let order: Vec<_> = (0..2 * duty).map(|cell| (cell / 2, cell % 2 == 0)).collect();
        Self::new(&order, random.random_range(3..=4), random)
    }

    /// `order` has the slot and the polarity of each phase. SEG0 lights COM0, and SEG1 the others.
    pub fn new(order: &[(usize, bool)], bias: usize, random: &mut Random) -> Self {
        let frame_hz = random.random_range(60.0..180.0);
        let seconds = 1.0 / (frame_hz * order.len() as f64);
        let frame = |frame: usize| {
            let phase = move |&(slot, positive)| Phase {
                seconds,
                frame,
                slot,
                positive,
                contents: [1, !1],
            };
            order.iter().map(phase)
        };
        Self {
            duty: order.len() / 2,
            bias,
            frame_hz,
            phases: (0..FRAMES).flat_map(frame).collect(),
            start: -random.random::<f64>() / frame_hz,
            rate: random.random_range(30.0..70.0) / seconds,
        }
    }

    /// When a frame begins.
    pub fn time_of(&self, frame: usize) -> f64 {
        let earlier = self.phases.iter().take_while(|phase| phase.frame < frame);
        self.start + earlier.map(|phase| phase.seconds).sum::<f64>()
    }

    /// The level of a pin, counted from VSS.
    pub fn step(&self, role: Role, phase: &Phase) -> usize {
        let step = match role {
            Role::Com(com) if usize::from(com) == phase.slot => self.bias,
            Role::Com(_) => 1,
            Role::Seg(seg) if phase.contents[usize::from(seg)] >> phase.slot & 1 == 1 => 0,
            Role::Seg(_) => self.bias.min(2),
        };
        if phase.positive { step } else { self.bias - step }
    }

    pub fn record(&self, random: &mut Random) -> Recording {
        self.record_with(random, |_, _, _, volts| volts)
    }

    /// Records two COMs and both SEGs with 2 mV of noise. `change` gets a pin, a phase, a time and
    /// the ideal voltage.
    pub fn record_with(
        &self,
        random: &mut Random,
        change: impl Fn(Role, &Phase, f64, f64) -> f64,
    ) -> Recording {
        let coms = (0..self.duty.min(2) as u8).map(Role::Com);
        let mut pins: Vec<_> =
            coms.chain([0, 1].map(Role::Seg)).map(|role| (role, Vec::new())).collect();
        let mut end = self.start;
        for phase in &self.phases {
            end += phase.seconds;
            for (role, samples) in &mut pins {
                let ideal = VLCD * self.step(*role, phase) as f64 / self.bias as f64;
                while (samples.len() as f64) < end * self.rate {
                    let volts = change(*role, phase, samples.len() as f64 / self.rate, ideal);
                    samples.push((volts + 2e-3 * random.sample::<f64, _>(StandardNormal)) as f32);
                }
            }
        }
        Recording { interval: 1.0 / self.rate, pins }
    }

    /// The RMS of a pixel by the textbook formula.
    pub fn ideal_rms(&self, on: bool) -> f64 {
        let (duty, bias) = (self.duty as f64, self.bias as f64);
        let selected = if on { bias } else { (bias - 2.0).max(0.0) };
        VLCD / bias * ((selected * selected + duty - 1.0) / duty).sqrt()
    }
}

impl Recording {
    pub fn analyse_frames(&self) -> FrameAnalysis {
        let traces = self.traces();
        let probes: Vec<_> =
            traces.iter().map(|(role, trace)| Probe { role: *role, trace }).collect();
        lcd::analyse_frames(&probes)
    }
}
