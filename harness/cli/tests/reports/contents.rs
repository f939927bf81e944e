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
    here.lcdrig("report out --format markdown").exits(0).prints("summary.md");
    here.read("out/summary.md")
}

fn a_datasheet_row_has_its_conditions_limits_margin_and_source() {
    let here = records::run("--case display/frame-frequency --fault osc=1.13", 1);
    let html = here.read("out/report.html");
    // 1.13 times 80 Hz is 90.4 Hz, which is 2.4 Hz over the datasheet's 88 Hz.
    holds(
        &row(&html, "|frame.80 Hz|"),
        &[
            "|fail|",
            "3.8 V to 4.2 V",
            "72 Hz to 88 Hz",
            "|90.",
            " ± ",
            "|-2.",
            "datasheet",
            "section 6.3",
        ],
    );
    holds(&row(&html, "|idd.on.3V|"), &["|not-tested|", "not selected"]);
    holds(
        &html,
        &["Misprints in the datasheet", "claims no accreditation", "ILAC-G8", "End of report"],
    );
}

fn a_row_off_its_conditions_is_untested_and_judged_by_a_house_limit() {
    let here = records::run("--board sim-scope --case display/frame-frequency", 0);
    let html = here.read("out/report.html");
    let (datasheet, house) = html.split_once("<h3>House limits").unwrap();
    holds(&row(datasheet, "|frame.80 Hz|"), &["|not-tested|", "needs VDD 3.8 V"]);
    holds(&row(house, "|frame.80 Hz|"), &["|pass|", "3.3 V", "off the conditions", "|house|"]);
    holds(
        &summary(&here),
        &["**Pass, partial", "says nothing about the rest", "Not tested: 54 of 54 datasheet rows"],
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
            "Also failed: display/modes",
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
    holds(first_screen, &["not the part", "The worst instance lies between", ">t_low 800"]);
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
        .find(|figure| figure.contains(">SCL<") && figure.contains(">t_low "))
        .unwrap();
    assert!(
        figure.contains(">t_low 800") && figure.contains("The worst instance lies between"),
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
    holds(&row(&html, "|frame.80 Hz|"), &["|fail|", "|90.", "the worst of 3, on fast"]);
    holds(
        &row(&html, "|frame_frequency [frame.80 Hz]|"),
        &["2 of 3 pass", "n = 3", "too few parts"],
    );
    holds(&html, &[">min 72 Hz<", ">max 88 Hz<", ">frame_frequency (Hz)<"]);
    holds(&summary(&here), &["**fail** **fast:** display/frame-frequency"]);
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
    holds(&row(&here.read("out/report.html"), "|idd.on.5V|"), &["|worse|", "40 µA"]);
}
