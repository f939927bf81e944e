//! The pictures that the traffic and the pins give, over time.

use lcdrig_glass::{Pixels, Scene, View};
use lcdrig_signal::lcd::{GapKind, State};
use lcdrig_spec::Pin;
use lcdrig_spec::registers::{Display, Settings};

use super::Viewer;
use crate::family::{ExpectedState, active_pins};
use crate::judge::frames::Located;
use crate::modes::check::excerpt::span;

const OFF: &str = View::OFF;

/// The pixels that a chip drives, as far as they are known.
pub(super) fn commanded(state: &ExpectedState<'_>) -> Pixels {
    crossings(&active_pins(state.chip, state.duty(), &state.settings), |com, seg| {
        state.pixel(com, seg)
    })
}

/// The pixel of each COM and each SEG among some pins, where `lit` knows its state.
fn crossings(pins: &[Pin], lit: impl Fn(u8, u8) -> Option<bool>) -> Pixels {
    let pairs = pins.iter().flat_map(|com| pins.iter().map(move |seg| (*com, *seg)));
    let pixel = |pair| match pair {
        (Pin::Com(com), Pin::Seg(seg)) => Some((com, seg, lit(com, seg)?)),
        _ => None,
    };
    pairs.filter_map(pixel).collect()
}

fn blank(pixels: &Pixels) -> Pixels {
    pixels.iter().map(|(com, seg, _)| (com, seg, false)).collect()
}

/// Whether a later view only adds pixels that were not known yet.
fn completes(later: &Option<View>, earlier: &Option<View>) -> bool {
    let Some(earlier) = earlier else { return true };
    later.as_ref().is_some_and(|later| {
        later.state == earlier.state
            && earlier.pixels.iter().all(|(com, seg, lit)| later.pixels.get(com, seg) == Some(lit))
    })
}

