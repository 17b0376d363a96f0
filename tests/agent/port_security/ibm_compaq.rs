//! Link state and intrusion control in the MIBs of the IBM 8224 and of Compaq's hub.

use super::{Hub, mac};
use crate::lab::eventually;

through_both_agents!(an_intruder_trips_the_port);

fn an_intruder_trips_the_port(hub: &mut Hub) {
    for (vendor, station) in [("ibm8224", 0x1a), ("nw2", 0x1b)] {
        let get = |column: &str| hub.snmp.get(&format!("{vendor}{column}.1"));
        let status = |value: u8| format!("{vendor}IntrusionPortStatus.1 i {value}");
        let text = format!("{vendor}IntrusionPortMACAddressStr.1 s");
        assert_eq!(hub.refusal(&format!("{text} 02000000001g"), vendor), "wrongValue");
        hub.set(&[&status(2), &format!("{text} 0200000000{station:x}")]);
        assert_eq!([get("IntrusionPortStatus"), get("IntrusionPortMACAddress")], ["2".into(), mac(station)]);
        assert_eq!((get("ExtendedPortLinkState"), hub.listed()), ("2".into(), vec![station]));

        assert!(hub.passes(station) && !hub.passes(2));
        eventually(|| [get("IntrusionPortStatus"), get("ExtendedPortLinkState")], ["3", "1"]);
        hub.set(&[&status(2)]);
        eventually(|| hub.passes(station), true);
        hub.set(&[&status(1), &format!("{vendor}IntrusionPortMACAddress.1 x 000000000000")]);
        assert!(hub.passes(2));
        assert_eq!([get("IntrusionPortStatus"), get("IntrusionPortMACAddressStr")], ["1", "000000000000"]);
    }
}
