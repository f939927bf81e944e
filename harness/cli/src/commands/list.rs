//! `lcdrig list`.

use lcdrig_bench::drivers::sim::FAULTS;
use lcdrig_glass::{Glass, fraction};
use lcdrig_runner::{Forecast, Plan, Selection};
use lcdrig_spec::Pad;
use lcdrig_spec::case::Need;
use lcdrig_spec::chip::{Chip, Property, Strap, Tie};
use lcdrig_spec::limit::{Basis, Limit};
use lcdrig_spec::{Kind, Library, Pin};
use lcdrig_station::Station;
use serde_json::{Map, Value, json};

use super::plan::{counts, typical_counts, unattended, warn_if_unsimulated};
use crate::arguments::{List, Listing};
use crate::failure::Failure;
use crate::terminal;

/// A listing: JSON rows, and the keys of those that the terminal shows as columns.
struct Rows {
    name: &'static str,
    columns: &'static [&'static str],
    rows: Vec<Value>,
    footer: Option<String>,
}

pub(super) fn list(
    station: &Station,
    arguments: &List,
    mut library: Library,
) -> Result<(), Failure> {
    let chip = arguments
        .chip
        .as_ref()
        .map(|chip| station.name_or_file(&mut library, chip, Kind::Chip))
        .transpose()?;
    let board = station.name_or_file(&mut library, &arguments.board, Kind::Board)?;
    let chip = chip.map(|name| library.chip(&name)).transpose()?;
    let board = library.board(&board)?;
    let needed =
        || chip.ok_or_else(|| Failure::input("this listing is of one chip\nname it with --chip"));
    let plan = |chip| Plan::new(&library, chip, board, &Selection::default());

    let mut listings = Vec::new();
    for what in arguments
        .what
        .map_or(vec![Listing::Chips, Listing::Cases, Listing::Boards], |what| vec![what])
    {
        listings.push(match what {
            Listing::Chips => chips(&library),
            Listing::Cases => cases(&library, chip.map(plan).transpose()?.as_ref()),
            Listing::Boards => boards(&library),
            Listing::Glasses => glasses(),
            Listing::Faults => {
                let rows = FAULTS
                    .iter()
                    .map(|fault| json!({ "fault": fault.example, "meaning": fault.meaning }));
                Rows {
                    name: "faults",
                    columns: &["fault", "meaning"],
                    rows: rows.collect(),
                    footer: None,
                }
            }
            Listing::Coverage => covered(&library, &plan(needed()?)?)?,
            Listing::Limits => {
                let rows =
                    needed()?.limits.iter().map(|limit| Value::Object(describe(limit))).collect();
                Rows {
                    name: "limits",
                    columns: &["name", "basis", "limit", "title", "conditions"],
                    rows,
                    footer: None,
                }
            }
            Listing::Margins if arguments.json => {
                return Err(Failure::input("the margins are a TOML file\nleave --json out"));
            }
            Listing::Margins => return terminal::print_plain(lcdrig_lots::Rules::SHIPPED),
            Listing::Pins => pins(needed()?, arguments.package.as_deref())?,
        });
    }
    if arguments.json {
        return terminal::print_json(
            &listings
                .into_iter()
                .map(|rows| (rows.name.to_owned(), Value::Array(rows.rows)))
                .collect::<Map<_, _>>(),
        );
    }
    terminal::print(&listings.iter().map(text).collect::<Vec<_>>().join("\n"))
}

fn text(listing: &Rows) -> String {
    fn cell(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) if items.len() > 16 => {
                format!("{}, ...", cell(&items[..16].into()))
            }
            Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(", "),
            Value::Null => String::new(),
            other => other.to_string(),
        }
    }
    let heading = listing.columns.iter().map(|column| column.to_uppercase()).collect();
    let rows = listing
        .rows
        .iter()
        .map(|row| listing.columns.iter().map(|column| cell(&row[column])).collect());
    terminal::table(&[heading].into_iter().chain(rows).collect::<Vec<_>>())
        + listing.footer.as_deref().unwrap_or_default()
}

fn chips(library: &Library) -> Rows {
    let row = |chip: &Chip| {
        let segs = chip
            .pads
            .iter()
            .filter(|pad| pad.0.iter().any(|pin| matches!(pin, Pin::Seg(_))))
            .count();
        json!({
            "chip": chip.name,
            "address": chip.address.to_string(),
            "segs": segs,
            "packages": chip.packages.iter().map(|package| &package.name).collect::<Vec<_>>(),
            "datasheet": chip.document,
            "features": chip.tags().collect::<Vec<_>>(),
        })
    };
    Rows {
        name: "chips",
        columns: &["chip", "address", "segs", "packages", "datasheet"],
        rows: library.chips().map(row).collect(),
        footer: None,
    }
}

fn cases(library: &Library, plan: Option<&Plan<'_>>) -> Rows {
    let (columns, rows): (&[&str], _) = match plan {
        Some(plan) => {
            let rows = plan.cases.iter().map(|planned| {
                json!({ "case": planned.case.id, "title": planned.case.title, "needs": planned.procedure.needs, "lacks": planned.lacks })
            });
            (&["case", "title", "lacks"], rows.collect())
        }
        None => {
            let rows = library.cases().map(|case| json!({ "case": case.id, "title": case.title, "needs": case.needs, "applies": case.tags().collect::<Vec<_>>() }));
            (&["case", "title", "applies"], rows.collect())
        }
    };
    Rows { name: "cases", columns, rows, footer: None }
}

