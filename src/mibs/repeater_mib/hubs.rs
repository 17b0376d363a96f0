//! The rows that the repeater tables share.

use std::sync::Arc;

use crate::cache::{Bridge, Bridges, Port};
use crate::mibs::{Host, bridge_mib};
use crate::source::Source;

#[derive(Clone)]
pub struct Hubs {
    pub all: Source<Bridges>,
    /// The one that the scalars of RFC 1516 describe.
    pub first: Source<Option<Arc<Bridge>>>,
    /// The ports of them all, by [`place`].
    pub ports: Source<Vec<Arc<Port>>>,
}

impl Hubs {
    pub fn new(host: &Host) -> Self {
        let all = Source::clone(&bridge_mib::bridging(host).bridges);
        Self {
            first: all.map(|all| all.first().cloned()),
            ports: all.map(|all| all.iter().flat_map(|bridge| bridge.ports.clone()).collect()),
            all,
        }
    }
}

/// A port's group, and its number there.
pub fn place(port: &Arc<Port>) -> (u32, u32) {
    (port.bridge, port.number)
}
