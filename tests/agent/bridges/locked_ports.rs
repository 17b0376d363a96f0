//! Stations that a locked port has refused, and that MAC authentication bypass (MAB) keeps a note of.

use super::{REPEATER, index_of, ping, serve, switch};
use crate::lab::{Lab, eventually, lab, skip};

/// Locks the port `c` with MAB, which iproute2 6.1 cannot: RTM_SETLINK with IFLA_BRPORT_LOCKED and IFLA_BRPORT_MAB.
fn lock(lab: &Lab) {
    let script = r#"socket S, 16, 3, 0 or die $!;
        $body = pack "C x3 l x8 S S (S S C x3)2", 7, 53, 20, 0x800c, 5, 39, 1, 5, 40, 1;
        send S, pack("L S S x8", 16 + length $body, 19, 5) . $body, 0;
        recv S, $reply, 4096, 0; $! = -unpack "x16 l", $reply and die $!"#;
    lab.sh(&format!("perl -e '{script}'"));
}

#[test]
fn a_refused_station_is_not_learned_until_it_is_admitted() {
    lab(|lab| {
        if lab.try_sh("printf '6.2\\n%s\\n' $(uname -r) | sort --check --version-sort").status.code() == Some(1) {
            return skip("MAB needs Linux 6.2");
        }
        switch(lab);
        lock(lab);
        let (snmp, _kmibd) = serve(lab, REPEATER);
        snmp.set(&["rptrAddrSearchAddress.50 x 020000000003"]).unwrap();
        assert!(!lab.try_sh("ip netns exec c ping -c 2 -w 2 10.77.0.1").status.success(), "the port is locked");
        lab.sh("bridge fdb show dev c | grep 02:00:00:00:00:03");

        let station = index_of(3);
        let names = [
            &format!("dot1dTpFdbPort.{station}"),
            &format!("dot1dTpFdbStatus.{station}"),
            &format!("dot1qTpFdbStatus.1.{station}"),
            "dot1qFdbDynamicCount.1",
            "rptrAddrTrackLastSourceAddress.50.3",
            "rptrExtAddrTrackSourceAddress.50.3.1",
            "rptrAddrSearchState.50",
        ];
        let served = || names.map(|name| snmp.get(name));
        assert_eq!(served(), ["3", "1", "1", "2", "noSuchInstance", "noSuchInstance", "1"]);

        lab.sh("bridge fdb replace 02:00:00:00:00:03 dev c master dynamic; ip -n c neighbour flush all");
        ping(lab, "c", 1);
        eventually(served, ["3", "3", "3", "3", "02:00:00:00:00:03", "02:00:00:00:00:03", "2"]);
    });
}
