//! The shipped cases, run on simulated parts: good ones pass, and bad ones fail for the right reason.

mod claims;
mod coverage;
mod faults;
mod good_parts;
mod layers;
mod pins;
mod safety;
mod trial;
mod watched;
mod write_only;
