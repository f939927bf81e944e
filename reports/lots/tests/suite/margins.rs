//! A user's own margins.

use lcdrig_lots::Rules;
use lcdrig_lots::compare::Verdict;

use crate::parts::*;

#[test]
fn a_users_margin_replaces_the_shipped_one_and_keeps_its_advice() {
    let mut candidate = clones();
    scale(&mut candidate, "idd.off", 1.12);
    assert_eq!(compare(originals(), &candidate).verdict, Verdict::DropIn);
    let strict =
        rules("format = 1\n[[measure]]\nlimits = ['IDD.off.*']\nmargin = { absolute = '20 nA' }")
            .unwrap();
    let comparison = compare_under(&strict, originals(), &candidate).unwrap();
    assert_says(&comparison.differences[0].meaning, "while it sleeps");
    assert_says(&comparison.scope, "with margins from mine.toml");
}

#[test]
fn the_minimum_of_evidence_is_data() {
    let strict =
        rules("format = 1\n[evidence]\ncandidate_parts = 30\nneeds.keys = ['keys.*']").unwrap();
    let comparison = compare_under(&strict, originals(), &clones()).unwrap();
    assert_says(&comparison, "5 more candidate parts");
    assert_says(&comparison, "not compared on enough parts: keys.");
}

#[test]
fn a_behaviour_that_varies_on_the_reference_is_undecided_until_it_is_declared() {
    let mut all = GOOD.clone();
    edit(&mut all, "ram.pointer_width", |part, one| {
        one.observed = Some(["A", "B"][part % 2].into())
    });
    assert_says(&compare(&all[..25], &all[25..]), "the reference itself shows 2 results");
    let declared =
        rules("format = 1\n[[measure]]\nlimits = ['ram.pointer_width']\nvaries = true").unwrap();
    assert_eq!(compare_under(&declared, &all[..25], &all[25..]).unwrap().verdict, Verdict::DropIn);
}

#[test]
fn a_pattern_that_matches_nothing_and_a_wrong_unit_do_not_pass_unseen() {
    let under = |entry: &str| {
        compare_under(
            &rules(&format!("format = 1\n[[measure]]\n{entry}"))?,
            &GOOD[..1],
            &GOOD[1..2],
        )
    };
    assert_says(
        &under("limits = ['frme.*']\nvaries = true").unwrap(),
        "mine.toml:2 matches no measurement",
    );
    let problem = under("limits = ['frame.*']\nmargin = { absolute = '2 V' }").unwrap_err();
    assert_says(&problem, "`2 V` is not a frequency");
    assert_says(&problem, "mine.toml:4");
}

#[test]
fn each_mistake_is_shown_with_its_line_and_its_fix() {
    let measure = "[[measure]]\nlimits = ['frame.*']\n";
    for (text, line, fix) in [
        ("[evidence]\ncandidate_part = 30".to_owned(), 3, "did you mean `candidate_parts`?"),
        ("[evidence]\ncandidate_parts = 1".to_owned(), 3, "3 to 10000 parts"),
        ("[evidence]\ncandidate_parts = -1".to_owned(), 3, "a whole number"),
        ("[evidence.needs]\n'suply current' = []".to_owned(), 3, "did you mean `supply current`?"),
        ("[statistics]\nconfidence = 95".to_owned(), 3, "\"80 %\" to"),
        ("[statistics]\nconfidence = nan".to_owned(), 3, "help"),
        ("[[measure]]\nvaries = true".to_owned(), 2, "add `limits`"),
        ("[[measure]]\nlimits = ['frame.[']".to_owned(), 3, "* for any text"),
        (format!("{measure}better = 'less'"), 4, "lower"),
        (format!("{measure}margin = '5 %'"), 4, "relative = "),
        (format!("{measure}margin = {{ relative = 5 % }}"), 4, "quotes"),
        (format!("{measure}margin = {{ relative = 5 }}"), 4, "\"5 %\" or 0.05"),
        (format!("{measure}margin = {{ absolute = '-1 Hz' }}"), 4, "above 0"),
        (format!("{measure}margin = {{}}"), 4, "give `relative`"),
    ] {
        let problem = rules(&format!("format = 1\n{text}")).unwrap_err();
        assert_says(&problem, &format!("mine.toml:{line}:"));
        assert_says(&problem, fix);
    }
    assert_says(&rules("").unwrap_err(), "add `format = 1`");
    assert_says(&rules("format = 2\nnew = true").unwrap_err(), "upgrade lcdrig");
}

#[test]
fn each_shipped_pattern_matches_a_shipped_limit() {
    // These name a fact of a profile.
    const FACTS: [&str; 4] = ["pins", "package", "command.set", "power_on.regulator"];
    let file: toml::Table = toml::from_str(Rules::SHIPPED).unwrap();
    let needs = ["needs", "needs_where_rated"].map(|key| file["evidence"][key].as_table().unwrap());
    let lists = file["measure"].as_array().unwrap().iter().filter_map(|entry| entry.get("limits"));
    for pattern in lists
        .chain(needs.into_iter().flat_map(|needs| needs.values()))
        .flat_map(|list| list.as_array().unwrap())
    {
        let pattern = pattern.as_str().unwrap();
        let glob = globset::Glob::new(pattern).unwrap().compile_matcher();
        let mut limits = LIBRARY.chips().flat_map(|chip| chip.limits.iter());
        assert!(
            FACTS.contains(&pattern) || limits.any(|limit| glob.is_match(&limit.id)),
            "{pattern}"
        );
    }
}
