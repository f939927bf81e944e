//! Analysis of multiplexed LCD drive waveforms, from samples alone.
//!
//! One COM gives the clock and the scan (`edges`, `clock`, `lock`, `com_shape`), which are followed
//! through the whole capture (`follow`). Every pin is read in every phase (`track`, `reading`), and
//! each frame gets its figures (`per_frame`). `gaps` accounts for the rest of the time, and
//! `summary` describes the last steady stretch. `unframed` and `logic` take the captures that have
//! no regular analog COM.

mod analyse;
mod analysis;
mod blink;
mod changes;
mod classify;
mod clipping;
mod clock;
mod com_shape;
mod edges;
mod follow;
mod frames;
mod frequency;
mod gaps;
mod guess;
mod integrate;
mod key_scan;
mod lag;
mod levels;
mod lock;
mod logic;
mod logic_shape;
mod per_frame;
mod pin;
mod pixels;
mod reading;
mod roles;
mod scan;
mod settle;
mod stats;
mod stretch;
mod summary;
mod track;
mod unframed;
mod warning;

pub use analyse::{analyse, analyse_frames};
pub use analysis::{Activity, Analysis, Drive, PinReport, Pixel, Probe, Role, State, Warning};
pub use frames::{
    DrivenPin, DrivenStretch, Frame, FrameAnalysis, Gap, GapKind, Level, PixelVoltage,
    SettledFrame, SettledPixel,
};
pub use roles::{Assignment, Basis, assign_roles};
