//! Which limit a value is held to.
//!
//! A case names its own limits. `check` and `replay` have no case, and choose theirs here. For every
//! mode, [`in_force`] then settles what that limit demands under the actual conditions.

use std::sync::Arc;

use indexmap::IndexMap;
use lcdrig_record::{About, Actual, Measurement};
use lcdrig_spec::case::{ComputedLimits, Parameter};
use lcdrig_spec::chip::{Chip, Property};
use lcdrig_spec::limit::{
    Basis, Bounds, BusMode, Conditions, Limit, LimitGroup, LimitId, SupplyColumn,
};
use lcdrig_spec::quantity::{Celsius, Farads, Quantity, Unit, Volts};
use lcdrig_spec::registers::Settings;

use crate::family::{self, VlcdSetting};

/// The temperature that is assumed where nobody states one.
pub(crate) const ROOM: Celsius = Celsius(25.0);
/// The supply from which the DC table's 5 V column is the nearer one.
const BETWEEN_COLUMNS: Volts = Volts(4.0);

/// A value that misses its limit by this share of it is a gross error.
const GROSS: f64 = 0.5;
/// How far a supply that nobody states may be from a limit's own, as a share: 3.3 V or 5 V against 4 V.
const UNKNOWN_SUPPLY: f64 = 0.2;
/// The datasheets' currents double from 3 V to 5 V, so they move by up to this many times the supply's share.
const CURRENT_BY_SUPPLY: f64 = 1.5;

/// How many of a limit's conditions are not known to be met.
pub(crate) fn unmet(conditions: &Conditions, actual: &Actual) -> usize {
    [
        conditions.vdd.map(|window| actual.vdd.is_some_and(|vdd| window.contains(Volts(vdd)))),
        conditions.temperature.map(|window| window.contains(Celsius(actual.temperature))),
        conditions.duty.map(|duty| actual.duty == Some(duty.coms())),
        conditions.bias.map(|bias| actual.bias == Some(bias.steps())),
        conditions.frame.map(|frame| actual.frame == Some(frame.0)),
        conditions
            .glass
            .map(|window| actual.glass.is_some_and(|glass| window.contains(Farads(glass)))),
    ]
    .into_iter()
    .filter(|met| *met == Some(false))
    .count()
}

/// What a limit demands under the actual conditions.
pub(super) struct InForce {
    pub basis: Basis,
    pub bounds: Bounds,
    pub source: String,
    /// The limit's own conditions, in words.
    pub conditions: String,
    pub on_condition: bool,
    /// Values that can neither pass nor fail under this limit.
    pub doubt: Option<Doubt>,
}

/// The values between two sets of bounds, which a limit can neither pass nor fail.
pub(super) struct Doubt {
    /// A value that is clearly beyond these cannot pass.
    pub inner: Bounds,
    /// Only a value that is clearly beyond these fails.
    pub outer: Bounds,
    /// Both limits, and what would decide it.
    pub why: String,
}

/// Moves each end outwards by a share of itself.
fn widened(bounds: Bounds, share: f64) -> Bounds {
    let (min, max) = (
        bounds.min.map(|min| min - min.abs() * share),
        bounds.max.map(|max| max + max.abs() * share),
    );
    Bounds { min, max, ..bounds }
}

/// The bounds beyond which a value is so far out that no assumption behind its limit can excuse it.
fn gross(limit: &Limit) -> Bounds {
    let (far, wider) =
        (widened(limit.bounds, GROSS), limit.off_condition.as_ref().map(|(wider, _)| wider));
    let nearer = |far: Option<f64>, wider: Option<f64>, pick: fn(f64, f64) -> f64| {
        far.into_iter().chain(wider).reduce(pick)
    };
    Bounds {
        min: nearer(far.min, wider.and_then(|wider| wider.min), f64::max),
        max: nearer(far.max, wider.and_then(|wider| wider.max), f64::min),
        ..far
    }
}

/// The same for a limit on the stimulus: a value so easy that a part which cannot take it is at fault.
pub(crate) fn eased(parameter: Parameter, limit: &Limit) -> Option<f64> {
    let share = if parameter.harder_upwards() { -GROSS } else { GROSS };
    parameter.rated(&limit.bounds).map(|rated| rated * (1.0 + share))
}

