//! The bridges and their ports, as the rows that the repeater tables share.

use std::sync::Arc;

use crate::cache::{Bridge, Bridges, Port};
use crate::mibs::{Host, bridge_mib};
use crate::source::Source;

#[derive(Clone)]
pub struct Repeaters {
    pub all: Source<Bridges>,
    /// The one that the scalars of RFC 1516 describe.
    pub first: Source<Option<Arc<Bridge>>>,
    /// The ports of all bridges, sorted by [`port_index`].
    pub ports: Source<Vec<Arc<Port>>>,
}

impl Repeaters {
    pub fn new(host: &Host) -> Self {
        let all = Source::clone(&bridge_mib::bridging(host).bridges);
        Self {
            first: all.map(|all| all.first().cloned()),
            ports: all.map(|all| all.iter().flat_map(|bridge| bridge.ports.clone()).collect()),
            all,
        }
    }
}

/// A port's index in the tables: its group, which is the bridge's ifIndex, and its port number.
pub fn port_index(port: &Arc<Port>) -> (u32, u32) {
    (port.bridge, port.number)
}
