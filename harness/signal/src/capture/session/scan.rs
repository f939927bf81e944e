//! Turns packed logic samples into edges, passing over quiet stretches a vector at a time.

use crate::Digital;

/// Bytes compared at once. The compiler makes SSE2 or NEON of the fixed-size loop in `scan`.
const BLOCK: usize = 64;

pub(super) struct Scanner {
    unit: usize,
    /// The wanted bits of a sample.
    mask: Vec<u8>,
    first: Vec<u8>,
    last: Vec<u8>,
    samples: u64,
    /// By bit.
    edges: Vec<Vec<u64>>,
    edge_count: u64,
}

impl Scanner {
    /// For samples of `unit` bytes, of which only `bits` matter.
    pub fn new(unit: usize, bits: impl Iterator<Item = usize>) -> Self {
        let mut mask = vec![0; unit];
        bits.for_each(|bit| mask[bit / 8] |= 1 << (bit % 8));
        let edges = vec![Vec::new(); 8 * unit];
        Self { unit, mask, first: Vec::new(), last: Vec::new(), samples: 0, edges, edge_count: 0 }
    }

    /// Takes the next whole samples, and returns the number of edges so far.
    pub fn scan(&mut self, bytes: &[u8]) -> u64 {
        let unit = self.unit;
        let Some((first, later)) = bytes.split_at_checked(unit) else { return self.edge_count };
        if self.samples == 0 {
            self.first = first.to_vec();
        }
        let last = std::mem::replace(&mut self.last, bytes[later.len()..].to_vec());
        self.compare(&last, first, 0);

        // Each byte is set against the byte one sample earlier, whatever the size of a sample.
        let in_step = BLOCK.is_multiple_of(unit);
        let mask: [u8; BLOCK] =
            std::array::from_fn(|i| if in_step { self.mask[i % unit] } else { !0 });
        let (blocks, tail) = later.as_chunks::<BLOCK>();
        for (index, (now, before)) in blocks.iter().zip(bytes.as_chunks::<BLOCK>().0).enumerate() {
            if (0..BLOCK).fold(0, |any, i| any | ((now[i] ^ before[i]) & mask[i])) != 0 {
                let words = before.as_chunks::<8>().0.iter().zip(now.as_chunks::<8>().0);
                for (word, (before, now)) in
                    words.enumerate().filter(|(_, (before, now))| before != now)
                {
                    self.compare(before, now, unit + index * BLOCK + 8 * word);
                }
            }
        }
        let done = later.len() - tail.len();
        self.compare(&bytes[done..later.len()], tail, unit + done);
        self.samples += (bytes.len() / unit) as u64;
        self.edge_count
    }

    /// Records the edges between two runs of bytes, of which `now` is at `offset` in the piece.
    fn compare(&mut self, before: &[u8], now: &[u8], offset: usize) {
        let (mut sample, mut byte) =
            (self.samples + (offset / self.unit) as u64, offset % self.unit);
        for (before, now) in before.iter().zip(now) {
            let mut changed = (before ^ now) & self.mask[byte];
            while changed != 0 {
                self.edges[8 * byte + changed.trailing_zeros() as usize].push(sample);
                self.edge_count += 1;
                changed &= changed - 1;
            }
            byte += 1;
            if byte == self.unit {
                (sample, byte) = (sample + 1, 0);
            }
        }
    }

    /// The signal on one bit, without a time base.
    pub fn take(&mut self, bit: usize) -> Digital {
        let initial = self.first.get(bit / 8).is_some_and(|byte| byte >> (bit % 8) & 1 == 1);
        let edges = std::mem::take(&mut self.edges[bit]);
        Digital { timebase: None, initial, edges, len: self.samples }
    }
}
