//! rptrPortMgmtTable and rptrPortHardwareTable: each port's name and state.

use super::{Switch, port_table};
use crate::kernel::link::OperState;
use crate::mibs::Host;
use crate::mibs::bridge_mib::plan_enable;
use crate::mibs::port_security::SecuredPort;
use crate::smi::{Enable, Text, enumeration};
use crate::source::Request;
use crate::tree::{Plan, Refusal, Table, WriteGroup};

enumeration! {
    enum Operation {
        NotOperational = 1 "notOperational",
        Operational = 2 "operational",
    }
}

enumeration! {
    enum Segmentation {
        NotSegmented = 1 "notSegmented",
    }
}

enumeration! {
    enum LinkStatus {
        NotLinked = 1 "notLinked",
        Linked = 2 "linked",
    }
}

pub fn management(host: &Host) -> Table<SecuredPort> {
    port_table(host, "rptrPortMgmtTable", &[3, 1], ["rptrPortMgmtPortId", "rptrPortMgmtPortGrpId"])
        .note("The bridge's [slot](port-security.md#slots-and-ports).")
        .column(3, "rptrPortMgmtName", |port| Text::new(&format!("{:20.20}", port.link.label)))
        .note("The link's name, padded with spaces to the MIB's 20 characters.")
        .column(4, "rptrPortMgmtAdminState", |port| Switch::from(port.link.is_admin_up()))
        .note("The port's ifAdminStatus.")
        .writable(WriteGroup::PortSecurity, host.bind(plan_admin_state))
        .column(5, "rptrPortMgmtOperState", |port| match port.link.oper_state() {
            OperState::Up => Operation::Operational,
            _ => Operation::NotOperational,
        })
}

fn plan_admin_state(host: &Host, port: &SecuredPort, state: Switch, request: &Request) -> Result<Plan, Refusal> {
    plan_enable(host, port, if state == Switch::Enable { Enable::Enabled } else { Enable::Disabled }, request)
}

pub fn hardware(host: &Host) -> Table<SecuredPort> {
    port_table(host, "rptrPortHardwareTable", &[3, 7], ["rptrPortHardwarePortId", "rptrPortHardwarePortGrpId"])
        .column(3, "rptrPortHardwareSegStatus", |_| Segmentation::NotSegmented)
        .note("Always notSegmented(1): a bridge does not cut a port off for its collisions.")
        .column(4, "rptrPortHardwareLinkStatus", |port| {
            if port.link.has_carrier() { LinkStatus::Linked } else { LinkStatus::NotLinked }
        })
}
