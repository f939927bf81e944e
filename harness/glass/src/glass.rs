//! A glass, and the ones that are shipped.

use std::path::Path;
use std::sync::Arc;

use lcdrig_spec::{Problem, Source, suggest};

use crate::layout::Layout;
use crate::{Rating, file};

const SHIPPED: [(&str, &str); 5] = [
    ("four-digit", include_str!("../glasses/four-digit.toml")),
    ("meter", include_str!("../glasses/meter.toml")),
    ("starburst", include_str!("../glasses/starburst.toml")),
    ("sixteen", include_str!("../glasses/sixteen.toml")),
    ("static", include_str!("../glasses/static.toml")),
];

/// A glass, as it is wired to a chip.
#[derive(Debug, Clone)]
pub struct Glass {
    name: String,
    title: String,
    rating: Rating,
    source: Arc<Source>,
    pub(crate) layout: Layout,
}

impl Glass {
    /// The glass file at a path, or else the shipped glass of that name.
    pub fn open(name: &str) -> Result<Self, Problem> {
        let path = Path::new(name);
        let shipped = SHIPPED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        match shipped {
            Some((name, text)) if !path.is_file() => Self::built_in(name, text),
            None if !path.exists() && !name.contains(['.', '/', '\\']) => {
                Err(Problem::new(format!(
                    "there is no glass `{name}`\n{} (`lcdrig list glasses` shows them all)",
                    suggest(name, SHIPPED.map(|(name, _)| name))
                )))
            }
            _ => Self::parse(Source::read(path)?),
        }
    }

    /// Reads the text of a glass file. `name` stands for the file in errors.
    pub fn from_toml(name: &str, text: &str) -> Result<Self, Problem> {
        Self::parse(Source::from_bytes(name, text.as_bytes())?)
    }

    /// Reads a glass file.
    pub fn parse(source: Arc<Source>) -> Result<Self, Problem> {
        let (title, rating, layout) = file::parse(&source)?;
        let name = Path::new(source.name()).file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self { name: name.into_owned(), title, rating, layout, source })
    }

    /// The glasses that are built in.
    pub fn shipped() -> Vec<Self> {
        let read =
            |(name, text)| Self::built_in(name, text).expect("a test reads each shipped glass");
        SHIPPED.into_iter().map(read).collect()
    }

    fn built_in(name: &str, text: &str) -> Result<Self, Problem> {
        Self::from_toml(&format!("built-in glasses/{name}.toml"), text)
    }

    /// Its file's name, without the ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// One line on what it is. It may be empty.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The drive that it is made for.
    pub fn rating(&self) -> Rating {
        self.rating
    }

    /// Its file.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// The COM and the SEG of each of its pixels, with its name. Empty for a rating with no table.
    pub fn pixels(&self) -> impl Iterator<Item = (u8, u8, &str)> + Clone {
        self.layout.names.iter().map(|(&(com, seg), name)| (com, seg, name.as_str()))
    }

    /// Whether it says what its pixels light.
    pub fn has_map(&self) -> bool {
        !self.layout.names.is_empty()
    }

    /// What a pixel lights, such as `2B`, if it is on the glass.
    pub fn name_of(&self, com: u8, seg: u8) -> Option<&str> {
        self.layout.names.get(&(com, seg)).map(String::as_str)
    }

    /// What its table has, in words: `4 digits, and the icons battery, °C`.
    pub fn contents(&self) -> String {
        let count = self.layout.rows.iter().map(Vec::len).sum::<usize>();
        let digits = if count == 1 { "1 digit".to_owned() } else { format!("{count} digits") };
        let icons: Vec<&str> = self.layout.icons.iter().map(|(name, _)| name.as_str()).collect();
        match icons[..] {
            [] if count == 0 => "no table".to_owned(),
            [] => digits,
            [only] => format!("{digits} and the icon {only}"),
            _ => format!("{digits} and the icons {}", icons.join(", ")),
        }
    }
}
