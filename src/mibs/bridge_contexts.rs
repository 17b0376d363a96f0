//! An SNMP context for each bridge, under the bridge's name.
//!
//! BRIDGE-MIB describes one bridge, and a host may have many. Each context serves BRIDGE-MIB and Q-BRIDGE-MIB for its
//! bridge, and IF-MIB's rows for that bridge and its ports.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::bridge_mib::{self, BridgeSelector, BridgeSources};
use super::q_bridge_mib;
use crate::cache::{Interface, Links, Transition};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::smi::{Integer, Part, TimeStamp, mib2, oid};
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
        // If events were lost, another bridge may have the old name by now, and its context must stay.
        if let Some(name) = old.filter(|&name| BridgeSelector::Named(name.into()).among(links).is_none()) {
            agent.remove_context(name.as_bytes());
        }
        if let Some(name) = new {
            let (host, default, selector) = (observer.clone(), agent.tree.clone(), BridgeSelector::Named(name.into()));
            agent.add_context(name.as_bytes(), move || tree(&host, &default, selector));
        }
    });
}

fn context_name(link: &Arc<Interface>) -> Option<&str> {
    (link.shown && link.kind == Kind::Bridge).then_some(&link.label)
}

/// One bridge's tree. It has IF-MIB's rows because pollers look up each port's name in the same context, and sysUpTime
/// because they read it to see that the agent is alive.
fn tree(host: &Host, default: &Rc<Tree>, selector: BridgeSelector) -> Tree {
    let sources = BridgeSources::new(host, selector.clone());
    let mut modules = vec![bridge_mib::module(host, &sources), q_bridge_mib::module(&sources)];
    let members = host.links.map(move |links| members(links, &selector));
    let rows = |name, oid| {
        Table::new(name, oid, &members, |link| link.index)
            .index([Part::link("ifIndex")])
            .mirror(default, |link| link.index)
    };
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
fn members(links: &Links, selector: &BridgeSelector) -> Vec<Arc<Interface>> {
    let Some(bridge) = selector.among(links) else { return Vec::new() };
    let belongs =
        |link: &&Arc<Interface>| link.index == bridge.index || link.master == Some((bridge.index, Kind::Bridge));
    links.shown().filter(belongs).cloned().collect()
}
