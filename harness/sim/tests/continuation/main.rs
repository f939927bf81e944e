//! The chips with a continuation bit, seen only through their pins.

mod analysis;
mod bu9792;
mod faults;
mod pcf8576;
mod socket;
