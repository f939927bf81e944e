//! The trait that each command set implements.

use lcdrig_spec::Pin;
use lcdrig_spec::chip::{Chip, CommandSet, Feature};
use lcdrig_spec::registers::{Display, Duty, Ram, Settings};

/// What one byte meant to the chip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    /// Nothing to this chip, or its address.
    None,
    /// The first byte of a longer command, which does nothing yet.
    Opcode {
        is_defined: bool,
    },
    Set(Settings),
    /// A software reset, which leaves these settings.
    Reset(Settings),
    /// The choice of one of the chips that share an address, by its sub-address.
    Select(u8),
    Pointer(u8),
    /// A RAM write; the address is `None` if it is not known.
    Stored(Option<u8>),
    /// RAM data that are for another chip of a cascade, or may be, wholly or from the end of RAM
    /// on. The chip owes them no ACK.
    Elsewhere,
    /// A read from an address, if known, and the byte that it should give, if known.
    Fetched(Option<u8>, Option<u8>),
    Undefined(u8),
    /// A byte after a whole command.
    Extra,
}

impl Meaning {
    /// The settings that it gives, if it is a command that gives any.
    pub fn settings(self) -> Option<Settings> {
        match self {
            Self::Set(settings) | Self::Reset(settings) => Some(settings),
            _ => None,
        }
    }
}

/// What the chip takes the next byte of a write for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Awaiting {
    /// A command, or the rest of the command that began with this byte.
    Command(Option<u8>),
    RamData,
    /// The datasheet gives further bytes no meaning.
    End,
}

/// The display RAM and its pointer. `None` is not known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Memory {
    /// Each address, in the family's own terms. Only [`Family::pixel`] tells what they display.
    pub bytes: [Option<u8>; 64],
    pub pointer: Option<u8>,
    /// A second register that decides where data go: a sub-address, or a high address bit. While
    /// no command has set it, it is taken to have its usual value.
    pub page: Option<u8>,
}

impl Default for Memory {
    fn default() -> Self {
        Self { bytes: [None; 64], pointer: None, page: None }
    }
}

impl Memory {
    /// Marks every byte as not known.
    pub fn forget(&mut self) {
        self.bytes = Self::default().bytes;
    }

    /// Returns the pointer, if it is known to be inside the RAM, and moves it on.
    pub fn step(&mut self, size: RamSize) -> Option<u8> {
        let address = self.pointer.filter(|pointer| *pointer < size.bytes);
        self.pointer = match size.is_exact {
            true => address.map(|address| (address + 1) % size.bytes),
            false => self.pointer.and_then(|pointer| pointer.checked_add(1)),
        };
        address
    }
}

/// The number of RAM addresses.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RamSize {
    pub bytes: u8,
    /// If not, there may be more, so nobody knows where the pointer wraps.
    pub is_exact: bool,
}

impl RamSize {
    /// While the duty is unknown, only the addresses that every duty has are safe.
    pub fn at(chip: &Chip, duty: Option<Duty>) -> Self {
        let exact = duty.map(|duty| layout(chip, duty).bytes);
        let smallest = chip.all_ram().map(|ram| ram.bytes).min();
        Self { bytes: exact.or(smallest).unwrap_or(0), is_exact: exact.is_some() }
    }
}

/// The RAM at a duty, or at the usual one if the chip lacks that duty.
pub(super) fn layout(chip: &Chip, duty: Duty) -> Ram {
    let usual = || chip.ram_for(chip.usual_mode().duty);
    chip.ram_for(duty).or_else(usual).expect("a profile is refused if a mode has no RAM")
}

/// A data byte that a START or a STOP has ended early.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CutByte {
    /// The bits that were clocked in whole, from bit 7 down; `None` if they are not known.
    pub bits: Option<u8>,
    /// Their number. The START or STOP brings one more clock edge, which the chip may count.
    pub count: u8,
}

