//! The words of a profile's `features` and of a case's `applies`.

use std::fmt;
use std::str::FromStr;

use super::{Chip, Feature};
use crate::suggest;

keywords! {
    /// Something that sets a chip apart, besides its [`Feature`]s. All but the first two follow
    /// from the command set.
    #[non_exhaustive]
    Property, "feature" {
        /// The commands of the PCF8576; with sub-addresses and RAM banks.
        Pcf8576 = "pcf8576-commands",
        /// The commands of the BU9792; with a software reset, and a ladder that hangs from VDD.
        Bu9792 = "bu9792-commands",
        /// RAM can be read back over the bus.
        Readable = "readable",
        /// The chip answers no read, so RAM shows only on the pins.
        WriteOnly = "write-only",
        /// Bit 7 of a command says whether another command follows.
        ContinuationBit = "continuation-bit",
        /// A command makes the display blink.
        Blinking = "blinking",
        /// A write goes on at address 0 after the last address.
        WrappingPointer = "wrapping-pointer",
    }
}

/// A feature or a property. Files do not tell the two apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    /// A feature.
    Feature(Feature),
    /// A property.
    Property(Property),
}

impl Tag {
    fn all() -> impl Iterator<Item = Self> + Clone {
        let features = Feature::ALL.iter().copied().map(Self::Feature);
        features.chain(Property::ALL.iter().copied().map(Self::Property))
    }

    /// The word that stands for it in files and output.
    pub const fn word(self) -> &'static str {
        match self {
            Self::Feature(feature) => feature.word(),
            Self::Property(property) => property.word(),
        }
    }

    pub(crate) fn feature(&self) -> Option<Feature> {
        if let Self::Feature(feature) = *self { Some(feature) } else { None }
    }

    pub(crate) fn property(&self) -> Option<Property> {
        if let Self::Property(property) = *self { Some(property) } else { None }
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.word())
    }
}

impl FromStr for Tag {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::all().find(|tag| tag.word().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            format!("unknown feature `{text}`\n{}", suggest(text, Self::all().map(Self::word)))
        })
    }
}

impl serde::Serialize for Tag {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.word())
    }
}

from_text!(Tag, crate::schema::words(Tag::all().map(Tag::word)));

impl Chip {
    /// Whether it has a property.
    pub fn is(&self, property: Property) -> bool {
        let set = self.command_set();
        set.tag == Tag::Property(property) || set.properties.contains(&property)
    }

    /// Whether it has a feature or a property.
    pub fn is_tagged(&self, tag: Tag) -> bool {
        match tag {
            Tag::Feature(feature) => self.has(feature),
            Tag::Property(property) => self.is(property),
        }
    }

    /// Its features, and then its properties.
    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        Tag::all().filter(|tag| self.is_tagged(*tag))
    }
}
