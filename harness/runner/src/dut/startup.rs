//! Tells a broken bench from a bad part.

use std::borrow::Cow;

use lcdrig_bench::BenchError;
use lcdrig_bench::wave::Timing;
use lcdrig_signal::Trace;
use lcdrig_spec::Address;
use lcdrig_spec::case::{Capture, Need, Pins};
use lcdrig_spec::chip::Feature;
use lcdrig_spec::quantity::Hertz;
use lcdrig_spec::registers::Settings;

use super::{Dut, Playback, StepError, StepResult, queries};
use crate::family::running_settings;
use crate::judge::levels;
use crate::plan::BenchLimits;

/// A clock that the slowest part follows.
const CRAWL: Hertz = Hertz(200.0);
/// A probe that moves by this many volts when the part is powered is connected.
const FOLLOWS_SUPPLY: f64 = 0.5;

/// What a working bench finds in its socket.
pub(crate) enum Socket {
    /// A part that answers.
    Ready,
    /// A part that answers, but only at other addresses.
    OtherAddress(Vec<Address>),
    /// A part that needs the SCL pulse of its datasheet, which this master cannot send.
    NeedsPulse,
}

/// Fails if nothing answers on the bus, or if no channel of the capture path sees anything.
pub(crate) fn check(dut: &mut Dut<'_>) -> Result<Socket, BenchError> {
    match examine(dut) {
        Ok(socket) => Ok(socket),
        Err(StepError::Bench(error)) => Err(error),
        // It answered once, so a later refusal is for the cases to judge.
        Err(_) => Ok(Socket::Ready),
    }
}

fn examine(dut: &mut Dut<'_>) -> StepResult<Socket> {
    // The pulse harms no part, and gives one that needs it its best chance.
    let gentle = Playback { timing: None, pulse: Some(true) };
    if !answers(dut, gentle)? {
        let others = queries::answering(dut, gentle)?;
        if !others.is_empty() {
            return Ok(Socket::OtherAddress(others));
        }
        return Err(StepError::Bench(BenchError(format!(
            "nothing acknowledges on the bus, at {} or any other address. Check that the part is in its socket and powered, \
             and that SCL and SDA are connected and pulled up",
            dut.chip.address
        ))));
    }
    if dut.chip.has(Feature::StopPulse)
        && !dut.board.has(Need::Edges)
        && queries::loses_writes(dut, gentle)?
    {
        return Ok(Socket::NeedsPulse);
    }
    if dut.board.has(Need::FrameTiming) {
        probes_see_something(dut, gentle)?;
    }
    Ok(Socket::Ready)
}

/// A part that answers only slowly, or only at one end of its supply range, is there and is bad.
fn answers(dut: &mut Dut<'_>, gentle: Playback) -> StepResult<bool> {
    let mut supplies = vec![None];
    if dut.board.has(Need::Supply) {
        let bench = BenchLimits { chip: dut.chip, board: dut.board };
        let ends = [dut.chip.vdd.high, dut.chip.vdd.low].map(Some);
        supplies.extend(ends.into_iter().filter(|vdd| bench.obstacle(bench.vdd(*vdd)).is_none()));
    }
    let slowly = dut
        .board
        .has(Need::Edges)
        .then_some(Playback { timing: Some(Timing::at(CRAWL)), ..gentle });
    for vdd in supplies {
        dut.power(vdd)?;
        dut.expect_idle_bus()?;
        for playback in [Some(gentle), slowly].into_iter().flatten() {
            if dut.exchange(&dut.ram_ops(0, &[]), playback)?.acknowledged() {
                return Ok(true);
            }
        }
    }
    dut.power(None)?;
    Ok(false)
}

fn probes_see_something(dut: &mut Dut<'_>, gentle: Playback) -> StepResult<()> {
    let start =
        dut.exchange(&dut.command_ops(running_settings(dut.chip, Settings::default())), gentle)?;
    if !start.acknowledged() {
        return Err(StepError::Refused(start.text()));
    }
    // The COMs of a good part answer the question in one pass.
    if dut.capture_pins(&Capture { pins: vec![Pins::Coms], ..Capture::default() })?.analysis.driven
    {
        return Ok(());
    }
    let capture = Capture { pins: vec![Pins::Coms, Pins::Segs], ..Capture::default() };
    let rests = |dut: &mut Dut<'_>| -> StepResult<Option<Vec<f64>>> {
        let analysed = dut.capture_pins(&capture)?;
        let rest = |(_, trace): &(_, Cow<'_, Trace>)| match trace.as_ref() {
            Trace::Analog(analog) => levels::resting(&analog.samples, analysed.scale()),
            Trace::Digital(line) => line.edges.is_empty().then_some(u8::from(line.initial).into()),
        };
        Ok(analysed
            .pins
            .iter()
            .map(rest)
            .collect::<Option<_>>()
            .filter(|_| !analysed.analysis.driven))
    };
    let Some(powered) = rests(dut)?.filter(|pins| !pins.is_empty()) else { return Ok(()) };
    if dut.board.has(Need::Reset) {
        dut.power_off()?;
        if rests(dut)?.is_none_or(|off| {
            off.iter().zip(&powered).any(|(off, on)| (on - off).abs() > FOLLOWS_SUPPLY)
        }) {
            return Ok(());
        }
    }
    Err(StepError::Bench(BenchError(
        "every channel of the capture is flat. Check the probes, their ground, and the part's VLCD pin".to_owned(),
    )))
}
