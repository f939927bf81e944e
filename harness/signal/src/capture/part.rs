//! What a reader makes of one file.

use crate::Trace;

/// The contents of one file of a recording.
#[derive(Debug, Default)]
pub(super) struct Part {
    pub format: String,
    pub channels: Vec<(String, Signal)>,
    pub notes: Vec<String>,
    /// Where the file gives dates: its time 0, in nanoseconds since 1970.
    pub epoch: Option<i128>,
}

#[derive(Debug)]
pub(super) enum Signal {
    Sampled(Trace),
    Changes(Changes),
    /// Present in the file, but not wanted.
    Unread,
}

/// A logic signal that a file gives as the times of its changes.
#[derive(Debug, Clone)]
pub(super) struct Changes {
    pub initial: bool,
    /// Never falling, and within `begin..=end`.
    pub times: Vec<f64>,
    pub begin: f64,
    pub end: f64,
    /// The sample period, where the file states it.
    pub interval: Option<f64>,
    /// Whether the times are in seconds. Otherwise their unit is unknown.
    pub in_seconds: bool,
}
