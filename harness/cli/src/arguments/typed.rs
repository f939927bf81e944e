//! Takes a command line as people type it, and names the next command where it cannot.

use std::ffi::OsString;
use std::path::Path;

use clap::error::{ContextKind, ErrorKind};
use lcdrig_spec::Pin;

/// Turns `--map A=B,C=D` into a `--map` for each pin.
///
/// clap would split at every comma, and a channel's name may hold one.
pub(crate) fn as_meant(words: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let (mut meant, mut words) = (Vec::new(), words.into_iter().peekable());
    while let Some(word) = words.next() {
        let list = match word.to_str() {
            Some("--map") => {
                words.next_if(|list| list.to_str().is_some_and(|list| list.contains(',')))
            }
            other => other.and_then(|word| word.strip_prefix("--map=")).map(OsString::from),
        };
        let Some(list) = list else {
            meant.push(word);
            continue;
        };
        for (index, piece) in list.to_string_lossy().split(',').enumerate() {
            let names_a_pin =
                piece.split_once('=').is_some_and(|(pin, _)| pin.trim().parse::<Pin>().is_ok());
            match meant.last_mut().filter(|_| index > 0 && !names_a_pin) {
                Some(last) => last.push(format!(",{piece}")),
                None => meant.push(format!("--map={}", piece.trim_start()).into()),
            }
        }
    }
    meant
}

/// The command that helps with a mistake, where clap's message names none.
pub(crate) fn tip(error: &clap::Error) -> Option<String> {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (missing, word) =
        (context(ContextKind::InvalidArg), context(ContextKind::InvalidSubcommand));
    Some(match error.kind() {
        ErrorKind::InvalidSubcommand if Path::new(&word).is_file() => {
            format!(
                "`lcdrig inspect {word}` says what a capture holds, and `lcdrig check` judges it"
            )
        }
        ErrorKind::InvalidSubcommand if Path::new(&word).is_dir() => {
            format!("`lcdrig report {word}` writes the reports of a run or a lot")
        }
        ErrorKind::MissingRequiredArgument if missing.contains("--chip <") => {
            "`lcdrig list chips` shows the chips' names".to_owned()
        }
        ErrorKind::MissingRequiredArgument if missing.contains("--bench <") => {
            "`lcdrig list benches` shows the benches' names".to_owned()
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_of_pins_is_split_only_where_a_pin_begins() {
        let meant =
            |line: &str| super::as_meant(line.split('|').map(Into::into)).join("|".as_ref());
        assert_eq!(
            meant("--map|COM0=CH1, SEG4=CH2|a,b.csv"),
            "--map=COM0=CH1|--map=SEG4=CH2|a,b.csv"
        );
        assert_eq!(meant("--map=SCL=clock, x10,SDA=D1"), "--map=SCL=clock, x10|--map=SDA=D1");
        assert_eq!(meant("--map|COM0=CH1"), "--map|COM0=CH1");
    }
}
