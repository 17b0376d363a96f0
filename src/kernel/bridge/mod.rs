//! Bridges, their ports and their forwarding databases.

pub mod fdb;
pub mod flags;
pub mod port;
pub mod settings;
pub mod vlans;

use netlink_packet_core::Emitable;
use netlink_packet_route::link;

pub type MacAddress = [u8; 6];

/// A bridge's priority and address, as they go on the wire.
pub type BridgeId = [u8; 8];

fn bridge_id(decoded: link::BridgeId) -> BridgeId {
    let mut id = BridgeId::default();
    decoded.emit(&mut id);
    id
}

/// Ports are numbered from 1 to this.
pub const MAX_PORTS: u16 = 1023;

/// What a link event is about.
#[derive(Debug, PartialEq)]
pub enum Event {
    Bridge(settings::Settings),
    /// A port or the VLANs of the bridge with this index.
    Within(u32),
}

impl Event {
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let within = || port::master(payload).map(Self::Within);
        settings::Settings::parse(payload).map(Self::Bridge).or_else(within)
    }
}
