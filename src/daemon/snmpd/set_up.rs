//! Putting together what `kmibd snmpd` serves.

use std::cell::OnceCell;
use std::io;
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::Settings;
use super::scripts::built_in_within;
use crate::config::snmpd::system::{self, Override};
use crate::config::{Access, Config, OptionalModule};
use crate::daemon::environment::Environment;
use crate::dispatch::{Contexts, Fixed};
use crate::mibs::snmpv2_mib::{self, System};
use crate::mibs::{self, Host, snmpv3_mibs};
use crate::scripts::Scripts;
use crate::smi::Counters;
use crate::snmp::Setup;
use crate::snmp::message::MAX_SIZE;
use crate::state::Store;
use crate::state::persistent::{Persistent, PersistentFile};
use crate::tree::{Agent, Module, Tree, WriteGroup};
use crate::usm::LocalEngine;

pub(super) fn set_up(
    settings: &Settings,
    host: &Host,
    persistent: &Persistent,
    counters: &Rc<Counters>,
    scripts: &mut Scripts,
) -> Setup {
    let Settings { snmpd, hosts, gate, .. } = settings;
    let (access, system) = (snmpd.rules.resolve(hosts), System::as_in_snmpd(&snmpd.system, persistent));
    // vacmContextTable lists the contexts of the agent that it is part of.
    let whole = Rc::<OnceCell<Weak<Agent>>>::default();
    let agent = Rc::new(mibs::agent(host, modules(host, &system, &access, persistent, counters, whole.clone())));
    whole.get_or_init(|| Rc::downgrade(&agent));

    let may_write = agent.writes.contains(&WriteGroup::Agent);
    let fixed = |Override { name, value, is_writable }| Fixed::register(name, value, is_writable && may_write);
    let mut backends = scripts.configure(&settings.scripts, host.config.may_write_through_scripts(), &agent.wakeup);
    let built_in = built_in_within(&backends, &agent.tree);
    backends.extend(snmpd.system.overrides.iter().cloned().map(fixed));
    Setup {
        contexts: Contexts::with_own_subtrees(agent.clone(), built_in, backends),
        agent,
        access,
        bulk_limits: snmpd.bulk_limits,
        sinks: snmpd.sinks.clone(),
        environment: Box::new(Environment { gate: Some(gate.clone()), ..Environment::new(host, &system) }),
        object_id: system.object_id,
    }
}

/// The objects that it would declare, whatever its files say.
pub fn tree(mut config: Config) -> io::Result<Tree> {
    config.enable.insert(OptionalModule::Host);
    let host = Host::new(Store::peek(&config.state_dir), config)?;
    let file = PersistentFile { path: "/nonexistent".into(), backups: Vec::new(), owner: None, sealed: None };
    let persistent =
        Persistent::new(file, LocalEngine { id: Default::default(), boots: 1, started: Instant::now() }, true);
    let system = System::as_in_snmpd(&system::System::default(), &persistent);
    Ok(Tree::new(modules(&host, &system, &Access::default(), &persistent, &Rc::default(), Rc::default())))
}

fn modules(
    host: &Host,
    system: &System,
    access: &Access,
    persistent: &Persistent,
    counters: &Rc<Counters>,
    whole: Rc<OnceCell<Weak<Agent>>>,
) -> Vec<Module> {
    let contexts =
        Rc::new(move || whole.get().and_then(Weak::upgrade).map(|it| it.context_names()).unwrap_or_default());
    let agent = snmpv3_mibs::Agent { persistent, counters, access, max_message_size: MAX_SIZE, contexts };
    let mut modules = mibs::modules(host);
    modules.extend(snmpv3_mibs::modules(host, &agent));
    modules.push(snmpv2_mib::module(host, &modules, system, counters));
    modules
}
