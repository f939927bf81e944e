//! What each COM and SEG pad is switched to at each moment.

use crate::catalog::{Family, Pad, SEG0, Stage, Typical};
use crate::chip::Chip;
use crate::fault::Quirk;
use crate::network::{Circuit, Node};
use crate::rig::{Load, VlcdWiring};

/// The key scan is counted in cycles of this clock. Assumed: the datasheet does not give it.
const SCAN_CLOCK_HZ: f64 = 32e3;
/// The resistor in series with a key. FZH1643, application circuits: 180 to 220 kΩ.
const KEY_OHMS: f64 = 200e3;
/// What the VLCD pin draws with the follower off. Assumed, from IDD1 less IDD2.
const BARE_LADDER_OHMS: f64 = 200e3;
/// Twice the printed minimum, as the other output stages roughly are.
const INT_STAGE: Stage = Stage { sink: Typical(2e3, 4e3), source: Typical(2e3, 4e3) };

/// A stretch of time in which no switch moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    /// The half-slot within the frame; `None` while the display is dark.
    phase: Option<usize>,
    /// Whether the SEG pads are lent to the key scan.
    scanning: bool,
}

enum Function {
    Com(usize),
    Seg(usize),
    Vlcd,
    Int,
}

impl Chip {
    fn coms(&self) -> usize {
        if self.registers.eight { 8 } else { 4 }
    }

    /// The moment at a reading of the oscillator's clock, and the reading at which it ends.
    pub fn moment(&self, clock: f64) -> (Moment, f64) {
        if self.pace() == 0.0 {
            return (Moment { phase: None, scanning: false }, f64::INFINITY);
        }
        let (part, registers) = (&self.part, &self.registers);
        let phases = 2 * self.coms();
        let length = 1.0 / (self.frame_hz() * phases as f64);
        // The nudge keeps a reading that is exactly on a boundary out of the moment before it.
        let index = (clock / length + 1e-7).floor();
        let (phase, mut end) = (index as usize % phases, (index + 1.0) * length);
        let mut scanning = false;
        if part.model.die.family == Family::K23 && phase == phases - 1 {
            let cycles = 2 * registers.scan_period + if registers.eight { 1 } else { 2 };
            let opens = end - f64::from(cycles) / SCAN_CLOCK_HZ;
            scanning = clock >= opens - 1e-7 * length;
            end = if scanning { end } else { opens };
        }
        let blinked_off = registers.blink > 0 && {
            let fault = part.blink.map_or(1.0, |factor| factor / part.oscillator);
            let rate = part.model.die.blink_hz * fault / f64::from(1 << (registers.blink - 1));
            ((index + 0.5) * length * rate).fract() >= 0.5
        };
        let lit = registers.display && !blinked_off && !part.has(Quirk::NoDisplay);
        (Moment { phase: lit.then_some(phase), scanning }, end)
    }

    /// Every moment of one frame.
    pub fn frame_moments(&self) -> Vec<Moment> {
        let (mut clock, mut moments) = (self.clock, Vec::new());
        while clock < self.clock + 1.0 / self.frame_hz() {
            let (moment, end) = self.moment(clock);
            moments.push(moment);
            clock = end;
        }
        moments
    }

    fn function(&self, pad: Pad) -> Function {
        let (model, registers) = (&self.part.model, &self.registers);
        if let Some(com) = (0..self.coms()).find(|com| model.com_pad(*com) == pad) {
            return Function::Com(com);
        }
        let seg = pad - SEG0;
        if model.shared_pad() == Some(pad) && registers.voltage & 0x20 == 0 {
            Function::Vlcd
        } else if registers.int_pin && seg == if registers.eight { 15 } else { 19 } {
            Function::Int
        } else {
            Function::Seg(seg)
        }
    }

    /// Whether the chip drives the shared VLCD pin.
    pub fn drives_vlcd_pin(&self) -> bool {
        self.part.model.die.family == Family::C21
            && self.works()
            && self.registers.voltage & 0x30 != 0
    }

