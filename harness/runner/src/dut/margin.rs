//! Pushes one property of the stimulus: to its limit, or until the part stops working.

use lcdrig_bench::wave::{Op, Seen, Timing};
use lcdrig_record::Grid;
use lcdrig_signal::Estimate;
use lcdrig_spec::case::{Capture, Need, Parameter, Pins, Shmoo};
use lcdrig_spec::chip::Property;
use lcdrig_spec::quantity::{Hertz, Ratio, Seconds, Unit, Volts};
use lcdrig_spec::registers::Settings;

use super::ram_on_pins::TrialPixels;
use super::watch::Watched;
use super::{Cycle, Cycled, Dut, Playback, StepError, StepResult, measured};
use crate::family::{self, ExpectedState, running_settings};
use crate::judge::shmoo::is_rated;
use crate::judge::{Finding, bounded, levels};
use crate::plan::{BenchLimits, writes_ram};
use crate::wording::hex;

/// The rate whose timing stands for "no concern" in the parameters that are not under test.
const RELAXED: Hertz = Hertz(40e3);
/// The share of a watched clock's period that SCL is low for. With it, both halves meet the
/// datasheet at the shortest period.
const LOW_SHARE: f64 = 0.58;
/// A search stops once it knows the edge to this share of its value, or after this many trials.
const RESOLUTION: f64 = 0.01;
const MOST_TRIALS: usize = 12;
/// Each trial of a reset takes a power cycle and a capture, and such margins vary by tens of per cent.
const RESET_RESOLUTION: f64 = 0.05;
/// Rise and fall times are set with resistors and capacitors, to this share of their value.
const SLOPE_ACCURACY: f64 = 0.1;
/// A stimulus further than this share from its limit does not test that limit.
const NEAR_ENOUGH: f64 = 0.1;

/// What went wrong in a trial, if anything.
pub(super) type Trouble = Option<String>;

pub(super) struct Trials<'d, 'a> {
    pub dut: &'d mut Dut<'a>,
    /// The bits of the first four RAM bytes that hold a 1 when written gently.
    sound: Vec<u8>,
    /// Where those bytes show instead, if the part cannot be read.
    pixels: Option<TrialPixels>,
    count: u8,
    /// Whether the display has been seen to run.
    has_run: bool,
}

/// Relaxed timing, but for one parameter of the bus.
fn timing(parameter: Parameter, value: f64) -> Timing {
    let base = Timing::at(RELAXED);
    match parameter {
        Parameter::ClockRate => Timing::at(Hertz(value)),
        Parameter::Low => Timing { t_low: value, t_hd_dat: value / 4.0, ..base },
        Parameter::High => Timing { t_high: value, ..base },
        Parameter::BusFree => Timing { t_buf: value, ..base },
        Parameter::StartHold => Timing { t_hd_sta: value, ..base },
        Parameter::StartSetup => Timing { t_su_sta: value, ..base },
        Parameter::StopSetup => Timing { t_su_sto: value, ..base },
        Parameter::DataSetup => Timing { t_hd_dat: base.t_low - value, ..base },
        Parameter::DataHold => Timing { t_hd_dat: value, ..base },
        Parameter::Rise => Timing { t_r: value, ..base },
        Parameter::Fall => Timing { t_f: value, ..base },
        Parameter::OutputValid => Timing { t_aa: Some(value), ..base },
        Parameter::Spike => Timing { t_sp: Some(value), ..base },
        Parameter::InputHigh => Timing { v_high: value, ..base },
        Parameter::InputLow => Timing { v_low: value, ..base },
        _ => base,
    }
}

impl<'d, 'a> Trials<'d, 'a> {
    /// A dead RAM bit is another case's finding, and must not look like a timing fault here.
    fn new(dut: &'d mut Dut<'a>, parameter: Parameter) -> StepResult<Self> {
        if dut.chip.is(Property::WriteOnly) {
            let pixels = writes_ram(parameter).then(|| TrialPixels::find(dut)).transpose()?;
            return Ok(Self { dut, sound: Vec::new(), pixels, count: 0, has_run: false });
        }
        let reads = dut
            .send_acknowledged(&[dut.ram_ops(0, &[0xFF; 4]), dut.read_ops(0, 4)?].concat())?
            .reads();
        let sound = reads
            .iter()
            .map(|(byte, _)| if byte.count_zeros() <= 2 { *byte } else { 0xFF })
            .collect();
        Ok(Self { dut, sound, pixels: None, count: 0, has_run: false })
    }

    /// Bytes with edges both ways, which differ from the last trial's.
    fn fresh_data(&mut self) -> [u8; 4] {
        self.count = self.count.wrapping_add(1);
        [0xA5, 0x5A, 0xC3, 0x3C].map(|byte| byte ^ self.count.wrapping_mul(0x3B))
    }

