//! Just enough of an SNMPv2c manager to ask this host's snmpd about itself.

use std::io::{self, Read};
use std::time::Duration;

use socket2::Socket;

use crate::smi::{Oid, Value, VarBind};
use crate::snmp::message::{MAX_SIZE, Message, Pdu, PduType, Version, is_exception, put_varbind};

const TIMEOUT: Duration = Duration::from_secs(5);
/// So few that a reply arrives in one piece over a stream too.
const REPETITIONS: i32 = 25;
const MAX_INSTANCES: usize = 100_000;

/// The instances below `root`, from the agent that `socket` is connected to.
pub fn walk(mut socket: &Socket, community: &str, root: &Oid) -> io::Result<Vec<VarBind>> {
    socket.set_read_timeout(Some(TIMEOUT))?;
    let (mut found, mut reply) = (Vec::<VarBind>::new(), vec![0; MAX_SIZE]);
    let last = |found: &[VarBind]| found.last().map_or(root, |varbind| &varbind.name).clone();
    while found.len() < MAX_INSTANCES {
        let (mut list, mut request, before) = (Vec::new(), Vec::new(), found.len());
        put_varbind(&mut list, &VarBind { name: last(&found), value: Value::Null });
        let pdu = Pdu { kind: PduType::GetBulk, request_id: 1, parameters: (0, REPETITIONS), list: &list };
        Message { version: Version::V2c, community: community.as_bytes(), pdu }.encode(&mut request);
        socket.send_with_flags(&request, libc::MSG_NOSIGNAL)?;

        let length = socket.read(&mut reply)?;
        let response = Message::decode(&reply[..length]).map_err(|_| io::Error::other("its reply is malformed"))?;
        for varbind in response.pdu.varbinds() {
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
