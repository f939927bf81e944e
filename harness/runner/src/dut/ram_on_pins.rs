//! Shows the RAM of a chip that cannot be read, by what its pins display.

use std::collections::BTreeMap;

use lcdrig_spec::Pin;
use lcdrig_spec::case::{Capture, Need, Pins};
use lcdrig_spec::registers::Settings;

use super::margin::Trouble;
use super::{Dut, StepError, StepResult};
use crate::family::{self, running_settings};
use crate::plan::{FED_VLCD, needs_pins};

/// The number of bytes that a trial writes.
pub(super) const TRIAL_BYTES: u8 = 4;

/// The state of some pixels, by COM and SEG.
pub(super) type Picture = BTreeMap<(u8, u8), bool>;

impl<'a> Dut<'a> {
    /// Lets `look` see a steady display of what RAM holds, and then puts the settings back.
    pub fn showing_ram<T>(
        &mut self,
        look: impl FnOnce(&mut Self) -> StepResult<T>,
    ) -> StepResult<T> {
        self.require_pins()?;
        let before = self.expected.settings;
        let Settings { display, blink, bank_blink, all_pixels, clock, .. } =
            running_settings(self.chip, Settings::default());
        let steady = Settings { display, blink, bank_blink, all_pixels, clock, ..before };
        let showing = running_settings(self.chip, steady);
        if showing != before {
            self.send_acknowledged(&self.command_ops(showing))?;
        }
        let seen = look(self)?;
        if before.or(showing) != showing {
            self.send_acknowledged(&self.command_ops(before.or(showing)))?;
        }
        Ok(seen)
    }

    fn require_pins(&self) -> StepResult<()> {
        match self.board.has(Need::Waveforms) {
            true => Ok(()),
            false => Err(StepError::Lacks(needs_pins(self.chip))),
        }
    }
}

/// The pixels through which the bytes of a trial show.
pub(super) struct TrialPixels {
    /// The RAM address of the first byte.
    pub address: u8,
    capture: Capture,
    /// The pixels that follow their bits when those are written gently. A dead pin or RAM bit is
    /// another case's finding, and must not look like a timing fault.
    sound: Vec<(u8, u8)>,
}

impl TrialPixels {
    /// Finds the first run of SEGs whose probes show every bit of a trial.
    pub fn find(dut: &mut Dut<'_>) -> StepResult<Self> {
        dut.require_pins()?;
        Self::set_up(dut)?;
        let ram = dut.expected.layout();
        let count = TRIAL_BYTES * family::of(dut.chip).addresses_per_byte(ram.duty);
        let pins = |address: u8| {
            let segs = (0..count).map(move |nth| Pin::Seg(ram.first_seg + address + nth));
            (0..ram.duty.coms()).map(Pin::Com).chain(segs)
        };
        let is_seen = |address: &u8| pins(*address).all(|pin| dut.is_probed(pin));
        let address =
            (0..(ram.bytes + 1).saturating_sub(count)).find(is_seen).ok_or_else(|| {
                let name = &dut.chip.name;
                StepError::Lacks(format!(
                    "probes on every COM and on {count} SEGs in a row, since {name} cannot be read"
                ))
            })?;
        let capture =
            Capture { pins: pins(address).map(Pins::One).collect(), ..Capture::default() };
        let mut found = Self { address, capture, sound: Vec::new() };
        let mut shown = |byte: u8| {
            dut.send_acknowledged(&dut.ram_ops(address, &[byte; TRIAL_BYTES as usize]))?;
            found.seen(dut)
        };
        let (lit, dark) = (shown(0xFF)?, shown(0x00)?);
        let follows = |(place, on): &(&(u8, u8), &bool)| **on && dark.get(place) == Some(&false);
        found.sound = lit.iter().filter(follows).map(|(place, _)| *place).collect();
        if 2 * found.sound.len() < 8 * usize::from(TRIAL_BYTES) {
            return Err(StepError::NoEvidence(
                "the pins do not show what is written gently, so they cannot show what a harder trial does",
            ));
        }
        Ok(found)
    }

    /// Sends every setting, since an earlier trial may have been garbled into any command.
    pub fn set_up(dut: &mut Dut<'_>) -> StepResult<()> {
        let usual = running_settings(dut.chip, Settings::default());
        dut.send_acknowledged(&dut.command_ops(usual)).map(drop)
    }

    /// What the traffic so far should have left on the sound pixels.
    pub fn expected(&self, dut: &Dut<'_>) -> Picture {
        let state = |&(com, seg): &(u8, u8)| Some(((com, seg), dut.expected.pixel(com, seg)?));
        self.sound.iter().filter_map(state).collect()
    }

    pub fn compare(&self, dut: &mut Dut<'_>, expected: &Picture) -> StepResult<Trouble> {
        let seen = self.seen(dut)?;
        let wrong = expected.iter().filter(|(place, on)| seen.get(place) != Some(on)).count();
        Ok((wrong > 0)
            .then(|| format!("{wrong} of the bits that were written are wrong on the pins")))
    }

    /// The logic may work at a supply that is too low for the display. RAM keeps its contents while
    /// the supply goes up for a look.
    fn seen(&self, dut: &mut Dut<'_>) -> StepResult<Picture> {
        let (vdd, ramp) = (dut.vdd, dut.usual_cycle().ramp);
        let is_low = dut.chip.vlcd_min().is_some_and(|least| vdd < least);
        let raises = is_low && dut.board.has(Need::Supply);
        if raises {
            dut.set_supply(FED_VLCD, ramp)?;
        }
        let pixels = dut.capture_pins(&self.capture)?.analysis.pixels;
        if raises {
            dut.set_supply(vdd, ramp)?;
        }
        Ok(pixels.iter().map(|pixel| ((pixel.com, pixel.seg), pixel.on)).collect())
    }
}
