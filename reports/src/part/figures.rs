//! Chooses the plots of each case, and knows which of them shows each value.

use std::collections::HashMap;
use std::path::Path;

use indexmap::IndexMap;
use lcdrig_lots::wording::Name;
use lcdrig_record::{About, CaptureFile, CaseResult, Measurement, Method, Run};
use lcdrig_spec::settings::Bias;

use crate::document::Figure;
use crate::plot::{self, Bus, PlotError, Plotted};
use crate::record_text;
use crate::stored::open_capture;

/// The most captures that a report plots, which bounds its size.
const CAPTURES: usize = 72;
/// The most values in one plot of limits, so that it fits a page.
const ROWS: usize = 24;
/// The most such plots for one case.
const LIMIT_PLOTS: usize = 10;

/// The plots of one case.
#[derive(Default)]
pub(super) struct Figures {
    pub drawn: Vec<Figure>,
    /// Why others could not be drawn.
    pub missing: Vec<String>,
    /// For the number of a value, the first plot that shows it.
    shows: HashMap<usize, usize>,
    /// The values that only a plot of limits shows.
    crowded: Vec<usize>,
    /// The plot of its waveforms.
    waveform: Option<usize>,
}

impl Figures {
    pub fn of(&self, value: usize) -> Option<&Figure> {
        self.shows.get(&value).map(|index| &self.drawn[*index])
    }

    pub fn waveform(&self) -> Option<&Figure> {
        self.drawn.get(self.waveform?)
    }

    /// Whether a value's plot holds other values too.
    pub fn is_crowded(&self, value: usize) -> bool {
        self.crowded.contains(&value)
    }

    pub fn anchor(&self, value: usize) -> Option<&str> {
        self.of(value)?.anchor.as_deref()
    }
}

struct Chooser<'a> {
    number: usize,
    case: &'a CaseResult,
    folder: &'a Path,
    /// How many more captures the report may plot.
    budget: &'a mut usize,
    figures: Figures,
}

/// The plots of each case, in the order of the cases.
pub(super) fn of_run(run: &Run, folder: &Path) -> Vec<Figures> {
    // The likeliest cause gets its plots first.
    let trouble = run.trouble();
    let rank = |case: &CaseResult| trouble.iter().position(|(other, _)| std::ptr::eq(*other, case));
    let mut order: Vec<(usize, &CaseResult)> = run.cases.iter().enumerate().collect();
    order.sort_by_key(|(_, case)| rank(case).unwrap_or(usize::MAX));
    let mut all: Vec<Figures> = run.cases.iter().map(|_| Figures::default()).collect();
    let mut budget = CAPTURES;
    for (number, case) in order {
        let mut chooser =
            Chooser { number, case, folder, budget: &mut budget, figures: Figures::default() };
        chooser.maps();
        chooser.edges();
        chooser.steps();
        chooser.limits();
        chooser.waveforms();
        all[number] = chooser.figures;
    }
    all
}

impl<'a> Chooser<'a> {
    /// The values with their numbers, the weightiest trouble first.
    fn values(&self) -> Vec<(usize, &'a Measurement)> {
        let mut values: Vec<_> = self.case.measurements.iter().enumerate().collect();
        values.sort_by_key(|(_, value)| {
            std::cmp::Reverse(value.verdict.is_trouble().then_some(value.verdict))
        });
        values
    }

    fn add(&mut self, plotted: Plotted, shown: impl IntoIterator<Item = usize>) {
        let Figures { drawn, missing, shows, .. } = &mut self.figures;
        match plotted {
            Err(why) => missing.push(why.to_string()),
            Ok(figure) => {
                for value in shown {
                    shows.entry(value).or_insert(drawn.len());
                }
                let anchor = Some(format!("plot-{}-{}", self.number, drawn.len()));
                drawn.push(Figure { anchor, ..figure });
            }
        }
    }

