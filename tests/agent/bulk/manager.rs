//! A manager that sends exactly the request it is told to, and quickly enough to stay within a lease.

use std::net::UdpSocket;
use std::time::Duration;

use rasn::types::ObjectIdentifier;
use rasn::{Decode, Encode, ber};
use rasn_snmp::v2::{BulkPdu, GetBulkRequest, GetNextRequest, Pdu, Pdus, VarBind, VarBindValue};
use rasn_snmp::{v2c, v3};

/// Gives snmpd the engine ID that [`Security::V3`] expects.
pub const ENGINE: &str = "exactEngineID 0x80001f88046c6162";
const ENGINE_ID: &[u8] = b"\x80\x00\x1f\x88\x04lab";

#[derive(Clone, Copy, Debug)]
pub enum Security {
    V1(&'static str),
    V2c(&'static str),
    /// Without authentication.
    V3 {
        user: &'static str,
        context: &'static str,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    GetNext,
    GetBulk { non_repeaters: u32, repetitions: u32 },
}

pub struct Manager(UdpSocket);

pub fn arcs(name: &str) -> Vec<u32> {
    crate::lab::oid(name).split('.').map(|arc| arc.parse().unwrap()).collect()
}

impl Manager {
    pub fn of(port: u16) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(("127.0.0.1", port)).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        Self(socket)
    }

    /// The varbind after `name`, for the community `private`.
    pub fn next(&self, name: &[u32]) -> VarBind {
        self.ask(Security::V2c("private"), Operation::GetNext, &[name.to_vec()]).variable_bindings.remove(0)
    }

    pub fn ask(&self, security: Security, operation: Operation, names: &[Vec<u32>]) -> Pdu {
        let data = request(operation, names);
        let reply = match security {
            Security::V1(community) | Security::V2c(community) => {
                let version = u8::from(matches!(security, Security::V2c(_))).into();
                self.exchange(&v2c::Message { version, community: community.as_bytes().into(), data }).data
            }
            Security::V3 { user, context } => match self.exchange(&v3_message(user, context, data)) {
                v3::Message { scoped_data: v3::ScopedPduData::CleartextPdu(scoped), .. } => scoped.data,
                other => panic!("{other:?} is encrypted"),
            },
        };
        if let Pdus::Response(response) = reply { response.0 } else { panic!("{reply:?} is no response") }
    }

    fn exchange<M: Encode + Decode>(&self, message: &M) -> M {
        self.0.send(&ber::encode(message).unwrap()).unwrap();
        let mut reply = vec![0; 65536];
        let length = self.0.recv(&mut reply).unwrap();
        ber::decode(&reply[..length]).unwrap()
    }
}

fn request(operation: Operation, names: &[Vec<u32>]) -> Pdus {
    let varbind = |name: &Vec<u32>| VarBind {
        name: ObjectIdentifier::new(name.clone()).unwrap(),
        value: VarBindValue::Unspecified,
    };
    let (request_id, variable_bindings) = (1, names.iter().map(varbind).collect());
    match operation {
        Operation::GetNext => {
            Pdus::GetNextRequest(GetNextRequest(Pdu { request_id, error_status: 0, error_index: 0, variable_bindings }))
        }
        Operation::GetBulk { non_repeaters, repetitions: max_repetitions } => {
            Pdus::GetBulkRequest(GetBulkRequest(BulkPdu {
                request_id,
                non_repeaters,
                max_repetitions,
                variable_bindings,
            }))
        }
    }
}

fn v3_message(user: &str, context: &str, data: Pdus) -> v3::Message {
    const REPORTABLE: &[u8] = &[4];
    const USM: u8 = 3;
    let parameters = v3::USMSecurityParameters {
        authoritative_engine_id: ENGINE_ID.into(),
        authoritative_engine_boots: 0.into(),
        authoritative_engine_time: 0.into(),
        user_name: user.as_bytes().into(),
        authentication_parameters: Vec::new().into(),
        privacy_parameters: Vec::new().into(),
    };
    let (flags, security_model) = (REPORTABLE.into(), USM.into());
    let scoped = v3::ScopedPdu { engine_id: ENGINE_ID.into(), name: context.as_bytes().into(), data };
    v3::Message {
        version: 3.into(),
        global_data: v3::HeaderData { message_id: 1.into(), max_size: 65507.into(), flags, security_model },
        security_parameters: ber::encode(&parameters).unwrap().into(),
        scoped_data: v3::ScopedPduData::CleartextPdu(scoped),
    }
}
