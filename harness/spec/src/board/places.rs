//! Where each key of a bench file stands, so that a rule can point at its line.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use crate::{Problem, Source};

/// The span of every key, by its dotted path: `capture.wiring.com0`.
pub(super) struct Places {
    source: Arc<Source>,
    spans: HashMap<String, Range<usize>>,
}

impl Places {
    pub fn new(source: &Arc<Source>, table: &DeTable<'_>) -> Self {
        let mut places = Self { source: Arc::clone(source), spans: HashMap::new() };
        places.add("", table);
        places
    }

    fn add(&mut self, prefix: &str, table: &DeTable<'_>) {
        for (key, value) in table {
            let path = format!("{prefix}{}", key.get_ref());
            if let DeValue::Table(inner) = value.get_ref() {
                self.add(&format!("{path}."), inner);
            }
            self.spans.insert(path, key.span());
        }
    }

    pub fn has(&self, path: &str) -> bool {
        self.spans.contains_key(path)
    }

    /// A problem at a key, or at the nearest table around it if the key is not there.
    pub fn problem(&self, mut path: &str, text: impl AsRef<str>) -> Problem {
        while let (false, Some((table, _))) = (self.has(path), path.rsplit_once('.')) {
            path = table;
        }
        Problem::at(&self.source, self.spans.get(path).cloned().unwrap_or(0..0), text)
    }

    /// Checks one rule. The text has the fix on its second line.
    pub fn ensure(&self, holds: bool, path: &str, text: impl AsRef<str>) -> Result<(), Problem> {
        if holds { Ok(()) } else { Err(self.problem(path, text)) }
    }
}
