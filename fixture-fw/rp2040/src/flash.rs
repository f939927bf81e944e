//! The last sector of flash, which holds the calibration.

use lcdrig_logic::hardware::{Page, Store};
use rp2040_hal::rom_data;

const XIP: u32 = 0x1000_0000;
const SECTOR_BYTES: u32 = 4096;
const OFFSET: u32 = 2048 * 1024 - SECTOR_BYTES;

pub struct Sector;

/// The ROM's routines, which must be looked up while flash can still be read.
struct Routines {
    connect: unsafe extern "C" fn(),
    leave_xip: unsafe extern "C" fn(),
    erase: unsafe extern "C" fn(u32, usize, u32, u8),
    program: unsafe extern "C" fn(u32, *const u8, usize),
    flush: unsafe extern "C" fn(),
    resume_xip: unsafe extern "C" fn(),
}

impl Store for Sector {
    fn read(&mut self) -> Page {
        // SAFETY: the page lies in mapped flash, outside the image.
        unsafe { ((XIP + OFFSET) as *const Page).read_volatile() }
    }

    fn write(&mut self, page: &Page) {
        // SAFETY: the second-stage loader is the first 256 bytes of flash. It runs from any address,
        // and returns to a caller. No interrupt is enabled, and DMA never reads flash.
        unsafe {
            let loader = (XIP as *const [u32; 64]).read_volatile();
            let thumb_entry = loader.as_ptr().cast::<u8>().add(1);
            let routines = Routines {
                connect: rom_data::connect_internal_flash::ptr(),
                leave_xip: rom_data::flash_exit_xip::ptr(),
                erase: rom_data::flash_range_erase::ptr(),
                program: rom_data::flash_range_program::ptr(),
                flush: rom_data::flash_flush_cache::ptr(),
                resume_xip: core::mem::transmute::<*const u8, unsafe extern "C" fn()>(thumb_entry),
            };
            rewrite(&routines, page);
        }
    }
}

/// Runs from RAM, since flash cannot be read meanwhile. Both arguments must be in RAM too.
#[inline(never)]
#[unsafe(link_section = ".data.rewrite")]
unsafe fn rewrite(routines: &Routines, page: *const Page) {
    const BLOCK_BYTES: u32 = 1 << 16;
    const BLOCK_ERASE: u8 = 0xD8;
    // SAFETY: this is the order that the ROM asks for, and the sector holds no code.
    unsafe {
        (routines.connect)();
        (routines.leave_xip)();
        (routines.erase)(OFFSET, SECTOR_BYTES as usize, BLOCK_BYTES, BLOCK_ERASE);
        (routines.program)(OFFSET, page as *const u8, 256);
        (routines.flush)();
        (routines.resume_xip)();
    }
}
