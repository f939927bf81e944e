//! A bench as small capability traits, and the drivers behind them.
//!
//! [`open`] turns a bench file into a [`Bench`]. Drivers reach the outside through a
//! [`Host`](host::Host), and each such call can be logged and replayed.

mod bench;
mod capability;
mod context;
pub mod drivers;
mod guard;
pub mod host;
mod open;
mod probes;
mod prompt;
mod traffic;
pub mod wave;

pub use bench::{Bench, Instruments};
pub use capability::{
    BenchError, Chamber, Clock, CurrentMeter, EdgeMaster, I2cMaster, Isolator, Message, Recorder,
    Reply, Result, Socket, SourceMeter, Supply,
};
pub use open::{Examined, Options, examine, open};
pub use prompt::{Prompter, Terminal};
pub use traffic::{Replay, TrafficLog};
