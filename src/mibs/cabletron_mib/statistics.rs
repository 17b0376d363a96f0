//! rptrPortPktStatsTbl: what each port has received.

use super::port_table;
use crate::cache::{Counters, PerLink};
use crate::kernel::ethtool::Statistic::{self, AlignmentErrors, Collisions, FcsErrors, LateCollisions};
use crate::kernel::link::Kind;
use crate::mibs::etherlike_mib::counts::{self, Counts};
use crate::mibs::port_security::SecuredPort;
use crate::mibs::{Host, if_mib};
use crate::smi::Counter32;
use crate::tree::Table;

pub fn table(host: &Host) -> Table<SecuredPort> {
    let (traffic, errors) = (&if_mib::counters(host), &counts::errors(host));
    let count = |read: fn(&SecuredPort, &Counters) -> Option<u64>| {
        move |port: &SecuredPort, all: &PerLink<Counters>| read(port, all.get(port.link.index)?).map(Counter32)
    };
    let error = |kind: Statistic| move |port: &SecuredPort, all: &Counts| all.get(&port.link, kind).map(Counter32);
    let broadcasts = count(|_, all| all.has_broadcasts().then_some(all.received.broadcast));
    // Virtual links such as veth and tap leave the kernel's count of multicasts at 0.
    let multicasts = count(|port, all| (port.link.kind == Kind::None).then_some(all.received.multicast));
    port_table(host, "rptrPortPktStatsTbl", &[3, 2, 1], ["rptrPortPktStatsPortId", "rptrPortPktStatsPortGrpId"])
        .column_with(3, "rptrPortPktStatsPackets", traffic, count(|_, all| Some(all.rx_packets)))
        .column_with(4, "rptrPortPktStatsBytes", traffic, count(|_, all| Some(all.rx_bytes)))
        .column_with(5, "rptrPortPktStatsColls", errors, error(Collisions))
        .column_with(6, "rptrPortPktStatsErrors", traffic, count(|_, all| Some(all.rx_errors)))
        .column_with(7, "rptrPortPktStatsAlign", errors, error(AlignmentErrors))
        .column_with(8, "rptrPortPktStatsCRC", errors, error(FcsErrors))
        .column_with(9, "rptrPortPktStatsOOW", errors, error(LateCollisions))
        .note("Late collisions.")
        .column_with(10, "rptrPortPktStatsBroadcasts", traffic, broadcasts)
        .note("Absent unless the driver counts them.")
        .column_with(11, "rptrPortPktStatsMulticasts", traffic, multicasts)
        .note("Absent on a virtual link.")
}
