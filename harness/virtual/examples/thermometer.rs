//! A small driver for a thermometer's display, and its tests on the virtual chip.
//!
//! `cargo run -p lcdrig-virtual --example thermometer` draws the display, and
//! `cargo test -p lcdrig-virtual --example thermometer` runs the tests.

use embedded_hal::i2c::I2c;
use lcdrig_virtual::VirtualChip;

const ADDRESS: u8 = 0x38;
/// The RAM address of the first digit, which the glass `four-digit` has on SEG4 and SEG5.
const FIRST_DIGIT: u8 = 2;
/// The digits 0 to 9. From bit 0 upwards, the segments are F, G, E, D, A, B, C and the point.
const FONT: [u8; 10] = [0x7D, 0x60, 0x3E, 0x7A, 0x63, 0x5B, 0x5F, 0x70, 0x7F, 0x7B];
const POINT: u8 = 0x80;

/// The driver. It knows nothing of lcdrig, and runs on any microcontroller.
struct Thermometer<I>(I);

impl<I: I2c> Thermometer<I> {
    fn start(&mut self) -> Result<(), I::Error> {
        self.0.write(ADDRESS, &[0x82, 0x00])?; // 1/4 duty, 1/3 bias
        self.0.write(ADDRESS, &[0x86, 0x00])?; // 80 Hz
        self.0.write(ADDRESS, &[0x88, 0x00])?; // no blinking
        self.0.write(ADDRESS, &[0x8A, 0x32])?; // VLCD is 0.89 of VDD
        self.0.write(ADDRESS, &[0x84, 0x02])?; // oscillator on
        self.0.write(ADDRESS, &[0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0])?;
        self.0.write(ADDRESS, &[0x84, 0x03]) // display on
    }

    /// Shows from 0.0 to 999.9 degrees, with no leading zeros.
    fn show(&mut self, tenths: u16) -> Result<(), I::Error> {
        let digit = |weight: u16| match tenths / weight {
            0 if weight > 10 => 0,
            value => FONT[usize::from(value % 10)],
        };
        let digits = [0x80, FIRST_DIGIT, digit(1000), digit(100), digit(10) | POINT, digit(1)];
        self.0.write(ADDRESS, &digits)
    }
}

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let chip = VirtualChip::builder("vk2c21a").glass("four-digit").build()?;
    let mut thermometer = Thermometer(chip.i2c());
    thermometer.start()?;
    thermometer.show(215)?;
    print!("{}", chip.picture());
    chip.hazards().iter().for_each(|hazard| println!("{hazard}"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use lcdrig_virtual::BusError;

    use super::*;

    #[test]
    fn it_shows_the_temperature() -> Outcome {
        let chip = VirtualChip::builder("vk2c21a").glass("four-digit").build()?;
        let mut thermometer = Thermometer(chip.i2c());
        thermometer.start()?;
        for (tenths, text) in [(215, " 21.5"), (7, "  0.7"), (3468, "346.8"), (9090, "909.0")] {
            thermometer.show(tenths)?;
            assert_eq!(chip.text()?, text, "\n{}", chip.picture());
        }
        assert!((2.9..3.0).contains(&chip.settings().vlcd));
        Ok(())
    }

    #[test]
    fn it_works_on_the_original_and_not_on_a_tm16c21() -> Outcome {
        let chip = VirtualChip::new("ht16c21")?;
        let mut thermometer = Thermometer(chip.i2c());
        thermometer.start()?;
        // The one hazard is that an I2C controller does not pull SCL low after a STOP.
        assert_eq!(chip.hazards().len(), 1, "{:#?}", chip.hazards());

        chip.swap("tm16c21")?;
        assert_eq!(thermometer.start(), Err(BusError::AddressRefused(ADDRESS)));
        Ok(())
    }

    #[test]
    fn a_broken_track_shows_the_wrong_digit() -> Outcome {
        let chip =
            VirtualChip::builder("vk2c21a").glass("four-digit").fault("open=SEG10").build()?;
        let mut thermometer = Thermometer(chip.i2c());
        thermometer.start()?;
        thermometer.show(218)?;
        assert_eq!(chip.text()?, " 21.7");
        Ok(())
    }
}
