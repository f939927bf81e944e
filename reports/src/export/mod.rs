//! Results for other programs: JUnit, CSV and STDF.

mod csv;
mod junit;
mod part;
mod stdf;

pub(crate) use self::csv::Csv;
pub(crate) use junit::Junit;
pub(crate) use part::Part;
pub(crate) use stdf::Stdf;
