//! The summary of a lot's report: its yield, the parts that did not pass, and the key values.

use indexmap::IndexMap;
use lcdrig_lots::history::{History, Movement};
use lcdrig_lots::lot::{Behaviour, Lot, Parameter, Part, Roster, Subject};
use lcdrig_lots::wording::{KeyValue, Name, PrintedLimit};
use lcdrig_record::{RunVerdict, Verdict};

use super::statistics::{anchor_of, passed, spread};
use crate::compliance::Compliance;
use crate::document::{Block, Figure, Row, void_verdict};
use crate::lab::Lab;
use crate::plain::IN_PART;
use crate::summary;
use crate::survey::Survey;
use crate::text::{Text, Tone, counted, few, line, sentence, title};

/// The most kinds of trouble that a summary tells, and the most parts that it names for each.
const KINDS: usize = 5;
const NAMED: usize = 4;

/// All that a lot's summary is made from.
pub(crate) struct Opening<'a> {
    pub lot: &'a Lot,
    pub survey: &'a Survey,
    pub compliance: &'a Compliance,
    /// How the values moved from run to run, if a part was tested more than once.
    pub history: Option<History>,
}

impl Opening<'_> {
    pub fn blocks(&self, lab: &Lab) -> Vec<Block> {
        let Self { lot, survey, compliance, .. } = self;
        let mut blocks = match survey.alterations.is_empty() {
            true => vec![self.verdict()],
            false => void_verdict(&lot.headline, &survey.alterations),
        };
        blocks.extend(troubled(&lot.roster, survey));
        if !lot.roster.missing.is_empty() {
            let missing = line(&few(&lot.roster.missing, 20, ", "), 400);
            let fix = "Put the records back, or finish the lot with lcdrig run --resume.";
            blocks.push(Block::heading("Parts with no record"));
            blocks.push(Block::paragraph(format!("{missing}. {fix}")));
        }
        blocks.extend(self.drifts());
        blocks.extend(self.key_values());
        blocks.extend(summary::omissions("Not tested", &compliance.omissions()));
        blocks.extend(survey.provenance.assumed());
        blocks.extend(summary::notes("Notes", &super::remarks(&lot.roster, survey)));
        let facts = super::item(&lot.roster).into_iter().chain(survey.provenance.facts(lab));
        blocks.extend([Block::heading("What was tested"), Block::facts(facts)]);
        blocks.push(summary::signatures(lab));
        blocks
    }

    fn verdict(&self) -> Block {
        let Self { lot, survey, compliance, .. } = self;
        // The banner says that it is simulated.
        let why = Text::from(format!("{} {}", sentence(&lot.roster.tally()), lot.yield_sentence()));
        let why = match (compliance.coverage(), survey.is_partial) {
            ((_, 0), false) => why,
            ((_, rows), false) => why
                .next_line()
                .plain(format!("Tested on every part: all {}.", counted(rows, "datasheet row"))),
            ((tested, rows), true) => why
                .next_line()
                .strong(format!(
                    "Tested on every part: {tested} of {}.",
                    counted(rows, "datasheet row")
                ))
                .plain(" Some cases did not run in full, and this says nothing about those."),
        };
        let why = why.plain(survey.provenance.assuming());
        match lot.verdict == RunVerdict::Pass && survey.is_partial {
            true => Block::Verdict(Tone::Partial, "Pass, partial".to_owned(), why),
            false => Block::Verdict(lot.verdict.into(), title(&lot.verdict.to_string()), why),
        }
    }

    /// A lot counts only the latest run of each part, which would hide that a part has drifted.
    fn drifts(&self) -> Vec<Block> {
        let tracks = self.history.iter().flat_map(|history| &history.tracks);
        let moved = tracks.filter(|it| !it.is_of_lots && it.movement() != Movement::Steady);
        let told = moved.take(2).flat_map(|track| {
            let heading = format!("From run to run: {}", line(&track.title, 100));
            [Block::Heading(heading), Block::Bullets(crate::history::movements(track))]
        });
        told.collect()
    }

    fn key_values(&self) -> Vec<Block> {
        let (lot, key) = (self.lot, self.lot.key_values());
        if key.is_empty() {
            return Vec::new();
        }
        let remark = |subject: &Subject, verdict| {
            if verdict == Verdict::Pass && self.compliance.has_gap(&subject.title) {
                IN_PART
            } else {
                ""
            }
        };
        let row = |value: &KeyValue<'_, Parameter, Behaviour>| match value {
            KeyValue::Parameter(one) => {
                let name = Name::of_subject(&one.subject);
                let [min, typ, max] =
                    PrintedLimit::of(&one.subject, one.unit, &one.limits).columns();
                let anchor = anchor_of(lot, &one.subject.case, &one.subject.label);
                Row::toned(
                    one.verdict(),
                    [
                        Text::new().verdict(one.verdict()),
                        summary::named_with_basis(&name, &name.row(), one.limits.basis),
                        Text::new()
                            .link(one.shown_mean(), anchor.as_deref())
                            .aside(remark(&one.subject, one.verdict())),
                        one.shown_extremes().into(),
                        min.into(),
                        typ.into(),
                        max.into(),
                    ],
                )
            }
            KeyValue::Behaviour(one) => {
                let name = Name::of_subject(&one.subject);
                let (verdict, named) =
                    (Text::new().verdict(one.verdict()), summary::named(&name, &name.row()));
                let mut cells = vec![
                    verdict,
                    named,
                    Text::from(passed(one.part_yield)).aside(remark(&one.subject, one.verdict())),
                ];
                cells.resize(COLUMNS.len(), Text::new());
                Row::toned(one.verdict(), cells)
            }
        };
        const COLUMNS: [(&str, u8); 7] = [
            ("Verdict", 11),
            ("Value", 32),
            ("Result", 14),
            ("Lowest to highest", 21),
            ("Min", 9),
            ("Typ", 8),
            ("Max", 9),
        ];
        let mut blocks =
            vec![Block::heading("Key values"), Block::table(&COLUMNS, key.iter().map(row))];
        let sized = || key.iter().filter_map(KeyValue::parameter);
        if sized().next().is_some() {
            blocks.push(Block::remark(format!(
                "Each row is the worst of its kind, and its result is the mean of the parts. {}",
                summary::HOUSE_MARK
            )));
        }
        let judged = sized().filter(|one| one.verdict().is_judged()).filter_map(spread);
        let figures: Vec<Figure> = judged.take(2).map(|it| Figure { anchor: None, ..it }).collect();
        blocks.extend((!figures.is_empty()).then_some(Block::Figures(figures)));
        let spread = lot.spread_sentences();
        if !spread.is_empty() && lot.roster.parts.len() > 1 {
            blocks.push(Block::paragraph(spread.join(" ") + " That does not change the verdict."));
        }
        blocks
    }
}

