//! What becomes of a lot's unfinished part when the lot is resumed.

use lcdrig_bench::Prompter;

use super::resume::PATIENCE;
use crate::failure::Failure;

/// Asks whether to go past a part. A dead one leaves nothing to know it by, so only the person can
/// keep the next chip from taking over its record.
pub(super) fn is_skipped(
    person: &mut dyn Prompter,
    name: &str,
    error: &str,
) -> Result<bool, Failure> {
    let why = error.lines().next().unwrap_or_default();
    loop {
        person.show(&format!(
            "{name} did not finish: {why}\nType `again` to test that same part again, or `next` to keep its record and go on."
        ));
        let answer = person.answer(PATIENCE).ok().flatten().ok_or_else(|| {
            Failure::input(format!(
                "nobody said what is to become of {name}\nresume the lot again, and answer or give --skip"
            ))
        })?;
        match &*answer.trim().to_lowercase() {
            "again" => return Ok(false),
            "next" => return Ok(true),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::time::Duration;

    use super::*;

    struct Typing(std::vec::IntoIter<&'static str>);

    impl Prompter for Typing {
        fn show(&mut self, request: &str) {
            assert!(request.starts_with("vk-7 did not finish: no ACK\nType"), "{request}");
        }

        fn answer(&mut self, _: Duration) -> io::Result<Option<String>> {
            Ok(self.0.next().map(str::to_owned))
        }
    }

    #[test]
    fn a_dead_parts_record_is_tested_over_only_on_an_explicit_answer() {
        let ask = |lines: Vec<&'static str>| {
            is_skipped(&mut Typing(lines.into_iter()), "vk-7", "no ACK\ncheck the socket").ok()
        };
        assert_eq!(ask(vec!["", "y", " Next"]), Some(true));
        assert_eq!(ask(vec!["again"]), Some(false));
        assert_eq!(ask(vec![""]), None);
    }
}
