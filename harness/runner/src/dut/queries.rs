//! Measures that take transfers of their own.

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_signal::Estimate;
use lcdrig_spec::Address;
use lcdrig_spec::case::Keys;

use super::{Dut, Playback, StepResult};
use crate::family::{self, address_probe, write};
use crate::judge::Finding;
use crate::wording::hex;

/// Reads the whole RAM and compares it with what was written.
pub(crate) fn ram(dut: &mut Dut<'_>) -> StepResult<Finding> {
    let reads =
        dut.send_acknowledged(&dut.read_ops(0, dut.expected.layout().bytes.into())?)?.reads();
    if reads.iter().all(|(_, expected)| expected.is_none()) {
        return Ok(Finding::matching(hex(reads.iter().map(|(byte, _)| *byte)), None));
    }
    let fault = |(address, &(byte, expected)): (usize, &(u8, Option<u8>))| {
        let expected = expected.filter(|expected| *expected != byte)?;
        let flipped = byte ^ expected;
        let bit = if flipped.is_power_of_two() {
            format!(" (bit {})", flipped.ilog2())
        } else {
            String::new()
        };
        Some(format!("RAM address {address} reads {byte:02X}, not {expected:02X}{bit}"))
    };
    let faults: Vec<String> = reads.iter().enumerate().filter_map(fault).collect();
    Ok(Finding::faults(if faults.is_empty() { "as written" } else { "not as written" }, &faults))
}

/// The addresses that acknowledge a write or a read.
pub(crate) fn answering(dut: &mut Dut<'_>, playback: Playback) -> StepResult<Vec<Address>> {
    // An ordinary master refuses the reserved addresses.
    let addresses: Vec<Address> = match dut.bench.edges {
        Some(_) => (0..0x80).map(|address: u8| Address::of_byte(address << 1)).collect(),
        None => Address::all().collect(),
    };
    let mut answering = Vec::new();
    let others = &dut.board.bus.others;
    for address in addresses.into_iter().filter(|address| !others.contains(address)) {
        let probes = [
            address_probe(address),
            [Op::Start, write(address.byte(true)), Op::Read { ack: false }, Op::Stop],
        ];
        let traffic = dut.exchange(probes.as_flattened(), playback)?;
        if traffic
            .events
            .windows(2)
            .any(|pair| pair[0].0 == Op::Start && pair[1].1 == Seen::Ack(true))
        {
            answering.push(address);
        }
    }
    Ok(answering)
}

pub(crate) fn recovery_clocks(dut: &mut Dut<'_>) -> StepResult<Finding> {
    Ok(match dut.recover()? {
        Some(clocks) => Finding::value(Estimate::new(clocks.into(), 0.0)),
        None => Finding::NoSignal("SDA stayed low however many clocks were sent".to_owned()),
    })
}

pub(crate) fn keys(dut: &mut Dut<'_>, equals: Option<&str>) -> StepResult<Finding> {
    let Some(keypad) = family::of(dut.chip).keypad() else {
        return Ok(Finding::NotTaken(format!("{} has no keys", dut.chip.name)));
    };
    let reads = dut.send_acknowledged(&dut.read_ops(keypad.data, keypad.bytes.into())?)?.reads();
    let seen = Keys(reads.iter().rev().fold(0, |keys, (byte, _)| keys << 8 | u32::from(*byte)));
    let Some(expected) = equals.and_then(|keys| keys.parse::<Keys>().ok()) else {
        return Ok(Finding::matching(format!("keys {seen}"), None));
    };
    let fault = |key: u32| match (expected.0 >> key & 1, seen.0 >> key & 1) {
        (1, 0) => Some(format!("key {key} did not register")),
        (0, 1) => Some(format!("key {key} registered")),
        _ => None,
    };
    Ok(Finding::faults(
        format!("keys {seen}"),
        &(0..8 * u32::from(keypad.bytes)).filter_map(fault).collect::<Vec<_>>(),
    ))
}

/// Whether the part refuses or loses one of two writes that follow each other.
pub(crate) fn loses_writes(dut: &mut Dut<'_>, playback: Playback) -> StepResult<bool> {
    let ops = [dut.ram_ops(0, &[0xA5]), dut.ram_ops(1, &[0x5A]), dut.read_ops(0, 2)?].concat();
    let traffic = dut.exchange(&ops, playback)?;
    // A RAM fault leaves most bits right; lost commands do not.
    let reads = traffic.reads().into_iter().zip([0xA5, 0x5A]);
    let wrong_bits: u32 = reads.map(|((read, _), written)| (read ^ written).count_ones()).sum();
    Ok(!traffic.acknowledged() || wrong_bits > 2)
}
