//! Decides what each column of a table is.

use super::dialect::{self, is_value};
use super::label::{Label, key};
use super::makers::{self, Maker};
use super::rows::{Plan, Role};
use super::settings::Settings;
use super::shape::{Row, Shape};
use crate::capture::error::quoted;
use crate::capture::quantity::Unit;
use crate::capture::{Error, ErrorKind, limits};

/// What the column that orders the rows holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Axis {
    /// Times, with the seconds per unit if the heading gives them.
    Time(Option<f64>),
    /// Dates, with the first in nanoseconds since 1970.
    Date(i128),
    /// Sample numbers.
    Index,
}

pub(super) struct Layout {
    pub plan: Plan,
    pub axis: Option<Axis>,
    pub channels: Vec<Label>,
    pub maker: Option<Maker>,
    pub settings: Settings,
    pub notes: Vec<String>,
}

impl Layout {
    pub fn of(mut shape: Shape) -> Result<(Self, Row), Error> {
        let sides = shape.sides.iter().flat_map(|&side| {
            shape.body.iter().take(32).filter_map(move |row| row.cells.get(side..side + 2))
        });
        let header: Vec<&[String]> = shape.header.iter().map(|row| row.cells.as_slice()).collect();
        makers::refuse_other_tables(&header)?;
        let stated: Vec<&[String]> = header.iter().copied().chain(sides).collect();
        let settings = Settings::collect(&stated);
        let maker = Maker::of(&stated, &settings);

        let listed = maker.and_then(|maker| maker.names(&settings));
        if shape.body.len() > 1 && listed.as_ref() == Some(&shape.body[0].cells) {
            // Channels that are named 0, 1, 2.
            shape.header.push(shape.body.remove(0));
        }
        let labels = labels(&shape);
        let axis = find_axis(&shape, &labels)?;
        let mut notes = Vec::new();
        let roles = roles(&shape, &labels, axis, &mut notes)?;

        let value_columns = (0..roles.len()).filter(|&column| roles[column] == Role::Value);
        let count = value_columns.clone().count();
        limits::check(count as u64, limits::CHANNELS, "channels")?;
        if count == 0 {
            let problem = "the table has times or sample numbers, but no column of values";
            let fix = "Switch on a channel, and export again";
            return Err(
                Error::new(ErrorKind::Unsupported, problem, fix).on_line(shape.body[0].line)
            );
        }
        let listed = listed.filter(|names| names.len() == count);
        let channel = |(index, column): (usize, usize)| {
            let Label { name, unit } = labels[column].clone();
            let name = listed.as_ref().map(|names| names[index].clone()).unwrap_or(name);
            let name = side_name(&shape, column).unwrap_or(name);
            let name = if name.is_empty() { format!("CH{}", index + 1) } else { name };
            let label = Label { name, unit };
            if count == 1 && maker.is_some_and(|maker| maker.packs_logic(&settings)) {
                return Label { name: "D0-D15".to_owned(), unit: None };
            }
            // Tektronix gives its logic inputs the unit of their threshold.
            let stated = settings.unit(index, count).filter(|_| !label.is_logic_input());
            Label { unit: unit.or(stated), ..label }
        };
        let channels = value_columns.enumerate().map(channel).collect();

        let plan = Plan {
            separator: shape.separator,
            decimal_comma: shape.decimal_comma,
            epoch: if let Some((_, Axis::Date(epoch))) = axis { Some(epoch) } else { None },
            last_cell: last_cell_length(&shape),
            roles,
        };
        let axis = axis.map(|(_, axis)| axis);
        Ok((Self { plan, axis, channels, maker, settings, notes }, shape.body.swap_remove(0)))
    }
}

