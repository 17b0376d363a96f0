//! dot1dBase (RFC 4188): the bridge, and the interface behind each port.

use std::sync::Arc;

use super::BridgeSources;
use crate::cache::{Bridge, Port};
use crate::smi::{Counter32, Integer, Octets, Oid, Part, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum BaseType {
        TransparentOnly = 2 "transparent-only",
    }
}

pub fn scalars(sources: &BridgeSources) -> Table<Arc<Bridge>> {
    Table::optional_scalars(mib2![17, 1], &sources.bridge)
        .column(1, "dot1dBaseBridgeAddress", |bridge| Octets::new(&bridge.id[2..]))
        .column(2, "dot1dBaseNumPorts", |bridge| Integer(bridge.ports.len() as u64))
        .column(3, "dot1dBaseType", |_| BaseType::TransparentOnly)
}

pub fn port_table(sources: &BridgeSources) -> Table<Arc<Port>> {
    Table::new("dot1dBasePortTable", mib2![17, 1, 4], &sources.ports, |port| port.number)
        .index([Part::number("dot1dBasePort")])
        .column(1, "dot1dBasePort", |port| Integer(port.number))
        .note("The kernel's port number, or the ifIndex with `bridge_ports = \"ifindex\"`.")
        .column(2, "dot1dBasePortIfIndex", |port| Integer(port.link.index))
        .column(3, "dot1dBasePortCircuit", |_| Oid::zero_dot_zero())
        .note("Always 0.0.")
        .column(4, "dot1dBasePortDelayExceededDiscards", |_| Counter32(0))
        .note("Always 0: Linux sets no limit on the delay.")
        .column_with(5, "dot1dBasePortMtuExceededDiscards", &sources.ports, |port, all| {
            all.iter().all(|other| other.link.mtu <= port.link.mtu).then_some(Counter32(0))
        })
        .note("0, or absent if another port has a larger MTU: Linux does not count these.")
}
