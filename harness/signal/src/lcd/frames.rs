//! What the analyser reports of every frame, and of the time between frames.
//!
//! Times are in seconds on the capture's axis. A capture with no time base has them in samples.

use serde::Serialize;

use super::{Activity, Analysis, Drive, Role};
use crate::Estimate;

/// The findings on a whole capture, frame by frame.
///
/// Uncertainties are the capture's own share, without the instrument's.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrameAnalysis {
    /// The usual figures of the last steady stretch.
    pub summary: Analysis,
    /// The stretches in which an analog COM scans, in order of time.
    pub stretches: Vec<DrivenStretch>,
    /// Everything else that a driven display does, by its start.
    pub gaps: Vec<Gap>,
}

/// An unbroken run of frames in one mode. The picture may change within it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrivenStretch {
    /// Its start and its end.
    pub span: [f64; 2],
    /// The number of slots in a scan: 1 for a static drive.
    pub duty: u8,
    /// The number of steps from VSS to VLCD: 1 for a static drive.
    pub bias: u8,
    /// Type A or B; `None` for any other order of polarities.
    pub drive: Option<Drive>,
    /// The mean frame frequency.
    pub frame_hz: Option<Estimate>,
    /// The usual VLCD.
    pub vlcd: Option<Estimate>,
    /// The share of a phase that even the promptest pin takes for most of a step to a rail.
    pub edge_time: f64,
    /// The pins that were recorded throughout.
    pub pins: Vec<DrivenPin>,
    /// Every frame. The first and the last may overlap their neighbours, to take in every phase.
    pub frames: Vec<Frame>,
    /// The settled voltages. Frames that differ by no more than the noise share one entry.
    pub settled: Vec<SettledFrame>,
}

/// What one pin does in a stretch.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DrivenPin {
    /// The electrode.
    pub role: Role,
    /// What it does in most frames.
    pub activity: Activity,
    /// Whether it is on the levels of its role. A blank SEG at 1/4 bias is, although it is flat.
    pub on_levels: bool,
    /// For a regular COM, the slot in which it is selected.
    pub slot: Option<u8>,
    /// How much later than the promptest pin it switches, as a share of a phase. Glass slows the
    /// inner levels of all pins alike, which does not count.
    pub lag: Option<Estimate>,
    /// The standard deviation of its levels from frame to frame, in volts: noise, hum and ripple.
    pub scatter: f64,
}

/// One frame.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Frame {
    /// Its start and its end.
    pub span: [f64; 2],
    /// One over its own length. The uncertainty is a bound, since the worst of many is wanted.
    pub frame_hz: Option<Estimate>,
    /// When each phase begins. Phase numbers mean the same throughout a stretch, so in a frame
    /// that overlaps its neighbour, phase 0 is not the first in time.
    pub phases: Vec<f64>,
    /// Its place in [`DrivenStretch::settled`].
    pub settled: usize,
    /// The voltage across each pixel, in the order of [`SettledFrame::pixels`].
    pub pixels: Vec<PixelVoltage>,
}

/// COM minus SEG over one frame, edges and all.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PixelVoltage {
    /// The RMS.
    pub rms: Estimate,
    /// The mean.
    pub dc: Estimate,
}

/// The settled voltages of one or more frames.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SettledFrame {
    /// The swing that most pins have.
    pub vlcd: Option<Estimate>,
    /// Every phase of every pin that is on its levels.
    pub levels: Vec<Level>,
    /// Every pairing of a regular COM with a SEG, by SEG and then by COM.
    pub pixels: Vec<SettledPixel>,
}

/// The settled voltage of one pin in one phase.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The electrode.
    pub pin: Role,
    /// The number of the phase.
    pub phase: u8,
    /// Whether the selected COM is high in that phase.
    pub positive: bool,
    /// The level that the pin should be on, counted from VSS.
    pub step: u8,
    /// The voltage.
    pub volts: Estimate,
    /// As a share of this pin's own swing, so that the channel's gain and offset cancel. `None`
    /// for a pin that does not visit both rails.
    pub own_share: Option<Estimate>,
    /// As a share of the swing that most pins have. The channels' gains and offsets are in this.
    pub share: Option<Estimate>,
    /// The number of frames that agree on this voltage.
    pub frames: usize,
}

/// One pixel in a frame, from the settled levels and the lengths of the phases.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SettledPixel {
    /// The COM's number.
    pub com: u8,
    /// The SEG's number.
    pub seg: u8,
    /// The positive and the negative phase in which the COM is selected.
    pub phases: [u8; 2],
    /// Whether the pixel is driven on in each of those two.
    pub on: [bool; 2],
    /// Whether the halves of any slot on this SEG differ, as they do while firmware rewrites it.
    /// The RMS and DC of such a frame are those of no picture.
    pub changing: bool,
    /// The RMS.
    pub rms: Estimate,
    /// The mean.
    pub dc: Estimate,
    /// The mean that phases of unequal length would give on ideal levels. It depends on no
    /// channel's offset.
    pub timing_dc: Estimate,
}

/// A time in which the pins, or one of them, do not give regular frames.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// What they do.
    pub kind: GapKind,
    /// Its start and its end.
    pub span: [f64; 2],
    /// The pin that it concerns, if only one.
    pub pin: Option<Role>,
    /// The voltage at which the pins stand, if they stand at one.
    pub volts: Option<f64>,
}

/// What happens in a [`Gap`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GapKind {
    /// All pins are at one voltage, so the glass has none.
    Dark,
    /// All pins stand still at different voltages, which puts DC on the glass.
    Frozen,
    /// One pin stands still or leaves its levels, while others go on.
    Dropout,
    /// The scan goes on in the same mode, but not from where it was.
    OutOfTurn,
    /// The mode, the frame rate or VLCD changes.
    Change,
    /// The drive keeps to its levels, but a rest or the capture's end cuts it too short to measure.
    Brief,
    /// The pins move in a way that is none of these.
    Unexplained,
}

impl std::fmt::Display for GapKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Dark => "the display is dark",
            Self::Frozen => "the drive freezes",
            Self::Dropout => "a pin drops out",
            Self::OutOfTurn => "the scan breaks off and goes on out of turn",
            Self::Change => "the mode, the frame rate or VLCD changes",
            Self::Brief => "the drive runs too briefly to measure",
            Self::Unexplained => "the pins show no regular frame",
        })
    }
}
