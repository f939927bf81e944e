//! The chips, cases and benches that a run can choose from: the shipped ones, then the user's.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use toml::de::DeTable;

use crate::board::Board;
use crate::case::Case;
use crate::chip::{Chip, Profile, Property, bare};
use crate::{Problem, Source, document, suggest};

/// The deepest folder below a case folder.
const DEEPEST: usize = 8;
/// The most profiles behind one chip.
const LONGEST_LINE: usize = 32;
/// Limits that the shipped cases and checks rely on, but that a profile of format 1 need not have.
const OPTIONAL_LIMITS: [&str; 4] = ["driver.public", "lcd.mode", "lcd.pins", "ram.pointer_width"];

keywords! {
    /// What a TOML file describes.
    Kind, "kind of file" {
        Chip = "chip",
        Case = "case",
        Board = "bench",
    }
}

impl Kind {
    /// Tells a file's kind by its keys.
    pub fn of(source: &Arc<Source>) -> Result<Self, Problem> {
        Self::by_keys(&document::parse(source)?).ok_or_else(|| {
            Problem::new(format!("{} describes a glass\nname it with --glass", source.name()))
        })
    }

    /// `None` for a glass.
    fn by_keys(table: &DeTable<'_>) -> Option<Self> {
        let has = |keys: &[&str]| keys.iter().any(|key| table.contains_key(*key));
        // A profile has tables too, but of limits.
        let table_is_text = table.get("table").is_some_and(|value| value.get_ref().is_str());
        if has(&["master", "supply"]) {
            Some(Self::Board)
        } else if has(&["step", "steps", "setup", "sweep", "needs", "applies"]) {
            Some(Self::Case)
        } else if has(&["voltage", "threshold", "saturation"]) || table_is_text {
            None
        } else {
            Some(if has(&["title"]) { Self::Case } else { Self::Chip })
        }
    }
}

/// Whether a file's keys are those of a glass, which `lcdrig-glass` reads.
pub fn is_glass(source: &Arc<Source>) -> bool {
    document::parse(source).is_ok_and(|table| Kind::by_keys(&table).is_none())
}

/// Every known chip, case and bench. What is added later replaces what has the same name.
#[derive(Debug, Default)]
pub struct Library {
    /// Each profile by name, after all that it extends.
    lines: IndexMap<String, Vec<Profile>>,
    chips: IndexMap<String, Chip>,
    cases: BTreeMap<String, Case>,
    boards: IndexMap<String, Board>,
}

impl Library {
    /// Reads a TOML file, or every one below a folder, each with its path below that folder as name.
    pub fn read(path: &Path) -> Result<Vec<(String, Arc<Source>)>, Problem> {
        let mut files = Vec::new();
        if path.is_dir() {
            walk(path, "", 0, &mut files)?;
            if files.is_empty() {
                return Err(Problem::new(format!(
                    "{} holds no .toml file\ncheck the path",
                    path.display()
                )));
            }
        } else {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            files.push((name, Source::read(path)?));
        }
        Ok(files)
    }

