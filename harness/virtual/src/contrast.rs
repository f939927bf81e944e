//! Whether the settings would make the glass dim, or make it ghost.

use lcdrig_glass::{Glass, ideal_rms};
use lcdrig_spec::settings::Display;

use crate::Settings;

/// Below this many volts, the ladder has no supply at all.
const NO_SUPPLY: f64 = 0.1;
/// A voltage that is meant to equal a threshold may pass it by this many volts.
const ROUNDING: f64 = 1e-3;

/// A sentence on what is wrong with the voltages on the glass, if the display is on.
pub(crate) fn hazard(settings: Settings, glass: Option<&Glass>) -> Option<String> {
    let Settings { display: Display::On, duty, bias, vlcd, .. } = settings else { return None };
    if vlcd < NO_SUPPLY {
        return Some("The display is blank, because VLCD comes from the VLCD pin, and this board does not feed that pin. Change the voltage setting, or the pin's wiring.".to_owned());
    }
    let thresholds = glass?.rating().thresholds(duty, bias)?;
    let [on, off] = [true, false].map(|lit| vlcd * ideal_rms(duty, bias, lit));
    let (least, most) = (thresholds.least_on.0, thresholds.most_off.0);
    let dim = (on < least - ROUNDING).then(|| {
        format!("The display would be dim: a lit segment has {on:.2} V RMS, and the glass needs {least:.2} V.")
    });
    let ghosts = (off > most + ROUNDING).then(|| {
        format!("The display would ghost: a dark segment has {off:.2} V RMS, and the glass allows {most:.2} V.")
    });
    dim.or(ghosts).map(|sentence| format!("{sentence} Check VLCD, the duty and the bias."))
}
