//! A simulated part with what is wired to it: a supply, pull-ups and perhaps a bus switch.

use lcdrig_sim::{Edges, Load, Part, Rig, Span, VlcdWiring};
use lcdrig_spec::board::{Board, PullUp};
use lcdrig_spec::chip::{Chip, Feature};

/// The drop across the diode from an input to VDD, in volts.
const CLAMP: f64 = 0.6;

/// What to put in the socket.
#[derive(Debug, Clone, Copy)]
pub struct Setup<'a> {
    /// The chip that the socket is wired for.
    pub wired_for: &'a Chip,
    /// The chip that is in it; `None` leaves it empty.
    pub socket: Option<&'a Chip>,
    /// Picks the part and the noise. The instruments' errors go with the bench's name, and drift with this.
    pub seed: u64,
    /// Faults, such as `osc=1.13`.
    pub faults: &'a [String],
}

/// The circuit that every simulated instrument, and every stand-in for a real one, is wired to.
///
/// A line that is pulled up to a fixed rail feeds the chip through its clamp diode, if it has one.
#[derive(Debug, Clone)]
pub struct Breadboard {
    /// The part and the time.
    pub rig: Rig,
    pull_up: PullUp,
    supplied: f64,
    vdd: f64,
    connected: bool,
    /// Whether the master releases SCL and SDA.
    released: [bool; 2],
    fed: bool,
    fed_seconds: f64,
    fed_since: f64,
}

impl Breadboard {
    /// An unpowered part. An error has its hint on a second line.
    pub fn new(board: &Board, setup: Setup<'_>) -> Result<Self, String> {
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
        let separate = setup.wired_for.has(Feature::SeparateVlcd);
        let load = Load {
            probe_ohms: capture.map_or(1e12, |capture| capture.accuracy.impedance.0),
            probe_farads: capture.map_or(5e-12, |capture| capture.capacitance.0.max(1e-12)),
            pixel_farads: 0.0,
            vlcd: if separate { VlcdWiring::Vdd } else { VlcdWiring::Open },
        };
        let mut rig = Rig::new(part.transpose()?, load, setup.seed);
        rig.on_bench(&board.name);
        let pads = setup.wired_for.pads.iter().filter(|pad| match board.probe_groups().first() {
            Some(group) => group.channel(pad).is_some(),
            None => board.probes(pad),
        });
        let pins: Vec<String> = pads.flat_map(|pad| &pad.0).map(ToString::to_string).collect();
        rig.probe(&pins, capture.map_or(0, |capture| capture.channels.into()));
        rig.set_temperature(board.ambient.map_or(25.0, |ambient| ambient.0));
        if let Some(watcher) = board.watcher() {
            // An RC goes from 30 % to 70 % in 0.85 time constants, so this is within what is stated.
            rig.set_pull_up(watcher.rise.0);
        }
        Ok(Self {
            rig,
            pull_up: board.bus.pull_up,
            supplied: 0.0,
            vdd: 0.0,
            connected: true,
            released: [true; 2],
            fed: false,
            fed_seconds: 0.0,
            fed_since: 0.0,
        })
    }

    /// The voltage on the VDD pin, wherever it comes from.
    pub fn vdd(&self) -> f64 {
        self.vdd
    }

    /// For how long in all the bus has powered the chip.
    pub fn fed_seconds(&self) -> f64 {
        self.fed_seconds + if self.fed { self.rig.now() - self.fed_since } else { 0.0 }
    }

    /// Ramps the supply to a voltage.
    pub fn supply(&mut self, volts: f64, ramp: f64) {
        self.supplied = volts;
        self.balance(Some(ramp));
    }

    /// Closes or opens the bus switch.
    pub fn connect(&mut self, connected: bool) {
        self.connected = connected;
        self.balance(None);
    }

    /// The voltage of a released line.
    pub fn rail(&self) -> f64 {
        match self.pull_up {
            PullUp::Vdd => self.vdd,
            PullUp::Fixed(rail) => rail.0,
        }
    }

    /// Drives the master's side of the bus. `edges` has its levels as shares of the pull-ups' rail.
    pub fn play(&mut self, spans: &[Span], edges: Edges) -> Vec<bool> {
        let samples = if self.connected {
            let share = if self.vdd > 0.0 { self.rail() / self.vdd } else { 1.0 };
            self.rig
                .play(spans, Edges { high: edges.high * share, low: edges.low * share, ..edges })
        } else {
            self.rig.wait(spans.iter().map(|span| span.seconds).sum());
            spans.iter().filter(|span| span.sample).map(|span| span.sda).collect()
        };
        self.released = spans.last().map_or(self.released, |span| [span.scl, span.sda]);
        self.balance(None);
        samples
    }

    /// Whether SCL and SDA are high, on the master's side.
    pub fn levels(&mut self) -> [bool; 2] {
        let [scl, sda] = self.released;
        let edges = Edges { high: 1.0, low: 0.0, rise: 20e-9, fall: 20e-9 };
        let read = self.play(&[Span { scl, sda, seconds: 0.0, sample: true }], edges);
        [scl, read == [true]].map(|high| high && self.rail() > 1.0)
    }

    /// Gives VDD to whichever is higher: the supply, or a line behind its diode.
    fn balance(&mut self, ramp: Option<f64>) {
        let can_feed = self.connected && self.released.contains(&true) && self.rig.has_bus_diodes();
        let through_bus = match self.pull_up {
            PullUp::Fixed(rail) if can_feed => rail.0 - CLAMP,
            _ => 0.0,
        };
        (self.fed_seconds, self.fed_since) = (self.fed_seconds(), self.rig.now());
        self.fed = through_bus > self.supplied;
        let vdd = self.supplied.max(through_bus);
        if ramp.is_some() || vdd != self.vdd {
            self.rig.supply(vdd, ramp.unwrap_or(0.0));
            self.vdd = vdd;
        }
    }
}
