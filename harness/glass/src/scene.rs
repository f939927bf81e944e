//! A display at one time: what it should show beside what it does.

use serde::{Deserialize, Serialize};

use crate::text_art::side_by_side;
use crate::{Drawing, Glass, Picture, Pixels};

/// The width of a page, in pixels.
const PAGE: f64 = 960.0;

/// What a display shows, on one kind of evidence.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct View {
    /// The pixels. All are dark while the display is off.
    pub pixels: Pixels,
    /// What they read, as [`crate::Reading::text`] has it. `None` if they are not placed on a glass.
    pub text: Option<String>,
    /// The icons that are lit.
    pub icons: Vec<String>,
    /// Such as `display off` or `blinking`. `None` for a steady display.
    pub state: Option<String>,
}

/// A display at one time.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scene {
    /// When it begins, in seconds.
    pub time: Option<f64>,
    /// The transfer that brought it about, counted from 0.
    pub transfer: Option<usize>,
    /// What the user says that it should read.
    pub meant: Option<View>,
    /// What the traffic gives on a chip that follows its datasheet.
    pub expected: Option<View>,
    /// What the pins show.
    pub seen: Option<View>,
    /// A rough contrast of a lit and of a dark segment, from 0 to 1, if the drive and the rating are known.
    pub contrast: Option<[f64; 2]>,
}

impl View {
    /// The `state` of a display that is switched off.
    pub const OFF: &str = "display off";

    /// Whether the display is switched off.
    pub fn is_off(&self) -> bool {
        self.state.as_deref() == Some(Self::OFF)
    }

    /// Reads some pixels on a glass, if there is one with a table.
    pub fn new(glass: Option<&Glass>, pixels: Pixels, state: Option<&str>) -> Self {
        let reading = glass.filter(|glass| glass.has_map()).map(|glass| glass.read(&pixels));
        Self {
            pixels,
            text: reading.as_ref().map(|reading| reading.text()),
            icons: reading.map_or(Vec::new(), |reading| reading.icons().to_vec()),
            state: state.map(str::to_owned),
        }
    }

    /// What it reads, on one line.
    pub fn words(&self) -> String {
        let reads = match &self.text {
            Some(text) => crate::reading::on_one_line(text, &self.icons),
            None => format!(
                "{} of {} pixels lit",
                self.pixels.lit().count(),
                self.pixels.iter().count()
            ),
        };
        self.state.as_ref().map_or(reads.clone(), |state| format!("{reads}, {state}"))
    }
}

impl Scene {
    /// The pixels on which the pins disagree with the traffic.
    pub fn wrong_pixels(&self) -> Vec<(u8, u8)> {
        let both = self.expected.as_ref().zip(self.seen.as_ref());
        both.map_or(Vec::new(), |(expected, seen)| {
            seen.pixels.differences(&expected.pixels).collect()
        })
    }

    /// Each view with its caption, and marked where it differs from the one before it.
    fn pictures<'a>(&'a self, glass: Option<&'a Glass>) -> Vec<(String, Picture<'a>)> {
        let views = [
            ("Meant", &self.meant),
            ("From the traffic", &self.expected),
            ("On the pins", &self.seen),
        ];
        let mut before: Option<&View> = None;
        let picture = |(name, view): (&str, &'a Option<View>)| {
            let view = view.as_ref()?;
            let mut picture = Picture::new(glass.filter(|_| view.text.is_some()), &view.pixels);
            // A font may draw a character in another way than ours does.
            let is_meant =
                |before: &&View| self.meant.as_ref() == Some(*before) && before.text == view.text;
            if let Some(before) = before.replace(view).filter(|before| !is_meant(before)) {
                picture = picture.against(&before.pixels);
            }
            Some((format!("{name}: {}", view.words()), picture))
        };
        views.into_iter().filter_map(picture).collect()
    }

    /// What each view reads, on one line.
    pub fn words(&self) -> String {
        self.pictures(None).into_iter().map(|(caption, _)| caption).collect::<Vec<_>>().join(". ")
    }

    /// Its views as lines of text.
    pub fn terminal(&self, glass: Option<&Glass>) -> String {
        let block = |(caption, picture): (String, Picture<'_>)| {
            format!("{caption}\n{}", picture.terminal())
        };
        side_by_side(&self.pictures(glass).into_iter().map(block).collect::<Vec<_>>())
    }

    /// Its views as shapes. The last is shaded by the contrast, if that is known and the display is on.
    pub fn drawing(&self, glass: Option<&Glass>) -> Drawing {
        let mut pictures = self.pictures(glass);
        let is_on =
            self.seen.as_ref().or(self.expected.as_ref()).is_some_and(|view| !view.is_off());
        if let Some(((_, last), [lit, dark])) =
            pictures.last_mut().zip(self.contrast.filter(|_| is_on))
        {
            *last = last.with_contrast(lit, dark);
        }
        let drawings =
            pictures.iter().map(|(caption, picture)| picture.drawing().captioned(caption));
        Drawing::in_rows(drawings, PAGE)
    }
}
