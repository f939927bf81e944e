//! The glass file.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::ops::Range;
use std::sync::Arc;

use lcdrig_spec::quantity::{Hertz, Ratio, Volts};
use lcdrig_spec::{Pin, Problem, Source, on_one_line, suggest};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use crate::layout::{self, Digit, Layout, Naming};
use crate::pixels::Pixel;
use crate::rating::{Rating, fraction};
use crate::segments::{FOURTEEN, SEVEN, SIXTEEN};
use crate::table::{self, Cell, Table};

/// The most COMs, and the most steps of a bias.
const MOST_COMS: u8 = 16;
/// Beyond this tolerance, a dark segment would be allowed more voltage than a lit one needs.
const WIDEST_TOLERANCE: f64 = 0.25;

type Key<T> = Option<Spanned<T>>;

/// A segment-LCD glass: the drive that it is made for, and what each pixel lights.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct File {
    /// One line on what it is.
    title: Option<String>,
    /// The operating voltage, such as "3.0 V".
    #[schemars(with = "Option<Volts>")]
    voltage: Key<Volts>,
    /// Such as "1/4", or "static".
    #[schemars(with = "Option<String>")]
    duty: Key<String>,
    /// Such as "1/3", or "static".
    #[schemars(with = "Option<String>")]
    bias: Key<String>,
    /// How far the drive may be from the rated one. The default is "10 %".
    #[schemars(with = "Option<Ratio>")]
    tolerance: Key<Ratio>,
    /// The RMS voltage at which a segment begins to show: Vth, or Vth(off).
    #[schemars(with = "Option<Volts>")]
    threshold: Key<Volts>,
    /// The RMS voltage at which a segment has 90 % of its contrast: Vsat, or Vth(on).
    #[schemars(with = "Option<Volts>")]
    saturation: Key<Volts>,
    /// The most DC across a segment. The default is "50 mV".
    max_dc: Option<Volts>,
    /// The frame frequency below which it may flicker. The default is "60 Hz".
    min_frame: Option<Hertz>,
    /// The datasheet's table of COMs, pins and segments.
    #[schemars(with = "Option<String>")]
    table: Key<String>,
    /// The chip's COM for each COM of the table, such as "COM3-COM0".
    #[schemars(with = "Option<String>")]
    com: Key<String>,
    /// The chip's SEG for each segment pin of the table, such as "SEG4-SEG9, SEG12, SEG11".
    #[schemars(with = "Option<String>")]
    seg: Key<String>,
    /// Each row of digits, from the left, such as ["4-1", "5 6 7"].
    #[schemars(with = "Option<Vec<String>>")]
    digits: Key<Vec<Spanned<String>>>,
    /// The glass's letters for A B C D E F G1 G2 H J K L M N, or for the 7 or 16 segments of another digit.
    #[schemars(with = "Option<String>")]
    letters: Key<String>,
    /// A name for each cell that is an icon, such as S1 = "battery".
    #[serde(default)]
    #[schemars(with = "BTreeMap<String, String>")]
    icons: BTreeMap<String, Spanned<String>>,
}

/// The JSON Schema of a glass file, for an editor's completion.
pub fn schema() -> serde_json::Value {
    lcdrig_spec::schema_of::<File>("glass")
}

/// Returns the title, the rating and the layout.
pub(crate) fn parse(source: &Arc<Source>) -> Result<(String, Rating, Layout), Problem> {
    let file: File = lcdrig_spec::read_toml(source).map_err(|problem| {
        match table::parse(source.text()).is_ok() && !source.text().contains('=') {
            true => Problem::at(
                source,
                0..0,
                "this is a table alone\nput the lines `format = 1` and `table = '''` above it, and `'''` below it",
            ),
            false => problem,
        }
    })?;
    let reader = Reader { source, file: &file };
    let rating = reader.rating()?;
    let layout = match &file.table {
        Some(table) => reader.layout(table, rating.duty)?,
        None if rating.thresholds(1, 1).is_some() => Layout::default(),
        None => {
            let text = "this glass has no voltage and no table\nadd `voltage`, `table` or both";
            return Err(Problem::at(source, 0..0, text));
        }
    };
    Ok((on_one_line(file.title.as_deref().unwrap_or_default()), rating, layout))
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    file: &'a File,
}

