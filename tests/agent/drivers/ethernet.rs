//! EtherLike-MIB, MAU-MIB and the interface extensions on Intel's drivers, against `ethtool`.

use crate::extensions::LOOPBACK_TEST;
use crate::lab::{Adapter, Lab, Master, Snmp, eventually, guest, oid};
use crate::mau::{MAY_WRITE, bits, ethtool, mau_type, settings};

/// The link `nic`, which is up, and an agent that may write.
struct Bench<'a> {
    lab: &'a Lab,
    snmp: Snmp,
    index: u32,
}

#[test]
fn e1000_agrees_with_ethtool() {
    guest(|lab| Bench::new(lab, Adapter::E1000).check_reads(Adapter::E1000).check_writes());
}

#[test]
fn e1000e_agrees_with_ethtool() {
    guest(|lab| Bench::new(lab, Adapter::E1000e).check_reads(Adapter::E1000e).check_writes());
}

impl<'a> Bench<'a> {
    fn new(lab: &'a Lab, adapter: Adapter) -> Self {
        lab.without_ipv6();
        lab.adapter(adapter, "nic");
        lab.sh("ip address add 10.77.1.1/24 brd + dev nic; ip link set dev nic up");
        lab.snmpd(Master::Lean);
        lab.kmibd(MAY_WRITE);
        lab.await_state("nic", "UP");
        Self { lab, snmp: Snmp::default(), index: lab.ifindex("nic") }
    }

    /// The link's instance of a column.
    fn name(&self, column: &str) -> String {
        format!("{column}.{}{}", self.index, if column.starts_with("ifMau") { ".1" } else { "" })
    }

    fn get<const N: usize>(&self, columns: [&str; N]) -> [String; N] {
        let values = self.snmp.run("snmpget", &columns.map(|column| oid(&self.name(column)))).unwrap();
        std::array::from_fn(|position| values[position].value.clone())
    }

    /// Each varbind is `COLUMN TYPE VALUE`. An error is its status.
    fn set(&self, varbinds: &[&str]) -> Result<(), String> {
        let split = varbinds.iter().filter_map(|varbind| varbind.split_once(' '));
        let varbinds = Vec::from_iter(split.map(|(column, rest)| format!("{} {rest}", self.name(column))));
        let outcome = self.snmp.set(&Vec::from_iter(varbinds.iter().map(String::as_str)));
        outcome.map_err(|error| error.split(" at ").next().unwrap().into())
    }

    fn check_reads(self, adapter: Adapter) -> Self {
        let lab = self.lab;
        assert_eq!(settings(lab, "nic"), ["1000Mb/s", "Full", "on"]);
        assert_eq!(self.get(["ifMauType", "ifHighSpeed", "dot3StatsDuplexStatus"]), [&mau_type(30), "1000", "3"]);
        let sets = self.get(["ifMauTypeListBits", "ifMauAutoNegCapabilityBits", "ifMauAutoNegCapAdvertisedBits"]);
        let speeds = |set: String| Vec::from_iter(bits(&set).into_iter().filter(|bit| ![8, 9].contains(bit)));
        assert_eq!(sets.map(speeds), [[10, 11, 15, 16, 30], [1, 2, 4, 5, 15], [1, 2, 4, 5, 15]]);
        assert_eq!(self.get(["ifMauAutoNegConfig", "ifMauAutoNegRemoteSignaling"]), ["3", "1"]);
        assert_eq!(self.snmp.get(&format!("ifJackType.{}.1.1", self.index)), "2");
        assert_eq!(self.get(["ifExtnsRevWare"]), ethtool(lab, "-i nic", ["firmware-version"]));
        assert_eq!(self.get(["dot3ControlFunctionsSupported", "dot3PauseAdminMode"]), ["80", self.pause()]);
        let types = self.snmp.column(&self.name("ifRcvAddressType"));
        assert_eq!(types.values().filter(|kind| *kind == "3").count(), 2, "its own and broadcast: {types:?}");

        // Nobody answers.
        lab.sh("! ping -q -b -c 3 -i 0.2 -W 0.1 10.77.1.255; ! ping -q -I nic -c 5 -i 0.2 -W 0.1 224.0.0.1");
        let pairs = [
            ("ifHCOutBroadcastPkts", "tx_broadcast"),
            ("ifOutMulticastPkts", "tx_multicast"),
            ("ifHCInBroadcastPkts", "rx_broadcast"),
            ("ifExtnsBroadcastsTransmittedOks", "tx_broadcast"),
            ("dot3StatsFCSErrors", "rx_crc_errors"),
            ("dot3StatsSingleCollisionFrames", "tx_single_coll_ok"),
            ("dot3StatsDeferredTransmissions", "tx_deferred_ok"),
            ("dot3StatsExcessiveCollisions", "tx_aborted_errors"),
            ("dot3HCStatsFrameTooLongs", "rx_long_length_errors"),
            ("dot3HCInPauseFrames", "rx_flow_control_xoff"),
        ];
        let counted = || ethtool(lab, "-S nic", pairs.map(|(_, statistic)| statistic));
        eventually(|| counted()[..2].to_vec(), ["3", "5"]);
        eventually(|| self.get(pairs.map(|(column, _)| column)), counted());
        assert_eq!(self.get(["ifOutUcastPkts", "dot3StatsSymbolErrors"]), ["0", "noSuchInstance"]);

        let exits: u64 = self.get(["ifMauMediaAvailableStateExits"])[0].parse().unwrap();
        lab.set_cable(adapter, false);
        lab.await_state("nic", "DOWN");
        let state =
            || self.get(["ifMauMediaAvailable", "ifMauMediaAvailableStateExits", "ifMauType", "dot3PauseOperMode"]);
        eventually(state, ["4", &(exits + 1).to_string(), "0.0", "1"]);
        lab.set_cable(adapter, true);
        lab.await_state("nic", "UP");
        self
    }