    fn compare(&self, written: [u8; 4], reads: &[(u8, Option<u8>)]) -> Trouble {
        let same = reads.len() == 4
            && reads
                .iter()
                .zip(written)
                .zip(&self.sound)
                .all(|(((read, _), written), sound)| (read ^ written) & sound == 0);
        (!same).then(|| {
            format!("wrote {} and read {}", hex(written), hex(reads.iter().map(|(byte, _)| *byte)))
        })
    }

    /// Writes and looks at the result, with a STOP and START, a repeated START, and clocks after a STOP.
    fn bus(&mut self, timing: Timing) -> StepResult<(Trouble, Option<Watched>)> {
        let data = self.fresh_data();
        let dut = &mut *self.dut;
        let first = self.pixels.as_ref().map(|pixels| pixels.address);
        if first.is_some() {
            TrialPixels::set_up(dut)?;
        }
        let step = family::of(dut.chip).addresses_per_byte(dut.expected.duty());
        let address = |nth: u8| first.unwrap_or(0) + nth * step;
        let mut restarted = dut.ram_ops(address(2), &data[2..3]);
        restarted.pop();
        let parts = [
            dut.ram_ops(address(0), &data[..2]),
            restarted,
            dut.ram_ops(address(3), &data[3..]),
            vec![Op::Bit(true); 9],
            if first.is_some() { dut.ram_ops(address(0), &[]) } else { dut.read_ops(0, 4)? },
        ];
        let watcher = dut.board.watcher();
        let (traffic, watched) = match watcher {
            Some(watcher) => dut.exchange_watched(&parts.concat(), timing, watcher)?,
            None => (
                dut.exchange(&parts.concat(), Playback { timing: Some(timing), pulse: None })?,
                None,
            ),
        };
        let trouble = if watcher.is_some() && watched.is_none() {
            Some("the watcher missed a clock".to_owned())
        } else if !traffic.acknowledged() {
            Some("a byte was not acknowledged".to_owned())
        } else if traffic.events.iter().any(|(_, seen, _)| *seen == Seen::Level(false)) {
            Some("the part missed a STOP".to_owned())
        } else if let Some(pixels) = &self.pixels {
            pixels.compare(dut, &pixels.expected(dut))?
        } else {
            self.compare(data, &traffic.reads())
        };
        if trouble.is_some() {
            self.dut.recover()?;
            self.dut.expected = ExpectedState::unknown(self.dut.chip);
        }
        Ok((trouble, watched))
    }

    /// Asks a loose master for one time, which for the clock rate is its period. The rest are relaxed.
    pub fn watched(
        &mut self,
        parameter: Parameter,
        time: f64,
    ) -> StepResult<(Trouble, Option<Watched>)> {
        let base = Timing::at(RELAXED);
        self.bus(match parameter {
            Parameter::ClockRate => {
                let t_low = LOW_SHARE * time;
                Timing { t_low, t_high: time - t_low, t_hd_dat: t_low / 4.0, ..base }
            }
            Parameter::OutputValid => base,
            _ => timing(parameter, time),
        })
    }

    /// Asks the host for a time at 0 V, or from power-on to a transfer. Returns the longest that it
    /// can have been.
    pub fn supply_time(&mut self, parameter: Parameter, time: f64) -> StepResult<(Trouble, f64)> {
        let cycle = self.dut.usual_cycle();
        if parameter == Parameter::Ready {
            let (trouble, cycled) = self.ready(Cycle { ready: Seconds(time), ..cycle })?;
            return Ok((trouble, self.dut.seconds() - cycled.up_from));
        }
        let (trouble, cycled) = self.reset(Cycle { off: Seconds(time), ..cycle })?;
        Ok((trouble, cycled.longest_off))
    }

    /// Starts the display, cycles the supply, and looks for the dark display of a reset part.
    fn reset(&mut self, cycle: Cycle) -> StepResult<(Trouble, Cycled)> {
        let dut = &mut *self.dut;
        dut.send_acknowledged(&dut.command_ops(running_settings(dut.chip, Settings::default())))?;
        let coms = Capture { pins: vec![Pins::Coms], ..Capture::default() };
        self.has_run = self.has_run || dut.capture_pins(&coms)?.analysis.driven;
        if !self.has_run {
            return Err(StepError::NoEvidence(
                "the display does not run before the reset, so a dark one after it shows nothing",
            ));
        }
        let cycled = dut.cycle(dut.vdd, cycle)?;
        // If the reset failed, the shared pin is still an output, and must not be fed.
        let wanted = dut.want_vlcd(Some(Dut::vlcd_at_rest(dut.chip)));
        // A COM that runs passes through all of its levels in one frame.
        let analysed = dut.capture_pins(&Capture { frames: Some(Ratio(1.0)), ..coms });
        dut.want_vlcd(wanted);
        let dark = levels::is_dark(&analysed?);
        let trouble = "the display still ran, so the part had not been reset";
        Ok(((!dark).then(|| trouble.to_owned()), cycled))
    }

