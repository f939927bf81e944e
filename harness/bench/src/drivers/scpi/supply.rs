//! One output of a Rigol DP800. The commands are those that libsigrok's `scpi-pps` sends it.

use std::rc::Rc;

use lcdrig_spec::board::{Driver, Endpoint};
use lcdrig_spec::quantity::{Amps, Seconds, Volts};

use super::link::Link;
use crate::context::Context;
use crate::{Result, Supply};

/// How far above the highest VDD the over-voltage protection trips, in volts.
const TRIP_MARGIN: f64 = 0.5;
/// The output has arrived once it is within this share and this many volts of its setting.
const ARRIVED: (f64, f64) = (0.005, 0.03);

pub(crate) struct Dp800 {
    link: Link,
    channel: u8,
}

impl Dp800 {
    /// Sets the limits. Two of a DP832's outputs reach 30 V, so the over-voltage limit is first.
    pub fn open(
        context: &Rc<Context>,
        address: &Endpoint,
        channel: u8,
        ceiling: Volts,
        current_limit: Amps,
    ) -> Result<(Self, String)> {
        let (mut link, identity) = Link::open(context, Driver::RigolDp800, address, &["DP8"])?;
        link.set(":INST:NSEL", channel)?;
        let limited = (link.set(":OUTP:OVP:VAL", format!("{:.3}", ceiling.0 + TRIP_MARGIN)))
            .and_then(|()| link.set(":OUTP:OVP", "ON"))
            .and_then(|()| link.set(":SOUR:CURR", format!("{:.3}", current_limit.0)));
        if limited.is_err() {
            // Nothing else will turn off a supply that did not open, and the first error is the news.
            let _ = link.send(":OUTP OFF");
        }
        limited?;
        link.send(":OUTP:OVP:CLEAR")?;
        Ok((Self { link, channel }, identity))
    }

    /// A touch of the front panel selects another output, so each call starts with this.
    fn select(&mut self) -> Result<()> {
        self.link.set(":INST:NSEL", self.channel)
    }

    fn cut(&mut self) -> Result<()> {
        self.select()?;
        self.link.set(":OUTP", "OFF")
    }

    fn arrive(&mut self, vdd: Volts) -> Result<()> {
        let (context, mut last) = (Rc::clone(&self.link.context), 0.0);
        let arrived = context.poll(context.timeouts.instrument, || {
            last = self.link.number(":MEAS:VOLT?")?;
            Ok(((last - vdd.0).abs() <= ARRIVED.0 * vdd.0 + ARRIVED.1).then_some(()))
        })?;
        if arrived.is_some() {
            return Ok(());
        }
        let fix = if last > vdd.0 {
            "put 1 kΩ across its terminals, ahead of any meter, and check that nothing else feeds VDD"
        } else if self.link.query(":OUTP:MODE?")? == "CC" {
            "it is at its current limit: look for a short, or a part that is in backwards"
        } else {
            "check its output and its protection on the front panel"
        };
        Err(self.link.fault(format!("stays at {} when set to {vdd}\n{fix}", Volts(last))))
    }

    fn check_protection(&mut self) -> Result<()> {
        match self.link.query(":OUTP:OVP:QUES?")?.as_str() {
            "NO" => Ok(()),
            "YES" => Err(self.link.fault(
                "has tripped its over-voltage protection\ncheck what else drives VDD, and whether a knob was turned",
            )),
            other => Err(self.link.nonsense(":OUTP:OVP:QUES?", other)),
        }
    }
}

impl Supply for Dp800 {
    fn set(&mut self, vdd: Volts, _: Seconds) -> Result<()> {
        if self.link.context.is_rescuing() {
            // The connection may have died unnoticed, in which case the second try makes a new one.
            return self.cut().or_else(|_| self.cut());
        }
        self.select()?;
        self.link.set(":SOUR:VOLT", format!("{:.3}", vdd.0))?;
        if vdd.0 > 0.0 {
            // A trip since the last call has spoiled whatever was measured in between.
            self.check_protection()?;
            self.link.set(":OUTP", "ON")?;
            return self.arrive(vdd);
        }
        // An output that is off no longer shows whether VDD has fallen, which a reset depends on.
        let fallen = self.arrive(vdd);
        fallen.and(self.link.set(":OUTP", "OFF"))
    }

    fn read_back(&mut self) -> Result<Option<Volts>> {
        self.select()?;
        Ok(Some(Volts(self.link.number(":MEAS:VOLT?")?)))
    }
}
