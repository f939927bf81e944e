//! Measures of the DC table: supply current, and currents at held pins.

use lcdrig_bench::BenchError;
use lcdrig_signal::Estimate;
use lcdrig_spec::board::Meter;
use lcdrig_spec::case::{Expect, Measure, Need};
use lcdrig_spec::quantity::{Amps, Seconds, Volts};
use lcdrig_spec::registers::{Display, Settings};

use super::{Dut, StepResult, present};
use crate::judge::{Finding, Value, bounded};

/// The supply current swings within a frame, so it is averaged over this many.
const AVERAGED_FRAMES: f64 = 8.0;
/// A pin is held for this many nominal frames, which is one whole frame of the slowest good part.
const HELD_FRAMES: f64 = 1.6;

fn reading(meter: Option<Meter>, amperes: f64) -> Estimate {
    let most = meter.map_or(f64::INFINITY, |meter| (amperes * meter.gain.0).hypot(meter.offset.0));
    Estimate::new(amperes, bounded(most))
}

/// A meter that is not in the circuit reads nothing, which would pass every maximum. So no reading
/// near zero counts until the meter has shown a current.
pub(crate) fn supply(dut: &mut Dut<'_>) -> StepResult<Finding> {
    let read = |dut: &mut Dut<'_>| -> StepResult<Estimate> {
        dut.settle()?;
        let over = Seconds(AVERAGED_FRAMES / dut.frame().0);
        let current =
            reading(dut.board.meter, present(&mut dut.bench.meter, Need::Current)?.average(over)?);
        dut.meter_has_moved |= current.value > 2.0 * current.uncertainty;
        Ok(current)
    };
    let current = read(dut)?;
    if !dut.meter_has_moved && current.value.is_finite() {
        let display = |display| Settings { display, ..Settings::default() };
        let before = dut.expected.settings.display.or(Some(Display::Standby));
        dut.send_acknowledged(&dut.command_ops(display(Some(Display::On))))?;
        read(dut)?;
        dut.send_acknowledged(&dut.command_ops(display(before)))?;
        if !dut.meter_has_moved {
            let text = "the meter reads no current, even with the display on\ncheck its fuse, its range, and that it is in series with VDD";
            return Err(BenchError(text.to_owned()).into());
        }
    }
    // The datasheets' currents are with no load. The probes add something between nothing and their
    // most, as nobody knows where the pins rest, or that every probe is on.
    let half = most_probe_current(dut) / 2.0;
    let label = match half > current.uncertainty {
        true => format!("the probes may draw up to {}", Amps(2.0 * half)),
        false => String::new(),
    };
    let less_probes = Value::from(Estimate::new(current.value - half, bounded(half)));
    Ok(Finding::labelled(label, less_probes.with_fixed(current.uncertainty)))
}

/// In amperes. A running pin is at half of VLCD on average, and charges its probe once in every COM's slot.
fn most_probe_current(dut: &Dut<'_>) -> f64 {
    let Some(path) = &dut.board.capture else { return 0.0 };
    let probes = dut
        .pins(&[])
        .into_iter()
        .filter(|pin| dut.is_probed(*pin))
        .count()
        .min(path.channels.into());
    let steady = path.accuracy.impedance.0.recip();
    let charging = path.capacitance.0 * dut.frame().0 * f64::from(dut.expected.duty().coms());
    let siemens = match dut.expected.settings.display {
        Some(Display::Standby | Display::Off) => steady,
        Some(Display::On) => steady / 2.0 + charging,
        None => steady + charging,
    };
    probes as f64 * siemens * dut.vdd.0
}

/// Holds each pin in turn. An output passes through every level in a frame, and the current at its
/// rail is the extreme one.
pub(crate) fn at_pins(dut: &mut Dut<'_>, expect: &Expect) -> Result<Finding, BenchError> {
    dut.settle()?;
    let (vdd, over) = (dut.vdd.0, Seconds(HELD_FRAMES / dut.frame().0));
    let drop = expect.drop.map_or(vdd / 10.0, |drop| drop.0.min(vdd));
    let voltages = match expect.measure {
        Measure::SinkCurrent => vec![drop],
        Measure::SourceCurrent => vec![vdd - drop],
        Measure::Leakage => vec![0.0, vdd],
        _ => vec![vdd],
    };
    let mut values = Vec::new();
    for pin in dut.pins(&expect.pins) {
        for &volts in &voltages {
            let leg = dut.leg(pin);
            let [lowest, highest] = present(&mut dut.bench.source_meter, Need::SourceMeter)?.hold(
                leg,
                Volts(volts),
                over,
            )?;
            let read = |amperes| reading(dut.board.source_meter, amperes);
            let estimate = match expect.measure {
                Measure::SinkCurrent => read(highest),
                Measure::SourceCurrent => read(-lowest),
                Measure::Leakage => {
                    read(if highest.abs() > lowest.abs() { highest } else { lowest })
                }
                // A current that is lost in the meter's offset still puts a floor under the resistance.
                _ => match read(lowest) {
                    current if current.value > 3.0 * current.uncertainty => {
                        Estimate::new(volts, 0.0).over(current)
                    }
                    current => Estimate::new(volts / (4.0 * current.uncertainty), 0.0),
                },
            };
            values.push(Value {
                label: format!("{pin} at {}", Volts(volts)),
                estimate,
                fixed: estimate.uncertainty,
                pin: Some(pin),
            });
        }
    }
    Ok(Finding::Values(values))
}
