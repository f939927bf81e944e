//! What each COM and SEG pad is switched to at each moment.

use crate::catalog::{Family, Pad, SEG0, Stage, Typical};
use crate::chip::Chip;
use crate::fault::Quirk;
use crate::network::{Circuit, Node};
use crate::rig::{Load, VlcdWiring};
use crate::scan::{Moment, Phase};

/// The resistor in series with a key. FZH1643, application circuits: 180 to 220 kΩ.
const KEY_OHMS: f64 = 200e3;
/// The leakage resistance and the capacitance of a pin in a socket, with no probe on it.
const BARE_PIN: (f64, f64) = (1e12, 5e-12);
/// A socket that is wired for a BU9792 type has this resistor from VLCD to VSS, so that the pin is at
/// VSS unless a supply raises it. i-core AiP31620E, 2021-07-A3, section 5.6, allows up to 50 kΩ.
const CONTRAST_OHMS: f64 = 1e3;
/// Twice the printed minimum, as the other output stages roughly are.
const INT_STAGE: Stage = Stage { sink: Typical(2e3, 4e3), source: Typical(2e3, 4e3) };

pub(crate) enum Function {
    Com(usize),
    Seg(usize),
    Vlcd,
    Int,
    Idle,
}

impl Chip {
    pub fn function(&self, pad: Pad) -> Function {
        let (model, registers) = (&self.part.model, &self.registers);
        if let Some(com) = (0..registers.coms).find(|com| model.com_pad(*com) == pad) {
            return Function::Com(com);
        }
        let Some(seg) = pad.checked_sub(SEG0) else {
            // NXP PCF8576D, rev 15.1, section 6.9: a backplane that the duty leaves over repeats another.
            return match registers.coms {
                _ if self.part.has(Quirk::SpareComsIdle) => Function::Idle,
                1 => Function::Com(0),
                _ => Function::Com(pad - 2),
            };
        };
        if model.shared_pad() == Some(pad) && registers.voltage & 0x20 == 0 {
            Function::Vlcd
        } else if registers.int_pin && seg == if registers.coms == 8 { 15 } else { 19 } {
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

    /// The bottom of the bias ladder, which for a BU9792 type is its VLCD pin.
    pub fn ladder_bottom(&self, load: &Load) -> f64 {
        if self.part.model.die.family != Family::Bu9792 || self.part.has(Quirk::VlcdFromVss) {
            return 0.0;
        }
        let divided = |siemens: f64| {
            let above = siemens + self.part.ladder.recip();
            self.vdd * above / (above + CONTRAST_OHMS.recip())
        };
        match load.vlcd {
            VlcdWiring::Open => divided(0.0),
            VlcdWiring::Vdd => self.vdd,
            VlcdWiring::Supply(volts) => volts.min(self.vdd),
            VlcdWiring::Resistor(ohms) => divided(ohms.recip()),
        }
    }

    /// The top of the bias ladder. Vinka VK2C21 and VK2C23, rev 1.3, section 4.6.3.6.
    pub fn ladder_top(&self, load: &Load) -> f64 {
        let (part, voltage) = (&self.part, self.registers.voltage);
        let (de, ve, step) =
            (voltage & 0x20 != 0, voltage & 0x10 != 0, usize::from(voltage & 0x0F));
        // A probe on the shared pin lies in parallel with the ladder.
        let is_probed = !de && part.model.shared_pad().is_some_and(|pad| self.probed[pad]);
        let below =
            (part.ladder.recip() + if is_probed { load.probe_ohms.recip() } else { 0.0 }).recip();
        let external = match load.vlcd {
            VlcdWiring::Open => 0.0,
            VlcdWiring::Vdd => self.vdd,
            VlcdWiring::Supply(volts) => volts,
            VlcdWiring::Resistor(ohms) => self.vdd * below / (below + ohms),
        };
        let unloaded = part.steps[usize::from(self.registers.bias == 4)][step];
        let stepped = unloaded * below / (unloaded * below + (1.0 - unloaded) * part.ladder);
        let factor = |applies: bool| {
            if applies || (!ve && part.has(Quirk::StepsAlways)) { stepped } else { 1.0 }
        };
        match part.model.die.family {
            Family::K23 | Family::Bu9792 => self.vdd,
            Family::C21 if !de && !ve => external,
            Family::C21 => self.vdd * factor(ve && (de || !part.has(Quirk::StepsNeedDe))),
            Family::C23 if part.has(Quirk::VlcdFromVdd) => self.vdd * factor(de && ve),
            Family::C23 => external * factor(de && ve),
            Family::Pcf8576 if part.has(Quirk::VlcdFromVdd) => self.vdd,
            Family::Pcf8576 => external.min(part.highest_vlcd),
        }
    }

    /// The step of the ladder that a COM or SEG selects.
    fn level(&self, function: &Function, moment: Moment, top: usize) -> usize {
        let part = &self.part;
        let phase = match function {
            Function::Seg(_) => moment.seg,
            Function::Com(_) => moment.com,
            _ => None,
        };
        let Some(Phase { slot, is_low }) = phase else {
            let is_low = match part.has(Quirk::OffLights) {
                true => matches!(function, Function::Seg(_)),
                false => part.design.rests_at_vss || part.has(Quirk::OffAtVss),
            };
            return if is_low { 0 } else { top };
        };
        let is_lit = |seg: usize| match moment.blank {
            true => part.has(Quirk::OffLights),
            false => self.registers.pixel(part, slot, seg, moment.other_bank),
        };
        let while_high = match *function {
            Function::Com(com) if com == slot => top,
            Function::Seg(seg) if is_lit(seg) => 0,
            // i-core AiP31620E, 2021-07-A3, section 5.3: at 1/2 bias it rests in the middle, as the COMs do.
            Function::Seg(_) if part.model.die.family == Family::Bu9792 => top - 1,
            Function::Seg(_) => top.min(2),
            _ => 1,
        };
        if is_low { top - while_high } else { while_high }
    }

    /// What a pin sees of the ladder's resistors, from the bottom.
    fn rungs(&self) -> Vec<f64> {
        let [low, middle, high, _] = self.part.rungs;
        let rungs = match (self.registers.coms, self.registers.bias) {
            (1, _) => vec![low + middle + high],
            // NXP PCF8576D, rev 15.1, section 6.2: a switch bypasses the middle one.
            (_, 2) => vec![low, high],
            (_, bias) => self.part.rungs[..bias].to_vec(),
        };
        rungs.iter().map(|ohms| ohms / self.registers.bu9792.follower_power()).collect()
    }

    /// What some probes draw from the supply, in amperes: through their resistance, and to charge them.
    pub fn probe_current(&self, load: &Load, probes: usize) -> f64 {
        let moments =
            if self.pace() > 0.0 { self.frame_moments() } else { vec![self.moment(0.0).0] };
        let volts: Vec<Vec<f64>> = (moments.iter().filter(|moment| !moment.scanning))
            .map(|moment| {
                let (circuit, node_of) = self.circuit(*moment, load);
                let settled = circuit.settled();
                let probed = (0..node_of.len()).filter(|pin| self.probed[*pin]).take(probes);
                probed.map(|pin| settled[node_of[pin]]).collect()
            })
            .collect();
        let mean = volts.iter().flatten().sum::<f64>() / volts.len() as f64;
        let steps = volts.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]));
        let rises: f64 = steps.map(|(before, after)| (after - before).max(0.0)).sum();
        mean / load.probe_ohms + rises * load.probe_farads * self.frame_hz() * self.pace()
    }

    /// The circuit at the package's pins during a moment, and the node that each pin is on.
    pub fn circuit(&self, moment: Moment, load: &Load) -> (Circuit, Vec<usize>) {
        let (part, die) = (&self.part, &self.part.model.die);
        let mut node_of: Vec<usize> = (0..part.model.pads()).collect();
        for &(a, b) in &part.shorts {
            let (from, to) = (node_of[b], node_of[a]);
            node_of.iter_mut().filter(|node| **node == from).for_each(|node| *node = to);
        }
        let rungs = self.rungs();
        let top = rungs.len();
        let sag =
            if moment.com.is_some_and(|phase| phase.is_low) { part.one_polarity } else { 0.0 };
        let bottom = self.ladder_bottom(load);
        let vlcd = bottom + (self.ladder_top(load) - bottom) * (1.0 - sag);
        let mut nodes = vec![Node::default(); node_of.len()];
        // The printed currents flow at a tenth of the supply from the rail.
        let siemens =
            |current: Typical| current.at(self.vdd) * 1e-6 * part.drive / (0.1 * self.vdd.max(1.0));
        for (pin, &index) in node_of.iter().enumerate() {
            let node = &mut nodes[index];
            let (ohms, farads) =
                if self.probed[pin] { (load.probe_ohms, load.probe_farads) } else { BARE_PIN };
            node.tie(ohms.recip(), 0.0);
            node.farads += farads;
            match self.function(pin) {
                Function::Com(_) | Function::Idle => node.coms += 1.0,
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
            part.leaks
                .iter()
                .filter(|(leaky, _)| *leaky == pad)
                .for_each(|(_, ohms)| node.tie(ohms.recip(), 0.0));
            let weakness =
                part.weak.iter().find(|(weak, _)| *weak == pad).map_or(1.0, |(_, times)| *times);
            let siemens = |current| siemens(current) / weakness;
            let offset =
                part.offsets.iter().find(|(off, _)| *off == pad).map_or(0.0, |(_, volts)| *volts);
            match function {
                _ if part.stuck.contains(&pad)
                    || (moment.dropped && part.dropouts.contains(&pad)) =>
                {
                    node.tie(siemens(stage.sink), 0.0)
                }
                Function::Vlcd => node.tie(siemens(stage.source), vlcd),
                Function::Int => match self.registers.keypad.flag
                    ^ self.registers.int_high
                    ^ part.has(Quirk::IntInverted)
                {
                    false => node.tie(siemens(INT_STAGE.source), self.vdd),
                    true => node.tie(siemens(INT_STAGE.sink), 0.0),
                },
                Function::Seg(_) if moment.scanning => node.tie(part.key_ohms.recip(), 0.0),
                _ => match self.level(&function, moment, top) {
                    0 => node.tie(
                        siemens(stage.sink),
                        offset + if moment.com.is_some() { bottom } else { 0.0 },
                    ),
                    level if level == top => node.tie(siemens(stage.source), offset + vlcd),
                    level => {
                        node.tap_offset = offset + part.tap_offsets[level - 1];
                        node.taps[level - 1] += (siemens(stage.sink) + siemens(stage.source)) / 2.0
                    }
                },
            }
        }
        (Circuit { nodes, rungs, bottom, top: vlcd, pixel_farads: load.pixel_farads }, node_of)
    }
}