/// The transfers that write a whole picture.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fill {
    pub transfers: Vec<Vec<u8>>,
    /// A last one that runs past the end of RAM, so that the chip need not acknowledge it.
    pub overrun: Option<Vec<u8>>,
}

/// What a byte may change besides the settings, if the part takes it for a further command.
#[derive(Debug, Clone, Copy)]
pub(crate) struct MayChange {
    pub duty: bool,
    pub ram: bool,
}

/// How the chip makes VLCD from its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum VlcdSetting {
    Full,
    Step(u32),
}

/// The key registers and the INT pin.
#[derive(Debug)]
pub(crate) struct Keypad {
    /// The address of the first key byte. No address from here on is RAM.
    pub data: u8,
    /// The number of key bytes.
    pub bytes: u8,
    /// The address of the flag that a key sets.
    pub flag: u8,
    /// The SEG whose pin INT takes at a duty.
    pub int_pin: fn(Duty) -> Pin,
    /// The length of a key scan at a duty and a period code, in cycles of its clock.
    pub scan_cycles: fn(Duty, u32) -> u32,
}

/// One command set.
///
/// The provided methods describe a RAM of whole bytes, with no banks.
pub(crate) trait Family: std::fmt::Debug + Sync {
    /// The entry that profiles choose it by.
    fn command_set(&self) -> &'static CommandSet;

    /// Its own settings for a steady display at full VLCD.
    fn running(&self) -> Settings;

    /// A transfer's bytes for each command that holds one of the `given` settings, in the usual
    /// order. `all` has a value for every setting.
    fn encode(&self, chip: &Chip, given: Settings, all: Settings) -> Vec<Vec<u8>>;

    /// What some settings come to, where one of them overrides another.
    fn in_effect(&self, settings: Settings) -> Settings {
        settings
    }

    /// The bytes that point at an address, and that RAM data may follow. The last holds the address.
    fn point_at(&self, chip: &Chip, address: u8) -> Vec<u8>;

    /// How far the pointer moves with each byte of data.
    fn addresses_per_byte(&self, _duty: Duty) -> u8 {
        1
    }

    /// The number of bits that an address holds.
    fn address_bits(&self) -> u8 {
        8
    }

    /// The transfers that write the contents of each address, from address 0.
    fn fill(&self, chip: &Chip, _ram: Ram, image: &[u8]) -> Fill {
        Fill { transfers: vec![[&self.point_at(chip, 0), image].concat()], overrun: None }
    }

    /// What a byte of a command means, and what the chip awaits after it. `opcode` is the
    /// command's first byte, if this is not it. It updates [`Memory::page`].
    fn decode(
        &self,
        chip: &Chip,
        opcode: Option<u8>,
        byte: u8,
        ram: &mut Memory,
    ) -> (Meaning, Awaiting);

    /// Whether a command can take effect with its first byte.
    fn acts_on_first_byte(&self) -> bool;

    /// What a byte after a whole command may change, in a part that does not ignore it.
    fn may_change(&self, _byte: u8) -> MayChange {
        MayChange { duty: true, ram: true }
    }

    /// Writes a byte at the pointer.
    fn store(&self, chip: &Chip, settings: &Settings, ram: &mut Memory, byte: u8) -> Meaning {
        Meaning::Stored(store_whole(RamSize::at(chip, settings.duty), ram, Some(byte)))
    }

    /// The same for a byte that was cut short, or for none if `cut.count` is 0.
    fn store_cut(&self, chip: &Chip, settings: &Settings, ram: &mut Memory, cut: CutByte) {
        let duty = settings.duty.unwrap_or(chip.usual_mode().duty);
        let nibbles = chip.has(Feature::NibbleWrites) && duty == Duty::Quarter;
        if cut.count + 1 >= if nibbles { 4 } else { 8 } {
            store_whole(RamSize::at(chip, settings.duty), ram, None);
            ram.pointer = None;
        }
    }

    /// The value of an address as the datasheet numbers its bits, if enough of it is known.
    fn contents(&self, ram: &Memory, address: u8) -> Option<u8> {
        ram.bytes[usize::from(address)]
    }