/// The share by which a value may lie beyond its limit for no other reason than the actual supply.
fn supply_allowance(limit: &Limit, wider: &Bounds, actual: &Actual) -> f64 {
    let Some(window) = limit.conditions.vdd else { return 0.0 };
    let off =
        actual.vdd.map_or(UNKNOWN_SUPPLY, |vdd| (vdd / window.clamp(Volts(vdd)).0 - 1.0).abs());
    if limit.unit == Some(Unit::Ampere) {
        return CURRENT_BY_SUPPLY * off;
    }
    // The wider limit says how far the value may move at all, which takes the whole supply range.
    let ends = [limit.bounds.max.zip(wider.max), limit.bounds.min.zip(wider.min)];
    let widening = ends.into_iter().flatten().find(|(end, _)| *end != 0.0);
    off * widening.map_or(0.0, |(end, moved)| (moved / end - 1.0).abs())
}

fn shown(bounds: &Bounds, unit: Unit) -> String {
    match (bounds.min.map(|min| unit.show(min)), bounds.max.map(|max| unit.show(max))) {
        (Some(min), Some(max)) => format!("{min} to {max}"),
        (Some(min), None) => format!("at least {min}"),
        (None, max) => format!("at most {}", max.unwrap_or_default()),
    }
}

fn doubt(limit: &Limit, actual: &Actual, on_condition: bool) -> Option<Doubt> {
    let unit = limit.unit.filter(|_| limit.basis != Basis::None)?;
    let own = shown(&limit.bounds, unit);
    if on_condition {
        let outer = limit.assumed.then(|| gross(limit))?;
        let why = format!(
            "it is beyond {own}, but that limit rests on a figure that this datasheet does not give. Only a value that is not {} fails; ask the maker, or give the limit in a profile of your own",
            if outer.min.and(outer.max).is_some() {
                format!("within {}", shown(&outer, unit))
            } else {
                shown(&outer, unit)
            }
        );
        return Some(Doubt { inner: limit.bounds, outer, why });
    }
    let (outer, _) = limit.off_condition.as_ref()?;
    let why = format!(
        "it is beyond {own}, which holds at {}, but within the wider {} for other conditions; measure it under the limit's own conditions to decide",
        limit.conditions.describe(),
        shown(outer, unit)
    );
    Some(Doubt {
        inner: widened(limit.bounds, supply_allowance(limit, outer, actual)),
        outer: *outer,
        why,
    })
}

/// The limit itself under its own conditions. Under others, its wider house limit or none.
pub(super) fn in_force(limit: &Limit, actual: &Actual, about: About) -> InForce {
    // VIH and VIL are shares of VDD, so a master must keep them at any supply.
    let is_input_level = [Parameter::InputHigh, Parameter::InputLow]
        .into_iter()
        .any(|level| LimitGroup::Parameter(level).holds(&limit.id));
    let own = if about == About::Bus && is_input_level {
        Conditions::default()
    } else {
        limit.conditions
    };
    let (on_condition, conditions) = (unmet(&own, actual) == 0, own.describe());
    let (basis, bounds, source) = match &limit.off_condition {
        _ if on_condition || limit.basis == Basis::None => {
            (limit.basis, limit.bounds, limit.source.clone())
        }
        Some((wider, reason)) => (
            Basis::House,
            *wider,
            format!("{reason} Widened from the limit at {conditions} ({})", limit.source),
        ),
        None => (
            Basis::None,
            Bounds::default(),
            format!("The limit holds only at {conditions} ({})", limit.source),
        ),
    };
    InForce {
        basis,
        bounds,
        source,
        conditions,
        on_condition,
        doubt: doubt(limit, actual, on_condition),
    }
}

/// What a product's own traffic can show of a part.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Response {
    Ack,
    Read,
    /// The display's state and mode, and the shapes of its waveforms.
    Drive,
    /// Pixels that differ from RAM, on a display that is otherwise right.
    WrongPixels,
    /// Anything that no datasheet row is about, or that shows only a part of a row.
    Other,
}

/// The row for a response to a product's traffic. A datasheet promises nothing for traffic that
/// breaks its rules, so then the house limit for drivers' habits stands in.
pub(crate) fn for_response(
    chip: &Chip,
    response: Response,
    keeps_rules: bool,
) -> Option<&Arc<Limit>> {
    let own = chip.limits.row(match response {
        _ if !keeps_rules => LimitId::DriverHabit,
        Response::Ack => LimitId::BusAddress,
        Response::Read => LimitId::RamAccess,
        Response::Drive => LimitId::ModeDrive,
        Response::WrongPixels => LimitId::RamMap,
        Response::Other => LimitId::DriverHabit,
    });
    own.or(chip.limits.row(LimitId::DriverHabit))
}

