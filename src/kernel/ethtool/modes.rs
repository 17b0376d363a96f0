//! Speed, duplex, port and link modes: what `ethtool` shows and `ethtool -s` sets.

use std::io;
use std::ops::{BitAnd, BitOr, Sub};

use super::{Command, Ethtool, placeholder};
use crate::kernel::link::Link;
use crate::kernel::netlink::Fields;

// Offsets in `struct ethtool_link_settings`, after its command.
const DUPLEX: usize = 4;
const PORT: usize = 5;
const AUTONEG: usize = 7;
const MDI_CONTROL: usize = 10;
const MASK_WORDS: usize = 11;
const MASTER_SLAVE: std::ops::Range<usize> = 13..15;
const MASKS: usize = 44;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkModes {
    /// In Mb/s.
    pub speed: Option<u32>,
    pub duplex: Option<Duplex>,
    pub port: Port,
    pub autoneg: bool,
    pub supported: ModeSet,
    pub advertised: ModeSet,
    /// What the other end advertises. Many drivers never tell.
    pub partner: ModeSet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duplex {
    Half = 0,
    Full = 1,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Port {
    TwistedPair,
    Aui,
    Mii,
    Fibre,
    Bnc,
    DirectAttach,
    #[default]
    Other,
}

/// A set of the first 128 ETHTOOL_LINK_MODE bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ModeSet(u128);

impl ModeSet {
    pub const AUTONEG: Self = Self::of(&[6]);
    pub const PAUSE: Self = Self::of(&[13]);
    pub const ASYMMETRIC_PAUSE: Self = Self::of(&[14]);
    pub const HALF_DUPLEX: Self = Self::of(&[0, 2, 4, 90, 100, 101]);
    /// The modes of 10 and 100 Mb/s.
    pub const BELOW_GIGABIT: Self = Self::of(&[0, 1, 2, 3, 67, 90, 91, 92, 99, 100, 101, 102]);
    /// The bits for ports, autonegotiation, pause and error correction.
    const FEATURES: Self = Self::of(&[6, 7, 8, 9, 10, 11, 13, 14, 16, 20, 49, 50, 51, 74]);

    pub const fn of(bits: &[u8]) -> Self {
        match bits {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first | Self::of(rest).0),
        }
    }

    /// The modes that stand for a speed and a medium.
    pub fn speeds(self) -> Self {
        self - Self::FEATURES
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn intersects(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    /// `mask` is an array of 32-bit words, the lowest first.
    fn parse(mask: &[u8]) -> Self {
        Self((0..4).map(|word| u128::from(mask.u32_at(4 * word).unwrap_or(0)) << (32 * word)).sum())
    }

    fn store(self, mask: &mut [u8]) {
        for (word, bytes) in (0..4).zip(mask.as_chunks_mut().0) {
            *bytes = ((self.0 >> (32 * word)) as u32).to_ne_bytes();
        }
    }
}

impl BitAnd for ModeSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for ModeSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for ModeSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<Self> for ModeSet {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::default(), BitOr::bitor)
    }
}

impl LinkModes {
    /// Reads a `struct ethtool_link_settings` without its first field, the command.
    pub fn parse(settings: &[u8]) -> Option<Self> {
        let mask_len = 4 * usize::from(settings.u8_at(MASK_WORDS)?);
        let mask = |nth: usize| settings.get(MASKS + nth * mask_len..)?.get(..mask_len).map(ModeSet::parse);
        let ports = [Port::TwistedPair, Port::Aui, Port::Mii, Port::Fibre, Port::Bnc, Port::DirectAttach];
        Some(Self {
            speed: settings.u32_at(0).filter(|speed| ![0, u16::MAX.into(), u32::MAX].contains(speed)),
            duplex: [Duplex::Half, Duplex::Full].get(usize::from(settings.u8_at(DUPLEX)?)).copied(),
            port: ports.get(usize::from(settings.u8_at(PORT)?)).copied().unwrap_or_default(),
            autoneg: settings.u8_at(AUTONEG)? != 0,
            supported: mask(0)?,
            advertised: mask(1)?,
            partner: mask(2)?,
        })
    }

    /// Writes what can be set into `settings`, which [`Self::parse`] has accepted.
    fn store(&self, settings: &mut [u8]) {
        settings[..4].copy_from_slice(&self.speed.unwrap_or(u32::MAX).to_ne_bytes());
        settings[DUPLEX] = self.duplex.map_or(u8::MAX, |duplex| duplex as u8);
        settings[AUTONEG] = self.autoneg.into();
        // Zero leaves these as they are. The kernel refuses anything else, and so do some drivers.
        settings[MDI_CONTROL] = 0;
        settings[MASTER_SLAVE].fill(0);
        let mask_len = 4 * usize::from(settings[MASK_WORDS]);
        self.advertised.store(&mut settings[MASKS + mask_len..][..mask_len]);
    }
}

impl Ethtool {
    /// The link's modes, without a speed that is only its driver's placeholder.
    pub fn modes(&mut self, link: &Link) -> io::Result<LinkModes> {
        let (modes, _) = self.settings(link)?;
        Ok(LinkModes { speed: modes.speed.filter(|&speed| !placeholder::is_placeholder(link, speed)), ..modes })
    }

    /// Changes speed, duplex, autonegotiation or the advertised modes, unless `change` leaves all as they are.
    pub fn change_modes(&mut self, link: &Link, change: impl FnOnce(LinkModes) -> LinkModes) -> io::Result<()> {
        let (present, mut settings) = self.settings(link)?;
        let wanted = change(present);
        if wanted == present {
            return Ok(());
        }
        wanted.store(&mut settings);
        self.call(link, Command::SetLinkSettings, &settings)?;
        // Asked to force 1000BASE-T, which cannot work, some drivers negotiate it instead and report success.
        if self.modes(link)?.autoneg != wanted.autoneg {
            present.store(&mut settings);
            self.call(link, Command::SetLinkSettings, &settings)?;
            return Err(io::Error::other("the driver will not switch autonegotiation in this mode"));
        }
        Ok(())
    }

    pub fn restart_negotiation(&mut self, link: &Link) -> io::Result<()> {
        self.call(link, Command::RestartNegotiation, &[]).map(drop)
    }

    fn settings(&mut self, link: &Link) -> io::Result<(LinkModes, Vec<u8>)> {
        // Asked with the wrong size of mask, the kernel answers only with the right one, negated.
        for _ in 0..2 {
            let mut request = [0; MASKS];
            request[MASK_WORDS] = self.mask_words;
            let reply = self.call(link, Command::GetLinkSettings, &request)?;
            let words = reply[MASK_WORDS].cast_signed();
            let settings = &reply[..MASKS + 3 * 4 * usize::from(words.unsigned_abs())];
            match LinkModes::parse(settings).filter(|_| words > 0) {
                Some(modes) => return Ok((modes, settings.to_vec())),
                None => self.mask_words = words.unsigned_abs(),
            }
        }
        Err(io::ErrorKind::InvalidData.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_a_100g_port_and_changes_only_what_can_be_set() {
        let header = [&100_000_u32.to_ne_bytes()[..], &[1, 3, 9, 1, 0, 0, 0, 3], &[0; 32]].concat();
        let masks = [[1 << 6, 0b1010_0000, 1 << 15], [0, 0b10_0000, 0], [0, 0, 1]];
        let bytes = |masks: [[u32; 3]; 3]| masks.into_iter().flatten().flat_map(u32::to_ne_bytes);
        let mut settings = Vec::from_iter(header.iter().copied().chain(bytes(masks)));
        let modes = LinkModes::parse(&settings).unwrap();
        assert_eq!((modes.speed, modes.duplex, modes.port), (Some(100_000), Some(Duplex::Full), Port::Fibre));
        assert_eq!(modes.supported.speeds(), ModeSet::of(&[37, 39, 79]));
        assert_eq!([modes.advertised, modes.partner], [ModeSet::of(&[37]), ModeSet::of(&[64])]);
        assert_eq!(LinkModes::parse(&settings[..settings.len() - 1]), None);

        LinkModes { advertised: ModeSet::of(&[79]), ..modes }.store(&mut settings);
        assert_eq!(settings, Vec::from_iter(header.into_iter().chain(bytes([masks[0], [0, 0, 1 << 15], masks[2]]))));
    }
}