fn value<T: Copy>(key: &Key<T>) -> Option<T> {
    key.as_ref().map(|key| *key.get_ref())
}

/// The numbers of a list such as `4-1, 7 8`, each of which `number` reads.
fn runs(list: &str, number: impl Fn(&str) -> Option<u8>) -> Option<Vec<u8>> {
    let list = list.replace('–', "-").split('-').map(str::trim).collect::<Vec<_>>().join("-");
    let mut numbers = Vec::new();
    for run in list.split([',', ';', ' ', '\t', '\n']).filter(|run| !run.is_empty()) {
        let (first, last) = run.split_once('-').unwrap_or((run, run));
        match (number(first)?, number(last)?) {
            (first, last) if first <= last => numbers.extend(first..=last),
            (first, last) => numbers.extend((last..=first).rev()),
        }
    }
    Some(numbers)
}

fn repeated<T: PartialEq>(items: &[T]) -> Option<usize> {
    (1..items.len()).find(|at| items[..*at].contains(&items[*at]))
}

impl Reader<'_> {
    fn wrong<T>(&self, span: Range<usize>, text: impl AsRef<str>) -> Result<T, Problem> {
        Err(Problem::at(self.source, span, text))
    }

    fn rating(&self) -> Result<Rating, Problem> {
        let file = self.file;
        for volts in [&file.voltage, &file.threshold, &file.saturation].into_iter().flatten() {
            if !Rating::is_plausible(*volts.get_ref()) {
                let text = format!("no glass has {} here\ncheck the unit", volts.get_ref());
                return self.wrong(volts.span(), text);
            }
        }
        if let Some(wide) = file.tolerance.as_ref().filter(|it| it.get_ref().0 > WIDEST_TOLERANCE) {
            return self.wrong(wide.span(), "this tolerance is too wide\nwrite one up to \"25 %\"");
        }
        let (duty, bias) = (self.denominator(&file.duty)?, self.denominator(&file.bias)?);
        if let Some(key) = &file.bias
            && duty.is_some_and(|duty| (duty == 1) != (bias == Some(1)))
        {
            let text = "static duty and static bias go together\ncorrect one of the two";
            return self.wrong(key.span(), text);
        }
        let is_static = (duty == Some(1) || bias == Some(1)).then_some(1);
        let rating = Rating {
            voltage: value(&file.voltage),
            duty: duty.or(is_static),
            bias: bias.or(is_static),
            tolerance: value(&file.tolerance).unwrap_or(Rating::USUAL_TOLERANCE),
            threshold: value(&file.threshold),
            saturation: value(&file.saturation),
            max_dc: file.max_dc,
            min_frame: file.min_frame,
        };
        if let Some(key) = file.saturation.as_ref().or(file.threshold.as_ref()) {
            // Static drive has the widest gap between the two that a voltage can give.
            match rating.thresholds(1, 1) {
                None => {
                    let text = "one threshold alone is no rating\nadd `voltage`, or give both `threshold` and `saturation`";
                    return self.wrong(key.span(), text);
                }
                Some(both) if both.most_off >= both.least_on => {
                    let text = "the threshold is not below the saturation voltage\nthe threshold is the lower RMS voltage, at which a segment begins to show";
                    return self.wrong(key.span(), text);
                }
                Some(_) => {}
            }
        }
        Ok(rating)
    }

    /// Reads `1/4`, `1:4`, `1/4 duty` or `static`.
    fn denominator(&self, key: &Key<String>) -> Result<Option<u8>, Problem> {
        let Some(key) = key else { return Ok(None) };
        let text: String = key.get_ref().to_lowercase().split_whitespace().collect();
        let number = match text.trim_end_matches("duty").trim_end_matches("bias") {
            "static" => Some(1),
            text => {
                text.strip_prefix("1/").or(text.strip_prefix("1:")).and_then(|n| n.parse().ok())
            }
        };
        match number {
            Some(1..=MOST_COMS) => Ok(number),
            _ => self.wrong(
                key.span(),
                "this is no duty or bias\nwrite one such as \"1/4\", or \"static\"",
            ),
        }
    }

    fn layout(&self, text: &Spanned<String>, duty: Option<u8>) -> Result<Layout, Problem> {
        // An escape in the string moves its cells, and then only the whole of it can be shown.
        let start = self.source.text()[text.span()].find(text.get_ref().as_str());
        let start = start.map(|start| text.span().start + start);
        let in_table = |(span, fault): table::Fault| {
            let span = start.map_or(text.span(), |start| start + span.start..start + span.end);
            Problem::at(self.source, span, fault)
        };
        let table = table::parse(text.get_ref()).map_err(in_table)?;
        let coms = self.coms(&table, duty)?;
        let segs = match &self.file.seg {
            Some(list) => self.wiring(list, Pin::Seg, table.lines.len())?,
            None => own_segs(&table).map_err(in_table)?,
        };
        let mut cells: Vec<(Pixel, Cell<'_>)> = Vec::new();
        for (line, seg) in table.lines.iter().zip(segs) {
            cells.extend(line.cells.iter().map(|(com, cell)| ((coms[com], seg), cell.clone())));
        }
        let mut icons = BTreeMap::new();
        for (cell, name) in &self.file.icons {
            let known = cells.iter().map(|(_, cell)| cell.text);
            if known.clone().all(|known| known.to_lowercase() != *cell) {
                let text = format!("the table has no cell `{cell}`\n{}", suggest(cell, known));
                return self.wrong(name.span(), text);
            }
            icons.insert(cell.clone(), on_one_line(name.get_ref()));
        }
        let naming = Naming { letters: &self.letters()?, icons: &icons };
        let (digits, layout) = layout::sort(&cells, &naming).map_err(in_table)?;
        Ok(Layout { rows: self.rows(digits)?, ..layout })
    }

    /// The chip's COM for each of the table's. A datasheet often counts them from 1, and a chip from 0.
    fn coms(&self, table: &Table<'_>, duty: Option<u8>) -> Result<BTreeMap<u8, u8>, Problem> {
        let own = match &self.file.com {
            Some(list) => self.wiring(list, Pin::Com, table.coms.len())?,
            None => table.coms.iter().map(|com| com - table.coms[0].min(1)).collect(),
        };
        let highest = own.iter().copied().max().unwrap_or(0);
        if let Some((duty, key)) = duty.zip(self.file.duty.as_ref()).filter(|it| highest >= it.0) {
            let text = format!(
                "the table needs the chip's COM{highest}, which {} duty does not drive\ncorrect the duty, or `com`",
                fraction(duty)
            );
            return self.wrong(key.span(), text);
        }
        Ok(table.coms.iter().copied().zip(own).collect())
    }

    fn wiring(
        &self,
        list: &Spanned<String>,
        pin: fn(u8) -> Pin,
        wanted: usize,
    ) -> Result<Vec<u8>, Problem> {
        let number = |name: &str| match name.parse() {
            Ok(named @ (Pin::Com(number) | Pin::Seg(number))) => {
                (named == pin(number)).then_some(number)
            }
            _ => name.parse().ok(),
        };
        let example = format!("\"{}-{}, {}\"", pin(0), pin(2), pin(3));
        let text = match runs(list.get_ref(), number) {
            None => format!("this is not a list of pins\nwrite one such as {example}"),
            Some(pins) if pins.len() != wanted => format!(
                "this lists {} pins, and the table has {wanted} to connect\nlist one for each, in the table's order",
                pins.len()
            ),
            Some(pins) => match repeated(&pins) {
                Some(at) => format!("{} is listed twice\ncorrect one of the two", pin(pins[at])),
                None => return Ok(pins),
            },
        };
        self.wrong(list.span(), text)
    }

    fn letters(&self) -> Result<Vec<String>, Problem> {
        let Some(list) = &self.file.letters else { return Ok(Vec::new()) };
        let upper = list.get_ref().to_ascii_uppercase().replace(',', " ");
        let letters: Vec<String> = upper.split_whitespace().map(str::to_owned).collect();
        let fits = [SEVEN, FOURTEEN, SIXTEEN].iter().any(|set| set.len() == letters.len());
        if !fits || repeated(&letters).is_some() {
            let text = format!(
                "this is not 7, 14 or 16 different letters\nlist your glass's letters for {}",
                FOURTEEN.join(" ")
            );
            return self.wrong(list.span(), text);
        }
        Ok(letters)
    }

    fn rows(&self, mut digits: BTreeMap<u32, Digit>) -> Result<Vec<Vec<Digit>>, Problem> {
        let Some(lists) = &self.file.digits else {
            let row: Vec<Digit> = digits.into_values().collect();
            return Ok(Vec::from_iter((!row.is_empty()).then_some(row)));
        };
        let mut rows = Vec::new();
        for list in lists.get_ref() {
            let numbers = runs(list.get_ref(), |number| number.parse().ok());
            let Some(numbers) = numbers.filter(|numbers| !numbers.is_empty()) else {
                return self
                    .wrong(list.span(), "this is not a row of digits\nwrite one such as \"4-1\"");
            };
            let digit = |number: u8| {
                let text = format!(
                    "digit {number} is not in the table, or is listed twice\nlist each digit once"
                );
                digits.remove(&number.into()).map_or_else(|| self.wrong(list.span(), text), Ok)
            };
            rows.push(numbers.into_iter().map(digit).collect::<Result<_, _>>()?);
        }
        match digits.keys().next() {
            Some(left) => {
                self.wrong(lists.span(), format!("digit {left} is in no row\nadd it to one"))
            }
            None => Ok(rows),
        }
    }
}

