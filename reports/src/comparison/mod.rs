//! The report on a candidate lot against a reference: the verdict, each difference, and the evidence.

mod measurements;
mod opening;

use std::path::PathBuf;

use lcdrig_lots::compare::{Comparison, Gap, Side, Verdict, Waveform, Waveforms};
use lcdrig_lots::lot::{Roster, Subject};
use lcdrig_lots::wording::{Name, sentence};

use crate::banner::{Banner, banners};
use crate::document::{Block, Document, Figure, Fold, Row, Section};
use crate::lab::Lab;
use crate::particulars::identifier;
use crate::plot::{self, PlotError};
use crate::stored::open_capture;
use crate::survey::Survey;
use crate::text::{Text, Tone, counted, few, line, prose, short_path, stopped, title};
use crate::{lot, summary};
use measurements::distributions;

/// The most distributions that are drawn for one difference. Its cases hold the rest.
const DISTRIBUTIONS: usize = 4;

/// A comparison, with what could be found of its lots.
pub(crate) struct Compared<'a> {
    pub comparison: &'a Comparison,
    pub sha256: &'a str,
    /// The folders of the reference and the candidate, if they are still there.
    pub folders: [Option<PathBuf>; 2],
    pub survey: &'a Survey,
}

pub(crate) fn verdict(verdict: Verdict, why: Text) -> Block {
    let (tone, words) = match verdict {
        Verdict::DropIn => (Tone::Pass, "Drop-in"),
        Verdict::Differs => (Tone::Fail, "Differs: not a drop-in"),
        Verdict::NotEnoughEvidence => (Tone::Conditional, "Not enough evidence"),
    };
    Block::Verdict(tone, words.to_owned(), why)
}

/// What a difference means for a product, and what can be done about it.
pub(crate) fn advice(text: Text, meaning: &str, workaround: &str) -> Text {
    let parts = [("In a product: ", meaning), ("Workaround: ", workaround)]
        .into_iter()
        .filter(|(_, words)| !words.is_empty());
    parts.fold(text, |text, (name, words)| {
        text.next_line().quiet(name).plain(line(&prose(words), 400))
    })
}

