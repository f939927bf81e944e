//! Channels get their roles from the caller, their names or their signals.

use lcdrig_signal::lcd::{Basis, Role, assign_roles};
use lcdrig_signal::{Analog, Channel, Trace};
use rand::seq::SliceRandom;

use crate::display::Display;
use crate::scope::Scope;
use crate::states::other_signal;
use crate::{for_seeds, for_seeds_and};

fn roles(channels: &[Channel], fixed: &[(usize, Role)]) -> Vec<(usize, Role, Basis)> {
    let found = assign_roles(&channels.iter().collect::<Vec<_>>(), fixed);
    found.iter().map(|found| (found.channel, found.role, found.basis)).collect()
}

fn unnamed(traces: impl IntoIterator<Item = (Role, Trace)>) -> Vec<Channel> {
    traces.into_iter().map(|(_, trace)| Channel { name: "CH".into(), trace }).collect()
}

#[test]
fn pin_names_are_read_as_people_write_them() {
    let named = [
        ("BP2", Role::Com(2)),
        ("COM0", Role::Com(0)),
        ("com 1", Role::Com(1)),
        ("SEG4 (V)", Role::Seg(4)),
        (" Seg_04 [mV]", Role::Seg(4)),
    ];
    for (name, role) in named {
        assert_eq!(Role::from_name(name), Some(role));
        assert_eq!(Role::from_name(&role.to_string()), Some(role));
    }
    for name in ["", "COM", "CH1", "comment", "COMP1", "SEG300", "SEG+1", "COM0-SEG4", "séG1"] {
        assert_eq!(Role::from_name(name), None, "{name}");
    }
}

#[test]
fn fixed_roles_come_before_names_and_bare_names_get_free_numbers() {
    let flat = Trace::Analog(Analog { timebase: None, samples: vec![3.3; 100] });
    let channels = ["COM (V)", "COM0", "COM1", "SEG", "VDD"]
        .map(|name| Channel { name: name.into(), trace: flat.clone() });
    let expected = [
        (0, Role::Com(1), Basis::Named),
        (1, Role::Com(0), Basis::Named),
        (2, Role::Seg(0), Basis::Given),
        (3, Role::Seg(1), Basis::Named),
    ];
    assert_eq!(roles(&channels, &[(2, Role::Seg(0))]), expected);
}

#[test]
fn coms_are_told_from_segs_and_numbered_in_scan_order() {
    for_seeds(120, |random| {
        let display = Display::any(random);
        if display.duty == 2 {
            return;
        }
        let mut order = display.roles();
        order.shuffle(random);
        let recording = Scope::fine(&display, random).record(&display, &order, random);
        let found = roles(&unnamed(recording.traces()), &[]);
        assert_eq!(found.len(), order.len(), "{display:?}");
        let mut turns = Vec::new();
        for (channel, guess, basis) in found {
            assert_eq!(basis, Basis::Guessed);
            match (order[channel], guess) {
                (Role::Com(truth), Role::Com(number)) => {
                    turns.push((8 * 3 + number - truth) % display.duty as u8)
                }
                (Role::Seg(_), Role::Seg(_)) => {}
                wrong => panic!("{wrong:?} of {display:?}"),
            }
        }
        assert!(turns.iter().all(|&turn| turn == turns[0]), "{turns:?}");
    });
}

#[test]
fn a_bus_a_supply_and_a_sine_are_left_out() {
    for_seeds_and(20, &[62, 176, 238, 492, 629, 725, 814, 837], |random| {
        let display = Display::usual(random);
        let scope = Scope::fine(&display, random);
        let supply =
            scope.record(&Display { off: true, ..display.clone() }, &[Role::Com(0)], random);
        let mut traces = supply.traces();
        for kind in 0..5 {
            let other = other_signal(kind, random);
            traces.extend(other.traces().into_iter().chain(other.logic(1.6)));
        }
        assert_eq!(roles(&unnamed(traces.clone()), &[]), []);
        let count = traces.len();
        traces.extend(scope.record(&display, &[Role::Seg(2), Role::Com(1)], random).traces());
        let expected =
            [(count, Role::Seg(0), Basis::Guessed), (count + 1, Role::Com(0), Basis::Guessed)];
        assert_eq!(roles(&unnamed(traces), &[]), expected);
    });
}

#[test]
fn a_com_is_found_among_logic_channels() {
    for_seeds(20, |random| {
        let display = Display::usual(random);
        let scope = Scope { seconds: 8.0 / display.frame_hz, ..Scope::fine(&display, random) };
        let traces = scope
            .record(&display, &[Role::Seg(2), Role::Com(1)], random)
            .logic(0.45 * display.vlcd);
        assert_eq!(roles(&unnamed(traces), &[]), [(1, Role::Com(0), Basis::Guessed)]);
    });
}
