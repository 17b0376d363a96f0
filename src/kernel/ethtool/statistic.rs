//! The counters of IEEE 802.3 clause 30, and the names that drivers have for them.

use Statistic::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statistic {
    AlignmentErrors,
    /// All collisions that a link has met while sending.
    Collisions,
    FcsErrors,
    SingleCollisions,
    MultipleCollisions,
    SqeTestErrors,
    Deferred,
    LateCollisions,
    ExcessiveCollisions,
    MacTransmitErrors,
    CarrierSenseErrors,
    TooLong,
    MacReceiveErrors,
    SymbolErrors,
    UnknownOpcodes,
    PauseIn,
    PauseOut,
    MulticastIn,
    BroadcastIn,
    MulticastOut,
    BroadcastOut,
    /// Frames that met exactly this many collisions, from 1 to 16.
    Collided(u8),
}

impl Statistic {
    /// Its names in `ethtool -S`, the best first. `a+b` is a sum, and `#` the number of collisions.
    /// Those that every link has in `rtnl_link_stats64` need none.
    fn names(self) -> &'static str {
        match self {
            SingleCollisions | Collided(1) => "tx_single_coll_ok tx_single_collisions tx_single_collision",
            MultipleCollisions => "tx_multi_coll_ok tx_mult_collisions tx_multi_collisions tx_multiple_collisions",
            Deferred => "tx_deferred_ok tx_deferred",
            MacTransmitErrors => "tx_mac_errors",
            TooLong => "rx_long_length_errors rx_frame_too_long_errors rx_oversize_packets rx_oversize",
            SymbolErrors => "rx_symbol_err_phy rx_symbol_errors",
            UnknownOpcodes => "rx_unsupported_op_phy",
            PauseIn => {
                "rx_flow_control_xon+rx_flow_control_xoff rx_xon_pause_rcvd+rx_xoff_pause_rcvd \
                 rx_xon_frames+rx_xoff_frames port.link_xon_rx+port.link_xoff_rx link_xon_rx.nic+link_xoff_rx.nic \
                 rx_pause_ctrl_phy rx_pause_frames rx_pause"
            }
            PauseOut => {
                "tx_flow_control_xon+tx_flow_control_xoff tx_xon_sent+tx_xoff_sent \
                 tx_xon_frames+tx_xoff_frames port.link_xon_tx+port.link_xoff_tx link_xon_tx.nic+link_xoff_tx.nic \
                 tx_pause_ctrl_phy tx_pause_frames tx_pause"
            }
            MulticastIn => "rx_multicast rx_mcast_packets rx_multicast_packets",
            BroadcastIn => "rx_broadcast rx_bcast_packets rx_broadcast_packets broadcast",
            MulticastOut => "tx_multicast tx_mcast_packets tx_multicast_packets",
            BroadcastOut => "tx_broadcast tx_bcast_packets tx_broadcast_packets",
            Collided(16) => "tx_excessive_collisions",
            Collided(_) => "tx_collide_#times",
            AlignmentErrors | FcsErrors | SqeTestErrors | LateCollisions | ExcessiveCollisions | CarrierSenseErrors
            | MacReceiveErrors | Collisions => "",
        }
    }

    /// Finds this statistic among a driver's names. It is the sum of the counters at the positions that are returned.
    pub(super) fn locate(self, names: &[&[u8]]) -> Option<Vec<usize>> {
        let collisions = if let Collided(count) = self { count.to_string() } else { String::new() };
        let position = |wanted: &str| names.iter().position(|name| *name == wanted.as_bytes());
        self.names().replace('#', &collisions).split_whitespace().find_map(|sum| sum.split('+').map(position).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_whole_and_sums_need_all_their_terms() {
        let names = "tx_dropped rx_flow_control_xoff tx_flow_control_xon rx_flow_control_xon tx_collide_12times \
                     rx_multicast_bytes";
        let names = Vec::from_iter(names.split(' ').map(str::as_bytes));
        assert_eq!(PauseIn.locate(&names), Some(vec![3, 1]));
        assert_eq!(Collided(12).locate(&names), Some(vec![4]));
        for absent in [PauseOut, Deferred, Collided(2), MulticastIn, FcsErrors] {
            assert_eq!(absent.locate(&names), None, "{absent:?}");
        }
    }
}
