//! linkUp and linkDown, and ifLinkUpDownTrapEnable.

use super::status::{AdminStatus, OperStatus};
use super::{Row, alias};
use crate::cache::{Links, Transition};
use crate::kernel::link::OperState;
use crate::mibs::Host;
use crate::smi::{Enable, Integer, Text, mib2, oid};
use crate::source::Request;
use crate::state::by_name;
use crate::tree::{Change, Notification, Plan, Refusal};

/// The numbers below snmpTraps (RFC 3418).
#[derive(Clone, Copy)]
enum Trap {
    LinkDown = 3,
    LinkUp = 4,
}

pub fn setting(host: &Host, link: &Row, links: &Links) -> Enable {
    // RFC 2863 enables traps by default only on the lowest layer, where the cable is. The ports of a DSA switch have
    // cables too, although they are stacked on the switch's link to the CPU.
    let default =
        || host.config.link_traps && (link.is_switch_port() || links.lower_layers(link.index).next().is_none());
    host.store.get().link_traps.get(&*link.label).copied().unwrap_or_else(default).into()
}

pub fn plan(host: &Host, link: &Row, setting: Enable, _: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let save = |enabled| host.store.update(by_name(|state| &mut state.link_traps, &link.label, enabled));
    let saved = host.store.get().link_traps.get(&*link.label).copied();
    Ok(vec![Change::new(save(Some(setting == Enable::Enabled)), save(saved))])
}

pub fn start(host: &Host) {
    let observer = host.clone();
    host.monitor.observe(move |change| {
        follow_rename(&observer, change);
        notify(&observer, change);
    });
}

fn follow_rename(host: &Host, change: &Transition) {
    let (Some(old), Some(new), state) = (change.old, change.newly_named(), host.store.get()) else { return };
    if let (Some(&enabled), None) = (state.link_traps.get(&*old.label), state.link_traps.get(&*new.label)) {
        let save = host.store.update(by_name(|state| &mut state.link_traps, &new.label, Some(enabled)));
        host.in_background(format!("save the trap setting of {}", new.label), save);
    }
}

/// Sends linkDown when a link enters the down state, and linkUp when it leaves it. A new link sends neither, since RFC
/// 2863 excludes transitions from notPresent.
fn notify(host: &Host, &Transition { old, new, links }: &Transition) {
    let Some(old) = old else { return };
    let link = new.unwrap_or(old);
    if !link.shown || setting(host, link, links) == Enable::Disabled {
        return;
    }
    let is_down = |link: &Row| matches!(link.oper_state(), OperState::Down | OperState::NotPresent);
    let status = new.map_or(OperStatus::Down, |new| OperStatus::of(new, links, host.imitates_snmpd()));
    match (is_down(old), new.is_none_or(is_down)) {
        (false, true) => post(host, Trap::LinkDown, link, status),
        (true, false) => post(host, Trap::LinkUp, link, status),
        // The carrier went and came back within one event.
        (false, false) if old.oper_state() == link.oper_state() && old.last_change != link.last_change => {
            post(host, Trap::LinkDown, link, OperStatus::Down);
            post(host, Trap::LinkUp, link, status);
        }
        _ => {}
    }
}

fn post(host: &Host, trap: Trap, link: &Row, status: OperStatus) {
    let (alias, link, index) = (alias::of(host, link), link.clone(), link.index);
    host.outbox.post(("link", index), move |uptime| {
        Notification::new(oid![1, 3, 6, 1, 6, 3, 1, 1, 5, trap as u32], uptime)
            .with(mib2![2, 2, 1, 1, index], Integer(index))
            .with(mib2![2, 2, 1, 7, index], AdminStatus::of(&link))
            .with(mib2![2, 2, 1, 8, index], status)
            .with(mib2![31, 1, 1, 1, 1, index], Text::new(&link.label))
            .with(mib2![31, 1, 1, 1, 18, index], alias)
    });
}
