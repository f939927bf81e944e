//! The file format of a chip profile, and how a profile builds on others.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::{Chip, Details, Feature, Package, Property, StandIn, Strap, Tag};
use crate::limit::{Limits, Table};
use crate::quantity::{Celsius, Hertz, Seconds, Volts};
use crate::registers::{Bias, Duty, Mode, Ram, Settings};
use crate::{Address, Pad, Pin, Problem, Source, Window, document, suggest};

/// The highest supply of any chip with these command sets. A profile that asks for more has a typo.
const HIGHEST_SUPPLY: Volts = Volts(6.5);

/// One file in `chips/`.
#[derive(Debug, Clone)]
pub(crate) struct Profile {
    pub source: Arc<Source>,
    file: File,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(default)]
    #[schemars(with = "Vec<String>")]
    extends: Vec<Spanned<String>>,
    document: Option<String>,
    address: Option<Address>,
    subaddress: Option<u8>,
    #[serde(default)]
    features: Vec<Tag>,
    vdd: Option<Window<Volts>>,
    vlcd_min: Option<Volts>,
    vlcd_max: Option<Volts>,
    temperature: Option<Window<Celsius>>,
    reset_time: Option<Seconds>,
    modes: Option<Vec<Mode>>,
    ram: Option<Vec<Ram>>,
    frames: Option<Vec<Hertz>>,
    blinks: Option<Vec<Hertz>>,
    #[serde(default)]
    power_on: Settings,
    #[serde(default)]
    assumed: Vec<String>,
    #[serde(default)]
    misprints: Vec<String>,
    #[serde(default)]
    chip: Vec<Variant>,
    #[serde(default)]
    table: Vec<Table>,
}

/// A `[[chip]]`: one name under which the die is sold.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Variant {
    #[schemars(with = "String")]
    name: Spanned<String>,
    #[schemars(with = "Vec<String>")]
    pins: Vec<Spanned<String>>,
    packages: Vec<Package>,
    /// Keeps only the modes of this duty.
    duty: Option<Duty>,
    #[serde(default)]
    assumed: Vec<String>,
    simulation: Option<StandIn>,
}

impl Profile {
    pub fn parse(source: Arc<Source>) -> Result<Self, Problem> {
        let file = document::root(&source, document::parse(&source)?)?;
        Ok(Self { source, file })
    }

    /// The names of the profiles that this one builds on.
    pub fn extends(&self) -> &[Spanned<String>] {
        &self.file.extends
    }

    /// Whether it has a `[[chip]]`.
    pub fn names_chips(&self) -> bool {
        !self.file.chip.is_empty()
    }

    /// The chips of a line of profiles, from the most general one to the most particular.
    ///
    /// The last profile that names chips decides which there are, so one that names none changes
    /// the chips that it extends.
    pub fn chips(line: &[Self]) -> Result<Vec<Chip>, Problem> {
        let Some(owner) = line.iter().rev().find(|profile| !profile.file.chip.is_empty()) else {
            return Self::limits(line, None).map(|_| Vec::new());
        };
        let names =
            || line.iter().flat_map(|profile| &profile.file.chip).map(|chip| chip.name.get_ref());
        for profile in line {
            for name in profile.file.table.iter().flat_map(|table| &table.only) {
                if !names().any(|known| known.eq_ignore_ascii_case(name.get_ref())) {
                    let text = format!(
                        "this profile has no chip `{}`\n{}",
                        name.get_ref(),
                        suggest(name.get_ref(), names())
                    );
                    return Err(Problem::at(&profile.source, name.span(), text));
                }
            }
        }
        owner.file.chip.iter().map(|variant| owner.chip(variant, line)).collect()
    }

    fn limits(line: &[Self], chip: Option<&str>) -> Result<Limits, Problem> {
        let mut limits = Limits::default();
        let mut document = None;
        for profile in line {
            document = profile.file.document.as_deref().or(document);
            for table in &profile.file.table {
                let named = |name: &Spanned<String>| {
                    chip.is_some_and(|chip| name.get_ref().eq_ignore_ascii_case(chip))
                };
                if table.only.is_empty() || table.only.iter().any(named) {
                    limits.add_table(&profile.source, table, document)?;
                }
            }
        }
        Ok(limits)
    }

