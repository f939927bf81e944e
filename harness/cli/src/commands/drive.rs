//! `lcdrig drive`.

use lcdrig_glass::Rating;
use lcdrig_runner::Selection;
use lcdrig_runner::drive::{self, Picture};
use lcdrig_spec::case::Pattern;
use lcdrig_spec::quantity::Seconds;
use lcdrig_spec::registers::Settings;
use lcdrig_spec::{Kind, Library};
use lcdrig_station::Station;

use super::drive_map::Mapper;
use crate::arguments::Drive;
use crate::failure::Failure;
use crate::terminal;

/// A picture that nobody stops is not left on for longer.
const USUAL_HOLD: Seconds = Seconds(600.0);

pub(super) fn drive(
    station: &Station,
    arguments: &Drive,
    mut library: Library,
) -> Result<u8, Failure> {
    let choice = arguments.bench.choice();
    let board = station.name_or_file(&mut library, choice.board(), Kind::Board)?;
    let chip = station.chip_for(&mut library, arguments.chip.as_deref(), &board)?;
    let (chip, board) = (library.chip(&chip)?, library.board(&board)?);
    let chosen = station.choose(&library, chip, board, &choice)?;
    // Planning is what refuses an unsafe set-up.
    chosen.plan(&Selection::default())?;

    let Drive { duty, bias, frame, vlcd_step, blink, .. } = *arguments;
    let settings = Settings { duty, bias, frame, vlcd_step, blink, ..Settings::default() };
    let picture = match arguments.pattern {
        _ if !arguments.pixel.is_empty() => Some(Picture::Pixels(arguments.pixel.clone())),
        None if !arguments.send.is_empty() && settings == Settings::default() => None,
        pattern => Some(Picture::Pattern(pattern.unwrap_or(Pattern::Checker))),
    };
    let hold = arguments.hold.unwrap_or(if picture.is_some() { USUAL_HOLD } else { Seconds(0.0) });
    let drive = drive::Drive {
        vdd: arguments.vdd,
        picture,
        traffic: arguments.send.clone(),
        ..drive::Drive::default()
    };
    let mapper = arguments
        .make_glass
        .as_deref()
        .map(|path| Mapper::new(path).map(|mapper| (mapper, path)))
        .transpose()?;
    drive.check_with(settings, chip, chosen.board()).map_err(Failure::input)?;

    let mut open = chosen.open("driving by hand")?;
    if open.bench.simulated {
        terminal::note("this bench is simulated: no real part is driven");
    }
    if let Some((mut mapper, path)) = mapper {
        let ask = |pixels: &[(u8, u8)], index| mapper.ask(pixels, index);
        let acknowledged =
            drive.step_through_pixels(settings, chip, chosen.board(), &mut open.bench, ask);
        drop(open);
        let mode = chip.all_modes().find(|it| {
            duty.is_none_or(|duty| duty == it.duty) && bias.is_none_or(|bias| bias == it.bias)
        });
        let mut rating = Rating::default();
        (rating.duty, rating.bias) = mode.map(|mode| (mode.duty.coms(), mode.bias.steps())).unzip();
        rating.voltage = arguments.glass_voltage;
        // What has been typed is kept, whatever has stopped the bench.
        let saved = mapper.save(&rating, path);
        if !acknowledged? {
            terminal::warn(
                "the part did not acknowledge a byte; `lcdrig doctor` checks the wiring",
            );
            return Ok(1);
        }
        return saved.map(|()| 0);
    }
    let mut printed = Ok(());
    let acknowledged =
        drive.run_with(settings, chip, chosen.board(), &mut open.bench, hold, &mut |traffic| {
            match traffic {
                Some(traffic) => printed = terminal::print(&format!("{traffic}\n")),
                None => terminal::tell(&format!(
                    "Holding for {hold}. Ctrl-C ends it and turns the part off."
                )),
            }
        })?;
    if !acknowledged {
        terminal::warn("a byte was not acknowledged: it is marked with -");
    }
    printed.map(|()| u8::from(!acknowledged))
}
