//! The IEEE standard statistics, which only ethtool's netlink family gives (Linux 5.13, and 5.10 for pause).

use std::io;

use netlink_sys::protocols::NETLINK_GENERIC;

use super::Statistic::{self, *};
use crate::kernel::netlink::{Fields, Message, Socket};

const HEADER_LEN: usize = size_of::<libc::genlmsghdr>();

// From linux/ethtool_netlink.h. The `ethtool` crate is asynchronous, and lacks the standard statistics.
const ETHTOOL_MSG_PAUSE_GET: u8 = 21;
const ETHTOOL_MSG_STATS_GET: u8 = 32;
const ETHTOOL_A_HEADER_DEV_INDEX: u16 = 1;
const ETHTOOL_A_HEADER_FLAGS: u16 = 3;
const ETHTOOL_FLAG_STATS: u32 = 1 << 2;
const ETHTOOL_A_BITSET_NOMASK: u16 = 1;
const ETHTOOL_A_BITSET_SIZE: u16 = 2;
const ETHTOOL_A_BITSET_VALUE: u16 = 4;
const ETHTOOL_A_PAUSE_HEADER: u16 = 1;
const ETHTOOL_A_PAUSE_STATS: u16 = 5;
const ETHTOOL_A_STATS_HEADER: u16 = 2;
const ETHTOOL_A_STATS_GROUPS: u16 = 3;
const ETHTOOL_A_STATS_GRP: u16 = 4;
const ETHTOOL_A_STATS_GRP_ID: u16 = 2;
const ETHTOOL_A_STATS_GRP_STAT: u16 = 4;

const PHY: u32 = 0;
const MAC: u32 = 1;
const CONTROL: u32 = 2;

/// Each statistic's group, and its attribute there.
const GROUPED: [(Statistic, u32, u16); 17] = [
    (SymbolErrors, PHY, 0),
    (SingleCollisions, MAC, 1),
    (MultipleCollisions, MAC, 2),
    (FcsErrors, MAC, 4),
    (AlignmentErrors, MAC, 5),
    (Deferred, MAC, 7),
    (LateCollisions, MAC, 8),
    (ExcessiveCollisions, MAC, 9),
    (MacTransmitErrors, MAC, 10),
    (CarrierSenseErrors, MAC, 11),
    (MacReceiveErrors, MAC, 13),
    (MulticastOut, MAC, 14),
    (BroadcastOut, MAC, 15),
    (MulticastIn, MAC, 17),
    (BroadcastIn, MAC, 18),
    (TooLong, MAC, 21),
    (UnknownOpcodes, CONTROL, 2),
];
const PAUSE: [(Statistic, u16); 2] = [(PauseOut, 2), (PauseIn, 3)];

pub struct Family {
    socket: Socket,
    id: u16,
}

impl Family {
    pub fn open() -> io::Result<Self> {
        let mut socket = Socket::open(NETLINK_GENERIC)?;
        let request = Message::untyped(libc::GENL_ID_CTRL as u16, &[libc::CTRL_CMD_GETFAMILY as u8, 1])
            .raw(libc::CTRL_ATTR_FAMILY_NAME as u16, b"ethtool\0");
        let id = |reply: &[u8]| reply.get(HEADER_LEN..)?.attribute(libc::CTRL_ATTR_FAMILY_ID as u16)?.u16_at(0);
        let id = socket.ask(&request, id)?.ok_or(io::ErrorKind::Unsupported)?;
        Ok(Self { socket, id })
    }

    /// Asks only for the groups that hold something `wanted`.
    pub fn statistics(&mut self, kernel_index: u32, wanted: &[Statistic]) -> io::Result<Vec<(Statistic, u64)>> {
        let link = |header: Message| header.raw(ETHTOOL_A_HEADER_DEV_INDEX, &kernel_index.to_ne_bytes());
        let groups = GROUPED.iter().filter(|(statistic, ..)| wanted.contains(statistic));
        let groups = groups.fold(0_u32, |groups, (_, group, _)| groups | 1 << group);
        let mut found = Vec::new();
        if groups != 0 {
            let request = Message::untyped(self.id, &[ETHTOOL_MSG_STATS_GET, 1])
                .nested(ETHTOOL_A_STATS_HEADER, link)
                .nested(ETHTOOL_A_STATS_GROUPS, |set| {
                    set.raw(ETHTOOL_A_BITSET_NOMASK, &[])
                        .raw(ETHTOOL_A_BITSET_SIZE, &(CONTROL + 1).to_ne_bytes())
                        .raw(ETHTOOL_A_BITSET_VALUE, &groups.to_ne_bytes())
                });
            found.extend(self.socket.ask(&request, |reply| Some(parse_groups(reply)))?.unwrap_or_default());
        }
        if PAUSE.iter().any(|(statistic, _)| wanted.contains(statistic)) {
            let request = Message::untyped(self.id, &[ETHTOOL_MSG_PAUSE_GET, 1])
                .nested(ETHTOOL_A_PAUSE_HEADER, |header| {
                    link(header).raw(ETHTOOL_A_HEADER_FLAGS, &ETHTOOL_FLAG_STATS.to_ne_bytes())
                });
            found.extend(self.socket.ask(&request, |reply| Some(parse_pause(reply)))?.unwrap_or_default());
        }
        found.retain(|(statistic, _)| wanted.contains(statistic));
        Ok(found)
    }
}