/// A part, with its causes.
type Troubled<'a> = (&'a Part, Vec<String>);

/// The parts that did not pass. Those with the same kind of trouble are told once.
fn troubled(roster: &Roster, survey: &Survey) -> Vec<Block> {
    let mut kinds: IndexMap<(Tone, String), Vec<Troubled<'_>>> = IndexMap::new();
    for part in roster.parts.iter().filter(|part| part.verdict != RunVerdict::Pass) {
        let causes = survey.causes(roster, part);
        // Two parts have the same trouble if its words differ only in their figures.
        let kind = causes.concat().replace(|c: char| c.is_ascii_digit() || c == '.', "");
        kinds.entry((part.verdict.into(), kind)).or_default().push((part, causes));
    }
    kinds.sort_by_key(|(tone, _), parts| (*tone, std::cmp::Reverse(parts.len())));
    let told = |parts: &Vec<Troubled<'_>>| {
        let names: Vec<String> = parts.iter().map(|(part, _)| line(&part.name, 60)).collect();
        let (first, causes) = &parts[0];
        let is_alike = parts.iter().all(|(_, own)| own == causes);
        let example = if is_alike { String::new() } else { format!("On {}: ", names[0]) };
        let verdict = Text::new().verdict(first.verdict).plain(" ");
        let names = verdict.strong(format!("{}: ", few(&names, NAMED, ", ")));
        names.plain(example + &line(&few(causes, 2, " "), 500))
    };
    let mut items: Vec<Text> = kinds.values().take(KINDS).map(told).collect();
    let more: usize = kinds.values().skip(KINDS).map(Vec::len).sum();
    items.extend((more > 0).then(|| Text::new().link(counted(more, "more part"), "parts")));
    match items.is_empty() {
        true => Vec::new(),
        false => vec![Block::heading("Parts that did not pass"), Block::Bullets(items)],
    }
}