impl Viewer<'_> {
    /// What a chip that follows its datasheet shows in a state; `None` if no pixel is known.
    pub(super) fn expected(&self, state: &ExpectedState<'_>, settings: Settings) -> Option<View> {
        let pixels = commanded(state);
        let blink = settings.blink.and_then(|code| self.chip.blink_rate(code));
        let (pixels, state) = match settings.display {
            _ if pixels.is_empty() => return None,
            Some(Display::Off | Display::Standby) => (blank(&pixels), Some(OFF.to_owned())),
            _ => (pixels, blink.map(|rate| format!("blinking at {rate}"))),
        };
        Some(View::new(self.viewing.mapped(), pixels, state.as_deref()))
    }

    fn seen(&self, pixels: Pixels, state: Option<&str>) -> View {
        View::new(self.viewing.mapped().filter(|_| self.numbered), pixels, state)
    }

    /// The time and the pixels of each frame that holds one picture, and of each time with no drive.
    fn sights(&self) -> Vec<([f64; 2], View)> {
        let Some(analysed) = self.analysed else { return Vec::new() };
        if analysed.analysis.state == State::Off {
            let dark =
                crossings(&analysed.outputs().map(|(pin, _)| pin).collect::<Vec<_>>(), |_, _| {
                    Some(false)
                });
            let whole = analysed.pins.first().and_then(|(_, trace)| span(trace));
            return Vec::from_iter(
                whole.filter(|_| !dark.is_empty()).map(|whole| (whole, self.seen(dark, Some(OFF)))),
            );
        }
        let blinks = analysed.analysis.state == State::Blinking;
        let state = blinks.then_some("blinking");
        let sight = |frame: Located<'_>| {
            let pixels = &frame.settled().pixels;
            let whole: Pixels = pixels.iter().map(|it| (it.com, it.seg, it.on[0])).collect();
            // A part may blink by turning its pixels off.
            let is_clear = !pixels.is_empty() && pixels.iter().all(|pixel| !pixel.changing);
            (is_clear && !(blinks && whole.lit().next().is_none()))
                .then(|| (frame.frame.span, self.seen(whole, state)))
        };
        let mut sights: Vec<_> = analysed.frames().filter_map(sight).collect();
        if let Some(dark) = sights.first().map(|(_, view)| blank(&view.pixels)).filter(|_| !blinks)
        {
            let rests = analysed.gaps.iter().filter(|gap| gap.kind == GapKind::Dark);
            sights.extend(rests.map(|gap| (gap.span, self.seen(dark.clone(), Some(OFF)))));
            sights.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        }
        sights
    }

    /// Every picture that stands for long enough to be seen, in order of time.
    pub(super) fn scenes(&self) -> Vec<Scene> {
        self.scenes_where(|_| true)
    }

    /// `wanted` picks the times of the traffic's pictures.
    fn scenes_where(&self, wanted: impl Fn([f64; 2]) -> bool) -> Vec<Scene> {
        let mut scenes: Vec<Scene> = Vec::new();
        let mut add = |time: Option<f64>, transfer, expected, seen| {
            let mut scene = Scene::default();
            (scene.time, scene.transfer, scene.expected, scene.seen) =
                (time, transfer, expected, seen);
            match scenes.last_mut() {
                _ if scene.expected.is_none() && scene.seen.is_none() => {}
                Some(last) if (&last.expected, &last.seen) == (&scene.expected, &scene.seen) => {}
                Some(last)
                    if completes(&scene.expected, &last.expected)
                        && completes(&scene.seen, &last.seen) =>
                {
                    *last = scene;
                }
                _ => scenes.push(scene),
            }
        };
        let sights = self.sights();
        match &self.intended {
            // Pins whose numbers are only labels cannot be set against RAM.
            Some(intended) if self.numbered || sights.is_empty() => {
                let held = intended.in_force.held(|epoch| (epoch.writes, epoch.expected.settings));
                for held in held.iter().filter(|held| wanted(held.span)) {
                    let (expected, [from, to]) = (
                        self.expected(&held.since.expected, intended.settings(held.since)),
                        held.span,
                    );
                    let began =
                        Some(held.since.from).filter(|from| intended.timed && from.is_finite());
                    let is_due = |(span, view): &&([f64; 2], View)| match view.state.as_deref() {
                        // An oscillator may take some frames to start.
                        Some(OFF) => span[1] > intended.in_force.started(held.since),
                        _ => from <= span[0] && span[1] <= to,
                    };
                    let first = sights.partition_point(|(span, _)| span[1] <= from);
                    let mut own =
                        sights[first..].iter().take_while(|(span, _)| span[0] < to).filter(is_due);
                    let earliest = own.next().map(|(_, view)| view.clone());
                    add(began, held.since.transfer, expected.clone(), earliest);
                    own.for_each(|(span, view)| {
                        add(Some(span[0]), None, expected.clone(), Some(view.clone()))
                    });
                }
            }
            _ => sights
                .into_iter()
                .for_each(|(span, view)| add(Some(span[0]), None, None, Some(view))),
        }
        // Every display is off until it has been set up.
        let is_off =
            |scene: &Scene| [&scene.expected, &scene.seen].into_iter().flatten().all(View::is_off);
        let first = scenes
            .iter()
            .position(|scene| !is_off(scene))
            .unwrap_or(scenes.len().saturating_sub(1));
        scenes.split_off(first)
    }

    /// The first picture in which the pins differ from the traffic, and the last picture. That is the
    /// last on the pins, if any is.
    pub(super) fn telling_scenes(&self) -> (Option<Scene>, Option<Scene>) {
        // A long recording of the bus has too many pictures to make them all.
        let frames = self.analysed.into_iter().flat_map(|analysed| &analysed.stretches);
        let probed = frames.map(|stretch| stretch.span).reduce(|first, last| [first[0], last[1]]);
        let is_probed =
            |span: [f64; 2]| probed.is_some_and(|it| span[0] < it[1] && it[0] < span[1]);
        let mut scenes = self.scenes_where(|span| span[1].is_infinite() || is_probed(span));
        let wrong = scenes.iter().find(|scene| !scene.wrong_pixels().is_empty()).cloned();
        let last = scenes.iter().rposition(|scene| scene.seen.is_some());
        (wrong, last.map(|at| scenes.swap_remove(at)).or_else(|| scenes.pop()))
    }
}
