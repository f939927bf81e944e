//! `lcdrig serve`: reads lines from standard input, and answers each one before it reads the next.

mod session;

use std::io::{self, BufRead, BufReader, ErrorKind, IsTerminal as _, Read as _, Write as _};
use std::time::Duration;

use encoding_rs_io::DecodeReaderBytes;
use lcdrig_spec::listing::LineReader;
use lcdrig_spec::{Kind, Library, Problem, for_terminal, on_one_line};
use lcdrig_station::Station;
use lcdrig_virtual::{Builder, VirtualChip};

use self::session::Session;
use crate::arguments::Serve;
use crate::failure::Failure;
use crate::terminal;

pub(super) fn serve(
    station: &Station,
    arguments: &Serve,
    mut library: Library,
) -> Result<u8, Failure> {
    let name = station.name_or_file(&mut library, &arguments.chip, Kind::Chip)?;
    let chip = chip(Builder::from_profile(library.chip(&name)?.clone()), arguments)?;
    if io::stdin().is_terminal() {
        terminal::note("this chip is simulated; type traffic such as `[W 84 03]`, or `help`");
    }
    let unreadable = |error| Failure::input(format!("cannot read standard input: {error}"));
    let mut input = decoded(io::stdin().lock()).map_err(unreadable)?;
    let (mut session, mut out) = (Session::new(chip, &library), io::stdout().lock());
    let (mut number, mut refused) = (0, 0);
    while !session.has_ended
        && let Some(line) = next_line(&mut input).map_err(unreadable)?
    {
        number += 1;
        let answer = session.answer(&line).unwrap_or_else(|problem| {
            refused += 1;
            let hint = problem.hint().map_or(String::new(), |hint| format!("; {hint}"));
            on_one_line(&format!("error line {number}: {}{hint}", problem.message()))
        });
        match writeln!(out, "{}", for_terminal(&answer)).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written.map_err(Failure::output)?,
        }
    }
    session.finish()?;
    // A test that never reads the answers must not pass on traffic that was never played.
    match refused {
        0 => Ok(0),
        _ => Err(Failure::input(format!(
            "{refused} of {number} lines could not be used\nthe answer to each begins with `error`"
        ))),
    }
}

fn chip(builder: Builder, arguments: &Serve) -> Result<VirtualChip, Problem> {
    let mut builder = builder.seed(arguments.seed);
    if let Some(glass) = &arguments.glass {
        builder = builder.glass(glass);
    }
    if let Some(vdd) = arguments.vdd {
        builder = builder.vdd(vdd.0);
    }
    if let Some(wiring) = arguments.vlcd {
        builder = builder.vlcd(wiring);
    }
    if let Some(rate) = arguments.rate {
        builder = builder.rate(rate.0);
    }
    if let Some(time) = arguments.pin_time {
        builder = builder.pin_time(Duration::try_from_secs_f64(time.0).unwrap_or(Duration::MAX));
    }
    Ok(arguments.fault.iter().fold(builder, |builder, fault| builder.fault(fault)).build()?)
}

/// Windows PowerShell saves text as UTF-16. Any other input is passed on as it comes, since a
/// decoder would wait for bytes that a driver has not yet sent.
fn decoded(mut input: impl BufRead + 'static) -> io::Result<Box<dyn BufRead>> {
    Ok(match input.fill_buf()? {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => {
            Box::new(BufReader::new(DecodeReaderBytes::new(input)))
        }
        _ => Box::new(input),
    })
}

/// The next line without its end. Of one that is too long, it keeps just enough to show that.
fn next_line(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    if input.by_ref().take(2 * LineReader::LONGEST as u64).read_until(b'\n', &mut bytes)? == 0 {
        return Ok(None);
    }
    if bytes.len() == 2 * LineReader::LONGEST && !bytes.ends_with(b"\n") {
        input.skip_until(b'\n')?;
    }
    let text = String::from_utf8_lossy(&bytes);
    // Some editors put a byte-order mark before the text, or an end-of-file mark after it.
    let line = text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n', '\u{1a}']);
    Ok(Some(line.replace('\r', "\n")))
}
