//! The text of a file, however an editor saved it.

use std::fmt::Write as _;
use std::io::Read as _;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use sha2::{Digest, Sha256};

use crate::Problem;

/// The largest chip, case or bench file, in bytes. The largest shipped one is under 20 kB.
const MAX_BYTES: usize = 1 << 20;

/// A chip, case or bench file.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    sha256: String,
    warning: Option<String>,
}

impl Source {
    /// Reads a file.
    pub fn read(path: &Path) -> Result<Arc<Self>, Problem> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                Problem::new(format!("cannot read {name}: {error}\ncheck the path"))
            })?;
        Self::from_bytes(name, &bytes)
    }

    /// Decodes UTF-8, UTF-16 or Windows-1252, with any line ends.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Result<Arc<Self>, Problem> {
        let name = name.into();
        if bytes.len() > MAX_BYTES {
            return Err(Problem::new(format!(
                "{name} is larger than 1 MiB\nchip, case and bench files are short TOML texts"
            )));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
        let text = encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .filter(|text| !text.contains('\0'))
            .ok_or_else(|| Problem::new(format!("{name} is not text\nsave it as UTF-8")))?;
        let warning = (encoding == WINDOWS_1252).then(|| {
            format!("{name} is not UTF-8 and was read as Windows-1252; if that is wrong, save it as UTF-8")
        });
        // A hidden end-of-file mark is what DOS editors append.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        Ok(Arc::new(Self { name, text, sha256: sha256(bytes), warning }))
    }

    /// The path, as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with `\n` line ends.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The hash of the bytes as they were saved.
    pub fn sha256(&self) -> &str {
        &self.sha256
    }

    /// What had to be guessed to read it.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

/// The encoding of a text with no byte-order mark. TOML starts with an ASCII character.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [0, 1..=127, ..] => UTF_16BE,
        [1..=127, 0, ..] => UTF_16LE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// The SHA-256 of some bytes, in hex.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}
