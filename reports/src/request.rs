//! Makes the files of a report on a part, a lot or a comparison.

use std::path::Path;

use lcdrig_lots::Rules;
use lcdrig_lots::compare::{Comparison, Side};
use lcdrig_lots::datasheets::Datasheets;
use lcdrig_lots::history::History;
use lcdrig_lots::lot::Lot;
use lcdrig_record::Run;
use lcdrig_spec::Problem;

use crate::comparison::Compared;
use crate::compliance::Compliance;
use crate::document::Document;
use crate::export::{self, Csv, Junit, Stdf};
use crate::format::Format;
use crate::lab::Lab;
use crate::lot::Opening;
use crate::render::{self, Extent, Font};
use crate::sealed::Sealed;
use crate::stored::Stored;
use crate::survey::Survey;
use crate::{datasheets, lot, part};

/// Which files to make, and what goes into them besides the records.
#[derive(Debug, Clone, Default)]
pub struct Request {
    /// The formats.
    pub formats: Vec<Format>,
    /// The laboratory's own details.
    pub lab: Lab,
    /// For the characters that the PDF's own font lacks.
    pub font: Font,
}

/// A report, ready to be written.
#[derive(Debug)]
pub struct Report {
    /// The contents of each file.
    pub files: Vec<(Format, Vec<u8>)>,
    /// What is wrong with the stored files. If anything is, each file says that it is not valid.
    pub alterations: Vec<String>,
}

/// The name of the file that holds a report's summary, on at most two pages.
pub const SUMMARY: &str = "summary.pdf";

/// What a report is about.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// The `run.json` in a folder.
    Part(&'a Path),
    /// A lot, and the folder of its records.
    Lot(&'a Lot, &'a Path),
    /// The `compare.json` in a folder, whether of two lots or of two datasheets.
    Comparison(&'a Path),
}

/// A report while it is made.
struct Making<'a> {
    request: &'a Request,
    /// The summary's PDF, which is empty until it is made. `None` if it is not wanted.
    summary: Option<Vec<u8>>,
}

/// The exports that were asked for, while parts are added to them.
struct Exports {
    junit: Option<Junit>,
    csv: Option<Csv>,
    stdf: Option<Stdf>,
}

impl Exports {
    fn add(&mut self, part: &export::Part<'_>) {
        self.junit.iter_mut().for_each(|junit| junit.add(part));
        self.csv.iter_mut().for_each(|csv| csv.add(part));
        self.stdf.iter_mut().for_each(|stdf| stdf.add(part));
    }
}

impl Request {
    /// Reports on the `run.json` in a folder.
    pub fn part(&self, folder: &Path) -> Result<Report, Problem> {
        self.report(Subject::Part(folder))
    }

    /// Reports on a lot whose records are in `folder`.
    pub fn lot(&self, lot: &Lot, folder: &Path) -> Result<Report, Problem> {
        self.report(Subject::Lot(lot, folder))
    }

    /// Reports on the `compare.json` in a folder, whether of two lots or of two datasheets.
    pub fn comparison(&self, folder: &Path) -> Result<Report, Problem> {
        self.report(Subject::Comparison(folder))
    }

    /// Reports on any of those.
    pub fn report(&self, subject: Subject<'_>) -> Result<Report, Problem> {
        Making { request: self, summary: None }.of(subject)
    }

    /// The same, and the contents of [`SUMMARY`].
    pub fn with_summary(&self, subject: Subject<'_>) -> Result<(Report, Vec<u8>), Problem> {
        let mut making = Making { request: self, summary: Some(Vec::new()) };
        Ok((making.of(subject)?, making.summary.unwrap_or_default()))
    }
}

