//! rptrGroupTable (RFC 2108): the one group of each bridge.

use std::sync::Arc;

use super::Repeaters;
use crate::cache::Bridge;
use crate::kernel::bridge::MAX_PORTS;
use crate::smi::{Integer, Oid, Part, Text, TimeStamp, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum GroupStatus {
        Other = 1 "other",
        Operational = 2 "operational",
    }
}

pub fn table(repeaters: &Repeaters) -> Table<Arc<Bridge>> {
    let status =
        |bridge: &Bridge| if bridge.link.is_admin_up() { GroupStatus::Operational } else { GroupStatus::Other };
    Table::new("rptrGroupTable", mib2![22, 1, 2, 1], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrGroupIndex")])
        .column(1, "rptrGroupIndex", |bridge| Integer(bridge.index))
        .note("The bridge's ifIndex.")
        .column(2, "rptrGroupDescr", |bridge| Text::new(&format!("Linux bridge {}", bridge.link.label)))
        .column(3, "rptrGroupObjectID", |_| Oid::zero_dot_zero())
        .note("Always 0.0: no vendor has registered a bridge as a group.")
        .column(4, "rptrGroupOperStatus", move |bridge| status(bridge))
        .note("other(1) while the bridge is administratively down.")
        .column(5, "rptrGroupLastOperStatusChange", |bridge| TimeStamp(bridge.switched))
        .column(6, "rptrGroupPortCapacity", |bridge| Integer(capacity(bridge)))
        .note("The kernel's limit of 1023, or the highest port number if that is higher.")
}

/// The MIB numbers a group's ports from 1 to its capacity, and an ifIndex can lie beyond the kernel's limit.
fn capacity(bridge: &Bridge) -> u32 {
    bridge.ports.last().map_or(0, |port| port.number).max(MAX_PORTS.into())
}
