//! Finds a glyph for each character, and embeds the glyphs that were used.
//!
//! DejaVu Sans Condensed is built in. What it lacks comes from another font if there is one, and
//! else, for Chinese, from the standard font that a PDF reader supplies.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Name, Pdf, Rect, Ref, Str};
use subsetter::GlyphRemapper;
use ttf_parser::{Face, Permissions, Tag, name_id};

use super::deflate::deflated;
use super::system;

/// Where a PDF gets the characters that its built-in font lacks, such as Chinese ones.
#[derive(Debug, Clone, Default)]
pub enum Font {
    /// From a font of this machine, if it has one for them.
    #[default]
    System,
    /// From the reader's standard Chinese font, which is not embedded.
    Reader,
    /// From these bytes of a TrueType or OpenType file.
    File(Vec<u8>),
}

impl Font {
    /// Reads a font file, and sees that it can be embedded.
    pub fn read(path: &Path) -> Result<Self, String> {
        read_embeddable(path).map(Self::File).map_err(|error| error.to_string())
    }
}

/// Why a font cannot go into a PDF. The second line of the text is the fix.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FontError {
    #[error("cannot read {}: {error}\ncheck the path", path.display())]
    Unreadable { path: PathBuf, error: io::Error },
    #[error("cannot use the font {}: {error}\nname a .ttf, .otf or .ttc file that allows embedding", path.display())]
    Unusable { path: PathBuf, error: SubsetError },
    #[error("cannot embed a font: {0}\nname another with --font, or use --font none")]
    NotEmbedded(SubsetError),
}

/// Why some glyphs cannot be taken out of a font.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SubsetError {
    #[error(transparent)]
    Parse(#[from] ttf_parser::FaceParsingError),
    #[error("its licence forbids embedding a subset")]
    Forbidden,
    #[error(transparent)]
    Subset(#[from] subsetter::Error),
}

fn read_embeddable(path: &Path) -> Result<Vec<u8>, FontError> {
    let bytes = std::fs::read(path)
        .map_err(|error| FontError::Unreadable { path: path.to_owned(), error })?;
    embeddable(&bytes).map_err(|error| FontError::Unusable { path: path.to_owned(), error })?;
    Ok(bytes)
}

fn embeddable(bytes: &[u8]) -> Result<(), SubsetError> {
    let forbidden = Face::parse(bytes, 0)?.tables().os2.is_some_and(|table| {
        table.permissions() == Some(Permissions::Restricted) || !table.is_subsetting_allowed()
    });
    if forbidden {
        return Err(SubsetError::Forbidden);
    }
    subsetter::subset(bytes, 0, &GlyphRemapper::new())?;
    Ok(())
}

/// The font of a glyph that the reader supplies.
pub(super) const STANDARD: usize = usize::MAX;

#[derive(Debug, Clone, Copy)]
pub(super) struct Glyph {
    pub font: usize,
    pub code: u16,
    /// In ems.
    pub width: f32,
    /// Whether any reader can tell the character from the glyph.
    pub faithful: bool,
}

struct Embedded {
    bytes: Cow<'static, [u8]>,
    subset: GlyphRemapper,
    /// The character and the width of each glyph of the subset.
    used: BTreeMap<u16, (char, f32)>,
}

pub(super) struct Fonts {
    /// Regular, bold, and then the others.
    embedded: Vec<Embedded>,
    /// The system's fonts that are not yet open. `None` until one is needed.
    unopened: Option<Vec<PathBuf>>,
    glyphs: HashMap<(char, bool), Glyph>,
}

impl Embedded {
    fn new(bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { bytes: bytes.into(), subset: GlyphRemapper::new(), used: BTreeMap::new() }
    }

    fn take(&mut self, font: usize, c: char) -> Option<Glyph> {
        let face = Face::parse(&self.bytes, 0).ok()?;
        let id = face.glyph_index(c).filter(|id| id.0 != 0)?;
        let width = f32::from(face.glyph_hor_advance(id)?) / f32::from(face.units_per_em());
        let code = self.subset.remap(id.0);
        let faithful = self.used.entry(code).or_insert((c, width)).0 == c;
        Some(Glyph { font, code, width, faithful })
    }

    fn write(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Ref, SubsetError> {
        const IDENTITY: SystemInfo<'_> =
            SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
        let face = Face::parse(&self.bytes, 0)?;
        let subset = subsetter::subset(&self.bytes, 0, &self.subset)?;
        let is_cff = face.raw_face().table(Tag::from_bytes(b"CFF ")).is_some();
        let [font, cid, descriptor, file, cmap] = [(); 5].map(|()| next.bump());

        // A subset's name starts with six capitals that set it apart from other subsets.
        let mut hasher = DefaultHasher::new();
        subset.hash(&mut hasher);
        let tag = hasher.finish().to_le_bytes().map(|byte| b'A' + byte % 26);
        let own = (face.names().into_iter())
            .filter(|name| name.name_id == name_id::POST_SCRIPT_NAME)
            .find_map(|name| name.to_string());
        let name = [&tag[..6], b"+", own.as_deref().unwrap_or("Font").as_bytes()].concat();
        let name = Name(&name);

        pdf.type0_font(font)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(cid)
            .to_unicode(cmap);
        let mut writer = pdf.cid_font(cid);
        writer.subtype(if is_cff { CidFontType::Type0 } else { CidFontType::Type2 });
        writer.base_font(name).system_info(IDENTITY).font_descriptor(descriptor);
        if !is_cff {
            writer.cid_to_gid_map_predefined(Name(b"Identity"));
        }
        writer.widths().consecutive(1, self.used.values().map(|(_, width)| width * 1000.0));
        drop(writer);

        let scaled = |units: i16| f32::from(units) * 1000.0 / f32::from(face.units_per_em());
        let bounds = face.global_bounding_box();
        let mut writer = pdf.font_descriptor(descriptor);
        writer
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(
                scaled(bounds.x_min),
                scaled(bounds.y_min),
                scaled(bounds.x_max),
                scaled(bounds.y_max),
            ))
            .italic_angle(0.0)
            .ascent(scaled(face.ascender()))
            .descent(scaled(face.descender()))
            .cap_height(scaled(face.capital_height().unwrap_or(face.ascender())))
            .stem_v(80.0);
        if is_cff {
            writer.font_file3(file)
        } else {
            writer.font_file2(file)
        };
        drop(writer);

        let packed = deflated(&subset);
        let mut stream = pdf.stream(file, &packed);
        stream.filter(Filter::FlateDecode);
        match is_cff {
            true => stream.pair(Name(b"Subtype"), Name(b"OpenType")),
            false => stream.pair(Name(b"Length1"), subset.len() as i32),
        };
        drop(stream);

        let mut characters = UnicodeCmap::new(Name(b"Text"), IDENTITY);
        self.used.iter().for_each(|(code, (c, _))| characters.pair(*code, *c));
        pdf.cmap(cmap, &characters.finish());
        Ok(font)
    }
}

/// Song, from the Adobe-GB1 collection, addressed by Unicode.
fn write_standard(pdf: &mut Pdf, next: &mut Ref) -> Ref {
    const NAME: Name<'_> = Name(b"STSong-Light");
    let [font, cid, descriptor] = [(); 3].map(|()| next.bump());
    pdf.type0_font(font)
        .base_font(NAME)
        .encoding_predefined(Name(b"UniGB-UCS2-H"))
        .descendant_font(cid);
    pdf.cid_font(cid)
        .subtype(CidFontType::Type0)
        .base_font(NAME)
        .system_info(SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"GB1"), supplement: 4 })
        .font_descriptor(descriptor)
        .default_width(1000.0);
    pdf.font_descriptor(descriptor)
        .name(NAME)
        .flags(FontFlags::SYMBOLIC | FontFlags::SERIF)
        .bbox(Rect::new(0.0, -200.0, 1000.0, 900.0))
        .italic_angle(0.0)
        .ascent(880.0)
        .descent(-120.0)
        .cap_height(880.0)
        .stem_v(80.0);
    font
}

