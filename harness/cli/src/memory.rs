//! The binary's allocator: the system's, with three mends.
//!
//! When memory runs out during work on saved captures, Rust would abort. How much an analysis needs is
//! not known beforehand, so only the allocator can end the command with a message.
//!
//! glibc does not reuse a freed block for the next one of the same size and a wide alignment. The
//! compressor takes such a block for each channel, so a run would grow by 0.3 MB with every capture.
//!
//! Linux hands out fresh memory in pages of 4 kB, which takes longer than reading a large capture into it.
//! So a large block asks for huge pages, and small ones use the same pages again.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write as _;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

static MESSAGE: OnceLock<String> = OnceLock::new();
static MAY_EXIT: AtomicBool = AtomicBool::new(false);

/// Bytes. A block of this size spans at least one huge page, wherever it starts.
#[cfg(target_os = "linux")]
const LARGE: usize = 4 << 20;

/// Names the captures that are about to be read.
pub(crate) fn blame(paths: &[PathBuf]) {
    MAY_EXIT.store(true, Ordering::Relaxed);
    let names: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
    let _ = MESSAGE.set(format!(
        "error: there is not enough memory for {}\nhelp: export fewer channels or a shorter stretch, or name the channels that matter with --map\n",
        lcdrig_spec::on_one_line(&names.join(", "))
    ));
}

/// Ends that before a bench is opened, where a lack of memory is not the capture's doing.
pub(crate) fn stop_blaming() {
    MAY_EXIT.store(false, Ordering::Relaxed);
}

/// The allocator of the `lcdrig` binary.
#[derive(Debug)]
pub struct Allocator;

impl Allocator {
    /// Makes glibc keep some freed memory for the next block of a file. Call it before any thread starts.
    pub fn keep_freed_pages(&self) {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        #[expect(unsafe_code, reason = "mallopt has no safe form")]
        // SAFETY: these two settings only choose when memory comes from the system and goes back to it.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * LARGE as i32);
        }
    }
}

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null()
        && MAY_EXIT.load(Ordering::Relaxed)
        && let Some(message) = MESSAGE.get()
    {
        // Standard error has no buffer, so this allocates nothing.
        let _ = std::io::stderr().write_all(message.as_bytes());
        std::process::exit(2);
    }
    memory
}

/// Asks for huge pages under a block that is large. A refusal only costs time.
fn with_huge_pages(block: *mut u8, size: usize) -> *mut u8 {
    #[cfg(target_os = "linux")]
    #[expect(unsafe_code, reason = "madvise has no safe form")]
    if size >= LARGE && !block.is_null() {
        // SAFETY: this advice changes neither the contents of any memory nor who may use it.
        unsafe {
            let into_page = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let page = block.wrapping_sub(into_page);
            libc::madvise(page.cast(), into_page + size, libc::MADV_HUGEPAGE);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = size;
    block
}

/// Whether a block needs more alignment than every block of the system's has.
fn is_wide(layout: Layout) -> bool {
    layout.align() > 16
}

/// An ordinary block that has room for a widely aligned one, and before that for its distance from the start.
fn padded(layout: Layout) -> Option<Layout> {
    Layout::from_size_align(layout.size().checked_add(layout.align())?, size_of::<usize>()).ok()
}

// SAFETY: an ordinary block goes to and from the system unchanged. A wide one starts from one word to
// one alignment into a padded block, so both it and the word before it lie within that block.
#[expect(unsafe_code, reason = "an allocator has no safe form")]
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !is_wide(layout) {
            return with_huge_pages(granted(unsafe { System.alloc(layout) }), layout.size());
        }
        let start = granted(
            padded(layout).map_or(std::ptr::null_mut(), |padded| unsafe { System.alloc(padded) }),
        );
        if start.is_null() {
            return start;
        }
        let distance = layout.align() - start.addr() % layout.align();
        unsafe {
            let block = start.add(distance);
            block.cast::<usize>().sub(1).write(distance);
            block
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if !is_wide(layout) {
            return with_huge_pages(granted(unsafe { System.alloc_zeroed(layout) }), layout.size());
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_wide(layout) {
            return with_huge_pages(granted(unsafe { System.realloc(block, layout, size) }), size);
        }
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if !is_wide(layout) {
            return unsafe { System.dealloc(block, layout) };
        }
        if let Some(padded) = padded(layout) {
            unsafe { System.dealloc(block.sub(block.cast::<usize>().sub(1).read()), padded) }
        }
    }
}
