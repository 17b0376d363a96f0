//! The standalone agent, which has no AgentX round trip.

use std::net::UdpSocket;
use std::thread;
use std::time::{Duration, Instant};

use crate::agents::{Agent, Walk};
use crate::figures::Unit::{PerSecond, Seconds};
use crate::figures::{Target, each, interleave, row};
use crate::links::IF_TABLE;
use crate::stage::veth_pairs;

/// A v2c Get of ifInOctets.1, with the community `public`.
const GET: &[u8] = b"\x30\x28\x02\x01\x01\x04\x06public\xa0\x1b\x02\x01\x01\x02\x01\x00\x02\x01\x00\
                     \x30\x10\x30\x0e\x06\x0a\x2b\x06\x01\x02\x01\x02\x02\x01\x0a\x01\x05\x00";
const CLIENTS: usize = 4;
/// One of snmpd's refreshes falls in this time.
const FLOOD: Duration = Duration::from_secs(3);

pub fn scene() {
    veth_pairs(0..1000);
    let agents = [Agent::standalone().paused(), Agent::snmpd().paused()];
    // The first walk finds kmibd's snapshots too old, and the second fresh. snmpd refreshes its own unasked.
    let two_walks = |agent: &Agent| {
        thread::sleep(Duration::from_millis(1100));
        [agent.walk(IF_TABLE), agent.walk(IF_TABLE)]
    };
    let [ours, theirs] = interleave(11, || agents.each_ref().map(|agent| agent.during(two_walks)));
    assert!(ours.iter().chain(&theirs).flatten().all(|walk| walk.values == 22 * 2001));
    let compare = |measure, figure: fn([Walk; 2]) -> f64, most| {
        row(measure, Seconds, &each(&ours, figure), ("snmpd", &each(&theirs, figure)), Target::Ratio(most));
    };
    compare("Cold walk of ifTable, 2,001 links: time", |[cold, _]| cold.seconds, 1.0);
    compare("Cold walk: CPU time for each value", |[cold, _]| cold.cpu_per_value(), 0.2);
    compare("Warm walk: CPU time for each value", |[_, warm]| warm.cpu_per_value(), 0.2);

    let [ours, theirs] = interleave(3, || agents.each_ref().map(|agent| agent.during(requests_per_second)));
    row("Gets from 4 clients", PerSecond, &ours, ("snmpd", &theirs), Target::None);
}

fn requests_per_second(agent: &Agent) -> f64 {
    let start = Instant::now();
    let client = || {
        let poller = Poller::new(agent);
        (0..).take_while(|_| start.elapsed() < FLOOD).inspect(|_| _ = poller.get()).count()
    };
    let answered =
        thread::scope(|scope| [(); CLIENTS].map(|()| scope.spawn(client)).map(|thread| thread.join().unwrap()));
    answered.iter().sum::<usize>() as f64 / start.elapsed().as_secs_f64()
}

/// A client that costs next to nothing itself.
pub struct Poller(UdpSocket);

impl Poller {
    pub fn new(agent: &Agent) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.connect(("127.0.0.1", agent.port)).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
        Self(socket)
    }

    /// The seconds that one Get takes.
    pub fn get(&self) -> f64 {
        let start = Instant::now();
        assert!(self.0.send(GET).and_then(|_| self.0.recv(&mut [0; 128])).unwrap() > GET.len());
        start.elapsed().as_secs_f64()
    }
}