impl Fonts {
    pub fn new(other: &Font) -> Self {
        let built_in = [dejavu::sans_condensed::regular(), dejavu::sans_condensed::bold()];
        let mut embedded = Vec::from(built_in.map(Embedded::new));
        if let Font::File(bytes) = other {
            embedded.push(Embedded::new(bytes.clone()));
        }
        let unopened = (!matches!(other, Font::System)).then(Vec::new);
        Self { embedded, unopened, glyphs: HashMap::new() }
    }

    fn search(&mut self, c: char, bold: bool) -> Option<Glyph> {
        let mut order = [usize::from(bold), 0].into_iter().chain(2..self.embedded.len());
        if let Some(glyph) = order.find_map(|font| self.embedded[font].take(font, c)) {
            return Some(glyph);
        }
        let path = self.unopened.get_or_insert_with(system::fonts).pop()?;
        if let Ok(Font::File(bytes)) = Font::read(&path) {
            self.embedded.push(Embedded::new(bytes));
        }
        self.search(c, bold)
    }

    pub fn glyph(&mut self, c: char, bold: bool) -> Glyph {
        if let Some(glyph) = self.glyphs.get(&(c, bold)) {
            return *glyph;
        }
        let glyph = self.search(c, bold).unwrap_or_else(|| match c {
            '\u{3000}'..='\u{9FFF}' | '\u{FF01}'..='\u{FF5E}' => {
                Glyph { font: STANDARD, code: c as u16, width: 1.0, faithful: false }
            }
            _ => {
                let blank = Glyph { font: 0, code: 0, width: 0.0, faithful: false };
                Glyph {
                    faithful: false,
                    ..self.search(char::REPLACEMENT_CHARACTER, bold).unwrap_or(blank)
                }
            }
        });
        self.glyphs.insert((c, bold), glyph);
        glyph
    }

    /// In ems.
    pub fn width(&mut self, words: &str, bold: bool) -> f32 {
        words.chars().map(|c| self.glyph(c, bold).width).sum()
    }

    /// The name by which pages refer to a font.
    pub fn name(font: usize) -> String {
        if font == STANDARD { "Song".to_owned() } else { format!("F{font}") }
    }

    /// Writes the fonts that were used, and returns each with its name.
    pub fn write(&self, pdf: &mut Pdf, next: &mut Ref) -> Result<Vec<(String, Ref)>, FontError> {
        let mut written = Vec::new();
        for (index, font) in
            self.embedded.iter().enumerate().filter(|(_, font)| !font.used.is_empty())
        {
            let font = font.write(pdf, next).map_err(FontError::NotEmbedded)?;
            written.push((Self::name(index), font));
        }
        if self.glyphs.values().any(|glyph| glyph.font == STANDARD) {
            written.push((Self::name(STANDARD), write_standard(pdf, next)));
        }
        Ok(written)
    }
}
