//! MAU-MIB on taps, which keep whatever link settings they are given. The numbers are IANA-MAU-MIB's.

use crate::lab::{Lab, Snmp, eventually, lab, outwait_cache};

pub const MAY_WRITE: &str = "allow_write = ['link-modes']";
const TWISTED_PAIR: u8 = 0;
const FIBRE: u8 = 3;
const DIRECT_ATTACH: u8 = 5;
const OTHER: u8 = 0xff;
/// The link modes of a gigabit copper adapter: 10 and 100 at either duplex, 1000, autonegotiation and pause.
const GIGABIT: &str = "0 1 2 3 5 6 13";

pub fn mau_type(number: u8) -> String {
    if number == 0 { "0.0".into() } else { format!("1.3.6.1.2.1.26.4.{number}") }
}

/// The numbers of the bits in a BITS value.
pub fn bits(value: &str) -> Vec<usize> {
    let octets = Vec::from_iter(value.split(':').map(|octet| u8::from_str_radix(octet, 16).unwrap()));
    (0..8 * octets.len()).filter(|bit| octets[bit / 8] << (bit % 8) >= 0x80).collect()
}

/// What `ethtool` prints after each of these labels.
pub fn ethtool<const N: usize>(lab: &Lab, arguments: &str, labels: [&str; N]) -> [String; N] {
    let report = lab.sh(&format!("ethtool {arguments}"));
    labels.map(|label| {
        let value = report.lines().find_map(|line| line.trim().strip_prefix(label)?.strip_prefix(':'));
        value.unwrap_or_else(|| panic!("no {label} in {report}")).trim().to_owned()
    })
}

pub fn settings(lab: &Lab, name: &str) -> [String; 3] {
    ethtool(lab, name, ["Speed", "Duplex", "Auto-negotiation"])
}

/// Makes the link `tap`, whose ifIndex is 2.
fn tap(lab: &Lab) {
    lab.sh("ip tuntap add tap mode tap; ip link set dev tap up");
    assert_eq!(lab.ifindex("tap"), 2);
}

/// Gives the tap supported, advertised and partner's modes, by their ETHTOOL_LINK_MODE bits. `ethtool` cannot.
fn pose(lab: &Lab, speed: u32, port: u8, autoneg: bool, [supported, advertised, partner]: [&str; 3]) {
    let script = r#"socket S, 2, 2, 0; sub call { ioctl S, 0x8946, $r = pack "a16 P x16", "tap", $s or die $! }
        $s = pack "L x44", 0x4c; call; $words = -unpack "x15 c", $s;
        $s = pack "L L C C x C x3 c x32", 0x4d, shift, 1, shift, shift, $words;
        for (@ARGV) { $mask = "\0" x (4 * $words); vec($mask, $_, 1) = 1 for split; $s .= $mask } call"#;
    lab.sh(&format!(
        "perl -e '{script}' {speed} {port} {} '{supported}' '{advertised}' '{partner}'",
        u8::from(autoneg)
    ));
}

fn advertised(lab: &Lab) -> String {
    lab.sh("ethtool tap | sed -n '/Advertised link modes/,/Advertised pause/p' | grep -oP '\\d+base\\S+|Symmetric' | xargs")
}

fn of_tap(snmp: &Snmp, column: &str) -> String {
    snmp.get(&format!("{column}.2.1"))
}

#[test]
fn a_change_with_ethtool_shows_within_a_second() {
    lab(|lab| {
        tap(lab);
        let (snmp, _kmibd) = lab.serve("");
        for (speed, duplex, port, kind, jack) in [
            (10, "half", "tp", 10, "2"),
            (100, "full", "tp", 16, "2"),
            (1000, "full", "tp", 30, "2"),
            (2500, "full", "tp", 103, "2"),
            (10, "half", "bnc", 4, "5"),
            (10, "half", "aui", 1, "6"),
            (1000, "full", "fibre", 22, "1"),
            (40_000, "full", "fibre", 96, "1"),
            (100, "full", "fibre", 0, "1"),
            (1234, "full", "tp", 0, "2"),
        ] {
            lab.sh(&format!("ethtool -s tap speed {speed} duplex {duplex} port {port} autoneg off"));
            outwait_cache();
            assert_eq!(of_tap(&snmp, "ifMauType"), mau_type(kind), "{speed} {duplex} {port}");
            assert_eq!(of_tap(&snmp, "ifMauDefaultType"), mau_type(kind));
            assert_eq!(bits(&of_tap(&snmp, "ifMauTypeListBits")), [usize::from(kind)]);
            assert_eq!(snmp.get("ifJackType.2.1.1"), jack);
            assert_eq!(snmp.number("ifSpeed.2"), (speed * 1_000_000).min(u32::MAX.into()));
            assert_eq!(snmp.get("dot3StatsDuplexStatus.2"), if duplex == "half" { "2" } else { "3" });
        }
    });
}

