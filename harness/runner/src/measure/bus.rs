//! Measures of what the part answers on the bus.

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_signal::Estimate;
use lcdrig_spec::Address;
use lcdrig_spec::case::Keys;

use crate::dut::{Dut, Outcome};
use crate::judge::{Behaviour, Finding, list};
use crate::link::{Manner, Traffic, write};

pub(crate) fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

pub(crate) fn ack(traffic: &Traffic) -> Finding {
    if !traffic.events.iter().any(|(_, seen, _)| matches!(seen, Seen::Ack(_))) {
        return Finding::Beyond("the traffic has no acknowledge that can be read".to_owned());
    }
    match traffic.acknowledged() {
        true => Finding::faults("acknowledged", &[]),
        false => refusal(&traffic.text()),
    }
}

pub(crate) fn refusal(traffic: &str) -> Finding {
    let shown: String = traffic.chars().take(80).collect();
    Finding::faults("not acknowledged", &[format!("a byte was refused in {shown}")])
}

pub(crate) fn nack(traffic: &Traffic) -> Finding {
    let answered = |pair: &[(Op, Seen, Option<u8>)]| match pair {
        [(Op::Start, ..), (Op::Write { byte, .. }, Seen::Ack(true), _)] => {
            Some(format!("{} was acknowledged", Address::of_byte(*byte)))
        }
        _ => None,
    };
    let faults: Vec<String> = traffic.events.windows(2).filter_map(answered).collect();
    Finding::faults(if faults.is_empty() { "ignored" } else { "acknowledged" }, &faults)
}

pub(crate) fn read(traffic: &Traffic, equals: Option<&str>) -> Finding {
    let reads = traffic.reads();
    let observed = hex(reads.iter().map(|(byte, _)| *byte));
    if !traffic.acknowledged() {
        return refusal(&traffic.text());
    }
    if let Some(equals) = equals {
        return Finding::matching(
            observed,
            Some(equals.split_whitespace().collect::<Vec<_>>().join(" ")),
        );
    }
    let expected: Vec<String> = reads
        .iter()
        .map(|(_, expected)| expected.map_or("??".to_owned(), |byte| hex([byte])))
        .collect();
    let wrong = reads
        .iter()
        .filter(|(byte, expected)| expected.is_some_and(|expected| expected != *byte))
        .count();
    Finding::Behaviour(Behaviour {
        observed,
        mismatches: reads.iter().any(|(_, expected)| expected.is_some()).then_some(wrong),
        detail: (wrong > 0).then(|| format!("expected {}", expected.join(" "))),
        pins: Vec::new(),
    })
}

/// Reads the whole RAM and compares it with what was written.
pub(crate) fn ram(dut: &mut Dut<'_>) -> Outcome<Finding> {
    let reads = dut.demand(&dut.read_ops(0, dut.shadow.layout().bytes.into()))?.reads();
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

/// The addresses that acknowledge a write or a read. The one byte that is written sets a pointer at most.
pub(crate) fn answering(dut: &mut Dut<'_>, manner: Manner) -> Outcome<Vec<Address>> {
    // An ordinary master refuses the reserved addresses.
    let addresses: Vec<Address> = match dut.bench.edges {
        Some(_) => (0..0x80).map(|address: u8| Address::of_byte(address << 1)).collect(),
        None => Address::all().collect(),
    };
    let mut answering = Vec::new();
    let others = &dut.board.bus.others;
    for address in addresses.into_iter().filter(|address| !others.contains(address)) {
        let probes = [
            [Op::Start, write(address.byte(false)), write(0), Op::Stop],
            [Op::Start, write(address.byte(true)), Op::Read { ack: false }, Op::Stop],
        ];
        let traffic = dut.exchange(probes.as_flattened(), manner)?;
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

pub(crate) fn addresses(own: Address, answering: &[Address]) -> Finding {
    let observed = if answering.is_empty() { "none".to_owned() } else { list(answering, ", ") };
    Finding::matching(format!("answers at {observed}"), Some(format!("answers at {own}")))
}

pub(crate) fn recovery_clocks(dut: &mut Dut<'_>) -> Outcome<Finding> {
    Ok(match dut.recover()? {
        Some(clocks) => Finding::value(Estimate::new(clocks.into(), 0.0)),
        None => Finding::Absent("SDA stayed low however many clocks were sent".to_owned()),
    })
}

pub(crate) fn keys(dut: &mut Dut<'_>, equals: Option<&str>) -> Outcome<Finding> {
    let reads = dut.demand(&dut.read_ops(0x20, 3))?.reads();
    let seen = Keys(reads.iter().rev().fold(0, |keys, (byte, _)| keys << 8 | u32::from(*byte)));
    let Some(expected) = equals.and_then(|keys| keys.parse::<Keys>().ok()) else {
        return Ok(Finding::matching(format!("keys {seen}"), None));
    };
    let fault = |key: u32| match (expected.0 >> key & 1, seen.0 >> key & 1) {
        (1, 0) => Some(format!("key {key} did not register")),
        (0, 1) => Some(format!("key {key} registered")),
        _ => None,
    };
    Ok(Finding::faults(format!("keys {seen}"), &(0..24).filter_map(fault).collect::<Vec<_>>()))
}
