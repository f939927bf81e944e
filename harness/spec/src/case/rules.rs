//! What makes a step sound for a chip: safe, possible, and judged by a limit that fits.

use super::{Evidence, Expect, Keys, Measure, Pins, Push, Step, VlcdPin};
use crate::Pin;
use crate::chip::{Chip, CommandSet, Feature, Property, Tag};
use crate::limit::{Basis, Bounds, Limit};
use crate::quantity::{Unit, Volts};

/// Checks a step, given the steps before it and its limit. The text has a hint on its second line.
pub(super) fn check<'a>(
    step: &Step,
    mut earlier: impl Iterator<Item = &'a Step>,
    limit: Option<&Limit>,
    chip: &Chip,
) -> Result<(), String> {
    let fits = |what: &str, unit| limit.map_or(Ok(()), |limit| unit_fits(what, unit, limit));
    match step {
        Step::Power(power) => power.vdd.map_or(Ok(()), |vdd| supply(vdd, chip, true)),
        Step::Supply(vdd) => supply(*vdd, chip, false),
        Step::Shmoo(shmoo) => {
            shmoo.vdd.iter().try_for_each(|vdd| supply(*vdd, chip, true))?;
            let sizes = [shmoo.vdd.len(), shmoo.rate.len()];
            ensure(
                sizes.iter().all(|size| (1..=64).contains(size)),
                "a shmoo has 1 to 64 values on each axis\nchange its lists",
            )?;
            fits("a shmoo", None)
        }
        Step::Temperature(temperature) => ensure(
            chip.temperature.contains(*temperature),
            &format!(
                "{temperature} is outside the range of {}\nkeep within {}",
                chip.name, chip.temperature
            ),
        ),
        Step::VlcdPin(VlcdPin::Vdd | VlcdPin::Resistor) if chip.is(Property::Bu9792) => {
            Err(format!(
                "VLCD is the bottom of the ladder of {}, and cannot be fed from VDD\nuse \"open\", which leaves it at VSS, or a voltage",
                chip.name
            ))
        }
        Step::VlcdPin(VlcdPin::Supply(vlcd)) => ensure(
            chip.vlcd_max.is_some_and(|most| *vlcd <= most),
            &format!(
                "{} cannot take {vlcd} on a VLCD pin of its own\nuse \"$chip.vlcd_max\", in a case that applies to `separate-vlcd-pin`",
                chip.name
            ),
        ),
        Step::VlcdPin(_) => ability(chip, |set| set.has_vlcd_pin, "VLCD pin"),
        Step::Press(_) => ability(chip, |set| set.has_keys, "keys"),
        Step::Capture(capture) => {
            bonded(&capture.pins, chip, false)?;
            let length = capture.frames.is_none_or(|frames| (1.0..=2000.0).contains(&frames.0));
            ensure(length, "a capture is 1 to 2000 frames long\nchange `frames`")
        }
        Step::Send(send) => ensure(
            send.rate.is_none_or(|rate| rate.0 <= 1e5),
            "`rate` slows a transfer down\nuse at most 100 kHz, or a `stress` step to go faster",
        ),
        Step::Expect(expect) => {
            let source = match expect.measure.evidence() {
                Evidence::Traffic => {
                    Some(("send", earlier.any(|step| matches!(step, Step::Send(_)))))
                }
                Evidence::Capture => {
                    Some(("capture", earlier.any(|step| matches!(step, Step::Capture(_)))))
                }
                _ => None,
            };
            if let Some((needed, false)) = source {
                return Err(format!(
                    "`{}` has nothing to look at\nput a `{needed}` step before it",
                    expect.measure
                ));
            }
            expectation(expect, chip)?;
            let unit = limit.and_then(|limit| expect.measure.unit_under(limit));
            fits(&format!("`{}`", expect.measure), unit)?;
            limit.map_or(Ok(()), |limit| can_fail(expect.measure, limit))
        }
        Step::PixelMap(_) => fits("a pixel map", None),
        Step::Stress(push) | Step::Margin(push) => {
            fits(&format!("`{}`", push.parameter), Some(push.parameter.unit()))?;
            limit.map_or(Ok(()), |limit| rated(push, limit, matches!(step, Step::Stress(_))))
        }
        Step::Configure(_) | Step::Change(_) | Step::Wait(_) | Step::Glass(_) | Step::Fill(_) => {
            Ok(())
        }
    }
}

fn ensure(holds: bool, text: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(text.to_owned()) }
}

/// Refuses a step that needs something which the chip's command set lacks.
fn ability(chip: &Chip, has: fn(&CommandSet) -> bool, what: &str) -> Result<(), String> {
    match CommandSet::ALL.iter().find(|set| has(set)) {
        Some(able) if !has(chip.command_set()) => feature(chip, able.tag, what),
        _ => Ok(()),
    }
}

fn feature(chip: &Chip, feature: Tag, what: &str) -> Result<(), String> {
    ensure(
        chip.is_tagged(feature),
        &format!("{} has no {what}\nadd `{feature}` to `applies`", chip.name),
    )
}

/// A dip may go below the operating range, but nothing may go above it.
fn supply(vdd: Volts, chip: &Chip, operating: bool) -> Result<(), String> {
    ensure(
        chip.vdd.contains(vdd) || (!operating && vdd < chip.vdd.low),
        &format!(
            "{vdd} is outside the supply range of {}\nkeep within {}; \"$chip.vdd_min\" and \"$chip.vdd_max\" give its ends",
            chip.name, chip.vdd
        ),
    )
}

