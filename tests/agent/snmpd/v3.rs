//! SNMPv3 on the wire: every protocol with two clients, and every way for a message to be refused.

use rasn_snmp::v2::{self, Pdus};

use super::wire::{V3, answer, get, pdu, socket};
use super::*;
use crate::lab::{lab, skip};

/// Each protocol's name in net-snmp, and in pysnmp.
const HASHES: [(&str, &str); 6] = [
    ("MD5", "usmHMACMD5AuthProtocol"),
    ("SHA", "usmHMACSHAAuthProtocol"),
    ("SHA-224", "usmHMAC128SHA224AuthProtocol"),
    ("SHA-256", "usmHMAC192SHA256AuthProtocol"),
    ("SHA-384", "usmHMAC256SHA384AuthProtocol"),
    ("SHA-512", "usmHMAC384SHA512AuthProtocol"),
];
const CIPHERS: [(&str, &str); 6] = [
    ("DES", "usmDESPrivProtocol"),
    ("AES", "usmAesCfb128Protocol"),
    ("AES-192", "usmAesBlumenthalCfb192Protocol"),
    ("AES-256", "usmAesBlumenthalCfb256Protocol"),
    ("AES-192-C", "usmAesCfb192Protocol"),
    ("AES-256-C", "usmAesCfb256Protocol"),
];

fn pairs() -> impl Iterator<Item = ((&'static str, &'static str), (&'static str, &'static str))> {
    HASHES.into_iter().flat_map(|hash| CIPHERS.map(|cipher| (hash, cipher)))
}

/// A user for each pair of protocols, who may write at any level.
fn every_user() -> String {
    let user = |((hash, _), (cipher, _))| {
        format!("createUser {hash}/{cipher} {hash} 'auth phrase' {cipher} priv-phrase\nrwuser {hash}/{cipher} noauth\n")
    };
    pairs().map(user).collect()
}

#[test]
fn net_snmps_tools_work_at_every_level_with_every_protocol() {
    lab(|lab| {
        let kmibd = Kmibd.start(lab, every_user());
        for ((hash, _), (cipher, _)) in pairs() {
            let user =
                format!("-v3 -t 20 -Oqv -u {hash}/{cipher} -a {hash} -A 'auth phrase' -x {cipher} -X priv-phrase");
            let script = format!(
                "snmpset {user} -l authPriv AGENT {SYS_LOCATION} s {hash}{cipher}
                 snmpget {user} -l authNoPriv AGENT {SYS_LOCATION}; snmpget {user} -l noAuthNoPriv AGENT {SYS_LOCATION}
                 snmpbulkwalk {user} -l authPriv -Cr30 AGENT .1.3.6.1.6.3.15.1.2.2.1.3 | wc -l"
            );
            assert_eq!(Kmibd.asked(lab, &script), format!("\"{hash}{cipher}\"\n").repeat(3) + "36");
        }
        assert_eq!(warnings(&kmibd), [""; 0]);
    });
}

#[test]
fn pysnmp_works_at_every_level_with_every_protocol() {
    lab(|lab| {
        if !lab.try_sh("/usr/bin/python3 -c 'import pysnmp'").status.success() {
            return skip("python3-pysnmp4 is not installed; scripts/test installs it");
        }
        let _kmibd = Kmibd.start(lab, every_user() + "sysLocation cellar\n");
        let mut script = format!(
            "from pysnmp.hlapi import *
engine, target = SnmpEngine(), UdpTransportTarget(('127.0.0.1', 161), timeout=30, retries=0)
def ask(engine, *user):
    name = ObjectType(ObjectIdentity('{}'))
    failure, status, _, varbinds = next(getCmd(engine, UsmUserData(*user), target, ContextData(), name))
    print(failure or status or varbinds[0][1])
ask(SnmpEngine(), 'MD5/DES')
ask(SnmpEngine(), 'MD5/DES', 'auth phrase')
",
            &SYS_LOCATION[1..]
        );
        for ((hash, their_hash), (cipher, their_cipher)) in pairs() {
            script += &format!(
                "ask(engine, '{hash}/{cipher}', 'auth phrase', 'priv-phrase', {their_hash}, {their_cipher})\n"
            );
        }
        lab.write("client.py", script);
        assert_eq!(lab.sh("/usr/bin/python3 client.py"), ["cellar"; 2 + 36].join("\n"));
    });
}

