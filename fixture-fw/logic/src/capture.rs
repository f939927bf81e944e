//! Moves the wanted channels from the converter's ring into a queue that the host empties.

use heapless::{Deque, Vec};
use lcdrig_protocol::{Fault, Pace, Part, limits};

use crate::hardware::Converter;

pub(crate) type Queue = Deque<u16, { limits::QUEUE_SAMPLES }>;

/// A converter that writes nothing for this long has stopped. The longest period is 20 ms.
const STALL_MICROS: u32 = 100_000;

#[derive(Debug)]
pub(crate) struct Capture {
    channels: u8,
    width: u32,
    /// The first word of the next period to take, and of the one after the last.
    next: u32,
    end: u32,
    /// How many words the converter had written, and when that last changed.
    progress: (u32, u32),
    fault: Option<Fault>,
}

impl Capture {
    pub fn start<C: Converter>(
        converter: &mut C,
        period: u32,
        samples: u32,
        channels: u8,
        now: u32,
    ) -> Result<(Self, Pace), Fault> {
        let known = channels != 0 && u32::from(channels) >> C::CHANNELS == 0;
        if !known || samples == 0 || !limits::PERIOD_TICKS.contains(&period) {
            return Err(Fault::OutOfRange);
        }
        let layout = converter.start(period);
        let Some(end) = samples.checked_mul(layout.width).filter(|end| *end <= u32::MAX / 2) else {
            converter.stop();
            return Err(Fault::OutOfRange);
        };
        let capture =
            Self { channels, width: layout.width, next: 0, end, progress: (0, now), fault: None };
        Ok((capture, layout.pace))
    }

    /// Whether the converter has stopped, at the end or at a fault.
    pub fn is_over(&self) -> bool {
        self.next == self.end || self.fault.is_some()
    }

    /// Takes what the converter has written since the last call.
    pub fn drain<C: Converter>(&mut self, converter: &mut C, queue: &mut Queue, now: u32) {
        if !self.is_over() {
            self.fault = self.copy(converter, queue, now).err();
            if self.is_over() {
                converter.stop();
            }
        }
    }

    fn copy<C: Converter>(
        &mut self,
        converter: &mut C,
        queue: &mut Queue,
        now: u32,
    ) -> Result<(), Fault> {
        let (oldest, written) = (self.next, converter.written()?);
        if written != self.progress.0 {
            self.progress = (written, now);
        } else if now.wrapping_sub(self.progress.1) > STALL_MICROS {
            return Err(Fault::Broken(Part::Converter));
        }
        let lapped = |written: u32| written.saturating_sub(oldest) >= C::RING;
        if lapped(written) {
            return Err(Fault::Overrun);
        }
        while self.next < self.end && self.next + C::CHANNELS <= written {
            for channel in (0..C::CHANNELS).filter(|channel| self.channels >> channel & 1 == 1) {
                queue.push_back(converter.word(self.next + channel)).map_err(|_| Fault::Overrun)?;
            }
            self.next += self.width;
        }
        // DMA went on during the copy, and may have caught up with it.
        if lapped(converter.written()?) { Err(Fault::Overrun) } else { Ok(()) }
    }

    /// The oldest samples. After a fault there are none, since some in the queue may be wrong.
    pub fn fetch(&self, queue: &mut Queue) -> Result<Vec<u8, { limits::FETCH_BYTES }>, Fault> {
        self.fault.map_or(Ok(()), Err)?;
        if self.is_over() && queue.is_empty() {
            return Err(Fault::NothingPending);
        }
        let samples = core::iter::from_fn(|| queue.pop_front()).take(limits::FETCH_BYTES / 2);
        Ok(samples.flat_map(u16::to_le_bytes).collect())
    }
}
