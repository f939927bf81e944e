//! A capture's waveforms as an SVG file of their own.

use lcdrig_record::CaptureFile;
use lcdrig_signal::Capture;
use lcdrig_signal::lcd::Analysis;

use crate::{plot, render};

/// The frames that are plotted.
const FRAMES: f64 = 1.5;

/// The first COM and the first SEG of a capture whose channels are named like pins, and the voltage
/// between them, with the levels that an analysis has found.
pub fn waveform_svg(capture: &Capture, analysis: &Analysis) -> Result<String, String> {
    let file = CaptureFile {
        file: String::new(),
        sha256: String::new(),
        label: String::new(),
        levels: analysis.levels.iter().flatten().map(|level| level.value).collect(),
        view: analysis
            .frame_hz
            .filter(|_| analysis.dark.is_empty())
            .map(|rate| FRAMES / rate.value),
        context: None,
    };
    let figure =
        plot::waveforms(capture, &file, &[], analysis.bias).map_err(|why| why.to_string())?;
    Ok(render::svg_file(&figure.drawing, &figure.caption.title))
}