/// The source meter also reaches the bus pins; a capture reaches only the LCD outputs.
fn bonded(pins: &[Pins], chip: &Chip, bus: bool) -> Result<(), String> {
    let reachable = |pin: Pin| match pin {
        Pin::Com(_) | Pin::Seg(_) => chip.pad(pin).is_some(),
        Pin::Int => chip.command_set().has_keys,
        Pin::Vlcd => chip.has(Feature::SharedVlcd) && chip.pad(pin).is_some() && !bus,
        Pin::Scl | Pin::Sda => bus,
        Pin::Vdd | Pin::Vss => false,
    };
    pins.iter().try_for_each(|pins| match pins {
        Pins::One(pin) if !reachable(*pin) => Err(format!(
            "{} has no pin {pin} that this step can use\nuse a group (coms, segs, first-seg), or narrow `applies`",
            chip.name
        )),
        _ => Ok(()),
    })
}

fn expectation(expect: &Expect, chip: &Chip) -> Result<(), String> {
    let measure = expect.measure;
    let metered = measure.evidence() == Evidence::SourceMeter;
    bonded(&expect.pins, chip, true)?;
    ensure(
        !metered || !expect.pins.is_empty(),
        &format!("`{measure}` needs pins\nadd `pins = [...]`"),
    )?;
    ensure(
        metered || (expect.pins.is_empty() && expect.drop.is_none()),
        &format!("`{measure}` takes no `pins` or `drop`\nname pins in the `capture` step"),
    )?;
    ensure(
        expect.drop.is_none_or(|drop| drop.0 <= 1.0),
        "`drop` is above 1 V\nuse the datasheet's figure, such as \"0.4 V\"",
    )?;
    if matches!(
        measure,
        Measure::Keys | Measure::Int | Measure::ScanWindowError | Measure::KeyResistance
    ) {
        ability(chip, |set| set.has_keys, "keys")?;
    }
    if measure == Measure::Read {
        feature(chip, Tag::Property(Property::Readable), "read")?;
    }
    if matches!(measure, Measure::SharedPin | Measure::VlcdPinRatio) {
        feature(chip, Tag::Feature(Feature::SharedVlcd), "shared VLCD pin")?;
    }
    let equals = expect.equals.as_deref().map(str::to_lowercase);
    let one_of = |words: &[&str]| {
        let known = equals.as_deref().is_some_and(|equals| words.contains(&equals));
        ensure(known, &format!("`{measure}` needs `equals`\nuse one of: {}", words.join(", ")))
    };
    match (measure, &equals) {
        (Measure::Keys, Some(keys)) => keys.parse::<Keys>().map(drop),
        (Measure::Keys, None) => {
            Err("`keys` needs `equals`\nlist the keys that should be read, or write none"
                .to_owned())
        }
        (Measure::Int, _) => one_of(&["high", "low"]),
        (Measure::DriveType, Some(_)) => one_of(&["a", "b"]),
        (Measure::Read, Some(bytes)) => ensure(
            bytes
                .split_whitespace()
                .all(|byte| byte.len() == 2 && byte.bytes().all(|digit| digit.is_ascii_hexdigit())),
            "`equals` is not a list of bytes\nwrite two hex digits for each, as in \"A5 00\"",
        ),
        (_, Some(_)) => Err(format!(
            "`{measure}` takes no `equals`\nremove it: the limit and the commands so far decide"
        )),
        (_, None) => Ok(()),
    }
}

fn unit_fits(what: &str, unit: Option<Unit>, limit: &Limit) -> Result<(), String> {
    let kind = |unit: Option<Unit>| unit.map_or("a behaviour", Unit::kind);
    ensure(
        limit.fits(unit),
        &format!(
            "{what} is {}, but the limit `{}` is for {}\nname a limit of the same kind",
            kind(unit),
            limit.id,
            kind(limit.unit)
        ),
    )
}

/// Refuses a limit that would pass the very faults that it is there for.
fn can_fail(measure: Measure, limit: &Limit) -> Result<(), String> {
    let Bounds { min, max, .. } = limit.bounds;
    let signed =
        matches!(measure, Measure::Dc | Measure::BiasLevelError | Measure::ScanWindowError);
    ensure(
        !signed || min.is_some() == max.is_some(),
        &format!(
            "`{measure}` has a sign, but the limit `{}` has only one end\ngive it both `min` and `max`",
            limit.id
        ),
    )?;
    let most = if measure == Measure::BiasLevelError { 0.5 } else { 5.0 };
    ensure(
        measure.unit_under(limit) != Some(Unit::Ratio)
            || [min, max].iter().flatten().all(|end| end.abs() < most),
        &format!(
            "the limit `{}` is beyond any `{measure}`, since a bare 1 is 100 %\nwrite a share with its sign, as in \"2 %\"",
            limit.id
        ),
    )
}

fn rated(push: &Push, limit: &Limit, stress: bool) -> Result<(), String> {
    let rated = push.parameter.rated(&limit.bounds);
    ensure(
        rated.is_some() || (!stress && limit.basis == Basis::None),
        &format!(
            "the limit `{}` lacks the end that `{}` is pushed to\nadd it, or name another limit",
            limit.id, push.parameter
        ),
    )?;
    let most = match push.parameter.unit() {
        Unit::Ratio => 1.0,
        Unit::Volt => 2.4,
        Unit::Second => 10.0,
        _ => 1e7,
    };
    let least =
        if matches!(push.parameter.unit(), Unit::Hertz | Unit::VoltPerSecond) { 0.1 } else { 0.0 };
    ensure(
        rated.is_none_or(|rated| (least..=most).contains(&rated)),
        &format!(
            "the limit `{}` is out of reach for `{}`\ncheck its unit",
            limit.id, push.parameter
        ),
    )
}
