//! What a test of a driver may ask of a part: its settings, its RAM and the pixels that it lights.
//!
//! No bench uses these. A bench must find such things out with its instruments.

use crate::Rig;
use crate::catalog::{Pad, SEG0};
use crate::chip::Chip;
use crate::outputs::Function;
use crate::scan::Moment;

/// A lit pixel has all of VLCD across it while its COM is selected, and a dark one at most half, at
/// every duty and bias. This share lies between them.
const LIT_SHARE: f64 = 0.75;
/// No liquid crystal turns at fewer volts than this.
const LEAST_VOLTS: f64 = 0.8;

/// How a part is set to drive its glass.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Drive {
    /// Whether the oscillator runs.
    pub oscillator: bool,
    /// Whether the display is enabled.
    pub display: bool,
    /// The duty is one over this.
    pub coms: u8,
    /// The bias is one over this. It is 1 for static drive.
    pub bias: u8,
    /// How often the waveform of a typical part repeats, in hertz.
    pub frame_hz: f64,
    /// The blink rate of a typical part, if it blinks.
    pub blink_hz: Option<f64>,
    /// The volts across the bias ladder.
    pub vlcd: f64,
}

impl Rig {
    /// The part's settings. An empty socket has the default ones, which are all zero.
    pub fn drive(&self) -> Drive {
        let Some(chip) = &self.chip else { return Drive::default() };
        let (registers, die) = (&chip.registers, &chip.part.model.die);
        let across = chip.ladder_top(&self.load) - chip.ladder_bottom(&self.load);
        Drive {
            oscillator: chip.works() && registers.oscillator,
            display: registers.display,
            coms: registers.coms as u8,
            bias: if registers.coms == 1 { 1 } else { registers.bias as u8 },
            frame_hz: chip.frame_hz(),
            blink_hz: registers.blink.checked_sub(1).map(|code| die.blink_hz[usize::from(code)]),
            vlcd: if chip.works() { across } else { 0.0 },
        }
    }

    /// What each RAM address of the present duty holds.
    pub fn ram(&self) -> Vec<u8> {
        let Some(chip) = &self.chip else { return Vec::new() };
        let addresses = 0..chip.part.model.ram_size(chip.registers.coms);
        addresses.map(|address| chip.registers.cell(&chip.part, address)).collect()
    }

    /// Each COM and SEG of the package, and whether the settled voltages on the two pins light their
    /// pixel. A blinking display is seen while it is lit.
    pub fn pixels(&self) -> Vec<(u8, u8, bool)> {
        let Some(mut chip) = self.chip.clone() else { return Vec::new() };
        chip.registers.blink = 0;
        // Key scans, dropouts and skew are too brief to turn a pixel.
        let is_steady =
            |moment: &Moment| !moment.scanning && !moment.dropped && moment.com == moment.seg;
        let moments = chip.frame_moments().into_iter().filter(is_steady);
        let frame: Vec<Vec<f64>> = moments.map(|moment| self.pin_volts(&chip, moment)).collect();
        let least = (LIT_SHARE * self.drive().vlcd).max(LEAST_VOLTS);
        let is_lit = |com: Pad, seg: Pad| {
            // An electrode whose pin is open floats, and so has no voltage across it.
            [com, seg].iter().all(|pin| chip.part.driver_of(*pin).is_some())
                && frame.iter().any(|volts| (volts[com] - volts[seg]).abs() > least)
        };
        let model = &chip.part.model;
        let is_seg =
            |pin: &Pad| model.is_bonded(*pin) && matches!(chip.function(*pin), Function::Seg(_));
        let mut pixels = Vec::new();
        for com in 0..chip.registers.coms.max(SEG0) {
            for pin in (SEG0..model.pads()).filter(is_seg) {
                pixels.push((com as u8, (pin - SEG0) as u8, is_lit(model.com_pad(com), pin)));
            }
        }
        pixels
    }

    /// Whether the INT pin is high, if a pin has that function.
    pub fn int_level(&self) -> Option<bool> {
        let chip = self.chip.as_ref()?;
        let pin =
            (0..chip.part.model.pads()).find(|pin| matches!(chip.function(*pin), Function::Int))?;
        Some(self.pin_volts(chip, Moment::default())[pin] > chip.vdd / 2.0)
    }

    /// Applies a fault to the part in the socket, from now on. A fault that is refused changes nothing.
    pub fn damage(&mut self, fault: &str) -> Result<(), String> {
        let chip = self.chip.as_mut().ok_or("an empty socket has nothing to damage")?;
        let mut part = chip.part.clone();
        part.damage(fault).map(|()| chip.part = part)
    }

    fn pin_volts(&self, chip: &Chip, moment: Moment) -> Vec<f64> {
        let (circuit, node_of) = chip.circuit(moment, &self.load);
        let settled = circuit.settled();
        node_of.into_iter().map(|node| settled[node]).collect()
    }
}
