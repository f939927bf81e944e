//! Draws the waveforms of an I2C master, and records them as an analyser or a scope would.

use lcdrig_signal::i2c::{self, Decoded};
use lcdrig_signal::{Analog, Digital, Timebase, Trace};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus as Random;

pub const US: f64 = 1e-6;
/// An RC edge passes 30 % and 70 % of its way at these multiples of its time constant.
pub const TO_30: f64 = 0.356_675;
pub const TO_70: f64 = 1.203_973;

/// The times at which a line is pulled low and let go, in turn. It starts high.
#[derive(Clone, Default)]
pub struct Wire(pub Vec<f64>);

impl Wire {
    pub fn set(&mut self, time: f64, high: bool) {
        if high != self.0.len().is_multiple_of(2) {
            self.0.push(time);
        }
    }

    pub fn with(&self, more: impl IntoIterator<Item = f64>) -> Self {
        let mut times: Vec<f64> = self.0.iter().copied().chain(more).collect();
        times.sort_by(f64::total_cmp);
        Self(times)
    }

    pub fn logic(&self, interval: f64, end: f64) -> Trace {
        let len = (end / interval) as u64;
        let mut edges = Vec::new();
        for edge in
            self.0.iter().map(|time| (time / interval).ceil() as u64).filter(|&edge| edge < len)
        {
            if edges.pop_if(|last| *last == edge).is_none() {
                edges.push(edge);
            }
        }
        Trace::Digital(Digital {
            timebase: Some(Timebase { start: 0.0, interval }),
            initial: true,
            edges,
            len,
        })
    }

    /// Between 0 and 3.3 V, through an 8-bit converter.
    pub fn analog(&self, scope: Scope, end: f64, random: &mut Random) -> Trace {
        let (mut passed, mut since, mut from) = (0, 0.0, 3.3);
        let settle = |passed: usize, from: f64, time: f64| {
            let (to, tau) =
                if passed.is_multiple_of(2) { (3.3, scope.rise) } else { (0.0, scope.fall) };
            to + (from - to) * (-time / tau).exp()
        };
        let sample = |index: usize| {
            let time = index as f64 * scope.interval;
            while let Some(&change) = self.0.get(passed).filter(|&&change| change <= time) {
                (from, since) = (settle(passed, from, change - since), change);
                passed += 1;
            }
            let volts = settle(passed, from, time - since)
                + scope.noise * random.sample::<f64, _>(StandardNormal);
            ((volts / 0.02).round() * 0.02) as f32
        };
        let samples = (0..(end / scope.interval) as usize).map(sample).collect();
        Trace::Analog(Analog {
            timebase: Some(Timebase { start: 0.0, interval: scope.interval }),
            samples,
        })
    }
}

/// The time constants of the edges, and how they are recorded.
#[derive(Clone, Copy)]
pub struct Scope {
    pub rise: f64,
    pub fall: f64,
    pub interval: f64,
    pub noise: f64,
}

/// A master. START and STOP take one high time, and the bus stays free for two low times.
#[derive(Clone)]
pub struct Master {
    pub low: f64,
    pub high: f64,
    pub hold: f64,
    pub now: f64,
    pub scl: Wire,
    pub sda: Wire,
}

impl Master {
    pub fn new(low: f64, high: f64, hold: f64) -> Self {
        Self { low, high, hold, now: 20.0123 * US, scl: Wire::default(), sda: Wire::default() }
    }

    pub fn standard() -> Self {
        Self::new(5.0 * US, 5.0 * US, 1.0 * US)
    }

    pub fn bit(&mut self, level: bool) -> &mut Self {
        self.scl.set(self.now, false);
        self.sda.set(self.now + self.hold, level);
        self.scl.set(self.now + self.low, true);
        self.now += self.low + self.high;
        self
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        for byte in bytes {
            (0..8)
                .rev()
                .fold(&mut *self, |master, bit| master.bit(byte >> bit & 1 == 1))
                .bit(false);
        }
        self
    }

    pub fn start(&mut self) -> &mut Self {
        self.sda.set(self.now, false);
        self.now += self.high;
        self
    }

    pub fn stop(&mut self) -> &mut Self {
        self.bit(false);
        self.sda.set(self.now, true);
        self.now += 2.0 * self.low;
        self
    }

    /// Traffic that shows every timing parameter.
    pub fn converse(mut self) -> Self {
        self.start().bytes(&[0x70, 0x80]).bit(true).start().bytes(&[0x71, 0xa5, 0x3c]).stop();
        self.start().bytes(&[0x70, 0x84, 0x03]).stop();
        self
    }

    pub fn logic(&self, interval: f64) -> Decoded {
        i2c::decode(&self.scl.logic(interval, self.now), &self.sda.logic(interval, self.now))
    }

    pub fn analog(&self, scope: Scope, random: &mut Random) -> Decoded {
        let [scl, sda] =
            [&self.scl, &self.sda].map(|wire| wire.analog(scope, self.now + 40.0 * US, random));
        i2c::decode(&scl, &sda)
    }
}
