//! A policy in the kernel's terms: the port's flags, and its static entries.

use std::io;

use super::SecuredPort;
use crate::cache::blocking;
use crate::kernel::bridge::fdb::{self, Kind};
use crate::kernel::bridge::flags::{Flags, Flooding};
use crate::kernel::bridge::settings;
use crate::mibs::{Host, bridge_mib};
use crate::state::ports::{Mac, Mode, NeedToKnow, Policy};

pub struct Filter {
    flags: Flags,
    stations: Vec<Mac>,
}

impl Filter {
    /// What the kernel holds now.
    pub fn present(port: &SecuredPort) -> Self {
        Self { flags: port.flags, stations: port.addresses(|entry| entry.kind == Kind::Static) }
    }

    /// What the kernel must hold for `policy`.
    pub fn of(policy: &Policy, port: &SecuredPort) -> Self {
        if policy.mode != Mode::Open {
            // Learning is on only for the sake of MAB, which the kernel refuses without it.
            let (mab, learning) = (port.flags.mab.map(|_| true), port.can_report());
            let flags = Flags { locked: Some(true), mab, learning, flooding: flooding(policy.need_to_know) };
            return Self { flags, stations: policy.stations.clone() };
        }
        let mut filter = Self::present(port);
        filter.stations.retain(|station| policy.stations.contains(station));
        if port.flags.is_locked() {
            let mab = port.flags.mab.map(|_| false);
            filter.flags = Flags { locked: Some(false), mab, learning: true, flooding: flooding(NeedToKnow::Off) };
            // The sticky entries are the lock's. They would keep the stations from moving to another port.
            let sticky = port.addresses(|entry| entry.sticky);
            filter.stations.retain(|station| !sticky.contains(station));
        }
        filter
    }

    /// Keeps a locked port from announcing intruders. That also removes the entries that they have made, through which
    /// frames would be delivered to them.
    pub fn muted(self) -> Self {
        Self { flags: Flags { mab: self.flags.mab.map(|_| false), learning: false, ..self.flags }, ..self }
    }

    /// Makes the changes that lead from `port` to this filter, if there are any.
    pub async fn install(self, host: &Host, port: &SecuredPort) -> io::Result<()> {
        let Self { flags, stations } = self;
        let (link, bridge, locks) = (port.link.index, port.bridge, flags.is_locked());
        let unlisted = |kinds: &[Kind]| {
            port.addresses(|entry| kinds.contains(&entry.kind) && !stations.contains(&Mac(entry.address)))
        };
        // Setting the flags flushes the port, however many entries it has. Only those that a routing daemon or a switch
        // chip has put there outlast that, and they are removed one by one the next time.
        let sets_flags = flags != port.flags || (locks && !unlisted(&[Kind::Refused]).is_empty());
        let removed = unlisted(if locks && !sets_flags {
            &[Kind::Static, Kind::Learned, Kind::Expired]
        } else {
            &[Kind::Static]
        });
        let lacks = |station: &Mac| !port.is_pinned(*station) && port.obstacle_to(*station).is_none();
        let added = Vec::from_iter(stations.iter().copied().filter(lacks));
        // A port that learns admits whoever sends it one link-local frame, even if it is locked.
        let closes_loophole = locks && flags.learning && !port.parent.no_linklocal_learn;
        if !sets_flags && !closes_loophole && removed.is_empty() && added.is_empty() {
            return Ok(());
        }

        // The entries come before the lock, so that a listed station loses no frame.
        let outcome = blocking(move || {
            if closes_loophole {
                settings::stop_linklocal_learning(bridge)?;
            }
            let entries = removed.iter().try_for_each(|station| remove(link, *station));
            let entries = entries.and(added.iter().try_for_each(|station| fdb::add_sticky(link, station.0)));
            // An entry that fails must not leave the port open.
            entries.and(if sets_flags { flags.set(link) } else { Ok(()) })
        })
        .await;
        invalidate(host);
        outcome
    }
}

/// Makes the next read of the ports wait for the kernel's present state.
pub fn invalidate(host: &Host) {
    bridge_mib::bridging(host).bridges.invalidate();
    bridge_mib::stations(host).invalidate();
}

/// An entry may have aged out since it was read.
fn remove(link: u32, station: Mac) -> io::Result<()> {
    fdb::remove(link, station.0)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn flooding(need_to_know: NeedToKnow) -> Flooding {
    Flooding {
        unicast: need_to_know == NeedToKnow::Off,
        multicast: matches!(need_to_know, NeedToKnow::Off | NeedToKnow::BroadcastsAndMulticasts),
        broadcast: need_to_know != NeedToKnow::Strict,
    }
}

/// The strictest mode that allows all that a port floods.
pub fn need_to_know(flooding: Flooding) -> NeedToKnow {
    match flooding {
        Flooding { unicast: true, .. } => NeedToKnow::Off,
        Flooding { multicast: true, .. } => NeedToKnow::BroadcastsAndMulticasts,
        Flooding { broadcast: true, .. } => NeedToKnow::Broadcasts,
        _ => NeedToKnow::Strict,
    }
}
