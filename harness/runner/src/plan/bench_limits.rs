//! The supplies at which a bench can talk to a chip, and the steps that lie beyond them.

use lcdrig_spec::Address;
use lcdrig_spec::board::{Board, CaptureKind, Driver};
use lcdrig_spec::case::{Action, Byte, Need, Parameter, Step, Token};
use lcdrig_spec::chip::Chip;
use lcdrig_spec::limit::LimitGroup;
use lcdrig_spec::quantity::{Hertz, Seconds, Volts};

use super::write_only::looks_at_pins;

/// The supply at which most datasheet limits hold.
const USUAL_VDD: Volts = Volts(4.0);
/// The VLCD that a part gets while its supply is too low to be one.
pub(crate) const FED_VLCD: Volts = Volts(3.3);
/// The lowest supply for which the bus of the fixture and the kit is designed.
const FIXTURE_LOWEST: Volts = Volts(2.4);
/// A supply within this share of the one that is asked for will do, as in a datasheet's conditions.
const NEAR_ENOUGH: f64 = 0.05;
/// VIH over VDD, for a profile that gives none (NXP UM10204).
const USUAL_VIH: f64 = 0.7;
/// RMS noise over VDD, beyond which a pin that stands still cannot be told from one that moves.
const MOST_NOISE: f64 = 0.015;
/// Four samples in each phase, at 160 Hz and 1/8 duty.
const LEAST_RATE: Hertz = Hertz(10e3);
/// The shortest pause between two commands that a host is sure to reach, with a USB exchange for each.
const HOST_SHORTEST: Seconds = Seconds(10e-3);
/// A clock has a hold, a set-up and a high time, and one step of a loose master may be lost to rounding.
const TIMES_IN_A_CLOCK: f64 = 4.0;

/// Why a bench cannot run a chip at the supply that the user named.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SupplyError {
    #[error("this bench cannot run {chip} at {wanted}\nthe nearest is {nearest}")]
    OutOfReach { chip: String, wanted: Volts, nearest: Volts },
    #[error("this needs {0}\nuse another bench or supply")]
    BusLevel(String),
}

/// A bench's supply and bus, against one chip's input levels.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BenchLimits<'a> {
    pub chip: &'a Chip,
    pub board: &'a Board,
}

