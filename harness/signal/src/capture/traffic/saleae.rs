//! Reads the three tables in which Saleae Logic exports what its I2C analyser has decoded.

use std::collections::BTreeMap;

use csv::{ReaderBuilder, StringRecord};

use super::{Buses, Traffic, transfer};
use crate::capture::error::quoted;
use crate::capture::table::{date, key};
use crate::capture::text::{decode, split_line};
use crate::capture::{Error, ErrorKind, Request};
use crate::i2c::{End, Transfer};

/// The lines among which the headings must be.
const TOP_LINES: usize = 20;
/// A new transfer puts an address between two bytes, which doubles their distance at least.
const NEW_TRANSFER: f64 = 1.9;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Logic 2's data table: a row for each START, address, byte and STOP.
    Frames,
    /// The analyser's own export, in Logic 1 and 2: a row for each byte, with its address.
    Bytes,
    /// Logic 1's list of results, such as `Setup Write to [0x70] + ACK`.
    Results,
}

pub(super) struct Table {
    kind: Kind,
    /// The lines above the headings.
    above: usize,
    separator: u8,
    /// Otherwise a quotation mark is a byte, shown as ASCII.
    is_quoted: bool,
    headings: Vec<String>,
}

/// What one row says. Its numbers are still text, because their base shows only in the whole table.
#[derive(Default)]
struct Row {
    line: u64,
    bus: String,
    time: Option<f64>,
    /// `true` for a START, `false` for a STOP.
    condition: Option<bool>,
    packet: String,
    /// With whether it is a read.
    address: Option<(String, bool)>,
    data: Option<String>,
    /// `None` where the byte has no ninth clock.
    ack: Option<bool>,
}

impl Table {
    pub fn find(head: &[u8]) -> Option<Self> {
        let mut rest = head;
        (0..TOP_LINES).find_map(|above| {
            let line;
            (line, rest) = split_line(rest);
            let line = decode(&line[..line.len().min(1024)]);
            let separator =
                [',', ';', '\t', '|'].into_iter().max_by_key(|&mark| line.matches(mark).count())?;
            let headings: Vec<String> = line.split(separator).map(key).collect();
            let has =
                |names: &[&str]| names.iter().all(|name| headings.iter().any(|it| it == name));
            let kind = if has(&["type", "starttime", "address", "ack"]) {
                Kind::Frames
            } else if has(&["address", "data", "readwrite", "acknak"]) {
                Kind::Bytes
            } else if has(&["decodedprotocolresult"])
                && memchr::memmem::find(head, b"Setup ").is_some()
            {
                Kind::Results
            } else {
                return None;
            };
            let is_quoted = kind == Kind::Frames || line.contains('"');
            Some(Self { kind, above, separator: separator as u8, is_quoted, headings })
        })
    }

    pub fn read(&self, text: &str, request: &Request) -> Result<Traffic, Error> {
        let mut traffic = Traffic { has_answers: true, ..Traffic::new("saleae-table", Vec::new()) };
        let rows = self.rows(text, &mut traffic)?;
        let mut buses = self.transfers(&rows, &mut traffic)?;
        if self.has_eight_bit_addresses(&buses, request, &mut traffic)? {
            buses.values_mut().flatten().for_each(|transfer| transfer.address >>= 1);
        }
        traffic.take_buses(buses, request.address);
        Ok(traffic)
    }

