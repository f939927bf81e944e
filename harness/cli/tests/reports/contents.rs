//! What a report says.

use lcdrig_outside::{Trial, trials};

use crate::records::{self, FEW};
use crate::sandbox::{Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    trials!([];
        a_datasheet_row_has_its_conditions_limits_margin_and_source,
        a_row_off_its_conditions_is_untested_and_judged_by_a_house_limit,
        the_summary_is_the_first_screen_and_keeps_names_as_text,
        the_worst_edge_is_marked_and_blamed_on_the_bus,
        the_worst_edge_is_marked_in_a_later_transfer_too,
        a_new_judgement_names_its_original,
        the_lab_file_fills_in_the_particulars,
        a_lot_has_its_statistics_and_names_the_failed_part,
        a_comparison_gives_each_difference_its_meaning_and_workaround,
        two_datasheets_claim_no_test,
        values_that_were_not_judged_do_not_lead_a_lot,
        a_saved_capture_shows_its_waveform_first_and_its_gaps_once,
    )
}

/// The first table row that holds these words, without its markup.
fn row(html: &str, words: &str) -> String {
    let rows = html.lines().filter(|line| line.starts_with("<tr"));
    let plain = |row: &str| {
        row.split('<')
            .filter_map(|piece| Some(piece.split_once('>')?.1))
            .collect::<Vec<_>>()
            .join("|")
    };
    rows.map(plain)
        .find(|row| row.contains(words))
        .unwrap_or_else(|| panic!("no row holds `{words}`"))
}

#[track_caller]
fn holds(text: &str, phrases: &[&str]) {
    for words in phrases {
        assert!(text.contains(words), "no `{words}` in:\n{text:.3000}");
    }
}

fn summary(here: &Sandbox) -> String {
    here.lcdrig("report out --format md").exits(0).prints("summary.md");
    here.read("out/summary.md")
}

fn a_datasheet_row_has_its_conditions_limits_margin_and_source() {
    let here = records::run("--case display/frame-frequency --fault osc=1.13", 1);
    let html = here.read("out/report.html");
    let limits = html.split_once("<nav>").unwrap().1;
    // 1.13 times 80 Hz is 90.4 Hz, which is 2.4 Hz over the datasheet's 88 Hz.
    holds(
        &row(limits, "|Frame frequency| (80 Hz setting"),
        &[
            "|fail|",
            "3.8 V to 4.2 V",
            "|72 Hz||80 Hz||88 Hz|",
            "|90.",
            " ± ",
            "|-2.",
            "section 6.3",
        ],
    );
    let unselected = limits.split_once("The cases were not selected.").unwrap().1;
    holds(unselected.split_once("</li>").unwrap().0, &["Supply current with the display on, IDD1"]);
    holds(
        &html,
        &["Misprints in the datasheet", "claims no accreditation", "ILAC-G8", "End of report"],
    );
}

fn a_row_off_its_conditions_is_untested_and_judged_by_a_house_limit() {
    let here = records::run("--board sim-scope --case display/frame-frequency", 0);
    let html = here.read("out/report.html");
    let (first_screen, house) = html.split_once("id=\"house-limits\"").unwrap();
    holds(first_screen, &["verdict partial", "did not run at the datasheet&#39;s supply"]);
    assert!(!first_screen.contains("verdict pass"));
    holds(&row(house, "(80 Hz setting, at 3.3 V)"), &["|pass|", "The limit is for VDD 3.8 V"]);
    holds(
        &summary(&here),
        &["**Pass, partial", "says nothing about the rest", "Tested: 0 of 54 datasheet rows"],
    );
}

fn the_summary_is_the_first_screen_and_keeps_names_as_text() {
    let failing = summary(&records::run(
        "--case display/modes --case display/pixel-map --fault swap=SEG4,SEG5",
        1,
    ));
    holds(
        &failing,
        &[
            "**SIMULATED",
            "**Fail**",
            "**SEG4 and SEG5 are swapped.**",
            "2 of 2 judged cases failed, from 1 cause",
        ],
    );
    assert!(!failing.contains("no mismatch") && failing.len() < 3000);

    let awkward = summary(&records::awkward());
    holds(&awkward, &[r"\<script\>alert(1)\</script\>", r"\[c\](d) \| ", records::LOT]);
    assert!(!awkward.contains(['\u{1b}', '\u{202e}']));
}

fn the_worst_edge_is_marked_and_blamed_on_the_bus() {
    let html = records::short_clock(0).read("out/report.html");
    let first_screen = html.split_once("<nav>").unwrap().0;
    holds(
        first_screen,
        &["not the part", "The worst instance lies between", ">SCL low time, tLOW: 800"],
    );
    // The mark's two dashed lines must stand on a falling and the next rising edge of SCL.
    let paths = |style: &str| -> Vec<Vec<i32>> {
        let drawn = first_screen
            .split("<path d=\"m")
            .filter(|path| path.split('>').next().unwrap().contains(style));
        let xs = |path: &str| {
            let steps = path
                .split('"')
                .next()
                .unwrap()
                .split_whitespace()
                .step_by(2)
                .map(|step| step.parse::<i32>().unwrap());
            steps.scan(0, |x, step| Some(*x + step).inspect(|next| *x = *next)).collect()
        };
        drawn.map(xs).collect()
    };
    let marks: Vec<i32> = paths("dasharray").iter().map(|line| line[0]).collect();
    let mut edges = paths("#0969da").remove(0);
    edges.dedup();
    let shortest =
        edges[1..edges.len() - 1].windows(2).min_by_key(|pair| pair[1] - pair[0]).unwrap();
    assert!(
        marks.len() == 2 && marks.iter().zip(shortest).all(|(mark, edge)| (mark - edge).abs() <= 1),
        "{marks:?} {edges:?}"
    );
}

