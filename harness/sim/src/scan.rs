//! Which slot and polarity the drive is in at each time.

use crate::catalog::Family;
use crate::chip::Chip;
use crate::fault::Quirk;

/// The faults that come and go repeat after this many frames.
const CYCLE: usize = 4;

/// Half of a COM's slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Phase {
    /// The COM that is selected.
    pub slot: usize,
    /// Whether that COM is at VSS.
    pub is_low: bool,
}

/// A stretch of time in which no switch moves.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    /// The phase of the COMs; `None` while the drive stands still.
    pub com: Option<Phase>,
    /// That of the SEGs, which differs only in a faulty part.
    pub seg: Option<Phase>,
    /// Whether a blink has turned every pixel off.
    pub blank: bool,
    /// Whether a blink shows the other RAM bank.
    pub other_bank: bool,
    /// Whether the SEG pads are lent to the key scan.
    pub scanning: bool,
    /// Whether the pins that drop out have done so.
    pub dropped: bool,
}

impl Chip {
    /// The phase with an index that counts on from frame to frame.
    fn phase(&self, index: usize) -> Phase {
        let (coms, design) = (self.registers.coms, self.part.design);
        let (slot, half) = match design.flips_by_scan || self.registers.bu9792.frame_inversion {
            true => (index % coms, index / coms % 2),
            false => (index / 2 % coms, index % 2),
        };
        Phase { slot, is_low: (half == 1) != design.low_first }
    }

    /// The index of the phase at a reading of the clock, and the readings at which it begins and ends.
    fn place(&self, clock: f64) -> (usize, f64, f64) {
        let (part, phases) = (&self.part, 2 * self.registers.coms);
        let usual = 1.0 / (self.frame_hz() * phases as f64);
        // The nudge keeps a reading that is exactly on a boundary out of the phase before it.
        let clock = clock + 1e-7 * usual;
        if part.wander == 0.0 && part.unequal_halves == 0.0 && !part.has(Quirk::SkipsSlot) {
            let index = (clock / usual).floor();
            return (index as usize, index * usual, (index + 1.0) * usual);
        }
        let length = |index: usize| {
            let (frame, Phase { slot, is_low }) = (index / phases, self.phase(index));
            let sign = |is_longer: bool| if is_longer { 1.0 } else { -1.0 };
            let is_skipped = part.has(Quirk::SkipsSlot) && (frame, slot) == (CYCLE - 1, 2);
            let share = (1.0 + part.wander * sign(frame < CYCLE / 2))
                * (1.0 + part.unequal_halves * sign(is_low));
            if is_skipped { 0.0 } else { usual * share }
        };
        let cycle: f64 = (0..CYCLE * phases).map(length).sum();
        let cycles = (clock / cycle).floor();
        let (mut index, mut start) = (0, cycles * cycle);
        while index + 1 < CYCLE * phases && start + length(index) <= clock {
            (index, start) = (index + 1, start + length(index));
        }
        (cycles as usize * CYCLE * phases + index, start, start + length(index))
    }

    /// The moment at a reading of the oscillator's clock, and the reading at which it ends.
    pub fn moment(&self, clock: f64) -> (Moment, f64) {
        if self.pace() == 0.0 {
            // A display that has lost its clock stays where it was, which puts DC on the glass.
            let is_on =
                self.works() && self.registers.display && self.registers.bu9792.external_clock;
            let phase = is_on.then(|| self.phase(self.place(self.clock).0));
            return (Moment { com: phase, seg: phase, ..Moment::default() }, f64::INFINITY);
        }
        let (part, registers, phases) = (&self.part, &self.registers, 2 * self.registers.coms);
        let (index, start, whole) = self.place(clock);
        // Whether a time within the phase has come. If not, the moment ends then.
        let mut end = whole;
        let mut has_come = |time: f64| {
            let has_come = clock >= time - 1e-7 * (whole - start);
            end = if has_come { end } else { end.min(time) };
            has_come
        };
        let scanning = part.model.die.family == Family::K23 && index % phases == phases - 1 && {
            let cycles = 2 * registers.scan_period + if registers.coms == 8 { 1 } else { 2 };
            has_come(whole - f64::from(cycles) / part.design.scan_clock_hz)
        };
        let seg_index = if has_come(start + part.seg_skew) { index } else { index + phases - 1 };
        let swaps_banks = registers.blinks_by_bank(part);
        let keeps_running = part.design.blink_blanks || swaps_banks;
        let blinked = registers.blink > 0 && {
            let code =
                if part.has(Quirk::BlinkOrder) { 4 - registers.blink } else { registers.blink };
            let fault = part.blink.map_or(1.0, |factor| factor / part.oscillator);
            let rate = part.model.die.blink_hz[usize::from(code - 1)] * fault;
            // Pixels change between frames, so that no half of a slot goes without its opposite.
            let frame = (index / phases) as f64 / self.frame_hz();
            (if keeps_running { frame } else { (start + whole) / 2.0 } * rate).fract() >= 0.5
        };
        let runs = registers.display && !part.has(Quirk::NoDisplay) && (keeps_running || !blinked);
        let moment = Moment {
            com: runs.then(|| self.phase(index)),
            seg: runs.then(|| self.phase(seg_index)),
            blank: blinked && keeps_running && !swaps_banks,
            other_bank: blinked && swaps_banks,
            scanning,
            dropped: !part.dropouts.is_empty() && index % (CYCLE * phases) < phases / 2,
        };
        (moment, end)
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
}
