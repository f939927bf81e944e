//! Analysis of multiplexed LCD drive waveforms, from samples alone.

mod analysis;

pub use analysis::{Activity, Analysis, Drive, PinReport, Pixel, Probe, Role, State, Warning};