/// The heading of every column, from the row of names and the row of units above the samples.
fn labels(shape: &Shape) -> Vec<Label> {
    let Shape { columns, header, body, .. } = shape;
    let mut above = header.iter().rev().peekable();
    let units = above.next_if(|row| {
        let cells =
            || columns.iter().map(|&column| row.cell(column)).filter(|cell| !cell.is_empty());
        // Siglent's "Value" stands where a unit would. A, B, S and V may just as well be names.
        let is_unit = |cell: &str| Unit::parse(cell).is_some() || key(cell) == "value";
        let plain = cells().filter(|cell| is_unit(cell)).count();
        2 * plain > cells().count()
            && (header.len() > 1 || cells().all(is_unit))
            && !cells()
                .any(|cell| Label::parse(cell).is_index() && Unit::parse(cell) != Some(Unit::Count))
    });
    let names = above.next().map(|row| without_comment_mark(row, body[0].cells.len()));
    let names = names.filter(|cells| are_names(cells, columns, units.is_some()));
    let width = names.iter().map(Vec::len).chain(body.iter().map(|row| row.cells.len())).max();
    let label = |column: usize| {
        let name = names.as_ref().and_then(|cells| cells.get(column));
        let label = name.map(|cell| Label::parse(cell)).unwrap_or_default();
        Label { unit: units.and_then(|row| Unit::parse(row.cell(column))).or(label.unit), ..label }
    };
    (0..width.unwrap_or(0)).map(label).collect()
}

/// Whether the row above the samples, or above their units, names the columns.
fn are_names(cells: &[String], columns: &[usize], above_units: bool) -> bool {
    let Some(first) = cells.get(columns[0]) else { return false };
    let settings =
        ["version", "scale", "offset", "serial", "model", "units", "rate", "length", "interval"];
    if first.contains([':', '='])
        || first.starts_with(['#', ';', '%'])
        || settings.iter().any(|word| key(first).ends_with(word) || key(first).starts_with(word))
    {
        return false;
    }
    // Channels are also named 1 and 2, but "Points,100" is a setting.
    let is_pair = columns.len() == 2 && cells.get(1).is_some_and(|cell| is_value(cell));
    if is_pair && !(above_units || cells[0].is_empty() || Label::parse(&cells[0]).is_time()) {
        return false;
    }
    let is_name =
        |cell: &String| !cell.is_empty() && (!is_value(cell) || cell.parse::<u8>().is_ok());
    // The time column may go unnamed.
    let after_first = &columns[1.min(columns.len() - 1)..];
    after_first.iter().all(|&column| cells.get(column).is_some_and(is_name))
}

/// The cells of a row, less the `#` or `%` that scripts put before their headings.
fn without_comment_mark(row: &Row, width: usize) -> Vec<String> {
    let mut cells = row.cells.clone();
    let bare = cells[0].trim_start_matches(['#', '%']).trim().to_owned();
    if bare.is_empty() && !cells[0].is_empty() && cells.len() == width + 1 {
        cells.remove(0);
    } else if cells.len() == width && width > 1 {
        cells[0] = bare;
    }
    cells
}

fn side_name(shape: &Shape, column: usize) -> Option<String> {
    let side = *shape.sides.iter().find(|&&side| side + 4 == column)?;
    let source = shape.body.iter().take(32).find(|row| key(row.cell(side)) == "source")?;
    Some(source.cell(side + 1).to_owned())
}

fn numbers(shape: &Shape, column: usize) -> Vec<f64> {
    shape
        .body
        .iter()
        .filter_map(|row| dialect::number(row.cell(column), shape.decimal_comma))
        .collect()
}

/// Whether a column could be times: it never falls, and is more than a logic level going high.
fn rises(values: &[f64]) -> bool {
    values.is_sorted()
        && values.first() < values.last()
        && values.iter().any(|&v| v != 0.0 && v != 1.0)
}

fn counts(values: &[f64]) -> bool {
    values.len() > 2
        && values.windows(2).all(|pair| pair[0].fract() == 0.0 && pair[1] == pair[0] + 1.0)
}

