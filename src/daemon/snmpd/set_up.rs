//! Putting together what `kmibd snmpd` serves.

use std::cell::OnceCell;
use std::io;
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::built_in::built_in;
use super::{Settings, subagents};
use crate::agentx::master::{self, Master};
use crate::config::snmpd::system::{self, Override};
use crate::config::{Access, Config, OptionalModule, Proxy};
use crate::daemon::environment::Environment;
use crate::dispatch::{Contexts, Fixed, Registry};
use crate::mibs::snmpv2_mib::{self, System};
use crate::mibs::{self, Host, net_snmp_agent_mib, snmpv3_mibs};
use crate::scripts::Scripts;
use crate::smi::{Counters, ShortString};
use crate::snmp::message::MAX_SIZE;
use crate::snmp::{Engine, ProxiedAgent, Setup};
use crate::state::Store;
use crate::state::persistent::{Persistent, PersistentFile};
use crate::tree::{Agent, Module, Tree, WriteGroup};
use crate::usm::LocalEngine;

/// What outlasts a reload.
pub(super) struct Lasting {
    pub persistent: Persistent,
    pub engine: Engine,
    pub registry: Rc<Registry>,
    pub master: Rc<Master>,
    pub scripts: Scripts,
}

pub(super) fn set_up(settings: &Settings, host: &Host, lasting: &mut Lasting) -> Setup {
    let (Settings { snmpd, hosts, gate, .. }, Lasting { persistent, engine, registry, .. }) = (settings, &*lasting);
    let (access, system) = (snmpd.rules.resolve(hosts), System::as_in_snmpd(&snmpd.system, persistent));
    // vacmContextTable lists the contexts of the agent that it is part of.
    let whole = Rc::<OnceCell<Weak<Agent>>>::default();
    let modules = modules(host, &system, &access, persistent, &engine.counters, registry, whole.clone());
    let agent = Rc::new(mibs::agent(host, modules));
    whole.get_or_init(|| Rc::downgrade(&agent));

    register_backends(settings, &agent, lasting);
    Setup {
        contexts: Contexts::new(agent.clone(), lasting.registry.clone()),
        agent,
        access,
        bulk_limits: snmpd.bulk_limits,
        sinks: snmpd.sinks.clone(),
        environment: Box::new(Environment { gate: Some(gate.clone()), ..Environment::new(host, &system) }),
        object_id: system.object_id,
    }
}

/// Scripts, overrides and proxies. Subagents register themselves.
fn register_backends(Settings { config, snmpd, scripts, .. }: &Settings, agent: &Agent, lasting: &mut Lasting) {
    let may_write = config.may_write_through(WriteGroup::Subagents);
    lasting.master.configure(master::Settings { timeout: snmpd.subagent_timeout, may_write });
    let scripts = lasting.scripts.configure(scripts, config.may_write_through(WriteGroup::Scripts), &agent.wakeup);
    let overrides = snmpd.system.overrides.iter().cloned().map(|Override { name, value, is_writable }| {
        Fixed::register(name, value, is_writable && agent.writes.contains(&WriteGroup::Agent))
    });
    let proxy = |it: &Proxy| (it.context, ProxiedAgent::register(it, &lasting.engine, may_write, &agent.wakeup));
    let in_default_context = scripts.into_iter().chain(overrides).map(|it| (ShortString::default(), it));
    lasting.registry.configure(built_in(&agent.tree), in_default_context.chain(snmpd.proxies.iter().map(proxy)));
}

/// The objects that it would declare, whatever its files say.
pub fn tree(mut config: Config) -> io::Result<Tree> {
    config.enable.insert(OptionalModule::Host);
    let host = Host::new(Store::peek(&config.state_dir), config)?;
    let file = PersistentFile { path: "/nonexistent".into(), backups: Vec::new(), owner: None, sealed: None };
    let persistent =
        Persistent::new(file, LocalEngine { id: Default::default(), boots: 1, started: Instant::now() }, true);
    let system = System::as_in_snmpd(&system::System::default(), &persistent);
    Ok(Tree::new(modules(
        &host,
        &system,
        &Access::default(),
        &persistent,
        &Rc::default(),
        &Rc::default(),
        Rc::default(),
    )))
}

fn modules(
    host: &Host,
    system: &System,
    access: &Access,
    persistent: &Persistent,
    counters: &Rc<Counters>,
    registry: &Rc<Registry>,
    whole: Rc<OnceCell<Weak<Agent>>>,
) -> Vec<Module> {
    let (registrations, registry) = (subagents::registrations(registry), registry.clone());
    let contexts = Rc::new(move || {
        let own = whole.get().and_then(Weak::upgrade).map(|agent| agent.context_names()).unwrap_or_default();
        own.into_iter().chain(registry.context_names().iter().map(|name| name.to_vec())).collect()
    });
    let agent = snmpv3_mibs::Agent { persistent, counters, access, max_message_size: MAX_SIZE, contexts };
    let mut modules = mibs::modules(host);
    modules.extend(snmpv3_mibs::modules(host, &agent));
    modules.push(net_snmp_agent_mib::module(&registrations));
    modules.push(snmpv2_mib::module(host, &modules, system, counters));
    modules
}
