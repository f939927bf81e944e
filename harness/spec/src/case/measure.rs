//! What a case can measure, and what it can push to a limit.

use super::Need;
use crate::limit::Limit;
use crate::quantity::Unit;

keywords! {
    /// Something that an `expect` step judges.
    Measure, "measure" {
        Ack = "ack",
        Nack = "nack",
        Addresses = "addresses",
        Read = "read",
        Ram = "ram",
        RecoveryClocks = "recovery_clocks",
        Keys = "keys",
        Display = "display",
        ComOrder = "com_order",
        Duty = "duty",
        Bias = "bias",
        DriveType = "drive_type",
        SharedPin = "shared_pin",
        Int = "int",
        FrameFrequency = "frame_frequency",
        BlinkFrequency = "blink_frequency",
        ScanWindowError = "scan_window_error",
        Vlcd = "vlcd",
        VlcdRatio = "vlcd_ratio",
        VlcdPinRatio = "vlcd_pin_ratio",
        BiasLevelError = "bias_level_error",
        Von = "von",
        Voff = "voff",
        Dc = "dc",
        RestLevel = "rest_level",
        DarkRms = "dark_rms",
        SupplyCurrent = "supply_current",
        SinkCurrent = "sink_current",
        SourceCurrent = "source_current",
        Leakage = "leakage",
        KeyResistance = "key_resistance",
    }
}

/// Where a measure gets its evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// The last `send` step.
    Traffic,
    /// Transfers of its own.
    Bus,
    /// The last `capture` step.
    Capture,
    /// The supply's meter.
    Meter,
    /// The source meter, on the step's `pins`.
    SourceMeter,
}

impl Measure {
    /// The unit of its value; `None` for a behaviour, which matches or does not.
    pub const fn unit(self) -> Option<Unit> {
        use Measure::*;
        match self {
            Ack | Nack | Addresses | Read | Ram | Keys | Display | ComOrder | Duty | Bias
            | DriveType | SharedPin | Int => None,
            FrameFrequency | BlinkFrequency => Some(Unit::Hertz),
            Vlcd | Dc | DarkRms => Some(Unit::Volt),
            RecoveryClocks => Some(Unit::Count),

            ScanWindowError | VlcdRatio | VlcdPinRatio | BiasLevelError | Von | Voff
            | RestLevel => Some(Unit::Ratio),
            SupplyCurrent | SinkCurrent | SourceCurrent | Leakage => Some(Unit::Ampere),
            KeyResistance => Some(Unit::Ohm),
        }
    }

    /// Its unit under a limit. Von and Voff are in volts if their limit is.
    pub fn unit_under(self, limit: &Limit) -> Option<Unit> {
        match (self, limit.unit) {
            (Self::Von | Self::Voff, Some(Unit::Volt)) => limit.unit,
            _ => self.unit(),
        }
    }

    /// Where it gets its evidence.
    pub const fn evidence(self) -> Evidence {
        use Measure::*;
        match self {
            Ack | Nack | Read => Evidence::Traffic,
            Addresses | Ram | Keys | RecoveryClocks => Evidence::Bus,
            SupplyCurrent => Evidence::Meter,
            SinkCurrent | SourceCurrent | Leakage | KeyResistance => Evidence::SourceMeter,
            _ => Evidence::Capture,
        }
    }

    /// What it needs of a bench.
    pub const fn need(self) -> Need {
        match (self, self.evidence()) {
            (Self::RecoveryClocks, _) => Need::Edges,
            (Self::FrameFrequency | Self::BlinkFrequency | Self::ComOrder, _) => Need::FrameTiming,
            (_, Evidence::Traffic | Evidence::Bus) => Need::I2c,
            (_, Evidence::Capture) => Need::Waveforms,
            (_, Evidence::Meter) => Need::Current,
            (_, Evidence::SourceMeter) => Need::SourceMeter,
        }
    }
}

keywords! {
    /// A property of the stimulus that a `stress` step sets to its limit and a `margin` step varies.
    Parameter, "parameter" {
        ClockRate = "f_scl",
        Low = "t_low",
        High = "t_high",
        BusFree = "t_buf",
        StartHold = "t_hd_sta",
        StartSetup = "t_su_sta",
        StopSetup = "t_su_sto",
        DataSetup = "t_su_dat",
        DataHold = "t_hd_dat",
        Rise = "t_r",
        Fall = "t_f",
        /// The time from SCL's fall at which the master reads SDA.
        OutputValid = "t_aa",
        Spike = "t_sp",
        InputHigh = "v_ih",
        InputLow = "v_il",
        /// The time at 0 V before a reset.
        OffTime = "t_off",
        /// The voltage that stands for 0 V in a reset.
        Bottom = "v_bot",
        /// The slowest rise of the supply.
        Slew = "slew",
        /// The shortest ramp of the supply.
        Ramp = "t_ramp",
        /// The time from power-on to the first transfer.
        Ready = "t_ready",
        /// The lowest dip of the supply that RAM survives.
        Dip = "v_dip",
    }
}

impl Parameter {
    /// The unit of its value. Input levels are shares of VDD.
    pub const fn unit(self) -> Unit {
        match self {
            Self::ClockRate => Unit::Hertz,
            Self::InputHigh | Self::InputLow => Unit::Ratio,
            Self::Bottom | Self::Dip => Unit::Volt,
            Self::Slew => Unit::VoltPerSecond,
            _ => Unit::Second,
        }
    }

    /// Whether a higher value is harder on the part.
    pub const fn harder_upwards(self) -> bool {
        use Parameter::*;
        matches!(self, ClockRate | Rise | Fall | Spike | InputLow | Bottom)
    }

    /// The end of a limit at which the part must still work.
    pub const fn rated(self, bounds: &crate::limit::Bounds) -> Option<f64> {
        // tAA is printed as the part's longest delay, so it is the earliest that a master may read.
        if self.harder_upwards() || matches!(self, Self::OutputValid) {
            bounds.max
        } else {
            bounds.min
        }
    }

    /// What it needs of a bench.
    pub const fn needs(self) -> &'static [Need] {
        match self {
            Self::Rise | Self::Fall => &[Need::TimedEdges, Need::EdgeRate],
            Self::InputHigh | Self::InputLow => &[Need::BusLevels],
            Self::OffTime | Self::Bottom | Self::Slew | Self::Ramp => {
                &[Need::Supply, Need::TimedSupply, Need::Waveforms]
            }
            Self::Ready => &[Need::Supply, Need::TimedSupply, Need::TimedEdges],
            Self::Dip => &[Need::Supply, Need::TimedSupply],
            _ => &[Need::TimedEdges],
        }
    }
}
