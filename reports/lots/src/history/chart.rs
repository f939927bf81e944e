//! One value over time: its control limits, and whether it has moved.
//!
//! A part has Shewhart's chart for individual values, and lots have his chart for means (NIST/SEMATECH
//! e-Handbook of Statistical Methods, section 6.3.2.2). Among hundreds of values and
//! runs, some point lies outside its control limits by chance. So a point is only marked, and a
//! movement takes more.

use lcdrig_record::Verdict;
use lcdrig_spec::Problem;
use lcdrig_spec::quantity::Unit;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::records::{Quantity, Reading};
use crate::documents::measurement::{Limits, Subject};
use crate::rules::Rules;
use crate::stats::{self, Moments};
use crate::wording::Name;

/// Control limits come from the first half of a part's runs, but from no fewer and no more than these.
const FIRST_RUNS: [usize; 2] = [8, 20];
/// The mean range of two normal values, in standard deviations: d2 in the tables.
const RANGE_OF_TWO: f64 = 1.128;
/// Control limits lie this many standard deviations from the centre.
const SIGMAS: f64 = 3.0;
/// The share of normal values that lies below that upper limit.
const BELOW_UPPER_LIMIT: f64 = 0.998_65;
/// A shift takes this many runs in a row beyond the same control limit.
const IN_A_ROW: usize = 3;
/// It must also reach this share of the drift that is allowed. Less is the room's temperature.
const NOTABLE: f64 = 0.2;

/// How a value has moved, the least first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Movement {
    /// It has stayed where it was.
    Steady,
    /// It had drifted, and is back.
    Returned,
    /// The latest runs are all beyond one control limit, but the value has not yet drifted.
    Shifted,
    /// The latest run or lot is further from the first than a baseline allows.
    Drifted,
}

/// One run's value, or one lot's values.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ChartPoint {
    /// An index into the track's entries.
    pub entry: usize,
    /// The value, or the lot's mean.
    pub value: f64,
    /// The lowest and the highest value of the lot.
    pub extremes: [f64; 2],
    /// The distance from the centre to each control limit, if there are values enough.
    pub control: Option<f64>,
    /// Whether it lies outside its control limits.
    pub is_outside: bool,
    /// Whether it is further from the first point than a baseline allows.
    pub has_drifted: bool,
    /// Whether a value failed its limit.
    pub has_failed: bool,
}

/// One value over the entries of a track.
#[derive(Debug)]
#[non_exhaustive]
pub struct Chart {
    /// Which measurement it is.
    pub subject: Subject,
    /// What it is called.
    pub name: Name,
    /// The title of its case.
    pub case_title: String,
    /// The unit of its values and limits.
    pub unit: Unit,
    /// Its limit, as the latest record has it.
    pub limits: Limits,
    /// Whether the latest value was judged against that limit.
    pub is_judged: bool,
    /// The centre line: the mean of the first runs, or of the first lot.
    pub centre: f64,
    /// How far the latest value may lie from the first.
    pub allowed: f64,
    /// At least one point, the earliest first.
    pub points: Vec<ChartPoint>,
    /// How it has moved.
    pub movement: Movement,
    /// The index of the point at which that movement began.
    pub since: usize,
}

