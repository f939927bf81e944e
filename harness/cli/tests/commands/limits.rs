//! A user's own limits never quietly do less than they say.

use crate::sandbox::Sandbox;

fn change(base: &str, row: &str) -> String {
    format!(
        "format = 1\nextends = ['{base}']\n[[table]]\nbasis = 'house'\nreason = 'Ours.'\nlimits.{row}"
    )
}

#[test]
fn a_tightened_limit_is_still_measured_under_its_conditions() {
    let here = Sandbox::new();
    // The part sinks 280 µA at 3 V, and 420 µA at the usual 4 V.
    here.write("mine.toml", change("vk2c21", "'com.sink.3V' = { min = '300 uA' }"));
    here.lcdrig("run --chip vk2c21a --case com-sink --fault drive=0.7").exits(0);
    here.lcdrig("run --chip vk2c21a --case com-sink --fault drive=0.7 --library mine.toml")
        .exits(1);

    here.write("mine.toml", change("vk2c21", "'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    let cheap = "run --chip vk2c21a --board sim-scope --case frame-frequency --fault osc=0.5 --library mine.toml";
    here.lcdrig(cheap).exits(1).prints("53.2 Hz to 109.2 Hz");
}

#[test]
fn two_changes_add_up_and_one_that_changes_nothing_is_refused() {
    let here = Sandbox::new();
    here.write("mine/a.toml", change("vk2c21", "'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    here.write("mine/b.toml", change("vk2c21", "'idd.on.3V' = { max = '10 uA' }"));
    let run = "run --chip vk2c21a --case frame-frequency --case dc/supply-current --fault osc=1.08";
    here.lcdrig(&format!("{run} --library mine"))
        .exits(1)
        .prints("76 Hz to 84 Hz")
        .prints("max 10 µA");

    here.write("family.toml", change("c21", "'frame.80 Hz' = { min = '76 Hz', max = '84 Hz' }"));
    here.lcdrig(&format!("{run} --library family.toml")).exits(2).tells("changes no chip");
}

#[test]
fn a_limit_that_could_not_be_applied_does_not_satisfy_require() {
    let here = Sandbox::new();
    let case = "format = 1\ntitle = 'Own'\nstep = [{ configure = {} }, { expect = { measure = 'supply_current', limit = 'own' } }]\n\
                [[table]]\nbasis = 'house'\nreason = 'Ours.'\nlimits.own = { title = 'Own', max = '25 uA', conditions = { vdd = '3 V +- 5 %' } }";
    here.write("own.toml", case);
    here.lcdrig(
        "run --chip vk2c21a --case own.toml --case protocol/address --require own --fault idd=10",
    )
    .exits(4);
}

#[test]
fn a_pass_says_which_values_had_no_limit() {
    let outcome = Sandbox::new().lcdrig("run --chip ht16c21 --case dc --fault idd=50").exits(0);
    outcome.prints("so they were only recorded: ").prints("; Supply current");
}

/// A case that shows a pattern at 3.3 V, and ends with these steps.
fn own_case(steps: &str, limit: &str) -> String {
    format!(
        "format = 1\ntitle = 'Own'\nstep = [{{ power = {{ vdd = '3.3 V' }} }}, {{ configure = {{}} }}, {steps}]\n{}",
        match limit {
            "" => String::new(),
            _ => format!(
                "[[table]]\nbasis = 'house'\nreason = 'Ours.'\nlimits.own = {{ title = 'Own', {limit} }}"
            ),
        }
    )
}

#[test]
fn a_limit_that_would_pass_any_fault_is_refused() {
    let here = Sandbox::new();
    for (measure, limit, words) in [
        ("frame_frequency", "typ = '80 Hz', tolerance = 10", "a tolerance of 1000 %"),
        ("bias_level_error", "min = -2, max = 2", "a bare 1 is 100 %"),
        ("dc", "max = '20 mV'", "has only one end"),
    ] {
        let steps = format!(
            "{{ capture = {{}} }}, {{ expect = {{ measure = '{measure}', limit = 'own' }} }}"
        );
        here.write("own.toml", own_case(&steps, limit));
        here.lcdrig("validate own.toml").exits(2).tells(words);
    }
}

#[test]
fn a_limit_that_no_case_uses_is_pointed_out() {
    let here = Sandbox::new();
    assert_eq!(here.lcdrig("validate").exits(0).err, "");
    here.write("mine.toml", change("vk2c21", "'lcd.offset' = { title = 'DC', max = '20 mV' }"));
    let warning = "No case uses the limit `lcd.offset`";
    here.lcdrig("validate mine.toml").exits(0).tells(warning);
    here.lcdrig("run --chip vk2c21a --case protocol/address --library mine.toml").prints(warning);
}

#[test]
fn a_case_is_not_whole_without_its_pins_its_supply_or_its_pattern() {
    let here = Sandbox::new();
    let run = |steps: &str| {
        let expect = "{ expect = { measure = 'display', limit = 'ram.map' } }";
        here.write("own.toml", own_case(&format!("{steps}, {expect}"), ""));
        here.lcdrig("run --chip vk2c21a --board pi-scope --simulate --case own.toml --require own")
    };
    let shown =
        "{ configure = {} }, { fill = 'checker' }, { capture = { pins = ['COM0', 'SEG4'] } }";
    run(shown).exits(0);
    run(&shown.replace("'SEG4'", "'SEG4', 'SEG9'")).exits(4).prints("needs probes on SEG9");
    run(&format!("{{ power = {{ vdd = '2.5 V' }} }}, {shown}"))
        .exits(4)
        .prints("needs a supply of 2.5 V: it ran at 3.3 V");
    run(&shown.replace("{ fill = 'checker' },", "")).exits(4).prints("No pixel was compared");
}
