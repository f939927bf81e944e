//! Decides which electrode each channel is on, from what the user said, its name or its signal.

use std::fmt;

use serde::Serialize;

use super::Role;
use super::guess::{self, Kind};
use crate::Channel;

/// Why a channel has its role.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// The caller fixed it.
    Given,
    /// The channel is named like a pin.
    Named,
    /// Its signal has that shape. The number is only a label.
    Guessed,
}

/// The role of one channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct Assignment {
    /// The channel's index.
    pub channel: usize,
    /// The electrode.
    pub role: Role,
    /// How that is known.
    pub basis: Basis,
}

impl fmt::Display for Role {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&match self {
            Self::Com(number) => format!("COM{number}"),
            Self::Seg(number) => format!("SEG{number}"),
        })
    }
}

impl Role {
    /// The role in a name such as `COM0`, `com 1`, `BP2`, `SEG04` or `SEG4 (V)`. It must have a number.
    pub fn from_name(name: &str) -> Option<Self> {
        let (kind, number) = parse(name)?;
        Some(kind.numbered(number?))
    }
}

/// The kind of pin in a name, and its number if it has one.
fn parse(name: &str) -> Option<(Kind, Option<u8>)> {
    // A unit or a remark may follow in brackets.
    let name = name.split(['(', '[']).next()?.trim().to_ascii_lowercase();
    let words = [
        ("common", Kind::Com),
        ("com", Kind::Com),
        // NXP calls a COM a backplane.
        ("bp", Kind::Com),
        ("segment", Kind::Seg),
        ("seg", Kind::Seg),
    ];
    let (rest, kind) =
        words.into_iter().find_map(|(word, kind)| Some((name.strip_prefix(word)?, kind)))?;
    let digits = rest.trim_start_matches([' ', '_', '-']);
    if digits.is_empty() {
        return Some((kind, None));
    }
    digits.bytes().all(|byte| byte.is_ascii_digit()).then_some((kind, Some(digits.parse().ok()?)))
}

/// Gives each LCD pin among `channels` a role, in the order of the channels.
///
/// `fixed` comes first, then names, then the signals; no role is given twice. A bare `COM` or `SEG`
/// gets the lowest free number, and guessed COMs are numbered in the order of the scan. Channels
/// that are no LCD pin are left out, and so are flat ones that have neither a role nor a name.
pub fn assign_roles(channels: &[&Channel], fixed: &[(usize, Role)]) -> Vec<Assignment> {
    let mut roster = Roster(Vec::new());
    for &(channel, role) in fixed.iter().filter(|given| given.0 < channels.len()) {
        roster.add(channel, role, Basis::Given);
    }
    let names: Vec<_> = channels.iter().map(|channel| parse(&channel.name)).collect();
    for (channel, name) in names.iter().enumerate() {
        if let Some((kind, Some(number))) = *name {
            roster.add(channel, kind.numbered(number), Basis::Named);
        }
    }
    for (channel, name) in names.iter().enumerate() {
        if let Some((kind, None)) = *name {
            roster.add_next(channel, kind, Basis::Named);
        }
    }
    let open: Vec<usize> = (0..channels.len())
        .filter(|&channel| names[channel].is_none() && !roster.has(channel))
        .collect();
    if !open.is_empty() {
        for (channel, kind) in guess::kinds(channels, &roster.0, &open) {
            roster.add_next(channel, kind, Basis::Guessed);
        }
    }
    roster.0.sort_by_key(|assignment| assignment.channel);
    roster.0
}

/// Assignments in which no channel and no role occurs twice.
struct Roster(Vec<Assignment>);

impl Roster {
    fn has(&self, channel: usize) -> bool {
        self.0.iter().any(|assignment| assignment.channel == channel)
    }

    fn is_free(&self, role: Role) -> bool {
        self.0.iter().all(|assignment| assignment.role != role)
    }

    fn add(&mut self, channel: usize, role: Role, basis: Basis) {
        if !self.has(channel) && self.is_free(role) {
            self.0.push(Assignment { channel, role, basis });
        }
    }

    fn add_next(&mut self, channel: usize, kind: Kind, basis: Basis) {
        if let Some(role) = (0..=u8::MAX).map(|n| kind.numbered(n)).find(|&role| self.is_free(role))
        {
            self.add(channel, role, basis);
        }
    }
}
