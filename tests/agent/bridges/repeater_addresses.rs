//! Address tracking and address search.

use nix::sys::signal::SIGHUP;

use super::{REPEATER, ping, serve, switch};
use crate::lab::{eventually, lab, outwait_cache};

fn address(station: u8) -> String {
    format!("02:00:00:00:00:{station:02x}")
}

#[test]
fn a_port_tracks_the_addresses_that_it_hears() {
    lab(|lab| {
        switch(lab);
        lab.sh("bridge fdb add 02:00:00:00:00:09 dev c master static");
        let (snmp, kmibd) = serve(lab, REPEATER);
        let last = |port| snmp.get(&format!("rptrAddrTrackNewLastSrcAddress.50.{port}"));
        assert_eq!([1, 2, 3].map(last), [address(1), address(2), String::new()]);
        assert_eq!(snmp.get("rptrAddrTrackLastSourceAddress.50.3"), "noSuchInstance");

        let heard = || Vec::from_iter(snmp.column("rptrExtAddrTrackSourceAddress.50.2").into_values());
        for (station, changes, all) in [(7, 2, &[7, 2][..]), (5, 3, &[5, 2, 7])] {
            outwait_cache();
            lab.sh(&format!("ip -n b link set eth0 address {}", address(station)));
            ping(lab, "b", 1);
            eventually(heard, Vec::from_iter(all.iter().copied().map(address)));
            assert_eq!((last(2), snmp.number("rptrAddrTrackSourceAddrChanges.50.2")), (address(station), changes));
        }

        lab.sh("ip -n b link set eth0 down");
        lab.write("kmibd.toml", format!("{REPEATER}max_age = 0"));
        kmibd.signal(SIGHUP);
        kmibd.await_log("reloading the settings");
        eventually(heard, [address(5)]);
        assert_eq!(snmp.get("rptrAddrTrackSourceAddrChanges.50.2"), "3");
    });
}

#[test]
fn a_search_finds_an_address_once_it_speaks() {
    lab(|lab| {
        switch(lab);
        lab.sh("bridge fdb add 02:00:00:00:00:03 dev a master dynamic");
        let (snmp, _kmibd) = serve(lab, REPEATER);
        let result = || ["State", "Group", "Port"].map(|column| snmp.get(&format!("rptrAddrSearch{column}.50")));
        outwait_cache();
        snmp.set(&["rptrAddrSearchAddress.50 x 020000000003"]).unwrap();
        outwait_cache();
        assert_eq!(result(), ["1", "0", "0"], "an entry from before the search does not count");
        ping(lab, "c", 1);
        eventually(result, ["2", "50", "3"]);

        lab.sh("ip -n c link set eth0 down; ip -n b link set eth0 address 02:00:00:00:00:03");
        ping(lab, "b", 1);
        eventually(result, ["3", "0", "0"]);
        snmp.set(&["rptrAddrSearchAddress.50 x 020000000008"]).unwrap();
        assert_eq!((result()[0].as_str(), snmp.get("rptrAddrSearchAddress.50")), ("1", address(8)));
    });
}

#[test]
fn two_managers_cannot_both_claim_a_search() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, REPEATER);
        let lock = snmp.number("rptrAddrSearchLock.50");
        let claim = |lock, status, owner| {
            let (status, owner) =
                (format!("rptrAddrSearchStatus.50 i {status}"), format!("rptrAddrSearchOwner.50 s {owner}"));
            snmp.set(&[&status, &owner, &format!("rptrAddrSearchLock.50 i {lock}")])
        };
        let holder = || [snmp.get("rptrAddrSearchStatus.50"), snmp.get("rptrAddrSearchOwner.50")];
        claim(lock, 2, "first").unwrap();
        assert_eq!(claim(lock, 2, "second"), Err("inconsistentValue at rptrAddrSearchLock.50".into()));
        assert_eq!(holder(), ["2", "first"]);
        claim((lock + 1) % (1 << 31), 1, "").unwrap();
        assert_eq!(holder(), ["1", ""]);
        assert_eq!(snmp.set(&["rptrAddrSearchStatus.51 i 2"]), Err("noCreation at rptrAddrSearchStatus.51".into()));
    });
}
