//! Judges the part's answers on a recorded bus.

use std::collections::BTreeSet;

use lcdrig_record::{About, CaseResult, Measurement, Verdict};
use lcdrig_signal::i2c::{Decoded, OutputDelay, Transfer};
use lcdrig_spec::case::Parameter;
use lcdrig_spec::quantity::Seconds;

use super::history::RecordedBus;
use super::{Check, withhold};
use crate::family::ExpectedState;
use crate::judge::ack::Answers;
use crate::judge::limits::{self, Response};
use crate::judge::{Finding, bounded};
use crate::wording::list;

const ID: &str = CaseResult::ANSWERS;
const TITLE: &str = "The part's answers";
/// A master that tries this many silent addresses is scanning the bus.
const SCAN: usize = 8;
/// Two delays after a fall of SCL are the same if they differ by less than this share of them.
const SAME_MOMENT: f64 = 0.05;

fn addresses(decoded: &Decoded, ack: bool) -> BTreeSet<u8> {
    let transfers = decoded.transfers.iter().filter(|transfer| transfer.ack == ack);
    transfers.map(|transfer| transfer.address).collect()
}

fn shown(bytes: &BTreeSet<u8>) -> String {
    list(&bytes.iter().map(|byte| format!("{byte:#04X}")).collect::<Vec<_>>(), ", ")
}

impl Check<'_> {
    pub(super) fn answers(
        &mut self,
        traffic: &RecordedBus<'_>,
        delays: &[OutputDelay],
    ) -> CaseResult {
        let (decoded, address) = (traffic.decoded, self.chip.address);
        if let Some(why) = traffic.unsure.filter(|_| traffic.misses_clocks) {
            let case = CaseResult::unrun(ID, TITLE, Verdict::NotTested, why.to_owned());
            return CaseResult { required: true, ..case };
        }
        let is_own = |transfer: &Transfer| transfer.address == address.get();
        let Some(first) = decoded.transfers.iter().position(|one| is_own(one) && one.ack) else {
            return self.unanswered(decoded);
        };
        // `index` counts from the first ACK.
        let when = |index: usize| {
            let time = decoded.transfers[first + index].time;
            time.map_or(format!("in transfer {}", first + index), |time| {
                format!("at {}", Seconds(time))
            })
        };
        if decoded.transfers[..first].iter().any(is_own) {
            self.assume(format!("the chip in reset until its first ACK {}", when(0)));
        }
        let answers = Answers::of(ExpectedState::unknown(self.chip), &traffic.answered(first));
        if answers.is_for_another_device() {
            let reason = format!(
                "what answers at {address} gets no command of {}, so it may be another device",
                self.chip.name
            );
            return CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason);
        }

        let refused: Vec<String> = answers
            .refused
            .iter()
            .map(|index| format!("a byte was refused {}", when(*index)))
            .collect();
        let observed = if refused.is_empty() { "acknowledged" } else { "not acknowledged" };
        let known: Vec<_> =
            answers.reads.iter().filter_map(|read| Some((read, read.expected?))).collect();
        let misread: Vec<String> =
            (known.iter().filter(|(read, (_, expected))| read.byte != *expected))
                .map(|(read, (at, expected))| {
                    format!(
                        "RAM address {at} reads {:02X}, not {expected:02X}, {}",
                        read.byte,
                        when(read.transfer)
                    )
                })
                .collect();
        let read = Finding::faults(format!("{} bytes read back", known.len()), &misread);
        let findings = [
            ("ack", Response::Ack, Some(Finding::faults(observed, &refused))),
            ("read", Response::Read, (!known.is_empty()).then_some(read)),
        ];
        let measurement = |(name, response, finding): (&str, Response, Option<Finding>)| {
            let limit = limits::for_response(self.chip, response, traffic.keeps_rules)?;
            Some(self.judge.measurement(name, None, limit, finding?))
        };
        let mut measurements: Vec<_> = findings.into_iter().filter_map(measurement).collect();
        measurements.extend(self.output_delay(delays));
        let mut case = CaseResult::new(ID, TITLE, measurements);
        if let Some(why) = traffic.unsure {
            withhold(&mut case, |_| true, why);
        }
        case
    }

    /// The longest time from a fall of SCL to the part's acknowledge or data: tAA.
    fn output_delay(&mut self, delays: &[OutputDelay]) -> Option<Measurement> {
        let delay = delays.iter().find(|delay| delay.address == self.chip.address.get())?;
        let worst = delay.longest;
        let (judge, row) = (self.bus_judge(About::Part), Parameter::OutputValid);
        let limit = limits::bus_timing(self.chip, row, &judge.actual)?;
        let clock = bounded(worst.estimate.value * self.stated.accuracy.timebase.0);
        let label = format!("at {}, the worst of {}", Seconds(worst.time), worst.count);
        let finding = Finding::labelled(label, worst.estimate.widened(clock));
        let judged = |finding| judge.measurement(row.word(), Some(row.unit()), limit, finding);
        let is_masters = delay.of_master.is_some_and(|master| {
            let (own, master) = (worst.estimate, master.estimate);
            (own.value - master.value).abs()
                <= own.uncertainty + master.uncertainty + SAME_MOMENT * own.value
        });
        Some(match judged(finding) {
            found if is_masters && found.verdict != Verdict::Pass => judged(Finding::NotMeasurable(
                "SDA falls just when the master changes its own bits, so the master may hold it high until then".to_owned(),
            )),
            found => found,
        })
    }

    /// The result where nothing acknowledges the chip's address.
    fn unanswered(&mut self, decoded: &Decoded) -> CaseResult {
        let address = self.chip.address;
        let answering = addresses(decoded, true);
        let silent = &addresses(decoded, false) - &answering;
        let tried = |wanted: u8| silent.len() < SCAN && silent.contains(&wanted);
        let shifted = [address.get() << 1 & 0x7F, address.get() >> 1];
        let fault = if tried(address.get()) {
            Some(format!(
                "{address} is never acknowledged: the chip is absent, unpowered or miswired"
            ))
        } else {
            shifted.into_iter().find(|other| tried(*other)).map(|other| {
                format!(
                    "the master's address is shifted by a bit: it sends the byte {:#04X}, and \
                     {address} is written to with {:#04X}",
                    other << 1,
                    address.byte(false)
                )
            })
        };
        if let Some(fault) = fault {
            return CaseResult::unrun(ID, TITLE, Verdict::Error, fault);
        }
        let mut note = format!(
            "The chip was never addressed: nothing answers at {address}, so the bus results say \
             nothing about the part."
        );
        for (addresses, words) in [(answering, "The traffic is for"), (silent, "No ACK came from")]
        {
            if !addresses.is_empty() {
                note += &format!(" {words} {}.", shown(&addresses));
            }
        }
        self.note(note);
        let reason = "the capture never addresses the chip".to_owned();
        CaseResult::unrun(ID, TITLE, Verdict::NotTested, reason)
    }
}