impl Compared<'_> {
    pub fn title(&self) -> String {
        line(
            &format!(
                "{} in place of {}",
                self.comparison.candidate.chip, self.comparison.reference.chip
            ),
            100,
        )
    }

    fn sides(&self) -> [(&'static str, &Roster); 2] {
        [("Reference", &self.comparison.reference), ("Candidate", &self.comparison.candidate)]
    }

    pub fn document(&self, lab: &Lab) -> Document {
        let id = identifier(self.sha256, lab);
        let mut evidence = lot::evidence(self.survey);
        let rules = self
            .comparison
            .rules
            .iter()
            .map(|file| ("Margins", Text::from(short_path(&file.name)).aside(&file.sha256)));
        evidence.blocks.insert(
            0,
            Block::facts(
                [("Comparison", Text::from("compare.json").aside(self.sha256))]
                    .into_iter()
                    .chain(rules),
            ),
        );
        let parts = self
            .sides()
            .into_iter()
            .flat_map(|(name, roster)| [Block::heading(name), lot::parts(roster, self.survey)]);
        let mut sections = Vec::from_iter(self.differences());
        sections.extend(self.gaps());
        sections.extend([
            self.measurements(),
            Section::new(
                "parts",
                "Parts",
                "Each part of both lots, with its own verdict.",
                parts.collect(),
            ),
            self.survey.provenance.section(lab, &id, self.item()),
            evidence,
        ]);
        let mut warnings = banners(false, !self.survey.alterations.is_empty());
        let simulated =
            match (self.comparison.reference.simulated, self.comparison.candidate.simulated) {
                (true, false) => Some(Banner::SimulatedReference),
                (false, true) => Some(Banner::SimulatedCandidate),
                (both, _) => (both || self.comparison.simulated).then_some(Banner::Simulated),
            };
        warnings.extend(simulated);
        Document {
            kind: "Comparison",
            title: self.title(),
            id,
            banners: warnings,
            subtitle: self.survey.provenance.subtitle(),
            opening: self.opening(lab),
            sections,
        }
    }

    fn item(&self) -> Vec<(&'static str, Text)> {
        let side = |(name, roster): (&'static str, &Roster)| {
            let origins = crate::particulars::origins(roster.parts.iter().map(|part| &part.origin));
            let stated = origins.iter().filter_map(|(name, text)| {
                Some(format!("; {} {}", name.to_lowercase(), text.spans().first()?.words))
            });
            let parts = format!(
                "{} of {}{}",
                counted(roster.parts.len(), "part"),
                roster.chip,
                stated.collect::<String>()
            );
            (
                name,
                Text::from(parts).aside(format!(
                    "{}; in {}",
                    roster.document,
                    short_path(&roster.folder)
                )),
            )
        };
        self.sides().map(side).into()
    }

    /// The comparison's own notes hold most of the remarks on its lots already.
    fn notes(&self) -> Vec<String> {
        let mut notes = self.comparison.notes.clone();
        notes.retain(|note| !lot::is_in_verdict(note, self.survey));
        for ((name, roster), folder) in self.sides().into_iter().zip(&self.folders) {
            let remarks = lot::remarks(roster, self.survey).into_iter();
            let own = remarks.filter(|remark| !roster.notes.contains(remark));
            notes.extend(own.map(|remark| format!("{name}: {remark}")));
            notes.extend(folder.is_none().then(|| {
                format!("{name}: its records are no longer in {}, so their hashes were not checked and no waveforms are shown.", short_path(&roster.folder))
            }));
        }
        notes
    }

    fn overlay(&self, subject: &Subject, waveforms: &Waveforms) -> Option<Block> {
        let [Some(reference), Some(candidate)] = &self.folders else { return None };
        let open = |folder, waveform: &Waveform| {
            open_capture(folder, &waveform.file).map_err(PlotError::from)
        };
        let seconds = waveforms.reference.view.or(waveforms.candidate.view);
        let plotted = open(reference, &waveforms.reference).and_then(|reference| {
            let caption = format!("waveforms behind \"{}\"", Name::of_subject(subject).full());
            plot::overlay([&reference, &open(candidate, &waveforms.candidate)?], seconds, &caption)
        });
        Some(plotted.map_or_else(
            |why| Block::remark(format!("A plot is missing: {why}")),
            |figure| Block::Figures(vec![figure]),
        ))
    }

    fn differences(&self) -> Option<Section> {
        let comparison = self.comparison;
        let mut blocks = Vec::new();
        for (number, difference) in comparison.differences.iter().enumerate() {
            let parameters = || {
                difference.parameters.iter().filter_map(|index| comparison.parameters.get(*index))
            };
            let behaviours =
                difference.behaviours.iter().filter_map(|index| comparison.behaviours.get(*index));
            let mut findings: Vec<Text> =
                difference.findings.iter().take(12).map(|it| sentence(&prose(it)).into()).collect();
            findings.extend((difference.findings.len() > 12).then(|| {
                Text::new()
                    .link(format!("and {} more", difference.findings.len() - 12), "measurements")
            }));
            let meaning = advice(Text::new(), &difference.meaning, &difference.workaround);
            let mut inner = vec![Block::Bullets(findings), Block::Paragraph(meaning)];
            let figures: Vec<Figure> =
                parameters().filter_map(distributions).take(DISTRIBUTIONS).collect();
            inner.extend((!figures.is_empty()).then_some(Block::Figures(figures)));
            let mut captured = (behaviours.map(|one| (&one.subject, &one.waveforms)))
                .chain(parameters().map(|one| (&one.subject, &one.waveforms)))
                .filter_map(|(subject, waveforms)| Some((subject, waveforms.as_ref()?)));
            inner.extend(
                captured.next().and_then(|(subject, waveforms)| self.overlay(subject, waveforms)),
            );
            let summary = Text::new().strong(title(&difference.title));
            blocks.push(Block::Fold(Fold {
                anchor: format!("difference-{number}"),
                summary,
                tones: vec![Tone::Fail],
                open: number == 0,
                blocks: inner,
            }));
        }
        let about = "The evidence for each difference.";
        (!blocks.is_empty()).then(|| Section::new("differences", "Differences", about, blocks))
    }

    fn gaps(&self) -> Option<Section> {
        let mut blocks = summary::all_omissions(&self.omissions());
        for (heading, shortfalls) in self.comparison.shortfalls_by_remedy() {
            if shortfalls.len() > opening::SHORTFALLS || !self.comparison.differences.is_empty() {
                let all: Vec<String> =
                    shortfalls.into_iter().map(|it| stopped(&prose(it))).collect();
                blocks.extend(Block::list(heading, &all));
            }
        }
        blocks.extend(summary::further_notes("Further notes", &self.notes()));
        let row = |gap: &Gap| {
            let only = gap
                .only
                .map_or("", |side| if side == Side::Reference { "reference" } else { "candidate" });
            let what = Text::from(self.survey.title(&gap.subject)).aside(few(&gap.items, 6, "; "));
            Row::plain([what, only.into(), sentence(&prose(&gap.reason)).into()])
        };
        let gaps = &self.comparison.gaps;
        let table =
            Block::table(&[("What", 44), ("Only in", 12), ("Why", 44)], gaps.iter().map(row));
        let fold = Fold::closed("each-gap".to_owned(), "The same, case by case", vec![table]);
        blocks.extend((!gaps.is_empty()).then_some(Block::Fold(fold)));
        let about = "What the verdict does not cover, and what more it would take.";
        (!blocks.is_empty()).then(|| Section::new("gaps", "Not compared", about, blocks))
    }
}
