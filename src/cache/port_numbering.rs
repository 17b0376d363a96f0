//! The number under which a bridge port is served. Every bridge table gets its port numbers from here.

/// The two numbers that a port has. Whatever outlives a reload keeps both, since the reload may pick the other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortId {
    /// The kernel's, which counts from 1 on each bridge. It is part of the port's identifier in the spanning tree.
    pub in_bridge: u16,
    pub ifindex: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PortNumbering {
    Kernel,
    IfIndex,
}

impl PortNumbering {
    pub fn of(self, port: PortId) -> u32 {
        match self {
            Self::Kernel => port.in_bridge.into(),
            Self::IfIndex => port.ifindex,
        }
    }
}