#[test]
fn a_client_is_refused_as_snmpd_refuses_it_and_the_same_counters_move() {
    lab(|lab| {
        let conf = format!(
            "{ALICE}\nrouser alice priv\ncreateUser bob MD5 bob-phrase\nrouser nobody\nrocommunity public\nengineID test\n"
        );
        let _agents = start_both(lab, conf);
        for (change, expected) in [
            ("", "STRING"),
            ("-u nobody", "Unknown user name"),
            ("-A wrong-phrase", "Authentication failure"),
            ("-a SHA-512", "Authentication failure"),
            ("-l authNoPriv", "authorizationError"),
            ("-u bob -a MD5 -A bob-phrase", "Unsupported security level"),
            ("-u bob -a MD5 -A bob-phrase -l authNoPriv", "authorizationError"),
            ("-X wrong-phrase -t 0.5", ""),
            ("-n absent -t 0.5", "Timeout"),
            ("-e 0x80001f880474657374 -Z 1,1000", "STRING"),
            ("-e 0x80001f880474657374 -Z 0,0", "STRING"),
        ] {
            let printed = same_answer(lab, &format!("snmpget -t 20 -r 0 {AS_ALICE} {change} AGENT {SYS_NAME}"));
            assert!(printed.contains(expected), "{change}: {printed}");
        }
        let groups =
            ["6.3.11", "6.3.12.1.5", "6.3.15.1.1"].map(|it| format!("snmpwalk -v2c -c public AGENT .1.3.6.1.{it}"));
        assert!(same_answer(lab, &groups.join("; ")).contains("15.1.1.5.0 = Counter32: 2"));
    });
}

#[test]
fn odd_messages_get_the_reports_of_rfc_3412_and_rfc_3414() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, format!("{ALICE}\nrouser alice noauth\nrocommunity sentinel\n"));
        let socket = socket([127, 0, 0, 1].into(), 161);
        let (engine_id, _) = V3::read(&answer(&socket, &V3::discovery().encode()).unwrap());
        let alice = V3 { engine_id, user: "alice", ..V3::discovery() };
        let reported = |message: V3| match V3::read(&answer(&socket, &message.encode())?).1 {
            Pdus::Report(v2::Report(report)) => Some(report.variable_bindings[0].name[6..].to_vec()),
            other => panic!("{other:?}"),
        };
        let (inform, report) =
            (Pdus::InformRequest(v2::InformRequest(pdu(7, &[]))), Pdus::Report(v2::Report(pdu(7, &[]))));
        assert_eq!(reported(V3::discovery()), Some(vec![15, 1, 1, 4, 0]));
        assert_eq!(reported(V3 { user: "", ..alice.clone() }), Some(vec![15, 1, 1, 3, 0]));
        assert_eq!(reported(V3 { flags: 5, ..alice.clone() }), Some(vec![15, 1, 1, 5, 0]));
        assert_eq!(reported(V3 { data: inform, ..alice.clone() }), Some(vec![11, 2, 1, 3, 0]));
        for silent in [
            V3 { flags: 0, ..V3::discovery() },
            V3 { data: report, ..V3::discovery() },
            V3 { flags: 6, ..alice.clone() },
            V3 { model: 4, ..alice.clone() },
            V3 { max_size: 483, ..alice.clone() },
        ] {
            assert_eq!(reported(silent), None);
        }
        let counters = Kmibd.client("-v2c -c sentinel").walk("1.3.6.1.6.3.11");
        assert_eq!(Vec::from_iter(counters.iter().map(|counter| &*counter.value)), ["1"; 3]);
    });
}

#[test]
fn a_reply_keeps_within_the_size_that_the_manager_takes() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, "createUser ann\nrouser ann noauth\nrocommunity sentinel\n");
        let socket = socket([127, 0, 0, 1].into(), 161);
        let (engine_id, _) = V3::read(&answer(&socket, &V3::discovery().encode()).unwrap());
        let ask = |data| {
            let request = V3 { engine_id: engine_id.clone(), user: "ann", max_size: 484, data, ..V3::discovery() };
            let reply = answer(&socket, &request.encode()).unwrap();
            let Pdus::Response(v2::Response(response)) = V3::read(&reply).1 else { panic!("no response") };
            assert!(reply.len() <= 484);
            (response.error_status, response.variable_bindings.len())
        };
        assert_eq!(ask(get(1, &vec![SYS_DESCR.into(); 12])), (1, 0));
        let variable_bindings = pdu(0, &[".1.3.6.1.2.1.11".into()]).variable_bindings;
        let bulk = v2::BulkPdu { request_id: 2, non_repeaters: 0, max_repetitions: 99, variable_bindings };
        assert!(matches!(ask(Pdus::GetBulkRequest(v2::GetBulkRequest(bulk))), (0, 20..28)));
    });
}
