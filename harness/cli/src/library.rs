//! The shipped chips, cases and benches, and the user's on top of them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use include_dir::{Dir, DirEntry, include_dir};
use lcdrig_spec::{Kind, Library, Problem, Source};

use crate::failure::Failure;
use crate::terminal;

static CASES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/cases");
static BOARDS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/boards");

type Files = Vec<(String, Arc<Source>)>;

fn collect(folder: &Dir<'_>, prefix: &str, files: &mut Files) -> Result<(), Problem> {
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => collect(inner, prefix, files)?,
            DirEntry::File(file) => {
                let path = file.path().to_string_lossy().replace('\\', "/");
                if let Some(id) = path.strip_suffix(".toml") {
                    files.push((
                        id.to_owned(),
                        Source::from_bytes(format!("built-in {prefix}/{path}"), file.contents())?,
                    ));
                }
            }
        }
    }
    Ok(())
}

/// The chips, cases and benches that are built into the binary.
pub fn shipped() -> Result<Library, Vec<Problem>> {
    let mut files = Vec::new();
    collect(&CASES, "cases", &mut files)
        .and_then(|()| collect(&BOARDS, "boards", &mut files))
        .map_err(|problem| vec![problem])?;
    let mut library = Library::default();
    let problems = library.add(files);
    if problems.is_empty() { Ok(library) } else { Err(problems) }
}

/// Reads a user's file or folder, and says what had to be guessed.
pub(crate) fn read(path: &Path) -> Result<Files, Problem> {
    let files = Library::read(path)?;
    files.iter().filter_map(|(_, source)| source.warning()).for_each(terminal::warn);
    Ok(files)
}

fn add(library: &mut Library, files: Files) -> Result<(), Failure> {
    let problems = library.add(files);
    if problems.is_empty() { Ok(()) } else { Err(Failure::Input(problems)) }
}

/// The shipped files, and then each of the user's files or folders.
pub(crate) fn load(paths: &[PathBuf]) -> Result<Library, Failure> {
    let mut library = shipped().map_err(Failure::Input)?;
    for path in paths {
        add(&mut library, read(path)?)?;
    }
    Ok(library)
}

/// Whether an argument is a file, rather than a name.
pub(crate) fn is_file(argument: &str) -> bool {
    argument.to_lowercase().ends_with(".toml")
}

/// Turns an argument that is a name or a `.toml` file into a name, adding the file to the library.
pub(crate) fn name_or_file(
    library: &mut Library,
    argument: &str,
    kind: Kind,
) -> Result<String, Failure> {
    if !is_file(argument) {
        return Ok(argument.to_owned());
    }
    let files = read(Path::new(argument))?;
    let [(name, source)] = &files.clone()[..] else {
        return Err(Failure::input(format!("{argument} is a folder\ngive it with --library")));
    };
    let found = Kind::of(source)?;
    if found != kind {
        return Err(Failure::input(format!(
            "{argument} is a {found} file, not a {kind} file\ncheck the path"
        )));
    }
    add(library, files)?;
    if kind != Kind::Chip {
        return Ok(name.clone());
    }
    let own = library
        .chips()
        .filter(|chip| chip.sources.last().is_some_and(|last| Arc::ptr_eq(last, source)));
    match &own.map(|chip| chip.name.clone()).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        names => Err(Failure::input(format!(
            "{argument} describes {} chips, not one\ngive the file with --library, and the chip's name with --chip",
            names.len()
        ))),
    }
}