    /// The top of the bias ladder. Vinka VK2C21 and VK2C23, rev 1.3, section 4.6.3.6.
    fn vlcd(&self, wiring: VlcdWiring) -> f64 {
        let (part, voltage) = (&self.part, self.registers.voltage);
        let (de, ve, step) =
            (voltage & 0x20 != 0, voltage & 0x10 != 0, usize::from(voltage & 0x0F));
        let external = match wiring {
            VlcdWiring::Open => 0.0,
            VlcdWiring::Vdd => self.vdd,
            VlcdWiring::Supply(volts) => volts,
            VlcdWiring::Resistor(ohms) => {
                let load = if step == 0 { BARE_LADDER_OHMS } else { part.follower };
                self.vdd * load / (load + ohms)
            }
        };
        let stepped = part.steps[usize::from(self.registers.quarter_bias)][step];
        let factor = |applies: bool| {
            if applies || (!ve && part.has(Quirk::StepsAlways)) { stepped } else { 1.0 }
        };
        match part.model.die.family {
            Family::K23 => self.vdd,
            Family::C21 if !de && !ve => external,
            Family::C21 => self.vdd * factor(ve && (de || !part.has(Quirk::StepsNeedDe))),
            Family::C23 if part.has(Quirk::VlcdFromVdd) => self.vdd * factor(de && ve),
            Family::C23 => external * factor(de && ve),
        }
    }

    fn pixel(&self, com: usize, seg: usize) -> bool {
        let (address, bit) = match (self.registers.eight, self.part.model.die.family) {
            (false, _) => (seg / 2, com + 4 * (seg % 2)),
            (true, Family::K23) => (seg, com),
            (true, _) => (seg - 4, com),
        };
        self.registers.cell(&self.part, address) >> bit & 1 == 1
    }

    /// The step of the ladder that a COM or SEG selects, with type A drive.
    fn level(&self, function: &Function, phase: Option<usize>, top: usize) -> usize {
        let Some(phase) = phase else {
            let lit = matches!(function, Function::Seg(_)) && self.part.has(Quirk::OffLights);
            return if lit { 0 } else { top };
        };
        let first_half = match *function {
            Function::Com(com) if com == phase / 2 => top,
            Function::Seg(seg) if self.pixel(phase / 2, seg) => 0,
            Function::Seg(_) => 2,
            _ => 1,
        };
        if phase % 2 == 0 { first_half } else { top - first_half }
    }

    /// The circuit at the package's pins during a moment, and the node that each pin is on.
    pub fn circuit(&self, moment: Moment, load: &Load) -> (Circuit, Vec<usize>) {
        let (part, die) = (&self.part, &self.part.model.die);
        let mut node_of: Vec<usize> = (0..part.model.pads()).collect();
        for &(a, b) in &part.shorts {
            let (from, to) = (node_of[b], node_of[a]);
            node_of.iter_mut().filter(|node| **node == from).for_each(|node| *node = to);
        }
        let top = if self.registers.quarter_bias { 4 } else { 3 };
        let vlcd = self.vlcd(load.vlcd);
        let mut nodes = vec![Node::default(); node_of.len()];
        // The printed currents flow at a tenth of the supply from the rail.
        let siemens =
            |current: Typical| current.at(self.vdd) * 1e-6 * part.drive / (0.1 * self.vdd.max(1.0));
        for (pin, &index) in node_of.iter().enumerate() {
            let node = &mut nodes[index];
            node.tie(load.probe_ohms.recip(), 0.0);
            node.farads += load.probe_farads;
            match self.function(pin) {
                Function::Com(_) => node.coms += 1.0,
                Function::Seg(_) if part.model.is_bonded(pin) => node.segs += 1.0,
                _ => {}
            }
            if part.model.shared_pad() == Some(pin) && load.vlcd == VlcdWiring::Vdd {
                node.tie(1.0, self.vdd);
            }
            if moment.scanning && pin >= SEG0 && self.keys >> (pin - SEG0) & 1 == 1 {
                node.tie(KEY_OHMS.recip(), self.vdd);
            }
            let Some(pad) = part.driver_of(pin) else { continue };
            let function = self.function(pad);
            let stage = if matches!(function, Function::Com(_)) { die.com } else { die.seg };
            match function {
                _ if part.stuck.contains(&pad) => node.tie(siemens(stage.sink), 0.0),
                Function::Vlcd => node.tie(siemens(stage.source), vlcd),
                Function::Int => match self.registers.keypad.flag
                    ^ self.registers.int_high
                    ^ part.has(Quirk::IntInverted)
                {
                    false => node.tie(siemens(INT_STAGE.source), self.vdd),
                    true => node.tie(siemens(INT_STAGE.sink), 0.0),
                },
                Function::Seg(_) if moment.scanning => node.tie(part.key_ohms.recip(), 0.0),
                _ => match self.level(&function, moment.phase, top) {
                    0 => node.tie(siemens(stage.sink), 0.0),
                    level if level == top => node.tie(siemens(stage.source), vlcd),
                    level => {
                        node.taps[level - 1] += (siemens(stage.sink) + siemens(stage.source)) / 2.0
                    }
                },
            }
        }
        (
            Circuit {
                nodes,
                rungs: part.rungs[..top].to_vec(),
                vlcd,
                pixel_farads: load.pixel_farads,
            },
            node_of,
        )
    }
}
