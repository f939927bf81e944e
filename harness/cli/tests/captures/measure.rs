//! `lcdrig measure`.

use lcdrig_outside::{Need, Trial, trials};
use serde_json::Value;

use crate::command::{File, answers, assert_near, lcdrig};
use crate::pins::Pins;

pub fn tests() -> Vec<Trial> {
    trials![[Need::Corpus];
        solved_circuits_give_their_answers,
        a_real_pcf8576_has_quarter_duty_and_third_bias,
        no_export_is_taken_for_a_display,
        unnamed_channels_are_told_apart_or_mapped,
        a_logic_com_gives_rates_and_no_voltages,
        the_state_of_the_display_is_named,
    ]
}

fn measured(pins: &Pins) -> Value {
    lcdrig("measure --json", &[pins.csv()]).json()
}

fn solved_circuits_give_their_answers() {
    for (file, answer) in answers("lcd-spice") {
        let found = lcdrig("measure --json", &[File::Corpus(format!("lcd-spice/{file}"))]).json();
        let number = |value: &Value| value.as_f64().unwrap();
        let pairs = |key: &str| {
            let [found, answer] = [&found, &answer].map(|all| all[key].as_array().unwrap().clone());
            assert_eq!(found.len(), answer.len(), "{key} of {file}");
            found.into_iter().zip(answer)
        };
        assert!(["duty", "bias", "drive"].iter().all(|key| found[key] == answer[key]), "{file}");
        let (hertz, vlcd) = (number(&answer["frame_hz"]), number(&answer["vlcd"]));
        let timing = if file == "slow-adc.csv" { 0.003 } else { 0.001 };
        let dc = if ["slow-adc.csv", "heavy-glass.csv"].contains(&&*file) { 0.025 } else { 0.010 };
        assert_near(&found["frame_hz"], hertz, timing * hertz);
        assert_near(&found["vlcd"], vlcd, 0.005 * vlcd);
        pairs("levels")
            .for_each(|(found, level)| assert_near(&found, number(&level), 0.005 * vlcd));
        for (found, pixel) in pairs("pixels") {
            assert!(["com", "seg", "on"].iter().all(|key| found[key] == pixel[key]), "{file}");
            assert_near(&found["rms"], number(&pixel["rms"]), 0.01 * vlcd);
            assert_near(&found["dc"], number(&pixel["dc"]), dc);
        }
    }
}

fn a_real_pcf8576_has_quarter_duty_and_third_bias() {
    let found = lcdrig("measure --json", &["lcd-real/pcf8576-traced.csv".into()]).json();
    assert!(found["duty"] == 4 && found["bias"] == 3, "{found}");
    assert_near(&found["frame_hz"], 81.0, 0.5);
}

fn no_export_is_taken_for_a_display() {
    for file in answers("exports").keys() {
        let found = lcdrig("measure --json", &[File::Corpus(format!("exports/{file}"))]).json();
        assert!(found["driven"] == false && found["frame_hz"].is_null(), "{file}");
        assert_ne!(found["state"], "off", "{file}");
    }
    lcdrig("measure", &["exports/rigol_ds1054z_square_uart.csv".into()]).says("not an LCD drive");
}

fn unnamed_channels_are_told_apart_or_mapped() {
    let file = [Pins::of("two-channel-scope").numbered("CH").csv()];
    lcdrig("measure", &file).exits(0).says("CH1 is COM0, CH2 is SEG0");
    let found = lcdrig("measure --json --map COM2=ch1 --map SEG9=CH2", &file).json();
    assert!(found["pixels"][0]["com"] == 2 && found["pixels"][0]["seg"] == 9, "{found}");
    lcdrig("measure --map CH1=COM0", &file).exits(2).says("the pin comes first");
}

fn a_logic_com_gives_rates_and_no_voltages() {
    let found = measured(&Pins::blinking(2.0).only(&["COM0"]).logic().numbered("D"));
    assert_near(&found["frame_hz"], 80.6, 0.08);
    assert_near(&found["blink_hz"], 2.0, 0.03);
    assert!(found["vlcd"].is_null() && found["pixels"][0].is_null(), "{found}");
}

fn the_state_of_the_display_is_named() {
    let pins = || Pins::of("nominal").lasting(0.2);
    assert_eq!(measured(&pins().dark(|_| true))["state"], "off");
    assert_eq!(measured(&pins().dark(|time| time < 0.1))["state"], "changed");
    assert_eq!(measured(&Pins::blinking(2.0))["state"], "blinking");
    assert_eq!(
        measured(&pins().with("", |time, _| 2.0 + (500.0 * time).sin()))["state"],
        "not-lcd"
    );
    let measure = |pins: Pins| lcdrig("measure", &[pins.csv()]).exits(0);
    measure(pins().with("", |_, volts| volts - 2.0)).says("DC coupling. The same goes for COM1");
    measure(pins().with("", |_, volts| volts.min(3.6))).says("more volts per division");
}
