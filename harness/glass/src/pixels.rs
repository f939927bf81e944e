//! Which pixels are lit.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// A pixel, as the numbers of the chip's COM and SEG.
pub(crate) type Pixel = (u8, u8);

/// The state of each pixel, by the numbers of the chip's COM and SEG. A pixel that was never set is unknown.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Grid", into = "Grid")]
pub struct Pixels(BTreeMap<Pixel, bool>);

/// Pixels as JSON has them: a row for each COM, in which `1` is lit, `0` is dark and `?` is not known.
#[derive(Serialize, Deserialize)]
struct Grid {
    coms: Vec<u8>,
    segs: Vec<u8>,
    rows: Vec<String>,
}

impl From<Pixels> for Grid {
    fn from(pixels: Pixels) -> Self {
        let (coms, segs) = pixels.lines();
        let mark = |com, seg| pixels.get(com, seg).map_or('?', |lit| if lit { '1' } else { '0' });
        let rows =
            coms.iter().map(|com| segs.iter().map(|seg| mark(*com, *seg)).collect()).collect();
        Self { coms, segs, rows }
    }
}

impl From<Grid> for Pixels {
    fn from(Grid { coms, segs, rows }: Grid) -> Self {
        let mut pixels = Self::default();
        for (com, row) in coms.into_iter().zip(rows) {
            for (seg, mark) in segs.iter().zip(row.chars()).filter(|(_, mark)| *mark != '?') {
                pixels.set(com, *seg, mark == '1');
            }
        }
        pixels
    }
}

impl Pixels {
    /// Makes a pixel lit or dark.
    pub fn set(&mut self, com: u8, seg: u8, lit: bool) {
        self.0.insert((com, seg), lit);
    }

    /// Whether a pixel is lit, if that is known.
    pub fn get(&self, com: u8, seg: u8) -> Option<bool> {
        self.0.get(&(com, seg)).copied()
    }

    /// The COM, the SEG and the state of each known pixel.
    pub fn iter(&self) -> impl Iterator<Item = (u8, u8, bool)> + Clone + '_ {
        self.0.iter().map(|(&(com, seg), &lit)| (com, seg, lit))
    }

    /// The COM and the SEG of each lit pixel.
    pub fn lit(&self) -> impl Iterator<Item = (u8, u8)> + '_ {
        self.iter().filter_map(|(com, seg, lit)| lit.then_some((com, seg)))
    }

    /// The COMs and the SEGs that have a known pixel.
    pub(crate) fn lines(&self) -> (Vec<u8>, Vec<u8>) {
        let (coms, segs): (BTreeSet<u8>, BTreeSet<u8>) = self.0.keys().copied().unzip();
        (Vec::from_iter(coms), Vec::from_iter(segs))
    }

    /// Whether no pixel is known.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The pixels that both know, and on which they disagree.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u8, u8)> + 'a {
        let differs = |&(com, seg, lit): &(u8, u8, bool)| other.get(com, seg) == Some(!lit);
        self.iter().filter(differs).map(|(com, seg, _)| (com, seg))
    }
}

impl FromIterator<(u8, u8, bool)> for Pixels {
    fn from_iter<I: IntoIterator<Item = (u8, u8, bool)>>(pixels: I) -> Self {
        Self(pixels.into_iter().map(|(com, seg, lit)| ((com, seg), lit)).collect())
    }
}
