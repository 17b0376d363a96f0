//! Which MAU type a link is: by the standards that its transceiver claims, else by its link modes, else by its port.
//!
//! Each step counts only if it leaves exactly one type. So an ambiguous link gets a generic type such as 10GBASE-R, or
//! unknown, and never a guess.

use super::Mau;
use super::registry::{Entry, Medium, REGISTRY};
use crate::kernel::ethtool::{Duplex, LinkModes, ModeSet, Port};
use crate::smi::{ErrorStatus, Input, Oid, Output, Syntax, Uptime, Value, mib2};

/// An arc below dot3MauType. The default is unknown, which is served as zeroDotZero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MauType(pub u8);

impl MauType {
    pub const UNKNOWN: Self = Self(0);
    pub const AUI: Self = Self(1);
    const TEN_BASE_T_OF_UNKNOWN_DUPLEX: Self = Self(5);

    pub fn of(mau: Mau) -> Self {
        let LinkModes { speed, duplex, port, .. } = mau.modes;
        if (speed, duplex, port) == (Some(10), None, Port::TwistedPair) {
            return Self::TEN_BASE_T_OF_UNKNOWN_DUPLEX;
        }
        let at_speed = || REGISTRY.iter().filter(|entry| Some((entry.speed, entry.duplex)) == speed.zip(duplex));
        let claimed =
            at_speed().filter(|entry| mau.module.is_some_and(|module| module.standards.contains(&entry.name)));
        let possible = possible_modes(&mau.modes);
        let listed = at_speed().filter(|entry| entry.modes.intersects(possible) && fits(entry.medium, port));
        let usual = at_speed().filter(|entry| Some(entry.medium) == usual_medium(port));
        only(claimed).or_else(|| only(listed)).or_else(|| only(usual)).unwrap_or_default()
    }

    /// The types that a MAU could be. [`Self::UNKNOWN`] stands for all that IANA has no number for.
    pub fn list(mau: Mau) -> Vec<Self> {
        let (supported, present) = (mau.modes.supported.speeds(), Self::of(mau));
        let listed = || REGISTRY.iter().filter(|entry| entry.modes.intersects(supported));
        let has_others = !(supported - listed().map(|entry| entry.modes).collect()).is_empty();
        let mut types = Vec::from_iter(listed().map(|entry| Self(entry.number)));
        types.extend(has_others.then_some(Self::UNKNOWN));
        types.extend((present != Self::UNKNOWN || types.is_empty()).then_some(present));
        types
    }

    /// The settings that force a link to this type, as far as settings can.
    pub fn forced(self, modes: LinkModes) -> Option<LinkModes> {
        let entry = REGISTRY.iter().find(|entry| entry.number == self.0 && self != Self::UNKNOWN)?;
        Some(LinkModes { speed: Some(entry.speed), duplex: Some(entry.duplex), autoneg: false, ..modes })
    }
}

/// All link modes of a speed and duplex.
pub fn modes_at(speed: Option<u32>, duplex: Option<Duplex>) -> ModeSet {
    let entries = REGISTRY.iter().filter(|entry| Some((entry.speed, entry.duplex)) == speed.zip(duplex));
    entries.map(|entry| entry.modes).collect()
}

fn only<'a>(mut entries: impl Iterator<Item = &'a Entry>) -> Option<MauType> {
    entries.next().filter(|entry| entry.number != 0 && entries.next().is_none()).map(|entry| MauType(entry.number))
}

/// The modes that the link may be running in: after negotiation those that both sides advertise, else all it supports.
fn possible_modes(modes: &LinkModes) -> ModeSet {
    let shared = (modes.advertised & modes.partner).speeds();
    if modes.autoneg && !shared.is_empty() { shared } else { modes.supported }
}

/// Whether `port` can have `medium`. Drivers list modes that it cannot have: older ones call every 10 Gb/s mode BASE-T.
fn fits(medium: Medium, port: Port) -> bool {
    match port {
        Port::TwistedPair => matches!(medium, Medium::Twisted | Medium::SinglePair),
        Port::Fibre => matches!(medium, Medium::Optical | Medium::Generic),
        Port::DirectAttach => matches!(medium, Medium::Twinax | Medium::Generic),
        Port::Aui | Port::Bnc => false,
        Port::Mii | Port::Other => true,
    }
}

fn usual_medium(port: Port) -> Option<Medium> {
    match port {
        Port::TwistedPair => Some(Medium::Twisted),
        Port::Fibre | Port::DirectAttach => Some(Medium::Generic),
        Port::Aui => Some(Medium::Aui),
        Port::Bnc => Some(Medium::Coax),
        Port::Mii | Port::Other => None,
    }
}

impl Output for MauType {
    const SYNTAX: Syntax = Syntax::ObjectIdentifier;

    fn into_value(self, uptime: Uptime) -> Option<Value> {
        if self == Self::UNKNOWN { Oid::zero_dot_zero() } else { mib2![26, 4, self.0.into()] }.into_value(uptime)
    }
}

impl Input for MauType {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        let oid = Oid::from_value(value)?;
        let known = REGISTRY.iter().find(|entry| entry.number != 0 && oid == mib2![26, 4, entry.number.into()]);
        known.map(|entry| Self(entry.number)).ok_or(ErrorStatus::WrongValue)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::ethtool::{Connector, Module};

    fn link(speed: u32, port: Port, supported: &[u8]) -> LinkModes {
        let (speed, duplex, supported) = (Some(speed), Some(Duplex::Full), ModeSet::of(supported));
        LinkModes { speed, duplex, port, supported, ..LinkModes::default() }
    }

    #[test]
    fn a_module_settles_what_the_modes_leave_open() {
        let of = |modes, standards: &[&'static str]| {
            let module = Module { standards: standards.into(), connector: Connector::Lc };
            MauType::of(Mau { modes, module: Some(&module) }).0
        };
        assert_eq!(of(link(100_000, Port::Fibre, &[37, 39]), &["100GBASE-LR4", "25GBASE-LR"]), 77);
        assert_eq!(of(link(100_000, Port::Fibre, &[37, 39]), &[]), 101);
        assert_eq!(of(link(25_000, Port::Fibre, &[33]), &["100GBASE-LR4", "25GBASE-LR"]), 114);
        assert_eq!(of(link(1000, Port::Fibre, &[5, 12]), &["10GBASE-SR", "1000BASE-SX"]), 26);
        assert_eq!(of(link(10_000, Port::Fibre, &[12]), &["10GBASE-SR", "10GBASE-LR"]), 33);
    }

    #[test]
    fn negotiation_narrows_the_modes() {
        let either = LinkModes { advertised: ModeSet::of(&[18, 19]), ..link(10_000, Port::Other, &[18, 19]) };
        let negotiated = LinkModes { autoneg: true, partner: ModeSet::of(&[6, 19]), ..either };
        assert_eq!([either, negotiated].map(|modes| MauType::of(Mau { modes, module: None }).0), [0, 58]);
    }
}
