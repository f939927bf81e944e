//! What stands behind a value: its captures, and the circumstances that they were taken in.

use lcdrig_spec::settings::Settings;
use serde::{Deserialize, Serialize};

/// A stored capture.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct CaptureFile {
    /// A sigrok session, relative to the record's folder.
    pub file: String,
    /// Its hash.
    pub sha256: String,
    /// What it shows.
    pub label: String,
    /// The LCD levels that were found in it, in volts.
    pub levels: Vec<f64>,
    /// The seconds from its start that show it best, such as one frame and a bit.
    pub view: Option<f64>,
    /// All else that analysing it again takes. An excerpt of a user's file has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub context: Option<Context>,
}

/// The circumstances of a capture on a bench.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Context {
    /// What the part had been told, as far as that is known.
    pub settings: Settings,
    /// What its RAM should hold, in hex, with `??` for a byte that is not known.
    pub ram: String,
    /// The voltage that VLCD is made from, and its uncertainty.
    pub source: Option<[f64; 2]>,
    /// The capture path's greatest errors of gain, offset, linearity and time base, and its resistance.
    pub accuracy: [f64; 5],
    /// Whether it was long and fine enough to show any sound part's drive.
    pub conclusive: bool,
}

/// The pixels of one capture, as they should be and as they were.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PixelMap {
    /// The COM of each row.
    pub coms: Vec<u8>,
    /// The SEG of each column.
    pub segs: Vec<u8>,
    /// A row for each COM: `1` is lit, `0` is dark and `?` is not known.
    pub expected: Vec<String>,
    /// The same, as captured; `?` where a pin has no readable waveform.
    pub seen: Vec<String>,
}
