//! Sun Management Center's statusChange trap, for trap subscribers.

use crate::cache::Transition;
use crate::mibs::Host;
use crate::mibs::if_mib::OperStatus;
use crate::smi::{Text, mib2, oid};
use crate::tree::Notification;

/// Posts the trap whenever a link's ifOperStatus changes, whatever its ifLinkUpDownTrapEnable.
pub fn start(host: &Host) {
    let observer = host.clone();
    host.monitor.observe(move |change| notify(&observer, change));
}

fn notify(host: &Host, &Transition { old, new, links }: &Transition) {
    let Some(old) = old else { return };
    let link = new.unwrap_or(old).clone();
    let changed = new.is_none_or(|new| new.last_change != old.last_change);
    // Without subscribers, post nothing: a trap that nobody gets would still count against `traps_per_second`.
    if !changed || !link.shown || host.store.get().subscriptions.is_empty() {
        return;
    }
    let status = new.map_or(OperStatus::NotPresent, |new| OperStatus::of(new, links, host.imitates_snmpd()));
    host.outbox.post(("status", link.index), move |uptime| {
        let (agent, if_oper_status) = (oid![1, 3, 6, 1, 4, 1, 42, 2, 12, 2], mib2![2, 2, 1, 8, link.index]);
        // The first varbind is statusOID.0, which names the object that changed.
        Notification::new(agent.join(&[0, 1]), uptime)
            .with(agent.join(&[1, 3, 1, 0]), if_oper_status.clone())
            .with(if_oper_status, status)
            .with(mib2![31, 1, 1, 1, 1, link.index], Text::new(&link.label))
    });
}
