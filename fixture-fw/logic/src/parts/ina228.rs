//! TI INA228, as a voltmeter across the shunt. The registers are as in Adafruit's CircuitPython
//! driver, and the scale is that of the INA228-Q1 datasheet, ZHCSLF8A, table 8-1.

use embedded_hal::delay::DelayNs;
use embedded_hal::i2c::I2c;
use lcdrig_protocol::{Fault, Part};

const ADDRESS: u8 = 0x40;
const CONFIG: u8 = 0x00;
const ADC_CONFIG: u8 = 0x01;
const VSHUNT: u8 = 0x04;
const DIAG_ALRT: u8 = 0x0B;
const DEVICE_ID: u8 = 0x3F;

/// A reset also picks the range of ±163.84 mV, in steps of 312.5 nV.
const RESET: u16 = 1 << 15;
const LATCH_FLAGS: u16 = 1 << 15;
const READY: u16 = 1 << 1;
/// One conversion of the shunt alone, at the longest conversion time.
const CONVERT: u16 = 0x2 << 12 | 7 << 6;
const CONVERSION_MICROS: u32 = 4120;
/// A code this near the end of the 20-bit range may have been clipped.
const FULL_SCALE: i32 = 520_000;

const BROKEN: Fault = Fault::Broken(Part::Meter);

#[derive(Debug)]
pub(crate) struct Meter<I>(pub I);

impl<I: I2c> Meter<I> {
    pub fn reset(&mut self, delay: &mut impl DelayNs) -> Result<(), Fault> {
        self.write(CONFIG, RESET)?;
        delay.delay_ms(1);
        self.write(DIAG_ALRT, LATCH_FLAGS)?;
        (u16::from_be_bytes(self.read(DEVICE_ID)?) >> 4 == 0x228).then_some(()).ok_or(BROKEN)
    }

    /// The mean in nanovolts; `None` if any conversion was out of range.
    pub fn average(&mut self, micros: u32, delay: &mut impl DelayNs) -> Result<Option<i32>, Fault> {
        let (count, mut sum) = (micros.div_ceil(CONVERSION_MICROS).max(1), 0);
        for _ in 0..count {
            let code = self.convert(delay)?;
            if code.abs() >= FULL_SCALE {
                return Ok(None);
            }
            sum += i64::from(code);
        }
        Ok(Some((sum * 625 / (2 * i64::from(count))) as i32))
    }

    fn convert(&mut self, delay: &mut impl DelayNs) -> Result<i32, Fault> {
        self.write(ADC_CONFIG, CONVERT)?;
        delay.delay_us(CONVERSION_MICROS);
        for _ in 0..5 {
            if u16::from_be_bytes(self.read(DIAG_ALRT)?) & READY != 0 {
                let [high, middle, low] = self.read(VSHUNT)?;
                return Ok(i32::from_be_bytes([high, middle, low, 0]) >> 12);
            }
            delay.delay_us(50);
        }
        Err(BROKEN)
    }

    fn write(&mut self, register: u8, value: u16) -> Result<(), Fault> {
        let [high, low] = value.to_be_bytes();
        self.0.write(ADDRESS, &[register, high, low]).map_err(|_| BROKEN)
    }

    fn read<const N: usize>(&mut self, register: u8) -> Result<[u8; N], Fault> {
        let mut bytes = [0; N];
        self.0.write_read(ADDRESS, &[register], &mut bytes).map_err(|_| BROKEN)?;
        Ok(bytes)
    }
}
