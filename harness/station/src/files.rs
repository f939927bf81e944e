//! The user's chip, case, bench and margins files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lcdrig_lots::Rules;
use lcdrig_spec::{Kind, Library, Problem, Source};

use crate::error::Error;
use crate::operator::Event;
use crate::station::Station;

/// Whether an argument is a file, rather than a name.
pub fn is_file(argument: &str) -> bool {
    argument.to_lowercase().ends_with(".toml")
}

/// The shipped margins, with a user's changes.
pub fn margins(file: Option<&Path>) -> Result<Rules, Error> {
    Ok(file.map_or(Ok(Rules::shipped()), |file| Rules::shipped().with(&Source::read(file)?))?)
}

fn add(library: &mut Library, files: Vec<(String, Arc<Source>)>) -> Result<(), Error> {
    let problems = library.add(files);
    if problems.is_empty() { Ok(()) } else { Err(Error::Files(problems)) }
}

impl Station {
    /// Reads a user's file or folder, and tells the operator what had to be guessed.
    pub fn read(&self, path: &Path) -> Result<Vec<(String, Arc<Source>)>, Problem> {
        let files = Library::read(path)?;
        files
            .iter()
            .filter_map(|(_, source)| source.warning())
            .for_each(|guess| self.tell(Event::FileGuessed(guess)));
        Ok(files)
    }

    /// Adds each of the user's files or folders to a library.
    pub fn load(&self, mut library: Library, paths: &[PathBuf]) -> Result<Library, Error> {
        for path in paths {
            add(&mut library, self.read(path)?)?;
        }
        Ok(library)
    }

    /// Turns an argument that is a name or a `.toml` file into a name, adding the file to the library.
    pub fn name_or_file(
        &self,
        library: &mut Library,
        argument: &str,
        wanted: Kind,
    ) -> Result<String, Error> {
        let file = argument.to_owned();
        if !is_file(argument) {
            return Ok(file);
        }
        let files = self.read(Path::new(argument))?;
        let [(name, source)] = &files.clone()[..] else { return Err(Error::NotAFile(file)) };
        let found = Kind::of(source)?;
        if found != wanted {
            return Err(Error::OtherKind { file, found, wanted });
        }
        add(library, files)?;
        if wanted != Kind::Chip {
            return Ok(name.clone());
        }
        let own = library
            .chips()
            .filter(|chip| chip.sources.last().is_some_and(|last| Arc::ptr_eq(last, source)));
        match &own.collect::<Vec<_>>()[..] {
            [only] => Ok(only.name.clone()),
            chips => Err(Error::NotOneChip { file, chips: chips.len() }),
        }
    }

    /// The name of the chip that was given, or else of the first that a bench is wired for.
    pub fn chip_for(
        &self,
        library: &mut Library,
        given: Option<&str>,
        board: &str,
    ) -> Result<String, Error> {
        let board = library.board(board)?;
        let wired = board.pinout.as_ref().and_then(|socket| socket.chips.first().cloned());
        match (given, wired.or(board.is_simulated().then(|| "vk2c21a".to_owned()))) {
            (Some(given), _) => self.name_or_file(library, given, Kind::Chip),
            (None, wired) => wired.ok_or(Error::NoChipNamed),
        }
    }
}
