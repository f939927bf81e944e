//! Charts, drawn with plotters. A shape or a word carries each meaning, and colour repeats it.

mod control;
mod error;
mod frame;
mod limits;
mod pen;
mod pixels;
mod shmoo;
mod spread;
mod steps;
mod timing;
mod trace;
mod trend;
mod waveforms;

pub(crate) use control::{CONTROL_MARKS, control_chart};
pub(crate) use error::PlotError;
pub(crate) use limits::{has_size, limits};
pub(crate) use pen::{MARKS, Plotted};
pub(crate) use pixels::pixels;
pub(crate) use shmoo::shmoo;
pub(crate) use spread::Spread;
pub(crate) use steps::{step_of, steps};
pub(crate) use timing::Bus;
pub(crate) use trend::trends;
pub(crate) use waveforms::{is_of_waveforms, overlay, waveforms};