    /// `ethtool -a`, as a dot3PauseAdminMode.
    fn pause(&self) -> &'static str {
        match ethtool(self.lab, "-a nic", ["RX", "TX"]).map(|direction| direction == "on") {
            [false, false] => "1",
            [false, true] => "2",
            [true, false] => "3",
            [true, true] => "4",
        }
    }

    /// QEMU's PHY runs at 1000 Mb/s whatever it is told, so this looks at what the driver was told.
    fn check_writes(self) {
        let lab = self.lab;
        let negotiates = || settings(lab, "nic")[2] == "on";
        assert_eq!(self.set(&[&format!("ifMauDefaultType o {}", mau_type(54))]), Err("inconsistentValue".into()));
        assert_eq!(self.set(&["ifMauAutoNegAdminStatus i 2"]), Err("commitFailed".into()), "1000BASE-T must negotiate");
        assert!(negotiates());
        assert_eq!(ethtool(lab, "nic", ["Advertised link modes"]), ["10baseT/Half 10baseT/Full"]);
        self.set(&["ifMauAutoNegRestart i 1"]).unwrap();
        self.set(&["ifMauAutoNegCapAdvertisedBits x 04"]).unwrap();
        assert_eq!(ethtool(lab, "nic", ["Advertised link modes"]), ["100baseT/Full"]);
        self.set(&["ifMauAutoNegAdminStatus i 2", &format!("ifMauDefaultType o {}", mau_type(16))]).unwrap();
        assert!(!negotiates());
        assert_eq!(self.get(["ifMauAutoNegAdminStatus", "ifMauAutoNegConfig"]), ["2", "4"]);
        self.set(&["ifMauAutoNegAdminStatus i 1"]).unwrap();
        assert!(negotiates());
        lab.await_state("nic", "UP");

        for mode in ["3", "1"] {
            self.set(&[&format!("dot3PauseAdminMode i {mode}")]).unwrap();
            // The driver may reset the link, and takes the negotiated mode for its setting when that comes back.
            eventually(|| lab.sh("cat /sys/class/net/nic/carrier"), "1");
            assert_eq!([self.pause(), &self.get(["dot3PauseAdminMode"])[0]], [mode; 2]);
        }

        let [id] = self.get(["ifTestId"]);
        self.set(&[&format!("ifTestId i {id}"), "ifTestStatus i 2", &format!("ifTestType o {LOOPBACK_TEST}")]).unwrap();
        // The driver holds the kernel's lock on all links for seconds.
        assert_eq!(self.get(["ifTestResult", "ifName", "ifOutErrors"]), ["3", "nic", "0"]);
        eventually(|| self.get(["ifTestStatus"]), ["1"]);
        let passed = lab.sh("ethtool -t nic offline || true").contains("The test result is PASS");
        assert_eq!(self.get(["ifTestResult", "ifExtnsTestResult"]), [if passed { "2" } else { "7" }; 2]);
    }
}