impl Making<'_> {
    fn of(&mut self, subject: Subject<'_>) -> Result<Report, Problem> {
        match subject {
            Subject::Part(folder) => self.part(folder),
            Subject::Lot(lot, folder) => self.lot(lot, folder),
            Subject::Comparison(folder) => self.comparison(folder),
        }
    }

    fn wanted<T>(&self, format: Format, make: impl FnOnce() -> T) -> Option<T> {
        self.request.formats.contains(&format).then(make)
    }

    fn exports(&self) -> Exports {
        Exports {
            junit: self.wanted(Format::Junit, Junit::default),
            csv: self.wanted(Format::Csv, Csv::new),
            stdf: self.wanted(Format::Stdf, Stdf::default),
        }
    }

    fn finish(
        &mut self,
        document: impl FnOnce(&Lab) -> Document,
        exports: Exports,
        alterations: &[String],
    ) -> Result<Report, Problem> {
        let document = std::cell::LazyCell::new(|| document(&self.request.lab));
        let pdf = |extent| {
            let made = render::pdf(&document, extent, &self.request.font);
            made.map_err(|error| Problem::new(error.to_string()))
        };
        if self.summary.is_some() {
            self.summary = Some(pdf(Extent::Summary)?);
        }
        let files = [
            (Format::Html, self.wanted(Format::Html, || render::html(&document).into_bytes())),
            (Format::Pdf, self.wanted(Format::Pdf, || pdf(Extent::Whole)).transpose()?),
            (Format::Junit, exports.junit.map(Junit::finish)),
            (Format::Csv, exports.csv.map(Csv::finish)),
            (Format::Stdf, exports.stdf.map(Stdf::finish)),
            (
                Format::Markdown,
                self.wanted(Format::Markdown, || render::markdown(&document).into_bytes()),
            ),
        ];
        let files =
            files.into_iter().filter_map(|(format, bytes)| Some((format, bytes?))).collect();
        Ok(Report { files, alterations: alterations.to_vec() })
    }

    fn part(&mut self, folder: &Path) -> Result<Report, Problem> {
        let stored = Stored::read(folder)?;
        let name = match (stored.run.dut.as_str(), stored.run.part) {
            ("", Some(part)) => format!("part {part}"),
            (dut, _) => dut.to_owned(),
        };
        let (mut exports, own, baseline) =
            (self.exports(), stored.run.verdict, stored.baseline.as_ref());
        let verdict = baseline.map_or(own, |baseline| baseline.verdict_with(own));
        exports.add(&export::Part {
            run: &Run { verdict, ..stored.run.clone() },
            name: &name,
            baseline,
            alterations: &stored.alterations,
        });
        self.finish(|lab| part::document(&stored, lab), exports, &stored.alterations)
    }

    fn lot(&mut self, lot: &Lot, folder: &Path) -> Result<Report, Problem> {
        let (mut exports, mut survey, mut compliance) =
            (self.exports(), Survey::default(), Compliance::default());
        survey.add(&lot.roster, folder, |_, part| {
            exports.add(part);
            compliance.add(part.run, part.name, &[], |(case, value)| {
                let case = &part.run.cases[case];
                lot::anchor_of(lot, &case.id, &case.measurements[value].label())
            });
        })?;
        if let Some(junit) = &mut exports.junit {
            junit.add_lot(&lot.roster.chip, lot.roster.simulated, lot.verdict, &lot.headline);
        }
        let document = |lab: &Lab| {
            let is_retested = lot.roster.parts.iter().any(|part| part.records.len() > 1);
            let history =
                is_retested.then(|| History::read(folder, &Rules::shipped()).ok()).flatten();
            lot::document(&Opening { lot, survey: &survey, compliance: &compliance, history }, lab)
        };
        self.finish(document, exports, &survey.alterations)
    }

    fn comparison(&mut self, folder: &Path) -> Result<Report, Problem> {
        if self.request.formats.contains(&Format::Stdf) {
            return Err(Problem::new(
                "STDF holds parts, and a comparison has none of its own\nleave stdf out, or ask for it in each lot's folder",
            ));
        }
        let sealed = Sealed::read(folder)?;
        match sealed.is_of_datasheets() {
            true => self.of_datasheets(&sealed.parse()?, &sealed),
            false => self.of_lots(&sealed.parse()?, &sealed, folder),
        }
    }

    fn of_lots(
        &mut self,
        comparison: &Comparison,
        sealed: &Sealed,
        folder: &Path,
    ) -> Result<Report, Problem> {
        let mut survey = Survey::default();
        survey.alterations.clone_from(&sealed.alterations);
        let mut folders = [None, None];
        // An altered file's paths are not followed.
        for (side, found) in [Side::Reference, Side::Candidate]
            .into_iter()
            .zip(&mut folders)
            .filter(|_| sealed.alterations.is_empty())
        {
            *found = survey.add_side(comparison, side, folder);
        }
        let compared = Compared { comparison, sha256: &sealed.sha256, folders, survey: &survey };
        let junit = self.wanted(Format::Junit, || {
            let stories = comparison.differences.iter().map(|one| {
                (
                    one.title.clone(),
                    format!("{}\n{}\n{}", one.findings.join("\n"), one.meaning, one.workaround),
                )
            });
            let why = [&comparison.scope]
                .into_iter()
                .chain(&comparison.shortfalls)
                .map(String::as_str)
                .collect::<Vec<_>>()
                .join("\n");
            Junit::of_comparison(
                &compared.title(),
                comparison.simulated,
                (comparison.verdict, why),
                stories.collect(),
                &survey.alterations,
            )
        });
        let csv = self
            .wanted(Format::Csv, || Csv::of_comparison(comparison, !survey.alterations.is_empty()));
        self.finish(
            |lab| compared.document(lab),
            Exports { junit, csv, stdf: None },
            &survey.alterations,
        )
    }

    fn of_datasheets(&mut self, sheets: &Datasheets, sealed: &Sealed) -> Result<Report, Problem> {
        let Sealed { sha256, alterations, .. } = sealed;
        let junit = self.wanted(Format::Junit, || {
            let stories = sheets.differences.iter().map(|row| {
                (row.name.clone(), format!("{}: {}", row.title, datasheets::finding(row)))
            });
            Junit::of_comparison(
                &datasheets::title(sheets),
                false,
                (sheets.verdict, sheets.scope.clone()),
                stories.collect(),
                alterations,
            )
        });
        let csv = self.wanted(Format::Csv, || Csv::of_datasheets(sheets, !alterations.is_empty()));
        self.finish(
            |lab| datasheets::document(sheets, sha256, alterations, lab),
            Exports { junit, csv, stdf: None },
            alterations,
        )
    }
}
