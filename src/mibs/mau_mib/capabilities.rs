//! Converts between ethtool's link modes and the capabilities in ifMauAutoNegTable, as BITS or as the older integers.

use crate::kernel::ethtool::{LinkModes, ModeSet};
use crate::smi::Octets;

/// The bit for all speeds that have none of their own.
const OTHER: u8 = 0;
/// The size of IANAifMauAutoNegCapBits.
const BITS_LEN: usize = 5;

/// Each capability's bit, with its ETHTOOL_LINK_MODE bits.
pub struct Numbering(&'static [(u8, &'static [u8])]);

/// IANAifMauAutoNegCapBits.
pub const BITS: Numbering = Numbering(&[
    (1, &[0]),       // b10baseT
    (2, &[1]),       // b10baseTFD
    (4, &[2]),       // b100baseTX
    (5, &[3]),       // b100baseTXFD
    (8, &[13]),      // bFdxPause
    (9, &[14]),      // bFdxAPause
    (13, &[41]),     // b1000baseXFD
    (14, &[4]),      // b1000baseT
    (15, &[5]),      // b1000baseTFD
    (16, &[12]),     // b10GbaseT
    (17, &[17]),     // b1000baseKX
    (18, &[18]),     // b10GbaseKX4
    (19, &[19]),     // b10GbaseKR
    (20, &[23]),     // b40GbaseKR4
    (21, &[24]),     // b40GbaseCR4
    (23, &[68]),     // b1000baseT1
    (25, &[31, 32]), // b25GbaseR
    (30, &[38]),     // b100GbaseCR4
    (31, &[36]),     // b100GbaseKR4
]);

/// The powers of two in the deprecated integers: 10BASE-T and 100BASE-TX, at half and full duplex.
pub const POWERS: Numbering = Numbering(&[(10, &[0]), (11, &[1]), (15, &[2]), (16, &[3])]);

pub fn as_bits(modes: ModeSet) -> Octets {
    Octets::from_bits(BITS_LEN, BITS.bits(modes))
}

pub fn as_integer(modes: ModeSet) -> i32 {
    POWERS.bits(modes).map(|power| 1 << power).sum()
}

impl Numbering {
    /// What a link would advertise if it were given the `wanted` bits. `None` if it lacks one of them.
    /// Advertised flags that the MIB has no bit for stay as they are.
    pub fn advertise(&self, wanted: impl Iterator<Item = usize>, link: &LinkModes) -> Option<ModeSet> {
        let others = [link.advertised, link.supported].map(|modes| self.others(modes));
        let others = others.into_iter().find(|modes| !modes.is_empty()).unwrap_or_default();
        let modes_of = |wanted| {
            let mut all = self.entries().chain([(OTHER, others)]);
            Some(all.find(|&(bit, _)| usize::from(bit) == wanted)?.1 & link.supported).filter(|modes| !modes.is_empty())
        };
        let kept = link.advertised - link.advertised.speeds() - self.numbered();
        Some(kept | wanted.map(modes_of).collect::<Option<ModeSet>>()?)
    }

    fn bits(&self, modes: ModeSet) -> impl Iterator<Item = u8> {
        let all = self.entries().chain([(OTHER, self.others(modes))]);
        all.filter(move |(_, known)| known.intersects(modes)).map(|(bit, _)| bit)
    }

    fn others(&self, modes: ModeSet) -> ModeSet {
        modes.speeds() - self.numbered()
    }

    fn numbered(&self) -> ModeSet {
        self.entries().map(|(_, modes)| modes).collect()
    }

    fn entries(&self) -> impl Iterator<Item = (u8, ModeSet)> {
        self.0.iter().map(|&(bit, modes)| (bit, ModeSet::of(modes)))
    }
}
