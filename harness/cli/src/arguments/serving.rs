//! The arguments of `lcdrig serve`.

use clap::Args;
use lcdrig_spec::quantity::{Hertz, Ohms, Seconds, Volts};
use lcdrig_virtual::VlcdWiring;

use super::values::{loosely, positive};

#[derive(Debug, Args)]
pub(crate) struct Serve {
    /// The chip
    #[arg(long, value_name = "NAME|FILE")]
    pub chip: String,
    /// The glass, from which `text` and `icons` are read
    #[arg(long, value_name = "NAME|FILE")]
    pub glass: Option<String>,
    /// The supply [default: 3.3 V]
    #[arg(long, value_name = "VOLTS", value_parser = positive::<Volts>)]
    pub vdd: Option<Volts>,
    /// What is connected to the VLCD pin: open, vdd, a supply such as 4.5V, or a resistor to VDD such as 200kohm
    #[arg(long, value_name = "WIRING", value_parser = wiring)]
    pub vlcd: Option<VlcdWiring>,
    /// The clock rate at which lines of traffic are played [default: 100 kHz]
    #[arg(long, value_name = "HERTZ", value_parser = positive::<Hertz>)]
    pub rate: Option<Hertz>,
    /// The time that each `scl` or `sda` request takes [default: 50 ns]
    #[arg(long, value_name = "TIME", value_parser = positive::<Seconds>)]
    pub pin_time: Option<Seconds>,
    /// Picks a part from within the datasheet's spread, and what its RAM holds at power-on
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Damages the part, such as swap=SEG4,SEG5; `lcdrig list faults` shows them all
    #[arg(long)]
    pub fault: Vec<String>,
}

fn wiring(text: &str) -> Result<VlcdWiring, String> {
    /// No chip takes this many volts, and no useful resistor has fewer ohms.
    const LEAST_OHMS: f64 = 100.0;
    let volts = loosely::<Volts>(text).ok().filter(|volts| volts.0 < LEAST_OHMS);
    match (text.trim().to_lowercase().as_str(), volts, positive::<Ohms>(text)) {
        ("open", ..) => Ok(VlcdWiring::Open),
        ("vdd", ..) => Ok(VlcdWiring::Vdd),
        (_, Some(volts), _) => Ok(VlcdWiring::Supply(volts.0)),
        (_, _, Ok(ohms)) => Ok(VlcdWiring::Resistor(ohms.0)),
        _ => {
            Err("give open, vdd, a voltage such as 4.5V, or a resistor such as 200kohm".to_owned())
        }
    }
}
