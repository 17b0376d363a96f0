//! Many TCP connections.

use std::io::Read;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

use nix::sys::resource::{Resource, getrlimit, setrlimit};

use crate::agents::Agent;
use crate::figures::Unit::Seconds;
use crate::figures::{Target, bar, interleave, row};
use crate::links::IF_TABLE;

const TCP_CONN_TABLE: &str = "6.13";
/// Each process holds this many sockets, to stay within its limit on open files.
const PER_PROCESS: u32 = 10_000;

pub fn scene() {
    let _holders = open(0..2);
    let (kmibd, limit) = (Agent::kmibd("").paused(), Agent::limit(2001).paused());
    let per_value = |agent: &Agent, table| agent.during(|agent| agent.walk(table)).seconds_per_value();
    let [ours, least] = interleave(11, || [per_value(&kmibd, TCP_CONN_TABLE), per_value(&limit, IF_TABLE)]);
    let measure = "20,000 TCP sockets: walk of tcpConnTable, time for each value";
    row(measure, Seconds, &ours, ("the limit", &least), Target::Ratio(1.5));
    let theirs = Vec::from_iter(Agent::snmpd().walk_for(TCP_CONN_TABLE, 20).map(|walk| walk.seconds_per_value()));
    bar("Beside snmpd: walk of 20,000 sockets", &ours, &theirs);
    row(measure, Seconds, &ours, ("snmpd, over 20 s", &theirs), Target::None);
}

/// Starts processes that hold 10,000 sockets each until the scene ends.
pub fn open(numbers: std::ops::Range<u32>) -> Vec<Child> {
    let start = |number| {
        let mut holder = Command::new(std::env::current_exe().unwrap());
        holder.args(["--sockets", &format!("127.0.1.{}:7000", number + 1), &PER_PROCESS.to_string()]);
        let mut holder = holder.stdout(Stdio::piped()).spawn().unwrap();
        holder.stdout.take().unwrap().read_exact(&mut [0; 1]).unwrap();
        holder
    };
    numbers.map(start).collect()
}

pub fn hold(address: &str, sockets: u32) {
    let (_, most) = getrlimit(Resource::RLIMIT_NOFILE).unwrap();
    setrlimit(Resource::RLIMIT_NOFILE, most, most).unwrap();
    let listener = TcpListener::bind(address).unwrap();
    let _held =
        Vec::from_iter((0..sockets / 2).map(|_| (TcpStream::connect(address).unwrap(), listener.accept().unwrap())));
    println!();
    loop {
        std::thread::park();
    }
}