/// The SEGs that the table's own headings name.
fn own_segs(table: &Table<'_>) -> Result<Vec<u8>, table::Fault> {
    let seg = |line: &table::Line<'_>| {
        line.heading.seg().ok_or_else(|| {
            let text = format!(
                "this is a pin of the glass, and nothing says which SEG of the chip drives it\nadd a line such as seg = \"SEG0-SEG{}\" above the table, with a SEG for each of its {} segment pins",
                table.lines.len() - 1,
                table.lines.len()
            );
            (line.heading.span.clone(), text)
        })
    };
    let segs: Vec<u8> = table.lines.iter().map(seg).collect::<Result<_, _>>()?;
    match repeated(&segs).map(|at| &table.lines[at].heading) {
        Some(twice) => Err((
            twice.span.clone(),
            format!("{} is listed twice\ncorrect one of the two", twice.text),
        )),
        None => Ok(segs),
    }
}

/// The text of a glass file that gives some pixels, each a COM and a SEG, their names.
pub fn file_text(rating: &Rating, names: &BTreeMap<(u8, u8), String>) -> String {
    let mut text = "format = 1\n".to_owned();
    let _ = match rating.voltage {
        Some(voltage) => writeln!(text, "voltage = \"{voltage}\""),
        None => writeln!(
            text,
            "# Add the operating voltage from the glass's datasheet.\n# voltage = \"3.0 V\""
        ),
    };
    for (key, value) in [("duty", rating.duty), ("bias", rating.bias)] {
        text.extend(value.map(|value| format!("{key} = \"{}\"\n", fraction(value))));
    }
    let coms =
        0..names.keys().map(|(com, _)| com.saturating_add(1)).chain(rating.duty).max().unwrap_or(1);
    let mut segs: Vec<u8> = names.keys().map(|(_, seg)| *seg).collect();
    segs.sort_unstable();
    segs.dedup();
    let plain = |name: &String| name.replace(|c: char| c.is_whitespace() || c == '\'', "_");
    let width = names.values().map(|name| name.chars().count()).fold(5, usize::max);
    let row = |first: String, cells: Vec<String>| {
        let cells: String = cells.iter().map(|cell| format!("  {cell:width$}")).collect();
        format!("{first:6}{}\n", cells.trim_end())
    };
    text += "\ntable = '''\n";
    text += &row(String::new(), coms.clone().map(|com| Pin::Com(com).to_string()).collect());
    for seg in segs {
        let cell = |com| names.get(&(com, seg)).map_or("-".to_owned(), plain);
        text += &row(Pin::Seg(seg).to_string(), coms.clone().map(cell).collect());
    }
    text + "'''\n"
}
