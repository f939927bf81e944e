//! Instruments that speak SCPI over a plain TCP connection.

mod keysight;
mod link;
mod meter;
mod rigol;
mod scope;
mod siglent;
mod supply;
mod wire;

pub(super) use meter::Dmm;
pub(super) use scope::Scope;
pub(super) use supply::Dp800;