fn the_worst_edge_is_marked_in_a_later_transfer_too() {
    let html = records::short_clock(3).read("out/report.html");
    let figure = html
        .split("<figure")
        .find(|figure| figure.contains(">SCL<") && figure.contains(">SCL low time, tLOW: "))
        .unwrap();
    assert!(
        figure.contains(">SCL low time, tLOW: 800")
            && figure.contains("The worst instance lies between"),
        "{figure}"
    );
}

fn a_new_judgement_names_its_original() {
    let here = Sandbox::new();
    here.lcdrig(&format!("run --chip vk2c21a --out first {FEW}")).exits(0);
    here.lcdrig("rejudge first --rule simple --out out").exits(0);
    holds(
        &here.read("out/report.html"),
        &["Judged again from", &here.read("first/run.json.sha256")[..12], "Simple acceptance"],
    );
}

fn the_lab_file_fills_in_the_particulars() {
    let here = records::run(FEW, 0);
    holds(&here.read("out/report.html"), &["<dt>Laboratory</dt><dd><small>not stated"]);
    let lab = "\u{feff}format = 1\r\nName = 'Goods & <Inward>'\r\naddress = '''\r\nBay 2\r\nNorth site'''\r\nnumber = 17\r\nissued = 2026-03-01\r\n";
    here.write("lab.toml", lab);
    Outcome::of(here.command("report out").env("LCDRIG_LAB", "lab.toml")).exits(0);
    let stated = [
        "<dd>Goods &amp; &lt;Inward&gt;",
        "Bay 2<br>North site",
        "Test report 17 (",
        "issue</dt><dd>2026-03-01",
    ];
    holds(&here.read("out/report.html"), &stated);
}

fn a_lot_has_its_statistics_and_names_the_failed_part() {
    let here = records::lot();
    here.lcdrig("report out").exits(0);
    let html = here.read("out/report.html");
    assert_eq!(here.json("out/lot.json")["yield"]["passed"], 2);
    holds(&row(&html, "the worst of 3, on fast"), &["|fail|", "|90.", "Frame frequency"]);
    holds(&row(&html, "n = 3"), &["Frame frequency", "2 of 3 pass", "too few parts"]);
    holds(&html, &[">min 72 Hz<", ">max 88 Hz<", ">Frequency (Hz)<"]);
    holds(&summary(&here), &["**fail** **fast:** Frame frequency (80 Hz setting) is 90."]);
}

fn a_comparison_gives_each_difference_its_meaning_and_workaround() {
    let here = records::comparison();
    let (told, comparison) = (summary(&here).replace('\\', ""), here.json("out/compare.json"));
    assert!(told.find("Differs").unwrap() < told.find("In a product").unwrap());
    for difference in records::list(&comparison["differences"]) {
        holds(
            &told,
            &["title", "meaning", "workaround"].map(|field| difference[field].as_str().unwrap()),
        );
    }
    std::fs::rename(here.path("old"), here.path("moved")).unwrap();
    holds(&summary(&here), &["Differs", "no longer in"]);
    here.lcdrig(&format!("run --chip vk2c21a --parts 8 --seed 90 --out old {FEW}")).exits(0);
    here.lcdrig("report out").exits(2).tells("not the part that was compared");
}

fn two_datasheets_claim_no_test() {
    let here = Sandbox::new();
    records::compare(&here, "--chips vk2c21a tm16c21");
    holds(
        &summary(&here),
        &[
            "tm16c21 in place of vk2c21a, on paper",
            "no part was tested",
            "Supply current",
            "Workaround",
        ],
    );
    holds(&row(&here.read("out/report.html"), "IDD1| (5 V row)"), &["|worse|", "40 µA"]);
}

fn values_that_were_not_judged_do_not_lead_a_lot() {
    let cases = "--case display/levels --case frame-frequency";
    let here = records::run(&format!("--board pi-scope --simulate --parts 5 {cases}"), 0);
    let html = here.read("out/report.html");
    let (first_screen, rest) = html.split_once("<nav>").unwrap();
    holds(&row(first_screen, "|"), &["|pass|", "Frame frequency"]);
    let plots: Vec<&str> = first_screen.split("<figure").skip(1).collect();
    assert_eq!(plots[0].split("</svg>").next().unwrap().matches("<circle").count(), 5);
    assert!(
        plots.iter().all(|plot| !plot.split("</figure>").next().unwrap().contains("not judged"))
    );
    // In the full report they are drawn, with nothing red.
    let unjudged = rest.split("<figure").find(|plot| plot.contains("were not judged")).unwrap();
    assert!(!unjudged.split("</figure>").next().unwrap().contains("#c0150b"));
}

fn a_saved_capture_shows_its_waveform_first_and_its_gaps_once() {
    let here = Sandbox::new();
    here.lcdrig("run --chip vk2c21a --case display/levels --out first").exits(0);
    let file = here.json("first/run.json")["cases"][0]["captures"][0]["file"].clone();
    let file = here.path("first").join(file.as_str().unwrap());
    Outcome::of(here.command("check --chip vk2c21a --vdd 5 --out out").arg(file)).exits(0);
    let html = here.read("out/report.html");
    assert!(html.find(">COM0 (V)<").unwrap() < html.find("<h3>Key values").unwrap());
    assert_eq!(
        html.matches("saved capture cannot show").count(),
        2,
        "in the summary, and its section"
    );
    assert!(!html.contains(here.path("").to_str().unwrap()));
}
