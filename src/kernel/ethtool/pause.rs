//! Flow control: what `ethtool -a` shows and `ethtool -A` sets.

use std::io;

use super::{Command, Ethtool, LinkModes, ModeSet};
use crate::kernel::link::Link;
use crate::kernel::netlink::Fields;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pause {
    pub autoneg: bool,
    /// Whether PAUSE frames are obeyed.
    pub receive: bool,
    /// Whether PAUSE frames are sent.
    pub transmit: bool,
}

impl Pause {
    /// What negotiation has made of these settings (IEEE 802.3, table 28B-3).
    /// A driver that does not tell of its partner reports the outcome as its settings.
    pub fn negotiated(self, modes: &LinkModes) -> Self {
        if !self.autoneg || !modes.autoneg || modes.partner.is_empty() {
            return self;
        }
        let shared = modes.advertised & modes.partner;
        let wish = |side: ModeSet| {
            shared.intersects(ModeSet::PAUSE | ModeSet::ASYMMETRIC_PAUSE) && side.intersects(ModeSet::PAUSE)
        };
        Self { receive: wish(modes.advertised), transmit: wish(modes.partner), ..self }
    }
}

impl Ethtool {
    pub fn pause(&mut self, link: &Link) -> io::Result<Pause> {
        let reply = self.call(link, Command::GetPause, &[])?;
        let [autoneg, receive, transmit] = [0, 4, 8].map(|offset| reply.u32_at(offset) != Some(0));
        Ok(Pause { autoneg, receive, transmit })
    }

    /// Some drivers ignore the directions while PAUSE is negotiated. Those are told to stop negotiating it.
    pub fn set_pause(&mut self, link: &Link, pause: Pause) -> io::Result<()> {
        self.call_with(link, Command::SetPause, &[pause.autoneg, pause.receive, pause.transmit].map(u32::from))?;
        if pause.autoneg && self.pause(link)? != pause {
            return self.set_pause(link, Pause { autoneg: false, ..pause });
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn negotiation_follows_the_standards_table() {
        let (none, symmetric, asymmetric) = (ModeSet::AUTONEG, ModeSet::PAUSE, ModeSet::ASYMMETRIC_PAUSE);
        let outcome = |advertised, partner| {
            let modes = LinkModes { autoneg: true, advertised, partner, ..LinkModes::default() };
            let pause = Pause { autoneg: true, receive: true, transmit: true }.negotiated(&modes);
            (pause.receive, pause.transmit)
        };
        assert_eq!(outcome(symmetric, symmetric | asymmetric), (true, true));
        assert_eq!(outcome(symmetric | asymmetric, asymmetric), (true, false));
        assert_eq!(outcome(asymmetric, symmetric | asymmetric), (false, true));
        assert_eq!(outcome(asymmetric, asymmetric), (false, false));
        assert_eq!(outcome(symmetric, asymmetric), (false, false));
        assert_eq!(outcome(symmetric | asymmetric, none), (false, false));
        assert_eq!(outcome(none, ModeSet::default()), (true, true));
    }
}