#[test]
fn link_modes_narrow_the_type_and_leave_no_room_for_a_guess() {
    lab(|lab| {
        tap(lab);
        let (snmp, _kmibd) = lab.serve("max_age = '0s'");
        for (speed, port, supported, kind, list) in [
            (100_000, FIBRE, "37", 102, &[102][..]),
            (100_000, FIBRE, "37 39", 101, &[77, 78, 101, 102]),
            (100_000, FIBRE, "39", 101, &[77, 78, 101]),
            (100_000, FIBRE, "37 61", 101, &[0, 101, 102]),
            (100_000, DIRECT_ATTACH, "31 36 37 38", 98, &[88, 98, 99, 102]),
            (10_000, FIBRE, "12", 33, &[33, 54]),
            (10_000, DIRECT_ATTACH, "42", 33, &[0, 33]),
            (25_000, OTHER, "19 32", 90, &[58, 90]),
            (1000, TWISTED_PAIR, "68", 79, &[79]),
            (56_000, FIBRE, "29", 0, &[0]),
        ] {
            pose(lab, speed, port, false, [supported, "", ""]);
            let served = || (of_tap(&snmp, "ifMauType"), bits(&of_tap(&snmp, "ifMauTypeListBits")));
            eventually(served, (mau_type(kind), list.to_vec()));
        }
    });
}

#[test]
fn media_follows_the_carrier_and_its_exits_are_the_kernels() {
    lab(|lab| {
        lab.veth("nic", "peer");
        lab.sh("ip link add br0 type bridge; ip link add mv0 link nic type macvlan; ip tuntap add tun0 mode tun");
        let (snmp, _kmibd) = lab.serve("");
        let [nic, peer] = ["nic", "peer"].map(|name| format!("{}.1", lab.ifindex(name)));
        assert_eq!(Vec::from_iter(snmp.column("ifMauIndex").keys()), [&peer, &nic]);
        let state = |mau: &str| ["ifMauStatus", "ifMauMediaAvailable"].map(|name| snmp.get(&format!("{name}.{mau}")));
        let exits = || snmp.number(&format!("ifMauMediaAvailableStateExits.{nic}"));
        assert_eq!(state(&nic), ["3", "3"]);
        assert_eq!(snmp.get(&format!("ifMauJabberState.{nic}")), "2");
        let before = exits();

        snmp.set(&[&format!("ifMauStatus.{peer} i 5")]).unwrap();
        eventually(|| [state(&peer), state(&nic)], [["5", "1"], ["3", "4"]]);
        assert_eq!(
            snmp.set(&[&format!("ifMauStatus.{peer} i 6")]),
            Err(format!("inconsistentValue at ifMauStatus.{peer}"))
        );
        assert_eq!(snmp.set(&[&format!("ifMauStatus.{peer} i 4")]), Err(format!("wrongValue at ifMauStatus.{peer}")));
        snmp.set(&[&format!("ifMauStatus.{peer} i 3")]).unwrap();
        snmp.set(&[&format!("ifMauStatus.{peer} i 6")]).unwrap();
        eventually(|| [state(&peer), state(&nic)], [["3", "3"], ["3", "3"]]);
        assert_eq!(exits(), before + 2);
        assert_eq!(exits().to_string(), lab.sh("cat /sys/class/net/nic/carrier_down_count"));
    });
}

#[test]
fn capabilities_are_served_as_bits_and_as_integers() {
    lab(|lab| {
        tap(lab);
        pose(lab, 100, TWISTED_PAIR, true, [GIGABIT, "1 3 5 6", "2 3 6 13 14 47"]);
        let (snmp, _kmibd) = lab.serve("");
        let sets = ["CapabilityBits", "CapAdvertisedBits", "CapReceivedBits"];
        let sets = sets.map(|name| bits(&of_tap(&snmp, &format!("ifMauAutoNeg{name}"))));
        assert_eq!(sets, [&[1, 2, 4, 5, 8, 15][..], &[2, 5, 15], &[0, 4, 5, 8, 9]]);
        let sums = ["TypeList", "AutoNegCapability", "AutoNegCapAdvertised", "AutoNegCapReceived"];
        assert_eq!(sums.map(|name| snmp.number(&format!("ifMau{name}.2.1"))), [101_377, 101_377, 67_585, 98_305]);
        let states = ["Supported", "AdminStatus", "RemoteSignaling", "Config"];
        assert_eq!(states.map(|name| of_tap(&snmp, &format!("ifMauAutoNeg{name}"))), ["1", "1", "1", "2"]);
    });
}

