//! Cuts a stretch of time out of a trace.

use lcdrig_signal::{Analog, Digital, Timebase, Trace};

/// The most samples of one channel that a check stores. The source file is named by its hash.
pub(super) const MOST_STORED: f64 = 50_000.0;

/// The samples from one time to another, in seconds; `None` if there are none or there is no time base.
pub(super) fn between(trace: &Trace, from: f64, to: f64) -> Option<Trace> {
    let whole = trace.timebase()?;
    let sample = |time: f64| {
        (((time - whole.start) / whole.interval).ceil().max(0.0) as u64).min(trace.samples())
    };
    let (first, end) = (sample(from), sample(to));
    let timebase = Some(Timebase { start: whole.time(first as f64), ..whole });
    (first < end).then(|| match trace {
        Trace::Analog(analog) => Trace::Analog(Analog {
            timebase,
            samples: analog.samples[first as usize..end as usize].to_vec(),
        }),
        Trace::Digital(digital) => {
            let before = digital.edges.partition_point(|edge| *edge <= first);
            let edges = digital.edges[before..]
                .iter()
                .take_while(|edge| **edge < end)
                .map(|edge| edge - first)
                .collect();
            Trace::Digital(Digital {
                timebase,
                initial: digital.initial ^ (before % 2 == 1),
                edges,
                len: end - first,
            })
        }
    })
}

/// The time of a trace's first sample and of its end.
pub(super) fn span(trace: &Trace) -> Option<[f64; 2]> {
    trace.timebase().map(|timebase| [timebase.start, timebase.time(trace.samples() as f64)])
}

impl super::Check<'_> {
    /// Stores the start of a stretch of some traces, for the report's plots.
    pub(super) fn keep<'t>(
        &mut self,
        case: &str,
        traces: impl IntoIterator<Item = (String, &'t Trace)>,
        [from, to]: [f64; 2],
    ) -> std::io::Result<Option<lcdrig_record::CaptureFile>> {
        let mut capture = lcdrig_signal::Capture::default();
        for (name, trace) in traces {
            // Logic samples compress to almost nothing.
            let most =
                if matches!(trace, Trace::Digital(_)) { 100.0 * MOST_STORED } else { MOST_STORED };
            let piece = trace
                .timebase()
                .and_then(|timebase| between(trace, from, to.min(from + most * timebase.interval)));
            capture.channels.extend(piece.map(|trace| lcdrig_signal::Channel { name, trace }));
        }
        match self.store.keep(case, &capture) {
            // A session cannot hold channels of different rates, which costs only the plot.
            Err(error) if error.kind() == std::io::ErrorKind::InvalidInput => Ok(None),
            kept => kept,
        }
    }
}
