//! The transceiver in an SFP or QSFP cage, from its EEPROM (SFF-8472 and SFF-8636, with the codes of SFF-8024).

use std::io;

use super::{Command, Ethtool};
use crate::kernel::link::Link;
use crate::kernel::netlink::Fields;

/// How much of the identifying page is read: up to a QSFP's extended compliance code. The bus is slow.
const PAGE_LEN: usize = 65;

/// The offset in the page, the bit there, and the standard that it claims. Both forms agree on these.
const COMPLIANCE: [(usize, u8, &str); 7] = [
    (3, 4, "10GBASE-SR"),
    (3, 5, "10GBASE-LR"),
    (3, 6, "10GBASE-LRM"),
    (6, 0, "1000BASE-SX"),
    (6, 1, "1000BASE-LX"),
    (6, 2, "1000BASE-CX"),
    (6, 3, "1000BASE-T"),
];
const SFP_COMPLIANCE: [(usize, u8, &str); 3] = [(3, 7, "10GBASE-ER"), (6, 4, "100BASE-LX10"), (6, 5, "100BASE-FX")];
const QSFP_COMPLIANCE: [(usize, u8, &str); 3] = [(3, 1, "40GBASE-LR4"), (3, 2, "40GBASE-SR4"), (3, 3, "40GBASE-CR4")];

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    /// IEEE's names for the standards that it complies with.
    pub standards: Vec<&'static str>,
    pub connector: Connector,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Connector {
    Sc,
    Lc,
    MtRj,
    Hssdc,
    Rj45,
    /// An SFP with its copper cable attached.
    DirectAttach,
    Other,
}

impl Module {
    /// `page` begins with the identifier: at byte 0 of an SFP, and at byte 128 of a QSFP.
    pub fn parse(page: &[u8]) -> Option<Self> {
        let page = page.array_at::<PAGE_LEN>(0)?;
        let (is_sfp, own, extended) = match page[0] {
            0x03 => (true, SFP_COMPLIANCE, page[36]),
            0x0c | 0x0d | 0x11 => (false, QSFP_COMPLIANCE, page[64]),
            _ => return None,
        };
        let claimed = COMPLIANCE.into_iter().chain(own).filter(|&(offset, bit, _)| page[offset] >> bit & 1 != 0);
        let standards = claimed.map(|(.., name)| name).chain(extended_compliance(extended).iter().copied()).collect();
        let connector = match page[2] {
            0x01 => Connector::Sc,
            0x07 => Connector::Lc,
            0x08 => Connector::MtRj,
            0x20 => Connector::Hssdc,
            0x22 => Connector::Rj45,
            0x21 if is_sfp => Connector::DirectAttach,
            _ => Connector::Other,
        };
        Some(Self { standards, connector })
    }
}

fn extended_compliance(code: u8) -> &'static [&'static str] {
    match code {
        0x02 => &["100GBASE-SR4", "25GBASE-SR"],
        0x03 => &["100GBASE-LR4", "25GBASE-LR"],
        0x04 => &["100GBASE-ER4", "25GBASE-ER"],
        0x05 => &["100GBASE-SR10"],
        0x0b => &["100GBASE-CR4", "25GBASE-CR"],
        0x0c | 0x0d => &["25GBASE-CR"],
        0x10 => &["40GBASE-ER4"],
        0x16 | 0x1c => &["10GBASE-T"],
        0x1d => &["5GBASE-T"],
        0x1e => &["2.5GBASE-T"],
        0x25 => &["100GBASE-DR"],
        _ => &[],
    }
}

impl Ethtool {
    /// It takes CAP_NET_ADMIN.
    pub fn module(&mut self, link: &Link) -> io::Result<Module> {
        // ETH_MODULE_SFF_8079 and ETH_MODULE_SFF_8472 are the layouts of an SFP.
        let offset =
            if matches!(self.call(link, Command::GetModuleInfo, &[])?.u32_at(0), Some(1 | 2)) { 0 } else { 128 };
        let reply = self.call_with(link, Command::GetModuleEeprom, &[0, offset, PAGE_LEN as u32])?;
        Module::parse(&reply[12..]).ok_or(io::ErrorKind::InvalidData.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn module(bytes: &[(usize, u8)]) -> Option<(Vec<&'static str>, Connector)> {
        let mut page = [0; PAGE_LEN];
        bytes.iter().for_each(|&(offset, byte)| page[offset] = byte);
        Module::parse(&page).map(|module| (module.standards, module.connector))
    }

    #[test]
    fn the_same_bits_mean_other_things_in_an_sfp_and_a_qsfp() {
        let dual_rate = module(&[(0, 0x03), (2, 0x07), (3, 0x10), (6, 0x01), (64, 0x02)]);
        assert_eq!(dual_rate, Some((vec!["10GBASE-SR", "1000BASE-SX"], Connector::Lc)));
        assert_eq!(module(&[(0, 0x03), (2, 0x21), (3, 0x84)]), Some((vec!["10GBASE-ER"], Connector::DirectAttach)));
        let qsfp = module(&[(0, 0x11), (2, 0x0c), (3, 0x84), (36, 0x03), (64, 0x02)]);
        assert_eq!(qsfp, Some((vec!["40GBASE-SR4", "100GBASE-SR4", "25GBASE-SR"], Connector::Other)));
    }

    #[test]
    fn other_forms_and_short_pages_are_not_read() {
        assert_eq!(module(&[(0, 0x18), (3, 0x10)]), None);
        assert_eq!(Module::parse(&[0x03; PAGE_LEN - 1]), None);
    }
}
