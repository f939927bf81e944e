//! Writes a capture as a sigrok session of version 2.

use std::io::{self, Seek, Write};

use zip::write::SimpleFileOptions;
use zip::{System, ZipWriter};

use super::metadata::{OWN_SECTION, escape};
use crate::{Capture, Channel, Digital, Trace};

/// Samples in one entry. sigrok reads an entry of analog samples whole, into 4 MiB.
const CHUNK: usize = 1 << 20;

/// Writes a session that sigrok-cli and PulseView open. The same capture gives the same bytes.
///
/// Logic channels come first in it. sigrok sees the sample rate rounded to whole hertz and every
/// channel starting at time 0, while [`open`](crate::capture::open) gets both back exactly.
///
/// Fails with [`io::ErrorKind::InvalidInput`] for what the format cannot hold: no samples,
/// channels of different sample rates, or logic channels of different lengths.
pub fn write_session(capture: &Capture, writer: impl Write + Seek) -> io::Result<()> {
    let (logic, analog): (Vec<&Channel>, Vec<&Channel>) =
        capture.channels.iter().partition(|channel| matches!(channel.trace, Trace::Digital(_)));
    let metadata = metadata(&logic, &analog)?;

    // The default date is fixed; the default system is the host's.
    let options = SimpleFileOptions::DEFAULT.compression_level(Some(1)).system(System::Unix);
    let mut zip = ZipWriter::new(writer);
    let mut add = |name: &str, bytes: &[u8]| {
        zip.start_file(name, options)?;
        zip.write_all(bytes)
    };
    add("version", b"2")?;
    add("metadata", metadata.as_bytes())?;

    let mut digitals = Vec::new();
    for (channel, number) in logic.iter().chain(&analog).zip(1..) {
        match &channel.trace {
            Trace::Digital(digital) => digitals.push(digital),
            Trace::Analog(analog) => {
                for (samples, chunk) in analog.samples.chunks(CHUNK).zip(1..) {
                    let bytes: Vec<_> = samples.iter().map(|volts| volts.to_le_bytes()).collect();
                    add(&format!("analog-1-{number}-{chunk}"), bytes.as_flattened())?;
                }
            }
        }
    }
    let len = digitals.first().map_or(0, |digital| digital.len);
    for (from, chunk) in (0..len).step_by(CHUNK).zip(1..) {
        add(&format!("logic-1-{chunk}"), &pack(&digitals, from, len.min(from + CHUNK as u64)))?;
    }
    zip.finish()?.flush()
}

fn metadata(logic: &[&Channel], analog: &[&Channel]) -> io::Result<String> {
    let refuse = |why| Err(io::Error::new(io::ErrorKind::InvalidInput, why));
    let all = || logic.iter().chain(analog);
    let interval_of =
        |channel: &Channel| channel.trace.timebase().map(|timebase| timebase.interval);
    let Some(interval) = all().next().map(|channel| interval_of(channel)) else {
        return refuse("a sigrok session needs at least one channel");
    };
    if all().any(|channel| channel.trace.samples() == 0) {
        return refuse("a sigrok session cannot hold a channel with no samples");
    }
    if all().any(|channel| interval_of(channel) != interval) {
        return refuse("the channels of a sigrok session must share one sample rate");
    }
    if logic.iter().any(|channel| channel.trace.samples() != logic[0].trace.samples()) {
        return refuse("the logic channels of a sigrok session must be of one length");
    }

    // sigrok acts on the keys in order: the totals create the channels that the names then label.
    let mut lines = vec!["[global]\nsigrok version=0.5.2\n\n[device 1]".to_owned()];
    if !logic.is_empty() {
        lines.push(format!("capturefile=logic-1\ntotal probes={}", logic.len()));
    }
    lines
        .extend(interval.map(|interval| format!("samplerate={:.0} Hz", interval.recip().max(1.0))));
    lines.push(format!("total analog={}", analog.len()));
    for (channel, number) in all().zip(1..) {
        let kind = if number <= logic.len() { "probe" } else { "analog" };
        lines.push(format!("{kind}{number}={}", escape(&channel.name)));
    }
    if !logic.is_empty() {
        lines.push(format!("unitsize={}", logic.len().div_ceil(8)));
    }
    lines.extend(interval.map(|interval| format!("\n[{OWN_SECTION}]\ninterval={interval:e}")));
    for (channel, number) in all().zip(1..) {
        let timebase = channel.trace.timebase().filter(|timebase| timebase.start != 0.0);
        lines.extend(timebase.map(|timebase| format!("start{number}={:e}", timebase.start)));
    }
    Ok(lines.join("\n") + "\n")
}

/// The samples `from..to` of all logic channels, one bit a channel.
fn pack(channels: &[&Digital], from: u64, to: u64) -> Vec<u8> {
    let unit = channels.len().div_ceil(8);
    let mut bytes = vec![0; (to - from) as usize * unit];
    // Mark each change, with the first level as a change from zero; a running XOR then fills in.
    for (bit, channel) in channels.iter().enumerate() {
        let passed = channel.edges.partition_point(|&edge| edge <= from);
        let high = channel.initial != (passed % 2 == 1);
        let inside = channel.edges[passed..].iter().copied().take_while(|&edge| edge < to);
        for edge in high.then_some(from).into_iter().chain(inside) {
            bytes[(edge - from) as usize * unit + bit / 8] ^= 1 << (bit % 8);
        }
    }
    for index in unit..bytes.len() {
        bytes[index] ^= bytes[index - unit];
    }
    bytes
}
