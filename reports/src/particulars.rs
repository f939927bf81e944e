//! Who tested what, when, how and under which rule: the items of ISO/IEC 17025 section 7.8.

use indexmap::IndexSet;
use lcdrig_record::{Origin, Rule, Run};
use lcdrig_spec::quantity::Unit;

use crate::document::{Block, Section};
use crate::lab::Lab;
use crate::text::{Text, few};

/// What the records behind a report say about how they were made.
#[derive(Default)]
pub(crate) struct Provenance {
    times: Vec<String>,
    documents: IndexSet<String>,
    methods: IndexSet<String>,
    rules: Vec<Rule>,
    benches: IndexSet<String>,
    instruments: IndexSet<(String, String)>,
    temperatures: Option<(f64, f64)>,
    pub assumptions: IndexSet<String>,
    bench_notes: IndexSet<String>,
    assumed_facts: IndexSet<String>,
    misprints: IndexSet<String>,
}

/// The first digits of a hash, which name a report.
pub(crate) fn identifier(sha256: &str, lab: &Lab) -> String {
    let hash: String = sha256.chars().take(12).collect();
    match lab.get("number") {
        Some(number) => format!("{} ({hash})", crate::text::line(number, 32)),
        None => hash,
    }
}

/// A time of a record, as people read it.
pub(crate) fn shown_time(time: &str) -> String {
    let parsed = time.parse::<jiff::Timestamp>();
    parsed
        .map_or_else(|_| time.to_owned(), |time| time.strftime("%Y-%m-%d %H:%M:%S UTC").to_string())
}

/// What the user said of some parts' maker, lot, date code and marking.
pub(crate) fn origins<'a>(
    origins: impl Iterator<Item = &'a Origin> + Clone,
) -> [(&'static str, Text); 4] {
    let all = |field: fn(&Origin) -> &Option<String>| {
        let stated: IndexSet<&str> =
            origins.clone().filter_map(|origin| field(origin).as_deref()).collect();
        let stated: Vec<String> =
            stated.into_iter().map(|words| crate::text::line(words, 300)).collect();
        Text::from(few(&stated, 6, "; "))
    };
    [
        ("Maker", all(|origin| &origin.maker)),
        ("Lot", all(|origin| &origin.lot)),
        ("Date code", all(|origin| &origin.date_code)),
        ("Marking", all(|origin| &origin.marking)),
    ]
}

fn lines<S: AsRef<str>>(lines: impl IntoIterator<Item = S>) -> Text {
    lines.into_iter().fold(Text::new(), |text, line| text.next_line().plain(line))
}

fn stated(text: Text) -> Text {
    if text.is_empty() { Text::new().quiet("not stated") } else { text }
}

fn rule(rule: Rule) -> &'static str {
    match rule {
        Rule::Guarded => {
            "The four-way statement of ILAC-G8:09/2019, section 4.2, with a guard band equal to U. A value passes \
             or fails if it is inside or outside its limit by more than U, and is conditional in between. With a \
             normal error, the risk that a passed value lies beyond a limit is at most 2.5 %. A limit that the \
             stimulus sits on by design has no guard band."
        }
        Rule::Simple => {
            "Simple acceptance, as in ILAC-G8:09/2019, section 4.2, with no guard band. For a value that is right \
             on a limit, the risk of a false pass reaches 50 %."
        }
    }
}

