//! Joins the files of one recording into a capture, with unique names and one time axis.

use std::collections::HashSet;
use std::path::Path;

use super::part::{Part, Signal};
use super::{Error, ErrorKind, Options, Want, grid, limits};
use crate::{Capture, Channel, Timebase, Trace};

pub(super) fn assemble(mut parts: Vec<(&Path, Part)>, options: &Options) -> Result<Capture, Error> {
    let Some(&(first_path, _)) = parts.first() else {
        return Err(Error::new(ErrorKind::BadOption, "no file was given", "Name a capture file"));
    };
    let several = parts.len() > 1;
    let blame = |error: Error| if several { error } else { error.in_file(first_path) };
    align_dates(&mut parts);
    check_overlap(&parts)?;
    name_after_files(&mut parts);

    let mut capture = Capture::default();
    let (mut formats, mut names, mut signals) = (Vec::new(), Vec::new(), Vec::new());
    for (path, part) in parts {
        if !formats.contains(&part.format) {
            formats.push(part.format);
        }
        let prefix = if several { format!("{}: ", path.display()) } else { String::new() };
        capture.notes.extend(part.notes.iter().map(|note| format!("{prefix}{note}")));
        for (name, signal) in part.channels {
            names.push(name);
            signals.push(signal);
        }
    }
    capture.format = formats.join("+");
    limits::check(names.len() as u64, limits::CHANNELS, "channels").map_err(blame)?;
    make_unique(&mut names, &mut capture.notes);

    if let Some(interval) = options.interval {
        for signal in &mut signals {
            if let Signal::Sampled(trace) = signal {
                let start = trace.timebase().map_or(0.0, |old| old.start / old.interval * interval);
                *trace.timebase_mut() = Some(Timebase { start, interval });
            }
        }
    }
    grid::sample(&mut signals, options.interval, &mut capture.notes).map_err(blame)?;

    let wanted = match &options.want {
        Want::Named(wanted) => {
            let found = wanted.iter().map(|name| position(&names, name));
            found.collect::<Result<_, _>>().map_err(blame)?
        }
        Want::All | Want::Bus => Vec::from_iter(0..names.len()),
    };
    for (index, (name, signal)) in names.into_iter().zip(signals).enumerate() {
        if let (true, Signal::Sampled(trace)) = (wanted.contains(&index), signal) {
            check_timebase(&trace).map_err(blame)?;
            capture.channels.push(Channel { name, trace });
        }
    }
    if capture.channels.iter().any(|channel| channel.trace.timebase().is_none()) {
        let note = "There is no time base, so nothing can be timed; --rate supplies one.";
        capture.notes.push(note.to_owned());
    }
    Ok(capture)
}

/// Where a name is in a list: exactly, or else in another letter case.
pub(super) fn position(names: &[String], name: &str) -> Result<usize, Error> {
    if let Some(exact) = names.iter().position(|other| other == name) {
        return Ok(exact);
    }
    let folded = name.trim().to_lowercase();
    let mut alike = (0..names.len()).filter(|&index| names[index].to_lowercase() == folded);
    let problem = match (alike.next(), alike.next()) {
        (Some(only), None) => return Ok(only),
        (None, _) => format!("there is no channel \"{name}\""),
        _ => format!("\"{name}\" could be more than one channel"),
    };
    let fix = format!("The channels are {}", names.join(", "));
    Err(Error::new(ErrorKind::NoSuchChannel, problem, fix))
}

fn check_timebase(trace: &Trace) -> Result<(), Error> {
    let sound = |timebase: Timebase| {
        timebase.interval.is_normal()
            && timebase.interval > 0.0
            && timebase.time(trace.samples() as f64).is_finite()
    };
    if trace.timebase().is_none_or(sound) {
        return Ok(());
    }
    let fix = "Give the sample rate with --rate";
    Err(Error::new(ErrorKind::Malformed, "the times are out of any real range", fix))
}

/// Moves files with dates in them to the time 0 of the earliest.
fn align_dates(parts: &mut [(&Path, Part)]) {
    let Some(earliest) = parts.iter().filter_map(|(_, part)| part.epoch).min() else { return };
    for (_, part) in parts {
        let shift = part.epoch.map_or(0.0, |epoch| (epoch - earliest) as f64 * 1e-9);
        for (_, signal) in &mut part.channels {
            match signal {
                Signal::Sampled(trace) => {
                    trace.timebase_mut().iter_mut().for_each(|timebase| timebase.start += shift);
                }
                Signal::Changes(changes) => {
                    let ends = [&mut changes.begin, &mut changes.end];
                    changes.times.iter_mut().chain(ends).for_each(|time| *time += shift);
                }
                Signal::Unread => {}
            }
        }
    }
}

fn check_overlap(parts: &[(&Path, Part)]) -> Result<(), Error> {
    let extent = |(_, signal): &(String, Signal)| match signal {
        Signal::Sampled(trace) => {
            trace.timebase().map(|t| (t.start, t.time(trace.samples() as f64)))
        }
        Signal::Changes(changes) => changes.in_seconds.then_some((changes.begin, changes.end)),
        Signal::Unread => None,
    };
    let mut timed = parts
        .iter()
        .filter_map(|(path, part)| Some((path, part.channels.iter().find_map(extent)?)));
    let Some((first, (begin, end))) = timed.next() else { return Ok(()) };
    let Some((path, (from, to))) = timed.find(|(_, (from, to))| *from > end || *to < begin) else {
        return Ok(());
    };
    let problem = format!(
        "this covers {from} s to {to} s, but {} covers {begin} s to {end} s",
        first.display()
    );
    let fix = "Open together only the files of one recording";
    Err(Error::new(ErrorKind::Mismatched, problem, fix).in_file(path))
}

/// Tells apart channels that have one name in several files.
fn name_after_files(parts: &mut [(&Path, Part)]) {
    let names: Vec<HashSet<String>> = parts
        .iter()
        .map(|(_, part)| part.channels.iter().map(|(name, _)| name.clone()).collect())
        .collect();
    for (path, part) in parts {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let alone = part.channels.len() == 1 && part.format != super::session::FORMAT;
        for (name, _) in &mut part.channels {
            if names.iter().filter(|others| others.contains(name)).count() > 1 {
                *name = if alone { stem.to_string() } else { format!("{stem}:{name}") };
            }
        }
    }
}

fn make_unique(names: &mut [String], notes: &mut Vec<String>) {
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let mut seen = HashSet::new();
    for name in names {
        if seen.insert(name.clone()) {
            continue;
        }
        let mut numbered = (2..).map(|number| format!("{name} ({number})"));
        if let Some(free) = numbered.find(|candidate| taken.insert(candidate.clone())) {
            notes.push(format!("Another channel is also named {name}; it is called {free} here."));
            *name = free;
        }
    }
}
