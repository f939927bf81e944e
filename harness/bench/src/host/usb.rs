//! An FT232H's USB interface, through nusb.

use std::io::{self, ErrorKind};
use std::time::Duration;

use nusb::transfer::{
    Buffer, Bulk, ControlOut, ControlType, EndpointDirection, In, Out, Recipient,
};
use nusb::{DeviceInfo, Endpoint, Interface, MaybeFuture};

use super::{Deadline, Usb, excerpt};

const VENDOR_AND_PRODUCT: (u16, u16) = (0x0403, 0x6014);
const OUT: u8 = 0x02;
const IN: u8 = 0x81;
/// FTDI's requests count ports from 1.
const PORT: u16 = 1;
/// A multiple of every packet size, and more than the chip's 1 KiB of replies.
const READ_BYTES: usize = 4096;

struct Ftdi {
    interface: Interface,
    output: Endpoint<Bulk, Out>,
    input: Endpoint<Bulk, In>,
}

pub(super) fn open(serial: &str) -> io::Result<Box<dyn Usb>> {
    let is_ft232h = |info: &DeviceInfo| (info.vendor_id(), info.product_id()) == VENDOR_AND_PRODUCT;
    let all: Vec<DeviceInfo> = nusb::list_devices().wait()?.filter(is_ft232h).collect();
    let mut named = all.iter().filter(|info| info.serial_number() == Some(serial));
    let info = match (named.next(), named.next()) {
        (Some(info), None) => info,
        (Some(_), Some(_)) => return Err(io::Error::other("two of them have that serial number")),
        (None, _) => {
            let name = |info: &DeviceInfo| {
                info.serial_number().map_or("one without".to_owned(), |it| excerpt(it.as_bytes()))
            };
            let text = match all.iter().map(name).collect::<Vec<_>>().join(", ") {
                others if others.is_empty() => "no FT232H is plugged in".to_owned(),
                others => format!("the serial numbers here are: {others}"),
            };
            return Err(io::Error::new(ErrorKind::NotFound, text));
        }
    };
    let device = info.open().wait().map_err(plain)?;
    // `detach_and_claim_interface` would hand the chip back to ftdi_sio at the end, and a UART
    // drives its pins high. This fails if no driver is attached; if one stays, the claim says so.
    let _ = device.detach_kernel_driver(0);
    let interface = device.claim_interface(0).wait().map_err(plain)?;
    let (output, input) = (interface.endpoint(OUT)?, interface.endpoint(IN)?);
    Ok(Box::new(Ftdi { interface, output, input }))
}

fn plain(error: nusb::Error) -> io::Error {
    match error.kind() {
        nusb::ErrorKind::Busy => io::Error::new(ErrorKind::ResourceBusy, error),
        _ => error.into(),
    }
}

fn transfer<D: EndpointDirection>(
    endpoint: &mut Endpoint<Bulk, D>,
    buffer: Buffer,
    deadline: &Deadline,
) -> io::Result<Buffer> {
    // A cancelled transfer completes too, and must not pass for this one.
    while endpoint.pending() > 0 {
        endpoint.wait_next_complete(deadline.glance()?);
    }
    let mut patience = Duration::ZERO;
    endpoint.submit(buffer);
    loop {
        if let Some(completion) = endpoint.wait_next_complete(patience) {
            return Ok(completion.into_result()?);
        }
        patience = deadline.glance().inspect_err(|_| endpoint.cancel_all())?;
    }
}

impl Usb for Ftdi {
    fn packet_size(&self) -> usize {
        self.input.max_packet_size()
    }

    fn control(&mut self, request: u8, value: u16, deadline: &Deadline) -> io::Result<()> {
        let (control_type, recipient) = (ControlType::Vendor, Recipient::Device);
        let request =
            ControlOut { control_type, recipient, request, value, index: PORT, data: &[] };
        let limit = deadline.left()?.min(Duration::from_millis(500));
        Ok(self.interface.control_out(request, limit).wait()?)
    }

    fn write(&mut self, bytes: &[u8], deadline: &Deadline) -> io::Result<()> {
        transfer(&mut self.output, bytes.to_vec().into(), deadline).map(drop)
    }

    fn read(&mut self, deadline: &Deadline) -> io::Result<Vec<u8>> {
        transfer(&mut self.input, Buffer::new(READ_BYTES), deadline).map(Buffer::into_vec)
    }
}
