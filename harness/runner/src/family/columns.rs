//! What the PCF8576 and the BU9792 share: a continuation bit, and a RAM with an address for each SEG.
//!
//! An address is a column of four bits, or rows. A byte of data fills the rows of several columns,
//! from its highest bit down. At a low duty it leaves other rows alone, so each bit is known or not
//! by itself. In [`Memory::bytes`], bits 0 to 3 are the rows, and bits 4 to 7 mark the unknown ones.

use lcdrig_spec::registers::Ram;

use super::seam::{Awaiting, Memory};

/// Bit 7 of a command.
pub(super) const CONTINUE: u8 = 0x80;
/// The number of rows in a column.
pub(super) const ROWS: u8 = 4;
/// A column with no known row.
const UNKNOWN: u8 = 0xF0;

/// What follows a command.
pub(super) fn awaiting(command: u8) -> Awaiting {
    if command & CONTINUE == 0 { Awaiting::RamData } else { Awaiting::Command(None) }
}

/// The address and the row of a pixel, in the first bank.
pub(super) fn ram_bit(ram: Ram, com: u8, seg: u8) -> Option<(u8, u8)> {
    let column = seg.checked_sub(ram.first_seg)?;
    (com < ram.duty.coms() && column < ram.bytes).then_some((column, com))
}

pub(super) fn get(ram: &Memory, column: u8, row: u8) -> Option<bool> {
    let cell = ram.bytes[usize::from(column)]? >> row;
    (cell >> ROWS & 1 == 0).then_some(cell & 1 == 1)
}

pub(super) fn set(ram: &mut Memory, column: u8, row: u8, bit: Option<bool>) {
    let cell = &mut ram.bytes[usize::from(column)];
    let others = cell.unwrap_or(UNKNOWN) & !(0x11 << row);
    *cell = Some(others | bit.map_or(0x10, u8::from) << row).filter(|cell| *cell != UNKNOWN);
}

/// A column's rows from row 0 in bit 0, if one of them is known. The unknown ones read 0.
pub(super) fn contents(ram: &Memory, column: u8) -> Option<u8> {
    ram.bytes[usize::from(column)].map(|cell| cell & !UNKNOWN)
}

/// Each bit of a byte in the order it is sent, with its column from the pointer and its row.
pub(super) fn places(rows: u8) -> impl Iterator<Item = (u8, u8, u8)> {
    (0..8).map(move |sent| (7 - sent, sent / rows, sent % rows))
}

/// The byte that writes an image's columns from one on, at so many rows a column.
pub(super) fn byte_at(image: &[u8], column: u8, rows: u8) -> u8 {
    places(rows).fold(0, |byte, (bit, offset, row)| {
        byte | image.get(usize::from(column + offset)).map_or(0, |rows| rows >> row & 1) << bit
    })
}