fn find_axis(shape: &Shape, labels: &[Label]) -> Result<Option<(usize, Axis)>, Error> {
    let columns = || shape.columns.iter().copied();
    let date = |column| shape.body.iter().find_map(|row| dialect::date(row.cell(column)));
    let time = |column: usize| {
        let unit =
            if let Some(Unit::Seconds(unit)) = labels[column].unit { Some(unit) } else { None };
        Some((column, date(column).map_or(Axis::Time(unit), Axis::Date)))
    };
    // "X" and "T" are also names of channels.
    let is_time = |&column: &usize| {
        let label = &labels[column];
        label.is_time()
            && (label.unit.is_some()
                || label.name.len() > 1
                || column == shape.columns[0]
                || rises(&numbers(shape, column)))
    };
    if let Some(column) = columns().find(is_time).or_else(|| columns().find(|&c| date(c).is_some()))
    {
        return Ok(time(column));
    }
    let unread = |column: &usize| labels[*column].is_time() && !shape.columns.contains(column);
    if let Some(column) = (0..labels.len()).find(unread) {
        let row = &shape.body[0];
        let problem = format!("the time {} is not a number", quoted(row.cell(column)));
        let fix =
            "Write times as plain numbers or ISO 8601 dates, or remove the column and give --rate";
        return Err(Error::new(ErrorKind::Malformed, problem, fix).on_line(row.line));
    }
    if let Some(column) = columns().find(|&c| labels[c].is_index() && rises(&numbers(shape, c))) {
        return Ok(Some((column, Axis::Index)));
    }

    // With no heading to go by, an axis is a first column that rises.
    let could_be_axis =
        |&column: &usize| !labels[column].is_channel() && rises(&numbers(shape, column));
    let mut leading = columns().take(shape.columns.len() - 1).take_while(could_be_axis);
    Ok(match (leading.next(), leading.next()) {
        (Some(first), Some(second))
            if counts(&numbers(shape, first)) && labels[second].name.is_empty() =>
        {
            time(second)
        }
        (Some(first), _) if counts(&numbers(shape, first)) => Some((first, Axis::Index)),
        (Some(first), _) => time(first),
        // Rounding can make all the first times alike.
        (None, _) if !shape.sides.is_empty() => time(shape.columns[0]),
        (None, _) => None,
    })
}

fn roles(
    shape: &Shape,
    labels: &[Label],
    axis: Option<(usize, Axis)>,
    notes: &mut Vec<String>,
) -> Result<Vec<Role>, Error> {
    let axis = axis.map(|(column, _)| column);
    let times = axis.map(|column| numbers(shape, column));
    let mut roles = Vec::new();
    for (column, label) in labels.iter().enumerate() {
        let name =
            if label.name.is_empty() { (column + 1).to_string() } else { quoted(&label.name) };
        roles.push(if Some(column) == axis {
            Role::Axis
        } else if shape.columns.contains(&column) {
            let values = numbers(shape, column);
            let leading = axis.is_some_and(|axis| column < axis) && !label.is_channel();
            let could_be_times = label.is_time() || (rises(&values) && !label.is_channel());
            let repeats = could_be_times && times.as_ref() == Some(&values);
            if repeats || values.is_empty() || (counts(&values) && (leading || label.is_index())) {
                Role::Ignored
            } else if matches!(label.unit, Some(Unit::Seconds(_))) || key(&label.name) == "time" {
                let problem =
                    format!("column {name} is a second column of times, unlike the first");
                let fix =
                    "Export each set of channels to a file of its own, and open the files together";
                return Err(
                    Error::new(ErrorKind::Unsupported, problem, fix).on_line(shape.body[0].line)
                );
            } else {
                Role::Value
            }
        } else if shape.sides.iter().any(|&side| (side..side + 3).contains(&column)) {
            Role::Ignored
        } else {
            let blank = shape.body.iter().all(|row| row.cell(column).is_empty());
            let is_setting = label.name.contains('=')
                || ["start", "increment"].contains(&key(&label.name).as_str());
            if !blank || !(label.name.is_empty() || is_setting) {
                notes.push(format!("Column {name} holds no numbers, and is left out."));
            }
            if blank { Role::Blank } else { Role::Ignored }
        });
    }
    Ok(roles)
}

/// The characters from the decimal mark on in the last cell of a row, if all rows agree.
fn last_cell_length(shape: &Shape) -> Option<usize> {
    let (_, whole) = shape.body.split_last()?;
    let mut lengths =
        whole.iter().map(|row| row.cells.last().map(|cell| super::rows::decimals(cell)));
    let first = lengths.next()??;
    (whole.len() >= 16 && lengths.all(|length| length == Some(first))).then_some(first)
}
