//! Who tested what, when, how and under which rule: the items of ISO/IEC 17025 section 7.8.

use indexmap::IndexSet;
use lcdrig_lots::history::day;
use lcdrig_record::{Origin, Rule, Run};
use lcdrig_spec::quantity::Unit;

use crate::document::{Block, Section};
use crate::lab::Lab;
use crate::text::{Text, counted, few, line, prose, short_path};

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
    assumptions: IndexSet<String>,
    /// The titles of the judged limits that rest on a figure with no source.
    assumed_limits: IndexSet<String>,
    bench_notes: IndexSet<String>,
    assumed_facts: IndexSet<String>,
    misprints: IndexSet<String>,
}

/// The first digits of a hash, which name a report.
pub(crate) fn identifier(sha256: &str, lab: &Lab) -> String {
    let hash: String = sha256.chars().take(12).collect();
    match lab.get("number") {
        Some(number) => format!("{} ({hash})", line(number, 32)),
        None => hash,
    }
}

/// The date of issue: the lab file's, or else today in UTC.
pub(crate) fn issued(lab: &Lab) -> String {
    lab.get("issued").map_or_else(|| day(jiff::Timestamp::now()), str::to_owned)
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
        let stated: Vec<String> = stated.into_iter().map(|words| line(words, 300)).collect();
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
        let assumed = run.measurements().filter(|(_, it)| it.assumed && it.verdict.is_judged());
        self.assumed_limits.extend(assumed.map(|(_, value)| value.title.clone()));
        self.assumptions.extend(run.assumptions.iter().cloned());
        self.bench_notes.extend(run.bench_notes.iter().cloned());
        self.assumed_facts.extend(run.assumed_facts.iter().cloned());
        self.misprints.extend(run.misprints.iter().cloned());
    }

    /// The first and the last of its times, as `shown` gives them.
    fn period(&self, shown: impl Fn(&str) -> String) -> Option<String> {
        let [first, last] =
            [self.times.iter().min()?, self.times.iter().max()?].map(|it| shown(it));
        Some(if first == last { first } else { format!("{first} to {last}") })
    }

    /// The day of the test and its bench, for the line under a report's title.
    pub fn subtitle(&self) -> String {
        let days = self.period(|time| time.chars().take("2026-03-01".len()).collect());
        let benches = match Vec::from_iter(self.benches.iter().map(|name| short_path(name))) {
            none if none.is_empty() => "from saved captures".to_owned(),
            some => format!("on the bench {}", few(&some, 3, ", ")),
        };
        days.map(|days| line(&format!("Tested {days}, {benches}"), 160)).unwrap_or_default()
    }

    /// The datasheet, the instruments, the time and the laboratory, for a summary.
    pub fn facts(&self, lab: &Lab) -> [(&'static str, Text); 4] {
        let distinct: IndexSet<&str> = self.instruments.iter().map(|(_, it)| &**it).collect();
        let listed = |items: Vec<&str>| Text::from(line(&few(&items, 6, "; "), 400));
        [
            ("Datasheet", listed(self.documents.iter().map(String::as_str).collect())),
            ("Instruments", listed(distinct.into_iter().collect())),
            ("Time", self.period(shown_time).unwrap_or_default().into()),
            ("Laboratory", listed(lab.get("name").into_iter().collect())),
        ]
    }

    /// The conditions that were taken for granted, in a sentence that follows another. It may be empty.
    pub fn assuming(&self) -> String {
        match Vec::from_iter(&self.assumptions) {
            none if none.is_empty() => String::new(),
            some => format!(" Assuming {}.", line(&few(&some, 4, ", "), 300)),
        }
    }

    /// What the limits take for granted, for a summary.
    pub fn assumed(&self) -> Vec<Block> {
        const FACTS: usize = 2;
        let mut items: Vec<String> =
            self.assumed_facts.iter().take(FACTS).map(|it| line(it, 240)).collect();
        if self.assumed_facts.len() > FACTS {
            let more = counted(self.assumed_facts.len() - FACTS, "more assumed fact");
            items.push(format!("The full report has {more}."));
        }
        if !self.assumed_limits.is_empty() {
            let titles = line(&few(&Vec::from_iter(&self.assumed_limits), 4, "; "), 400);
            items.push(format!(
                "The datasheet gives no figure for these limits, so one is assumed: {titles}."
            ));
        }
        Block::list("Assumed", &items)
    }

    /// `item` says what was tested.
    pub fn section(&self, lab: &Lab, id: &str, item: Vec<(&str, Text)>) -> Section {
        let own = |key| lines(lab.get(key).unwrap_or_default().lines());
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
                ("Time of test", stated(lines(self.period(shown_time)))),
                ("Date of issue", issued(lab).into()),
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
                ("Bench", lines(self.benches.iter().map(|name| short_path(name)))),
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
            ("Facts that are assumed, since no datasheet gives them", &self.assumed_facts),
            ("Misprints in the datasheet", &self.misprints),
        ] {
            blocks.extend(Block::list(
                heading,
                &items.iter().map(|it| prose(it)).collect::<Vec<_>>(),
            ));
        }
        let about = "Who tested what, with which instruments, and under which decision rule.";
        Section::new("particulars", "Particulars of the test", about, blocks)
    }
}
