//! The wiring and the nominal values of `boards/circuit`. A test holds the netlists to these.

/// The rate of the ticks that time the bus and the captures.
pub const TICK_HZ: u32 = 125_000_000;

/// The fixture's converters, which all sample at the same instant. The Pico has the first two.
pub const CHANNELS: usize = 6;
/// The channel that watches a COM in every pass. Its inputs 0 to 7 are COM0 to COM7.
pub const ANCHOR: usize = 0;
/// The anchor channel's inputs for SCL and SDA.
pub const BUS_INPUTS: [u8; 2] = [8, 9];
/// The channel that watches the fixture itself.
pub const MONITOR: usize = 5;

/// The socket's lines: COM0 to COM7, then SEG0 to SEG55.
pub const LINES: u8 = 64;
/// The line of SEG0.
pub const FIRST_SEG: u8 = 8;
/// The keys, which are on SEG0 and up.
pub const KEYS: u32 = 20;

/// The channel and the input that reach a line. Neighbours are on different channels, so that they
/// fit in one pass. COM0 is on the anchor channel alone, and the VLCD pin takes its place here.
pub const fn route(line: u8) -> (usize, u8) {
    (1 + line as usize % 4, line / 4)
}

/// The fixture's programmable voltages, numbered as their DAC outputs and their monitor inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rail {
    /// The part's supply.
    Vdd,
    /// The VLCD pin's own supply.
    Vlcd,
    /// The bus's high level.
    High,
    /// The bus's low level.
    Low,
    /// The source meter's voltage.
    Force,
}

/// How many rails there are.
pub const RAILS: usize = 5;
/// The DAC output that sets the threshold for reading SDA. SDA is halved before it is compared.
pub const THRESHOLD_OUTPUT: u8 = 5;
/// The DAC's full scale.
pub const DAC_MICROVOLTS: u32 = 2_500_000;
/// A rail at the DAC's full scale.
pub const RAIL_MICROVOLTS: u32 = 5_750_000;

/// The monitor's input on the supply's side of the shunt.
pub const DRIVE_INPUT: u8 = 5;
/// The monitor's inputs for the source meter's coarse and fine range, with their volts per ampere.
pub const CURRENT_INPUTS: [(u8, f64); 2] = [(6, 199.0), (7, 10_000.0)];
/// What both of those read with no current.
pub const REFERENCE_VOLTS: f64 = 2.5;
/// The supply's shunt.
pub const SHUNT_OHMS: f64 = 100.0;

/// The voltage of code 0, and the span of all 65536 codes.
pub const FIXTURE_SCALE: (f64, f64) = (-0.5, 8.0);
/// The same for the Pico, whose 12-bit codes are sent in the upper bits.
pub const PICO_SCALE: (f64, f64) = (-0.165, 4.167);

/// The resistance behind a fast and a slow edge.
pub const EDGE_OHMS: [f64; 2] = [51.0, 1049.0];
/// The capacitance that shapes an edge with no timing capacitor.
pub const EDGE_BASE_FARADS: f64 = 100e-12;
/// What each timing capacitor adds, with its switch.
pub const EDGE_FARADS: [f64; 8] =
    [22e-12, 43e-12, 82e-12, 167e-12, 337e-12, 687e-12, 1207e-12, 2207e-12];

/// The glass's capacitance for each pixel.
pub const GLASS_FARADS: f64 = 22e-12;
/// The resistor from VDD to the VLCD pin.
pub const VLCD_OHMS: f64 = 200e3;

/// The first of each group of outputs of the 128-bit chain of shift registers.
pub mod switch {
    /// One for each line, to the glass.
    pub const GLASS: u32 = 0;
    /// One for each key.
    pub const KEY: u32 = 64;
    /// The VLCD pin to VDD, to the resistor, and to its own supply.
    pub const VLCD: u32 = 84;
    /// Bypasses the large resistor for rising edges.
    pub const FAST_RISE: u32 = 87;
    /// Four address bits for each channel.
    pub const ADDRESS: u32 = 88;
    /// One for each channel but the monitor, to the source meter.
    pub const HOLD: u32 = 112;
    /// SCL and SDA to their drivers.
    pub const BUS: u32 = 117;
    /// Bypasses the large resistor for falling edges.
    pub const FAST_FALL: u32 = 119;
    /// One for each timing capacitor.
    pub const CAPACITOR: u32 = 120;
}
