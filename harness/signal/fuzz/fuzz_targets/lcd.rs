//! Any steps as a COM and a SEG. Each byte after the first holds two levels and their length.
#![no_main]

use lcdrig_signal::lcd::{self, Probe, Role};
use lcdrig_signal::{Analog, Channel, Digital, Timebase, Trace};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((flags, steps)) = bytes.split_first() else { return };
    let timebase = (flags & 1 == 0).then_some(Timebase { start: 0.0, interval: 2e-4 });
    let channels = [0, 3].map(|shift| {
        let held =
            |step: &u8| vec![(step >> shift & 7).min(4); [6, 1, 12, 90][usize::from(step >> 6)]];
        let levels: Vec<u8> = steps.iter().flat_map(held).collect();
        let trace = if flags >> shift & 2 == 0 {
            let offset = f32::from(flags >> shift & 4) / 2.0;
            let samples = levels.iter().map(|&level| f32::from(level) - offset).collect();
            Trace::Analog(Analog { timebase, samples })
        } else {
            let changes =
                levels.windows(2).zip(1..).filter(|(two, _)| (two[0] > 1) != (two[1] > 1));
            let edges = changes.map(|(_, sample)| sample).collect();
            let initial = levels.first() > Some(&1);
            Trace::Digital(Digital { timebase, initial, edges, len: levels.len() as u64 })
        };
        Channel { name: String::new(), trace }
    });
    assert!(lcd::assign_roles(&channels.each_ref(), &[]).len() <= 2);
    let probe = |role, at: usize| Probe { role, trace: &channels[at].trace };
    let found = lcd::analyse_frames(&[probe(Role::Com(0), 0), probe(Role::Seg(0), 1)]);
    for stretch in &found.stretches {
        for frame in &stretch.frames {
            let settled = &stretch.settled[frame.settled];
            assert!(frame.span[0] < frame.span[1] && frame.pixels.len() == settled.pixels.len());
            assert!(
                settled.levels.iter().all(|level| usize::from(level.phase) < frame.phases.len())
            );
        }
    }
    let analysis = found.summary;
    let pixels = analysis.pixels.iter().flat_map(|pixel| [pixel.rms, pixel.dc, pixel.settled_dc]);
    let rates = [analysis.frame_hz, analysis.blink_hz, analysis.vlcd];
    for figure in rates.iter().chain(&analysis.levels).flatten().copied().chain(pixels) {
        assert!(figure.value.is_finite() && figure.uncertainty >= 0.0, "{analysis:?}");
    }
});
