//! How a golden part stands to its baseline, for the first screen.

use lcdrig_lots::baseline::{Baseline, Change};
use lcdrig_record::Run;

use crate::document::Block;
use crate::text::{Text, counted, line, prose, sentence, stopped, title};

/// The most changes that are listed.
const LISTED: usize = 5;

/// What stands in place of the run's own verdict, if the baseline does not hold.
pub(super) fn verdict(baseline: &Baseline, run: &Run) -> Option<Block> {
    let verdict = baseline.verdict_with(run.verdict);
    (!baseline.holds && verdict == baseline.verdict()).then(|| {
        let words = title(&format!("{verdict}: {}", baseline.headline()));
        let own = format!("Judged by its limits alone, the verdict is \"{}\".", run.headline());
        Block::Verdict(verdict.into(), words, own.into())
    })
}

pub(super) fn blocks(baseline: &Baseline, run: &Run) -> Vec<Block> {
    let said = |change: &Change| {
        let kind = title(&change.kind.to_string()) + ": ";
        // The finding on a measurement names it. That on a whole case does not.
        let case = run.cases.iter().find(|case| case.id == change.case);
        let whole = change.label.is_none().then(|| case.map_or(&change.case, |case| &case.title));
        let words = whole.map(|title| format!("{title}: ")).unwrap_or_default() + &change.finding;
        Text::new().strong(kind).plain(line(&stopped(&prose(&words)), 400))
    };
    let mut items: Vec<Text> = baseline.changes.iter().take(LISTED).map(said).collect();
    let more = baseline.changes.len().saturating_sub(LISTED);
    items.extend((more > 0).then(|| format!("and {more} more, in baseline.json").into()));
    items.extend(baseline.notes.iter().map(|note| Text::from(prose(note))));
    let compared = counted(baseline.compared, "measurement");
    let mut blocks = vec![
        Block::heading("Baseline"),
        Block::paragraph(format!("{} {compared} compared.", sentence(baseline.headline()))),
    ];
    blocks.extend((!items.is_empty()).then_some(Block::Bullets(items)));
    blocks
}
