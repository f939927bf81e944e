//! The choices that a chip's designer had and that its datasheet does not record.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::catalog::Die;

/// The clocks that a key scan may be counted in, in hertz. The slowest makes the longest scan 820 µs.
const SCAN_CLOCKS: [f64; 3] = [32e3, 19.5e3, 48e3];

/// One plausible way to build a chip. All of them meet its datasheet.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Design {
    /// Whether the polarity flips after each whole scan (type B), and not within each slot (type A).
    pub flips_by_scan: bool,
    /// Whether a selected COM goes to VSS before it goes to VLCD.
    pub low_first: bool,
    /// Whether a blink turns the pixels off while the COMs run on, and does not stop the drive.
    pub blink_blanks: bool,
    pub scan_clock_hz: f64,
}

impl Design {
    /// Seed 0 gives what the HT16C21's datasheet draws.
    pub fn of(die: &Die, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let mut pick = |ways: usize| if seed == 0 { 0 } else { random.random_range(0..ways) };
        Self {
            flips_by_scan: pick(2) == 1 && !die.draws_its_drive,
            low_first: pick(2) == 1 && !die.draws_its_drive,
            blink_blanks: pick(2) == 1,
            scan_clock_hz: SCAN_CLOCKS[pick(SCAN_CLOCKS.len())],
        }
    }
}
