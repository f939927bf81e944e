//! `lcdrig drive --make-glass`: lights each pixel, asks what it is, and writes a glass file.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use lcdrig_glass::{Glass, Rating, file_text};
use lcdrig_runner::drive::Move;
use lcdrig_runner::write_atomically;

use crate::failure::Failure;
use crate::terminal;

/// How long a read waits, before the bench gets its turn to notice Ctrl-C.
const GLANCE: Duration = Duration::from_millis(100);
/// A part is not left on for longer with nobody there.
const PATIENCE: Duration = Duration::from_secs(600);

const HELP: &str = "One pixel is lit at a time. Type what lights up, and press Enter:
  2B       segment B of digit 2. Count the digits from the left, from 1
  2P, 2COL the point or the colon on the right of digit 2
  battery  any other word names an icon
Press Enter alone if nothing lights. Type `next` to skip the rest of a SEG, `back` to go back, or `done`.
A is the top, and B to F go clockwise. G is the middle. The manual has the letters of a starburst.";

/// The answers so far, and where further ones come from.
pub(super) struct Mapper {
    lines: Receiver<String>,
    names: BTreeMap<(u8, u8), String>,
    /// When the present question was asked.
    asked: Option<Instant>,
}

impl Mapper {
    /// Refuses to write over a file, or into a folder that is missing, before anyone has typed.
    pub fn new(path: &Path) -> Result<Self, Failure> {
        let folder =
            path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        if path.exists() || !folder.is_dir() {
            let why = if path.exists() { "exists already" } else { "is in no folder that exists" };
            return Err(Failure::input(format!(
                "{} {why}\ngive --make-glass another path",
                path.display()
            )));
        }
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        terminal::tell(HELP);
        Ok(Self { lines, names: BTreeMap::new(), asked: None })
    }

    /// Asks what the pixel with this index lights.
    pub fn ask(&mut self, pixels: &[(u8, u8)], index: usize) -> Move {
        let (com, seg) = pixels[index];
        let asked = *self.asked.get_or_insert_with(|| {
            terminal::tell(&format!("COM{com}, SEG{seg} ({} of {}):", index + 1, pixels.len()));
            Instant::now()
        });
        let line = match self.lines.recv_timeout(GLANCE) {
            Ok(line) => line,
            Err(RecvTimeoutError::Timeout) if asked.elapsed() < PATIENCE => return Move::Stay,
            Err(_) => return Move::To(pixels.len()),
        };
        self.asked = None;
        let name = line.trim_start_matches('\u{feff}').trim();
        let twin = self
            .names
            .iter()
            .find(|(pixel, known)| **pixel != (com, seg) && known.eq_ignore_ascii_case(name));
        match (name.to_lowercase().as_str(), twin) {
            ("done", _) => Move::To(pixels.len()),
            ("back", _) => Move::To(index.saturating_sub(1)),
            ("next", _) => Move::To(pixels.partition_point(|pixel| pixel.1 <= seg)),
            (_, Some(((com, seg), _))) => {
                terminal::warn(&format!(
                    "COM{com}, SEG{seg} is `{name}` already. Look again, or go `back`."
                ));
                Move::Stay
            }
            ("" | "-", _) => {
                self.names.remove(&(com, seg));
                Move::To(index + 1)
            }
            _ => {
                self.names.insert((com, seg), name.to_owned());
                Move::To(index + 1)
            }
        }
    }

    /// Writes the answers, even if they do not make a sound glass yet.
    pub fn save(&self, rating: &Rating, path: &Path) -> Result<(), Failure> {
        if self.names.is_empty() {
            return Err(Failure::input(
                "no pixel was named, so no file was written\nif nothing lit up, check --vdd, --duty and --bias",
            ));
        }
        let text = file_text(rating, &self.names);
        write_atomically(path, text.as_bytes()).map_err(Failure::output)?;
        terminal::print(&format!("glass: {}\n", path.display()))?;
        let glass = Glass::from_toml(&path.display().to_string(), &text)?;
        terminal::print(&format!("It has {}.\n", glass.contents()))
    }
}
