//! Signals that would leave a part powered become a request to stop.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use crate::operator::{Event, Operator};

/// The flag that those signals set. They are caught from the first call on.
pub(crate) fn stop(operator: &dyn Operator) -> Arc<AtomicBool> {
    static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let flag = STOP.get_or_init(|| {
        let stop = Arc::default();
        // Ctrl-Z would freeze a run with its supply on, so it ends the run too.
        #[cfg(unix)]
        let others = [signal_hook::consts::SIGHUP, signal_hook::consts::SIGTSTP];
        #[cfg(not(unix))]
        let others = [];
        for &signal in signal_hook::consts::TERM_SIGNALS.iter().chain(&others) {
            if let Err(error) = signal_hook::flag::register(signal, Arc::clone(&stop)) {
                operator.event(Event::SignalNotCaught(signal, &error));
            }
        }
        stop
    });
    Arc::clone(flag)
}
