//! An SNMP context for each bridge, under the bridge's name.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::bridge_mib::{self, Choice, Switch};
use super::q_bridge_mib;
use crate::cache::{Interface, Links, Transition};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::smi::{Integer, TimeStamp, mib2, oid};
use crate::tree::{Agent, Module, Table, Tree};

/// Keeps the agent's contexts in step with the bridges.
pub fn follow(host: &Host, agent: &mut Agent) {
    agent.discovery = Some(host.links.map(|_| ()));
    let (observer, agent) = (host.clone(), agent.clone());
    host.monitor.observe(move |&Transition { old, new, links }: &Transition| {
        let (old, new) = (old.and_then(context_name), new.and_then(context_name));
        if old == new {
            return;
        }
        // After a loss of events, the name may have passed to another bridge already.
        if let Some(name) = old.filter(|&name| Choice::Named(name.into()).among(links).is_none()) {
            agent.remove_context(name.as_bytes());
        }
        if let Some(name) = new {
            let (host, default, choice) = (observer.clone(), agent.tree.clone(), Choice::Named(name.into()));
            agent.add_context(name.as_bytes(), move || tree(&host, &default, choice));
        }
    });
}

fn context_name(link: &Arc<Interface>) -> Option<&str> {
    (link.shown && link.kind == Kind::Bridge).then_some(&link.label)
}

/// Pollers go from a port to its interface's name, and ask for sysUpTime to see that the agent is alive.
fn tree(host: &Host, default: &Rc<Tree>, choice: Choice) -> Tree {
    let switch = Switch::new(host, choice.clone());
    let mut modules = vec![bridge_mib::module(host, &switch), q_bridge_mib::module(&switch)];
    let members = host.links.map(move |links| members(links, &choice));
    let rows = |name, oid| Table::new(name, oid, &members, |link| link.index).mirror(default, |link| link.index);
    modules.push(
        Module::new("IF-MIB", mib2![31])
            .with(Table::scalars(mib2![2], &members).column(1, "ifNumber", |links| Integer(links.len() as u64)))
            .with(rows("ifTable", mib2![2, 2]))
            .with(rows("ifXTable", mib2![31, 1, 1])),
    );
    let uptime = Table::scalars(mib2![1], &members).column(3, "sysUpTime", |_| TimeStamp(Some(Instant::now())));
    modules.push(Module::new("SNMPv2-MIB", oid![1, 3, 6, 1, 6, 3, 1]).with(uptime));
    Tree::new(modules)
}

/// The bridge and its ports, by rising index.
fn members(links: &Links, choice: &Choice) -> Vec<Arc<Interface>> {
    let Some(bridge) = choice.among(links) else { return Vec::new() };
    let belongs =
        |link: &&Arc<Interface>| link.index == bridge.index || link.master == Some((bridge.index, Kind::Bridge));
    links.shown().filter(belongs).cloned().collect()
}
