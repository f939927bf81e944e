//! Key scanning and debounce. FZH1643, key scan and INT timing.

use crate::Part;
use crate::fault::Quirk;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Keypad {
    pub flag: bool,
    latched: u32,
    /// The keys that were down in the last two scans.
    history: [u32; 2],
    /// Which of the three key bytes this transfer has read.
    bytes_read: u8,
}

impl Keypad {
    /// One scan. A key registers once it has been down for two whole cycles.
    pub fn scan(&mut self, part: &Part, down: u32) {
        let mut steady = down & !part.dead_keys;
        if !part.has(Quirk::NoDebounce) {
            steady &= self.history[0] & self.history[1];
        }
        if part.has(Quirk::OneKey) {
            steady &= steady.wrapping_neg();
        }
        self.history = [down, self.history[0]];
        self.latched |= steady;
        self.flag |= steady != 0;
    }

    pub fn byte(&self, index: usize) -> u8 {
        self.latched.to_le_bytes()[index]
    }

    pub fn begin_transfer(&mut self) {
        self.bytes_read = 0;
    }

    /// A byte clears as it is read; the flag only once all three are read in one transfer.
    pub fn was_read(&mut self, part: &Part, index: usize) {
        if !part.has(Quirk::NoKeyClear) {
            self.latched &= !(0xFF << (8 * index));
        }
        self.bytes_read |= 1 << index;
        self.flag &= self.bytes_read != 0b111 || part.has(Quirk::FlagStuck);
    }
}
