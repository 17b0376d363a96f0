//! Questions to a link's driver. Some drivers sleep while they answer.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use nix::sys::socket::{AddressFamily, SockFlag, SockType, socket};

use super::device;
use super::link::Link;
use super::netlink::Fields;
use crate::sys;

/// The offset of `link_mode_masks_nwords` in `struct ethtool_link_settings`.
const MASK_WORDS: usize = 15;

pub struct Ethtool {
    socket: OwnedFd,
    /// The size of the kernel's link-mode masks, once it has told us.
    mask_words: u8,
}

impl Ethtool {
    pub fn open() -> io::Result<Self> {
        let socket = socket(AddressFamily::Unix, SockType::Datagram, SockFlag::SOCK_CLOEXEC, None)?;
        Ok(Self { socket, mask_words: 0 })
    }

    /// The speed in Mb/s. A runtime-suspended adapter has none, and would be woken by the question.
    pub fn speed(&mut self, link: &Link) -> Option<u32> {
        if device::is_suspended(link) {
            return None;
        }
        // Asked with the wrong size of mask, the kernel answers only with the right one, negated.
        for _ in 0..2 {
            let mut settings: sys::LinkSettingsBuffer = [0; _];
            settings[MASK_WORDS] = self.mask_words;
            sys::get_link_settings(self.socket.as_fd(), &link.name, &mut settings).ok()?;
            match settings[MASK_WORDS].cast_signed() {
                1.. => return settings.u32_at(4).filter(|speed| ![0, u16::MAX.into(), u32::MAX].contains(speed)),
                words => self.mask_words = words.unsigned_abs(),
            }
        }
        None
    }
}
