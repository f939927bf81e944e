//! Reads and writes sigrok sessions: a zip of `version`, `metadata` and chunks of samples.

mod metadata;
mod scan;
mod write;

use std::io::{BufReader, Read, Seek, SeekFrom};

pub use write::write_session;
use zip::ZipArchive;

use super::part::{Part, Signal};
use super::{Error, Options, Place, Want, foreign, limits};
use crate::{Analog, Capture, Channel, Digital, Trace, i2c};
use metadata::Metadata;
use scan::Scanner;

pub(super) const FORMAT: &str = "sigrok-session";
/// Bytes inflated at a time: few enough to be scanned while still in the cache.
const BUFFER: usize = 256 << 10;

pub(super) fn read(source: impl Read + Seek, options: &Options) -> Result<Part, Error> {
    let mut archive = Archive::open(source)?;
    let version = archive.text("version")?;
    if !matches!(version.trim(), "1" | "2") {
        let what = format!("a sigrok session of version {}", super::error::quoted(version.trim()));
        return Err(foreign::refusal(&what, "Export it as VCD or CSV"));
    }
    let mut part = Part { format: FORMAT.to_owned(), ..Part::default() };
    let metadata = Metadata::parse(&archive.text("metadata")?, options, &mut part.notes)?;

    let mut logic = Capture::default();
    let wanted = metadata.probes.iter().filter(|(_, name)| options.want.may_name(name));
    let wanted: Vec<_> = wanted.collect();
    if !wanted.is_empty() {
        let mut scanner = Scanner::new(metadata.unit_size, wanted.iter().map(|(bit, _)| *bit));
        archive.stream(&metadata.logic_stem, metadata.unit_size, |bytes| {
            limits::check(scanner.scan(bytes), limits::EDGES, "edges")
        })?;
        for (bit, name) in wanted {
            let digital = Digital { timebase: metadata.timebase(bit + 1), ..scanner.take(*bit) };
            logic.channels.push(Channel { name: name.clone(), trace: Trace::Digital(digital) });
        }
    }
    let bus_is_logic = options.want == Want::Bus
        && !metadata.analogs.is_empty()
        && logic
            .channels
            .iter()
            .any(|c| matches!(&c.trace, Trace::Digital(d) if !d.edges.is_empty()))
        && i2c::find_bus(&logic).is_ok();
    let mut loaded = logic.channels.into_iter().peekable();
    for (_, name) in &metadata.probes {
        let channel = loaded.next_if(|channel| channel.name == *name);
        part.channels
            .push((name.clone(), channel.map_or(Signal::Unread, |c| Signal::Sampled(c.trace))));
    }

    let mut total = 0;
    for (number, name) in &metadata.analogs {
        let signal = if options.want.may_name(name) && !bus_is_logic {
            let samples = archive.voltages(&format!("analog-1-{number}"), name, &mut total)?;
            Signal::Sampled(Trace::Analog(Analog { timebase: metadata.timebase(*number), samples }))
        } else {
            Signal::Unread
        };
        part.channels.push((name.clone(), signal));
    }
    Ok(part)
}

struct Archive<R> {
    zip: ZipArchive<BufReader<R>>,
    names: Vec<String>,
}

impl<R: Read + Seek> Archive<R> {
    fn open(mut source: R) -> Result<Self, Error> {
        let size = source.seek(SeekFrom::End(0))?;
        let zip = ZipArchive::new(BufReader::new(source)).map_err(|_| {
            let problem = "the zip archive ends without a sound table of contents, so it is \
                           truncated or damaged";
            Error::truncated(problem, Place::Byte(size))
        })?;
        let names = zip.file_names_raw().map(|name| String::from_utf8_lossy(name).into_owned());
        let names: Vec<String> = names.collect();
        if !["version", "metadata"].iter().all(|needed| names.iter().any(|name| name == needed)) {
            return Err(foreign::other_archive(&names));
        }
        let mut archive = Self { zip, names };
        let expanded = archive.size(0..archive.names.len())?;
        limits::check(expanded, limits::EXPANDED_BYTES, "bytes in the expanded session")?;
        Ok(archive)
    }

