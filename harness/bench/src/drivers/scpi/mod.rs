//! Instruments that speak SCPI over a plain TCP connection.

mod keysight;
mod link;
mod meter;
mod rigol;
mod scope;
mod siglent;
mod supply;
mod wire;

pub(super) use keysight::Infiniivision;
pub(super) use meter::Dmm;
pub(super) use rigol::Rigol;
pub(super) use scope::{Family, Scope};
pub(super) use siglent::{Sds, Sds1000xE};
pub(super) use supply::Dp800;