    fn rows(&self, text: &str, traffic: &mut Traffic) -> Result<Vec<Row>, Error> {
        let body = text.splitn(self.above + 2, '\n').nth(self.above + 1).unwrap_or_default();
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator).quoting(self.is_quoted);
        let (mut reader, mut rows, mut epoch) =
            (builder.from_reader(body.as_bytes()), Vec::new(), None);
        let mut record = StringRecord::new();
        while reader
            .read_record(&mut record)
            .map_err(|error| Error::malformed(error.to_string()))?
        {
            let line = record.position().map_or(0, csv::Position::line) + self.above as u64 + 1;
            let is_unended = reader.position().byte() == body.len() as u64 && !body.ends_with('\n');
            match self.row(&record, &mut epoch) {
                Ok(row) => rows.extend(row.map(|row| Row { line, ..row })),
                Err(_) if is_unended => traffic
                    .notes
                    .push(format!("The file is truncated: it ends in the middle of line {line}.")),
                Err(error) => return Err(error.on_line(line)),
            }
        }
        Ok(rows)
    }

    /// `None` for an empty row, or one of another protocol. `epoch` is the first date, if any.
    fn row(&self, record: &StringRecord, epoch: &mut Option<i128>) -> Result<Option<Row>, Error> {
        let column = |name: &str| self.headings.iter().position(|heading| heading == name);
        let cell = |name: &str| column(name).and_then(|at| record.get(at)).unwrap_or_default();
        let filled = |text: &str| Some(text.to_owned()).filter(|text| !text.is_empty());
        let either = |text: &str, yes: &str, no: &str| match key(text) {
            word if word == yes || word == no => Ok(word == yes),
            _ => Err(Error::malformed(format!("{} is neither {yes} nor {no}", quoted(text)))),
        };
        let answer = |text: &str| {
            if text.contains("Missing") { Ok(None) } else { either(text, "ack", "nak").map(Some) }
        };
        let mut row = Row::default();
        match self.kind {
            _ if record.iter().all(|cell| cell.trim().is_empty()) => return Ok(None),
            Kind::Frames => {
                row.bus = cell("name").trim().to_owned();
                let ack = filled(cell("ack").trim()).filter(|_| cell("error").trim().is_empty());
                row.ack = ack.map(|ack| either(&ack, "true", "false")).transpose()?;
                match key(cell("type")).as_str() {
                    "start" => row.condition = Some(true),
                    "stop" => row.condition = Some(false),
                    "address" if !cell("address").is_empty() => {
                        row.address = Some((
                            cell("address").to_owned(),
                            either(cell("read"), "true", "false")?,
                        ));
                    }
                    "data" if row.ack.is_some() || !cell("error").trim().is_empty() => {
                        row.data = Some(cell("data").to_owned())
                    }
                    // Only I2C has an acknowledge, so this row is damaged, and not another protocol's.
                    _ if row.ack.is_some() => {
                        return Err(Error::malformed(
                            "the row has an acknowledge, but no address or data",
                        ));
                    }
                    _ => return Ok(None),
                }
            }
            Kind::Bytes => {
                row.packet = cell("packetid").trim().to_owned();
                row.address =
                    Some((cell("address").to_owned(), either(cell("readwrite"), "read", "write")?));
                (row.data, row.ack) = (filled(cell("data").trim()), answer(cell("acknak"))?);
            }
            Kind::Results => {
                row.bus = cell("analyzername").trim().to_owned();
                let Some((what, ack)) = cell("decodedprotocolresult").rsplit_once(" + ") else {
                    return Ok(None);
                };
                // People count the bytes, or add a note, after the answer.
                row.ack = answer(ack.split_whitespace().next().unwrap_or_default())?;
                match what
                    .strip_prefix("Setup ")
                    .and_then(|rest| rest.strip_suffix(']')?.split_once(" to ["))
                {
                    Some((direction, address)) => {
                        row.address =
                            Some((address.to_owned(), either(direction, "read", "write")?))
                    }
                    None => row.data = Some(what.to_owned()),
                }
            }
        }
        let time = cell(if self.kind == Kind::Frames { "starttime" } else { "times" }).trim();
        let dated = date(time).map(|date| (date - *epoch.get_or_insert(date)) as f64 / 1e9);
        row.time = dated.or(time.replace(',', ".").parse().ok()).filter(|time| time.is_finite());
        Ok(Some(row))
    }

    /// Each address is still as the table shows it.
    fn transfers(&self, rows: &[Row], traffic: &mut Traffic) -> Result<Buses, Error> {
        let cells =
            || rows.iter().flat_map(|row| row.address.iter().map(|it| &it.0).chain(&row.data));
        let is_decimal = cells().all(|cell| cell.trim().parse::<u8>().is_ok());
        let has_conditions = rows.iter().any(|row| row.condition.is_some());
        let longest_step = self.longest_step(rows, traffic);
        // Of each bus: the time of a START that waits for its address, and the latest row with a byte.
        let mut states: BTreeMap<&str, (Option<f64>, Option<&Row>)> = BTreeMap::new();
        let (mut buses, mut lost) = (Buses::new(), 0);
        for row in rows {
            let byte = |text: &str| {
                byte(text, is_decimal, self.kind).map_err(|error| error.on_line(row.line))
            };
            let transfers = buses.entry(row.bus.clone()).or_default();
            let (start, open) = states.entry(&row.bus).or_default();
            if let Some(is_start) = row.condition {
                if let Some(last) = transfers.last_mut().filter(|_| open.take().is_some()) {
                    (last.end, last.end_time) =
                        (if is_start { End::Restart } else { End::Stop }, row.time);
                }
                *start = row.time.filter(|_| is_start);
                continue;
            }
            let Some(ack) = row.ack else {
                lost += 1;
                continue;
            };
            let goes_on = self.kind == Kind::Bytes
                && open.is_some_and(|before| goes_on(before, row, longest_step));
            if let Some((address, read)) = row.address.as_ref().filter(|_| !goes_on) {
                // A row with both an address and a byte shows that the address was acknowledged.
                let new = transfer(
                    start.take().or(row.time),
                    byte(address)?,
                    *read,
                    ack || row.data.is_some(),
                );
                transfers.push(Transfer {
                    end: if has_conditions { End::Cut } else { End::Stop },
                    ..new
                });
            } else if open.is_none() {
                lost += 1;
                continue;
            }
            if let Some((data, last)) = row.data.as_ref().zip(transfers.last_mut()) {
                last.data.push(byte(data)?);
                last.data_acks.push(ack);
            }
            *open = Some(row);
        }
        if !has_conditions {
            traffic.notes.push("The table shows no STOP or repeated START, so each transfer is taken to end with a STOP.".to_owned());
        }
        if lost > 0 {
            traffic.doubt = Some("the table has bytes with no address or no ninth clock");
            traffic.notes.push(format!(
                "Bytes with no address or no ninth clock are left out: {lost} in all."
            ));
        }
        Ok(buses)
    }

    /// The most time between two bytes of one transfer, where no packet number tells them apart.
    fn longest_step(&self, rows: &[Row], traffic: &mut Traffic) -> Option<f64> {
        let mut numbers = rows.iter().map(|row| &row.packet).filter(|packet| !packet.is_empty());
        let first = numbers.next();
        if self.kind != Kind::Bytes || numbers.any(|number| Some(number) != first) {
            return None;
        }
        traffic.doubt = Some("the table does not show where each transfer begins");
        traffic.notes.push(
            "The table numbers no packets, so a pause between two bytes is taken as the start of a \
             transfer. Logic 2's data table shows the true ones.".to_owned(),
        );
        let steps = rows.array_windows().filter_map(|[a, b]| Some(b.time? - a.time?));
        steps.filter(|&step| step > 0.0).reduce(f64::min).map(|step| NEW_TRANSFER * step)
    }

    /// Logic 1 can show an address alone, or shifted up with or without its direction bit.
    fn has_eight_bit_addresses(
        &self,
        buses: &Buses,
        request: &Request,
        traffic: &mut Traffic,
    ) -> Result<bool, Error> {
        let all = || buses.values().flatten();
        let could_be_seven = all().all(|one| one.address < 0x80);
        let could_be_eight = all().all(|one| one.read || one.address & 1 == 0);
        let answers = |address: Option<u8>, read: bool| {
            all().any(|one| one.ack && one.read == read && Some(one.address) == address)
        };
        let is_paired = (0..0x80)
            .step_by(2)
            .any(|even| answers(Some(even), false) && answers(Some(even + 1), true));
        let is_the_chips =
            !answers(request.address, false) && answers(request.address.map(|it| it << 1), false);
        let is_eight = match (request.eight_bit_addresses, could_be_seven, could_be_eight) {
            (Some(true), _, true) | (None, false, true) => true,
            (Some(false), true, _) | (None, true, false) => false,
            (None, true, true) if self.kind == Kind::Frames => false,
            (None, true, true) => {
                let (is_eight, [taken, other]) =
                    if is_paired || is_the_chips { (true, [8, 7]) } else { (false, [7, 8]) };
                traffic.notes.push(format!(
                    "The table does not say how it shows addresses. They are taken to have {taken} \
                     bits; --address-bits {other} reads them the other way."
                ));
                is_eight
            }
            (Some(_), ..) => {
                let problem = "the table has addresses that cannot be of that many bits";
                return Err(Error::new(ErrorKind::BadOption, problem, "Leave out --address-bits"));
            }
            (None, false, false) => {
                return Err(Error::malformed("the addresses are neither of 7 nor of 8 bits"));
            }
        };
        Ok(is_eight)
    }
}

