//! What all jobs share: the operator, the way to stop, and the folder of the locks.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::operator::{Answer, Event, Operator, Prompt};
use crate::signals;

/// How long one of the station's own questions waits for its answer.
const PATIENCE: Duration = Duration::from_secs(600);
/// How often the stop flag is looked at meanwhile.
const GLANCE: Duration = Duration::from_millis(100);

/// Runs jobs for an operator.
///
/// From the first time that it opens a bench, signals such as Ctrl-C stop the job and turn the
/// part off, and no longer end the process. [`Station::stopped_by`] leaves the signals alone.
#[derive(Clone)]
pub struct Station {
    pub(crate) operator: Arc<dyn Operator>,
    pub(crate) locks: Option<PathBuf>,
    stop: Option<Arc<AtomicBool>>,
}

impl Station {
    /// A station that reports to this operator.
    pub fn new(operator: Arc<dyn Operator>) -> Self {
        Self { operator, locks: None, stop: None }
    }

    /// Stops a job once this flag is set. The program must then set it on its signals itself.
    #[must_use]
    pub fn stopped_by(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    /// Keeps the benches' locks in this folder, as `LCDRIG_LOCKS` does. All users of a bench must agree on it.
    #[must_use]
    pub fn locks_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { locks: Some(folder.into()), ..self }
    }

    pub(crate) fn stop(&self) -> Arc<AtomicBool> {
        self.stop.clone().unwrap_or_else(|| signals::stop(&*self.operator))
    }

    pub(crate) fn tell(&self, event: Event<'_>) {
        self.operator.event(event);
    }

    /// `None` if nobody is there, or nobody answers.
    pub(crate) fn ask(&self, prompt: &Prompt) -> Option<Answer> {
        self.operator.is_present().then_some(())?;
        self.tell(Event::Prompted(prompt));
        self.operator.answer(prompt, PATIENCE).ok().flatten()
    }

    /// As [`ask`](Self::ask), while a bench is open: the stop flag ends the wait too.
    pub(crate) fn ask_at_bench(&self, prompt: &Prompt) -> Option<Answer> {
        let stop = self.stop();
        let goes_on = || !stop.load(Ordering::Relaxed);
        (self.operator.is_present() && goes_on()).then_some(())?;
        self.tell(Event::Prompted(prompt));
        let glances = (0..PATIENCE.as_millis() / GLANCE.as_millis()).take_while(|_| goes_on());
        glances.map_while(|_| self.operator.answer(prompt, GLANCE).ok()).flatten().next()
    }
}
