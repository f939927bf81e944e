//! The choices that a chip's designer had and that its datasheet does not record.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::catalog::{Die, Family};

/// The clocks that a key scan may be counted in, in hertz. The slowest makes the longest scan 820 µs.
const SCAN_CLOCKS: [f64; 3] = [32e3, 19.5e3, 48e3];

/// The frame rates of the four FR modes of a BU9792 type, over that of the normal mode. Its
/// datasheets say only that each draws less than the one before, and may flicker.
const SAVING_RATES: [[f64; 4]; 2] = [[1.0, 8.0 / 9.0, 0.8, 2.0 / 3.0], [1.0, 0.875, 0.75, 0.625]];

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
    /// Whether a display that is off has its pins at VSS, and not at the top of the ladder.
    pub rests_at_vss: bool,
    /// Whether a PCF8576D whose pointer is set past the end of RAM counts on to 63 before it overflows.
    pub pointer_counts_on: bool,
    /// Whether the bits for each address are stored as they arrive, and not when the byte is whole.
    pub stores_on_arrival: bool,
    pub saving_rates: [f64; 4],
}

impl Design {
    /// Seed 0 gives what the datasheet draws, or else what the HT16C21's does.
    pub fn of(die: &Die, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let mut pick = |ways: usize| if seed == 0 { 0 } else { random.random_range(0..ways) };
        let is_bu9792 = die.family == Family::Bu9792;
        Self {
            flips_by_scan: pick(2) == 1 && !die.draws_its_drive,
            low_first: pick(2) == 1 && !die.draws_its_drive || die.family.has_continuation_bit(),
            blink_blanks: pick(2) == 1,
            scan_clock_hz: SCAN_CLOCKS[pick(SCAN_CLOCKS.len())],
            rests_at_vss: pick(2) == 0 && is_bu9792,
            pointer_counts_on: pick(2) == 1,
            // NXP PCF8576D, rev 15.1, says each of the two, in sections 6.10 and 6.10.1.
            stores_on_arrival: pick(2) == 0 || is_bu9792,
            saving_rates: SAVING_RATES[pick(SAVING_RATES.len())],
        }
    }
}
