//! A run's folder: its captures and its record.

use std::fs::File;
use std::io::{self, Cursor, Write as _};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use lcdrig_record::{CaptureFile, DisplayRecord, FixedUncertainties, NEXT_SEAL, Run, SEAL, seal};
use lcdrig_signal::{Capture, capture};
use lcdrig_spec::sha256;

use crate::judge::AnalysedCapture;

/// Writes a file so that a reader finds either all of it or none.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write(&[(path, bytes)], false)
}

/// Writes files that belong together, and only then puts them all in place. With `durable`, they
/// also outlast a power cut.
fn write(files: &[(&Path, &[u8])], durable: bool) -> io::Result<()> {
    let partial = |path: &Path| path.with_added_extension("part");
    let fill = |&(path, bytes): &(&Path, &[u8])| {
        let mut file = File::create(partial(path))?;
        file.write_all(bytes).and_then(|()| if durable { file.sync_data() } else { Ok(()) })
    };
    let place = |(path, _): &(&Path, &[u8])| std::fs::rename(partial(path), path);
    let filled = files.iter().try_for_each(fill);
    if filled.is_err() {
        files.iter().for_each(|(path, _)| _ = std::fs::remove_file(partial(path)));
    }
    filled.and_then(|()| files.iter().try_for_each(place)).map_err(|error| {
        let fix = if error.kind() == io::ErrorKind::StorageFull {
            "; free some space, or name another disk with --out"
        } else {
            ""
        };
        io::Error::new(error.kind(), format!("cannot write {}: {error}{fix}", files[0].0.display()))
    })
}

/// Where a run keeps its files.
#[derive(Debug, Default)]
pub struct Store {
    folder: Option<PathBuf>,
    captures: usize,
    durable: bool,
    /// Of every measurement so far. They are saved with the record.
    pub(crate) fixed: FixedUncertainties,
    /// Of a check or a replay. It is saved with the record.
    display: Option<DisplayRecord>,
    /// The seal of the record that this store found or last wrote. It replaces no other.
    known: Mutex<Option<String>>,
}

fn seal_in(folder: &Path) -> Option<String> {
    std::fs::read(folder.join("run.json")).ok().map(|json| seal(&json))
}

impl Store {
    /// A store that keeps nothing.
    pub fn discarding() -> Self {
        Self::default()
    }

    /// Claims a folder, which must not hold a run already.
    pub fn create(folder: &Path) -> io::Result<Self> {
        let named = |error: io::Error| {
            let text = match error.kind() {
                io::ErrorKind::AlreadyExists if folder.is_dir() => {
                    "it already holds a run".to_owned()
                }
                _ => error.to_string(),
            };
            io::Error::new(
                error.kind(),
                format!("cannot use the folder {}: {text}", folder.display()),
            )
        };
        if folder.join("run.json").exists() {
            return Err(named(io::ErrorKind::AlreadyExists.into()));
        }
        // Creating this folder is atomic, so two runs cannot both claim the same place.
        std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::create_dir(folder.join("captures")))
            .map_err(named)?;
        Ok(Self { folder: Some(folder.to_owned()), ..Self::default() })
    }

    /// Opens the folder of a run that is to be resumed.
    pub fn reopen(folder: &Path) -> io::Result<Self> {
        let mut captures = 0;
        for entry in std::fs::read_dir(folder.join("captures"))? {
            let number = entry?
                .file_name()
                .to_string_lossy()
                .split('-')
                .next()
                .and_then(|number| number.parse().ok());
            captures = captures.max(number.unwrap_or(0));
        }
        // A run may have been killed before its first record.
        let fixed = Run::read_with_fixed(folder).map(|(_, fixed)| fixed).unwrap_or_default();
        Ok(Self {
            folder: Some(folder.to_owned()),
            captures,
            durable: false,
            fixed,
            display: None,
            known: Mutex::new(seal_in(folder)),
        })
    }

    /// Has the record saved after every case, for a run that takes real time.
    #[must_use]
    pub fn durable(self, durable: bool) -> Self {
        Self { durable, ..self }
    }

    pub(crate) fn is_durable(&self) -> bool {
        self.durable
    }

    /// The folder.
    pub fn folder(&self) -> Option<&Path> {
        self.folder.as_deref()
    }

    /// The fixed parts of the uncertainties of the record that it is for.
    pub fn fixed_uncertainties(&self) -> &FixedUncertainties {
        &self.fixed
    }

    /// Has these saved with the record too.
    pub fn keep_fixed(&mut self, fixed: FixedUncertainties) {
        self.fixed.extend(fixed);
    }

    /// What its record found on the display.
    pub fn display(&self) -> Option<&DisplayRecord> {
        self.display.as_ref()
    }

    /// Has this saved with the record.
    pub fn keep_display(&mut self, display: Option<DisplayRecord>) {
        self.display = display;
    }

    /// Keeps a capture as a sigrok session. The caller says what it shows.
    pub(crate) fn keep(
        &mut self,
        case: &str,
        samples: &Capture,
    ) -> io::Result<Option<CaptureFile>> {
        let Some(folder) = &self.folder else { return Ok(None) };
        self.captures += 1;
        let name: String = case
            .chars()
            .take(60)
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
            .collect();
        let file = format!("captures/{:04}-{name}.sr", self.captures);
        let mut bytes = Cursor::new(Vec::new());
        capture::write_session(samples, &mut bytes)?;
        write(&[(&folder.join(&file), bytes.get_ref())], self.durable)?;
        Ok(Some(CaptureFile {
            file,
            sha256: sha256(bytes.get_ref()),
            label: String::new(),
            levels: Vec::new(),
            view: None,
            context: None,
        }))
    }

    /// Keeps a capture from a bench, with all that analysing it again takes.
    pub(crate) fn keep_analysed(
        &mut self,
        case: &str,
        analysed: &mut AnalysedCapture<'_>,
        label: String,
    ) -> io::Result<Option<CaptureFile>> {
        if self.folder.is_none() || analysed.pins.is_empty() {
            return Ok(None);
        }
        let (kept, context) = (self.keep(case, &analysed.capture())?, analysed.context());
        Ok(kept.map(|file| CaptureFile { context, ..analysed.stored_as(file, label) }))
    }

    /// Writes `run.json`.
    pub fn save(&self, run: &Run) -> io::Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let json = run.to_json_with(&self.fixed, self.display.as_ref())?;
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if seal_in(folder) != *known {
            let text = format!(
                "another run has written {}, which was left as it is",
                folder.join("run.json").display()
            );
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, text));
        }
        // The save before may have been killed between its two files, and this one writes over the second.
        if known.is_some() && std::fs::read_to_string(folder.join(NEXT_SEAL)).ok() == *known {
            std::fs::rename(folder.join(NEXT_SEAL), folder.join(SEAL))?;
        }
        let sealed = seal(&json);
        write(
            &[(&folder.join("run.json"), &json), (&folder.join(SEAL), sealed.as_bytes())],
            self.durable,
        )?;
        *known = Some(sealed);
        Ok(())
    }

    /// Copies the captures of a record from another folder, in which they have been verified.
    pub fn copy_captures(&self, run: &Run, from: &Path) -> io::Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        let mut files =
            run.cases.iter().flat_map(|case| &case.captures).map(|capture| &capture.file);
        files.try_for_each(|file| {
            write_atomically(&folder.join(file), &std::fs::read(from.join(file))?)
        })
    }
}
