//! The limits, and floods.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nix::sys::signal::SIGTERM;

use super::wire::{V3, answer, get, message, response, socket};
use super::*;
use crate::lab::lab;

const OVER_TCP: &str = "rocommunity public\nagentaddress tcp:161\n";

fn connect() -> TcpStream {
    let stream = TcpStream::connect("127.0.0.1:161").unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream
}

fn request(request_id: i32) -> Vec<u8> {
    message(1, "public", get(request_id, &[SYS_NAME.into()]))
}

/// The request-id of the next reply, or `None` if the agent has closed the connection.
fn next_reply(stream: &mut TcpStream) -> Option<i32> {
    let mut reply = vec![0; 2];
    if let Err(cause) = stream.read_exact(&mut reply) {
        assert_ne!(cause.kind(), std::io::ErrorKind::WouldBlock, "it neither answers nor closes");
        return None;
    }
    stream.take(reply[1].into()).read_to_end(&mut reply).unwrap();
    Some(response(&reply).request_id)
}

#[test]
fn a_get_bulk_is_cut_where_snmpd_cuts_it() {
    lab(|lab| {
        let objects = String::from_iter((1..=400).map(|row| format!("override .1.3.6.1.4.1.32473.{row} integer 1\n")));
        for (limits, expected) in [
            ("", [100, 100]),
            ("maxGetbulkRepeats 7", [7, 15]),
            ("maxGetbulkResponses 31", [31, 31]),
            ("maxGetbulkResponses -1\nmaxGetbulkRepeats 0", [150, 301]),
        ] {
            let agents = start_both(lab, format!("rocommunity public\n{limits}\n{objects}"));
            let counts = ["-Cn0", "-Cn1 ROOT ROOT"].map(|shape| {
                let (singles, more) = shape.split_at(4);
                let command = format!("snmpbulkget -v2c -c public -Cr150 {singles} AGENT ROOT{more} | wc -l");
                same_answer(lab, &command.replace("ROOT", ".1.3.6.1.4.1.32473")).parse::<u32>().unwrap()
            });
            assert_eq!(counts.map(|count| count.min(if limits.is_empty() { 100 } else { count })), expected);
            _ = agents.map(|agent| agent.stop(SIGTERM));
        }
    });
}

#[test]
fn tcp_takes_messages_in_any_pieces_and_closes_on_what_is_none() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, OVER_TCP);
        let (mut stream, pipelined) = (connect(), Vec::from_iter((0..100).flat_map(request)));
        pipelined.chunks(7).for_each(|piece| stream.write_all(piece).unwrap());
        stream.shutdown(std::net::Shutdown::Write).unwrap();
        assert_eq!(Vec::from_iter(std::iter::from_fn(|| next_reply(&mut stream))), Vec::from_iter(0..100));

        for nonsense in [&b"GET / HTTP/1.0\r\n"[..], b"\x30\x83\x01\x00\x00", b"\x30\x84\xff\xff\xff\xff", b"\x30\x80"]
        {
            // The request first earns the connection the long timeout, so only the nonsense can close it.
            let mut stream = connect();
            stream.write_all(&request(1)).unwrap();
            assert_eq!(next_reply(&mut stream), Some(1));
            stream.write_all(nonsense).unwrap();
            assert_eq!(next_reply(&mut stream), None);
        }
    });
}

#[test]
fn strangers_cannot_keep_a_manager_from_a_connection() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, OVER_TCP);
        let ask = |stream: &mut TcpStream| stream.write_all(&request(1)).ok().and_then(|()| next_reply(stream));
        let mut early = connect();
        assert_eq!(ask(&mut early), Some(1));
        let mut strangers = Vec::from_iter((0..300).map(|_| connect()));
        strangers.iter_mut().for_each(|stream| _ = stream.write_all(b"\x30\x82\xf0\x00"));
        assert_eq!([ask(&mut connect()), ask(&mut early)], [Some(1); 2]);
        // Those that have not made room are closed after their ten seconds.
        assert!(strangers.iter_mut().all(|stream| next_reply(stream).is_none()));
        assert_eq!(ask(&mut early), Some(1));

        let mut managers = vec![early];
        while let Some(stream) = Some(connect()).and_then(|mut stream| ask(&mut stream).map(|_| stream)) {
            managers.push(stream);
        }
        assert_eq!(managers.len(), 128);
    });
}

#[test]
fn a_flood_of_wrong_passwords_fills_neither_the_log_nor_memory_and_a_poller_gets_through() {
    lab(|lab| {
        let kmibd = Kmibd.start(lab, format!("{ALICE}\nrouser alice\nrocommunity sentinel\nauthtrapenable 1\n"));
        let socket = socket([127, 0, 0, 1].into(), 161);
        let (engine_id, _) = V3::read(&answer(&socket, &V3::discovery().encode()).unwrap());
        let guess = V3 { flags: 5, engine_id, user: "alice", ..V3::discovery() }.encode();
        let memory =
            || lab.sh(&format!("awk '/^RssAnon/ {{ print $2 }}' /proc/{}/status", kmibd.pid())).parse::<u64>().unwrap();
        let (before, is_over) = (memory(), AtomicBool::new(false));
        let wrong_digests = || Kmibd.client(AS_ALICE).number("1.3.6.1.6.3.15.1.1.5.0");
        std::thread::scope(|scope| {
            scope.spawn(|| {
                while !is_over.load(Ordering::Relaxed) {
                    // In step with the agent, since a test cannot count on how fast that is beside the sender.
                    (0..100).for_each(|_| _ = socket.send(&guess).unwrap());
                    answer(&socket, &guess);
                }
            });
            let polled = std::panic::catch_unwind(|| while wrong_digests() < 30_000 {});
            is_over.store(true, Ordering::Relaxed);
            polled.unwrap();
        });
        let reports =
            Kmibd.client(AS_ALICE).number("1.3.6.1.2.1.11.2.0") - Kmibd.client(AS_ALICE).number("1.3.6.1.2.1.11.28.0");
        assert!(reports < 25_000 && kmibd.logged("refused").len() < 40 && memory() < before + 512, "{reports} Reports");
    });
}

#[test]
fn includes_past_the_limit_are_refused_and_a_circle_is_read_once() {
    lab(|lab| {
        lab.sh("mkdir etc; for n in $(seq 17); do echo \"includeFile $((n + 1))\" > etc/$n; done; touch etc/18");
        let refused = lab.try_sh(&Kmibd.command(lab, "includeFile 1\n", "var", ""));
        assert!(refused.status.code() == Some(2) && text(&refused.stderr).contains("more than 16 deep"));
        let kmibd = Kmibd.start(lab, "includeFile 3\nincludeFile snmpd.conf\n");
        assert!(matches!(&warnings(&kmibd)[..], [only] if only.contains("included from itself")));
    });
}
