//! `lcdrig rejudge`.

use std::path::PathBuf;

use lcdrig_station::{Rejudged, Station};

use crate::arguments::Rejudge;
use crate::failure::Failure;
use crate::results;
use crate::{library, terminal};

pub(super) fn rejudge(
    station: &Station,
    arguments: &Rejudge,
    own: &[PathBuf],
) -> Result<u8, Failure> {
    let Rejudge { folder, rule, out } = arguments;
    let Rejudged { old, new, report, .. } =
        station.rejudge(library::built_in()?, folder, own, rule.map(Into::into), out.as_deref())?;
    let pairs = old.measurements().zip(new.measurements());
    let changed = pairs.filter(|((_, old), (_, new))| old.verdict != new.verdict).count();
    let was = format!(
        "{} was `{}`; the verdicts of {changed} measurements have changed\n",
        folder.display(),
        old.verdict
    );
    terminal::print(&(was + &results::summary(&new, Some(&report))))?;
    Ok(new.verdict.exit_code())
}