    fn size(&mut self, entries: impl IntoIterator<Item = usize>) -> Result<u64, Error> {
        entries.into_iter().try_fold(0u64, |sum, index| {
            let entry =
                self.zip.by_index_data(index).map_err(|e| damaged(&self.names[index], &e))?;
            Ok(sum.saturating_add(entry.size()))
        })
    }

    fn text(&mut self, name: &str) -> Result<String, Error> {
        let mut text = Vec::new();
        self.stream(name, 1, |bytes| {
            text.extend_from_slice(bytes);
            limits::check(text.len() as u64, 1 << 20, "bytes of metadata")
        })?;
        Ok(super::text::decode(&text).into_owned())
    }

    /// The entries that hold one stream, in order: `stem`, or `stem-1`, `stem-2` and so on.
    fn chunks(&self, stem: &str) -> Result<Vec<usize>, Error> {
        if let Some(whole) = self.names.iter().position(|name| name == stem) {
            return Ok(vec![whole]);
        }
        let number = |name: &str| name.strip_prefix(stem)?.strip_prefix('-')?.parse::<usize>().ok();
        let numbered = self.names.iter().enumerate();
        let mut chunks: Vec<_> =
            numbered.filter_map(|(at, name)| Some((number(name)?, at))).collect();
        chunks.sort_unstable();
        let present = chunks.iter().zip(1..).take_while(|((number, _), due)| number == due).count();
        if present < chunks.len().max(1) {
            return Err(Error::malformed(format!(
                "the samples in {stem}-{} are missing",
                present + 1
            )));
        }
        Ok(chunks.into_iter().map(|(_, index)| index).collect())
    }

    /// Inflates a stream, and hands it over in pieces of whole `unit`-byte samples.
    fn stream(
        &mut self,
        stem: &str,
        unit: usize,
        mut take: impl FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let chunks = self.chunks(stem)?;
        let size = self.size(chunks.iter().copied())?;
        if size == 0 || !size.is_multiple_of(unit as u64) {
            let problem = format!("{stem} has {size} bytes, which is no whole number of samples");
            return Err(Error::malformed(if size == 0 {
                format!("{stem} is empty")
            } else {
                problem
            }));
        }
        let mut buffer = vec![0; (size.min(BUFFER as u64) as usize) + unit];
        let mut held = 0;
        for index in chunks {
            let name = &self.names[index];
            let mut entry = self.zip.by_index(index).map_err(|error| damaged(name, &error))?;
            let place = Place::Byte(entry.header_start());
            let mut left = entry.size();
            loop {
                let count =
                    entry.read(&mut buffer[held..]).map_err(|e| damaged(name, &e).at(place))?;
                if count as u64 > left || (count == 0 && left > 0) {
                    return Err(damaged(name, &"its size is not the stated one").at(place));
                }
                if count == 0 {
                    break;
                }
                left -= count as u64;
                let filled = held + count;
                held = filled % unit;
                take(&buffer[..filled - held])?;
                buffer.copy_within(filled - held..filled, 0);
            }
        }
        Ok(())
    }

    /// One analog channel. `total` counts the samples of all channels so far.
    fn voltages(&mut self, stem: &str, name: &str, total: &mut u64) -> Result<Vec<f32>, Error> {
        *total += self.size(self.chunks(stem)?)? / 4;
        limits::check(*total, limits::ANALOG_SAMPLES, "analog samples")?;
        let mut samples = Vec::new();
        self.stream(stem, 4, |bytes| {
            samples.extend(bytes.as_chunks().0.iter().map(|&four| f32::from_le_bytes(four)));
            Ok(())
        })?;
        match samples.iter().position(|volts| !volts.is_finite()) {
            Some(bad) => Err(Error::malformed(format!("sample {bad} of {name} is not a number"))),
            None => Ok(samples),
        }
    }
}

fn damaged(entry: &str, cause: &dyn std::fmt::Display) -> Error {
    Error::malformed(format!("{} in the archive is damaged: {cause}", super::error::quoted(entry)))
}
