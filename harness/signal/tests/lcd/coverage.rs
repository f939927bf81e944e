//! Monte Carlo check that each uncertainty covers the true value about 95 % of the time, and that
//! it is not padded to get there. `--nocapture` prints the figures.

use std::collections::BTreeMap;

use lcdrig_signal::Estimate;
use lcdrig_signal::lcd::Role;
use rand::{RngExt, SeedableRng};

use crate::display::Display;
use crate::scope::Scope;
use crate::{Random, seeds};

/// Each quantity's errors, as multiples of the uncertainty that was stated with them.
fn errors(setup: fn(&mut Random) -> (Display, Scope)) -> BTreeMap<&'static str, Vec<f64>> {
    let mut errors: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for seed in seeds(600) {
        let random = &mut Random::seed_from_u64(seed);
        let (mut display, scope) = setup(random);
        display.bottom_resistor = random.random_range(0.9..1.1);
        let (com, seg) = (random.random_range(0..display.duty as u8), random.random_range(0..4));
        let roles =
            if seed % 3 == 0 { display.roles() } else { vec![Role::Com(com), Role::Seg(seg)] };
        let analysis = scope.record(&display, &roles, random).analyse();
        let pixel = analysis.pixels.iter().find(|pixel| (pixel.com, pixel.seg) == (com, seg));
        let pixel = pixel.unwrap_or_else(|| panic!("no pixel on seed {seed}"));
        let (plain, settled) = (display.plain(com, seg), display.settled(com, seg));
        let step = [0, 1, display.bias - 1, display.bias][random.random_range(0..4)];
        let results = [
            ("frame_hz", analysis.frame_hz, display.frame_hz),
            ("vlcd", analysis.vlcd, display.vlcd),
            ("levels", analysis.levels[step], display.level(step)),
            ("level_ratios", analysis.level_ratios[1], display.level(1) / display.vlcd),
            ("rms", Some(pixel.rms), plain[0]),
            ("dc", Some(pixel.dc), plain[1]),
            ("settled_rms", Some(pixel.settled_rms), settled[0]),
            ("settled_dc", Some(pixel.settled_dc), settled[1]),
        ];
        for (name, found, truth) in results {
            let Estimate { value, uncertainty } =
                found.unwrap_or_else(|| panic!("no {name} on seed {seed}"));
            errors.entry(name).or_default().push((value - truth).abs() / uncertainty);
        }
    }
    errors
}

/// Each U must cover 91 % or more, and half of it must not cover 95 %.
#[track_caller]
fn assert_honest(setup: fn(&mut Random) -> (Display, Scope)) {
    let mut dishonest = Vec::new();
    for (name, mut errors) in errors(setup) {
        errors.sort_by(f64::total_cmp);
        let covered = errors.partition_point(|&error| error <= 1.0) as f64 / errors.len() as f64;
        let needed = errors[errors.len() * 95 / 100];
        println!("{name:13} covers {:5.1} %; 95 % takes {needed:.2} U", 100.0 * covered);
        if covered < 0.91 || needed < 0.5 {
            dishonest.push(name);
        }
    }
    assert_eq!(dishonest, [""; 0]);
}

#[test]
fn uncertainty_is_honest_at_sixteen_bits() {
    let setup = |random: &mut Random| {
        let display = Display::any(random);
        let scope = Scope::fine(&display, random);
        (display, scope)
    };
    assert_honest(setup);
}

#[test]
fn uncertainty_is_honest_on_a_noisy_eight_bit_scope() {
    let setup = |random: &mut Random| {
        let display = Display::any(random);
        let mut scope = Scope::eight_bit(&display, random.random_range(0.5..1.5), random);
        scope.rate *= random.random_range(1.0..4.0);
        (display, scope)
    };
    assert_honest(setup);
}

#[test]
fn uncertainty_is_honest_where_noise_does_not_dither_the_converter() {
    let setup = |random: &mut Random| {
        let display = Display::any(random);
        let scope = Scope::eight_bit(&display, random.random_range(0.0..0.3), random);
        (display, scope)
    };
    assert_honest(setup);
}

#[test]
fn uncertainty_is_honest_where_the_samples_keep_step_with_the_frame() {
    let setup = |random: &mut Random| {
        let display = Display::any(random);
        let mut scope = Scope::fine(&display, random);
        let unit = if random.random() { display.frame_hz } else { 1.0 / display.phase_length() };
        // Up to one sample of slip over the capture, which may or may not show.
        let slip = random.random_range(-1.0..1.0) / scope.seconds;
        scope.rate = (scope.rate / unit).round() * unit + slip;
        (display, scope)
    };
    assert_honest(setup);
}

#[test]
fn uncertainty_is_honest_where_a_phase_ends_before_it_settles() {
    let setup = |random: &mut Random| {
        let display = Display { tau: random.random_range(0.05..0.25), ..Display::any(random) };
        let scope = Scope::fine(&display, random);
        (display, scope)
    };
    assert_honest(setup);
}

#[test]
fn uncertainty_is_honest_over_many_coarse_frames() {
    let setup = |random: &mut Random| {
        let display = Display { tau: random.random_range(0.001..0.03), ..Display::usual(random) };
        let rate = random.random_range(5.0..10.0) / display.phase_length();
        let seconds = random.random_range(8.0..30.0) / display.frame_hz;
        let scope = Scope { rate, seconds, ..Scope::fine(&display, random) };
        (display, scope)
    };
    assert_honest(setup);
}