/// Reads an ETHTOOL_MSG_STATS_GET_REPLY. It leaves out what the driver does not count.
pub fn parse_groups(reply: &[u8]) -> Vec<(Statistic, u64)> {
    let mut found = Vec::new();
    let attributes = reply.get(HEADER_LEN..).unwrap_or_default().attributes();
    for (_, group) in attributes.filter(|(kind, _)| *kind == ETHTOOL_A_STATS_GRP) {
        let id = group.attribute(ETHTOOL_A_STATS_GRP_ID).and_then(|id| id.u32_at(0));
        let nests = group.attributes().filter(|(kind, _)| *kind == ETHTOOL_A_STATS_GRP_STAT);
        for (kind, value) in nests.flat_map(|(_, nest)| nest.attributes()) {
            let known = GROUPED.iter().find(|&&(_, group, attribute)| (Some(group), attribute) == (id, kind));
            found.extend(known.map(|(statistic, ..)| *statistic).zip(value.u64_at(0)));
        }
    }
    found
}

/// Reads the statistics in an ETHTOOL_MSG_PAUSE_GET_REPLY.
pub fn parse_pause(reply: &[u8]) -> Vec<(Statistic, u64)> {
    let counts = reply.get(HEADER_LEN..).and_then(|attributes| attributes.attribute(ETHTOOL_A_PAUSE_STATS));
    PAUSE.iter().filter_map(|&(statistic, kind)| Some((statistic, counts?.attribute(kind)?.u64_at(0)?))).collect()
}

#[cfg(all(test, target_endian = "little"))]
mod tests {
    use super::*;

    fn bytes(hex: &str) -> Vec<u8> {
        let words = hex.split_whitespace().map(|word| u32::from_str_radix(word, 16).unwrap());
        words.flat_map(u32::to_be_bytes).collect()
    }

    /// Laid out as linux/ethtool_netlink.h says: a header, then the PHY, MAC and control groups.
    #[test]
    fn a_statistic_is_known_by_its_group_and_attribute() {
        let reply = bytes(
            "21010000 0c000280 08000100 02000000
             24000480 08000200 00000000 08000300 11000000 10000480 0c000000 07000000 00000000
             54000480 08000200 01000000 08000300 12000000 10000480 0c000000 ff000000 00000000
                      10000480 0c000400 01000000 01000000 10000480 0c001200 09000000 00000000
                      10000480 0c001500 03000000 00000000
             24000480 08000200 02000000 08000300 13000000 10000480 0c000200 05000000 00000000",
        );
        let expected =
            [(SymbolErrors, 7), (FcsErrors, 1 << 32 | 1), (BroadcastIn, 9), (TooLong, 3), (UnknownOpcodes, 5)];
        assert_eq!(parse_groups(&reply), expected);
        assert_eq!(parse_groups(&reply[..reply.len() - 1]), expected[..4]);
    }

    #[test]
    fn pause_frames_are_counted_each_way() {
        let reply = bytes(
            "16010000 0c000180 08000100 02000000 05000200 01000000 05000300 01000000 05000400 00000000
             1c000580 0c000200 02000000 00000000 0c000300 08000000 00000000",
        );
        assert_eq!(parse_pause(&reply), [(PauseOut, 2), (PauseIn, 8)]);
        assert_eq!(parse_pause(&reply[..40]), []);
    }

    /// The kernel checks a request before it asks the driver, and the loopback's has none of these.
    #[test]
    fn the_kernel_accepts_the_requests() {
        let Ok(mut family) = Family::open() else { return eprintln!("SKIPPED: no ethtool netlink") };
        assert_eq!(family.statistics(1, &[SymbolErrors, FcsErrors, UnknownOpcodes]).unwrap(), []);
        assert_eq!(family.statistics(1, &[PauseIn]).unwrap_err().kind(), io::ErrorKind::Unsupported);
    }
}
