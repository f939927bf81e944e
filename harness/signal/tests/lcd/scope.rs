//! Samples a display as an instrument would.

use lcdrig_signal::lcd::{self, Analysis, Probe, Role};
use lcdrig_signal::{Analog, Digital, Timebase, Trace};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::Random;
use crate::display::{Display, Step};

#[derive(Debug, Clone)]
pub struct Scope {
    /// Samples a second.
    pub rate: f64,
    pub seconds: f64,
    /// Where in a frame the recording begins, from 0 to 1.
    pub start: f64,
    /// Volts RMS.
    pub noise: f64,
    /// The converter's step in volts.
    pub quantum: f64,
}

impl Scope {
    /// 16 bits with 1 mV of noise, on 2.5 to 4 frames of 12 to 60 samples a phase.
    pub fn fine(display: &Display, random: &mut Random) -> Self {
        Self {
            rate: random.random_range(12.0..60.0) / display.phase_length(),
            seconds: random.random_range(2.5..4.0) / display.frame_hz,
            start: random.random(),
            noise: 1e-3,
            quantum: 10.0 / 65536.0,
        }
    }

    /// The same with 8 bits, the signal on 40 to 80 % of the range, and so many steps of noise.
    pub fn eight_bit(display: &Display, noise: f64, random: &mut Random) -> Self {
        let quantum = display.vlcd / random.random_range(0.4..0.8) / 256.0;
        Self { noise: noise * quantum, quantum, ..Self::fine(display, random) }
    }

    pub fn record(&self, display: &Display, roles: &[Role], random: &mut Random) -> Recording {
        self.record_scenes(&[(display, self.seconds)], roles, random)
    }

    /// Records displays that follow each other, each until its time.
    pub fn record_scenes(
        &self,
        scenes: &[(&Display, f64)],
        roles: &[Role],
        random: &mut Random,
    ) -> Recording {
        let tau = scenes[0].0.tau * scenes[0].0.phase_length();
        let pin = |&role: &Role| {
            let mut steps: Vec<Step> = Vec::new();
            let mut from = f64::NEG_INFINITY;
            for &(display, until) in scenes {
                let own = display.steps(role, self.start, until);
                let skipped = own.partition_point(|step| step.0 <= from).saturating_sub(1);
                let kept = own[skipped..].iter().filter(|step| step.0 < until);
                steps.extend(kept.map(|step| (step.0.max(from), step.1)));
                from = until;
            }
            (role, self.sample(&steps, tau, random))
        };
        Recording { interval: 1.0 / self.rate, pins: roles.iter().map(pin).collect() }
    }

    fn sample(&self, steps: &[Step], tau: f64, random: &mut Random) -> Vec<f32> {
        let zero = random.random::<f64>() * self.quantum;
        let (mut step, mut gap) = (0, 0.0);
        let sample = |index: usize| {
            let time = index as f64 / self.rate;
            while let Some(next) = steps.get(step + 1).filter(|next| next.0 <= time) {
                gap = steps[step].1 + gap * ((steps[step].0 - next.0) / tau).exp() - next.1;
                step += 1;
            }
            let volts = steps[step].1 + gap * ((steps[step].0 - time) / tau).exp();
            let noisy = volts + self.noise * random.sample::<f64, _>(StandardNormal);
            (((noisy - zero) / self.quantum).round() * self.quantum + zero) as f32
        };
        (0..(self.seconds * self.rate) as usize).map(sample).collect()
    }
}

#[derive(Debug, Clone)]
pub struct Recording {
    pub interval: f64,
    pub pins: Vec<(Role, Vec<f32>)>,
}

impl Recording {
    pub fn pin(&mut self, role: Role) -> &mut Vec<f32> {
        &mut self.pins.iter_mut().find(|pin| pin.0 == role).unwrap().1
    }

    pub fn traces(&self) -> Vec<(Role, Trace)> {
        let timebase = Some(Timebase { start: 0.0, interval: self.interval });
        let trace =
            |samples: &Vec<f32>| Trace::Analog(Analog { timebase, samples: samples.clone() });
        self.pins.iter().map(|(role, samples)| (*role, trace(samples))).collect()
    }

    /// As a logic analyser with this threshold sees it.
    pub fn logic(&self, threshold: f64) -> Vec<(Role, Trace)> {
        let trace = |samples: &Vec<f32>| {
            let high = |index: usize| f64::from(samples[index]) > threshold;
            let edges = (1..samples.len()).filter(|&i| high(i) != high(i - 1));
            Trace::Digital(Digital {
                timebase: Some(Timebase { start: 0.0, interval: self.interval }),
                initial: high(0),
                edges: edges.map(|index| index as u64).collect(),
                len: samples.len() as u64,
            })
        };
        self.pins.iter().map(|(role, samples)| (*role, trace(samples))).collect()
    }

    pub fn analyse(&self) -> Analysis {
        analyse(&self.traces())
    }
}

pub fn analyse(traces: &[(Role, Trace)]) -> Analysis {
    let probes: Vec<Probe> =
        traces.iter().map(|(role, trace)| Probe { role: *role, trace }).collect();
    lcd::analyse(&probes)
}
