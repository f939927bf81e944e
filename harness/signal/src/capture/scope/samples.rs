//! Turns blocks of a converter's codes into volts, and blocks of bits into edges.

use std::io::SeekFrom;

use rayon::prelude::*;

use super::ScopeFile;
use crate::capture::part::Signal;
use crate::capture::scan::{BitScanner, Scanner};
use crate::capture::summary::extremes;
use crate::capture::{Detail, Error, ErrorKind, Place, limits, quantity};
use crate::{Analog, Digital, Timebase, Trace};

/// Samples read at a time: enough to be worth sharing out among the cores.
const BATCH: u64 = 1 << 20;
/// Samples converted at a time: few enough to be checked while still in the cache.
const PIECE: usize = 8 << 10;

/// How one sample is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Code {
    I8,
    U8,
    I16,
    U16,
    I32,
    F32,
    F64,
}

impl Code {
    pub fn bytes(self) -> u64 {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

/// The samples of one channel in a file. A code stands for `code * gain + offset` volts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Block {
    /// The first byte of the first sample.
    pub at: u64,
    pub count: u64,
    pub code: Code,
    pub big_endian: bool,
    /// The number of channels whose samples alternate here.
    pub lanes: u64,
    pub gain: f64,
    pub offset: f64,
}

impl Block {
    /// Little-endian samples that follow each other and are in volts.
    pub fn new(at: u64, count: u64, code: Code) -> Self {
        Self { at, count, code, big_endian: false, lanes: 1, gain: 1.0, offset: 0.0 }
    }

    fn stride(&self) -> u64 {
        self.lanes * self.code.bytes()
    }

    /// The bytes from the start of one sample to the end of the last of `count`.
    fn length(&self, count: u64) -> u64 {
        count.saturating_sub(1).saturating_mul(self.stride()).saturating_add(self.code.bytes())
    }

    fn convert(&self, bytes: &[u8], volts: &mut [f32]) {
        match self.code {
            Code::I8 => self.convert_by(bytes, volts, |code| i8::from_le_bytes(code).into()),
            Code::U8 => self.convert_by(bytes, volts, |code| u8::from_le_bytes(code).into()),
            Code::I16 => self.convert_by(bytes, volts, |code| i16::from_le_bytes(code).into()),
            Code::U16 => self.convert_by(bytes, volts, |code| u16::from_le_bytes(code).into()),
            Code::I32 => self.convert_by(bytes, volts, |code| i32::from_le_bytes(code).into()),
            Code::F32 => self.convert_by(bytes, volts, |code| f32::from_le_bytes(code).into()),
            Code::F64 => self.convert_by(bytes, volts, f64::from_le_bytes),
        }
    }

    fn convert_by<const N: usize>(
        &self,
        bytes: &[u8],
        volts: &mut [f32],
        value: impl Fn([u8; N]) -> f64,
    ) {
        let (gain, offset) = (self.gain, self.offset);
        let scaled = |code: [u8; N]| (value(code) * gain + offset) as f32;
        let swapped = |code: &[u8; N]| std::array::from_fn(|byte| code[N - 1 - byte]);
        let (volts, codes) = (volts.iter_mut(), bytes.as_chunks::<N>().0.iter());
        // The common cases have loops of their own, which the compiler turns into vector code.
        match (self.lanes as usize, self.big_endian) {
            (1, false) => volts.zip(codes).for_each(|(volts, &code)| *volts = scaled(code)),
            (1, true) => volts.zip(codes).for_each(|(volts, code)| *volts = scaled(swapped(code))),
            (lanes, big_endian) => volts.zip(codes.step_by(lanes)).for_each(|(volts, code)| {
                *volts = scaled(if big_endian { swapped(code) } else { *code });
            }),
        }
    }

    /// Whether some code stands for no voltage that can be used.
    fn may_overload(&self) -> bool {
        let reach = 256_f64.powi(self.code.bytes() as i32) * self.gain.abs() + self.offset.abs();
        matches!(self.code, Code::F32 | Code::F64) || !is_sound(reach as f32)
    }

    /// Converts on every core. An error is the number of the first sample that is not sound.
    fn convert_batch(&self, bytes: &[u8], volts: &mut [f32]) -> Result<(), usize> {
        let bytes = bytes.par_chunks(PIECE * self.stride() as usize);
        let pieces = volts.par_chunks_mut(PIECE).zip(bytes).enumerate();
        let unsound = pieces.find_map_first(|(piece, (volts, bytes))| {
            self.convert(bytes, volts);
            let are_sound = !self.may_overload()
                || volts.iter().fold(true, |all, &volts| all & is_sound(volts));
            (!are_sound).then(|| piece * PIECE + volts.iter().take_while(|&&v| is_sound(v)).count())
        });
        unsound.map_or(Ok(()), Err)
    }
}

fn is_sound(volts: f32) -> bool {
    volts.abs() < quantity::OVERLOAD
}

impl ScopeFile<'_> {
    /// Hands over the bytes of a block, a batch at a time, with the number of samples in each.
    fn stream(
        &mut self,
        block: &Block,
        mut take: impl FnMut(&[u8], usize) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut bytes = Vec::new();
        for first in (0..block.count).step_by(BATCH as usize) {
            let count = BATCH.min(block.count - first);
            bytes.resize(block.length(count) as usize, 0);
            self.source.seek(SeekFrom::Start(block.at + first * block.stride()))?;
            self.source.read_exact(&mut bytes)?;
            take(&bytes, count as usize)?;
        }
        Ok(())
    }

