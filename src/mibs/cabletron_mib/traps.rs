//! The traps about a port, with the numbers and variables that the comments at the end of the MIB give them.

use super::alarm_table::{ERROR_SOURCE, columns};
use super::alarms::{self, Kind};
use super::repeater;
use crate::mibs::Host;
use crate::mibs::port_security::{Event, SecuredPort};
use crate::smi::{Integer, Octets, Uptime, oid};
use crate::tree::Notification;

const SECURITY_VIOLATION: u32 = 0x117;
const VIOLATION_RESET: u32 = 0x118;

pub fn post_security(host: &Host, port: &SecuredPort, event: Event) {
    let (subject, index @ (group, number)) = (("Cabletron lock", port.link.index), port.index());
    match event {
        Event::Intrusion { station, .. } => host.outbox.post(subject, move |uptime| {
            // An intruder has no row in rptrPortSrcAddrListTable, whose numbers begin at 1.
            let address = repeater(&[3, 6, 1, 4, group, number, 0]);
            with_port(trap(SECURITY_VIOLATION, uptime), index).with(address, Octets::new(&station.0))
        }),
        Event::Reset => host.outbox.post(subject, move |uptime| with_port(trap(VIOLATION_RESET, uptime), index)),
        Event::Learned { .. } => {}
    }
}

pub fn post_alarm(host: &Host, port: &SecuredPort, kind: Kind) {
    let (subject, specific) = match kind {
        Kind::Traffic => ("traffic alarm", 0x112),
        Kind::Errors => ("error alarm", 0x113),
        Kind::Collisions => ("collision alarm", 0x114),
        Kind::Broadcasts => ("broadcast alarm", 0x122),
    };
    let (index @ (group, number), settings) = (port.index(), port.alarms);
    let timebase = alarms::timebase(&host.store.get().port_security);
    host.outbox.post((subject, port.link.index), move |uptime| {
        let cell = |column| repeater(&[3, 3, 1, column, group, number]);
        let alarm = trap(specific, uptime)
            .with(cell(columns(kind)[1]), Integer(kind.threshold(settings)))
            .with(cell(ERROR_SOURCE), (kind == Kind::Errors).then(|| Integer(alarms::error_sources(settings))))
            .with(repeater(&[1, 3, 8, 0]), Integer(timebase));
        with_port(alarm, index)
    });
}

/// An SNMPv1 trap of the enterprise cabletron, as RFC 3584 §3.1 names it.
fn trap(specific: u32, uptime: Uptime) -> Notification {
    Notification::new(oid![1, 3, 6, 1, 4, 1, 52, 0, specific], uptime)
}

/// Adds rptrPortGrpMgmtGrpId and rptrPortMgmtPortId.
fn with_port(notification: Notification, (group, port): (u32, u32)) -> Notification {
    notification
        .with(repeater(&[2, 1, 1, 1, group]), Integer(group))
        .with(repeater(&[3, 1, 1, 1, group, port]), Integer(port))
}