    fn chip(&self, variant: &Variant, line: &[Self]) -> Result<Chip, Problem> {
        let name = variant.name.get_ref().trim().to_lowercase();
        let wrong = |text: String| Problem::at(&self.source, variant.name.span(), text);
        let files = || line.iter().map(|profile| &profile.file);
        macro_rules! inherited {
            ($key:ident) => {
                files().rev().find_map(|file| file.$key.clone()).ok_or_else(|| {
                    wrong(format!(
                        "{name} has no `{0}`\nadd `{0} = ...` at the top of the profile, or extend one that has it",
                        stringify!($key)
                    ))
                })
            };
        }
        let (mut pads, mut straps) = (Vec::new(), Vec::new());
        for run in &variant.pins {
            let wrong = |text| Problem::at(&self.source, run.span(), text);
            match Strap::parse(run.get_ref()) {
                Some(strap) => {
                    straps.push((pads.len(), strap.map_err(wrong)?));
                    pads.push(Pad(Vec::new()));
                }
                None => pads.extend(Pad::parse_run(run.get_ref()).map_err(wrong)?),
            }
        }
        let mut modes: Vec<Mode> = inherited!(modes)?;
        modes.retain(|mode| variant.duty.is_none_or(|duty| duty == mode.duty));
        let tags = || files().flat_map(|file| &file.features);
        let mut features: Vec<Feature> = tags().filter_map(Tag::feature).collect();
        features.extend(modes.iter().filter_map(|mode| match mode.duty {
            Duty::Quarter => Some(Feature::QuarterDuty),
            Duty::Eighth => Some(Feature::EighthDuty),
            Duty::Static | Duty::Half | Duty::Third => None,
        }));
        features.sort();
        features.dedup();
        let power_on = files().fold(Settings::default(), |base, file| file.power_on.or(base));
        let power_on = Settings { duty: variant.duty.or(power_on.duty), ..power_on };
        let ram: Vec<Ram> = inherited!(ram)?;
        let mut limits = Self::limits(line, Some(&name))?;
        limits.details = Details {
            named: tags().filter_map(Tag::property).collect(),
            modes: modes.iter().copied().filter(|mode| mode.narrowed().is_none()).collect(),
            ram: ram.iter().copied().filter(|ram| ram.narrowed().is_none()).collect(),
            power_on: power_on.beyond_narrowed(),
            vlcd_min: inherited!(vlcd_min).ok(),
            subaddress: inherited!(subaddress).unwrap_or_default(),
            straps,
        };
        let chip = Chip {
            document: inherited!(document)?,
            address: inherited!(address)?,
            features,
            vdd: inherited!(vdd)?,
            vlcd_max: inherited!(vlcd_max).ok(),
            temperature: inherited!(temperature)?,
            reset_time: inherited!(reset_time)?,
            modes: modes.into_iter().filter_map(Mode::narrowed).collect(),
            ram: ram.into_iter().filter_map(Ram::narrowed).collect(),
            frames: inherited!(frames)?,
            blinks: inherited!(blinks).unwrap_or_default(),
            power_on: power_on.narrowed(),
            pads,
            packages: variant.packages.clone(),
            assumed: files()
                .flat_map(|file| &file.assumed)
                .chain(&variant.assumed)
                .cloned()
                .collect(),
            misprints: files().flat_map(|file| &file.misprints).cloned().collect(),
            simulation: (variant.simulation.clone())
                .unwrap_or(StandIn { like: name.clone(), address: None }),
            limits,
            sources: line.iter().map(|profile| Arc::clone(&profile.source)).collect(),
            name,
        };
        check(&chip).map_err(wrong)?;
        Ok(chip)
    }
}

