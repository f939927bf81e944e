//! Keeps the calibration in a page, as a checksummed frame.

use lcdrig_protocol::frame::{self, Receiver};
use lcdrig_protocol::{Calibration, Fault, Part};

use crate::hardware::Store;

/// The version of the page's layout. It is not the protocol's, so that new firmware keeps the page.
const LAYOUT: u8 = 1;

/// The calibration in a store, if it holds a sound one.
pub fn stored_calibration(store: &mut impl Store) -> Option<Calibration> {
    let mut receiver = Receiver::default();
    let mut take = |byte| receiver.push(byte).filter(|frame| frame.version == LAYOUT)?.body();
    store.read().into_iter().find_map(&mut take).filter(Calibration::is_plausible)
}

/// Writes a calibration and reads it back.
pub(crate) fn keep(store: &mut impl Store, calibration: &Calibration) -> Result<(), Fault> {
    let bytes = frame::encode(LAYOUT, 0, calibration).ok_or(Fault::OutOfRange)?;
    let mut page = [0xFF; 256];
    page.get_mut(..bytes.len()).ok_or(Fault::OutOfRange)?.copy_from_slice(&bytes);
    store.write(&page);
    match stored_calibration(store).as_ref() == Some(calibration) {
        true => Ok(()),
        false => Err(Fault::Broken(Part::Flash)),
    }
}
