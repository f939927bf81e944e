//! The handle through which a test drives the chip and looks at it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use lcdrig_bench::wave::{Op, Seen};
use lcdrig_glass::{Picture, Pixels, Reading};
use lcdrig_runner::family;
use lcdrig_spec::Source;
use lcdrig_spec::case::{Keys, Token};
use lcdrig_spec::chip::{Chip, Feature};
use lcdrig_spec::listing::{self, Entry};

use crate::socket::{Line, Socket};
use crate::{Builder, BusPin, Delay, Error, I2cBus, IntPin, Settings, contrast, profiles, watcher};

/// The most bytes and clocks that are played at once. Their edges then take about 50 MB.
const MOST_STEPS: usize = 1 << 15;

/// What the chip answered to some traffic.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// For each byte that was written, whether it was acknowledged. It is `None` if the master held
    /// SDA low itself.
    pub acks: Vec<Option<bool>>,
    /// The bytes that were read.
    pub bytes: Vec<u8>,
}

impl Answer {
    /// Whether no byte was refused.
    pub fn is_acknowledged(&self) -> bool {
        !self.acks.contains(&Some(false))
    }
}

/// A simulated chip on a board. Every clone, and every bus, pin and delay that it hands out, is a
/// handle on the same one.
#[derive(Debug, Clone)]
pub struct VirtualChip(Arc<Mutex<Socket>>);

impl VirtualChip {
    /// A shipped chip at 3.3 V, with no glass. It has just been reset, and is ready for traffic.
    pub fn new(chip: &str) -> Result<Self, Error> {
        Self::builder(chip).build()
    }

    /// The same, with a choice of glass, supply, wiring and faults.
    pub fn builder(chip: &str) -> Builder {
        Builder::named(chip)
    }

    pub(crate) fn of(socket: Socket) -> Self {
        Self(Arc::new(Mutex::new(socket)))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Socket> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The socket, once the chip has seen all that was done to the pins.
    pub(crate) fn socket(&self) -> MutexGuard<'_, Socket> {
        let mut socket = self.lock();
        socket.catch_up();
        socket
    }
}

/// What a driver is given.
impl VirtualChip {
    /// An I2C controller on the chip's bus.
    pub fn i2c(&self) -> I2cBus {
        I2cBus(self.clone())
    }

    /// The clock pin, for bit-banging.
    pub fn scl(&self) -> BusPin {
        BusPin { chip: self.clone(), line: Line::Scl }
    }

    /// The data pin, for bit-banging.
    pub fn sda(&self) -> BusPin {
        BusPin { chip: self.clone(), line: Line::Sda }
    }

    /// An input on the INT pin of a chip with keys.
    pub fn int(&self) -> IntPin {
        IntPin(self.clone())
    }

    /// A delay on the chip's clock. The chip sees no other delay of the driver's.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }
}

/// What a test can ask.
impl VirtualChip {
    /// The chip's name, in lower case.
    pub fn name(&self) -> String {
        self.lock().chip.name.clone()
    }

    /// Which pixels the COM and SEG pins light. A blinking display is seen while it is lit.
    pub fn pixels(&self) -> Pixels {
        self.socket().rig.pixels().into_iter().collect()
    }

    fn reading(&self) -> Result<Reading, Error> {
        let pixels = self.pixels();
        let reading = self.lock().board.glass.as_ref().map(|glass| glass.read(&pixels));
        reading.ok_or_else(|| {
            Error::new("there is no glass to read\nname a glass when you set the chip up")
        })
    }

    /// What the digits of the glass read, such as `12.34`.
    pub fn text(&self) -> Result<String, Error> {
        self.reading().map(|reading| reading.text())
    }

    /// The names of the icons that are lit on the glass.
    pub fn icons(&self) -> Result<Vec<String>, Error> {
        self.reading().map(|reading| reading.icons().to_vec())
    }

    /// A drawing of the glass for a terminal, or of the COM by SEG grid if there is no glass. The
    /// settings follow it.
    pub fn picture(&self) -> String {
        let (pixels, settings) = (self.pixels(), self.settings());
        let socket = self.lock();
        let drawing = Picture::new(socket.board.glass.as_ref(), &pixels).terminal();
        let state = if socket.is_powered { settings.to_string() } else { "no supply".to_owned() };
        format!("{}\n{}: {state}\n", drawing.trim_end(), socket.chip.name)
    }

    /// The settings that the part holds.
    pub fn settings(&self) -> Settings {
        Settings::of(&self.socket().rig.drive())
    }

    /// The display RAM at the present duty, with an entry for each address.
    pub fn ram(&self) -> Vec<u8> {
        self.socket().rig.ram()
    }

