//! A library for `LD_PRELOAD` that forwards the system calls on `/dev/i2c-200` to `kernel.rs`.
//!
//! It is no module of the test: the test compiles it with rustc. Each call is a line of text on the
//! Unix socket that `LCDRIG_I2C_SOCKET` names, and is answered with its result and the bytes read.

use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::io::{Read, Write};
use std::mem::{ManuallyDrop, transmute};
use std::os::fd::{FromRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::slice;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

const I2C_FUNCS: c_ulong = 0x0705;
const I2C_RDWR: c_ulong = 0x0707;
const ENOENT: c_int = 2;

static OURS: [AtomicBool; 1024] = [const { AtomicBool::new(false) }; 1024];

#[repr(C)]
struct Message {
    address: u16,
    flags: u16,
    length: u16,
    buffer: *mut u8,
}

#[repr(C)]
struct Transfer {
    messages: *const Message,
    count: u32,
}

unsafe extern "C" {
    fn dlsym(handle: isize, name: *const c_char) -> *mut c_void;
    fn __errno_location() -> *mut c_int;
}

/// The C library's own function.
macro_rules! next {
    ($name:literal as $signature:ty) => {
        transmute::<*mut c_void, $signature>(dlsym(-1, $name.as_ptr()))
    };
}

fn flag(fd: c_int) -> Option<&'static AtomicBool> {
    OURS.get(usize::try_from(fd).ok()?)
}

fn is_ours(fd: c_int) -> bool {
    flag(fd).is_some_and(|flag| flag.load(SeqCst))
}

fn fail(errno: c_int) -> c_int {
    unsafe { *__errno_location() = errno };
    -1
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A socket is read with `recv` and written with `send`, so this does not call itself.
fn forward(fd: c_int, line: String, fill: impl FnOnce(&mut UnixStream, c_int)) -> c_int {
    let mut stream = ManuallyDrop::new(unsafe { UnixStream::from_raw_fd(fd) });
    stream.write_all((line + "\n").as_bytes()).unwrap();
    let mut result = [0; 4];
    stream.read_exact(&mut result).unwrap();
    match c_int::from_ne_bytes(result) {
        errno @ ..0 => fail(-errno),
        result => {
            fill(&mut stream, result);
            result
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn open64(path: *const c_char, flags: c_int, mode: c_int) -> c_int {
    unsafe {
        let name = CStr::from_ptr(path).to_bytes();
        if !name.starts_with(b"/dev/i2c") {
            return next!(c"open64" as extern "C" fn(*const c_char, c_int, ...) -> c_int)(
                path, flags, mode,
            );
        }
        // No real bus can be reached through this library.
        let socket = std::env::var_os("LCDRIG_I2C_SOCKET").filter(|_| name == b"/dev/i2c-200");
        let Some(stream) = socket.and_then(|path| UnixStream::connect(path).ok()) else {
            return fail(ENOENT);
        };
        let fd = stream.into_raw_fd();
        flag(fd).unwrap().store(true, SeqCst);
        fd
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn open(path: *const c_char, flags: c_int, mode: c_int) -> c_int {
    unsafe { open64(path, flags, mode) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn close(fd: c_int) -> c_int {
    flag(fd).inspect(|flag| flag.store(false, SeqCst));
    unsafe { next!(c"close" as extern "C" fn(c_int) -> c_int)(fd) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn read(fd: c_int, buffer: *mut u8, count: usize) -> isize {
    unsafe {
        if !is_ours(fd) {
            return next!(c"read" as extern "C" fn(c_int, *mut u8, usize) -> isize)(
                fd, buffer, count,
            );
        }
        forward(fd, format!("read {count}"), |stream, done| {
            stream.read_exact(slice::from_raw_parts_mut(buffer, done as usize)).unwrap();
        }) as isize
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn write(fd: c_int, buffer: *const u8, count: usize) -> isize {
    unsafe {
        if !is_ours(fd) {
            return next!(c"write" as extern "C" fn(c_int, *const u8, usize) -> isize)(
                fd, buffer, count,
            );
        }
        let line = format!("write {}", hex(slice::from_raw_parts(buffer, count)));
        forward(fd, line, |_, _| {}) as isize
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ioctl(fd: c_int, request: c_ulong, argument: usize) -> c_int {
    unsafe {
        if !is_ours(fd) {
            return next!(c"ioctl" as extern "C" fn(c_int, c_ulong, ...) -> c_int)(
                fd, request, argument,
            );
        }
        if request != I2C_RDWR {
            return forward(fd, format!("ioctl {request} {argument}"), |stream, _| {
                if request == I2C_FUNCS {
                    let mask = slice::from_raw_parts_mut(argument as *mut u8, size_of::<c_ulong>());
                    stream.read_exact(mask).unwrap();
                }
            });
        }
        let transfer = &*(argument as *const Transfer);
        let messages = slice::from_raw_parts(transfer.messages, transfer.count as usize);
        let body = |message: &Message| match message.length {
            0 => &mut [],
            length => slice::from_raw_parts_mut(message.buffer, length.into()),
        };
        let word = |message: &Message| match message.flags & 1 {
            0 => format!(" {}:{}", message.address, hex(body(message))),
            _ => format!(" {}:r{}", message.address, message.length),
        };
        let line = format!("rdwr{}", messages.iter().map(word).collect::<String>());
        forward(fd, line, |stream, _| {
            for message in messages.iter().filter(|message| message.flags & 1 == 1) {
                stream.read_exact(body(message)).unwrap();
            }
        })
    }
}
