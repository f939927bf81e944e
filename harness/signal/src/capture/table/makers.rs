//! The few rules that hold for one maker's tables only.

use super::label::{Label, key};
use super::settings::Settings;
use crate::capture::quantity::Unit;
use crate::capture::{Error, ErrorKind, foreign};

/// Whose software wrote a table. Beyond the rules below, it only names the format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Maker(&'static str);

const SIGROK: Maker = Maker("sigrok");
const LECROY: Maker = Maker("lecroy");
const OWON: Maker = Maker("owon");
const RIGOL: Maker = Maker("rigol");
const TEKTRONIX: Maker = Maker("tektronix");

/// What a maker's header holds, once it is reduced to letters and digits.
const MARKS: &[(&str, Maker)] = &[
    ("libsigrok", SIGROK),
    ("lecroy", LECROY),
    ("digilentwaveforms", Maker("waveforms")),
    ("scopyversion", Maker("scopy")),
    ("voltageperadcvalue", OWON),
    ("startincrement", RIGOL),
    ("numberofdatapoints", RIGOL),
    ("tinc", RIGOL),
    ("timesch1v", RIGOL),
    ("xaxis", Maker("keysight")),
    ("xorg", Maker("keysight")),
    ("secondvalue", Maker("siglent")),
    ("softwareversion", Maker("siglent")),
    ("recordlength", TEKTRONIX),
    ("timeschannel0", Maker("saleae")),
];
/// How a maker's header begins, where that is all there is to go by.
const OPENINGS: &[(&str, Maker)] = &[
    ("xch", RIGOL),
    ("sourcech", Maker("siglent")),
    ("insc", Maker("rohde-schwarz")),
    ("timeschannel", Maker("saleae")),
    ("timechannela", Maker("picoscope")),
];

impl Maker {
    pub fn of(header: &[&[String]]) -> Option<Self> {
        let text: String = header.iter().copied().flatten().map(|cell| key(cell)).collect();
        let marked = MARKS.iter().find(|(mark, _)| text.contains(mark));
        marked
            .or(OPENINGS.iter().find(|(start, _)| text.starts_with(start)))
            .map(|&(_, maker)| maker)
    }

    pub fn format(maker: Option<Self>) -> String {
        maker.map_or("csv".to_owned(), |Self(name)| format!("{name}-csv"))
    }

    /// The channel names, where the settings give them and the headings may not.
    pub fn names(self, settings: &Settings) -> Option<Vec<String>> {
        let listed = match self {
            SIGROK => settings.values_like("channels")?,
            RIGOL => settings.values("channeldata")?,
            OWON => settings.values("channel")?,
            _ => return None,
        };
        let names = listed.iter().flat_map(|cell| cell.split(',')).map(str::trim);
        Some(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
    }

    /// The seconds per unit of a time column that does not say.
    pub fn time_unit(self, settings: &Settings) -> Option<f64> {
        match self {
            LECROY | TEKTRONIX | RIGOL => Some(1.0),
            // libsigrok adds the period to the time row by row, cut down to a whole number of the
            // longest of s, ms, us, ns and ps that fits in it.
            SIGROK => {
                let interval = settings.interval()?;
                let units = (0..5).map(|power| (interval * 1000f64.powi(power) + 1e-6).floor());
                units.into_iter().find(|&whole| whole >= 1.0).map(|whole| interval / whole)
            }
            _ => None,
        }
    }

    /// Whether [`Self::time_unit`] holds even against the column's heading.
    pub fn rounds_its_period(self) -> bool {
        self == SIGROK
    }

    /// Whether values without a unit are known to be volts.
    pub fn writes_volts(self) -> bool {
        matches!(self, LECROY | TEKTRONIX | RIGOL | SIGROK)
    }
}

/// The first of each three columns of settings that share their rows with the samples, as
/// Tektronix TDS scopes write them. A time and a value column follow each three.
pub(super) fn side_settings(first_row: &[String]) -> Vec<usize> {
    (0..first_row.len()).filter(|&column| key(&first_row[column]) == "recordlength").collect()
}

/// Refuses a table of something other than samples against time.
pub(super) fn refuse_other_tables(header: &[&[String]]) -> Result<(), Error> {
    let refuse = |what: &str, fix: &str| {
        Err(Error::new(ErrorKind::Unsupported, format!("this is {what}, not a waveform"), fix))
    };
    let decoded = ["starttime", "packetid", "analyzername", "decodedprotocolresult", "readwrite"];
    let Some(headings) = header.iter().rev().find(|row| row.iter().any(|cell| !cell.is_empty()))
    else {
        return Ok(());
    };
    if headings.len() > 2 && headings.iter().any(|cell| decoded.contains(&key(cell).as_str())) {
        return refuse("a protocol analyser's table of decoded data", foreign::SALEAE_RAW);
    }
    let labels: Vec<Label> = headings.iter().map(|cell| Label::parse(cell)).collect();
    let first = &labels[0];
    let spectral = matches!(first.unit.or(Unit::parse(&first.name)), Some(Unit::Hertz(_)))
        || (first.unit.is_none()
            && key(&first.name).starts_with("freq")
            && !key(&first.name).ends_with(char::is_numeric));
    if spectral && labels.len() > 1 && !labels.iter().any(Label::is_time) {
        let fix = "Export volts against time, from the oscilloscope's view";
        return refuse("a Bode plot or a spectrum, with values against frequency", fix);
    }
    if labels.iter().any(|label| label.unit == Some(Unit::Word)) {
        let fix = "Export again with one column for each channel";
        return refuse("a table with all channels packed into one number", fix);
    }
    Ok(())
}
