//! The wording of every warning.

use super::{Analysis, Role, Warning};

impl Analysis {
    /// The warnings for people to read: one line of each kind, which names every pin that has it.
    pub fn warning_lines(&self) -> Vec<String> {
        let line = |(index, first): (usize, &Warning)| {
            let alike = |other: &&Warning| other.kind == first.kind;
            if self.warnings[..index].iter().any(|earlier| alike(&earlier)) {
                return None;
            }
            let others = self.warnings[index + 1..].iter().filter(alike);
            let pins: Vec<String> = others.filter_map(|one| Some(one.pin?.to_string())).collect();
            Some(match pins.is_empty() {
                true => first.detail.clone(),
                false => format!("{} The same goes for {}.", first.detail, pins.join(", ")),
            })
        };
        self.warnings.iter().enumerate().filter_map(line).collect()
    }
}

fn warn(kind: &'static str, pin: Option<Role>, detail: impl Into<String>) -> Warning {
    Warning { kind, pin, detail: detail.into() }
}

pub(super) fn no_samples(pin: Role) -> Warning {
    warn("no-samples", Some(pin), format!("{pin} has no usable samples, and was left out."))
}

pub(super) fn no_overlap(pin: Role) -> Warning {
    let detail = format!(
        "{pin} was not recorded for a whole frame together with the COMs, or too slowly, so it has \
         no pixels. Record all pins at once."
    );
    warn("no-overlap", Some(pin), detail)
}

pub(super) fn no_time_base(pin: Option<Role>) -> Warning {
    let detail = match pin {
        Some(pin) => format!("{pin} has no time base, and was taken to share the others'."),
        None => {
            "The capture has no time base, so it shows no frequency. State its sample rate.".into()
        }
    };
    warn("no-time-base", pin, detail)
}

pub(super) fn clipped(pin: Role) -> Warning {
    let detail = format!(
        "{pin} runs into the end of the instrument's range, so that level is not taken from it. \
         Choose more volts per division, or move the trace."
    );
    warn("clipped", Some(pin), detail)
}

pub(super) fn ac_coupled(pin: Role) -> Warning {
    let detail = format!(
        "{pin} swings about 0 V, so it shows neither levels nor DC. Set the channel to DC coupling."
    );
    warn("ac-coupled", Some(pin), detail)
}

pub(super) fn intermittent(pin: Role) -> Warning {
    let detail = format!(
        "{pin} drops out while the drive goes on. Check its probe; if that is sound, the pin is not."
    );
    warn("intermittent", Some(pin), detail)
}

pub(super) fn frozen() -> Warning {
    let detail = "The drive stops with the pins at different voltages, as when the oscillator \
                  stalls. That puts DC on the glass.";
    warn("frozen", None, detail)
}

pub(super) fn drifting(share: f64) -> Warning {
    let percent = 100.0 * share;
    let detail =
        format!("The frame frequency moves by {percent:.1} %. The figure given is its mean.");
    warn("drifting", None, detail)
}

pub(super) fn ladder_pulled() -> Warning {
    let detail = "The inner levels give way in some slots, as when two pins are joined. The levels \
                  are taken from the other slots. Look at the pins that are not regular.";
    warn("ladder-pulled", None, detail)
}

pub(super) fn coarse() -> Warning {
    let detail = "A phase has under five samples, too few to show whether a level has settled. \
                  Raise the sample rate.";
    warn("coarse", None, detail)
}

pub(super) fn too_coarse() -> Warning {
    let detail = "The samples are too far apart to follow the phases. Take five or more in each.";
    warn("too-coarse", None, detail)
}

pub(super) fn too_short() -> Warning {
    warn("too-short", None, "No frame is seen to repeat. Record two frames or more.")
}

pub(super) fn brief_activity(pin: Role) -> Warning {
    let detail = format!("{pin} leaves its level, but too briefly to show a frame.");
    warn("brief-activity", Some(pin), detail)
}

pub(super) fn no_com() -> Warning {
    let detail = "No regular COM was probed, and a SEG shows neither the frame frequency nor the \
                  duty. Probe a COM.";
    warn("no-com", None, detail)
}

pub(super) fn not_lcd() -> Warning {
    let detail = "The signal does not step through the levels of a multiplexed LCD drive. Check \
                  that the probes are on COM and SEG pins.";
    warn("not-lcd", None, detail)
}

pub(super) fn logic_only() -> Warning {
    let detail = "Logic channels show timing only. Use an oscilloscope for levels and pixels.";
    warn("logic-only", None, detail)
}

pub(super) fn square_wave(pin: Role) -> Warning {
    let detail = format!(
        "{pin} is a plain square wave, as a type B COM is at a middle threshold, but as a SEG or a \
         clock is too. Move the threshold near a rail to be sure of the frame frequency."
    );
    warn("square-wave", Some(pin), detail)
}
