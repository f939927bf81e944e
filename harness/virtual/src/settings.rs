//! What the chip has been set to.

use std::fmt;

use lcdrig_sim::Drive;
use lcdrig_spec::quantity::Hertz;
use lcdrig_spec::settings::Display;

/// The settings that the simulated part holds. A command that it missed is not among them.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Whether the display is on, off or in standby. A chip with no supply counts as in standby.
    pub display: Display,
    /// The number of COMs: 4 for 1/4 duty, and 1 for static drive.
    pub duty: u8,
    /// The number of steps of the bias ladder: 3 for 1/3 bias.
    pub bias: u8,
    /// The typical frame frequency of the setting, in hertz.
    pub frame_hz: f64,
    /// The typical blink rate in hertz, if the display blinks.
    pub blink_hz: Option<f64>,
    /// The volts across the bias ladder.
    pub vlcd: f64,
}

impl Settings {
    pub(crate) fn of(drive: &Drive) -> Self {
        let display = match (drive.oscillator, drive.display) {
            (false, _) => Display::Standby,
            (true, false) => Display::Off,
            (true, true) => Display::On,
        };
        let Drive { coms: duty, bias, frame_hz, blink_hz, vlcd, .. } = *drive;
        Self { display, duty, bias, frame_hz, blink_hz, vlcd }
    }
}

/// `display on, 1/4 duty, 1/3 bias, frame 80 Hz, blink off, VLCD 3.30 V`.
impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { display, duty, bias, frame_hz, blink_hz, vlcd } = *self;
        let mode = match duty {
            1 => "static drive".to_owned(),
            _ => format!("1/{duty} duty, 1/{bias} bias"),
        };
        let blink = blink_hz.map_or("off".to_owned(), |hertz| Hertz(hertz).to_string());
        write!(
            f,
            "display {display}, {mode}, frame {}, blink {blink}, VLCD {vlcd:.2} V",
            Hertz(frame_hz)
        )
    }
}
