//! Requests that bend the encoding rules, sent to snmpd and then to kmibd.

use std::net::UdpSocket;

use nix::sys::signal::Signal;

use super::protocol::{GET, exchange};
use super::*;
use crate::lab::{Master, lab};

/// sysName.0, which the two agents agree on.
const NAME: &[u8] = b"\x2b\x06\x01\x02\x01\x01\x05\x00";
const NULL: &[u8] = b"\x05\x00";

/// The parts of a request, each as its octets.
#[derive(Clone, Copy)]
struct Request<'a> {
    version: u8,
    pdu: u8,
    /// request-id, and the two numbers after it.
    numbers: [&'a [u8]; 3],
    name: &'a [u8],
    value: &'a [u8],
    /// What follows the varbind, the list, the PDU and the message.
    trailers: [&'a [u8]; 4],
}

const PLAIN: Request =
    Request { version: 1, pdu: 0xa0, numbers: [b"\x07", b"\0", b"\0"], name: NAME, value: NULL, trailers: [b""; 4] };

impl Request<'_> {
    fn encode(self) -> Vec<u8> {
        let element = |tag, parts: &[&[u8]]| [&[tag, parts.concat().len() as u8], &parts.concat()[..]].concat();
        let list = element(0x30, &[&element(0x30, &[&element(6, &[self.name]), self.value]), self.trailers[0]]);
        let numbers = self.numbers.map(|number| element(2, &[number])).concat();
        let pdu = element(self.pdu, &[&numbers, &list, self.trailers[1]]);
        let message = element(0x30, &[&[2, 1, self.version], b"\x04\x07private", &pdu, self.trailers[2]]);
        [&message, self.trailers[3]].concat()
    }
}

fn requests() -> Vec<Vec<u8>> {
    let mut requests = vec![PLAIN];
    for (position, trailer) in (0..4).flat_map(|position| [b"\0", NULL].map(|trailer| (position, trailer))) {
        requests.push(PLAIN);
        requests.last_mut().unwrap().trailers[position] = trailer;
    }
    // Empty, padded twice over, cut short, and with an arc of 2^32.
    let names: [&[u8]; 5] = [
        b"",
        b"\x80\x2b\x06\x01\x02\x01\x01\x05\x00",
        b"\x2b\x06\x01\x02\x01\x01\x80\x80\x80\x80\x80\x80\x05\x00",
        b"\x2b\x81",
        b"\x2b\x90\x80\x80\x80\x00",
    ];
    requests.extend(names.map(|name| Request { name, ..PLAIN }));
    let values: [&[u8]; 17] = [
        b"",
        b"\x05\x00\x00",
        b"\x05\x01\x00",
        b"\x06\x00",
        b"\x02\x00",
        b"\x02\x05\x01\0\0\0\0",
        b"\x41\x00",
        b"\x41\x05\x01\0\0\0\0",
        b"\x46\x00",
        b"\x46\x09\x01\0\0\0\0\0\0\0\0",
        b"\x40\x03\x7f\0\0",
        b"\x03\x02\0a",
        b"\x45\x01a",
        b"\x47\x01a",
        b"\x80\x01\0",
        b"\x01\x01\0",
        b"\x30\x00",
    ];
    requests.extend(values.map(|value| Request { value, ..PLAIN }));
    requests.extend([
        Request { name: b"", pdu: 0xa1, ..PLAIN },
        Request { name: b"", pdu: 0xa1, version: 0, ..PLAIN },
        Request { value: b"\x81\x00", version: 0, ..PLAIN },
        Request { value: b"\x47\x01a", pdu: 0xa3, ..PLAIN },
        Request { numbers: [b"", b"\0", b"\0"], ..PLAIN },
        Request { numbers: [b"\0\0\0\x07", b"\x01\0\0\0\0", b"\0\xff\xff\xff\xff"], ..PLAIN },
        Request { numbers: [b"\x07", b"\0", b"\x01"], name: &NAME[..7], pdu: 0xa5, version: 0, ..PLAIN },
    ]);
    requests.into_iter().map(Request::encode).collect()
}

/// The agent's reply, if any. That there is none shows when a sound request, sent after it, is answered first.
fn reply_to(request: &[u8]) -> Option<Vec<u8>> {
    let (socket, mut reply) = (UdpSocket::bind("127.0.0.1:0").unwrap(), vec![0; 1500]);
    socket.send_to(request, "127.0.0.1:161").unwrap();
    exchange("127.0.0.1:0", "127.0.0.1:161", GET);
    socket.set_nonblocking(true).unwrap();
    socket.recv(&mut reply).ok().map(|length| reply[..length].to_vec())
}

#[test]
fn odd_encodings_get_the_reply_that_snmpd_gives_or_none_like_it() {
    lab(|lab| {
        let ask_all = || Vec::from_iter(requests().iter().map(|request| reply_to(request)));
        let snmpd = lab.snmpd(Master::Lean);
        let expected = ask_all();
        snmpd.stop(Signal::SIGTERM);
        assert!(expected.iter().flatten().count() > 20 && expected.contains(&None));

        start(lab, PRIVATE, "");
        for ((request, expected), reply) in requests().iter().zip(expected).zip(ask_all()) {
            assert_eq!(reply, expected, "{request:02x?}");
        }
    });
}

#[test]
fn a_number_that_is_too_large_is_refused_where_snmpd_would_write_its_low_bits() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        let authen_traps = b"\x2b\x06\x01\x02\x01\x0b\x1e\x00";
        let request = Request { pdu: 0xa3, name: authen_traps, value: b"\x02\x05\x01\0\0\0\x02", ..PLAIN };
        let wrong_type = Request { pdu: 0xa2, numbers: [b"\x07", b"\x07", b"\x01"], ..request };
        assert_eq!(reply_to(&request.encode()), Some(wrong_type.encode()));
        assert_eq!(Snmp::default().number(AUTHEN_TRAPS), 1);
    });
}
