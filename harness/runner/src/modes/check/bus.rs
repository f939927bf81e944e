//! Judges the timing and the levels of a recorded bus.

use std::collections::BTreeSet;
use std::io;

use lcdrig_record::{About, CaptureFile, CaseResult, Measurement, Verdict};
use lcdrig_signal::i2c::{self, Decoded, Levels, Transfer};
use lcdrig_signal::{Estimate, Trace};
use lcdrig_spec::board::Accuracy;
use lcdrig_spec::case::Parameter;
use lcdrig_spec::quantity::{Seconds, Unit, Volts};

use super::{Check, doubt};
use crate::judge::{Finding, Judge, bounded, limits};
use crate::wording::list;

pub(super) const ID: &str = "bus/timing";
pub(super) const TITLE: &str = "Bus timing and levels";
/// The most transfers that go into the record's log.
const LOGGED: usize = 2000;
/// Volts by which an input may pass a rail: the absolute maximum rating in every datasheet.
const BEYOND_RAIL: f64 = 0.3;
/// Volts. No bus idles outside this range, so a capture that says so has the wrong scale.
const PLAUSIBLE_HIGH: std::ops::Range<f64> = 1.0..7.0;

pub(super) fn log(transfers: &[Transfer]) -> Vec<String> {
    transfers.iter().take(LOGGED).map(log_line).collect()
}

fn log_line(transfer: &Transfer) -> String {
    let sign = |ack: bool| if ack { '+' } else { '-' };
    let first = (transfer.address << 1 | u8::from(transfer.read), transfer.ack);
    let bytes = [first]
        .into_iter()
        .chain(transfer.data.iter().copied().zip(transfer.data_acks.iter().copied()));
    let bytes: Vec<String> = bytes.map(|(byte, ack)| format!("{byte:02X}{}", sign(ack))).collect();
    format!("{:.6} [{}]", transfer.time.unwrap_or(0.0), bytes.join(" "))
}

