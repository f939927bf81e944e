//! What a case can ask of a bench.

keywords! {
    /// An ability of a bench.
    Need, "need" {
        I2c = "i2c",
        Edges = "edges",
        TimedEdges = "timed-edges",
        EdgeRate = "edge-rate",
        BusLevels = "bus-levels",
        Reset = "reset",
        Supply = "supply",
        TimedSupply = "timed-supply",
        FrameTiming = "frame-timing",
        Waveforms = "waveforms",
        Current = "current",
        SourceMeter = "source-meter",
        Glass = "glass",
        VlcdSwitch = "vlcd-switch",
        VlcdSupply = "vlcd-supply",
        Keys = "keys",
        TimedKeys = "timed-keys",
        Chamber = "chamber",
    }
}

impl Need {
    /// The equipment that gives a bench this ability.
    pub const fn equipment(self) -> &'static str {
        match self {
            Self::I2c => "an I2C master",
            Self::Edges => "a master that controls single edges",
            Self::TimedEdges => "a master that times single edges",
            Self::EdgeRate => "a master with adjustable rise and fall times",
            Self::BusLevels => "a master with adjustable levels",
            Self::Reset => "a switched supply",
            Self::Supply => "an adjustable supply",
            Self::TimedSupply => "a supply that times its ramps and dips",
            Self::FrameTiming => "a capture of a COM pin",
            Self::Waveforms => "an analog capture of COM and SEG pins",
            Self::Current => "a meter for the supply current",
            Self::SourceMeter => "a source meter on the pins",
            Self::Glass => "a glass-like load",
            Self::VlcdSwitch => "a switch and a resistor on the VLCD pin",
            Self::VlcdSupply => "a supply for the VLCD pin",
            Self::Keys => "key contacts",
            Self::TimedKeys => "key contacts that switch within a millisecond",
            Self::Chamber => "a temperature chamber",
        }
    }
}
