//! Why a plot is missing from a report.

use std::convert::Infallible;

use lcdrig_signal::capture;
use plotters::drawing::DrawingAreaErrorKind;

use crate::stored::FileError;

/// Why a plot could not be drawn. The report prints the text in its place.
#[derive(Debug, thiserror::Error)]
pub(crate) enum PlotError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Channel(#[from] capture::Error),
    #[error("the capture has no time base")]
    NoTimebase,
    #[error("the capture has no channel")]
    NoChannel,
    #[error("the capture holds no instance of it")]
    NoInstance,
    #[error("the {what} is not a full grid of at most {most} by {most}")]
    NotAGrid { what: &'static str, most: usize },
    #[error(transparent)]
    Drawing(#[from] DrawingAreaErrorKind<Infallible>),
}
