//! The summary of a part's report: the verdict, its causes, the key values, and what was not tested.

use lcdrig_lots::wording::Name;
use lcdrig_record::{CaseResult, Measurement, Run, RunVerdict, Verdict};
use lcdrig_spec::limit::{Basis, LimitId};

use super::cases::anchor;
use super::figures::Figures;
use super::{baseline, item};
use crate::document::{Block, Figure, Row, void_verdict};
use crate::lab::Lab;
use crate::particulars::{self, Provenance};
use crate::plain::{self, Cause, Place};
use crate::plot;
use crate::stored::Stored;
use crate::summary::{self, Omission};
use crate::text::{Text, Tone, counted, line, prose, sentence, stopped, title};

/// The most causes that a summary tells, and the most plots that it shows.
pub(super) const CAUSES: usize = 5;
const PLOTS: usize = 2;
/// The most values in its plot of limits.
const PLOTTED: usize = 7;

/// All that a part's summary is made from.
pub(super) struct Opening<'a> {
    pub stored: &'a Stored,
    pub figures: &'a [Figures],
    pub causes: &'a [Cause],
    pub omissions: &'a [Omission],
    pub provenance: &'a Provenance,
}

impl Opening<'_> {
    pub fn blocks(&self, lab: &Lab) -> Vec<Block> {
        let (stored, run) = (self.stored, &self.stored.run);
        let drifted = stored.baseline.as_ref().and_then(|found| baseline::verdict(found, run));
        let mut blocks = match stored.alterations.is_empty() {
            true => vec![drifted.unwrap_or_else(|| self.verdict())],
            false => void_verdict(&run.headline(), &stored.alterations),
        };
        blocks.extend(stored.baseline.iter().flat_map(|found| baseline::blocks(found, run)));
        blocks.extend(run.error.iter().map(|error| {
            Block::paragraph(
                Text::new().strong("The bench stopped: ").plain(stopped(&prose(error))),
            )
        }));
        blocks.extend(self.causes());
        blocks.extend(super::glass::blocks(stored));
        let key = plain::key_measurements(run, self.causes);
        let (mut telling, others) = self.plots(&key);
        if blocks.iter().any(has_waveforms) {
            telling.retain(|figure| !plot::is_of_waveforms(figure));
        }
        blocks.extend((!telling.is_empty()).then_some(Block::Figures(telling)));
        blocks.extend(self.key_values(&key));
        blocks.extend((!others.is_empty()).then_some(Block::Figures(others)));
        blocks.extend(summary::notes(super::HAZARDS, &run.hazards));
        blocks.extend(summary::omissions("Not tested", self.omissions));
        blocks.extend(self.provenance.assumed());
        blocks.extend(summary::notes("Notes", &run.notes));
        let origin = particulars::origins([&run.origin].into_iter());
        let facts = item::facts(run).into_iter().chain(origin).chain(self.provenance.facts(lab));
        blocks.extend([Block::heading("What was tested"), Block::facts(facts)]);
        blocks.push(summary::signatures(lab));
        blocks
    }

    fn verdict(&self) -> Block {
        let run = &self.stored.run;
        let is_partial = run.verdict == RunVerdict::Pass && run.scope.is_some();
        // A scope's counts are left out, because they come again below.
        let stated = match (is_partial, run.scope_words()) {
            _ if run.part_is_untested() => run.qualified_verdict(),
            (true, Some(scope)) => format!("pass, partial: {scope}"),
            (true, None) => "pass, partial".to_owned(),
            (false, _) => run.qualified_verdict(),
        };
        let count = |wanted: fn(Verdict) -> bool| {
            run.cases.iter().filter(|case| wanted(case.verdict)).count()
        };
        let why = match run.verdict {
            RunVerdict::Pass if is_partial => {
                "What was tested is within its limits. This says nothing about the rest.".to_owned()
            }
            RunVerdict::Pass => "Every value that has a limit is within it.".to_owned(),
            RunVerdict::Fail => format!(
                "{} of {} failed, from {}.",
                count(|verdict| verdict == Verdict::Fail),
                counted(count(Verdict::is_judged), "judged case"),
                counted(
                    self.causes.iter().filter(|it| it.verdict == Verdict::Fail).count(),
                    "cause"
                )
            ),
            RunVerdict::Error => "Repair the bench, and test again.".to_owned(),
            RunVerdict::Inconclusive => "The evidence allows neither a pass nor a fail.".to_owned(),
        };
        let why = Text::from(why).next_line();
        let mut why =
            if run.complete { why.plain(plain::scope(run)) } else { why.strong(plain::scope(run)) };
        if !run.assumptions.is_empty() {
            why =
                why.plain(" ").plain(sentence(&format!("assuming {}", run.assumptions.join(", "))));
        }
        let tone = if is_partial { Tone::Partial } else { run.verdict.into() };
        Block::Verdict(tone, line(&title(&stated), 300), why)
    }

    fn causes(&self) -> Vec<Block> {
        let mut blocks = Vec::new();
        // The display's own block tells its symptoms, with their remedies.
        let is_own = |cause: &&Cause| cause.cases != [CaseResult::GLASS];
        let causes: Vec<&Cause> = self.causes.iter().filter(is_own).collect();
        if !causes.is_empty() {
            let has_failed = self.stored.run.verdict == RunVerdict::Fail;
            blocks.push(Block::heading(if has_failed {
                "What is wrong"
            } else {
                "What stands in the way"
            }));
        }
        let numbered = (1..).zip(&causes).take(CAUSES);
        blocks.extend(numbered.map(|(number, cause)| told(&self.stored.run, number, cause)));
        if causes.len() > CAUSES {
            let more = counted(causes.len() - CAUSES, "more cause");
            blocks.push(Block::remark(format!("The full report has {more}.")));
        }
        blocks
    }

    fn key_values(&self, key: &[(Place, &Measurement)]) -> Vec<Block> {
        let row = |&((case, index), value): &(Place, &Measurement)| {
            let (name, [min, typ, max]) = (Name::of(value), plain::printed_limit(value).columns());
            let has_figures = !(min.is_empty() && max.is_empty());
            let basis = if has_figures { value.basis } else { Basis::None };
            let place =
                self.figures[case].anchor(index).map_or_else(|| anchor(case), str::to_owned);
            Row::toned(
                value.verdict,
                [
                    Text::new().verdict(value.verdict),
                    summary::named_with_basis(&name, &name.row(), basis),
                    Text::new().link(line(&plain::brief_value(value), 80), &*place).aside(
                        if plain::is_in_part(&self.stored.run, value) {
                            plain::IN_PART
                        } else {
                            ""
                        },
                    ),
                    min.into(),
                    typ.into(),
                    max.into(),
                ],
            )
        };
        if key.is_empty() {
            return Vec::new();
        }
        let columns =
            [("Verdict", 11), ("Value", 42), ("Result", 22), ("Min", 9), ("Typ", 8), ("Max", 9)];
        let mut blocks =
            vec![Block::heading("Key values"), Block::table(&columns, key.iter().map(row))];
        if key.iter().any(|(_, value)| !value.is_behaviour()) {
            blocks.push(Block::remark(format!(
                "Each row is the worst of its kind, and ± is its uncertainty (k = 2). {}",
                summary::HOUSE_MARK
            )));
        }
        blocks
    }

    /// The plot of a cause. Among the dozens of values in a case's plot of limits, its own would be lost.
    fn plot_of(&self, cause: &Cause) -> Option<Figure> {
        let (case, index) = *cause.places.first()?;
        if !self.figures[case].is_crowded(index) {
            return self.figures[case].of(index).cloned();
        }
        let values = cause
            .places
            .iter()
            .map(|(case, index)| &self.stored.run.cases[*case].measurements[*index]);
        plot::limits(&values.filter(|value| plot::has_size(value)).take(3).collect::<Vec<_>>()).ok()
    }

    /// The plots that go before the key values, and those that go after them.
    ///
    /// What shows a fault goes before. So does the waveform of a saved capture or a replay, since
    /// its owner came to see that.
    fn plots(&self, key: &[(Place, &Measurement)]) -> (Vec<Figure>, Vec<Figure>) {
        let mut telling: Vec<Figure> = Vec::new();
        let mut add = |figure: Figure| {
            let is_new =
                figure.anchor.is_none() || telling.iter().all(|it| it.anchor != figure.anchor);
            telling.extend((is_new && telling.len() < PLOTS).then_some(figure));
        };
        let is_of_a_product =
            self.stored.run.request.is_none() || self.stored.run.command == "replay";
        let faults = self.causes.iter().take(if is_of_a_product { 1 } else { CAUSES });
        faults.filter_map(|cause| self.plot_of(cause)).for_each(&mut add);
        // The tallest has both a COM and a SEG. The case of the lit pixels shows one of those.
        let waveforms = key.iter().rev().filter_map(|((case, _), value)| {
            Some((self.figures[*case].waveform()?, LimitId::LcdVon.is(&value.limit)))
        });
        let waveform = waveforms.max_by_key(|(figure, is_lit)| (figure.drawing.height, *is_lit));
        let waveform = waveform.map(|(figure, _)| figure.clone());
        let mut others = Vec::new();
        if is_of_a_product {
            waveform
                .or(self.figures.iter().find_map(|it| it.waveform().cloned()))
                .into_iter()
                .for_each(add);
        } else {
            others.extend(waveform);
        }
        let sized = key.iter().map(|(_, value)| *value);
        let sized: Vec<_> =
            sized.filter(|it| plot::has_size(it) && it.verdict.is_judged()).take(PLOTTED).collect();
        others.extend((sized.len() > 1).then(|| plot::limits(&sized).ok()).flatten());
        others.truncate(PLOTS - telling.len());
        let unanchored =
            |all: Vec<Figure>| all.into_iter().map(|it| Figure { anchor: None, ..it }).collect();
        (unanchored(telling), unanchored(others))
    }
}

/// One plot of waveforms is enough for a summary.
fn has_waveforms(block: &Block) -> bool {
    matches!(block, Block::Figures(figures) if figures.iter().any(plot::is_of_waveforms))
}

/// A cause under its number, with where it shows and whose limit it misses.
pub(super) fn told(run: &Run, number: usize, cause: &Cause) -> Block {
    let mut text = Text::new().verdict(cause.verdict).plain(format!(" {number}. "));
    let whole = line(&prose(&cause.sentence), 700);
    let (finding, detail) = whole.split_at(whole.find(plain::DETAIL).unwrap_or(whole.len()));
    text = text.strong(finding).plain(detail).next_line();
    let first = cause.cases.first().and_then(|id| run.cases.iter().position(|case| case.id == *id));
    if let Some(case) = first {
        text = text
            .quiet("Seen in the case \"")
            .link(line(&run.cases[case].title, 100), &*anchor(case));
        text = text.quiet(match cause.cases.len() - 1 {
            0 => "\". ".to_owned(),
            more => format!("\", and in {}. ", counted(more, "other")),
        });
    }
    Block::Paragraph(text.quiet(line(&cause.source, 240)))
}
