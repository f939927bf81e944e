//! Reading and writing capture files.
//!
//! Each reader turns one file into a `Part`, and `assemble` joins the parts of one recording.

mod assemble;
mod error;
mod foreign;
mod grid;
pub mod limits;
mod options;
mod part;
mod quantity;
mod saleae;
mod session;
mod summary;
mod table;
mod text;
mod vcd;

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

pub use error::{Error, ErrorKind, Place};
pub use options::{Kind, Options, Want};
pub use session::write_session;
pub use summary::{ChannelSummary, Summary, summarise};

use crate::{Capture, Channel};
use part::Part;
use text::Text;

/// Reads one or several files of one recording. Their formats are told by their content.
pub fn open(paths: &[PathBuf], options: &Options) -> Result<Capture, Error> {
    options.check()?;
    let mut parts = Vec::new();
    for path in paths {
        let part = read_file(path, options).map_err(|error| error.in_file(path))?;
        parts.push((path.as_path(), part));
    }
    assemble::assemble(parts, options)
}

/// Reads a file that is already in memory. `path` only names it, in errors and in channel names.
pub fn from_bytes(path: &Path, bytes: &[u8], options: &Options) -> Result<Capture, Error> {
    options.check()?;
    let part = read(Cursor::new(bytes), path, options).map_err(|error| error.in_file(path))?;
    assemble::assemble(vec![(path, part)], options)
}

fn read_file(path: &Path, options: &Options) -> Result<Part, Error> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    if metadata.is_dir() {
        let fix = "Name the capture files in it";
        return Err(Error::new(ErrorKind::Unreadable, "this is a folder", fix));
    }
    if metadata.is_file() {
        return read(file, path, options);
    }
    // A pipe cannot be rewound.
    let mut bytes = Vec::new();
    file.take(limits::PIPE_BYTES + 1).read_to_end(&mut bytes)?;
    limits::check(bytes.len() as u64, limits::PIPE_BYTES, "bytes from a pipe")?;
    read(Cursor::new(bytes), path, options)
}

fn read(
    mut source: impl Read + Seek + Send,
    path: &Path,
    options: &Options,
) -> Result<Part, Error> {
    let mut magic = Vec::new();
    source.by_ref().take(1024).read_to_end(&mut magic)?;
    source.rewind()?;
    if magic.starts_with(b"PK\x03\x04") || magic.starts_with(b"PK\x05\x06") {
        return session::read(source, options);
    }
    if magic.starts_with(saleae::MAGIC) {
        return saleae::read(source, path);
    }
    foreign::refuse_by_magic(&magic)?;
    let text = Text::new(source, &magic)?;
    foreign::refuse_text(text.head())?;
    if vcd::is_vcd(text.head()) { vcd::read(text) } else { table::read(text, options) }
}

impl Capture {
    /// The channel with this name, or else the one whose name differs only in letter case.
    pub fn channel(&self, name: &str) -> Result<&Channel, Error> {
        Ok(&self.channels[assemble::position(&self.names(), name)?])
    }
}