impl Provenance {
    pub fn add(&mut self, run: &Run) {
        self.times.extend([run.started.clone(), run.finished.clone()]);
        self.documents.insert(run.document.clone());
        let method = match run.command.as_str() {
            "check" => "captures that were recorded elsewhere and handed over, judged",
            "replay" => "a product's recorded traffic, played at the part",
            "rejudge" => "a stored run, judged again",
            _ => "the cases in this report, run",
        };
        self.methods.insert(format!("{method} by lcdrig {}", run.tool_version));
        self.rules.extend((!self.rules.contains(&run.rule)).then_some(run.rule));
        self.benches.extend(run.board.clone());
        self.instruments.extend(
            run.instruments.iter().map(|found| (found.role.clone(), found.identity.clone())),
        );
        for (_, value) in run.measurements().filter(|(_, value)| value.value.is_some()) {
            let now = value.actual.temperature;
            self.temperatures = Some(
                self.temperatures.map_or((now, now), |(low, high)| (low.min(now), high.max(now))),
            );
        }
        self.assumptions.extend(run.assumptions.iter().cloned());
        self.bench_notes.extend(run.bench_notes.iter().cloned());
        self.assumed_facts.extend(run.assumed_facts.iter().cloned());
        self.misprints.extend(run.misprints.iter().cloned());
    }

    /// `item` says what was tested.
    pub fn section(&self, lab: &Lab, id: &str, item: Vec<(&str, Text)>) -> Section {
        let own = |key| lines(lab.get(key).unwrap_or_default().lines());
        let issued = lab
            .get("issued")
            .map_or_else(|| jiff::Timestamp::now().strftime("%Y-%m-%d").to_string(), str::to_owned);
        let tested = self
            .times
            .iter()
            .min()
            .zip(self.times.iter().max())
            .map(|(first, last)| format!("{} to {}", shown_time(first), shown_time(last)));
        let temperatures = self.temperatures.map(|(low, high)| match low == high {
            true => Unit::Celsius.show(low),
            false => format!("{} to {}", Unit::Celsius.show(low), Unit::Celsius.show(high)),
        });
        let assumptions: Vec<&String> = self.assumptions.iter().collect();
        let uncertainty = "Each ± is an expanded uncertainty U with k = 2, from the instruments' stated accuracy and from what the capture shows.";
        let mut blocks = vec![
            Block::paragraph(
                "This report follows the structure of ISO/IEC 17025:2017, section 7.8. It claims no accreditation. \
                 The results apply only to the items that were tested, and their origin is as the user stated it.",
            ),
            Block::facts([
                ("Report", id.into()),
                ("Laboratory", stated(own("name"))),
                ("Address", stated(own("address"))),
                ("Place of test", stated(own("place"))),
                ("Customer", stated(own("customer"))),
                ("Tested by", own("tested_by")),
                ("Authorised by", stated(own("authorised_by"))),
                ("Date of receipt", stated(own("received"))),
                ("Time of test", stated(lines(tested))),
                ("Date of issue", issued.into()),
            ]),
            Block::heading("Item"),
            Block::facts(item.into_iter().chain([
                ("Condition", stated(own("condition"))),
                ("Sampling", stated(own("sampling"))),
            ])),
            Block::heading("Method"),
            Block::facts([
                ("Specification", lines(&self.documents)),
                ("Method", lines(self.methods.iter().map(|method| crate::text::sentence(method)))),
                ("Departures", stated(own("departures"))),
                ("Decision rule", lines(self.rules.iter().copied().map(rule))),
                ("Uncertainty", lines((!self.rules.is_empty()).then_some(uncertainty))),
                ("Part's temperature", lines(temperatures)),
                ("Environment", stated(own("environment"))),
                ("Assumed", few(&assumptions, 20, "; ").into()),
                ("Bench", lines(&self.benches)),
                (
                    "Instruments",
                    lines(
                        self.instruments
                            .iter()
                            .map(|(role, identity)| format!("{role}: {identity}")),
                    ),
                ),
            ]),
        ];
        for (heading, items) in [
            ("Notes on the bench", &self.bench_notes),
            ("Facts that are assumed, having no source", &self.assumed_facts),
            ("Misprints in the datasheet", &self.misprints),
        ] {
            blocks.extend(Block::list(heading, &items.iter().cloned().collect::<Vec<_>>()));
        }
        Section { anchor: "particulars", title: "Particulars of the test", blocks }
    }
}
