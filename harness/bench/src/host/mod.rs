//! The last layer before the wire. A test puts its own in place of the operating system's.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

/// The longest that anything blocks before it looks at the stop flag again.
pub(crate) const GLANCE: Duration = Duration::from_millis(50);

/// The computer that the instruments are plugged into. The provided methods are the real one's.
pub trait Host {
    /// The time since some fixed moment.
    fn now(&self) -> Duration {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    }

    /// Lets at least this much time pass.
    fn sleep(&self, time: Duration) {
        // The scheduler cannot wake a thread in time for one half of a bit.
        if time > Duration::from_micros(200) {
            return std::thread::sleep(time);
        }
        let start = Instant::now();
        while start.elapsed() < time {
            std::hint::spin_loop();
        }
    }
}

/// This computer.
#[derive(Debug, Clone, Copy)]
pub struct System;

impl Host for System {}

/// When a blocking call must give up: at a time on the wall clock, or when the run is stopped.
#[derive(Debug, Clone)]
pub struct Deadline {
    start: Instant,
    limit: Duration,
    stop: Option<Arc<AtomicBool>>,
}

impl Deadline {
    /// A deadline some time from now.
    pub fn new(limit: Duration, stop: Option<Arc<AtomicBool>>) -> Self {
        Self { start: Instant::now(), limit, stop }
    }

    /// How long the call may block before it asks again, or why it must give up.
    pub fn glance(&self) -> io::Result<Duration> {
        if self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed)) {
            return Err(io::Error::new(ErrorKind::Interrupted, "the run was stopped"));
        }
        match self.limit.checked_sub(self.start.elapsed()).filter(|left| !left.is_zero()) {
            Some(left) => Ok(left.min(GLANCE)),
            None => Err(io::Error::new(
                ErrorKind::TimedOut,
                format!("no answer within {:.2} s", self.limit.as_secs_f64()),
            )),
        }
    }
}
