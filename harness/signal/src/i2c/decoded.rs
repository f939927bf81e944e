//! What the I2C decoder reports.

use serde::Serialize;

use crate::Estimate;

/// Everything that was seen on a bus.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Decoded {
    /// The transfers, in order.
    pub transfers: Vec<Transfer>,
    /// What was on the bus besides well-formed transfers.
    pub anomalies: Vec<Anomaly>,
    /// The worst value of each timing parameter.
    pub timing: Timing,
    /// The bus voltages, from analog samples only.
    pub levels: Option<Levels>,
}

/// From a START to the next START or STOP.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Transfer {
    /// The time of the START in seconds; `None` without a time base.
    pub time: Option<f64>,
    /// The 7-bit address.
    pub address: u8,
    /// Whether the master reads.
    pub read: bool,
    /// Whether the address was acknowledged.
    pub ack: bool,
    /// The whole bytes after the address.
    pub data: Vec<u8>,
    /// Whether each of those bytes was acknowledged.
    pub data_acks: Vec<bool>,
    /// How it ended.
    pub end: End,
    /// The time of that end in seconds; `None` without a time base.
    pub end_time: Option<f64>,
}

/// How a transfer ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum End {
    /// With a STOP.
    Stop,
    /// With a repeated START.
    Restart,
    /// The capture ended first.
    Cut,
}

/// Something on the bus that is not part of a well-formed transfer.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Anomaly {
    /// Seconds; `None` without a time base.
    pub time: Option<f64>,
    /// A stable name, such as `no-address` or `partial-byte`.
    pub kind: &'static str,
    /// One sentence for the user.
    pub detail: String,
}

/// The worst instance of one timing parameter.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Worst {
    /// The value, with the capture's own share of the uncertainty.
    #[serde(flatten)]
    pub estimate: Estimate,
    /// When it happened, in seconds.
    pub time: f64,
    /// How many instances were measured.
    pub count: u64,
}

/// Bus timing as NXP UM10204 defines it. A field is `None` where the capture cannot show it.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Timing {
    /// The highest clock rate.
    pub f_scl: Option<Worst>,
    /// The shortest SCL low time.
    pub t_low: Option<Worst>,
    /// The shortest SCL high time.
    pub t_high: Option<Worst>,
    /// The shortest time from a STOP to a START.
    pub t_buf: Option<Worst>,
    /// The shortest hold time of a START.
    pub t_hd_sta: Option<Worst>,
    /// The shortest set-up time of a repeated START.
    pub t_su_sta: Option<Worst>,
    /// The shortest set-up time of a STOP.
    pub t_su_sto: Option<Worst>,
    /// The shortest data set-up time.
    pub t_su_dat: Option<Worst>,
    /// The shortest data hold time.
    pub t_hd_dat: Option<Worst>,
    /// The longest rise from 30 % to 70 %, on either line.
    pub t_r: Option<Worst>,
    /// The longest fall from 70 % to 30 %, on either line.
    pub t_f: Option<Worst>,
}

/// How long one target takes to drive SDA after SCL falls: tAA, or tVD:ACK and tVD:DAT in UM10204.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OutputDelay {
    /// The target's 7-bit address.
    pub address: u8,
    /// The longest delay among its acknowledges and the bits that were read from it.
    pub longest: Worst,
    /// The same for the master's own bits. A master that drives SDA high
    /// hides an acknowledge until it lets go, which it does at about this time.
    pub of_master: Option<Worst>,
}

/// The settled voltages of a bus, on whichever line is worse.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Levels {
    /// The low level.
    pub low: Estimate,
    /// The high level.
    pub high: Estimate,
}