    /// What the traffic so far relies on that another part may not do, a sentence each.
    ///
    /// These are the portability hazards that `lcdrig replay` lists. Then come any bus timing that the
    /// datasheet does not allow, and a present setting that leaves the glass blank, dim or ghosting.
    pub fn hazards(&self) -> Vec<String> {
        let socket = self.socket();
        let mut hazards = Vec::new();
        let traffic = socket.watcher.after_each_reset();
        for hazard in traffic.flat_map(|ops| family::hazards(&socket.chip, ops)) {
            if !hazards.contains(&hazard) {
                hazards.push(hazard);
            }
        }
        hazards.extend(socket.watcher.times.hazards(&socket.chip, socket.board.vdd));
        hazards.extend(contrast::hazard(
            Settings::of(&socket.rig.drive()),
            socket.board.glass.as_ref(),
        ));
        hazards
    }

    /// What the master has sent since the last reset, as a list for `lcdrig replay`.
    pub fn traffic(&self) -> String {
        watcher::listed(self.socket().watcher.after_each_reset().last().unwrap_or_default())
    }

    /// The other shipped chips that have the same address, commands, COMs and SEGs.
    pub fn clones(&self) -> Vec<String> {
        profiles::clones(&self.lock().chip)
    }
}

/// What a test can do to the chip.
impl VirtualChip {
    /// Puts a new, sound part of a shipped chip on the same board, and resets it. The faults and
    /// hazards of the old part go with it, and the driver's bus and pins stay connected.
    pub fn swap(&self, chip: &str) -> Result<(), Error> {
        self.swap_profile(profiles::named(chip)?)
    }

    /// The same, for a chip of your own.
    pub fn swap_profile(&self, chip: Chip) -> Result<(), Error> {
        let mut socket = self.socket();
        *socket = Socket::new(chip, socket.board.clone(), &[])?;
        Ok(())
    }

    /// Damages the part from now on, as in `stuck=SEG7`. `lcdrig list faults` shows every fault.
    pub fn fault(&self, fault: &str) -> Result<(), Error> {
        self.socket().rig.damage(fault).map_err(Error::new)
    }

    /// Takes the supply away. The chip then acknowledges nothing.
    pub fn power_off(&self) {
        self.socket().set_power(false);
    }

    /// Brings the supply back, and does not wait for the chip to start. If it was away for less than
    /// the chip needs, the old settings remain and only the RAM is lost.
    pub fn power_on(&self) {
        self.socket().set_power(true);
    }

    /// Cycles the supply as the datasheet asks, and waits until the chip is ready.
    pub fn reset(&self) {
        self.socket().reset();
    }

    /// Holds these keys down, and releases the rest. The chip finds them as its clock moves on.
    pub fn press(&self, keys: &[u8]) -> Result<(), Error> {
        let mut socket = self.socket();
        if !socket.chip.has(Feature::K23) {
            let name = &socket.chip.name;
            return Err(Error::new(format!("{name} scans no keys\nchoose a chip such as fzh1643")));
        }
        let numbers: String = keys.iter().map(|key| format!("{key} ")).collect();
        socket.rig.press(numbers.parse::<Keys>().map_err(Error::new)?.0);
        Ok(())
    }

    /// Moves the chip's clock on. It takes no real time.
    pub fn wait(&self, time: Duration) {
        self.socket().rig.wait(time.as_secs_f64());
    }

    /// Plays a list of traffic as `lcdrig replay` takes it, such as `[70 80 00 Sr 71 r4]`. All of it
    /// is sent, even after a byte has been refused.
    pub fn send(&self, list: &str) -> Result<Answer, Error> {
        self.play(&listing::parse(&Source::from_bytes("the traffic", list.as_bytes())?)?)
    }

    /// The same, for a list that has already been read.
    pub fn play(&self, entries: &[Entry]) -> Result<Answer, Error> {
        if entries.iter().any(|entry| steps(entry) > MOST_STEPS) {
            return Err(Error::new(format!("a line has more than {MOST_STEPS} bytes\nsplit it")));
        }
        let (mut socket, mut answer) = (self.socket(), Answer::default());
        for entry in entries {
            let script = match entry {
                Entry::Traffic(script) => script,
                Entry::Wait(time) => {
                    socket.rig.wait(time.0);
                    continue;
                }
            };
            let earlier = socket.watcher.after_each_reset().last().unwrap_or_default();
            let ops = family::resolve_after(&socket.chip, earlier, script);
            for (op, seen) in ops.iter().zip(socket.send(&ops)) {
                match (op, seen) {
                    (_, Seen::Ack(ack)) => answer.acks.push(Some(ack)),
                    (_, Seen::Byte(byte)) => answer.bytes.push(byte),
                    (Op::Write { .. }, _) => answer.acks.push(None),
                    _ => {}
                }
            }
        }
        Ok(answer)
    }
}

/// The bytes, clocks and conditions of an entry, once its counts are written out.
fn steps(entry: &Entry) -> usize {
    let steps = |token: &Token| match *token {
        Token::Read { count, .. } | Token::Clocks(count) => usize::from(count),
        _ => 1,
    };
    match entry {
        Entry::Traffic(script) => script.0.iter().map(steps).sum(),
        Entry::Wait(_) => 0,
    }
}
