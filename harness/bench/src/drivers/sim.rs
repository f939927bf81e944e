//! Simulated instruments around a simulated part, as good or as poor as their bench file says.

use std::cell::RefCell;
use std::rc::Rc;

use lcdrig_signal::{Analog, Timebase, Trace};
pub use lcdrig_sim::FAULTS;
use lcdrig_sim::{Adc, Edges, Load, Part, Rig, Span, VlcdWiring};
use lcdrig_spec::Pin;
use lcdrig_spec::board::{Board, Meter};
use lcdrig_spec::case::{Keys, VlcdPin};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::quantity::{Celsius, Hertz, Seconds, Volts};

use crate::wave::{self, Lines, Op, Seen, Timing, Wave};
use crate::{
    Bench, BenchError, Chamber, Clock, CurrentMeter, EdgeMaster, I2cMaster, Message, Recorder,
    Reply, Result, Socket, SourceMeter, Supply,
};

/// What to put in the socket.
#[derive(Debug, Clone, Copy)]
pub struct Setup<'a> {
    /// The chip that the socket is wired for.
    pub wired_for: &'a Chip,
    /// The chip that is in it; `None` leaves it empty.
    pub socket: Option<&'a Chip>,
    /// Picks the part, the noise and the instruments' errors.
    pub seed: u64,
    /// Faults, such as `osc=1.13`.
    pub faults: &'a [String],
}

/// The state behind all of a simulated bench's instruments.
struct World {
    rig: Rig,
    board: Board,
    /// Time that a real bench would spend on exchanges and on further passes of a multiplexer.
    overhead: f64,
    supply_error: f64,
    timebase_error: f64,
    level_error: f64,
    /// Gain and offset errors of the meter and of the source meter.
    meter_errors: [(f64, f64); 2],
}

/// A simulated bench. Every clone is a handle on the same one.
#[derive(Clone)]
pub struct SimBench(Rc<RefCell<World>>);

impl SimBench {
    /// Builds the bench and its part. An error has its hint on a second line.
    pub fn new(board: &Board, setup: Setup<'_>) -> std::result::Result<Self, String> {
        let part = setup.socket.map(|chip| {
            let mut part = Part::new(&chip.simulation.like, setup.seed)?;
            if let Some(address) = chip.simulation.address {
                part.set_address(address.get());
            }
            setup.faults.iter().try_for_each(|fault| part.damage(fault)).map(|()| part)
        });
        if part.is_none() && !setup.faults.is_empty() {
            return Err("an empty socket has nothing to damage\nleave out the fault".to_owned());
        }
        let capture = board.capture.as_ref();
        let load = Load {
            probe_ohms: capture.map_or(1e12, |capture| capture.accuracy.impedance.0),
            probe_farads: capture.map_or(5e-12, |capture| capture.capacitance.0.max(1e-12)),
            pixel_farads: 0.0,
            vlcd: if setup.wired_for.has(Feature::SeparateVlcd) {
                VlcdWiring::Vdd
            } else {
                VlcdWiring::Open
            },
        };
        let mut rig = Rig::new(part.transpose()?, load, setup.seed);
        rig.set_temperature(board.ambient.map_or(25.0, |ambient| ambient.0));
        // Part of a meter's offset is left for its noise.
        let mut meter = |meter: Option<Meter>| {
            meter.map_or((0.0, 0.0), |meter| {
                (rig.fixed_error(meter.gain.0), rig.fixed_error(meter.offset.0 * 0.7))
            })
        };
        let mut world = World {
            meter_errors: [meter(board.meter), meter(board.source_meter)],
            supply_error: rig.fixed_error(board.supply.accuracy.0),
            timebase_error: rig
                .fixed_error(capture.map_or(0.0, |capture| capture.accuracy.timebase.0)),
            level_error: rig
                .fixed_error(board.master.level_accuracy.map_or(0.0, |accuracy| accuracy.0)),
            overhead: 0.0,
            board: board.clone(),
            rig,
        };
        if let (false, Some(vdd)) = (board.supply.switched, board.supply.fixed) {
            world.rig.supply(vdd.0 * (1.0 + world.supply_error), 5e-3);
            world.rig.wait(0.1);
        }
        Ok(Self(Rc::new(RefCell::new(world))))
    }