/// The readings of one entry.
type Group<'a> = &'a [(usize, &'a Reading)];

fn mean(group: Group<'_>, of: impl Fn(&Reading) -> f64) -> f64 {
    group.iter().map(|(_, reading)| of(reading)).sum::<f64>() / group.len() as f64
}

/// The centre, and each run's distance from it to a control limit.
fn individuals(runs: &[Group<'_>]) -> (f64, Vec<Option<f64>>) {
    let Some(first) = runs.get(..(runs.len() / 2).clamp(FIRST_RUNS[0], FIRST_RUNS[1])) else {
        return (runs[0][0].1.value, vec![None; runs.len()]);
    };
    let values: Vec<f64> = first.iter().map(|run| run[0].1.value).collect();
    let ranges: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let deviation = stats::mean(&ranges).unwrap_or(0.0) / RANGE_OF_TWO;
    // An instrument that gives the same digits each time has no moving range, and still errs.
    let resolved = first.iter().map(|run| run[0].1.random).fold(0.0, f64::max);
    let control = (SIGMAS * deviation).max(resolved);
    (stats::mean(&values).unwrap_or(0.0), vec![Some(control); runs.len()])
}

/// The same for lots. The first lot is the centre, so its own sampling error counts too.
fn means(lots: &[Group<'_>]) -> (f64, Vec<Option<f64>>) {
    let values = |lot: Group<'_>| lot.iter().map(|(_, it)| it.value).collect::<Vec<_>>();
    let (mut squares, mut freedom) = (0.0, 0.0);
    for Moments { n, deviation, .. } in lots.iter().filter_map(|lot| Moments::of(&values(lot))) {
        squares += deviation.powi(2) * (n - 1) as f64;
        freedom += (n - 1) as f64;
    }
    // Student's t stands for the factor of 3, since a few parts give only a rough spread.
    let student = StudentsT::new(0.0, 1.0, freedom).ok();
    let spread = student.map(|t| t.inverse_cdf(BELOW_UPPER_LIMIT) * (squares / freedom).sqrt());
    let control = |lot: &Group<'_>| {
        let sampling = spread? * (1.0 / lot.len() as f64 + 1.0 / lots[0].len() as f64).sqrt();
        Some(sampling.max(mean(lot, |it| it.uncertainty)))
    };
    (mean(lots[0], |it| it.value), lots.iter().map(control).collect())
}

impl Chart {
    /// `readings` is not empty, and holds each with its entry, in the order of the entries.
    pub(super) fn of(
        quantity: &Quantity,
        readings: Group<'_>,
        is_of_lots: bool,
        rules: &Rules,
    ) -> Result<Self, Problem> {
        let Quantity { subject, unit, limits, .. } = quantity;
        let groups: Vec<Group<'_>> = readings.chunk_by(|a, b| a.0 == b.0).collect();
        let (centre, controls) = if is_of_lots { means(&groups) } else { individuals(&groups) };

        let treatment = rules.treatment(subject);
        let compared =
            |group| mean(group, |it| limits.compared(treatment.better(limits), it.value));
        let margin = treatment.margin(subject, *unit, limits, mean(groups[0], |it| it.value))?;
        let uncertainty = |group| mean(group, |it| it.uncertainty);
        let allowed =
            |group| rules.drift * margin + uncertainty(groups[0]).hypot(uncertainty(group));
        let point = |index: usize| {
            let (group, control) = (groups[index], controls[index]);
            let values = || group.iter().map(|(_, reading)| reading.value);
            let value = mean(group, |it| it.value);
            let is_outside = control.is_some_and(|control| (value - centre).abs() > control);
            // The parts of two lots differ by chance, which a part and itself do not.
            let is_beyond_chance = !is_of_lots || is_outside;
            ChartPoint {
                entry: group[0].0,
                value,
                extremes: [values().fold(value, f64::min), values().fold(value, f64::max)],
                control,
                is_outside,
                has_drifted: is_beyond_chance
                    && (compared(group) - compared(groups[0])).abs() > allowed(group),
                has_failed: group.iter().any(|(_, reading)| reading.verdict == Verdict::Fail),
            }
        };
        let points: Vec<ChartPoint> = (0..groups.len()).map(point).collect();
        let latest = groups[groups.len() - 1];
        let (movement, since) = movement(&points, centre, allowed(latest));
        Ok(Self {
            subject: subject.clone(),
            name: quantity.name.clone(),
            case_title: quantity.case_title.clone(),
            unit: *unit,
            limits: limits.clone(),
            is_judged: latest.iter().all(|(_, reading)| reading.verdict.is_judged()),
            centre,
            allowed: allowed(latest),
            points,
            movement,
            since,
        })
    }

    /// The point of the latest run or lot.
    pub fn latest(&self) -> &ChartPoint {
        &self.points[self.points.len() - 1]
    }
}

fn movement(points: &[ChartPoint], centre: f64, allowed: f64) -> (Movement, usize) {
    let streak = |holds: &dyn Fn(&ChartPoint) -> bool| {
        points.iter().rposition(|point| !holds(point)).map_or(0, |before| before + 1)
    };
    let side = (points[points.len() - 1].value - centre).signum();
    let drifted = streak(&|point| point.has_drifted);
    let shifted = streak(&|it| it.is_outside && side * (it.value - centre) > NOTABLE * allowed);
    match points.iter().position(|point| point.has_drifted) {
        _ if drifted < points.len() => (Movement::Drifted, drifted),
        _ if shifted + IN_A_ROW <= points.len() => (Movement::Shifted, shifted),
        Some(first) => (Movement::Returned, first),
        None => (Movement::Steady, 0),
    }
}
