//! rptrPortTable (RFC 2108): the ports of all bridges.

use std::sync::Arc;

use super::repeaters::{Repeaters, port_index};
use crate::cache::Port;
use crate::kernel::link::OperState;
use crate::mibs::Host;
use crate::mibs::bridge_mib::plan_enable;
use crate::smi::{Enable, Integer, Part, enumeration, mib2};
use crate::tree::{Table, WriteGroup};

enumeration! {
    enum PartitionState {
        NotAutoPartitioned = 1 "notAutoPartitioned",
    }
}

enumeration! {
    enum PortStatus {
        Operational = 1 "operational",
        NotOperational = 2 "notOperational",
    }
}

pub fn table(host: &Host, repeaters: &Repeaters) -> Table<Arc<Port>> {
    Table::new("rptrPortTable", mib2![22, 1, 3, 1], &repeaters.ports, port_index)
        .index([Part::number("rptrPortGroupIndex").same_as("rptrGroupIndex"), Part::number("rptrPortIndex")])
        .column(1, "rptrPortGroupIndex", |port| Integer(port.bridge))
        .column(2, "rptrPortIndex", |port| Integer(port.number))
        .note("The port's dot1dBasePort.")
        .column(3, "rptrPortAdminStatus", |port| Enable::of(port))
        .note("The port's ifAdminStatus.")
        .writable(WriteGroup::AdminStatus, host.bind(plan_enable))
        .column(4, "rptrPortAutoPartitionState", |_| PartitionState::NotAutoPartitioned)
        .note("Always notAutoPartitioned(1): a bridge does not partition. For a blocked port, see dot1dStpPortState.")
        .column(5, "rptrPortOperStatus", |port| match port.link.oper_state() {
            OperState::Up => PortStatus::Operational,
            _ => PortStatus::NotOperational,
        })
        .note("operational(1) while ifOperStatus is up(1).")
        .column(6, "rptrPortRptrId", |port| Integer(port.bridge))
}