    /// The instruments that the bench file lists.
    pub fn bench(&self) -> Bench {
        let board = &self.0.borrow().board;
        let handle = || Box::new(self.clone());
        let present = [
            ("master", true),
            ("supply", true),
            ("capture", board.capture.is_some()),
            ("meter", board.meter.is_some()),
            ("source_meter", board.source_meter.is_some()),
            ("socket", board.socket.is_some()),
            ("chamber", board.chamber.is_some()),
        ];
        let identity = format!("simulated, lcdrig {}", env!("CARGO_PKG_VERSION"));
        Bench {
            simulated: true,
            identities: present
                .iter()
                .filter(|(_, present)| *present)
                .map(|(role, _)| (*role, identity.clone()))
                .collect(),
            clock: handle(),
            master: handle(),
            edges: board.master.edges.then(|| handle() as _),
            supply: board.supply.switched.then(|| handle() as _),
            recorder: board.capture.as_ref().map(|_| handle() as _),
            meter: board.meter.map(|_| handle() as _),
            source_meter: board.source_meter.map(|_| handle() as _),
            socket: board.socket.as_ref().map(|_| handle() as _),
            chamber: board.chamber.as_ref().map(|_| handle() as _),
        }
    }

    /// Looks at the rig itself, for tests of what the harness did to the part.
    pub fn inspect<T>(&self, look: impl FnOnce(&Rig) -> T) -> T {
        look(&self.0.borrow().rig)
    }

    /// One exchange with an instrument.
    fn exchange(&self) -> std::cell::RefMut<'_, World> {
        let mut world = self.0.borrow_mut();
        world.overhead += world.board.latency.0;
        world
    }
}

impl World {
    fn play(&mut self, wave: &Wave) -> Vec<bool> {
        let tick = self.board.master.tick;
        // Each edge lands on the tick nearest to its time, so that rounding does not add up.
        let (mut wanted, mut reached) = (0.0, 0.0);
        let span = |span: &wave::Span| {
            wanted += span.seconds;
            let end = tick.map_or(wanted, |tick| (wanted / tick.0 + 1e-3).round() * tick.0);
            Span {
                scl: span.scl,
                sda: span.sda,
                seconds: end - std::mem::replace(&mut reached, end),
                sample: span.sample,
            }
        };
        let spans: Vec<Span> = wave.spans.iter().map(span).collect();
        let Timing { v_high, v_low, t_r, t_f, .. } = wave.timing;
        let edges = Edges {
            high: v_high + self.level_error,
            low: v_low + self.level_error,
            rise: t_r,
            fall: t_f,
        };
        self.rig.play(&spans, edges)
    }

    fn reading(&mut self, meter: usize, amperes: f64) -> f64 {
        let (gain, offset) = self.meter_errors[meter];
        let stated =
            [self.board.meter, self.board.source_meter][meter].map_or(0.0, |meter| meter.offset.0);
        amperes * (1.0 + gain) + offset + self.rig.noise(stated / 10.0)
    }
}

impl Clock for SimBench {
    fn wait(&mut self, time: Seconds) -> Result<()> {
        self.0.borrow_mut().rig.wait(time.0);
        Ok(())
    }

    fn elapsed(&self) -> Seconds {
        let world = self.0.borrow();
        Seconds(world.rig.now() + world.overhead)
    }
}

impl I2cMaster for SimBench {
    fn transfer(&mut self, messages: &[Message]) -> Result<Reply> {
        let mut world = self.exchange();
        let timing = Timing::at(world.board.master.rate);
        let mut lines = Lines::default();
        let mut step = |op: Op| wave::answers(&[op], &world.play(&lines.wave(&[op], timing)))[0];
        let write = |byte: u8| Op::Write { byte, hold: false };
        let ops = messages.iter().flat_map(|message| -> Vec<Op> {
            match message {
                Message::Write(address, bytes) => [Op::Start, write(address.byte(false))]
                    .into_iter()
                    .chain(bytes.iter().copied().map(write))
                    .collect(),
                Message::Read(address, count) => {
                    let reads = (1..=*count).map(|n| Op::Read { ack: n < *count });
                    [Op::Start, write(address.byte(true))].into_iter().chain(reads).collect()
                }
            }
        });
        let mut reply = Reply::Done(Vec::new());
        for op in ops {
            match (step(op), &mut reply) {
                (Seen::Byte(byte), Reply::Done(bytes)) => bytes.push(byte),
                (Seen::Ack(false), _) => {
                    reply = Reply::Refused;
                    break;
                }
                _ => {}
            }
        }
        step(Op::Stop);
        Ok(reply)
    }
}