/// Whether two rows of bytes belong to one transfer.
fn goes_on(before: &Row, row: &Row, longest_step: Option<f64>) -> bool {
    let is_near = match longest_step.zip(row.time.zip(before.time)) {
        Some((longest, (now, then))) => now - then < longest && before.ack == Some(true),
        None => before.packet == row.packet,
    };
    is_near && before.address == row.address && row.data.is_some()
}

/// A byte in any of Logic's bases: `0x38`, `0b  0011  1000`, `56`, `8`, or `8 (0x38)`.
fn byte(text: &str, is_decimal: bool, kind: Kind) -> Result<u8, Error> {
    let text = if text.trim().is_empty() { text } else { text.trim() };
    let lower = text.to_ascii_lowercase();
    let hex = lower.strip_suffix(')').and_then(|rest| Some(rest.rsplit_once("(0x")?.1));
    let value = if let Some(hex) = hex.or(lower.strip_prefix("0x")).or(lower.strip_prefix("\\x")) {
        u8::from_str_radix(hex, 16).ok()
    } else if let Some(bits) = lower.strip_prefix("0b") {
        u8::from_str_radix(&bits.replace(' ', ""), 2).ok()
    } else if is_decimal {
        text.parse().ok()
    } else {
        match text.as_bytes() {
            // Logic 2 shows every byte that has no letter as a full stop.
            b"." if kind == Kind::Frames => None,
            &[letter] => Some(letter),
            b"' '" => Some(b' '),
            b"COMMA" => Some(b','),
            b"\\0" => Some(0),
            b"\\t" => Some(b'\t'),
            b"\\n" => Some(b'\n'),
            b"\\r" => Some(b'\r'),
            [b'\'', .., b'\''] => text.trim_matches('\'').parse().ok(),
            _ => None,
        }
    };
    value.ok_or_else(|| {
        let fix = "In Logic, set the analyser to show hexadecimal, and export again";
        Error::new(ErrorKind::Malformed, format!("{} is not a byte", quoted(text)), fix)
    })
}
