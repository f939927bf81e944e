//! Analysis of multiplexed LCD drive waveforms, from samples alone.
//!
//! One COM gives the clock (`edges`, `clock`, `lock`) and the scan (`scan`). Every pin is then read
//! on that clock (`reading`), and the regular ones give the figures (`frequency`, `levels`,
//! `pixels`). `unframed` and `logic` take the captures that have no regular analog COM.

mod analyse;
mod analysis;
mod blink;
mod changes;
mod classify;
mod clipping;
mod clock;
mod edges;
mod frequency;
mod guess;
mod integrate;
mod key_scan;
mod lapse;
mod levels;
mod lock;
mod logic;
mod logic_shape;
mod pin;
mod pixels;
mod reading;
mod roles;
mod scan;
mod settle;
mod stats;
mod stretch;
mod unframed;
mod warning;

pub use analyse::analyse;
pub use analysis::{Activity, Analysis, Drive, PinReport, Pixel, Probe, Role, State, Warning};
pub use roles::{Assignment, Basis, assign_roles};