impl EdgeMaster for SimBench {
    fn play(&mut self, wave: &Wave) -> Result<Vec<bool>> {
        Ok(self.exchange().play(wave))
    }
}

impl Supply for SimBench {
    fn set(&mut self, vdd: Volts, ramp: Seconds) -> Result<()> {
        let mut world = self.exchange();
        let volts = world.board.supply.fixed.filter(|_| vdd.0 > 0.0).unwrap_or(vdd).0
            * (1.0 + world.supply_error);
        world.rig.supply(volts, ramp.0);
        Ok(())
    }
}

impl Recorder for SimBench {
    fn record(&mut self, pins: &[Pin], rate: Hertz, samples: usize) -> Result<Vec<Trace>> {
        let mut world = self.exchange();
        let capture = world
            .board
            .capture
            .clone()
            .ok_or(BenchError("the bench has no capture path".to_owned()))?;
        let adc = Adc {
            bits: capture.bits,
            range: capture.range.0,
            noise: capture.noise.0,
            gain: capture.accuracy.gain.0,
            offset: capture.accuracy.offset.0,
            linearity: capture.accuracy.linearity.0,
        };
        let names: Vec<String> = pins.iter().map(Pin::to_string).collect();
        let interval = (1.0 + world.timebase_error) / rate.0;
        let volts = world.rig.record(&names, &adc, interval, samples);
        let seconds = interval * samples as f64;
        world.rig.wait(seconds);
        // Each further pass of a multiplexer keeps one channel on a COM, to align it in time.
        let passes =
            pins.len().saturating_sub(1).div_ceil(usize::from(capture.channels) - 1).max(1);
        let sent = (pins.len() + passes - 1) * samples;
        world.overhead += (passes - 1) as f64 * (seconds + world.board.latency.0)
            + sent as f64 / capture.throughput.0;
        let timebase = Some(Timebase { start: 0.0, interval: rate.0.recip() });
        Ok(volts.into_iter().map(|samples| Trace::Analog(Analog { timebase, samples })).collect())
    }
}

impl CurrentMeter for SimBench {
    fn average(&mut self, over: Seconds) -> Result<f64> {
        let mut world = self.exchange();
        world.rig.wait(over.0);
        let amperes = world.rig.supply_current();
        Ok(world.reading(0, amperes))
    }
}

impl SourceMeter for SimBench {
    fn hold(&mut self, pin: Pin, volts: Volts, over: Seconds) -> Result<[f64; 2]> {
        let mut world = self.exchange();
        // The source meter and the supply share one reference.
        let extremes = world.rig.hold(&pin.to_string(), volts.0 * (1.0 + world.supply_error));
        world.rig.wait(over.0);
        Ok(extremes.map(|amperes| world.reading(1, amperes)))
    }
}

impl Socket for SimBench {
    fn glass(&mut self, on: bool) -> Result<()> {
        let mut world = self.exchange();
        let glass = world.board.socket.as_ref().and_then(|socket| socket.glass).filter(|_| on);
        world.rig.load.pixel_farads = glass.map_or(0.0, |glass| glass.0);
        Ok(())
    }

    fn vlcd_pin(&mut self, to: VlcdPin) -> Result<()> {
        let mut world = self.exchange();
        let resistor = world.board.socket.as_ref().and_then(|socket| socket.vlcd_resistor);
        world.rig.load.vlcd = match to {
            VlcdPin::Open => VlcdWiring::Open,
            VlcdPin::Vdd => VlcdWiring::Vdd,
            VlcdPin::Resistor => {
                resistor.map_or(VlcdWiring::Open, |ohms| VlcdWiring::Resistor(ohms.0))
            }
            VlcdPin::Supply(volts) => VlcdWiring::Supply(volts.0 * (1.0 + world.supply_error)),
        };
        Ok(())
    }

    fn press(&mut self, keys: Keys) -> Result<()> {
        self.exchange().rig.press(keys.0);
        Ok(())
    }
}

impl Chamber for SimBench {
    fn soak(&mut self, at: Celsius) -> Result<()> {
        let mut world = self.exchange();
        let soak = world.board.chamber.as_ref().map_or(0.0, |chamber| chamber.soak.0);
        world.rig.set_temperature(at.0);
        world.rig.wait(soak);
        Ok(())
    }
}
