//! Why a fault, as the user wrote it, cannot be applied to a part.

/// What is wrong with a fault. The second line of the text is the fix.
#[derive(Debug, thiserror::Error)]
pub(crate) enum FaultError {
    #[error(
        "unknown fault `{text}`\nthe nearest is `{nearest}` (`lcdrig list faults` shows them all)"
    )]
    Unknown { text: String, nearest: &'static str },
    #[error(
        "the fault `{name}` does not apply to {chip}\n`lcdrig list faults` says what each one does"
    )]
    WrongChip { name: String, chip: String },
    #[error("the fault `{0}` is given twice\nkeep one of them")]
    Repeated(String),
    #[error("the fault `{text}` {error}\nwrite it like `{example}`: {meaning}")]
    Value { text: String, error: ValueError, example: &'static str, meaning: &'static str },
}

/// What is wrong with the part of a fault after its `=`. The text follows the fault's name.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ValueError {
    #[error("takes no value")]
    Unwanted,
    /// It has one part where two are needed. The field names both.
    #[error("needs {0}")]
    NotAPair(&'static str),
    #[error("does not apply: {chip} has no COM or SEG pin `{pin}`")]
    NoSuchPin { chip: String, pin: String },
    #[error("names one pin twice")]
    SamePin,
    #[error("needs a number from {least} to {most}")]
    Number { least: f64, most: f64 },
    #[error("needs {what} from 0 to {last}")]
    Index { what: &'static str, last: usize },
    #[error(
        "needs one of t_low, t_high, t_buf, t_hd_sta, t_su_sta, t_su_sto, t_su_dat, t_hd_dat, t_aa, t_sp, t_r, t_f"
    )]
    TimingParameter,
}
