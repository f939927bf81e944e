//! Segment-LCD glass: its rating, its map, the text that it reads, and pictures of it.
//!
//! ```
//! use lcdrig_glass::{Glass, Picture};
//!
//! let glass = Glass::open("four-digit")?;
//! let pixels = glass.write("12.34")?;
//! assert_eq!(glass.read(&pixels).text(), "12.34");
//! println!("{}", Picture::new(Some(&glass), &pixels).terminal());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod drawing;
mod file;
mod font;
mod glass;
mod layout;
mod picture;
mod pixels;
mod rating;
mod reading;
mod scene;
mod segments;
mod shapes;
mod table;
mod text_art;

pub use drawing::{Colour, Drawing, Point, Shape};
pub use file::{file_text, schema};
pub use glass::Glass;
pub use picture::Picture;
pub use pixels::Pixels;
pub use rating::{Rating, Thresholds, fraction, ideal_rms};
pub use reading::Reading;
pub use scene::{Scene, View};
