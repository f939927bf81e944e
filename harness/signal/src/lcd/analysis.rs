//! What the LCD analyser takes and reports.

use serde::Serialize;

use crate::{Estimate, Trace};

/// Which electrode a channel is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A common, by number.
    Com(u8),
    /// A segment, by number.
    Seg(u8),
}

/// One channel of a capture, and the electrode that it is on.
#[derive(Debug, Clone, Copy)]
pub struct Probe<'a> {
    /// The electrode.
    pub role: Role,
    /// Its samples.
    pub trace: &'a Trace,
}

/// What the display was doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    /// Driven, with the same contents throughout.
    Steady,
    /// Driven and dark in turn.
    Blinking,
    /// The mode or the contents changed, or the drive started or stopped, during the capture.
    Changed,
    /// Every channel is flat.
    Off,
    /// The capture is too short or too coarse to say more, or has no COM.
    Unresolved,
    /// The channels move, but not as an LCD drive does.
    NotLcd,
}

/// Where the polarity flips.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Drive {
    /// Inside each COM's slot.
    A,
    /// After each whole scan.
    B,
}

/// What one pin does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Activity {
    /// It stays at one voltage.
    Flat,
    /// It has the shape that its role calls for.
    Regular,
    /// It moves, but not as its role calls for, as when two pins are joined.
    Irregular,
}

/// The findings on one pin.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct PinReport {
    /// The electrode.
    pub role: Role,
    /// What it does.
    pub activity: Activity,
    /// Its mean voltage over the capture; `None` on a logic channel.
    pub mean: Option<Estimate>,
    /// Its settled voltage in each of the frame's 2 x duty phases. All pins share one phase 0,
    /// where the slot of the lowest-numbered regular COM begins. Empty without a frame.
    pub phases: Vec<f64>,
    /// For a regular COM, the slot in which it is selected, counted from that same COM.
    pub slot: Option<u8>,
    /// The times in which an otherwise regular pin stopped or left its levels, while a COM ran on.
    pub lapses: Vec<[f64; 2]>,
}

/// The voltage across one pixel: COM minus SEG.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Pixel {
    /// The COM's number.
    pub com: u8,
    /// The SEG's number.
    pub seg: u8,
    /// Whether the pixel is driven on.
    pub on: bool,
    /// RMS over whole frames.
    pub rms: Estimate,
    /// Mean over whole frames.
    pub dc: Estimate,
    /// RMS of the settled levels alone, so without slow edges or a key-scan window.
    pub settled_rms: Estimate,
    /// Mean of the settled levels alone: the part's share of `dc`, without the load's.
    pub settled_dc: Estimate,
}

/// Something that limits what the capture can show.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Warning {
    /// A stable name, such as `clipped` or `ac-coupled`.
    pub kind: &'static str,
    /// The pin that it concerns, if only one.
    pub pin: Option<Role>,
    /// What was seen and what to do about it.
    pub detail: String,
}

/// The findings on a capture. Uncertainties are the capture's own share, without the instrument's.
///
/// A field is `None` or empty where the capture cannot show it.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Analysis {
    /// Whether an LCD drive waveform was found.
    pub driven: bool,
    /// What the display was doing.
    pub state: State,
    /// One over the time after which the waveform repeats.
    pub frame_hz: Option<Estimate>,
    /// The number of slots in a scan: 4 for 1/4 duty.
    pub duty: Option<u8>,
    /// The duty that a logic channel's timing points to, where no analog COM gives `duty`.
    pub logic_duty: Option<u8>,
    /// The number of steps from VSS to VLCD: 3 for 1/3 bias.
    pub bias: Option<u8>,
    /// Type A or B.
    pub drive: Option<Drive>,
    /// The highest level less the lowest.
    pub vlcd: Option<Estimate>,
    /// The settled levels, from VSS to VLCD. A level that no probed pin visits is `None`.
    pub levels: Vec<Option<Estimate>>,
    /// Each level as a share of VLCD, taken within channels so that gain and offset cancel.
    pub level_ratios: Vec<Option<Estimate>>,
    /// The blink rate.
    pub blink_hz: Option<Estimate>,
    /// The stretch that the levels and pixels describe, as start and end in seconds: the last
    /// steady one that is long enough.
    pub window: Option<[f64; 2]>,
    /// The stretches in which a blinking or changed display was dark.
    pub dark: Vec<[f64; 2]>,
    /// The stretches in which the pins stood still at different voltages, which puts DC on the glass.
    pub frozen: Vec<[f64; 2]>,
    /// Every pairing of a regular COM with a SEG, by SEG and then by COM.
    pub pixels: Vec<Pixel>,
    /// Each probed pin, in the order given.
    pub pins: Vec<PinReport>,
    /// What limits these findings.
    pub warnings: Vec<Warning>,
}