impl Check<'_> {
    /// The judge of a row of the timing table. With no supply stated, it takes the fastest column.
    pub(super) fn bus_judge(&mut self, about: About) -> Judge {
        let mut judge = Judge { about, ..self.judge };
        if let Some(lowest) =
            limits::fast_mode_supply(self.chip).filter(|_| judge.actual.vdd.is_none())
        {
            self.assume(format!("VDD of at least {lowest} for the bus"));
            judge.actual.vdd = Some(lowest.0);
        }
        judge.actual.vdd = judge.actual.vdd.or(Some(self.chip.vdd.low.0));
        judge
    }

    pub(super) fn bus_timing(
        &mut self,
        (scl, sda): (&Trace, &Trace),
        decoded: &Decoded,
    ) -> io::Result<CaseResult> {
        let judge = self.bus_judge(About::Bus);
        let timing = &decoded.timing;
        let mut measurements = Vec::new();
        // The first and last transfer of each stretch that is stored, so that a report can show each worst edge.
        let mut shown = BTreeSet::from([(0, 0)]);
        for (parameter, worst) in [
            (Parameter::ClockRate, timing.f_scl),
            (Parameter::Low, timing.t_low),
            (Parameter::High, timing.t_high),
            (Parameter::BusFree, timing.t_buf),
            (Parameter::StartHold, timing.t_hd_sta),
            (Parameter::StartSetup, timing.t_su_sta),
            (Parameter::StopSetup, timing.t_su_sto),
            (Parameter::DataSetup, timing.t_su_dat),
            (Parameter::DataHold, timing.t_hd_dat),
            (Parameter::Rise, timing.t_r),
            (Parameter::Fall, timing.t_f),
        ] {
            let clock = timing.f_scl.filter(|_| parameter == Parameter::Rise);
            let eased = clock.and_then(|it| limits::slow_bus_rise(self.chip, it.estimate.value));
            let Some(limit) = eased.or(limits::bus_timing(self.chip, parameter, &judge.actual))
            else {
                continue;
            };
            if let Some(worst) = worst {
                let at = decoded
                    .transfers
                    .partition_point(|transfer| transfer.time <= Some(worst.time))
                    .saturating_sub(1);
                // These two run from one transfer into the next.
                shown.insert((
                    at,
                    at + usize::from(matches!(
                        parameter,
                        Parameter::BusFree | Parameter::StartSetup
                    )),
                ));
            }
            let finding = match worst {
                Some(worst) => Finding::labelled(
                    format!("at {}, the worst of {}", Seconds(worst.time), worst.count),
                    worst
                        .estimate
                        .widened(bounded(worst.estimate.value * self.stated.accuracy.timebase.0)),
                ),
                None if scl.timebase().is_none() => Finding::NotMeasurable(
                    "the file has no time base; give it with --rate".to_owned(),
                ),
                None if matches!(parameter, Parameter::Rise | Parameter::Fall)
                    && decoded.levels.is_none() =>
                {
                    Finding::NotMeasurable("needs an analog capture of the bus".to_owned())
                }
                None if timing.t_low.is_none() && !decoded.transfers.is_empty() => {
                    Finding::NotMeasurable(
                        "needs five or more samples in each clock period".to_owned(),
                    )
                }
                None => Finding::NotMeasurable("the capture holds none".to_owned()),
            };
            measurements.push(judge.measurement(
                parameter.word(),
                Some(parameter.unit()),
                limit,
                finding,
            ));
        }
        let misread = decoded.levels.and_then(|levels| self.implausible(levels));
        measurements.extend(self.bus_levels(&judge, decoded.levels, misread.as_deref()));
        if !decoded.anomalies.is_empty() {
            let details: Vec<&str> = decoded
                .anomalies
                .iter()
                .map(|anomaly| anomaly.detail.trim_end_matches('.'))
                .collect();
            self.note(format!("Besides its transfers the bus shows: {}.", list(&details, "; ")));
        }
        i2c::ten_bit_addresses(&decoded.transfers).into_iter().for_each(|note| self.note(note));
        let mut case = CaseResult::new(ID, TITLE, measurements);
        for (first, last) in shown {
            let Some((from, to)) = decoded
                .transfers
                .get(first)
                .and_then(|first| first.time)
                .zip(decoded.transfers.get(last).and_then(|last| last.end_time))
            else {
                continue;
            };
            let traces = [("SCL".to_owned(), scl), ("SDA".to_owned(), sda)];
            let kept =
                self.keep(ID, traces, [from - (to - from) / 20.0, to + (to - from) / 20.0])?;
            let label = if last == 0 {
                "the first transfer".to_owned()
            } else {
                format!("transfer {}", last + 1)
            };
            case.captures.extend(kept.map(|file| CaptureFile { label, ..file }));
        }
        if let Some(why) = misread {
            doubt(&mut case, |value| value.unit == Unit::Ratio, &why);
        } else if decoded.anomalies.iter().any(|anomaly| anomaly.kind == "weak-level") {
            // The levels are the usual ones, which say nothing of an ACK that gets only half way.
            let why = "a line stays between its thresholds: a pull-up is too strong or too weak, \
                       or the master or the part cannot pull it low";
            doubt(&mut case, |it| it.unit == Unit::Ratio && it.verdict != Verdict::Fail, why);
        }
        // A hold time of 0 passes with no guard band, but these changes came before the fall for sure.
        if decoded.anomalies.iter().any(|anomaly| anomaly.kind == "early-data") {
            let why = "SDA changes before SCL has fallen: the master is early, or the probes' delays differ";
            let is_hold = |value: &Measurement| value.name == Parameter::DataHold.word();
            doubt(&mut case, |value| is_hold(value) && value.verdict != Verdict::Fail, why);
        }
        case.i2c_log = log(&decoded.transfers);
        Ok(case)
    }

    fn level(&self, level: Estimate) -> Estimate {
        let Accuracy { gain, offset, .. } = self.stated.accuracy;
        level.widened(bounded((level.value * gain.0).hypot(offset.0)))
    }

    /// Why the levels cannot be those of a working bus at the stated supply, if they cannot.
    fn implausible(&self, Levels { low, high }: Levels) -> Option<String> {
        let (low, high) = (self.level(low), self.level(high));
        let shown = |level: Estimate| Volts((level.value * 100.0).round() / 100.0);
        let too_high = |vdd: &Volts| high.value - high.uncertainty > vdd.0 + BEYOND_RAIL;
        if low.value + low.uncertainty < -BEYOND_RAIL {
            Some(format!("the bus rests at {}: set the channels to DC coupling", shown(low)))
        } else if !PLAUSIBLE_HIGH.contains(&high.value) {
            Some(format!("the bus idles at {}: give the probe factor with --probe", shown(high)))
        } else {
            self.stated.vdd.filter(too_high).map(|vdd| {
                format!(
                    "the bus idles at {}, above the supply of {vdd}: check --vdd and the pull-ups",
                    shown(high)
                )
            })
        }
    }

    fn bus_levels(
        &self,
        judge: &Judge,
        levels: Option<Levels>,
        misread: Option<&str>,
    ) -> Vec<Measurement> {
        let measurement = |(row, level): (Parameter, Option<Estimate>)| {
            let limit = limits::input_level(self.chip, row, self.stated.vdd)?;
            let finding = match (level, self.stated.vdd, misread) {
                (None, ..) => {
                    Finding::NotMeasurable("needs an analog capture of the bus".to_owned())
                }
                (.., Some(why)) => Finding::NotMeasurable(why.to_owned()),
                (_, None, _) => Finding::NotMeasurable("needs --vdd".to_owned()),
                (Some(level), Some(vdd), _) => {
                    Finding::value(self.level(level).scaled(vdd.0.recip()))
                }
            };
            Some(judge.measurement(row.word(), Some(row.unit()), limit, finding))
        };
        [
            (Parameter::InputHigh, levels.map(|levels| levels.high)),
            (Parameter::InputLow, levels.map(|levels| levels.low)),
        ]
        .into_iter()
        .filter_map(measurement)
        .collect()
    }
}