impl BenchLimits<'_> {
    /// What a `power` step sets: the wanted supply, or else the nearest that the bench has.
    pub fn vdd(self, wanted: Option<Volts>) -> Volts {
        let supply = &self.board.supply;
        let nearest = |vdd: Volts| {
            let within = self.chip.vdd.clamp(Volts(vdd.0.max(self.lowest().0)));
            Volts(within.0.min(supply.max.unwrap_or(vdd).0))
        };
        let usual = nearest(USUAL_VDD);
        match (supply.fixed, wanted) {
            (Some(fixed), _) => fixed,
            // A supply that cannot be cycled cannot be moved either.
            (None, Some(wanted)) if self.board.has(Need::Supply) => nearest(wanted),
            _ if self.obstacle(usual).is_some() => nearest(self.board.bus.high(usual)),
            _ => usual,
        }
    }

    /// The lowest supply at which the bench can talk to any part.
    fn lowest(self) -> Volts {
        let is_fixture = self.board.supply.driver == Driver::Fixture;
        if is_fixture && self.board.supply.fixed.is_none() { FIXTURE_LOWEST } else { Volts(0.0) }
    }

    /// The supply that a `power` step asks for, if the bench has none near it.
    pub fn unreached(self, wanted: Option<Volts>) -> Option<Volts> {
        wanted.filter(|asked| (self.vdd(wanted).0 / asked.0 - 1.0).abs() > NEAR_ENOUGH)
    }

    /// Refuses a supply that the user named, unless the bench can give just that and talk at it.
    pub fn exactly(self, wanted: Option<Volts>) -> Result<(), SupplyError> {
        let nearest = self.vdd(wanted);
        if let Some(wanted) = wanted.filter(|wanted| (wanted.0 - nearest.0).abs() > 1e-6) {
            return Err(SupplyError::OutOfReach { chip: self.chip.name.clone(), wanted, nearest });
        }
        self.obstacle(nearest).map_or(Ok(()), |lack| Err(SupplyError::BusLevel(lack)))
    }

    /// What the bench lacks for traffic at a supply.
    pub fn obstacle(self, vdd: Volts) -> Option<String> {
        let levels = self.chip.limits.group(LimitGroup::Parameter(Parameter::InputHigh));
        let vih = levels.filter_map(|limit| limit.bounds.min).reduce(f64::max).unwrap_or(USUAL_VIH);
        let high = self.board.bus.high(vdd);
        if vdd < self.lowest() {
            return Some(format!("a bus that works at {vdd}"));
        }
        if self.board.bus.is_above(vdd) {
            return Some(format!(
                "a bus that follows VDD: its {high} is too high for a part at {vdd}"
            ));
        }
        (high.0 < vih * vdd.0)
            .then(|| format!("a bus that follows VDD: its {high} is below VIH at {vdd}"))
    }

    /// What the bench lacks for some steps that begin at the usual supply.
    pub fn obstacle_in<'s>(self, mut actions: impl Iterator<Item = &'s Action>) -> Option<String> {
        let mut vdd = self.vdd(None);
        actions.find_map(|action| {
            match &action.step {
                Step::Power(power) => vdd = self.vdd(power.vdd),
                Step::Supply(to) => vdd = *to,
                Step::Wait(_) | Step::Temperature(_) => {}
                Step::Shmoo(shmoo) => return shmoo.vdd.iter().find_map(|vdd| self.obstacle(*vdd)),
                Step::Send(send) => {
                    return self.obstacle(vdd).or_else(|| self.neighbour(&send.traffic.0));
                }
                step if matches!(step, Step::Capture(_) | Step::PixelMap(_))
                    || looks_at_pins(self.chip, step) =>
                {
                    // A trial raises the supply for its look, where the bench can.
                    let is_trial = matches!(step, Step::Stress(_) | Step::Margin(_));
                    let is_raised = is_trial && self.board.has(Need::Supply);
                    return (self.obstacle(vdd).or_else(|| self.capture_shortfall(vdd)))
                        .or_else(|| self.vlcd_shortfall(vdd).filter(|_| !is_raised));
                }
                _ => return self.obstacle(vdd),
            }
            None
        })
    }

    /// Whether the bench cannot set a parameter, and measures what the part was given instead.
    pub fn measures(self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::OffTime | Parameter::Ready => self.board.host_times_supply(),
            _ => parameter.needs() == [Need::TimedEdges] && self.board.watcher().is_some(),
        }
    }

    /// What such a bench lacks to be sure of reaching a value.
    pub fn out_of_reach(self, parameter: Parameter, value: f64) -> Option<String> {
        let shortest = self.board.watcher().map_or(0.0, |watcher| watcher.shortest.0);
        let is_out = match parameter {
            _ if !self.measures(parameter) => false,
            Parameter::OutputValid => false,
            Parameter::Spike => true,
            Parameter::OffTime | Parameter::Ready => value < HOST_SHORTEST.0,
            Parameter::ClockRate => value.recip() < TIMES_IN_A_CLOCK * shortest,
            _ => value < shortest,
        };
        is_out
            .then(|| format!("a master that makes {parameter} = {}", parameter.unit().show(value)))
    }

    /// What the bench lacks to run the display at a supply that is too low to be its VLCD.
    fn vlcd_shortfall(self, vdd: Volts) -> Option<String> {
        let least = self.chip.vlcd_min().filter(|least| vdd < *least)?;
        (!self.board.has(Need::VlcdSupply))
            .then(|| format!("{}, which takes {least} or more", Need::VlcdSupply.equipment()))
    }

    /// What an analog capture path lacks to show a sound part as sound.
    fn capture_shortfall(self, vdd: Volts) -> Option<String> {
        let path = self.board.capture.as_ref().filter(|path| path.kind == CaptureKind::Analog)?;
        let step = path.range.0 / f64::from(1u32 << path.bits);
        if vdd.0 * (1.0 + path.accuracy.gain.0) > 0.95 * path.range.0 {
            return Some(format!(
                "a capture range that holds {vdd}: its {} would clip",
                path.range
            ));
        }
        if path.rate < LEAST_RATE {
            return Some(format!("a capture path that samples at {LEAST_RATE} or more"));
        }
        (path.noise.0.hypot(step / 12f64.sqrt()) > MOST_NOISE * vdd.0)
            .then(|| format!("a capture path with under {} of noise", Volts(MOST_NOISE * vdd.0)))
    }

    /// Traffic must not reach another device on the bus.
    fn neighbour(self, traffic: &[Token]) -> Option<String> {
        traffic.windows(2).find_map(|pair| match pair {
            [Token::Start, Token::Write { byte: Byte::Literal(byte), .. }] => {
                let address = Address::of_byte(*byte);
                let taken = self.board.bus.others.contains(&address);
                taken.then(|| format!("a bus with no other device at {address}"))
            }
            _ => None,
        })
    }
}
