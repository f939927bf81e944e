//! One manufactured part: where it lies in the spread, and what is wrong with it.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::catalog::{Family, Model, Pad};
use crate::design::Design;
use crate::fault::Quirk;

/// The shortest times that the bus interface copes with, in seconds at 3 V.
///
/// No datasheet prints typical values, so these are a third to a half of the fast-mode limits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Timing {
    pub period: f64,
    pub low: f64,
    pub high: f64,
    pub bus_free: f64,
    pub start_hold: f64,
    pub start_setup: f64,
    pub stop_setup: f64,
    pub data_setup: f64,
    /// Negative where SDA is delayed inside the chip.
    pub data_hold: f64,
    pub output_delay: f64,
    /// Pulses shorter than this are filtered out.
    pub spike: f64,
    /// Slower edges than these count twice.
    pub rise: f64,
    pub fall: f64,
}

/// Picks one of the times.
pub(crate) type TimingField = fn(&mut Timing) -> &mut f64;

/// A part, drawn from its datasheet's spread.
#[derive(Debug, Clone)]
pub struct Part {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) design: Design,
    pub(crate) addresses: Vec<u8>,
    /// Factors on typical values.
    pub(crate) oscillator: f64,
    pub(crate) blink: Option<f64>,
    pub(crate) supply_current: [f64; 3],
    pub(crate) lcd_current: f64,
    pub(crate) saving_current: f64,
    pub(crate) drive: f64,
    /// The oscillator's change for each kelvin.
    pub(crate) tempco: f64,
    /// What a pin sees of the bias ladder, from the bottom, in ohms. Followers buffer its taps, so
    /// this is far less than `ladder`. Holtek HT16C21, rev 1.00, page 14.
    pub(crate) rungs: [f64; 4],
    /// The offset of each tap's follower, from the bottom, in volts.
    pub(crate) tap_offsets: [f64; 3],
    /// VLCD over its source, at 1/3 and at 1/4 bias.
    pub(crate) steps: [[f64; 16]; 2],
    /// The whole bias ladder, in ohms. The steps and an external resistor are in series with it.
    pub(crate) ladder: f64,
    /// The highest voltage that the top of the ladder follows.
    pub(crate) highest_vlcd: f64,
    /// What it reads on its pins A0 to A2.
    pub(crate) subaddress: u8,
    /// Commands that it acts on after each reset, though nobody sent them.
    pub(crate) after_reset: Vec<u8>,
    pub(crate) timing: Timing,
    /// Times that a fault pins to one value at every supply.
    pub(crate) fixed_timing: Vec<(TimingField, f64)>,
    /// Input thresholds, as shares of VDD.
    pub(crate) rising: f64,
    pub(crate) falling: f64,
    pub(crate) leakage: f64,
    pub(crate) key_ohms: f64,
    pub(crate) off_time: f64,
    pub(crate) reset_below: f64,
    pub(crate) least_slew: f64,
    pub(crate) least_ramp: f64,
    pub(crate) start_up: f64,
    pub(crate) retention: f64,
    pub(crate) works_from: f64,
    pub(crate) works_to: f64,
    pub(crate) hottest: f64,
    /// The share of its bench's errors that drifts, if a fault says.
    pub(crate) bench_drift: Option<f64>,
    pub(crate) freezes_after: f64,
    pub(crate) bus_timeout: f64,
    /// The share by which frames are longer and shorter in turn.
    pub(crate) wander: f64,
    /// The share by which the phases of one polarity are longer, and those of the other shorter.
    pub(crate) unequal_halves: f64,
    /// The share of VLCD that is lost in one polarity.
    pub(crate) one_polarity: f64,
    /// The seconds by which the SEGs switch after the COMs.
    pub(crate) seg_skew: f64,
    /// Pads that leak to VSS, through so many ohms.
    pub(crate) leaks: Vec<(Pad, f64)>,
    /// Pads with so many times their output resistance.
    pub(crate) weak: Vec<(Pad, f64)>,
    /// Pads that are so many volts above each level.
    pub(crate) offsets: Vec<(Pad, f64)>,
    /// Pads that fall to VSS now and then.
    pub(crate) dropouts: Vec<Pad>,
    pub(crate) stuck: Vec<Pad>,
    pub(crate) open: Vec<Pad>,
    pub(crate) shorts: Vec<(Pad, Pad)>,
    /// The pad that each pin of the package is bonded to.
    pub(crate) bonds: Vec<Pad>,
    /// For each RAM address, the bits that stay 0.
    pub(crate) dead_bits: [u8; 64],
    pub(crate) dead_keys: u32,
    pub(crate) quirks: Vec<Quirk>,
    /// The names of the faults so far.
    pub(crate) set_by_faults: Vec<&'static str>,
}

