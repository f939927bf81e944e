//! The PDF, as poppler reads it.

use lcdrig_outside::{Need, Trial, trials};

use crate::records::{self, LOT, MAKER, MARKING, measurements};
use crate::sandbox::{Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    trials!([Need::Program("pdftotext"), Need::Program("pdffonts"), Need::Program("fc-list")];
        every_page_is_numbered_and_marked_as_simulated,
        a_real_part_is_not_marked_as_simulated,
        units_and_chinese_are_text_with_a_font_and_without,
        a_chinese_font_is_embedded_if_there_is_one,
        no_word_leaves_the_page,
        every_page_on_altered_files_says_so,
        a_lot_and_a_comparison_lead_with_their_verdicts,
        a_summary_has_two_pages_in_plain_words_and_opens_the_full_report,
        a_summary_that_has_too_much_to_say_still_has_two_pages,
    )
}

/// The text of each page, with single spaces.
fn pages(here: &Sandbox) -> Vec<String> {
    pages_of(here, "out/report.pdf")
}

fn pages_of(here: &Sandbox, file: &str) -> Vec<String> {
    let read = Outcome::of(here.program("pdftotext").args(["-raw", file, "-"])).exits(0);
    // Without its language pack poppler lacks the standard Chinese font, and says so.
    assert!(read.err.is_empty() || read.err.contains("language pack"), "{}", read.err);
    read.out
        .split_terminator('\u{c}')
        .map(|page| page.split_whitespace().collect::<Vec<_>>().join(" "))
        .collect()
}

fn every_page_is_numbered_and_marked_as_simulated() {
    let here = records::run("--fault osc=1.13", 1);
    here.lcdrig("report out --format pdf").exits(0);
    let (pages, id) = (pages(&here), &here.read("out/run.json.sha256")[..12]);
    assert!(pages.len() > 10);
    for (number, page) in (1..).zip(&pages) {
        let place = format!("Page {number} of {}", pages.len());
        assert!(["SIMULATED", &place, id].iter().all(|words| page.contains(words)), "{page}");
    }
    assert!(
        pages[0].contains("Fail") && pages[0].contains("limit is 72 Hz to 88 Hz"),
        "{}",
        pages[0]
    );
    assert!(pages[pages.len() - 1].contains(&format!("End of report {id}")));
    let (all, record) = (pages.concat().replace(' ', ""), here.json("out/run.json"));
    for (case, value) in measurements(&record) {
        let limit = value["title"].as_str().unwrap().replace(' ', "");
        assert!(all.contains(case) && all.contains(&limit), "no {case} or {limit}");
    }
}

fn a_real_part_is_not_marked_as_simulated() {
    let here = records::short_clock(0);
    here.lcdrig("report out --format pdf").exits(0);
    let pages = pages(&here);
    assert!(pages[0].contains("SCL low time, tLOW") && !pages.concat().contains("SIMULATED"));
}

fn units_and_chinese_are_text_with_a_font_and_without() {
    let here = records::awkward();
    for font in ["", "--font none"] {
        here.lcdrig(&format!("report out --format pdf {font}")).exits(0);
        let first = &pages(&here)[..2].join(" ");
        for words in [LOT, MAKER, MARKING, "<script>alert(1)</script> ../x \"a\" 'b'"] {
            assert!(first.contains(words), "no `{words}` in {first}");
        }
    }
}

/// fontconfig is the outside judge of whether this machine has a font with Chinese characters.
fn a_chinese_font_is_embedded_if_there_is_one() {
    let here = records::awkward();
    let listed =
        Outcome::of(here.program("fc-list").args([":lang=zh-cn", "--format", "%{file}\n"]))
            .exits(0)
            .out;
    let fonts_with = |font: &str| {
        Outcome::of(here.command("report out --format pdf --font").arg(font)).exits(0);
        assert!(pages(&here)[..2].concat().contains(LOT));
        let fonts = Outcome::of(here.program("pdffonts").arg("out/report.pdf")).exits(0).out;
        let embedded = fonts.lines().filter(|font| font.contains(" yes yes yes ")).count();
        // pdffonts leaves out a font whose language pack it lacks.
        let pdf = std::fs::read(here.path("out/report.pdf")).unwrap();
        (embedded, String::from_utf8_lossy(&pdf).contains("/STSong-Light"))
    };
    assert_eq!(fonts_with("none"), (2, true));
    if let Some(font) = listed.lines().min() {
        assert_eq!(fonts_with(font), (3, false));
    }
    here.write("text.ttf", "text");
    here.lcdrig("report out --format pdf --font text.ttf")
        .exits(2)
        .tells("cannot use the font text.ttf");
}

