//! Turns spans into the words that three state machines play in step: SCL, SDA and the sampler.
//!
//! Each line has a machine of its own, so an edge on one can follow an edge on the other by any
//! number of ticks, from zero up.

use heapless::Vec;
use lcdrig_protocol::circuit::TICK_HZ;
use lcdrig_protocol::{Fault, Span, limits};

/// A line's machine holds a level for its word and this many ticks, and then takes the other level.
pub const LEVEL_OVERHEAD: u32 = 2;
/// The sampler reads SDA its word and this many ticks after the last time.
pub const SAMPLE_OVERHEAD: u32 = 3;
/// The sampler starts as if it had last read SDA this long before the lines' first level began.
pub const SAMPLER_HEAD_START: u32 = 2;
/// The lines stay as they were for this long before the first span.
const LEAD_IN: u32 = 4;
const MOST_TICKS: u32 = limits::RUN_MICROS * (TICK_HZ / 1_000_000);

/// One line's words.
#[derive(Debug)]
pub struct Line {
    /// The levels take turns. The last word holds the final level, which then stays.
    pub words: Vec<u32, { limits::WAVE_SPANS + 1 }>,
    /// Whether the first word holds the line low, as the last wave left it.
    pub starts_low: bool,
    low: bool,
    /// When the present level began.
    since: u32,
}

/// A wave, ready for DMA.
#[derive(Debug)]
pub struct Tracks {
    /// SCL and SDA.
    pub lines: [Line; 2],
    /// The sampler's words. The last one marks the end of the wave.
    pub samples: Vec<u32, { limits::WAVE_SAMPLES + 1 }>,
    /// The earliest time for another sample.
    sampler_free: u32,
    now: u32,
    loading: bool,
}

impl Tracks {
    /// No wave, and both lines released. All of it is zero, which keeps a static out of flash.
    pub(crate) const fn new() -> Self {
        Self {
            lines: [const { Line { words: Vec::new(), starts_low: false, low: false, since: 0 } };
                2],
            samples: Vec::new(),
            sampler_free: 0,
            now: 0,
            loading: false,
        }
    }

    /// The wave's length in ticks.
    pub fn ticks(&self) -> u32 {
        self.now
    }

    /// Starts a wave from the levels that the last played one ended on.
    pub(crate) fn begin(&mut self) {
        for line in &mut self.lines {
            line.words.clear();
            (line.low, line.since) = (line.starts_low, 0);
        }
        self.samples.clear();
        self.sampler_free = SAMPLE_OVERHEAD - SAMPLER_HEAD_START;
        (self.now, self.loading) = (LEAD_IN, true);
    }

    /// Adds spans. If one is refused, the whole wave is dropped.
    pub(crate) fn load(&mut self, spans: &[Span]) -> Result<(), Fault> {
        if !self.loading {
            return Err(Fault::NothingPending);
        }
        self.loading = spans.iter().try_for_each(|span| self.push(*span)).is_some();
        self.loading.then_some(()).ok_or(Fault::OutOfRange)
    }

    fn push(&mut self, span: Span) -> Option<()> {
        for (line, released) in self.lines.iter_mut().zip(span.lines()) {
            if span.ticks() > 0 && line.low == released {
                // A pulse of one tick comes out as two, and the edge after it is on time again.
                let word = self.now.saturating_sub(line.since + LEVEL_OVERHEAD);
                line.words.push(word).ok()?;
                (line.low, line.since) = (!released, line.since + word + LEVEL_OVERHEAD);
            }
        }
        self.now = Some(self.now + span.ticks()).filter(|now| *now <= MOST_TICKS)?;
        if span.samples() {
            self.samples.push(self.now.checked_sub(self.sampler_free)?).ok()?;
            self.sampler_free = self.now + SAMPLE_OVERHEAD;
        }
        Some(())
    }

    /// Ends the wave. It can be played once.
    pub(crate) fn finish(&mut self) -> Result<(), Fault> {
        if !core::mem::take(&mut self.loading) {
            return Err(Fault::NothingPending);
        }
        let end = self.lines.iter().fold(self.now, |end, line| end.max(line.since + 1));
        for line in &mut self.lines {
            line.words.push(0).map_err(|_| Fault::OutOfRange)?;
        }
        self.samples.push(end.saturating_sub(self.sampler_free)).map_err(|_| Fault::OutOfRange)
    }

    /// The lines are now where the wave left them.
    pub(crate) fn played(&mut self) {
        self.lines.iter_mut().for_each(|line| line.starts_low = line.low);
    }
}
