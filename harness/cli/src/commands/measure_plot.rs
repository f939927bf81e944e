//! The plots of `lcdrig measure`.

use std::path::Path;

use lcdrig_runner::write_atomically;
use lcdrig_signal::lcd::{Analysis, Assignment};
use lcdrig_signal::{Capture, Channel};

use crate::failure::Failure;

/// The most pins that the terminal shows.
const MOST_PINS: usize = 16;
/// The characters in one frame.
const WIDTH: usize = 64;
const HEIGHTS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// The settled level of each pin through one frame. Empty without a frame.
pub(super) fn in_terminal(analysis: &Analysis) -> String {
    let pins = || analysis.pins.iter().filter(|pin| !pin.phases.is_empty());
    let all = || pins().flat_map(|pin| pin.phases.iter().copied());
    let Some((low, high)) = all().reduce(f64::min).zip(all().reduce(f64::max)) else {
        return String::new();
    };
    let mut text =
        format!("\nOne frame, from {low:.1} V to {high:.1} V:\n").replace("-0.0 ", "0.0 ");
    for pin in pins().take(MOST_PINS) {
        let bar = |volts: &f64| {
            let height =
                ((volts - low) / (high - low) * (HEIGHTS.len() - 1) as f64).round() as usize;
            HEIGHTS[height.min(HEIGHTS.len() - 1)].to_string().repeat(WIDTH / pin.phases.len())
        };
        text += &format!(
            "{:6} {}\n",
            pin.role.to_string(),
            pin.phases.iter().map(bar).collect::<String>()
        );
    }
    match pins().count().saturating_sub(MOST_PINS) {
        0 => text,
        more => format!("{text}and {more} more pins\n"),
    }
}

/// Writes the samples of a COM, a SEG and the pixel between them as SVG.
pub(super) fn save(
    path: &Path,
    capture: &Capture,
    pins: &[Assignment],
    analysis: &Analysis,
) -> Result<(), Failure> {
    let named = |pin: &Assignment| Channel {
        name: pin.role.to_string(),
        trace: capture.channels[pin.channel].trace.clone(),
    };
    // The first COM and the first SEG are plotted, so a lit pixel's go first.
    let lit = analysis
        .pixels
        .iter()
        .find(|pixel| pixel.on)
        .map(|it| [format!("COM{}", it.com), format!("SEG{}", it.seg)]);
    let mut channels: Vec<Channel> =
        if pins.is_empty() { capture.channels.clone() } else { pins.iter().map(named).collect() };
    channels.sort_by_key(|channel| !lit.as_ref().is_some_and(|lit| lit.contains(&channel.name)));
    let svg = lcdrig_reports::waveform_svg(&Capture { channels, ..Capture::default() }, analysis);
    let svg = svg.map_err(|why| {
        Failure::input(format!("this capture cannot be plotted: {why}\nleave --plot out"))
    })?;
    write_atomically(path, svg.as_bytes()).map_err(Failure::output)
}
