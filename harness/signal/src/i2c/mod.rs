//! I2C decoding and bus timing, from logic or analog samples.

mod decoded;

pub use decoded::{Anomaly, Decoded, End, Levels, Timing, Transfer, Worst};