fn no_word_leaves_the_page() {
    let here = records::awkward();
    here.lcdrig("report out --format pdf").exits(0);
    let boxes =
        Outcome::of(here.program("pdftotext").args(["-bbox", "out/report.pdf", "-"])).exits(0).out;
    let most = |edge: &str| {
        let edges = boxes
            .split(edge)
            .skip(1)
            .map(|rest| rest.split('"').nth(1).unwrap().parse::<f64>().unwrap());
        edges.reduce(f64::max).unwrap()
    };
    // A4 is 595 by 842 points, and a printer needs about 18 at each edge.
    assert!(
        boxes.contains("WWWW") && most("xMax=") < 577.0 && most("yMax=") < 824.0,
        "{} {}",
        most("xMax="),
        most("yMax=")
    );
}

fn every_page_on_altered_files_says_so() {
    let here = records::run(records::FEW, 0);
    here.write("out/run.json", here.read("out/run.json") + " ");
    here.lcdrig("report out --format pdf").exits(2);
    let pages = pages(&here);
    assert!(pages.len() > 1 && pages.iter().all(|page| page.contains("NOT VALID")));
    assert!(pages[0].contains("run.json has been altered"));
}

fn a_lot_and_a_comparison_lead_with_their_verdicts() {
    for (here, words) in
        [(records::lot(), "fast:"), (records::comparison(), "Differs: not a drop-in")]
    {
        here.lcdrig("report out --format pdf").exits(0);
        let pages = pages(&here);
        assert!(pages[0].contains(words), "{}", pages[0]);
        assert!(pages.iter().all(|page| page.contains("SIMULATED")));
    }
}

fn a_summary_has_two_pages_in_plain_words_and_opens_the_full_report() {
    let failing = records::run("--fault swap=COM1,COM2 --fault timing=t_low:2e-6", 1);
    let partial = records::run("--board pi-scope --simulate", 0);
    for here in [failing, partial, records::lot(), records::comparison(), records::short_clock(0)] {
        here.write("lab.toml", "format = 1\nname = 'Goods inward'\ntested_by = 'Night shift'");
        here.lcdrig("report out --format pdf,Summary --lab lab.toml")
            .exits(0)
            .prints("summary.pdf");
        let (summary, full) = (pages_of(&here, "out/summary.pdf"), pages(&here));
        let all = summary.join(" ");
        assert!(summary.len() <= 2 && summary[0].contains("Tested 20"), "{all}");
        for words in ["Key values", "Tested by Night shift", "Signature and date", "Goods inward"] {
            assert!(all.contains(words), "no `{words}` in {all}");
        }
        // A simulated fault is given as it was typed.
        let mut words = all.split(' ').filter(|word| !word.contains('='));
        let is_code = |word: &&str| word.contains(['_', '`']) || word.starts_with("display/");
        assert_eq!(words.find(is_code), None, "{all}");
        assert!(!all.contains(here.path("").to_str().unwrap()), "{all}");

        for (short, long) in summary.iter().zip(&full) {
            let count = |pages: usize| format!(" of {pages} ");
            assert_eq!(short.replacen(&count(summary.len()), &count(full.len()), 1), *long);
        }
        // The contents follow, and a section begins on the page that they give for it.
        let contents = &full[summary.len()];
        let (before, _) = contents.split_once("End of report").unwrap_or((contents, ""));
        let last: usize =
            before.rsplit("Page ").next().unwrap().split(' ').next().unwrap().parse().unwrap();
        assert!(
            contents.contains("Contents") && full[last - 1].contains(" Evidence "),
            "{contents}"
        );
    }
}

fn a_summary_that_has_too_much_to_say_still_has_two_pages() {
    let here = records::awkward();
    records::reseal(&here, |record| {
        let long = |number: usize| format!("{number} {}", "WWWW ".repeat(500));
        for list in ["notes", "hazards", "assumed_facts", "assumptions"] {
            record[list] = (0..50).map(long).collect();
        }
    });
    here.lcdrig("report out --format summary").exits(0);
    let pages = pages_of(&here, "out/summary.pdf");
    assert!(pages.len() == 2 && pages[1].contains("Signature and date"), "{}", pages.len());
    assert!(pages.concat().contains("The full report has 44 more notes."));
}
