//! The MAU types of IANA-MAU-MIB that Linux can tell, with their link modes.

use Medium::*;

use crate::kernel::ethtool::Duplex::{self, Full, Half};
use crate::kernel::ethtool::ModeSet;

pub struct Entry {
    /// The arc below dot3MauType, and the bit in IANAifMauTypeListBits. 0 if IANA has none.
    pub number: u8,
    /// IEEE's name, as in the standards that a transceiver claims.
    pub name: &'static str,
    /// In Mb/s.
    pub speed: u32,
    pub duplex: Duplex,
    pub medium: Medium,
    pub modes: ModeSet,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Medium {
    Aui,
    Coax,
    /// The ordinary BASE-T or BASE-TX.
    Twisted,
    SinglePair,
    Optical,
    Twinax,
    Backplane,
    /// Any fibre or twinax at this speed.
    Generic,
}

const fn entry(number: u8, name: &'static str, speed: u32, duplex: Duplex, medium: Medium, modes: &[u8]) -> Entry {
    Entry { number, name, speed, duplex, medium, modes: ModeSet::of(modes) }
}

/// The last column has the ETHTOOL_LINK_MODE bits. A mode that stands for several optics is in the row of each.
/// Modes without an IANA type are listed too, or a link in one would be taken for another type of its speed.
pub const REGISTRY: &[Entry] = &[
    entry(1, "AUI", 10, Half, Aui, &[]),
    entry(4, "10BASE2", 10, Half, Coax, &[]),
    entry(10, "10BASE-T", 10, Half, Twisted, &[0]),
    entry(11, "10BASE-T", 10, Full, Twisted, &[1]),
    entry(141, "10BASE-T1L", 10, Full, SinglePair, &[92]),
    entry(142, "10BASE-T1S", 10, Half, SinglePair, &[101]),
    entry(143, "10BASE-T1S", 10, Half, SinglePair, &[100]),
    entry(144, "10BASE-T1S", 10, Full, SinglePair, &[99]),
    entry(0, "BroadR-Reach", 10, Full, SinglePair, &[102]),
    entry(15, "100BASE-TX", 100, Half, Twisted, &[2]),
    entry(16, "100BASE-TX", 100, Full, Twisted, &[3]),
    entry(17, "100BASE-FX", 100, Half, Optical, &[90]),
    entry(18, "100BASE-FX", 100, Full, Optical, &[91]),
    entry(46, "100BASE-LX10", 100, Full, Optical, &[]),
    entry(105, "100BASE-T1", 100, Full, SinglePair, &[67]),
    entry(21, "1000BASE-X", 1000, Half, Generic, &[]),
    entry(22, "1000BASE-X", 1000, Full, Generic, &[41]),
    entry(24, "1000BASE-LX", 1000, Full, Optical, &[]),
    entry(26, "1000BASE-SX", 1000, Full, Optical, &[]),
    entry(28, "1000BASE-CX", 1000, Full, Twinax, &[]),
    entry(29, "1000BASE-T", 1000, Half, Twisted, &[4]),
    entry(30, "1000BASE-T", 1000, Full, Twisted, &[5]),
    entry(56, "1000BASE-KX", 1000, Full, Backplane, &[17]),
    entry(79, "1000BASE-T1", 1000, Full, SinglePair, &[68]),
    entry(103, "2.5GBASE-T", 2500, Full, Twisted, &[47]),
    entry(110, "2.5GBASE-X", 2500, Full, Generic, &[15]),
    entry(104, "5GBASE-T", 5000, Full, Twisted, &[48]),
    entry(33, "10GBASE-R", 10_000, Full, Generic, &[]),
    entry(34, "10GBASE-ER", 10_000, Full, Optical, &[46]),
    entry(35, "10GBASE-LR", 10_000, Full, Optical, &[44]),
    entry(36, "10GBASE-SR", 10_000, Full, Optical, &[43]),
    entry(54, "10GBASE-T", 10_000, Full, Twisted, &[12]),
    entry(55, "10GBASE-LRM", 10_000, Full, Optical, &[45]),
    entry(57, "10GBASE-KX4", 10_000, Full, Backplane, &[18]),
    entry(58, "10GBASE-KR", 10_000, Full, Backplane, &[19]),
    entry(0, "10GBASE-CR", 10_000, Full, Twinax, &[42]),
    entry(88, "25GBASE-CR", 25_000, Full, Twinax, &[31]),
    entry(90, "25GBASE-KR", 25_000, Full, Backplane, &[32]),
    entry(92, "25GBASE-R", 25_000, Full, Generic, &[]),
    entry(93, "25GBASE-SR", 25_000, Full, Optical, &[33]),
    entry(94, "25GBASE-T", 25_000, Full, Twisted, &[]),
    entry(114, "25GBASE-LR", 25_000, Full, Optical, &[]),
    entry(115, "25GBASE-ER", 25_000, Full, Optical, &[]),
    entry(70, "40GBASE-KR4", 40_000, Full, Backplane, &[23]),
    entry(71, "40GBASE-CR4", 40_000, Full, Twinax, &[24]),
    entry(72, "40GBASE-SR4", 40_000, Full, Optical, &[25]),
    entry(74, "40GBASE-LR4", 40_000, Full, Optical, &[26]),
    entry(95, "40GBASE-ER4", 40_000, Full, Optical, &[]),
    entry(96, "40GBASE-R", 40_000, Full, Generic, &[]),
    entry(97, "40GBASE-T", 40_000, Full, Twisted, &[]),
    entry(116, "50GBASE-R", 50_000, Full, Generic, &[]),
    entry(117, "50GBASE-CR", 50_000, Full, Twinax, &[54]),
    entry(118, "50GBASE-KR", 50_000, Full, Backplane, &[52]),
    entry(119, "50GBASE-SR", 50_000, Full, Optical, &[53]),
    entry(120, "50GBASE-FR", 50_000, Full, Optical, &[55]),
    entry(121, "50GBASE-LR", 50_000, Full, Optical, &[55]),
    entry(122, "50GBASE-ER", 50_000, Full, Optical, &[55]),
    entry(0, "50GBASE-CR2", 50_000, Full, Twinax, &[34]),
    entry(0, "50GBASE-KR2", 50_000, Full, Backplane, &[35]),
    entry(0, "other optics", 50_000, Full, Optical, &[40, 56]),
    entry(76, "100GBASE-SR10", 100_000, Full, Optical, &[]),
    entry(77, "100GBASE-LR4", 100_000, Full, Optical, &[39]),
    entry(78, "100GBASE-ER4", 100_000, Full, Optical, &[39]),
    entry(98, "100GBASE-CR4", 100_000, Full, Twinax, &[38]),
    entry(99, "100GBASE-KR4", 100_000, Full, Backplane, &[36]),
    entry(101, "100GBASE-R", 100_000, Full, Generic, &[]),
    entry(102, "100GBASE-SR4", 100_000, Full, Optical, &[37]),
    entry(123, "100GBASE-CR2", 100_000, Full, Twinax, &[59]),
    entry(124, "100GBASE-KR2", 100_000, Full, Backplane, &[57]),
    entry(125, "100GBASE-SR2", 100_000, Full, Optical, &[58]),
    entry(126, "100GBASE-DR", 100_000, Full, Optical, &[79]),
    entry(145, "100GBASE-FR1", 100_000, Full, Optical, &[77]),
    entry(146, "100GBASE-LR1", 100_000, Full, Optical, &[77]),
    entry(0, "100GBASE-CR1", 100_000, Full, Twinax, &[78]),
    entry(0, "100GBASE-KR1", 100_000, Full, Backplane, &[75]),
    entry(0, "other optics", 100_000, Full, Optical, &[60, 61, 76]),
    entry(127, "200GBASE-R", 200_000, Full, Generic, &[]),
    entry(128, "200GBASE-DR4", 200_000, Full, Optical, &[65]),
    entry(129, "200GBASE-FR4", 200_000, Full, Optical, &[64]),
    entry(130, "200GBASE-LR4", 200_000, Full, Optical, &[64]),
    entry(131, "200GBASE-CR4", 200_000, Full, Twinax, &[66]),
    entry(132, "200GBASE-KR4", 200_000, Full, Backplane, &[62]),
    entry(133, "200GBASE-SR4", 200_000, Full, Optical, &[63]),
    entry(134, "200GBASE-ER4", 200_000, Full, Optical, &[64]),
    entry(0, "200GBASE-CR2", 200_000, Full, Twinax, &[84]),
    entry(0, "200GBASE-KR2", 200_000, Full, Backplane, &[80]),
    entry(0, "other optics", 200_000, Full, Optical, &[81, 82, 83]),
    entry(135, "400GBASE-R", 400_000, Full, Generic, &[]),
    entry(137, "400GBASE-DR4", 400_000, Full, Optical, &[88]),
    entry(138, "400GBASE-FR8", 400_000, Full, Optical, &[71]),
    entry(139, "400GBASE-LR8", 400_000, Full, Optical, &[71]),
    entry(140, "400GBASE-ER8", 400_000, Full, Optical, &[71]),
    entry(147, "400GBASE-FR4", 400_000, Full, Optical, &[87]),
    entry(0, "other optics", 400_000, Full, Optical, &[70, 72, 86, 87]),
];
