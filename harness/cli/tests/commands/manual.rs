//! Runs the examples in the README and the manual, a page to a folder.
//!
//! A `toml` block that opens with `# NAME.toml` is saved under that name. In a `console` block, each
//! line after `$ ` is run; it must exit 0, or N if it ends with `# exit N`, and print the lines that
//! follow it, in which `...` stands for anything.

use std::path::{Path, PathBuf};

use lcdrig_outside::repository;

use crate::sandbox::{LCDRIG, Outcome, Sandbox};

/// The README, and every page under `docs`, each with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let (mut paths, mut pages) = (vec![repository("README.md"), repository("docs")], Vec::new());
    while let Some(path) = paths.pop() {
        if path.is_dir() {
            paths.extend(std::fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "md") {
            let text = std::fs::read_to_string(&path).unwrap();
            pages.push((path, text));
        }
    }
    pages
}

/// Runs a page, and returns the number of its commands.
fn follow(page: &Path, text: &str) -> usize {
    let here = Sandbox::new();
    let path = format!(
        "{}:{}",
        Path::new(LCDRIG).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let mut commands = 0;
    for (language, block) in
        text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        let name = block
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("# "))
            .filter(|name| name.ends_with(".toml"));
        if let ("toml", Some(name)) = (language, name) {
            here.write(name, block);
        }
        for example in format!("\n{block}").split("\n$ ").skip(1).filter(|_| language == "console")
        {
            let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
            let code = line.rsplit_once("# exit ").map_or(0, |(_, code)| code.parse().unwrap());
            let outcome = Outcome::of(here.program("sh").args(["-c", line]).env("PATH", &path));
            let printed = outcome.err + &outcome.out;
            assert_eq!(outcome.code, Some(code), "{}: {line}\n{printed}", page.display());
            for words in expected.lines().flat_map(|line| line.split("...")) {
                assert!(
                    printed.contains(words.trim()),
                    "{}: {line}\nno `{words}` in:\n{printed}",
                    page.display()
                );
            }
            commands += 1;
        }
    }
    // A picture that a page's own command writes must be as that command draws it now.
    for picture in text.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
        let name = picture.rsplit('/').next().unwrap();
        if name.ends_with(".svg") && here.path(name).exists() {
            let shown = std::fs::read_to_string(page.with_file_name(picture)).unwrap();
            assert!(shown == here.read(name), "{picture} in {} is out of date", page.display());
        }
    }
    commands
}

#[cfg(unix)]
#[test]
fn every_example_does_what_its_page_says() {
    for (page, text) in pages() {
        let commands = follow(&page, &text);
        let teaches = ["cases.md", "chips.md"].iter().any(|name| page.ends_with(name));
        assert!(commands > 0 || !teaches, "{} has lost its example", page.display());
    }
}

/// The anchor of each heading of a page, as GitHub writes it.
fn anchors(text: &str) -> Vec<String> {
    let prose = text.split("\n```").step_by(2).flat_map(str::lines);
    let anchor = |heading: &str| {
        let mut title = heading.trim_start_matches('#').trim().to_lowercase();
        title.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
        title.replace(' ', "-")
    };
    prose.filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn every_link_leads_to_a_file_and_to_its_heading() {
    let mut broken = Vec::new();
    for (page, text) in pages() {
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| anchors(&text).iter().any(|found| found == anchor);
            let resolves = match anchor {
                "" => target.exists(),
                _ => std::fs::read_to_string(target).is_ok_and(has_heading),
            };
            if !resolves {
                broken.push(format!("{} links to {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
