//! The person at a terminal, as a station's operator.

use std::io::{self, IsTerminal as _};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};
use lcdrig_bench::{Prompter, Terminal};
use lcdrig_spec::on_one_line;
use lcdrig_station::{Answer, Event, Operator, Prompt, Station};

use crate::terminal::{self, note, tell, warn};
use crate::{banner, layout, results};

/// The most altered files that are named.
const NAMED: usize = 10;

/// Shows progress and prompts on standard error, and reads answers from standard input.
pub(crate) struct TerminalOperator {
    may_ask: bool,
    shown: Mutex<Shown>,
}

#[derive(Default)]
struct Shown {
    /// The bar of a part's cases, or of a lot's parts.
    bar: Option<ProgressBar>,
    /// The parts of that lot that are still to come.
    parts_left: usize,
    altered_files: usize,
    /// The place of the first part that was asked for, and when that was.
    first_due: Option<(usize, Instant)>,
    /// Whether a part has been asked for and has not yet finished.
    awaits_verdict: bool,
}

impl TerminalOperator {
    /// A station that reports to the terminal. `may_ask` allows prompts, where there is a terminal.
    pub fn station(may_ask: bool) -> Station {
        Station::new(Arc::new(Self { may_ask, shown: Mutex::default() }))
    }

    fn shown(&self) -> MutexGuard<'_, Shown> {
        self.shown.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A bar that is drawn only on a terminal, and is cleared when it is dropped.
fn bar(length: usize, template: &str) -> ProgressBar {
    let bar = if io::stderr().is_terminal() {
        ProgressBar::new(length as u64)
    } else {
        ProgressBar::hidden()
    };
    let style = ProgressStyle::with_template(template);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

impl Shown {
    /// One more thing is done.
    fn advance(&self, line: &str) {
        match &self.bar {
            Some(bar) => {
                bar.suspend(|| tell(line));
                bar.inc(1);
            }
            None => tell(line),
        }
    }
}

impl Operator for TerminalOperator {
    fn event(&self, event: Event<'_>) {
        let mut shown = self.shown();
        match event {
            Event::FileGuessed(guess) => warn(guess),
            Event::FileGone(path) => {
                warn(&format!("the run used {}, which is gone", path.display()))
            }
            Event::FileAltered(alteration) => {
                shown.altered_files += 1;
                if shown.altered_files <= NAMED {
                    warn(&on_one_line(alteration));
                }
            }
            Event::SignalNotCaught(signal, error) => {
                warn(&format!("signal {signal} will not turn the part off: {error}"))
            }
            Event::JobStarted { chip, board, stands_in, .. } => {
                let simulated = if stands_in { ", simulated" } else { "" };
                tell(&format!(
                    "Testing {} on {}{simulated}: {}",
                    chip.name,
                    board.name,
                    on_one_line(&board.title)
                ));
            }
            Event::DropInOutOfReach { lacks, .. } => warn(&format!(
                "this lot cannot end in `drop-in`, since it does not measure {}; `lcdrig plan` shows what a bench can conclude",
                lacks.join(", ")
            )),
            Event::WaitingForBench { lock, holder, patience, .. } => {
                note(&format!(
                    "the bench `{lock}` is in use by {holder}; waiting up to {patience}"
                ));
            }
            Event::LotStarted { parts, side_by_side: true, .. } => {
                (shown.bar, shown.parts_left) =
                    (Some(bar(parts, "{bar:24} {pos} of {len} parts, {eta} left")), parts)
            }
            Event::PartDue { name, place, parts, .. } => {
                let (first, since) = *shown.first_due.get_or_insert((place, Instant::now()));
                shown.awaits_verdict = true;
                tell(&due(name, place, parts, place - first, since.elapsed()));
            }
            Event::PartStarted { cases, .. } => {
                shown.bar = Some(bar(cases, "{bar:24} {pos}/{len} {wide_msg}"))
            }
            Event::CaseStarted(planned) => {
                shown.bar.iter().for_each(|bar| bar.set_message(on_one_line(&planned.case.title)))
            }
            // A log gets every case. A terminal has the bar, and the results come at the end.
            Event::CaseFinished(case)
                if io::stderr().is_terminal() && !case.verdict.is_trouble() =>
            {
                shown.bar.iter().for_each(|bar| bar.inc(1))
            }
            Event::CaseFinished(case) => shown.advance(&results::case_line(case, 16)),
            Event::PartFinished { name, record, .. } => {
                shown.parts_left = shown.parts_left.saturating_sub(1);
                if shown.parts_left == 0 {
                    shown.bar = None;
                }
                if std::mem::take(&mut shown.awaits_verdict) && self.is_present() {
                    let columns = terminal::columns(io::stderr()).unwrap_or(80);
                    let large = banner::large(&record.verdict.to_string(), columns);
                    tell(&format!("\n{}\n", terminal::painted(results::colour(record), large)));
                    terminal::ring();
                }
                shown.advance(&name.map_or(String::new(), |name| results::part_line(name, record)));
            }
            Event::Stopped => (shown.bar, shown.parts_left) = (None, 0),
            Event::Prompted(prompt) => {
                let question = layout::wrapped(&question(prompt), terminal::columns(io::stderr()));
                Terminal::attached().iter_mut().for_each(|terminal| terminal.show(&question));
            }
            _ => {}
        }
    }

    fn is_present(&self) -> bool {
        self.may_ask && Terminal::attached().is_some()
    }

    fn answer(&self, prompt: &Prompt, patience: Duration) -> io::Result<Option<Answer>> {
        answer(&mut Terminal::attached().ok_or(io::ErrorKind::NotFound)?, prompt, patience)
    }
}

/// Announces a part. The time left is at the pace of the `done` parts so far, with their changing.
fn due(name: &str, place: usize, parts: usize, done: usize, spent: Duration) -> String {
    let left = spent.checked_div(done as u32).map(|each| each * (parts + 1 - place) as u32);
    let left =
        left.map_or(String::new(), |left| format!(", with about {} left", HumanDuration(left)));
    let is_numbered = name == format!("part {place}");
    let name = if is_numbered { String::new() } else { format!(" ({})", on_one_line(name)) };
    format!("\nPart {place} of {parts}{name}{left}")
}

fn question(prompt: &Prompt) -> String {
    match prompt {
        Prompt::InsertPart { request, .. } | Prompt::Instrument { request, .. } => request.clone(),
        Prompt::SamePart { name, started, .. } => {
            format!("Is the {name} that was being tested at {started} still in the socket? [y/N]")
        }
        Prompt::UnfinishedPart { name, error, .. } => format!(
            "{name} did not finish: {}\nType `again` to test that same part again, or `next` to keep its record and go on. Ctrl-C stops the lot.",
            error.lines().next().unwrap_or_default()
        ),
        Prompt::Retest { name } => {
            format!("Press Enter to go on, or type `again` to reseat {name} and test it again.")
        }
        other => format!("{other:?}"),
    }
}

fn answer(
    person: &mut dyn Prompter,
    prompt: &Prompt,
    patience: Duration,
) -> io::Result<Option<Answer>> {
    while let Some(line) = person.answer(patience)? {
        match meaning(prompt, &line) {
            Some(answer) => return Ok(Some(answer)),
            None => person.show(&question(prompt)),
        }
    }
    Ok(None)
}

/// `None` if the line does not answer the prompt.
fn meaning(prompt: &Prompt, line: &str) -> Option<Answer> {
    let word = line.trim().to_lowercase();
    match prompt {
        Prompt::SamePart { .. } => {
            Some(if word.starts_with('y') { Answer::Yes } else { Answer::No })
        }
        Prompt::Retest { .. } if word.is_empty() => Some(Answer::NextPart),
        Prompt::UnfinishedPart { .. } | Prompt::Retest { .. } => match &*word {
            "again" | "retest" => Some(Answer::TestAgain),
            "next" => Some(Answer::NextPart),
            _ => None,
        },
        _ if word.is_empty() => Some(Answer::Done),
        _ => Some(Answer::Reading(line.to_owned())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Typing(std::vec::IntoIter<&'static str>);

    impl Prompter for Typing {
        fn show(&mut self, request: &str) {
            assert!(request.starts_with("vk-7 did not finish: no ACK\nType"), "{request}");
        }

        fn answer(&mut self, _: Duration) -> io::Result<Option<String>> {
            Ok(self.0.next().map(str::to_owned))
        }
    }

    #[test]
    fn the_time_left_is_at_the_pace_so_far() {
        assert_eq!(due("part 1", 1, 30, 0, Duration::ZERO), "\nPart 1 of 30");
        let six_minutes = Duration::from_secs(360);
        assert_eq!(
            due("vk-11", 11, 30, 4, six_minutes),
            "\nPart 11 of 30 (vk-11), with about 30 minutes left"
        );
    }

    #[test]
    fn a_dead_parts_record_is_tested_over_only_on_an_explicit_answer() {
        let prompt = Prompt::UnfinishedPart {
            name: "vk-7".to_owned(),
            error: "no ACK\ncheck the socket".to_owned(),
        };
        let ask = |lines: Vec<&'static str>| {
            answer(&mut Typing(lines.into_iter()), &prompt, Duration::ZERO).unwrap()
        };
        assert_eq!(ask(vec!["", "y", " Next"]), Some(Answer::NextPart));
        assert_eq!(ask(vec!["again"]), Some(Answer::TestAgain));
        assert_eq!(ask(vec![""]), None);
    }
}
