//! A manager that makes its own datagrams, with `rasn-snmp`. It can send from any address, and need not wait to learn
//! that a request was dropped.

use std::net::{IpAddr, SocketAddr, UdpSocket};
use std::time::Duration;

use rasn::types::ObjectIdentifier;
use rasn_smi::v2::{ObjectSyntax, SimpleSyntax};
use rasn_snmp::v2::{self, Pdus, VarBindValue};
use rasn_snmp::{v2c, v3};

pub fn socket(from: IpAddr, port: u16) -> UdpSocket {
    let socket = UdpSocket::bind((from, 0)).unwrap();
    socket.connect(SocketAddr::new(if from.is_ipv4() { [127, 0, 0, 1].into() } else { from }, port)).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(20))).unwrap();
    socket
}

/// A PDU whose varbinds have these names, and each the INTEGER 1.
pub fn pdu(request_id: i32, names: &[String]) -> v2::Pdu {
    let varbind = |name: &String| {
        let arcs = Vec::from_iter(name.trim_start_matches('.').split('.').map(|arc| arc.parse().unwrap()));
        let value = VarBindValue::Value(ObjectSyntax::Simple(SimpleSyntax::Integer(1.into())));
        v2::VarBind { name: ObjectIdentifier::new(arcs).unwrap(), value }
    };
    v2::Pdu { request_id, error_status: 0, error_index: 0, variable_bindings: names.iter().map(varbind).collect() }
}

pub fn get(request_id: i32, names: &[String]) -> Pdus {
    Pdus::GetRequest(v2::GetRequest(pdu(request_id, names)))
}

/// `version` is 0 for SNMPv1, and 1 for v2c.
pub fn message(version: u8, community: &str, data: Pdus) -> Vec<u8> {
    let community = community.as_bytes().to_vec().into();
    rasn::ber::encode(&v2c::Message { version: version.into(), community, data }).unwrap()
}

pub fn response(datagram: &[u8]) -> v2::Pdu {
    rasn::ber::decode::<v2c::Message<v2::Response>>(datagram).unwrap().data.0
}

pub fn receive(socket: &UdpSocket) -> Vec<u8> {
    let mut buffer = vec![0; 1 << 16];
    let length = socket.recv(&mut buffer).unwrap();
    buffer[..length].into()
}

/// The reply to `request`, or `None` if a request of the community `sentinel` that is sent after it is answered first.
pub fn answer(socket: &UdpSocket, request: &[u8]) -> Option<Vec<u8>> {
    const SENTINEL: i32 = 0x5e17_1e15;
    socket.send(request).unwrap();
    socket.send(&message(1, "sentinel", get(SENTINEL, &[super::SYS_NAME.into()]))).unwrap();
    let is_sentinel = |reply: &Vec<u8>| reply.windows(4).any(|octets| octets == SENTINEL.to_be_bytes());
    Vec::from_iter(std::iter::repeat_with(|| receive(socket)).take_while(|reply| !is_sentinel(reply))).pop()
}

/// The fields of an SNMPv3 message in the clear. Its MAC, if it has one, is made up.
#[derive(Clone)]
pub struct V3 {
    pub flags: u8,
    pub model: u32,
    pub max_size: u32,
    pub engine_id: Vec<u8>,
    pub user: &'static str,
    pub data: Pdus,
}

impl V3 {
    pub fn discovery() -> Self {
        Self { flags: 4, model: 3, max_size: 65507, engine_id: Vec::new(), user: "", data: get(7, &[]) }
    }

    pub fn encode(&self) -> Vec<u8> {
        let parameters = v3::USMSecurityParameters {
            authoritative_engine_id: self.engine_id.clone().into(),
            authoritative_engine_boots: 1.into(),
            authoritative_engine_time: 0.into(),
            user_name: self.user.as_bytes().to_vec().into(),
            authentication_parameters: vec![0x55; if self.flags & 1 == 1 { 24 } else { 0 }].into(),
            privacy_parameters: Vec::new().into(),
        };
        let (flags, max_size, security_model) = (vec![self.flags].into(), self.max_size.into(), self.model.into());
        let scoped = v3::ScopedPdu {
            engine_id: self.engine_id.clone().into(),
            name: Vec::new().into(),
            data: self.data.clone(),
        };
        rasn::ber::encode(&v3::Message {
            version: 3.into(),
            global_data: v3::HeaderData { message_id: 99.into(), max_size, flags, security_model },
            security_parameters: rasn::ber::encode(&parameters).unwrap().into(),
            scoped_data: v3::ScopedPduData::CleartextPdu(scoped),
        })
        .unwrap()
    }

    /// The engine's ID in a reply that is not encrypted, and its PDU.
    pub fn read(reply: &[u8]) -> (Vec<u8>, Pdus) {
        let message = rasn::ber::decode::<v3::Message>(reply).unwrap();
        let parameters = rasn::ber::decode::<v3::USMSecurityParameters>(&message.security_parameters).unwrap();
        let v3::ScopedPduData::CleartextPdu(scoped) = message.scoped_data else { panic!("it is encrypted") };
        (parameters.authoritative_engine_id.to_vec(), scoped.data)
    }
}
