//! A bridge that knows 100,000 stations.

use crate::agents::Agent;
use crate::figures::Unit::Seconds;
use crate::figures::{Target, interleave, row};
use crate::stage::{batch, mac, sh, veth_pairs};

const DOT1D_TP_FDB_TABLE: &str = "17.4.3";

pub fn scene() {
    veth_pairs(0..4);
    sh("ip link add br0 up type bridge ageing_time 360000; for n in 0 1 2 3; do ip link set a$n master br0; done");
    batch("bridge", (1..=100_000).map(|n| format!("fdb add {} dev a{} master dynamic", mac(n), n % 4)));
    let first_row = || Agent::kmibd("").get(DOT1D_TP_FDB_TABLE);
    let [ours, theirs] = interleave(5, || [first_row(), sh("bridge fdb show > /dev/null")]);
    let measure = "100,000 stations: first row of dot1dTpFdbTable, cold";
    row(measure, Seconds, &ours, ("`bridge fdb show`", &theirs), Target::Ratio(1.0));
}