    fn ready(&mut self, cycle: Cycle) -> StepResult<(Trouble, Cycled)> {
        let cycled = self.dut.cycle(self.dut.vdd, cycle)?;
        let traffic = self.dut.exchange(&self.dut.ram_ops(0, &[]), Playback::default())?;
        let trouble = "the first transfer was not acknowledged";
        Ok(((!traffic.acknowledged()).then(|| trouble.to_owned()), cycled))
    }

    fn dip(&mut self, to: Volts) -> StepResult<Trouble> {
        let data = self.fresh_data();
        let dut = &mut *self.dut;
        let dip = Cycle { bottom: to, off: Seconds(1e-3), ..dut.usual_cycle() };
        if let Some(pixels) = &self.pixels {
            dut.send_acknowledged(&dut.ram_ops(pixels.address, &data))?;
            let written = pixels.expected(dut);
            dut.cycle(dut.vdd, dip)?;
            dut.expected = ExpectedState::unknown(dut.chip);
            return match TrialPixels::set_up(dut) {
                Err(StepError::Refused(_)) => {
                    dut.cycle(dut.vdd, dut.usual_cycle())?;
                    TrialPixels::set_up(dut)?;
                    Ok(Some("the part stopped answering".to_owned()))
                }
                set_up => set_up.and_then(|()| pixels.compare(dut, &written)),
            };
        }
        dut.send_acknowledged(&dut.ram_ops(0, &data))?;
        dut.cycle(dut.vdd, dip)?;
        dut.expected = ExpectedState::unknown(dut.chip);
        let reads = dut.exchange(&dut.read_ops(0, 4)?, Playback::default())?.reads();
        Ok(self.compare(data, &reads))
    }

    fn run(&mut self, parameter: Parameter, value: f64) -> StepResult<Trouble> {
        let (usual, vdd) = (self.dut.usual_cycle(), self.dut.vdd.0);
        let cycle = match parameter {
            Parameter::Bottom => Cycle { bottom: Volts(value), ..usual },
            Parameter::Slew => Cycle { ramp: Seconds(vdd / value), ..usual },
            Parameter::Ramp => Cycle { ramp: Seconds(value), ..usual },
            Parameter::OffTime | Parameter::Ready => {
                return Ok(self.supply_time(parameter, value)?.0);
            }
            Parameter::Dip => return self.dip(Volts(value.min(vdd))),
            _ => return Ok(self.bus(timing(parameter, value))?.0),
        };
        Ok(self.reset(cycle)?.0)
    }

    /// Whether the bench can only measure a parameter, and not set it.
    fn is_measured(&self, parameter: Parameter) -> bool {
        BenchLimits { chip: self.dut.chip, board: self.dut.board }.measures(parameter)
    }

    /// The easiest and the hardest value that a search tries.
    fn range(&self, parameter: Parameter) -> (f64, f64) {
        match parameter {
            Parameter::ClockRate => (10e3, 3.4e6),
            Parameter::Rise | Parameter::Fall => (20e-9, 4e-6),
            Parameter::Spike => (0.0, 1e-6),
            Parameter::InputHigh => (1.0, 0.3),
            Parameter::InputLow => (0.0, 0.7),
            Parameter::OffTime => (8.0 * self.dut.chip.reset_time.0, 0.0),
            Parameter::Bottom => (0.0, 1.2),
            Parameter::Slew => (2e3, 5.0),
            Parameter::Ramp | Parameter::Ready => (20e-3, 0.0),
            Parameter::Dip => (self.dut.vdd.0, 0.0),
            _ => (10e-6, 0.0),
        }
    }

    /// The nearest value that the bench can make and that is no harder than the wanted one.
    fn makeable(&self, parameter: Parameter, value: f64) -> f64 {
        let Some(tick) = self.dut.board.master.tick.map(|tick| tick.0) else { return value };
        let ticks = |seconds: f64, up: bool| {
            if up { (seconds / tick - 1e-6).ceil() } else { (seconds / tick + 1e-6).floor() }
        };
        match parameter {
            Parameter::ClockRate => (ticks(value.recip(), true) * tick).recip(),
            _ if parameter.needs().len() == 1 && parameter.unit() == Unit::Second => {
                ticks(value, !parameter.harder_upwards()).abs() * tick
            }
            _ => value,
        }
    }
}

