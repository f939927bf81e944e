//! The statistics against printed tables and worked examples.

use lcdrig_lots::stats::{self, Moments, Sides, Welch};

#[track_caller]
fn near(ours: f64, printed: f64, within: f64) {
    assert!((ours - printed).abs() <= within, "{ours} against {printed}");
}

#[test]
fn one_sided_factors_are_montgomery_and_rungers() {
    for (n, coverage, printed) in [
        (5, 0.95, 4.203),
        (10, 0.95, 2.911),
        (10, 0.99, 3.981),
        (30, 0.95, 2.220),
        (30, 0.99, 3.064),
    ] {
        near(stats::tolerance_factor(n, Sides::One, coverage, 0.95), printed, 5e-4);
    }
}

#[test]
fn two_sided_factors_round_up_to_those_of_iso_16269_6() {
    for (n, coverage, printed) in [
        (5, 0.95, 5.0769),
        (10, 0.95, 3.3935),
        (90, 0.95, 2.2519),
        (3, 0.99, 12.6472),
        (35, 0.99, 3.2762),
    ] {
        let ours = stats::tolerance_factor(n, Sides::Two, coverage, 0.95);
        near((ours * 1e4).ceil() / 1e4, printed, 1e-9);
    }
}

#[test]
fn the_nist_example_gets_the_exact_factors_not_the_handbooks_approximations() {
    near(stats::tolerance_factor(43, Sides::Two, 0.90, 0.99), 2.2228, 5e-5);
    near(stats::tolerance_factor(43, Sides::One, 0.90, 0.99), 1.8740, 5e-5);
}

#[test]
fn the_bound_on_cpk_is_bissells() {
    for (n, bound) in [(5, 0.67), (10, 1.00), (30, 1.30), (90, 1.46)] {
        near(stats::cpk_lower_bound(1.67, n, 0.95), bound, 5e-3);
    }
    // Quality Digest, May 2000: 1.15 from 45 parts has a two-sided 95 % interval from 0.89.
    near(stats::cpk_lower_bound(1.15, 45, 0.975), 0.89, 5e-3);
}

#[test]
fn pingouins_samples_give_welchs_p_value() {
    let first = Moments::of(&[4.0, 7.0, 8.0, 6.0, 3.0, 2.0]).unwrap();
    let second = Moments::of(&[6.0, 8.0, 7.0, 10.0, 11.0, 9.0]).unwrap();
    let welch = Welch::new(first, second, 0.0);
    near(welch.tost(1.0), 0.964348, 5e-7);
    // With samples of one size, the pooled test differs only in its degrees of freedom.
    near(Welch { freedom: 10.0, ..welch }.tost(1.0), 0.965097, 5e-7);
}

#[test]
fn a_benchs_bias_does_not_average_out() {
    let many = Moments { n: 1_000_000, mean: 80.0, deviation: 1.0 };
    near(Welch::new(many, many, 1.0).interval(0.05).1, 1.645, 1e-3);
}

#[test]
fn one_outlier_does_not_hide_another() {
    let mut values: Vec<f64> = (0..28).map(|at| f64::from(at % 7)).collect();
    assert!(stats::outliers(&values, 0.0, 1e-4).is_empty());
    values.extend([30.0, 31.0]);
    assert_eq!(stats::outliers(&values, 0.0, 1e-4), [28, 29]);
}

#[test]
fn one_step_of_a_coarse_instrument_is_no_outlier() {
    let mut values = vec![50.0; 30];
    values[4] = 60.0;
    assert_eq!(stats::outliers(&values, 0.0, 0.05), [4]);
    assert!(stats::outliers(&values, 5.0, 0.05).is_empty());
}
