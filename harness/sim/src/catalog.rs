//! The dies and their packages, with the typical values of their datasheets.

use std::ops::RangeInclusive;

/// A pad of a die: 0 to 3 are COM0 to COM3, and 4 + n is SEGn.
pub(crate) type Pad = usize;

/// The pad of SEG0.
pub(crate) const SEG0: Pad = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    C21,
    C23,
    K23,
    Pcf8576,
    Bu9792,
}

impl Family {
    /// Whether bit 7 of a command says that another command follows. Such chips cannot be read.
    pub fn has_continuation_bit(self) -> bool {
        matches!(self, Self::Pcf8576 | Self::Bu9792)
    }
}

/// A typical value at 3 V and at 5 V.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Typical(pub f64, pub f64);

impl Typical {
    /// The straight line through both points, kept positive at low supplies.
    pub fn at(self, vdd: f64) -> f64 {
        (self.0 + (self.1 - self.0) * (vdd - 3.0) / 2.0).max(self.0 / 4.0)
    }
}

/// Currents in µA at a tenth of the supply from the rail.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stage {
    pub sink: Typical,
    pub source: Typical,
}

impl Stage {
    /// A switch with the same resistance at every supply.
    const fn of_ohms(ohms: f64) -> Self {
        let current = Typical(0.3e6 / ohms, 0.5e6 / ohms);
        Self { sink: current, source: current }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Die {
    pub family: Family,
    pub address: u8,
    pub segs: usize,
    pub frame_hz: f64,
    /// The oscillator's standard deviation from part to part, as a share of its rate.
    pub oscillator_spread: f64,
    /// The rates of blink codes 1 to 3.
    pub blink_hz: [f64; 3],
    /// The bits of a RAM address that the pointer keeps.
    pub pointer_mask: u8,
    /// The setting byte of command 0x8A after a reset.
    pub voltage_default: u8,
    /// Supply currents in µA: display on, display off, and standby.
    pub supply: [Typical; 3],
    pub com: Stage,
    pub seg: Stage,
    /// The shortest time near 0 V that resets a typical part: half of what its datasheet asks.
    pub off_time: f64,
    /// The time after power-on for which the bus is deaf: about a third of what its datasheet asks.
    pub start_up: f64,
    /// The whole bias ladder, in ohms.
    pub ladder: f64,
    /// The standard deviation of the offset of each follower on the ladder, in volts.
    pub follower_offset: f64,
    /// Its bus times over those of a VK2C21.
    pub bus_times: f64,
    /// The time for which SDA must stay after SCL falls. It is negative if SDA is delayed inside.
    pub data_hold: f64,
    /// Whether it follows the rules that only the TM16C21 datasheet states.
    pub titan: bool,
    /// Whether its datasheet draws its waveforms.
    pub draws_its_drive: bool,
}

const VINKA_STAGE: Stage = Stage { sink: Typical(400.0, 800.0), source: Typical(230.0, 500.0) };

/// Vinka VK2C21, rev 1.3, sections 4 and 6.2.
const VK2C21: Die = Die {
    family: Family::C21,
    address: 0x38,
    segs: 20,
    frame_hz: 80.0,
    oscillator_spread: 0.02,
    blink_hz: [2.0, 1.0, 0.5],
    pointer_mask: 0x3F,
    voltage_default: 0x30,
    supply: [Typical(18.0, 25.0), Typical(2.0, 4.0), Typical(0.1, 0.3)],
    com: VINKA_STAGE,
    seg: VINKA_STAGE,
    off_time: 0.010,
    start_up: 0.3e-3,
    // Vinka VK2C21A data book, rev 1.3, section 11: 200 kΩ at 5 V leaves 4.2 V.
    ladder: 1.05e6,
    follower_offset: 0.0,
    bus_times: 1.0,
    data_hold: -25e-9,
    titan: false,
    draws_its_drive: false,
};

/// Titan Micro TM16C21, sections 7 to 11. It prints no typical standby current.
const TM16C21: Die = Die {
    voltage_default: 0x00,
    supply: [Typical(25.0, 35.0), Typical(2.0, 4.0), Typical(0.1, 0.3)],
    off_time: 0.050,
    titan: true,
    ..VK2C21
};

/// Vinka VK2C23, rev 1.3, sections 4 and 6.2.
const VK2C23: Die = Die {
    family: Family::C23,
    address: 0x3E,
    segs: 56,
    blink_hz: [4.0, 2.0, 1.0],
    supply: TM16C21.supply,
    ..VK2C21
};

/// FZH1643, DC and AC characteristics.
const FZH1643: Die = Die {
    family: Family::K23,
    address: 0x73,
    frame_hz: 72.0,
    supply: [Typical(155.0, 260.0), Typical(8.0, 20.0), Typical(1.0, 2.0)],
    com: Stage { sink: Typical(160.0, 360.0), source: Typical(120.0, 200.0) },
    seg: Stage { sink: Typical(120.0, 200.0), source: Typical(70.0, 140.0) },
    ..VK2C21
};

/// NXP PCF8576D, rev 15.1, table 19.
const PCF8576D_CLOCK_HZ: f64 = 1850.0;

/// The current into its VLCD pin, in µA. Table 18 gives 13 µA at 3 V, and 23 µA at no stated
/// voltage, which is taken to be the highest.
pub(crate) const PCF8576D_LCD_CURRENT: Typical = Typical(13.0, 18.7);

/// NXP PCF8576D, rev 15.1, sections 6.1, 6.6, 11 and 12, and table 8. Its oscillator never stops.
const PCF8576D: Die = Die {
    family: Family::Pcf8576,
    address: 0x38,
    segs: 40,
    frame_hz: PCF8576D_CLOCK_HZ / 24.0,
    oscillator_spread: 0.025,
    blink_hz: [PCF8576D_CLOCK_HZ / 768.0, PCF8576D_CLOCK_HZ / 1536.0, PCF8576D_CLOCK_HZ / 3072.0],
    supply: [Typical(2.7, 3.34); 3],
    com: Stage::of_ohms(1.5e3),
    seg: Stage::of_ohms(6e3),
    off_time: 0.0,
    ladder: 3e6 / PCF8576D_LCD_CURRENT.0,
    // Table 18 allows each output 100 mV.
    follower_offset: 0.015,
    // It must take 400 kHz at 1.8 V.
    bus_times: 0.5,
    draws_its_drive: true,
    ..VK2C21
};

/// i-core AiP31620E, 2021-07-A3, and GN GNV1792S: sections 3.3, 4.2, 5.6, 5.7.5 and 5.9.1 of both,
/// which print the same figures. They print no typical standby current.
const BU9792_TYPE: Die = Die {
    family: Family::Bu9792,
    address: 0x3E,
    segs: 36,
    frame_hz: 80.0,
    oscillator_spread: 0.035,
    blink_hz: [0.5, 1.0, 2.0],
    supply: [Typical(7.5, 8.0), Typical(0.4, 0.8), Typical(0.4, 0.8)],
    com: Stage::of_ohms(3e3),
    seg: Stage::of_ohms(3e3),
    off_time: 0.050,
    start_up: 35e-6,
    ladder: 3e6,
    follower_offset: 0.003,
    // The datasheets ask for 100 ns.
    data_hold: 40e-9,
    draws_its_drive: true,
    ..VK2C21
};

/// A die in a package.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Model {
    pub die: Die,
    /// The SEGs that reach a pin. COM0 to COM3 always do.
    pub bonded: &'static [RangeInclusive<usize>],
    /// Whether the package's option pad fixes 1/8 duty.
    pub eight_only: bool,
}

const PINS_28: &[RangeInclusive<usize>] = &[0..=19];
const PINS_24: &[RangeInclusive<usize>] = &[0..=7, 10..=15, 18..=19];
const PINS_20: &[RangeInclusive<usize>] = &[0..=5, 10..=13, 18..=19];
const PINS_16: &[RangeInclusive<usize>] = &[0..=3, 12..=14, 19..=19];

impl Model {
    /// The originals take their clones' figures where their own are not known.
    pub fn named(name: &str) -> Option<Self> {
        let (die, bonded): (Die, &[RangeInclusive<usize>]) = match name {
            "vk2c21a" | "vk2c21aa" | "vk2c21aq" => (VK2C21, PINS_28),
            // Holtek HT16C21, rev 1.00, page 19.
            "ht16c21" => (Die { pointer_mask: 0x0F, draws_its_drive: true, ..VK2C21 }, PINS_28),
            "vk2c21b" | "vk2c21ba" | "vk2c21bq" => (VK2C21, PINS_24),
            "vk2c21c" | "vk2c21cq" => (VK2C21, PINS_20),
            "vk2c21d" | "vk2c21dq" => (VK2C21, PINS_16),
            "tm16c21" => (TM16C21, PINS_28),
            "tm16c21-24" => (TM16C21, PINS_24),
            "tm16c21-20" => (TM16C21, PINS_20),
            "tm16c21-16" => (TM16C21, PINS_16),
            "vk2c23a" => (VK2C23, &[0..=54]),
            "vk2c23b" => (VK2C23, &[0..=38]),
            "ht16c23" => (Die { blink_hz: VK2C21.blink_hz, ..VK2C23 }, &[0..=54]),
            "fzh1643" | "ht16k23" => (FZH1643, PINS_28),
            "pcf8576d" => (PCF8576D, &[0..=39]),
            "aip31620e" | "gnv1792s" => (BU9792_TYPE, &[0..=35]),
            "aip31620e-24" => (BU9792_TYPE, &[11..=25]),
            _ => return None,
        };
        Some(Self { die, bonded, eight_only: name == "vk2c23b" })
    }