    /// Adds files of any kind, and returns what is wrong with them. Sound ones are added regardless.
    ///
    /// A case's name is its id. A profile or a bench is known by the last part of its name.
    pub fn add(&mut self, files: Vec<(String, Arc<Source>)>) -> Vec<Problem> {
        let mut problems = Vec::new();
        let mut profiles = Vec::new();
        for (id, source) in files {
            let name = id.rsplit('/').next().unwrap_or_default().to_lowercase();
            let added = document::parse(&source).map(|table| Kind::by_keys(&table));
            let added = added.and_then(|kind| {
                // A project may keep its glass beside its other files.
                let Some(kind) = kind else { return Ok(()) };
                match kind {
                    Kind::Chip => profiles.push((name, Profile::parse(source)?)),
                    Kind::Case => drop(self.cases.insert(id.clone(), Case::parse(&id, source)?)),
                    Kind::Board => {
                        drop(self.boards.insert(name.clone(), Board::parse(&name, source)?))
                    }
                }
                Ok(())
            });
            problems.extend(added.err());
        }
        let extended: Vec<String> = profiles
            .iter()
            .flat_map(|(_, profile)| profile.extends())
            .map(|base| base.get_ref().to_lowercase())
            .collect();
        let earlier: Vec<Chip> = self.chips().cloned().collect();
        while !profiles.is_empty() {
            // A profile waits for the others that it extends. One may extend its shipped namesake.
            let ready = |(own, profile): &(String, Profile)| {
                profile
                    .extends()
                    .iter()
                    .map(|base| base.get_ref().to_lowercase())
                    .all(|base| base == *own || profiles.iter().all(|(name, _)| *name != base))
            };
            let (name, profile) = profiles.remove(profiles.iter().position(ready).unwrap_or(0));
            let is_base = extended.contains(&name);
            problems.extend(self.add_profile(name, profile, is_base, &earlier).err());
        }
        problems
    }

    fn add_profile(
        &mut self,
        name: String,
        profile: Profile,
        is_base: bool,
        earlier: &[Chip],
    ) -> Result<(), Problem> {
        let mut line: Vec<Profile> = Vec::new();
        for base in profile.extends() {
            let wrong = |text: String| Problem::at(&profile.source, base.span(), text);
            let found = self.lines.get(&base.get_ref().to_lowercase()).ok_or_else(|| {
                wrong(format!(
                    "there is no profile `{}` to extend\n{}",
                    base.get_ref(),
                    suggest(base.get_ref(), self.lines.keys())
                ))
            })?;
            for ancestor in found {
                if !line.iter().any(|known| Arc::ptr_eq(&known.source, &ancestor.source)) {
                    line.push(ancestor.clone());
                }
            }
            if line.len() >= LONGEST_LINE {
                return Err(wrong(format!(
                    "more than {LONGEST_LINE} profiles build on each other\nmerge some"
                )));
            }
        }
        line.push(profile.clone());
        let chips = Profile::chips(&line)?;
        if chips.is_empty() && !is_base {
            let text = "this profile changes no chip\nadd a [[chip]], or extend the profile of a datasheet, such as \"vk2c21\", and not its family";
            return Err(Problem::at(
                &profile.source,
                profile.extends().first().map_or(0..0, |base| base.span()),
                text,
            ));
        }
        // A further change to the same chips builds on this one, and does not undo it.
        for base in profile.extends().iter().filter(|_| !profile.names_chips()) {
            let changed = self.lines.get_mut(&base.get_ref().to_lowercase());
            changed
                .filter(|base| base.iter().any(Profile::names_chips))
                .into_iter()
                .for_each(|base| base.clone_from(&line));
        }
        for mut chip in chips {
            supply_optional_limits(&mut chip, earlier);
            self.chips.insert(chip.name.clone(), chip);
        }
        self.lines.insert(name, line);
        Ok(())
    }

    /// Checks a case against every chip that it applies to, and returns each fault once.
    ///
    /// A case that suits the chips which can be read need not suit the others, unless it names
    /// them. Files of format 1 were written before there were any. A plan for such a chip still
    /// refuses the case.
    pub fn check(&self, case: &Case) -> Vec<Problem> {
        let mut problems: Vec<Problem> = Vec::new();
        let mut applies = false;
        let (readable, others): (Vec<&Chip>, Vec<&Chip>) =
            self.chips().partition(|chip| chip.is(Property::Readable));
        let names_property = case.tags().any(|tag| tag.property().is_some());
        for chip in readable.into_iter().chain(others) {
            match case.procedure(chip) {
                Ok(procedure) => applies |= procedure.is_some(),
                Err(_) if applies && !names_property && chip.is(Property::WriteOnly) => {}
                Err(problem) if problems.iter().any(|known| known.same_place(&problem)) => {}
                Err(problem) => problems.push(problem),
            }
        }
        if problems.is_empty() && !applies {
            problems.push(case.problem("the case applies to no chip\ncheck `applies`, and any `limits` pattern in its sweep"));
        }
        problems
    }

