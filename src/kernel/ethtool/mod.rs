//! Reading and changing a driver's settings, as `ethtool` does.
//!
//! Some drivers sleep while they answer, and hold the kernel's lock on all links (RTNL) meanwhile. Any request also
//! wakes an adapter that was suspended to save power.

mod modes;
mod module;
mod pause;
mod placeholder;
mod self_test;
pub mod standard;
mod statistic;
mod statistics;

use std::io;
use std::os::fd::{AsFd, OwnedFd};

pub use modes::{Duplex, LinkModes, ModeSet, Port};
pub use module::{Connector, Module};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, socket};
pub use pause::Pause;
pub use statistic::Statistic;
pub use statistics::Statistics;

use super::link::Link;
use super::netlink::{Fields, explain_permission};
use crate::sys::EthtoolBuffer;

/// The commands of SIOCETHTOOL. Unlike ethtool's netlink family, they work on every kernel.
#[derive(Clone, Copy)]
enum Command {
    GetDriverInfo = 0x03,
    RestartNegotiation = 0x09,
    GetPause = 0x12,
    SetPause = 0x13,
    SelfTest = 0x1a,
    GetStrings = 0x1b,
    GetStatistics = 0x1d,
    GetModuleInfo = 0x42,
    GetModuleEeprom = 0x43,
    GetLinkSettings = 0x4c,
    SetLinkSettings = 0x4d,
}

/// `enum ethtool_stringset`.
#[derive(Clone, Copy)]
enum StringSet {
    Tests = 0,
    Statistics = 1,
}

/// ETH_GSTRING_LEN.
const STRING_LEN: usize = 32;

pub struct Ethtool {
    socket: OwnedFd,
    /// Mapped when it is first needed. Many a survey has no link to ask.
    buffer: Option<EthtoolBuffer>,
    /// The size of the kernel's link-mode masks, once it has told us.
    mask_words: u8,
    /// Opened when it is first needed.
    netlink: Option<standard::Family>,
}

impl Ethtool {
    pub fn open() -> io::Result<Self> {
        let socket = socket(AddressFamily::Unix, SockType::Datagram, SockFlag::SOCK_CLOEXEC, None)?;
        Ok(Self { socket, buffer: None, mask_words: 0, netlink: None })
    }

    /// The version of the adapter's firmware. It may be empty.
    pub fn firmware(&mut self, link: &Link) -> io::Result<Box<[u8]>> {
        let info = self.call(link, Command::GetDriverInfo, &[])?;
        Ok(info[2 * STRING_LEN..3 * STRING_LEN].c_string().into())
    }

    fn strings(&mut self, link: &Link, set: StringSet) -> io::Result<impl Iterator<Item = &[u8]>> {
        let reply = self.call_with(link, Command::GetStrings, &[set as u32, 0])?;
        let count = reply.u32_at(4).unwrap_or(0) as usize;
        Ok(reply[8..].chunks_exact(STRING_LEN).take(count).map(Fields::c_string))
    }

    /// [`Self::call`], for a struct that begins with 32-bit `fields`.
    fn call_with(&mut self, link: &Link, command: Command, fields: &[u32]) -> io::Result<&[u8]> {
        self.call(link, command, &Vec::from_iter(fields.iter().flat_map(|field| field.to_ne_bytes())))
    }

    /// Both `request` and the reply are the command's struct without its first field, the command.
    /// The reply runs on to the end of the buffer, far past any struct of a fixed size.
    fn call(&mut self, link: &Link, command: Command, request: &[u8]) -> io::Result<&[u8]> {
        let request = [&(command as u32).to_ne_bytes(), request].concat();
        let buffer = self.buffer.take().map_or_else(EthtoolBuffer::new, Ok)?;
        Ok(&self
            .buffer
            .insert(buffer)
            .exchange(self.socket.as_fd(), &link.name, &request)
            .map_err(explain_permission)?[4..])
    }
}

/// The 64-bit numbers at the start of `bytes`.
fn numbers(bytes: &[u8], count: u32) -> Vec<u64> {
    bytes.as_chunks().0.iter().take(count as usize).copied().map(u64::from_ne_bytes).collect()
}