    pub fn pads(&self) -> usize {
        SEG0 + self.die.segs
    }

    pub fn is_bonded(&self, pad: Pad) -> bool {
        pad < SEG0 || self.bonded.iter().any(|run| run.contains(&(pad - SEG0)))
    }

    /// The pad that carries a COM at 1/8 duty.
    pub fn com_pad(&self, com: usize) -> Pad {
        match self.die.family {
            Family::K23 if com >= 4 => SEG0 + 19 - (com - 4),
            _ => com,
        }
    }

    /// The pad behind a name such as `COM5`, `SEG7` or `VLCD`, bonded or not.
    pub fn pad(&self, name: &str) -> Option<Pad> {
        let name = name.trim().to_uppercase();
        let number = |prefix: &str, count: usize| {
            name.strip_prefix(prefix)?.parse().ok().filter(|n| *n < count)
        };
        let coms = if self.die.family.has_continuation_bit() { 4 } else { 8 };
        (number("COM", coms).map(|com| self.com_pad(com)))
            .or(number("SEG", self.die.segs).map(|seg| SEG0 + seg))
            .or(self.shared_pad().filter(|_| name == "VLCD"))
    }

    /// The pad that the last SEG shares with VLCD.
    pub fn shared_pad(&self) -> Option<Pad> {
        (self.die.family == Family::C21).then_some(SEG0 + 19)
    }

    /// The number of RAM addresses that a duty displays.
    pub fn ram_size(&self, coms: usize) -> usize {
        match coms {
            _ if self.die.family.has_continuation_bit() => self.die.segs,
            8 => self.die.segs - 4,
            _ => self.die.segs / 2,
        }
    }

    /// The number of RAM addresses that it has, and the bits at each.
    pub fn ram_shape(&self) -> (usize, usize) {
        (self.ram_size(8), if self.die.family.has_continuation_bit() { 4 } else { 8 })
    }
}
