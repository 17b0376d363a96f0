//! Pairing a primary port with a backup, and holding one of the two down.
//!
//! Both lead to the same network, so they make a loop if both forward. The kernel's own `backup_port` leaves both live,
//! and it forgets the port state `disabled` when the link flaps. So the idle port is taken down. It is also put in dormant
//! mode, which keeps the bridge from using it if someone brings it up.

use std::io;
use std::sync::Arc;

use super::{SecuredPort, failover, filter, is_enabled, save_with_slot, turn};
use crate::cache::Interface;
use crate::kernel::bridge::settings::Stp;
use crate::kernel::link::{self, OperState};
use crate::mibs::Host;
use crate::mibs::bridge_mib::guard_port;
use crate::smi::ErrorStatus;
use crate::source::Request;
use crate::state::by_name;
use crate::state::ports::{Backup, Phase, Ports};
use crate::tree::{Change, Plan, Refusal};

#[derive(Clone, Copy, PartialEq)]
pub enum Position {
    Held,
    Down,
    Up,
}

impl Backup {
    /// The name of the port that is held down.
    fn idle<'a>(&'a self, primary: &'a str) -> Option<&'a str> {
        match self.phase {
            Phase::Off => None,
            Phase::Standby => Some(&self.port),
            Phase::Tripped => Some(primary),
        }
    }
}

/// Every write that brings a link up must ask this first.
pub fn refuse_if_held(host: &Host, link: &Interface) -> Result<(), Refusal> {
    let holds = |(primary, backup): (&String, &Backup)| backup.idle(primary) == Some(&link.label);
    if is_enabled(host) && host.store.get().port_security.backups.iter().any(holds) {
        let reason = format!("{} is the idle port of a backup pair, and would make a loop", link.label);
        return Err(Refusal::because(ErrorStatus::InconsistentValue, reason));
    }
    Ok(())
}

pub fn place(host: &Host, link: &Interface, position: Position) -> impl Future<Output = io::Result<()>> + use<> {
    // A link that is dormant stays so until it next comes up.
    let goes_down = position != Position::Up || link.oper_state() == OperState::Dormant;
    let (host, index) = (host.clone(), link.index);
    async move {
        let outcome = host.monitor.write(move || {
            if goes_down {
                link::set_flag(index, libc::IFF_UP, false)?;
            }
            link::set_dormant_mode(index, position == Position::Held)?;
            link::set_flag(index, libc::IFF_UP, position == Position::Up)
        });
        let outcome = outcome.await;
        filter::invalidate(&host);
        outcome
    }
}

/// Links with the position that each is to take.
type Moves = Vec<(Arc<Interface>, Position)>;

/// Plans to give a port a backup that is `Off` or on `Standby`, or with `None` to take its backup away.
pub fn plan_backup(
    host: &Host,
    primary: &SecuredPort,
    new: Option<Backup>,
    request: &Request,
) -> Result<Plan, Refusal> {
    let inconsistent = |reason: String| Refusal::because(ErrorStatus::InconsistentValue, reason);
    let (name, old) = (&*primary.link.label, primary.backup.clone());
    let named = |name: &str| primary.parent.ports.iter().find(|port| *port.link.label == *name);
    guard_port(host, primary, request)?;
    old.iter().chain(&new).filter_map(|backup| named(&backup.port)).try_for_each(|port| host.guard(&port.link))?;
    check(&host.store.get().port_security, name, new.as_ref()).map_err(inconsistent)?;
    if old.as_ref().zip(new.as_ref()).is_some_and(|(old, new)| old.phase != Phase::Off && old.port != new.port) {
        return Err(inconsistent("the pair must be disabled before its backup is changed".into()));
    }

    let idle = old.as_ref().and_then(|old| old.idle(name)).and_then(named).map(|port| &port.link);
    let moves: Moves = match &new {
        Some(Backup { port, phase: Phase::Standby }) => {
            let backup = named(port).ok_or_else(|| inconsistent(format!("{port} is not a port of the bridge")))?;
            vec![(backup.link.clone(), Position::Held), (primary.link.clone(), Position::Up)]
        }
        // Only a spanning tree makes it safe to have both ports up.
        _ => {
            let released = if primary.parent.stp == Stp::Off { Position::Down } else { Position::Up };
            Vec::from_iter(idle.map(|link| (link.clone(), released)))
        }
    };
    let present = |link: &Arc<Interface>| match idle {
        Some(idle) if idle.index == link.index => Position::Held,
        _ if link.is_admin_up() => Position::Up,
        _ => Position::Down,
    };
    let back: Moves = moves.iter().rev().map(|(link, _)| (link.clone(), present(link))).collect();

    let undo = || switch(host.clone(), primary.clone(), old.clone(), back.clone());
    let (apply, take_back) = (switch(host.clone(), primary.clone(), new, moves), undo());
    let whole_or_not_at_all = async move {
        match apply.await {
            Ok(()) => Ok(()),
            Err(cause) => take_back.await.and(Err(cause)),
        }
    };
    Ok(vec![Change::new(whole_or_not_at_all, undo()).disruptive()])
}

/// A port may be in one pair only, or one pair could bring up what another holds down.
fn check(saved: &Ports, primary: &str, backup: Option<&Backup>) -> Result<(), String> {
    let Some(Backup { port: backup, .. }) = backup else { return Ok(()) };
    if backup == primary {
        return Err("a port cannot be its own backup".into());
    }
    let others = saved.backups.iter().filter(|(other, _)| *other != primary);
    let taken = others.flat_map(|(other, its)| [other, &its.port]).find(|name| *name == primary || *name == backup);
    taken.map_or(Ok(()), |name| Err(format!("{name} is in another backup pair")))
}

async fn switch(host: Host, primary: SecuredPort, backup: Option<Backup>, moves: Moves) -> io::Result<()> {
    let (turn, name) = (turn(&host), &*primary.link.label);
    let _turn = turn.lock().await;
    // An earlier change in the same SET may have taken one of the ports.
    check(&host.store.get().port_security, name, backup.as_ref()).map_err(io::Error::other)?;
    save_with_slot(&host, &primary, by_name(|state| &mut state.port_security.backups, name, backup)).await?;
    failover::start_afresh(&host, name).await;
    for (link, position) in moves {
        place(&host, &link, position).await?;
    }
    Ok(())
}