    /// The chip of that name, in any letter case.
    pub fn chip(&self, name: &str) -> Result<&Chip, Problem> {
        named(&self.chips, name, "chip", "chips")
            .or_else(|unknown| self.ordered_as(name).unwrap_or(Err(unknown)))
    }

    /// The one chip that a part number and a package name together, such as `TM16C21-SOP28`.
    fn ordered_as(&self, name: &str) -> Option<Result<&Chip, Problem>> {
        let typed = bare(name);
        let mut fitting = self.chips.values().filter_map(|chip| {
            let place = chip.packages.iter().position(|package| {
                let stem = typed.strip_suffix(&bare(&package.name)).filter(|stem| !stem.is_empty());
                let variant = stem.and_then(|stem| chip.name.strip_prefix(stem));
                variant.is_some_and(|variant| !variant.starts_with(|c: char| c.is_ascii_digit()))
            });
            Some((chip, place?))
        });
        Some(match fitting.next().filter(|_| fitting.next().is_none())? {
            (chip, 0) => Ok(chip),
            // The name alone would give the pin numbers of the chip's first package.
            (chip, place) => Err(Problem::new(format!(
                "`{name}` names both a chip and its package\nwrite `--chip {} --package {}`",
                chip.name, chip.packages[place].name
            ))),
        })
    }

    /// The bench of that name, in any letter case.
    pub fn board(&self, name: &str) -> Result<&Board, Problem> {
        named(&self.boards, name, "bench", "benches")
    }

    /// Every chip.
    pub fn chips(&self) -> impl Iterator<Item = &Chip> {
        self.chips.values()
    }

    /// Every case, by id.
    pub fn cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.values()
    }

    /// Every bench.
    pub fn boards(&self) -> impl Iterator<Item = &Board> {
        self.boards.values()
    }
}

/// Takes them from the earlier chip that it replaces, or else from the one whose features are most alike.
fn supply_optional_limits(chip: &mut Chip, earlier: &[Chip]) {
    let distance = |known: &&Chip| {
        let apart = chip.tags().chain(known.tags());
        let apart = apart.filter(|tag| chip.is_tagged(*tag) != known.is_tagged(*tag));
        (known.name != chip.name, apart.count())
    };
    let Some(model) = earlier.iter().min_by_key(distance) else { return };
    for limit in OPTIONAL_LIMITS.into_iter().filter_map(|id| model.limits.get(id)) {
        chip.limits.supply(limit);
    }
}

fn named<'a, T>(
    known: &'a IndexMap<String, T>,
    name: &str,
    what: &str,
    list: &str,
) -> Result<&'a T, Problem> {
    known.get(&name.trim().to_lowercase()).ok_or_else(|| {
        Problem::new(format!(
            "there is no {what} `{name}`\n{} (`lcdrig list {list}` shows them all)",
            suggest(name, known.keys())
        ))
    })
}

fn walk(
    folder: &Path,
    prefix: &str,
    depth: usize,
    files: &mut Vec<(String, Arc<Source>)>,
) -> Result<(), Problem> {
    if depth > DEEPEST {
        let text = format!(
            "{} is more than {DEEPEST} folders deep\nname a folder that holds only lcdrig's files",
            folder.display()
        );
        return Err(Problem::new(text));
    }
    let unreadable =
        |error| Problem::new(format!("cannot read {}: {error}\ncheck the path", folder.display()));
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<std::path::PathBuf> = entries.map_err(unreadable)?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        if name.starts_with('.') {
            continue;
        }
        if path.is_dir() {
            walk(&path, &format!("{prefix}{name}/"), depth + 1, files)?;
        } else if let Some((stem, _)) =
            name.rsplit_once('.').filter(|(_, ending)| ending.eq_ignore_ascii_case("toml"))
        {
            files.push((format!("{prefix}{stem}"), Source::read(&path)?));
        }
    }
    Ok(())
}
