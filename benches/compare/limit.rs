//! The limit for any subagent: one that does no work, and never sleeps.
//!
//! It serves an ifTable of zeros by counting in the bytes of the request.

use std::io::{ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;

const IF_ENTRY: [u32; 4] = [1, 2, 2, 1];
const COLUMNS: u32 = 22;

// The first word of a little-endian PDU: version 1, and the type.
const OPEN: u32 = 0x0101;
const REGISTER: u32 = 0x0301;
const RESPONSE: u32 = 0x1201;
const COUNTER32: u32 = 65;
const END_OF_MIB_VIEW: u32 = 130;

/// The first word of an OID below 1.3.6.1.2.
const fn oid_head(arcs: u32) -> u32 {
    0x0200 | arcs
}

pub fn serve(path: &str, rows: u32) {
    let mut socket = UnixStream::connect(path).unwrap();
    send(&mut socket, &[OPEN, 0, 0, 1, 12, 0, 0, 0]);
    let session = receive(&mut socket)[1];
    send(&mut socket, &[REGISTER, session, 0, 2, 20, 100 << 8, oid_head(3), 1, 2, 2]);
    receive(&mut socket);
    eprintln!("attached");

    socket.set_nonblocking(true).unwrap();
    loop {
        // A GetNext with one range, whose start has its arcs from word 6 on.
        let request = receive(&mut socket);
        let (column, row) = match request[5] & 0xff {
            6 if request[11] < rows => (request[10], request[11] + 1),
            6 => (request[10] + 1, 1),
            _ => (1, 1),
        };
        let (kind, length) = if column > COLUMNS { (END_OF_MIB_VIEW, 40) } else { (COUNTER32, 44) };
        let [a, b, c, d] = IF_ENTRY;
        let response =
            [RESPONSE, session, request[2], request[3], length, 0, 0, kind, oid_head(6), a, b, c, d, column, row, 0];
        send(&mut socket, &response[..5 + length as usize / 4]);
    }
}

fn send(socket: &mut UnixStream, words: &[u32]) {
    let mut bytes = [[0; 4]; 16];
    bytes.iter_mut().zip(words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
    socket.write_all(bytes[..words.len()].as_flattened()).unwrap();
}

/// snmpd sends one small PDU at a time, in one write, in the byte order of our Open.
fn receive(socket: &mut UnixStream) -> [u32; 64] {
    let mut bytes = [[0; 4]; 64];
    loop {
        match socket.read(bytes.as_flattened_mut()) {
            Ok(1..) => return bytes.map(u32::from_le_bytes),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            _ => std::process::exit(0),
        }
    }
}
