//! Just enough of an SNMPv2c manager to ask this host's snmpd about itself.

use std::io::{self, Read};
use std::time::Duration;

use socket2::Socket;

use crate::smi::{Oid, Value, VarBind, oid};
use crate::snmp::message::{MAX_SIZE, Message, Pdu, PduType, Version, is_exception, put_varbind};
use crate::text::printable;

pub const NS_MODULE_TABLE: [u32; 10] = [1, 3, 6, 1, 4, 1, 8072, 1, 2, 1];

const TIMEOUT: Duration = Duration::from_secs(5);
/// So few that a reply arrives in one piece over a stream too.
const REPETITIONS: i32 = 25;
const MAX_INSTANCES: usize = 100_000;

pub struct Manager {
    /// Connected to the agent.
    pub socket: Socket,
    pub community: String,
}

/// A row of nsModuleTable.
pub struct Registration {
    pub subtree: Oid,
    pub priority: u8,
    /// What snmpd calls the module that answers there. Some have no name.
    pub holder: String,
}

impl Manager {
    /// The instances below `root`.
    pub fn walk(&self, root: &Oid) -> io::Result<Vec<VarBind>> {
        let mut found = Vec::<VarBind>::new();
        let last = |found: &[VarBind]| found.last().map_or(root, |varbind| &varbind.name).clone();
        while found.len() < MAX_INSTANCES {
            let before = found.len();
            for varbind in self.ask(PduType::GetBulk, last(&found), REPETITIONS)? {
                if !varbind.name.starts_with(root) || varbind.name <= last(&found) || is_exception(&varbind.value) {
                    return Ok(found);
                }
                found.push(varbind);
            }
            if found.len() == before {
                break;
            }
        }
        Ok(found)
    }

    /// Whether `subtree` is an instance, or has one below it.
    pub fn finds_any_in(&self, subtree: &Oid) -> io::Result<bool> {
        let is_found = |varbind: &VarBind| varbind.name.starts_with(subtree) && !is_exception(&varbind.value);
        let finds = |kind| self.ask(kind, subtree.clone(), 0).map(|reply| reply.iter().any(is_found));
        Ok(finds(PduType::Get)? || finds(PduType::GetNext)?)
    }

    /// Who holds what in the default context.
    pub fn registrations(&self) -> io::Result<Vec<Registration>> {
        let names = Oid::new(&NS_MODULE_TABLE).join(&oid![1, 4, 0]);
        let registration = |VarBind { name, value }| {
            let ([_length, subtree @ .., priority], Value::OctetString(holder)) = (&name[names.len()..], value) else {
                return None;
            };
            let priority = (*priority).try_into().ok()?;
            Some(Registration { subtree: Oid::new(subtree), priority, holder: printable(&holder) })
        };
        Ok(self.walk(&names)?.into_iter().filter_map(registration).collect())
    }

    fn ask(&self, kind: PduType, name: Oid, repetitions: i32) -> io::Result<Vec<VarBind>> {
        let (mut list, mut request, mut reply) = (Vec::new(), Vec::new(), vec![0; MAX_SIZE]);
        put_varbind(&mut list, &VarBind { name, value: Value::Null });
        let pdu = Pdu { kind, request_id: 1, parameters: (0, repetitions), list: &list };
        Message { version: Version::V2c, community: self.community.as_bytes(), pdu }.encode(&mut request);
        self.socket.set_read_timeout(Some(TIMEOUT))?;
        self.socket.send_with_flags(&request, libc::MSG_NOSIGNAL)?;

        let length = (&self.socket).read(&mut reply).map_err(|cause| match cause.kind() {
            io::ErrorKind::WouldBlock => io::Error::other(format!("it gave no answer in {} s", TIMEOUT.as_secs())),
            _ => cause,
        })?;
        let response = Message::decode(&reply[..length]).map_err(|_| io::Error::other("its reply is malformed"))?;
        Ok(response.pdu.varbinds().collect())
    }
}