#[test]
fn the_default_type_waits_until_negotiation_is_off() {
    lab(|lab| {
        tap(lab);
        pose(lab, 1000, TWISTED_PAIR, true, [GIGABIT, GIGABIT, ""]);
        let (snmp, _kmibd) = lab.serve(MAY_WRITE);
        let default_type = |number| format!("ifMauDefaultType.2.1 o {}", mau_type(number));
        snmp.set(&[&default_type(15)]).unwrap();
        assert_eq!(settings(lab, "tap"), ["1000Mb/s", "Full", "on"]);
        assert_eq!(of_tap(&snmp, "ifMauDefaultType"), mau_type(15));
        snmp.set(&["ifMauAutoNegAdminStatus.2.1 i 2"]).unwrap();
        assert_eq!(settings(lab, "tap"), ["100Mb/s", "Half", "off"]);
        snmp.set(&[&default_type(11)]).unwrap();
        assert_eq!(settings(lab, "tap"), ["10Mb/s", "Full", "off"]);
        assert_eq!([of_tap(&snmp, "ifMauType"), snmp.get("ifSpeed.2")], [mau_type(11), "10000000".into()]);

        snmp.set(&["ifMauAutoNegAdminStatus.2.1 i 1", "ifMauAutoNegCapAdvertisedBits.2.1 x 0481"]).unwrap();
        assert_eq!([&settings(lab, "tap")[2], &advertised(lab)], ["on", "100baseT/Full 1000baseT/Full Symmetric"]);
        snmp.set(&["ifMauAutoNegCapAdvertised.2.1 i 2049"]).unwrap();
        assert_eq!(advertised(lab), "10baseT/Full 1000baseT/Full Symmetric");
        snmp.set(&["ifMauAutoNegAdminStatus.2.1 i 2", &default_type(16)]).unwrap();
        assert_eq!(settings(lab, "tap"), ["100Mb/s", "Full", "off"]);
    });
}

#[test]
fn what_a_link_cannot_do_is_refused_and_a_failed_set_is_undone() {
    lab(|lab| {
        tap(lab);
        lab.sh("ip link add name nic index 50 type veth peer name peer index 51");
        pose(lab, 1000, TWISTED_PAIR, true, [GIGABIT, GIGABIT, ""]);
        let (snmp, _kmibd) = lab.serve(&format!("{MAY_WRITE}\nprotected_interfaces = ['peer']"));
        let before = lab.sh("ethtool tap");
        for (varbind, status) in [
            ("ifMauDefaultType.2.1 o 1.3.6.1.2.1.26.4.54", "inconsistentValue"),
            ("ifMauDefaultType.2.1 o 1.3.6.1.2.1.26.4.29", "inconsistentValue"),
            ("ifMauDefaultType.2.1 o 1.3.6.1.2.1.26.4.18", "inconsistentValue"),
            ("ifMauDefaultType.50.1 o 1.3.6.1.2.1.26.4.16", "inconsistentValue"),
            ("ifMauDefaultType.51.1 o 1.3.6.1.2.1.26.4.54", "notWritable"),
            ("ifMauDefaultType.2.1 o 1.3.6.1.2.1.26.4.999", "wrongValue"),
            ("ifMauDefaultType.2.2 o 1.3.6.1.2.1.26.4.16", "noCreation"),
            ("ifMauAutoNegCapAdvertisedBits.2.1 x 040080", "inconsistentValue"),
            ("ifMauAutoNegCapAdvertisedBits.2.1 x 0080", "inconsistentValue"),
            ("ifMauAutoNegCapAdvertised.2.1 i -1", "inconsistentValue"),
            ("ifMauAutoNegAdminStatus.50.1 i 1", "noCreation"),
            // A tap cannot restart negotiation, and says so only when it is told to.
            ("ifMauAutoNegRestart.2.1 i 1", "commitFailed"),
        ] {
            let name = varbind.split(' ').next().unwrap();
            assert_eq!(snmp.set(&[varbind]), Err(format!("{status} at {name}")));
        }
        let undone = snmp.set(&["ifMauDefaultType.2.1 o 1.3.6.1.2.1.26.4.16", "ifMauAutoNegRestart.2.1 i 1"]);
        assert!(undone.unwrap_err().starts_with("commitFailed"));
        assert_eq!([lab.sh("ethtool tap"), of_tap(&snmp, "ifMauDefaultType")], [before, mau_type(30)]);
    });
}

#[test]
fn a_tap_takes_any_speed_but_only_with_leave() {
    lab(|lab| {
        tap(lab);
        let force = format!("ifMauDefaultType.2.1 o {}", mau_type(15));
        let (snmp, kmibd) = lab.serve("");
        assert_eq!(snmp.set(&[&force]), Err("notWritable at ifMauDefaultType.2.1".into()));
        kmibd.stop(nix::sys::signal::SIGTERM);
        lab.kmibd(MAY_WRITE);
        snmp.set(&[&force]).unwrap();
        assert_eq!(settings(lab, "tap"), ["100Mb/s", "Half", "off"]);
    });
}
