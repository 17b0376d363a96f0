//! A notification in the form that each version of SNMP gives it (RFC 3416 §4.2.6, RFC 3584 §3.2).

use std::net::{IpAddr, Ipv4Addr};

use crate::smi::{Oid, Value, VarBind, mib2, oid};
use crate::snmp::message::ber::{self, INTEGER, IP_ADDRESS, SEQUENCE, TIME_TICKS};
use crate::snmp::message::{Message, PduType, Version, put_varbind};
use crate::tree::Notification;

pub const SNMP_TRAPS: [u32; 9] = [1, 3, 6, 1, 6, 3, 1, 1, 5];
const ENTERPRISE_SPECIFIC: u32 = 6;

pub struct Trap {
    pub notification: Notification,
    /// sysObjectID
    pub object_id: Oid,
    /// sysUpTime when it happened.
    pub ticks: u32,
}

impl Trap {
    pub fn fits(&self, version: Version) -> bool {
        self.notification.varbinds.iter().all(|varbind| version.carries(&varbind.value))
    }

    /// SNMPv1's generic-trap, if this is one of the six standard traps.
    fn generic(&self) -> Option<u32> {
        if let Some(&[number @ 1..=6]) = self.notification.oid.strip_prefix(&SNMP_TRAPS) {
            Some(number - 1)
        } else {
            None
        }
    }

    /// The value of snmpTrapEnterprise, if a subagent has given one.
    fn given_enterprise(&self) -> Option<&Oid> {
        self.notification.varbinds.iter().find_map(|varbind| match varbind {
            VarBind { name, value: Value::ObjectIdentifier(oid) } if *name == snmp_trap(3) => Some(oid),
            _ => None,
        })
    }

    /// The whole SNMPv1 message.
    pub fn v1(&self, community: &[u8], source: IpAddr) -> Vec<u8> {
        let (enterprise, generic, specific): (&[u32], _, _) = match (self.generic(), &*self.notification.oid) {
            (None, [enterprise @ .., 0, specific] | [enterprise @ .., specific]) => {
                (enterprise, ENTERPRISE_SPECIFIC, *specific)
            }
            (generic, _) => {
                (self.given_enterprise().unwrap_or(&self.object_id), generic.unwrap_or(ENTERPRISE_SPECIFIC), 0)
            }
        };
        let agent_addr = if let IpAddr::V4(address) = source { address } else { Ipv4Addr::UNSPECIFIED };
        let put_fields = |out: &mut Vec<u8>| {
            ber::put_oid(out, enterprise);
            ber::put_octets(out, IP_ADDRESS, &agent_addr.octets());
            ber::put_number(out, INTEGER, generic);
            ber::put_number(out, INTEGER, specific);
            ber::put_number(out, TIME_TICKS, self.ticks);
            ber::put(out, SEQUENCE, |out| {
                self.notification.varbinds.iter().for_each(|varbind| put_varbind(out, varbind))
            });
        };
        let mut datagram = Vec::new();
        Message::wrap(&mut datagram, Version::V1, community, |out| ber::put(out, PduType::TrapV1 as u8, put_fields));
        datagram
    }

    /// The varbind list of a trap or an inform in the later versions.
    pub fn list(&self) -> Vec<u8> {
        let bind = |number, oid: &Oid| VarBind { name: snmp_trap(number), value: Value::ObjectIdentifier(oid.clone()) };
        let head =
            [VarBind { name: mib2![1, 3, 0], value: Value::TimeTicks(self.ticks) }, bind(1, &self.notification.oid)];
        // With snmpTrapEnterprise, a receiver that translates to SNMPv1 gets what we would have sent.
        let enterprise = self.generic().filter(|_| self.notification.ticks.is_none()).map(|_| bind(3, &self.object_id));
        let mut list = Vec::new();
        let varbinds = head.iter().chain(&self.notification.varbinds).chain(&enterprise);
        varbinds.for_each(|varbind| put_varbind(&mut list, varbind));
        list
    }
}

/// snmpTrapOID.0 is number 1, and snmpTrapEnterprise.0 is number 3.
fn snmp_trap(number: u32) -> Oid {
    oid![1, 3, 6, 1, 6, 3, 1, 1, 4, number, 0]
}
