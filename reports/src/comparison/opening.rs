//! The summary of a comparison: the verdict, each difference, and the key values side by side.

use indexmap::IndexSet;
use lcdrig_lots::compare::{Behaviour, Difference, Gap, Outcome, Parameter, Verdict};
use lcdrig_lots::lot::{Distribution, Observation};
use lcdrig_lots::wording::{KeyValue, Name, PrintedLimit, sentence};

use super::measurements::{distributions, outcome};
use super::{Compared, advice, verdict};
use crate::document::{Block, Figure, Row, void_verdict};
use crate::lab::Lab;
use crate::summary::{self, Omission};
use crate::text::{Text, Tone, counted, few, line, prose, stopped};

/// The most differences that a summary tells in full.
const DIFFERENCES: usize = 6;
/// The most shortfalls of one kind that it lists.
pub(super) const SHORTFALLS: usize = 6;

impl Compared<'_> {
    pub(super) fn opening(&self, lab: &Lab) -> Vec<Block> {
        let (comparison, survey) = (self.comparison, self.survey);
        let mut blocks = match survey.alterations.is_empty() {
            true => vec![verdict(comparison.verdict, self.grounds())],
            false => void_verdict(&comparison.verdict.to_string(), &survey.alterations),
        };
        blocks.extend(self.told_differences());
        // Once a difference is shown, more evidence would not change the verdict.
        if comparison.differences.is_empty() {
            for (heading, shortfalls) in comparison.shortfalls_by_remedy() {
                let told =
                    shortfalls.iter().take(SHORTFALLS).map(|it| line(&stopped(&prose(it)), 400));
                let more = shortfalls.len().saturating_sub(SHORTFALLS);
                let more = (more > 0).then(|| format!("The full report has {more} more."));
                blocks.extend(Block::list(heading, &Vec::from_iter(told.chain(more))));
            }
        }
        blocks.extend(comparison.next_step().map(|step| Block::paragraph(prose(&step))));
        blocks.extend(self.key_values());
        blocks.extend(summary::omissions("Not compared", &self.omissions()));
        blocks.extend(survey.provenance.assumed());
        blocks.extend(summary::notes("Notes", &self.notes()));
        let facts = self.item().into_iter().chain(survey.provenance.facts(lab).into_iter().skip(1));
        blocks.extend([Block::heading("What was compared"), Block::facts(facts)]);
        blocks.push(summary::signatures(lab));
        blocks
    }

    /// What was found, what more it would take, and what the verdict covers.
    fn grounds(&self) -> Text {
        let comparison = self.comparison;
        let [reference, candidate] = [&comparison.reference.chip, &comparison.candidate.chip];
        let found = match (comparison.verdict, comparison.agreement()) {
            (Verdict::DropIn, _) => format!(
                "No difference was found. Within the scope below, this lot of {candidate} can replace {reference}."
            ),
            (Verdict::Differs, _) => format!(
                "{} found.",
                match comparison.differences.len() {
                    1 => "One difference was".to_owned(),
                    more => format!("{more} differences were"),
                }
            ),
            (_, Some(agreement)) => format!("The tests found {agreement}."),
            (_, None) => "Nothing could be compared.".to_owned(),
        };
        let needs = comparison.needs().map(|needs| format!(" A drop-in still needs {needs}."));
        // Short of a drop-in, what the bench lacked has a heading of its own.
        let is_told_below = |clause: &&str| {
            comparison.verdict != Verdict::DropIn && clause.starts_with("the bench lacked")
        };
        let clauses: Vec<&str> =
            comparison.scope.split("; ").filter(|it| !is_told_below(it)).collect();
        let scope = line(&stopped(&prose(&clauses.join("; "))), 900);
        let text = Text::new().strong(found + &needs.unwrap_or_default()).next_line();
        text.plain(format!("Scope: {scope}")).plain(self.survey.provenance.assuming())
    }

    fn told_differences(&self) -> Vec<Block> {
        let differences = &self.comparison.differences;
        let told = |difference: &Difference| {
            let found =
                difference.findings.first().map(|first| line(&sentence(&prose(first)), 400));
            let title = Text::new().strong(format!("{} ", stopped(&line(&difference.title, 100))));
            let text = title.plain(found.unwrap_or_default());
            advice(text, &difference.meaning, &difference.workaround)
        };
        let mut items: Vec<Text> = differences.iter().take(DIFFERENCES).map(told).collect();
        let rest: Vec<String> =
            differences.iter().skip(DIFFERENCES).map(|it| line(&it.title, 100)).collect();
        items.extend((!rest.is_empty()).then(|| {
            Text::new()
                .strong(format!("{}: ", counted(rest.len(), "more difference")))
                .plain(few(&rest, 12, "; "))
        }));
        if items.is_empty() {
            Vec::new()
        } else {
            vec![Block::heading("What differs"), Block::Bullets(items)]
        }
    }

    fn key_values(&self) -> Vec<Block> {
        let key = self.comparison.key_values();
        if key.is_empty() {
            return Vec::new();
        }
        let row = |value: &KeyValue<'_, Parameter, Behaviour>| {
            let (result, named, [reference, candidate], limit) = match value {
                KeyValue::Parameter(one) => {
                    let mean = |side: &Distribution| side.shown_mean(&one.subject, one.unit);
                    let name = Name::of_subject(&one.subject);
                    let named = summary::named_with_basis(&name, &name.row(), one.limits.basis);
                    let limit = PrintedLimit::of(&one.subject, one.unit, &one.limits).ends();
                    (one.outcome, named, [&one.reference, &one.candidate].map(mean), limit)
                }
                KeyValue::Behaviour(one) => {
                    let name = Name::of_subject(&one.subject);
                    (one.outcome, summary::named(&name, &name.row()), conduct(one), String::new())
                }
            };
            let (tone, word) = outcome(result);
            let title = match value {
                KeyValue::Parameter(one) => &one.subject.title,
                KeyValue::Behaviour(one) => &one.subject.title,
            };
            let mut left_out = self.comparison.gaps.iter().flat_map(|gap| &gap.items);
            let is_in_part = tone == Tone::Pass && left_out.any(|item| item.starts_with(title));
            let named = named.aside(if is_in_part { "compared in part" } else { "" });
            Row::toned(
                tone,
                [
                    Text::new().badge(tone, word),
                    named,
                    reference.into(),
                    candidate.into(),
                    limit.into(),
                ],
            )
        };
        let columns =
            [("Outcome", 14), ("Value", 36), ("Reference", 17), ("Candidate", 17), ("Limit", 19)];
        let remark = format!(
            "The reference is the original part, and the candidate is the clone. Each figure is the mean of its lot, and the limit is the reference's. {}",
            summary::HOUSE_MARK
        );
        let mut blocks = vec![
            Block::heading("Key values"),
            Block::table(&columns, key.iter().map(row)),
            Block::remark(remark),
        ];
        let compared = key
            .iter()
            .filter_map(KeyValue::parameter)
            .filter(|it| it.outcome != Outcome::NotCompared);
        let figures = compared.filter_map(distributions).take(2).collect::<Vec<Figure>>();
        blocks.extend((!figures.is_empty()).then_some(Block::Figures(figures)));
        blocks
    }

    /// What was not compared, by reason.
    pub(super) fn omissions(&self) -> Vec<Omission> {
        let titles = |gap: &Gap| match &*gap.subject {
            "pins" => gap.items.clone(),
            case if gap.items.is_empty() => vec![self.survey.title(case).to_owned()],
            case => vec![format!("{} (in part)", self.survey.title(case))],
        };
        let omission = |(reason, gaps): (String, Vec<&Gap>)| {
            (reason, Vec::from_iter(gaps.into_iter().flat_map(titles).collect::<IndexSet<_>>()))
        };
        self.comparison.gaps_by_reason().into_iter().map(omission).collect()
    }
}

/// What the parts of each lot did, in a few words.
fn conduct(Behaviour { reference, candidate, outcome, .. }: &Behaviour) -> [String; 2] {
    let parts = |seen: &[Observation], wanted: fn(&Observation) -> bool| -> usize {
        seen.iter().filter(|one| wanted(one)).map(|one| one.parts.len()).sum()
    };
    // Where neither lot is wrong, and yet they are not alike, only their own results can say how.
    let is_neither_wrong = !reference.iter().chain(candidate).any(|one| one.unexpected);
    [reference, candidate].map(|seen| match (parts(seen, |one| one.unexpected), seen.first()) {
        (_, Some(first)) if is_neither_wrong && *outcome != Outcome::Equivalent => {
            line(&first.observed, 40)
        }
        (0, _) => "as expected".to_owned(),
        (wrong, _) => format!("wrong on {wrong} of {}", parts(seen, |_| true)),
    })
}
