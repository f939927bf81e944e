//! A bench as small capability traits, and the drivers behind them.

mod capability;
pub mod drivers;
pub mod wave;

pub use capability::{
    BenchError, Chamber, Clock, CurrentMeter, EdgeMaster, I2cMaster, Message, Recorder, Reply,
    Result, Socket, SourceMeter, Supply,
};

/// The open instruments of a bench. One that is `None` is absent from its bench file too.
pub struct Bench {
    /// Whether any of it is simulated.
    pub simulated: bool,
    /// Each instrument's role, and what it says that it is.
    pub identities: Vec<(&'static str, String)>,
    /// The time.
    pub clock: Box<dyn Clock>,
    /// Whole transfers.
    pub master: Box<dyn I2cMaster>,
    /// Single edges.
    pub edges: Option<Box<dyn EdgeMaster>>,
    /// VDD, if it can at least be switched.
    pub supply: Option<Box<dyn Supply>>,
    /// Waveforms.
    pub recorder: Option<Box<dyn Recorder>>,
    /// Supply current.
    pub meter: Option<Box<dyn CurrentMeter>>,
    /// Pin currents.
    pub source_meter: Option<Box<dyn SourceMeter>>,
    /// Glass, keys and the VLCD pin.
    pub socket: Option<Box<dyn Socket>>,
    /// Temperature.
    pub chamber: Option<Box<dyn Chamber>>,
}
