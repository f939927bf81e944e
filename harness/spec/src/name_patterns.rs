//! Patterns for the names of cases, limits and measurements.

/// Takes the place of `/` while matching, so that a wildcard matches that too.
const SLASH: &str = "\u{1}";

/// Patterns with `*`, `?`, `[a-c]` and `{a,b}`, in any letter case. A wildcard also matches `/`.
#[derive(Debug, Clone, Default)]
pub struct NamePatterns(Vec<String>);

/// A pattern with a bracket or a brace that is not closed, or with too many braces.
#[derive(Debug, Clone, thiserror::Error)]
#[error("cannot read the pattern '{pattern}': {error}")]
pub struct BadPattern {
    pattern: String,
    error: fast_glob::Error,
}

impl NamePatterns {
    /// One pattern.
    pub fn of(pattern: &str) -> Result<Self, BadPattern> {
        let mut patterns = Self::default();
        patterns.add(pattern).map(|()| patterns)
    }

    /// Adds a pattern.
    pub fn add(&mut self, pattern: &str) -> Result<(), BadPattern> {
        let bad = |error| BadPattern { pattern: pattern.to_owned(), error };
        // `**/` also stands for no folder at all, and a leading `!` is no negation.
        let plain =
            pattern.to_lowercase().replace("**/", "{,*/}").replace("**", "*").replace('/', SLASH);
        let plain = if plain.starts_with('!') { format!("\\{plain}") } else { plain };
        fast_glob::validate(pattern).and_then(|()| fast_glob::validate(&plain)).map_err(bad)?;
        self.0.push(plain);
        Ok(())
    }

    /// Whether there is no pattern.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any of them matches the whole of a name.
    pub fn is_match(&self, name: &str) -> bool {
        let name = name.to_lowercase().replace('/', SLASH);
        self.0.iter().any(|pattern| fast_glob::glob_match(pattern, &name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_as_globsets_do() {
        let names = [
            "display/blink",
            "a/b/Blink-off",
            "blink",
            "vlcd.1/3.15",
            "frame.80 Hz",
            "fast.t_hd_sta",
            "!x",
            "",
        ];
        let patterns = "*,display/*,*blink*,**/blink,a/**,a/**/blink*,display/**/blink,vlcd.1?3.*,FRAME.[7-9]0 hz,[!d]*,!x,\\!*";
        for pattern in
            patterns.split(',').chain(["{standard,fast}.{f_scl,t_hd_*}", "{a/*,blink}", ""])
        {
            let theirs = globset::GlobBuilder::new(pattern).case_insensitive(true).build().unwrap();
            for name in names {
                let expected = theirs.compile_matcher().is_match(name);
                assert_eq!(
                    NamePatterns::of(pattern).unwrap().is_match(name),
                    expected,
                    "{pattern} on {name}"
                );
            }
        }
        assert!(["a[", "{a,b"].iter().all(|pattern| NamePatterns::of(pattern).is_err()));
    }
}