    /// Whether a pixel is lit, if that is known. `ram_bit` has given its address and its bit.
    fn pixel(&self, _settings: &Settings, ram: &Memory, address: u8, bit: u8) -> Option<bool> {
        Some(ram.bytes[usize::from(address)]? >> bit & 1 == 1)
    }

    /// The COM whose waveform a COM repeats at a duty that has no slot for it, if it repeats one.
    fn repeated_com(&self, _duty: Duty, _com: u8) -> Option<u8> {
        None
    }

    /// Reads a byte at the pointer.
    fn fetch(&self, chip: &Chip, duty: Option<Duty>, ram: &mut Memory) -> Meaning {
        fetch_within(RamSize::at(chip, duty), ram)
    }

    /// The address and bit of a pixel, if RAM has one for it. Vinka VK2C21, rev 1.3, section 4.2.
    fn ram_bit(&self, ram: Ram, com: u8, seg: u8) -> Option<(u8, u8)> {
        let coms = usize::from(ram.duty.coms());
        let index = usize::from(seg.checked_sub(ram.first_seg)?) * coms + usize::from(com);
        (usize::from(com) < coms && index / 8 < usize::from(ram.bytes))
            .then_some(((index / 8) as u8, (index % 8) as u8))
    }

    /// Its keys, if it scans any.
    fn keypad(&self) -> Option<&'static Keypad> {
        None
    }

    /// Whether an address is a key register's, and not RAM's.
    fn is_key_register(&self, address: u8) -> bool {
        self.keypad().is_some_and(|keypad| address >= keypad.data)
    }

    /// How it makes VLCD under these settings; `None` if they do not say.
    fn vlcd_setting(&self, _chip: &Chip, _settings: &Settings) -> Option<VlcdSetting> {
        Some(VlcdSetting::Full)
    }

    /// The names of its own settings that traffic which has `set` only these leaves at their defaults.
    fn defaults_in_use(&self, _set: &Settings) -> Vec<&'static str> {
        Vec::new()
    }

    /// A sentence on one of those defaults that differs between makers, if one does.
    fn default_that_differs(&self, _chip: &Chip, _set: &Settings) -> Option<&'static str> {
        None
    }

    /// The byte that names a command, if its last byte sets bits that mean nothing. `before` is
    /// the byte before that one.
    fn unused_bits_in(&self, _before: u8, _byte: u8) -> Option<u8> {
        None
    }

    /// A sentence on a read that some datasheet does not show: after a repeated START, or after a STOP.
    fn read_hazard(&self, _after_restart: bool) -> Option<&'static str> {
        None
    }

    /// A sentence on a setting that is risky in a product, if these hold one.
    fn setting_hazard(&self, _set: &Settings) -> Option<&'static str> {
        None
    }
}

/// Writes a byte, which may be unknown, at the pointer. Returns the address, if that is known.
fn store_whole(size: RamSize, ram: &mut Memory, byte: Option<u8>) -> Option<u8> {
    let address = ram.step(size);
    match address {
        Some(address) => ram.bytes[usize::from(address)] = byte,
        None => ram.forget(),
    }
    address
}

/// Reads a byte at the pointer, from a RAM of that size.
pub(super) fn fetch_within(size: RamSize, ram: &mut Memory) -> Meaning {
    let address = ram.step(size);
    Meaning::Fetched(address, address.and_then(|address| ram.bytes[usize::from(address)]))
}

/// The display state that an oscillator bit and an enable bit give.
pub(super) fn display_state(oscillator: bool, lit: bool) -> Display {
    match (oscillator, lit) {
        (false, _) => Display::Standby,
        (true, false) => Display::Off,
        (true, true) => Display::On,
    }
}

/// The oscillator bit and the enable bit of a display state.
pub(super) fn display_bits(display: Option<Display>) -> (u8, u8) {
    (u8::from(display != Some(Display::Standby)), u8::from(display == Some(Display::On)))
}
