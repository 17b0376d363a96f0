//! VLAN filtering, in the guest because not every kernel has it.

use super::{index_of, kernel_fdb, ping, serve, served_fdb, switch, values};
use crate::lab::{eventually, guest};

#[test]
fn vlans_and_their_databases_are_the_kernels() {
    guest(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, "allow_write = ['bridge']");
        // This kernel has each of the host's addresses in VLAN 1 too, though nothing filters yet.
        let outside_vlans = kernel_fdb(lab).into_keys().filter(|index| index.starts_with("0.")).count();
        assert!(outside_vlans < kernel_fdb(lab).len());
        assert_eq!(snmp.column("dot1qTpFdbPort").len(), outside_vlans);

        lab.sh("ip link set br0 type bridge vlan_filtering 1
                bridge -batch - <<END
                    vlan del dev a vid 1
                    vlan del dev b vid 1
                    vlan del dev c vid 1
                    vlan add dev a vid 10 pvid untagged
                    vlan add dev b vid 10 pvid untagged
                    vlan add dev c vid 10-12
                    vlan add dev b vid 4094
                    fdb add 02:00:00:00:00:01 dev c master dynamic vlan 12
END");
        ping(lab, "a", 2);
        let in_kernel = lab.json("bridge -j vlan show");
        for (vlan, egress, untagged) in [(1, 0, 0), (10, 0xe0, 0xc0), (11, 0x20, 0), (12, 0x20, 0), (4094, 0x40, 0)] {
            let bit = |(name, bit): (&str, u8)| {
                let port = in_kernel.as_array()?.iter().find(|port| port["ifname"] == name)?;
                port["vlans"].as_array()?.iter().any(|entry| entry["vlan"] == vlan).then_some(bit)
            };
            assert_eq!([("a", 0x80), ("b", 0x40), ("c", 0x20)].into_iter().filter_map(bit).sum::<u8>(), egress);
            eventually(|| snmp.get(&format!("dot1qVlanCurrentEgressPorts.0.{vlan}")), format!("{egress:02x}"));
            assert_eq!(snmp.get(&format!("dot1qVlanStaticUntaggedPorts.{vlan}")), format!("{untagged:02x}"));
        }
        assert_eq!([snmp.get("dot1qNumVlans.0"), snmp.get("dot1qMaxVlanId.0")], ["5", "4094"]);
        assert_eq!(values(&snmp, "dot1qPvid"), ["10", "10"]);
        assert_eq!(values(&snmp, "dot1qPortAcceptableFrameTypes"), ["1", "1", "2"]);
        assert!(snmp.number("dot1qVlanCreationTime.0.11") > snmp.number("dot1qVlanCreationTime.0.1"));

        let mut expected = kernel_fdb(lab);
        expected.retain(|index, _| !index.starts_with("0."));
        assert_eq!(served_fdb(&snmp, "dot1q"), expected);
        let port_of_first = |object: &str| snmp.get(&format!("{object}.{}", index_of(1)));
        assert_eq!(["dot1qTpFdbPort.10", "dot1qTpFdbPort.12", "dot1dTpFdbPort"].map(port_of_first), ["1", "3", "1"]);
        assert_eq!(values(&snmp, "dot1qFdbDynamicCount"), ["0", "2", "0", "1", "0"]);

        let statics = || Vec::from_iter(kernel_fdb(lab).into_keys().filter(|index| index.ends_with(&index_of(9))));
        snmp.set(&[&format!("dot1dStaticAllowedToGoTo.{}.0 x 40", index_of(9))]).unwrap();
        assert_eq!(statics(), [0, 10, 4094].map(|vlan| format!("{vlan}.{}", index_of(9))));
        snmp.set(&[&format!("dot1dStaticStatus.{}.0 i 2", index_of(9))]).unwrap();
        assert_eq!(statics(), [""; 0]);

        lab.sh("bridge vlan del dev c vid 10-12");
        eventually(|| snmp.get("dot1qVlanNumDeletes.0"), "2");
    });
}