/// Whether the part works with one parameter at its limit and the others relaxed.
pub(crate) fn stress(dut: &mut Dut<'_>, parameter: Parameter, rated: f64) -> StepResult<Finding> {
    let mut trials = Trials::new(dut, parameter)?;
    if trials.is_measured(parameter) {
        return measured::stress(&mut trials, parameter, rated);
    }
    let applied = trials.makeable(parameter, rated);
    let show = |value| parameter.unit().show(value);
    if (applied - rated).abs() > NEAR_ENOUGH * rated {
        return Ok(Finding::NotMeasurable(format!(
            "the master's nearest to {} is {}",
            show(rated),
            show(applied)
        )));
    }
    let trouble = trials.run(parameter, applied)?;
    let observed = format!(
        "{} at {parameter} = {}",
        if trouble.is_none() { "works" } else { "fails" },
        show(applied)
    );
    Ok(Finding::faults(observed, trouble.as_slice()))
}

/// The hardest value at which the part was seen to work. The edge lies within the uncertainty beyond it.
pub(crate) fn search(
    dut: &mut Dut<'_>,
    parameter: Parameter,
    rated: Option<f64>,
) -> StepResult<Finding> {
    let mut trials = Trials::new(dut, parameter)?;
    let (easy, hard) = trials.range(parameter);
    if trials.is_measured(parameter) {
        return measured::search(&mut trials, parameter, rated, easy);
    }
    let show = |value| parameter.unit().show(value);
    let (mut good, mut bad) = (None, None);
    // Trying the limit first puts the result on the right side of it, however coarse the search.
    for value in [rated, Some(easy), Some(hard)].into_iter().flatten() {
        let value = trials.makeable(parameter, value);
        if (value == trials.makeable(parameter, easy) && good.is_some())
            || (value == trials.makeable(parameter, hard) && bad.is_some())
        {
            continue;
        }
        *if trials.run(parameter, value)?.is_none() { &mut good } else { &mut bad } = Some(value);
    }
    let Some(mut good) = good else {
        return Ok(Finding::NoSignal(format!("the part fails even at {}", show(easy))));
    };
    let Some(mut bad) = bad else {
        return Ok(Finding::labelled(
            "it still works at the end of the search".to_owned(),
            Estimate::new(good, 0.0),
        ));
    };
    let resolution =
        if parameter.needs().contains(&Need::Waveforms) { RESET_RESOLUTION } else { RESOLUTION };
    for _ in 0..MOST_TRIALS {
        let middle = trials.makeable(parameter, (good + bad) / 2.0);
        if (good - bad).abs() <= resolution * good.abs() || middle == good || middle == bad {
            break;
        }
        *if trials.run(parameter, middle)?.is_none() { &mut good } else { &mut bad } = middle;
    }
    let level_accuracy =
        dut.board.master.level_accuracy.filter(|_| parameter.unit() == Unit::Ratio);
    let slope = if matches!(parameter, Parameter::Rise | Parameter::Fall) {
        SLOPE_ACCURACY * good
    } else {
        0.0
    };
    let estimate = Estimate::new(good, (good - bad).abs())
        .widened(bounded(slope))
        .widened(bounded(level_accuracy.map_or(0.0, |share| share.0)));
    Ok(Finding::labelled(format!("it fails at {}", show(bad)), estimate))
}

/// Tries each supply with each rate. A rate that a loose master does not reach is left out.
/// An error is why a cell that the part is rated for cannot be judged.
pub(crate) fn shmoo(dut: &mut Dut<'_>, shmoo: &Shmoo) -> StepResult<Result<Grid, Finding>> {
    let (mut works, mut reached) = (Vec::new(), vec![true; shmoo.rate.len()]);
    for &vdd in &shmoo.vdd {
        dut.power(Some(vdd))?;
        let row = works.push_mut(vec![false; shmoo.rate.len()]);
        let mut trials = match Trials::new(dut, Parameter::ClockRate) {
            Err(StepError::Refused(_)) => continue,
            trials => trials?,
        };
        let is_measured = trials.is_measured(Parameter::ClockRate);
        for ((works, reached), &rate) in row.iter_mut().zip(&mut reached).zip(&shmoo.rate) {
            let is_rated = is_rated(trials.dut.chip, vdd, rate);
            if !is_measured {
                let rate = trials.makeable(Parameter::ClockRate, rate.0);
                *works = trials.run(Parameter::ClockRate, rate)?.is_none();
            } else if *reached || is_rated {
                match measured::works_at_rate(&mut trials, rate.0, is_rated)? {
                    Ok(Some(outcome)) => *works = outcome,
                    Ok(None) => *reached = false,
                    Err(why) => return Ok(Err(why)),
                }
            }
        }
    }
    let mut rate: Vec<f64> = shmoo.rate.iter().map(|rate| rate.0).collect();
    for column in (0..rate.len()).rev().filter(|column| !reached[*column]) {
        rate.remove(column);
        works.iter_mut().for_each(|row| _ = row.remove(column));
    }
    let vdd = shmoo.vdd.iter().map(|vdd| vdd.0).collect();
    Ok(Ok(Grid { vdd, rate, works, rated: Vec::new() }))
}
