//! The top-N port reports.

use super::{REPEATER, second_switch, serve, switch, values};
use crate::lab::{Lab, Snmp, eventually, lab};

/// One SET on a row of rptrTopNPortControlTable. Each cell is `COLUMN NUMBER`.
fn order(snmp: &Snmp, index: u32, cells: &[&str]) -> Result<(), String> {
    let varbinds = cells.iter().map(|cell| format!("rptrTopNPort{}", cell.replace(' ', &format!(".{index} i "))));
    snmp.set(&Vec::from_iter(Vec::from_iter(varbinds).iter().map(String::as_str)))
}

/// A report's rows, each as `GROUP.PORT RATE`.
fn ranking(snmp: &Snmp, index: u32) -> Vec<String> {
    let [groups, ports, rates] =
        ["GroupIndex", "PortIndex", "Rate"].map(|column| values(snmp, &format!("rptrTopNPort{column}.{index}")));
    groups.iter().zip(ports).zip(rates).map(|((group, port), rate)| format!("{group}.{port} {rate}")).collect()
}

/// Makes a station send broadcasts of 100 octets, which nobody answers.
fn shout(lab: &Lab, station: &str, frames: u32) {
    lab.try_sh(&format!("ip netns exec {station} ping -q -b -c {frames} -l {frames} -W 0.01 -s 58 10.77.0.255"));
}

#[test]
fn reports_rank_ports_by_what_they_received_meanwhile() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        lab.sh("ip -n a neigh flush all; ip -n b neigh flush all");
        shout(lab, "a", 20);
        let (snmp, _kmibd) = serve(lab, REPEATER);
        // On a slow machine the time may run out before the stations have spoken. Then a longer one is tried.
        let spans_the_traffic = |seconds: &&str| {
            let time = &*format!("TimeRemaining {seconds}");
            [1, 2].into_iter().for_each(|index| order(&snmp, index, &["RowStatus 6"]).unwrap());
            order(&snmp, 1, &["RowStatus 4", time]).unwrap();
            order(&snmp, 2, &["RowStatus 5", time, "RepeaterId 50", "RateBase 2", "RequestedSize 1"]).unwrap();
            assert_eq!([snmp.get("rptrTopNPortRowStatus.2"), snmp.get("rptrTopNPortStartTime.2")], ["2", "0"]);
            order(&snmp, 2, &["RowStatus 1"]).unwrap();
            [("a", 2), ("c", 3), ("d", 5)].into_iter().for_each(|(station, frames)| shout(lab, station, frames));
            snmp.number("rptrTopNPortTimeRemaining.1") > 1
        };
        let seconds = ["3", "9", "27"].into_iter().find(spans_the_traffic).unwrap();

        eventually(|| values(&snmp, "rptrTopNPortTimeRemaining"), ["0", "0"]);
        assert_eq!(ranking(&snmp, 1), ["60.1 5", "50.3 3", "50.1 2"]);
        assert_eq!(ranking(&snmp, 2), ["50.3 300"]);
        assert_eq!(
            [values(&snmp, "rptrTopNPortDuration"), values(&snmp, "rptrTopNPortGrantedSize")],
            [[seconds; 2], ["10", "1"]]
        );
        assert_ne!(snmp.get("rptrTopNPortStartTime.2"), "0");

        order(&snmp, 1, &["TimeRemaining 2147483647"]).unwrap();
        assert_eq!(ranking(&snmp, 1), [""; 0]);
        order(&snmp, 1, &["TimeRemaining 0"]).unwrap();
        assert_eq!((snmp.number("rptrTopNPortTimeRemaining.1"), ranking(&snmp, 1).len()), (0, 0));

        lab.sh("ip link delete br0");
        eventually(|| values(&snmp, "rptrTopNPortRowStatus"), ["1", "2"]);
        assert_eq!(ranking(&snmp, 2), [""; 0]);
        order(&snmp, 2, &["RowStatus 6"]).unwrap();
        assert_eq!(values(&snmp, "rptrTopNPortControlIndex"), ["1"]);
    });
}

#[test]
fn a_bad_order_gets_its_status() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, REPEATER);
        order(&snmp, 1, &["RowStatus 4"]).unwrap();
        let cases: [(u32, &[&str], &str); 11] = [
            (0, &["RowStatus 4"], "noCreation"),
            (65536, &["RowStatus 4"], "noCreation"),
            (1, &["RowStatus 4"], "inconsistentValue"),
            (1, &["RowStatus 3"], "wrongValue"),
            (1, &["RateBase 2"], "inconsistentValue"),
            (1, &["RepeaterId 50"], "inconsistentValue"),
            (1, &["TimeRemaining -1"], "wrongValue"),
            (2, &["RateBase 16", "RowStatus 4"], "wrongValue"),
            (2, &["RepeaterId 51", "RowStatus 4"], "inconsistentValue"),
            (2, &["RowStatus 1"], "inconsistentValue"),
            (2, &["RequestedSize 1"], "inconsistentName"),
        ];
        for (index, cells, status) in cases {
            let blamed = cells[0].split(' ').next().unwrap();
            assert_eq!(order(&snmp, index, cells), Err(format!("{status} at rptrTopNPort{blamed}.{index}")));
        }
        assert_eq!(values(&snmp, "rptrTopNPortControlIndex"), ["1"]);

        let create = |indexes: std::ops::Range<u32>| {
            let varbinds = Vec::from_iter(indexes.map(|index| format!("rptrTopNPortRowStatus.{index} i 5")));
            snmp.set(&Vec::from_iter(varbinds.iter().map(String::as_str)))
        };
        create(2..65).unwrap();
        assert_eq!(create(65..66), Err("resourceUnavailable at rptrTopNPortRowStatus.65".into()));
    });
}