    /// A capture that the case lists, if the budget allows another.
    fn take(&mut self, name: &str) -> Option<&'a CaptureFile> {
        let file = self.case.captures.iter().find(|file| file.file == name)?;
        *self.budget = self.budget.checked_sub(1)?;
        Some(file)
    }

    /// The shmoos, the maps of a step that maps the pixels, and the first other map that is wrong.
    fn maps(&mut self) {
        const MOST: usize = 8;
        let values = self.values();
        let wrong =
            values.iter().find(|(_, value)| value.verdict.is_trouble() && value.pixels.is_some());
        let is_wanted = |(index, value): &&(usize, &Measurement)| {
            let is_mapping = value.method.as_ref().is_none_or(|method| *method == Method::PixelMap);
            value.grid.is_some()
                || value.pixels.is_some() && is_mapping
                || wrong.is_some_and(|wrong| wrong.0 == *index)
        };
        for &(index, value) in values.iter().filter(is_wanted).take(MOST) {
            if let Some(grid) = &value.grid {
                self.add(plot::shmoo(grid), [index]);
            }
            if let Some(map) = &value.pixels {
                self.add(plot::pixels(map, &Name::of(value).details()), [index]);
            }
        }
    }

    /// Each timing value of a recorded bus, in the stored stretch that comes nearest to holding it.
    fn edges(&mut self) {
        const STRETCHES: usize = 16;
        let mut values = self.values();
        values.retain(|(_, value)| value.about == About::Bus && value.value.is_some());
        let files = self.case.captures.iter().take(if values.is_empty() { 0 } else { STRETCHES });
        let buses: Vec<Bus> =
            files.filter_map(|file| Bus::of(open_capture(self.folder, &file.file).ok()?)).collect();
        for (index, value) in values {
            let distances = buses.iter().filter_map(|bus| Some((bus.distance(value)?, bus)));
            let Some((_, bus)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let Some(left) = self.budget.checked_sub(1) else { return };
            *self.budget = left;
            self.add(bus.plot(value), bus.shows(value).then_some(index));
        }
    }

    fn steps(&mut self) {
        let mut tables: IndexMap<Bias, Vec<(usize, &Measurement)>> = IndexMap::new();
        for (index, value) in self.case.measurements.iter().enumerate() {
            if let Some((table, _)) = plot::step_of(value) {
                tables.entry(table).or_default().push((index, value));
            }
        }
        for (table, steps) in tables.into_iter().filter(|(_, steps)| steps.len() > 2) {
            let (shown, values): (Vec<usize>, Vec<&Measurement>) = steps.into_iter().unzip();
            self.add(plot::steps(table, &values), shown);
        }
    }

    fn limits(&mut self) {
        let mut values = self.values();
        values.retain(|(index, value)| {
            plot::has_size(value) && !self.figures.shows.contains_key(index)
        });
        self.figures.crowded = values.iter().map(|(index, _)| *index).collect();
        for page in values.chunks(ROWS).take(LIMIT_PLOTS) {
            let (shown, values): (Vec<usize>, Vec<&Measurement>) = page.iter().copied().unzip();
            self.add(plot::limits(&values), shown);
        }
    }

    /// The capture behind the first failure, or else the first that shows a frame.
    fn waveforms(&mut self) {
        let mut values = self.values();
        values.retain(|(_, value)| !value.captures.is_empty());
        let others = || self.case.captures.iter();
        let name = match values.first().filter(|(_, value)| value.verdict.is_trouble()) {
            Some((_, value)) if value.is_behaviour() => value.captures.first(),
            // A ratio also names the capture that it is measured against, which was taken earlier.
            Some((_, value)) => value.captures.iter().max(),
            None => {
                others().find(|file| file.view.is_some()).or(others().next()).map(|file| &file.file)
            }
        };
        let Some(file) = name.and_then(|name| self.take(name)) else { return };
        values.retain(|(_, value)| value.captures.contains(&file.file));
        let about = values.first().map(|(_, value)| *value);
        let named = about.into_iter().flat_map(record_text::detail_words);
        let suspects: Vec<&str> =
            about.iter().flat_map(|value| &value.pins).map(String::as_str).chain(named).collect();
        let bias = about.and_then(|value| value.actual.bias);
        let plotted = open_capture(self.folder, &file.file)
            .map_err(PlotError::from)
            .and_then(|capture| plot::waveforms(&capture, file, &suspects, bias));
        self.figures.waveform = plotted.is_ok().then_some(self.figures.drawn.len());
        self.add(plotted, values.into_iter().map(|(index, _)| index));
    }
}