/// Refuses a chip that the harness could not drive, or could harm.
fn check(chip: &Chip) -> Result<(), String> {
    let set = chip.command_set();
    let mut pins: Vec<Pin> = chip.pads.iter().flat_map(|pad| pad.0.clone()).collect();
    pins.sort();
    let has_coms = |mode: Mode| (0..mode.duty.coms()).all(|com| pins.contains(&Pin::Com(com)));
    let has_ram = |mode: Mode| {
        chip.ram_for(mode.duty)
            .is_some_and(|ram| (4..=set.most_ram).contains(&ram.bytes) && ram.first_seg < 64)
    };
    let is_selectable = |mode: Mode| {
        set.duties.contains(&mode.duty)
            && set.biases.contains(&mode.bias)
            && (mode.duty == Duty::Static) == (mode.bias == Bias::Static)
    };
    let rules = [
        (!chip.name.is_empty(), "has no name\ngive it one"),
        (
            chip.named_sets().count() == 1,
            "needs exactly one command set\nlist `two-byte-commands`, `one-byte-commands`, `pcf8576-commands` or `bu9792-commands` in `features`",
        ),
        (
            chip.limits.details.named.iter().all(|property| chip.is(*property)),
            "has a feature that its command set rules out\nremove it from `features`",
        ),
        (
            !chip.is(Property::Bu9792)
                || !(chip.has(Feature::SeparateVlcd) || chip.has(Feature::SharedVlcd)),
            "has the bottom of its ladder on VLCD, which must not be tied to VDD\nremove `separate-vlcd-pin` and `shared-vlcd-pin` from `features`",
        ),
        (
            chip.vlcd_min().is_none_or(|least| chip.vlcd_max.is_some_and(|most| least <= most)),
            "has a `vlcd_min` with no `vlcd_max` above it\ngive the range of VLCD from its datasheet",
        ),
        (
            chip.subaddress() <= if chip.is(Property::Pcf8576) { 7 } else { 0 },
            "cannot have that sub-address\n`subaddress` is 0 to 7, and only for `pcf8576-commands`",
        ),
        (
            chip.vdd.high <= HIGHEST_SUPPLY
                && chip.vlcd_max.is_none_or(|most| most <= HIGHEST_SUPPLY),
            "has a supply above 6.5 V\ngive the operating range from its datasheet",
        ),
        (
            chip.vdd.low >= Volts(1.0),
            "has a supply below 1 V\ngive the operating range from its datasheet",
        ),
        (
            chip.reset_time <= Seconds(10.0),
            "has a reset time above 10 s\ncheck the unit of `reset_time`",
        ),
        (chip.all_modes().next().is_some(), "has no mode\nlist a duty and a bias in `modes`"),
        (
            chip.all_modes().all(is_selectable),
            "has a mode that its commands cannot select\ncheck `modes`; the duty \"static\" goes with the bias \"static\"",
        ),
        (
            chip.all_modes().all(has_ram),
            "has a duty with no usable RAM\nlist each duty in `ram`, with at least 4 bytes and no more than its pointer reaches",
        ),
        (
            chip.all_modes().all(has_coms),
            "lacks a COM that one of its modes needs\nadd it to `pins`",
        ),
        (pins.iter().any(|pin| matches!(pin, Pin::Seg(_))), "has no SEG\nadd them to `pins`"),
        (pins.windows(2).all(|pair| pair[0] != pair[1]), "lists a pin twice\ncheck `pins`"),
        (
            chip.frames.len() == set.frames
                && chip.frames.iter().all(|frame| (10.0..=1e3).contains(&frame.0)),
            "has the wrong frame frequencies\n`frames` lists one for each setting, from 10 Hz to 1 kHz",
        ),
        (
            set.blinks == 0
                || (chip.blinks.len() == set.blinks
                    && chip.blinks.iter().all(|blink| blink.0 >= 0.1)),
            "has the wrong blink rates\n`blinks` lists the rates of codes 1, 2 and 3, from 0.1 Hz",
        ),
        (!chip.packages.is_empty(), "has no package\nlist one in `packages`"),
    ];
    match rules.iter().find(|(holds, _)| !holds) {
        Some((_, text)) => Err(format!("{} {text}", chip.name)),
        None => chip.accepts_all(&chip.defaults()),
    }
}
