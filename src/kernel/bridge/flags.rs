//! The flags of a bridge port that decide which frames it takes in, and which it sends out.

use std::io;

use netlink_packet_route::link::InfoBridgePort;

use super::port;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flags {
    /// Whether it drops frames from addresses that have no entry on this port. `None` before Linux 5.18.
    pub locked: Option<bool>,
    /// MAC authentication bypass: whether a locked port announces the addresses that it refuses. It needs `learning`.
    /// `None` before Linux 6.2.
    pub mab: Option<bool>,
    pub learning: bool,
    pub flooding: Flooding,
}

/// Which of the frames that have no known destination a port sends out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flooding {
    pub unicast: bool,
    pub multicast: bool,
    pub broadcast: bool,
}

impl Flags {
    pub(super) fn take_in(&mut self, attribute: &InfoBridgePort) {
        match *attribute {
            InfoBridgePort::Locked(on) => self.locked = Some(on),
            InfoBridgePort::Mab(on) => self.mab = Some(on),
            InfoBridgePort::Learning(on) => self.learning = on,
            InfoBridgePort::UnicastFlood(on) => self.flooding.unicast = on,
            InfoBridgePort::MulticastFlood(on) => self.flooding.multicast = on,
            InfoBridgePort::BroadcastFlood(on) => self.flooding.broadcast = on,
            _ => {}
        }
    }

    pub fn is_locked(self) -> bool {
        self.locked == Some(true)
    }

    /// Gives a port these flags. A locked one also forgets what it has learned, since those addresses would still pass.
    pub fn set(self, index: u32) -> io::Result<()> {
        let settings = [
            self.locked.map(InfoBridgePort::Locked),
            self.mab.map(InfoBridgePort::Mab),
            Some(InfoBridgePort::Learning(self.learning)),
            Some(InfoBridgePort::UnicastFlood(self.flooding.unicast)),
            Some(InfoBridgePort::MulticastFlood(self.flooding.multicast)),
            Some(InfoBridgePort::BroadcastFlood(self.flooding.broadcast)),
            self.is_locked().then_some(InfoBridgePort::Flush),
        ];
        port::set(index, settings.into_iter().flatten())
    }
}
