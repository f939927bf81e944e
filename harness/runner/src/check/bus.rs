//! Judges a recorded bus: the master's timing and levels, and the part's answers.

use std::collections::BTreeSet;
use std::io;

use lcdrig_record::{About, CaptureFile, CaseResult, Measurement, Verdict};
use lcdrig_signal::i2c::{Decoded, Transfer};
use lcdrig_signal::{Estimate, Trace};
use lcdrig_spec::case::Parameter;
use lcdrig_spec::limit::{Conditions, Limit};
use lcdrig_spec::quantity::{Seconds, Unit};

use super::Check;
use crate::judge::{Finding, Judge, bounded, list, unmet};
use crate::protocol::{Meaning, Shadow};

/// A master that tries this many silent addresses is scanning the bus.
const SCAN: usize = 8;
/// The most transfers that go into the record's log.
const LOGGED: usize = 2000;

fn when(time: Option<f64>, index: usize) -> String {
    time.map_or(format!("in transfer {index}"), |time| format!("at {}", Seconds(time)))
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
    pub(super) fn bus_timing(
        &mut self,
        (scl, sda): (&Trace, &Trace),
        decoded: &Decoded,
    ) -> io::Result<CaseResult> {
        const ID: &str = "bus/timing";
        let mut judge = Judge { about: About::Bus, ..self.judge };
        let fast = self.chip.limits.get("fast.f_scl");
        if let Some(window) =
            fast.and_then(|limit| limit.conditions.vdd).filter(|_| judge.actual.vdd.is_none())
        {
            self.assumptions.push(format!("VDD of at least {} for the bus", window.low));
            judge.actual.vdd = Some(window.low.0);
        }
        judge.actual.vdd = judge.actual.vdd.or(Some(self.chip.vdd.low.0));
        let column = if fast.is_some_and(|limit| unmet(&limit.conditions, &judge.actual) == 0) {
            "fast"
        } else {
            "standard"
        };
        let timing = &decoded.timing;
        let mut measurements = Vec::new();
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
            let Some(limit) = self.chip.limits.get(&format!("{column}.{parameter}")) else {
                continue;
            };
            let finding = match worst {
                Some(worst) => Finding::labelled(
                    format!("at {}, the worst of {}", Seconds(worst.time), worst.count),
                    worst
                        .estimate
                        .widened(bounded(worst.estimate.value * self.stated.accuracy.timebase.0)),
                ),
                None if scl.timebase().is_none() => {
                    Finding::Beyond("the file has no time base; give it with --rate".to_owned())
                }
                None if matches!(parameter, Parameter::Rise | Parameter::Fall)
                    && decoded.levels.is_none() =>
                {
                    Finding::Beyond("needs an analog capture of the bus".to_owned())
                }
                None => Finding::Beyond(
                    "the capture holds none, or is too coarse to show it".to_owned(),
                ),
            };
            measurements.push(judge.measurement(
                parameter.word(),
                Some(parameter.unit()),
                limit,
                finding,
            ));
        }
        measurements.extend(self.bus_levels(&judge, decoded));
        if !decoded.anomalies.is_empty() {
            let details: Vec<&str> = decoded
                .anomalies
                .iter()
                .map(|anomaly| anomaly.detail.trim_end_matches('.'))
                .collect();
            self.notes
                .push(format!("Besides its transfers the bus shows: {}.", list(&details, "; ")));
        }
        let first =
            decoded.transfers.first().and_then(|transfer| transfer.time.zip(transfer.end_time));
        let traces = [("SCL".to_owned(), scl), ("SDA".to_owned(), sda)];
        let kept = first
            .map(|(from, to)| {
                self.keep(ID, traces, [from - (to - from) / 20.0, to + (to - from) / 20.0])
            })
            .transpose()?;
        let mut case = CaseResult::new(ID, "Bus timing and levels", measurements);
        case.captures.extend(
            kept.flatten()
                .map(|file| CaptureFile { label: "the first transfer".to_owned(), ..file }),
        );
        case.i2c_log = decoded.transfers.iter().take(LOGGED).map(log_line).collect();
        Ok(case)
    }

    /// The limits are shares of VDD, so they hold between the two supplies that they are printed for.
    fn bus_levels(&self, judge: &Judge, decoded: &Decoded) -> Vec<Measurement> {
        let Some((levels, vdd)) = decoded.levels.zip(self.stated.vdd) else { return Vec::new() };
        let accuracy = self.stated.accuracy;
        let measurement = |(name, level): (&str, Estimate)| {
            let limit = self
                .chip
                .limits
                .get(&format!("input.{}.{name}", if vdd.0 < 4.0 { "3V" } else { "5V" }))?;
            let limit = Limit { conditions: Conditions::default(), ..Limit::clone(limit) };
            let level =
                level.widened(bounded((level.value * accuracy.gain.0).hypot(accuracy.offset.0)));
            Some(judge.measurement(
                name,
                Some(Unit::Ratio),
                &limit,
                Finding::value(level.scaled(vdd.0.recip())),
            ))
        };
        [("v_ih", levels.high), ("v_il", levels.low)].into_iter().filter_map(measurement).collect()
    }

    pub(super) fn traffic(&mut self, decoded: &Decoded) -> CaseResult {
        const ID: &str = "protocol/traffic";
        const TITLE: &str = "The part's answers";
        let address = self.chip.address;
        let own: Vec<(usize, &Transfer)> = decoded
            .transfers
            .iter()
            .enumerate()
            .filter(|(_, transfer)| transfer.address == address.get())
            .collect();
        if !own.iter().any(|(_, transfer)| transfer.ack) {
            let addresses = |ack: bool| {
                decoded
                    .transfers
                    .iter()
                    .filter(|transfer| transfer.ack == ack)
                    .map(|transfer| transfer.address)
                    .collect::<BTreeSet<_>>()
            };
            if !own.is_empty() && addresses(false).len() < SCAN {
                let reason = format!(
                    "{address} is never acknowledged: the chip is absent, unpowered or miswired"
                );
                return CaseResult::unrun(ID, TITLE, Verdict::Error, reason);
            }
            let others: Vec<String> =
                addresses(true).iter().map(|address| format!("{address:#04X}")).collect();
            let others = if others.is_empty() {
                String::new()
            } else {
                format!(" The traffic is for {}.", list(&others, ", "))
            };
            self.notes.push(format!("The chip was never addressed: nothing answers at {address}, so the bus results say nothing about the part.{others}"));
            return CaseResult::unrun(
                ID,
                TITLE,
                Verdict::NotTested,
                "the capture never addresses the chip".to_owned(),
            );
        }
        let (mut refused, mut misread, mut compared) = (Vec::new(), Vec::new(), 0);
        let mut shadow = Shadow::unknown(self.chip);
        for (index, transfer) in own {
            let meanings = shadow.follow(transfer);
            let defined = !meanings
                .iter()
                .any(|meaning| matches!(meaning, Meaning::Undefined(_) | Meaning::Extra));
            if !transfer.ack || (!transfer.read && defined && transfer.data_acks.contains(&false)) {
                refused.push(format!("a byte was refused {}", when(transfer.time, index)));
            }
            for (meaning, byte) in meanings.iter().zip(&transfer.data) {
                if let Meaning::Fetched(Some(at), Some(expected)) = *meaning {
                    compared += 1;
                    misread.extend((expected != *byte).then(|| {
                        format!(
                            "RAM address {at} reads {byte:02X}, not {expected:02X}, {}",
                            when(transfer.time, index)
                        )
                    }));
                }
            }
        }
        let findings = [
            (
                "ack",
                "bus.address",
                Some(Finding::faults(
                    if refused.is_empty() { "acknowledged" } else { "not acknowledged" },
                    &refused,
                )),
            ),
            (
                "read",
                "ram.access",
                (compared > 0)
                    .then(|| Finding::faults(format!("{compared} bytes read back"), &misread)),
            ),
        ];
        let measurement = |(name, limit, finding): (&str, &str, Option<Finding>)| {
            Some(self.judge.measurement(name, None, self.chip.limits.get(limit)?, finding?))
        };
        CaseResult::new(ID, TITLE, findings.into_iter().filter_map(measurement).collect())
    }
}
