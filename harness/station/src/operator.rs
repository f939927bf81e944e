//! Whoever follows a job and answers its questions: a terminal, a window or a script.

use std::io;
use std::path::Path;
use std::time::Duration;

use lcdrig_record::{CaseResult, Run};
use lcdrig_runner::Planned;
use lcdrig_spec::board::Board;
use lcdrig_spec::chip::Chip;
use lcdrig_spec::quantity::Seconds;

/// Follows a job. Parts that are simulated side by side report from several threads.
pub trait Operator: Send + Sync {
    /// Something has happened.
    fn event(&self, event: Event<'_>);

    /// Whether it answers prompts. If not, the cases that need a person are not tested.
    fn is_present(&self) -> bool {
        false
    }

    /// The answer to a prompt that [`Event::Prompted`] has announced, or `None` if there is none
    /// within `patience`. The station may ask again, until the bench file's time limit.
    fn answer(&self, _prompt: &Prompt, _patience: Duration) -> io::Result<Option<Answer>> {
        Err(io::Error::new(io::ErrorKind::NotFound, "nobody is at the bench"))
    }
}

/// Something that happens during a job.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Event<'e> {
    /// Something had to be guessed to read a user's file, such as its encoding.
    FileGuessed(&'e str),
    /// A file that a stored run used is no longer there.
    FileGone(&'e Path),
    /// A stored file does not match its hash.
    FileAltered(&'e str),
    /// This signal cannot be caught, and so would leave the part powered.
    SignalNotCaught(i32, &'e io::Error),
    /// The files and the plan are sound. No instrument has been touched yet.
    #[non_exhaustive]
    JobStarted {
        /// The chip.
        chip: &'e Chip,
        /// The bench.
        board: &'e Board,
        /// Whether simulated instruments stand in for that bench's real ones.
        stands_in: bool,
    },
    /// The lot that is about to be tested cannot end in `drop-in`, however good its parts are.
    #[non_exhaustive]
    DropInOutOfReach {
        /// What a `drop-in` needs, and this job does not measure.
        lacks: &'e [String],
    },
    /// Another process holds the bench's lock.
    #[non_exhaustive]
    WaitingForBench {
        /// The lock's name.
        lock: &'e str,
        /// Who holds it.
        holder: &'e str,
        /// How long the station waits.
        patience: Seconds,
    },
    /// A lot begins, or goes on.
    #[non_exhaustive]
    LotStarted {
        /// The number of its parts.
        parts: usize,
        /// Whether they are simulated at the same time. Only their ends are then reported.
        side_by_side: bool,
    },
    /// The next part of a lot that is tested one part at a time is about to be asked for.
    #[non_exhaustive]
    PartDue {
        /// Its name.
        name: &'e str,
        /// Its place among the job's parts, from 1.
        place: usize,
        /// The number of the job's parts.
        parts: usize,
    },
    /// A part's cases begin.
    #[non_exhaustive]
    PartStarted {
        /// Their number.
        cases: usize,
    },
    /// A case begins, or goes on with the probes on other pins.
    CaseStarted(&'e Planned<'e>),
    /// A case has ended, or was passed over.
    CaseFinished(&'e CaseResult),
    /// A part has been tested, now or before its lot was resumed.
    #[non_exhaustive]
    PartFinished {
        /// Its name within its lot, if it is one of a lot.
        name: Option<&'e str>,
        /// Its record.
        record: &'e Run,
    },
    /// The bench is closed, and no more parts or cases follow in this job.
    Stopped,
    /// A prompt is to be shown. [`Operator::answer`] is called next.
    Prompted(&'e Prompt),
}

/// What only a person can do or know.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Prompt {
    /// Put the next part of a lot into the socket. Takes [`Answer::Done`].
    InsertPart {
        /// The part's name.
        name: String,
        /// What to do on this bench, in words.
        request: String,
    },
    /// Move a probe, set a supply or read a meter. Takes [`Answer::Done`], or [`Answer::Reading`]
    /// if it asks for a value.
    Instrument {
        /// What to do, in words.
        request: String,
    },
    /// Is the part of a run that is to be resumed still in the socket? Takes [`Answer::Yes`] or [`Answer::No`].
    SamePart {
        /// The part's name, or else its chip's.
        name: String,
        /// When its run began, in RFC 3339.
        started: String,
    },
    /// A lot's part did not finish. Takes [`Answer::TestAgain`] or [`Answer::NextPart`].
    UnfinishedPart {
        /// The part's name.
        name: String,
        /// What stopped it, with the fix on a second line.
        error: String,
    },
    /// A lot's part did not pass, and may be badly seated. Takes [`Answer::TestAgain`] or [`Answer::NextPart`].
    Retest {
        /// The part's name.
        name: String,
    },
}

/// The answer to a [`Prompt`]. One that does not fit its prompt counts as none.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// It has been done.
    Done,
    /// The value as it is written, such as `12.5 µA`.
    Reading(String),
    /// It is so.
    Yes,
    /// It is not.
    No,
    /// Test that same part again.
    TestAgain,
    /// Keep its record, and go on to the next part.
    NextPart,
}
