//! Thins a stretch of samples to a line that keeps every spike.

use lcdrig_signal::Trace;

use super::error::PlotError;

/// A trace keeps its extremes in each of this many stretches, of about two pixels each.
const STRETCHES: u64 = 400;

/// Seconds from the first sample, and volts or logic levels, between two such times.
pub(super) fn thinned(
    trace: &Trace,
    from: f64,
    to: Option<f64>,
) -> Result<Vec<(f64, f64)>, PlotError> {
    let interval = trace.timebase().ok_or(PlotError::NoTimebase)?.interval;
    let count =
        to.map_or(u64::MAX, |seconds| (seconds / interval) as u64).max(2).min(trace.samples());
    let first = ((from / interval) as u64).min(count);
    let size = (count - first).div_ceil(STRETCHES).max(1);
    let points = match trace {
        Trace::Analog(analog) => {
            let points = extremes(&analog.samples[first as usize..count as usize], size as usize);
            points.into_iter().map(|(at, volts)| (first + at, volts)).collect()
        }
        Trace::Digital(digital) => {
            let level = |edges: usize| f32::from(u8::from(digital.initial ^ (edges % 2 == 1)));
            let mut passed = digital.edges.partition_point(|edge| *edge <= first);
            let edges = &digital.edges
                [passed..digital.edges.partition_point(|edge| *edge < count).max(passed)];
            let mut points = vec![(first, level(passed))];
            for stretch in edges.chunk_by(|a, b| a / size == b / size) {
                // Pairs of edges beyond the first few fall on the same pixels.
                for edge in &stretch[..stretch.len().min(2 + stretch.len() % 2)] {
                    points.extend([(*edge, level(passed)), (*edge, level(passed + 1))]);
                    passed += 1;
                }
            }
            points.push((count, level(passed)));
            points
        }
    };
    // A logic edge lies somewhere before the first sample that shows it.
    let earlier = if matches!(trace, Trace::Digital(_)) { 0.5 } else { 0.0 };
    Ok(points
        .into_iter()
        .map(|(at, level)| ((at as f64 - earlier) * interval, level.into()))
        .collect())
}

fn extremes(samples: &[f32], size: usize) -> Vec<(u64, f32)> {
    let mut points = Vec::new();
    for (index, stretch) in samples.chunks(size).enumerate() {
        let (mut low, mut high) = (0, 0);
        for (at, volts) in stretch.iter().enumerate() {
            low = if *volts < stretch[low] { at } else { low };
            high = if *volts > stretch[high] { at } else { high };
        }
        points.extend(
            [low.min(high), low.max(high)].map(|at| ((index * size + at) as u64, stretch[at])),
        );
    }
    points.dedup();
    // A point that lies level with both neighbours, to well within a pixel, adds nothing.
    let (low, high) = points
        .iter()
        .fold((0f32, 0f32), |(low, high), (_, volts)| (low.min(*volts), high.max(*volts)));
    let mut kept: Vec<(u64, f32)> = Vec::new();
    for point in points {
        if let [.., before, last] = kept[..]
            && [last.1, point.1].iter().all(|volts| (volts - before.1).abs() < (high - low) / 200.0)
        {
            kept.pop();
        }
        kept.push(point);
    }
    kept
}

#[cfg(test)]
mod tests {
    use lcdrig_signal::{Analog, Digital, Timebase};

    use super::*;

    const TIMEBASE: Option<Timebase> = Some(Timebase { start: 0.0, interval: 1.0 });

    #[test]
    fn one_sample_in_a_million_is_kept_in_each_direction() {
        let mut samples = vec![1.0; 1_000_000];
        (samples[123_457], samples[123_460]) = (4.0, -2.0);
        let points =
            thinned(&Trace::Analog(Analog { timebase: TIMEBASE, samples }), 0.0, None).unwrap();
        assert!(points.contains(&(123_457.0, 4.0)) && points.contains(&(123_460.0, -2.0)));
        assert!(points.len() < 10, "{points:?}");
    }

    #[test]
    fn a_logic_glitch_after_a_long_burst_is_kept_at_its_level() {
        let edges = (1..=100_001).chain([900_000, 900_001]).collect();
        let digital = Digital { timebase: TIMEBASE, initial: false, edges, len: 1_000_000 };
        let points = thinned(&Trace::Digital(digital), 0.0, None).unwrap();
        assert!(points.ends_with(&[
            (899_999.5, 0.0),
            (900_000.5, 0.0),
            (900_000.5, 1.0),
            (999_999.5, 1.0)
        ]));
        assert!(points.len() < 300);
    }
}
