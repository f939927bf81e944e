//! The text of a file, however an editor saved it.

use std::fmt::Write as _;
use std::io::Read as _;
use std::path::Path;
use std::sync::Arc;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, WINDOWS_1253,
};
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

    /// Decodes UTF-8, UTF-16 or a legacy code page, with any line ends.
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
        let warning = (![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding)).then(|| {
            format!(
                "{name} is not UTF-8 and was read as {}; if that is wrong, save it as UTF-8",
                encoding.name()
            )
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
        _ => code_page(bytes),
    }
}

/// A short file has too little text for a sure guess, so the unit signs in its values decide first.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let signs = |encoding: &&'static Encoding| {
        let text: Vec<char> =
            encoding.decode_without_bom_handling_and_without_replacement(bytes)?.chars().collect();
        let is_sign = |three: &&[char]| {
            "µμΩ°±".contains(three[1]) && three[0].is_ascii() && three[2].is_ascii()
        };
        Some(text.windows(3).filter(is_sign).count())
    };
    // Of equals, the last wins.
    [BIG5, EUC_KR, SHIFT_JIS, GBK, WINDOWS_1253, WINDOWS_1252, guess]
        .into_iter()
        .max_by_key(signs)
        .unwrap_or(guess)
}

/// The SHA-256 of some bytes, in hex.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().fold(String::new(), |mut hex, byte| {
        let _ = write!(hex, "{byte:02x}");
        hex
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unit_signs_and_titles_survive_a_legacy_code_page() {
        let values = "max = \"18 μA\"\nimpedance = \"10 MΩ\"\ntemperature = \"25 ± 5 °C\"\n";
        for (encoding, title) in [
            (GBK, "液晶驱动芯片的工作电流测试"),
            (SHIFT_JIS, "液晶ドライバの表示と消費電流"),
            (EUC_KR, "액정 드라이버의 소비 전류"),
            (WINDOWS_1253, "Ρεύμα τροφοδοσίας της οθόνης"),
        ] {
            let text = format!("title = \"{title}\"\n{values}");
            let source = Source::from_bytes("x", &encoding.encode(&text).0).unwrap();
            assert_eq!(source.text(), text);
            assert!(source.warning().unwrap().contains(encoding.name()));
        }
    }
}
