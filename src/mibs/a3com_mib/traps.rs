//! secureAddressLearned, and secureViolation4, which is the form that needs neither the repeater MIB nor 3Com's VLANs.

use super::address_table::status_instance;
use crate::mibs::Host;
use crate::mibs::if_mib::AdminStatus;
use crate::mibs::port_security::{Event, MAX_STATIONS, SecuredPort};
use crate::smi::{Oid, RowStatus, mib2, oid};
use crate::tree::Notification;

const ADDRESS_LEARNED: u32 = 71;
const VIOLATION_4: u32 = 88;

pub fn post(host: &Host, port: &SecuredPort, event: Event) {
    let ifindex = port.link.index;
    match event {
        Event::Learned { station, position } => {
            // Each place in a port's list is a subject, so stations that are learned together are all reported, and
            // yet a flood of addresses cannot fill the queue.
            let place = ifindex.wrapping_mul(MAX_STATIONS as u32).wrapping_add(position as u32);
            let status = status_instance(port, station);
            host.outbox.post(("3Com station", place), move |uptime| {
                Notification::new(trap(ADDRESS_LEARNED), uptime).with(status, RowStatus::Active)
            });
        }
        Event::Intrusion { station, shut } => {
            let status = status_instance(port, station);
            host.outbox.post(("3Com violation", ifindex), move |uptime| {
                Notification::new(trap(VIOLATION_4), uptime)
                    .with(status, RowStatus::NotInService)
                    .with(mib2![2, 2, 1, 7, ifindex], if shut { AdminStatus::Down } else { AdminStatus::Up })
            });
        }
        Event::Reset => {}
    }
}

/// An SNMPv1 trap of the enterprise a3Com, as RFC 3584 §3.1 names it.
fn trap(number: u32) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 43, 0, number]
}
