//! A verdict in letters that can be read from across the bench.

/// The five rows of each letter that a verdict needs.
const LETTERS: [(char, [&str; 5]); 13] = [
    ('a', [" ## ", "#  #", "####", "#  #", "#  #"]),
    ('c', [" ###", "#   ", "#   ", "#   ", " ###"]),
    ('e', ["####", "#   ", "### ", "#   ", "####"]),
    ('f', ["####", "#   ", "### ", "#   ", "#   "]),
    ('i', ["###", " # ", " # ", " # ", "###"]),
    ('l', ["#   ", "#   ", "#   ", "#   ", "####"]),
    ('n', ["#   #", "##  #", "# # #", "#  ##", "#   #"]),
    ('o', [" ## ", "#  #", "#  #", "#  #", " ## "]),
    ('p', ["### ", "#  #", "### ", "#   ", "#   "]),
    ('r', ["### ", "#  #", "### ", "# # ", "#  #"]),
    ('s', [" ###", "#   ", " ## ", "   #", "### "]),
    ('u', ["#  #", "#  #", "#  #", "#  #", " ## "]),
    ('v', ["#   #", "#   #", "#   #", " # # ", "  #  "]),
];

/// The word as large as fits, and in plain capitals if it does not.
pub(crate) fn large(word: &str, columns: usize) -> String {
    let glyph = |letter| LETTERS.iter().find(|(known, _)| *known == letter).map(|(_, rows)| rows);
    let glyphs: Vec<_> = word.chars().filter_map(glyph).collect();
    let row = |row: usize| glyphs.iter().map(|glyph| glyph[row]).collect::<Vec<_>>().join(" ");
    let scale = (columns / row(0).len().max(1)).min(2);
    if scale == 0 || glyphs.len() < word.len() {
        return word.to_uppercase();
    }
    let drawn = |index| {
        row(index).trim_end().replace(' ', &" ".repeat(scale)).replace('#', &"█".repeat(scale))
    };
    (0..5).map(drawn).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use lcdrig_record::RunVerdict::{Error, Fail, Inconclusive, Pass};

    #[test]
    fn every_verdict_is_large_in_80_columns_and_fits_in_fewer() {
        for word in [Pass, Fail, Error, Inconclusive].map(|verdict| verdict.to_string()) {
            assert_eq!(super::large(&word, 80).lines().count(), 5, "{word}");
            for columns in [20, 40, 80] {
                assert!(
                    super::large(&word, columns)
                        .lines()
                        .all(|line| line.chars().count() <= columns)
                );
            }
        }
    }
}
