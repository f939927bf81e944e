//! A bench as small capability traits, and the drivers behind them.
//!
//! [`open`] turns a bench file into a [`Bench`]. Drivers reach the outside through a
//! [`Host`](host::Host), and each such call can be logged and replayed.

#[cfg(feature = "instruments")]
mod bench;
#[cfg(feature = "instruments")]
mod capability;
#[cfg(feature = "instruments")]
mod context;
#[cfg(feature = "instruments")]
pub mod drivers;
#[cfg(feature = "instruments")]
mod guard;
#[cfg(feature = "instruments")]
pub mod host;
#[cfg(feature = "instruments")]
mod open;
#[cfg(feature = "instruments")]
mod probes;
#[cfg(feature = "instruments")]
mod prompt;
#[cfg(feature = "instruments")]
mod traffic;
pub mod wave;

#[cfg(feature = "instruments")]
pub use bench::{Bench, Instruments};
#[cfg(feature = "instruments")]
pub use capability::{
    BenchError, Chamber, Clock, CurrentMeter, EdgeMaster, I2cMaster, Isolator, Message, Recorder,
    Reply, Result, Socket, SourceMeter, Supply,
};
#[cfg(feature = "instruments")]
pub use open::{Examined, Options, examine, open};
#[cfg(feature = "instruments")]
pub use prompt::{Prompter, Terminal};
#[cfg(feature = "instruments")]
pub use traffic::{Replay, TrafficLog};
