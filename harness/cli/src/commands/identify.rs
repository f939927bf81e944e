//! `lcdrig identify`.

use lcdrig_bench::{Bench, BenchError};
use lcdrig_runner::Plan;
use lcdrig_runner::identify::Inquiry;
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::{Kind, Library};
use lcdrig_station::Station;
use serde_json::json;

use crate::arguments::Identify;
use crate::failure::Failure;
use crate::terminal;

type Stage<'a> = fn(&mut Inquiry<'a>, &Chip, &Board, &mut Bench) -> Result<(), BenchError>;

pub(super) fn identify(
    station: &Station,
    arguments: &Identify,
    mut library: Library,
) -> Result<u8, Failure> {
    let mut choice = arguments.bench.choice();
    let board = station.name_or_file(&mut library, choice.board(), Kind::Board)?;
    let board = library.board(&board)?;
    let simulated = arguments.bench.simulate || board.is_simulated();
    let candidates: Vec<&Chip> = match &board.pinout {
        Some(pinout) => {
            pinout.chips.iter().map(|name| library.chip(name)).collect::<Result<_, _>>()?
        }
        None if simulated => library.chips().collect(),
        None => {
            return Err(Failure::input(format!(
                "the bench `{}` does not say which chips fit its socket\nlist them under [pinout]",
                board.name
            )));
        }
    };
    // With no other named, a simulated socket holds the first chip that it is wired for.
    let usual = board
        .pinout
        .as_ref()
        .and_then(|pinout| pinout.chips.first().cloned())
        .unwrap_or("vk2c21a".to_owned());
    choice.socket = choice.socket.or(simulated.then_some(usual));
    // The probes stay where the bench file has them.
    let board = board.with_probe_group(0);

    let mut inquiry = Inquiry::new(candidates);
    let stand_in = |inquiry: &Inquiry<'_>| {
        inquiry.stand_in().ok_or_else(|| {
            Failure::input("no supply is safe for every chip in the bench's pinout\nlist fewer")
        })
    };
    let first = stand_in(&inquiry)?;
    let bench = station.choose(&library, &first, &board, &choice)?;
    for stage in [Inquiry::address as Stage<'_>, Inquiry::behaviour] {
        if inquiry.matches.is_empty() {
            break;
        }
        let chip = stand_in(&inquiry)?;
        let chosen = bench.for_chip(&chip)?;
        Plan::admit(&chip, chosen.board())?;
        stage(&mut inquiry, &chip, chosen.board(), &mut chosen.open("identifying a part")?.bench)?;
    }

    let matches: Vec<&str> = inquiry.matches.iter().map(|chip| chip.name.as_str()).collect();
    if arguments.json {
        terminal::print_json(
            &json!({ "matches": matches, "evidence": inquiry.evidence, "simulated": simulated }),
        )?;
    } else {
        let rows = inquiry.evidence.iter().map(|each| {
            let seen = each
                .observed
                .clone()
                .or(each.lacks.as_ref().map(|lack| format!("not tested: needs {lack}")));
            let out = match each.rules_out.len() {
                0 => String::new(),
                1..=5 => format!("rules out {}", each.rules_out.join(", ")),
                count => format!("rules out {count} chips"),
            };
            vec![each.test.to_owned(), seen.unwrap_or_default(), out]
        });
        let outcome = match matches[..] {
            [] => "matches none of the chips that fit this socket".to_owned(),
            [only] => format!("matches {only}"),
            _ => format!("matches {}, which this bench cannot tell apart", matches.join(", ")),
        };
        let simulated = if simulated { " (simulated: no real part was tested)" } else { "" };
        terminal::print(&format!(
            "{}\nThe part{simulated} {outcome}\n",
            terminal::table(&rows.collect::<Vec<_>>())
        ))?;
    }
    Ok(u8::from(matches.is_empty()))
}