/// The row of the actual frame setting whose conditions come nearest to the actual ones.
pub(crate) fn frame_frequency<'c>(chip: &'c Chip, actual: &Actual) -> Option<&'c Arc<Limit>> {
    let rows =
        chip.limits.group(LimitGroup::Frame).chain(chip.limits.group(LimitGroup::FrameCorner));
    let is_of_setting = |limit: &&Arc<Limit>| {
        limit.conditions.frame.zip(actual.frame).is_none_or(|(frame, actual)| actual == frame.0)
    };
    // A temperature outside a row's window rules it out; another supply only widens it.
    let distance = |limit: &&Arc<Limit>| {
        let temperature = Celsius(actual.temperature);
        (
            limit.conditions.temperature.is_some_and(|window| !window.contains(temperature)),
            LimitGroup::FrameCorner.holds(&limit.id),
            unmet(&limit.conditions, actual),
        )
    };
    rows.filter(is_of_setting).min_by_key(distance)
}

/// `None` unless a blink is set.
pub(crate) fn blink_frequency<'c>(chip: &'c Chip, settings: &Settings) -> Option<&'c Arc<Limit>> {
    chip.limits.row(LimitId::Blink(settings.blink?.0))
}

/// The limit on VLCD over its source; `None` unless the settings that decide it are known.
pub(crate) fn vlcd_ratio<'c>(chip: &'c Chip, settings: &Settings) -> Option<&'c Arc<Limit>> {
    chip.limits.row(match family::of(chip).vlcd_setting(chip, settings)? {
        VlcdSetting::Full => LimitId::VlcdFull,
        VlcdSetting::Step(step) => LimitId::VlcdStep(settings.bias?.narrowed()?, step),
    })
}

/// VLCD in volts is only recorded, unless a user's profile gives it a limit.
pub(crate) fn vlcd_volts(chip: &Chip) -> Arc<Limit> {
    chip.limits.row(LimitId::VlcdVolts).cloned().unwrap_or_else(|| {
        Arc::new(Limit {
            id: LimitId::VlcdVolts.to_string(),
            title: "VLCD".to_owned(),
            basis: Basis::None,
            source: "It has a limit only at a known step and supply.".to_owned(),
            unit: None,
            bounds: Bounds::default(),
            conditions: Conditions::default(),
            off_condition: None,
            resolution: None,
            by_design: false,
            assumed: false,
            note: None,
            untested: None,
        })
    })
}

/// The lowest supply at which the chip has a fast mode.
pub(crate) fn fast_mode_supply(chip: &Chip) -> Option<Volts> {
    Some(chip.limits.row(LimitId::Timing(BusMode::Fast, Parameter::ClockRate))?.conditions.vdd?.low)
}

/// A row of the timing table: fast mode's where the chip has that at the actual supply.
pub(crate) fn bus_timing<'c>(
    chip: &'c Chip,
    row: Parameter,
    actual: &Actual,
) -> Option<&'c Arc<Limit>> {
    let fast = chip.limits.row(LimitId::Timing(BusMode::Fast, Parameter::ClockRate));
    let is_fast = fast.is_some_and(|limit| unmet(&limit.conditions, actual) == 0);
    chip.limits.row(LimitId::Timing(if is_fast { BusMode::Fast } else { BusMode::Standard }, row))
}

/// The row for the rise time on a bus whose fastest clock is known. NXP PCF8576D, rev 15.1,
/// table 19, allows the slower edges of standard mode below this rate.
pub(crate) fn slow_bus_rise(chip: &Chip, clock: f64) -> Option<&Arc<Limit>> {
    const SLOW_CLOCK: f64 = 125e3;
    let row = chip.limits.row(LimitId::Timing(BusMode::Standard, Parameter::Rise));
    row.filter(|_| chip.is(Property::Pcf8576) && clock < SLOW_CLOCK)
}

/// VIH or VIL, from the column that is nearer to the supply.
pub(crate) fn input_level(
    chip: &Chip,
    level: Parameter,
    vdd: Option<Volts>,
) -> Option<&Arc<Limit>> {
    let is_low = vdd.is_some_and(|vdd| vdd < BETWEEN_COLUMNS);
    let column = if is_low { SupplyColumn::ThreeVolts } else { SupplyColumn::FiveVolts };
    chip.limits.row(LimitId::InputLevel(column, level))
}

/// A case's limit that is a formula, worked out from the measurements so far, with its uncertainty.
/// `None` for any other limit.
pub(crate) fn computed(
    limits: &ComputedLimits,
    id: &str,
    at: &IndexMap<String, String>,
    so_far: &[Measurement],
) -> Option<Result<(Limit, f64), String>> {
    limits.limit(id, at, &|name| {
        let is_named = |one: &&Measurement| {
            one.name.eq_ignore_ascii_case(name) && (one.at.is_empty() || one.at == *at)
        };
        let earlier = so_far.iter().rfind(is_named)?;
        Some((Quantity { value: earlier.value?, unit: earlier.unit }, earlier.uncertainty?))
    })
}
