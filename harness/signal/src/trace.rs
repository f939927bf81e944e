//! Sampled signals, as a file or an instrument delivers them.

/// Channels that were recorded together.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Capture {
    /// Where the samples came from, such as `rigol-csv`.
    pub format: String,
    /// The channels, in the order of the source.
    pub channels: Vec<Channel>,
    /// What the reader assumed or skipped, one sentence each, for the user to see.
    pub notes: Vec<String>,
}

/// One named signal.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    /// The name in the source, such as `CH1` or `COM0`.
    pub name: String,
    /// The samples.
    pub trace: Trace,
}

/// The samples of one channel.
#[derive(Debug, Clone, PartialEq)]
pub enum Trace {
    /// Voltages.
    Analog(Analog),
    /// Logic levels.
    Digital(Digital),
}

/// Maps sample numbers to time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timebase {
    /// The time of sample 0, in seconds.
    pub start: f64,
    /// The time from one sample to the next, in seconds.
    pub interval: f64,
}

impl Timebase {
    /// The time of a sample number, which may be fractional.
    pub fn time(&self, sample: f64) -> f64 {
        self.start + sample * self.interval
    }
}

/// Evenly spaced voltages.
#[derive(Debug, Clone, PartialEq)]
pub struct Analog {
    /// `None` where the source does not give one.
    pub timebase: Option<Timebase>,
    /// Volts. Always finite.
    pub samples: Vec<f32>,
}

/// A logic signal, held as its edges so that idle time costs no memory.
#[derive(Debug, Clone, PartialEq)]
pub struct Digital {
    /// `None` where the source does not give one. One interval is the uncertainty of an edge.
    pub timebase: Option<Timebase>,
    /// The level of sample 0.
    pub initial: bool,
    /// The first sample after each change of level, rising strictly.
    pub edges: Vec<u64>,
    /// The number of samples.
    pub len: u64,
}

impl Capture {
    /// The names of the channels, in order.
    pub fn names(&self) -> Vec<String> {
        self.channels.iter().map(|channel| channel.name.clone()).collect()
    }
}

impl Trace {
    /// The number of samples.
    pub fn samples(&self) -> u64 {
        match self {
            Self::Analog(analog) => analog.samples.len() as u64,
            Self::Digital(digital) => digital.len,
        }
    }

    /// The time base, to set or correct it.
    pub fn timebase_mut(&mut self) -> &mut Option<Timebase> {
        match self {
            Self::Analog(analog) => &mut analog.timebase,
            Self::Digital(digital) => &mut digital.timebase,
        }
    }

    /// The time base, where the source gave one.
    pub fn timebase(&self) -> Option<Timebase> {
        match self {
            Self::Analog(analog) => analog.timebase,
            Self::Digital(digital) => digital.timebase,
        }
    }
}