impl Part {
    /// The part that a seed picks. Each parameter is normal, and cut off at 3.5 deviations.
    pub fn new(name: &str, seed: u64) -> Result<Self, String> {
        let name = name.to_lowercase();
        let model = Model::named(&name).ok_or_else(|| {
            format!("there is no simulated model of `{name}`\nadd `simulation = {{ like = \"vk2c21a\" }}` to its [[chip]], naming the shipped chip that is most like it")
        })?;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut vary = |typical: f64, deviation: f64| loop {
            let draw: f64 = random.sample(StandardNormal);
            if draw.abs() <= 3.5 {
                break typical * (1.0 + deviation * draw);
            }
        };
        let (speed, rung) = (vary(model.die.bus_times, 0.05), vary(5e3, 0.05));
        let ns = |typical: f64| typical * 1e-9 * speed;
        // The printed tables fit these dividers within 0.0005.
        let steps = [(135.0, 8.0), (45.0, 2.0)].map(|(body, step): (f64, f64)| {
            let step = vary(step, 0.004);
            std::array::from_fn(|n| body / (body + step * n as f64))
        });
        let titan = model.die.titan;
        let mut part = Self {
            addresses: vec![model.die.address],
            oscillator: vary(1.0, model.die.oscillator_spread),
            blink: None,
            supply_current: [0; 3].map(|_| vary(1.0, 0.06)),
            drive: vary(1.0, 0.06),
            tempco: vary(-0.0015, 0.1),
            rungs: [0; 4].map(|_| vary(rung, 0.002)),
            steps,
            ladder: vary(model.die.ladder, 0.05),
            timing: Timing {
                period: ns(1000.0),
                low: ns(450.0),
                high: ns(250.0),
                bus_free: ns(450.0),
                start_hold: ns(250.0),
                start_setup: ns(250.0),
                stop_setup: ns(250.0),
                data_setup: ns(45.0),
                data_hold: model.die.data_hold,
                output_delay: ns(400.0),
                spike: ns(140.0),
                rise: 2.5e-6,
                fall: 2.5e-6,
            },
            fixed_timing: Vec::new(),
            rising: vary(0.58, 0.02),
            falling: vary(0.42, 0.02),
            leakage: vary(20e-9, 0.2),
            key_ohms: vary(400e3, 0.08),
            off_time: vary(model.die.off_time, 0.1),
            reset_below: vary(0.4, 0.1),
            least_slew: vary(10.0, 0.1),
            least_ramp: if titan { vary(0.3e-3, 0.1) } else { 0.0 },
            start_up: vary(model.die.start_up, 0.1),
            retention: vary(1.4, 0.04),
            works_from: vary(1.9, 0.03),
            lcd_current: vary(1.0, 0.06),
            tap_offsets: [0; 3].map(|_| (vary(1.0, 1.0) - 1.0) * model.die.follower_offset),
            highest_vlcd: f64::INFINITY,
            saving_current: 1.0,
            subaddress: 0,
            after_reset: Vec::new(),
            works_to: f64::INFINITY,
            bench_drift: None,
            hottest: f64::INFINITY,
            freezes_after: f64::INFINITY,
            bus_timeout: f64::INFINITY,
            design: Design::of(&model.die, seed),
            wander: 0.0,
            unequal_halves: 0.0,
            one_polarity: 0.0,
            seg_skew: 0.0,
            leaks: Vec::new(),
            weak: Vec::new(),
            offsets: Vec::new(),
            dropouts: Vec::new(),
            stuck: Vec::new(),
            open: Vec::new(),
            shorts: Vec::new(),
            bonds: (0..model.pads()).collect(),
            dead_bits: [0; 64],
            dead_keys: 0,
            quirks: if titan { vec![Quirk::NeedsPulse] } else { Vec::new() },
            set_by_faults: Vec::new(),
            name,
            model,
        };
        if model.die.family == Family::Pcf8576 {
            // NXP PCF8576D, rev 15.1, table 18: it works from 1.8 V, and its reset asks for a level alone.
            part.set_reset_level(vary(1.3, 0.04));
            (part.works_from, part.least_slew) = (vary(1.6, 0.02), 0.0);
        }
        Ok(part)
    }

    /// Makes the part reset whenever VDD has been below a level.
    pub(crate) fn set_reset_level(&mut self, volts: f64) {
        (self.retention, self.reset_below) = (volts, volts);
    }

    /// Moves the part to another 7-bit address.
    pub fn set_address(&mut self, address: u8) {
        self.addresses = vec![address];
    }

    /// Whether it acknowledges an address.
    pub(crate) fn answers(&self, address: u8, read: bool) -> bool {
        let can_be_read =
            !self.model.die.family.has_continuation_bit() || self.has(Quirk::AnswersReads);
        self.addresses.contains(&address) && (!read || can_be_read)
    }

    pub(crate) fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    /// The bus timing at a supply. Gates slow down as the supply nears their threshold.
    pub(crate) fn timing_at(&self, vdd: f64) -> Timing {
        let slowing = (2.1 / (vdd - 0.9).max(0.1)).powf(1.3);
        let mut timing = self.timing;
        for time in [
            &mut timing.period,
            &mut timing.low,
            &mut timing.high,
            &mut timing.bus_free,
            &mut timing.start_hold,
            &mut timing.start_setup,
            &mut timing.stop_setup,
            &mut timing.data_setup,
            &mut timing.output_delay,
        ] {
            *time *= slowing;
        }
        for (field, value) in &self.fixed_timing {
            *field(&mut timing) = *value;
        }
        timing
    }

    /// The pad that drives a pin of the package, if any does.
    pub(crate) fn driver_of(&self, pin: Pad) -> Option<Pad> {
        (self.model.is_bonded(pin) && !self.open.contains(&pin)).then(|| self.bonds[pin])
    }
}