    fn require_block(&self, name: &str, block: &Block) -> Result<(), Error> {
        if block.count == 0 {
            return Err(
                Error::malformed(format!("{name} has no samples")).at(Place::Byte(block.at))
            );
        }
        self.require_bytes(block.at, block.length(block.count), &format!("the samples of {name}"))?;
        limits::check(self.part.channels.len() as u64 + 1, limits::CHANNELS, "channels")
    }

    /// The volts of a block, or only the least and the greatest of them.
    fn volts(&mut self, name: &str, block: &Block, detail: Detail) -> Result<Vec<f32>, Error> {
        self.require_block(name, block)?;
        self.samples += block.count;
        limits::check(self.samples, limits::ANALOG_SAMPLES, "analog samples")?;
        let keeps_all = detail == Detail::Samples;
        let kept = if keeps_all { block.count } else { block.count.min(BATCH) };
        let (mut volts, mut outer, mut done) = (vec![0.0; kept as usize], Vec::new(), 0);
        self.stream(block, |bytes, count| {
            let batch = &mut volts[if keeps_all { done } else { 0 }..][..count];
            block.convert_batch(bytes, batch).map_err(|unsound| {
                let sample = (done + unsound) as u64;
                let problem = format!("sample {sample} of {name} is over range or not a number");
                Error::new(ErrorKind::Malformed, problem, quantity::WIDER_RANGE)
                    .at(Place::Byte(block.at + sample * block.stride()))
            })?;
            done += count;
            if !keeps_all {
                outer.par_extend(batch.par_chunks(PIECE).filter_map(extremes).flatten_iter());
            }
            Ok(())
        })?;
        Ok(if keeps_all { volts } else { extremes(&outer).into_iter().flatten().collect() })
    }

    pub(super) fn add_analog(
        &mut self,
        name: String,
        block: Block,
        timebase: Option<Timebase>,
    ) -> Result<(), Error> {
        let samples = self.volts(&name, &block, self.detail)?;
        let trace = Trace::Analog(Analog { timebase, samples });
        let signal = match self.detail {
            Detail::Samples => Signal::Sampled(trace),
            Detail::Extremes => Signal::Extremes(trace, block.count),
        };
        self.part.channels.push((name, signal));
        Ok(())
    }

    /// Adds a channel that was recorded in peak-detect mode, as a least and a greatest value for
    /// each moment. The two blocks are of one length.
    pub(super) fn add_pairs(
        &mut self,
        name: String,
        [one, other]: [Block; 2],
        timebase: Timebase,
    ) -> Result<(), Error> {
        let mut samples = self.volts(&name, &one, Detail::Samples)?;
        let others = self.volts(&name, &other, Detail::Samples)?;
        samples.iter_mut().zip(others).for_each(|(one, other)| *one = one.midpoint(other));
        self.part.note_pairs(&name, one.count);
        let trace = Trace::Analog(Analog { timebase: Some(timebase), samples });
        self.part.channels.push((name, Signal::Sampled(trace)));
        Ok(())
    }

    /// Adds a logic channel of `count` samples that are packed eight to a byte.
    pub(super) fn add_bits(
        &mut self,
        name: String,
        at: u64,
        count: u64,
        timebase: Timebase,
    ) -> Result<(), Error> {
        let block = Block::new(at, count.div_ceil(8), Code::U8);
        self.require_block(&name, &block)?;
        let (mut scanner, earlier) = (BitScanner::default(), self.edges);
        self.stream(&block, |bytes, _| {
            limits::check(earlier + scanner.scan(bytes), limits::EDGES, "edges")
        })?;
        self.add_logic(name, scanner.finish(count, Some(timebase)));
        Ok(())
    }

    /// The 16 logic lines of a block whose samples are words, lowest bit first.
    pub(super) fn lines(&mut self, name: &str, block: Block) -> Result<Vec<Digital>, Error> {
        self.require_block(name, &block)?;
        let (mut scanner, mut words, earlier) = (Scanner::new(2, 0..16), Vec::new(), self.edges);
        self.stream(&block, |bytes, count| {
            words.resize(count, 0.0);
            block.convert(bytes, &mut words);
            if words.iter().any(|&word| f32::from(word as u16) != word) {
                let problem = format!("{name} holds something other than logic levels");
                return Err(Error::malformed(problem).at(Place::Byte(block.at)));
            }
            let packed: Vec<u8> =
                words.iter().flat_map(|&word| (word as u16).to_le_bytes()).collect();
            limits::check(earlier + scanner.scan(&packed), limits::EDGES, "edges")
        })?;
        Ok((0..16).map(|bit| scanner.take(bit)).collect())
    }

    pub(super) fn add_logic(&mut self, name: String, digital: Digital) {
        self.edges += digital.edges.len() as u64;
        self.part.channels.push((name, Signal::Sampled(Trace::Digital(digital))));
    }
}