fn boards(library: &Library) -> Rows {
    let rows = library.boards().map(|board| {
        let abilities: Vec<&Need> = Need::ALL.iter().filter(|need| board.has(**need)).collect();
        json!({ "bench": board.name, "title": board.title, "abilities": abilities })
    });
    Rows { name: "boards", columns: &["bench", "title"], rows: rows.collect(), footer: None }
}

fn glasses() -> Rows {
    let row = |glass: &Glass| {
        let rating = glass.rating();
        json!({
            "glass": glass.name(),
            "title": glass.title(),
            "voltage": rating.voltage.map(|volts| volts.0),
            "duty": rating.duty.map(fraction),
            "bias": rating.bias.map(fraction),
            "file": glass.source().text(),
        })
    };
    let columns = &["glass", "voltage", "duty", "bias", "title"];
    Rows {
        name: "glasses",
        columns,
        rows: Glass::shipped().iter().map(row).collect(),
        footer: None,
    }
}

fn describe(limit: &Limit) -> Map<String, Value> {
    let show = |value: f64| limit.unit.map_or(String::new(), |unit| unit.show(value));
    let shown = match (limit.bounds.min, limit.bounds.max) {
        (Some(min), Some(max)) => format!("{} to {}", show(min), show(max)),
        (Some(min), None) => format!("≥ {}", show(min)),
        (None, Some(max)) => format!("≤ {}", show(max)),
        (None, None) => String::new(),
    };
    let fields = [
        ("name", json!(limit.id)),
        ("title", json!(limit.title)),
        ("basis", json!(limit.basis)),
        ("source", json!(limit.source)),
        ("limit", json!(shown)),
        ("min", json!(limit.bounds.min)),
        ("max", json!(limit.bounds.max)),
        ("unit", json!(limit.unit)),
        ("conditions", json!(limit.conditions.describe())),
    ];
    fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn covered(library: &Library, plan: &Plan<'_>) -> Result<Rows, Failure> {
    let (forecast, mut rows) = (Forecast::of(plan), Vec::new());
    warn_if_unsimulated(&forecast);
    for row in
        forecast.limits.iter().filter(|row| row.limit.basis == Basis::Datasheet || row.is_typical())
    {
        let status = match (&row.limit.untested, &row.lacks) {
            (Some(reason), _) => format!("out of scope: {reason}"),
            _ if row.cases.is_empty() => "no case".to_owned(),
            (_, Some(lacks)) => lacks.clone(),
            _ => "covered".to_owned(),
        };
        let mut fields = describe(&row.limit);
        let shown = match &row.cases[..] {
            [first, second, rest @ ..] if !rest.is_empty() => {
                format!("{first}, {second}, +{}", rest.len())
            }
            cases => cases.join(", "),
        };
        fields.extend(
            [("cases", json!(row.cases)), ("tested by", json!(shown)), ("status", json!(status))]
                .map(|(key, value)| (key.to_owned(), value)),
        );
        rows.push(Value::Object(fields));
    }
    let mut footer = format!(
        "\n{} covers {} of the {} rows that can be tested in {}\n",
        plan.board.name,
        forecast.rows_tested().count(),
        forecast.rows().count(),
        plan.chip.document
    );
    let [covered, typical] = typical_counts(&forecast);
    if typical > 0 {
        footer += &format!(
            "It also covers {covered} of the {typical} VLCD steps and blink rates, which have house limits\n"
        );
    }
    footer += &format!("A run tests {}\n", counts(&forecast));
    if let Some(alone) = unattended(library, plan)? {
        footer += &format!("With nobody at the bench, it tests {}\n", counts(&alone.forecast));
    }
    Ok(Rows {
        name: "coverage",
        columns: &["name", "limit", "tested by", "status"],
        rows,
        footer: Some(footer),
    })
}

fn pins(chip: &Chip, package: Option<&str>) -> Result<Rows, Failure> {
    let package = chip.package(package).map_err(Failure::input)?;
    let name = |pad: &Pad, strap: Option<&Strap>| match strap {
        Some(Strap { name, tie: Tie::Open, .. }) => format!("{name} (leave it open)"),
        Some(Strap { name, tie, .. }) => format!("{name} (tie it to {tie})"),
        None if pad.has(Pin::Vlcd) && chip.is(Property::Bu9792) => {
            format!("{pad} (1 kΩ to VSS, and never to VDD)")
        }
        None => pad.to_string(),
    };
    let mut pads: Vec<_> =
        chip.legs(package).map(|(number, pad, strap)| (number, name(pad, strap))).collect();
    pads.sort_by_key(|(number, _)| *number);
    let footer = package
        .first_pin
        .is_none()
        .then(|| format!("\nThe datasheet gives no pin numbers for {}.\n", package.name));
    let rows =
        pads.into_iter().map(|(number, name)| json!({ "pin": number, "name": name })).collect();
    Ok(Rows { name: "pins", columns: &["pin", "name"], rows, footer })
}
