//! The statistics against SciPy's, on random data.

use std::process::{Command, ExitCode};

use lcdrig_lots::stats::{self, Moments, Sides, Welch};
use lcdrig_outside::{Need, repository, trials};
use serde::de::DeserializeOwned;
use serde_json::Value;

fn main() -> ExitCode {
    lcdrig_outside::run([trials!([Need::Python("scipy")];
        welchs_tests_and_interval_agree,
        tolerance_factors_agree,
        normality_and_outliers_agree,
        statistics_on_counts_agree,
    )])
}

fn oracle(topic: &str) -> Vec<Value> {
    let script = repository("reports/lots/tests/oracle.py");
    let output = Command::new("python3").arg(script).arg(topic).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let samples: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(!samples.is_empty());
    samples
}

fn get<T: DeserializeOwned>(sample: &Value, key: &str) -> T {
    serde_json::from_value(sample[key].clone()).unwrap()
}

#[track_caller]
fn agree(ours: f64, theirs: f64) {
    assert!((ours - theirs).abs() <= 1e-6 * theirs.abs(), "{ours} against {theirs}");
}

fn welchs_tests_and_interval_agree() {
    for sample in oracle("pairs") {
        let side = |key| Moments::of(&get::<Vec<f64>>(&sample, key)).unwrap();
        agree(side("second").mean, get(&sample, "mean"));
        agree(side("second").deviation, get(&sample, "deviation"));
        let welch = Welch::new(side("first"), side("second"), 0.0);
        agree(welch.tost(get(&sample, "margin")), get(&sample, "tost"));
        agree(welch.p_above(get(&sample, "margin")), get(&sample, "beyond"));
        let (low, high): (f64, f64) = get(&sample, "interval");
        agree(welch.interval(0.05).0, low);
        agree(welch.interval(0.05).1, high);
    }
}

fn tolerance_factors_agree() {
    for sample in oracle("factors") {
        for (sides, key) in [(Sides::One, "one"), (Sides::Two, "two")] {
            let (coverage, confidence) = (get(&sample, "coverage"), get(&sample, "confidence"));
            agree(
                stats::tolerance_factor(get(&sample, "n"), sides, coverage, confidence),
                get(&sample, key),
            );
        }
    }
}

fn normality_and_outliers_agree() {
    let mut with_outlier = 0;
    for sample in oracle("shapes") {
        let test = stats::anderson_darling(&get::<Vec<f64>>(&sample, "values")).unwrap();
        agree(test.statistic, get(&sample, "statistic"));
        // SciPy's p-value is from 9999 draws, and ours from a fitted curve.
        let p: f64 = get(&sample, "p");
        assert!((test.p - p).abs() < 0.005 + 0.1 * p, "{} against {p}", test.p);
        let outliers = stats::outliers(&get::<Vec<f64>>(&sample, "few"), 0.0, 0.05);
        assert_eq!(outliers, get::<Vec<usize>>(&sample, "outliers"));
        with_outlier += outliers.len();
    }
    assert!(with_outlier >= 3, "the samples hardly try the test");
}

fn statistics_on_counts_agree() {
    for sample in oracle("counts") {
        let (first, second): ((usize, usize), _) = (get(&sample, "first"), get(&sample, "second"));
        agree(stats::fisher(first, second), get(&sample, "fisher"));
        agree(stats::share_lower_bound(first.0, first.1, 0.95), get(&sample, "bound"));
    }
}
