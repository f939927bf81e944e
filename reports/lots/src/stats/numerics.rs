//! Numerical methods that several of the tests share.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The probability that Student's t exceeds `t`.
pub(super) fn student_tail(t: f64, freedom: f64) -> f64 {
    // Beyond this the normal tail is as good, and the beta function loses digits.
    const AS_NORMAL: f64 = 1e6;
    match StudentsT::new(0.0, 1.0, freedom) {
        _ if t.is_nan() => f64::NAN,
        Ok(student) if freedom < AS_NORMAL && t.is_finite() => student.sf(t),
        _ => Normal::standard().sf(t),
    }
}

/// The positive point at which a rising function reaches `target`.
pub(super) fn solve(rising: impl Fn(f64) -> f64, target: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    while rising(high) < target && high < 1e12 {
        (low, high) = (high, 2.0 * high);
    }
    for _ in 0..36 {
        let middle = (low + high) / 2.0;
        *(if rising(middle) < target { &mut low } else { &mut high }) = middle;
    }
    (low + high) / 2.0
}
