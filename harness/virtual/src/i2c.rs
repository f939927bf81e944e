//! An I2C controller that is wired to the chip.

use std::fmt;

use embedded_hal::i2c::{ErrorKind, ErrorType, NoAcknowledgeSource, Operation};
use lcdrig_bench::wave::{Op, Seen};

use crate::VirtualChip;
use crate::socket::Socket;

/// Why a transfer failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusError {
    /// Nothing acknowledged this 7-bit address.
    AddressRefused(u8),
    /// The chip did not acknowledge this byte.
    ByteRefused(u8),
    /// The chip held SDA low, so there could be no START.
    SdaHeldLow,
    /// This address has more than seven bits. Nothing was sent.
    NotSevenBits(u8),
    /// A read had no bytes, which I2C cannot do. Nothing was sent.
    EmptyRead,
}

impl fmt::Display for BusError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AddressRefused(address) => {
                write!(f, "nothing acknowledged the 7-bit address {address:#04X}")
            }
            Self::ByteRefused(byte) => {
                write!(f, "the chip did not acknowledge the byte {byte:#04X}")
            }
            Self::SdaHeldLow => f.write_str("the chip holds SDA low; free it with nine clocks"),
            Self::NotSevenBits(address) => {
                write!(f, "{address:#04X} is no 7-bit address; try {:#04X}", address >> 1)
            }
            Self::EmptyRead => f.write_str("a read must have at least one byte"),
        }
    }
}

impl std::error::Error for BusError {}

impl embedded_hal::i2c::Error for BusError {
    fn kind(&self) -> ErrorKind {
        match self {
            Self::AddressRefused(_) => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address),
            Self::ByteRefused(_) => ErrorKind::NoAcknowledge(NoAcknowledgeSource::Data),
            Self::SdaHeldLow => ErrorKind::ArbitrationLoss,
            Self::NotSevenBits(_) | Self::EmptyRead => ErrorKind::Other,
        }
    }
}

/// An ordinary I2C controller, blocking and async. It adds no pulse of its own after a STOP, and
/// ends a transfer at the first byte that is refused.
#[derive(Debug, Clone)]
pub struct I2cBus(pub(crate) VirtualChip);

fn is_read(operation: &Operation<'_>) -> bool {
    matches!(operation, Operation::Read(_))
}

fn length(operations: &[Operation<'_>]) -> usize {
    let length = |operation: &Operation<'_>| match operation {
        Operation::Read(bytes) => bytes.len(),
        Operation::Write(bytes) => bytes.len(),
    };
    operations.iter().map(length).sum()
}

fn write(socket: &mut Socket, byte: u8, refusal: BusError) -> Result<(), BusError> {
    match socket.send(&[Op::Write { byte, hold: false }])[..] {
        [Seen::Ack(true)] => Ok(()),
        _ => Err(refusal),
    }
}

/// A START, the address, and some operations that all go in one direction.
fn message(socket: &mut Socket, address: u8, run: &mut [Operation<'_>]) -> Result<(), BusError> {
    socket.send(&[Op::Start]);
    write(socket, address << 1 | u8::from(is_read(&run[0])), BusError::AddressRefused(address))?;
    let mut left = length(run);
    for operation in run {
        match operation {
            Operation::Write(bytes) => bytes
                .iter()
                .try_for_each(|&byte| write(socket, byte, BusError::ByteRefused(byte)))?,
            Operation::Read(bytes) => {
                for byte in bytes.iter_mut() {
                    left -= 1;
                    if let [Seen::Byte(read)] = socket.send(&[Op::Read { ack: left > 0 }])[..] {
                        *byte = read;
                    }
                }
            }
        }
    }
    Ok(())
}

impl ErrorType for I2cBus {
    type Error = BusError;
}

impl embedded_hal::i2c::I2c for I2cBus {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), BusError> {
        // The trait joins neighbours of one direction, with no repeated START between them.
        let is_joined = |one: &Operation<'_>, next: &Operation<'_>| is_read(one) == is_read(next);
        if address > 0x7F {
            return Err(BusError::NotSevenBits(address));
        }
        if operations.chunk_by(is_joined).any(|run| is_read(&run[0]) && length(run) == 0) {
            return Err(BusError::EmptyRead);
        }
        if operations.is_empty() {
            return Ok(());
        }
        let mut socket = self.0.socket();
        // A line that is held low would read as an ACK of every byte.
        if !socket.frees_bus() {
            return Err(BusError::SdaHeldLow);
        }
        let outcome = operations
            .chunk_by_mut(is_joined)
            .try_for_each(|run| message(&mut socket, address, run));
        socket.send(&[Op::Stop]);
        outcome
    }
}

/// Time is simulated, so the future is ready at once and runs on any executor.
impl embedded_hal_async::i2c::I2c for I2cBus {
    async fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), BusError> {
        embedded_hal::i2c::I2c::transaction(self, address, operations)
    }
}
