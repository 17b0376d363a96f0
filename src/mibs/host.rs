//! What the MIB modules share: the settings, the state, and the sources that more than one of them reads.

use std::io;
use std::rc::Rc;
use std::sync::Arc;

use tracing::{error, warn};

use super::if_mib::admin_status::SpentReverts;
use super::if_mib::is_ethernet;
use super::if_mib::self_test::SelfTest;
use super::mau_mib::MauType;
use super::{Tasks, bridge_mib, repeater_mib};
use crate::cache::{
    self, Cached, Caches, Counters, Hardware, Interface, LinkMonitor, Links, NameFilter, Notes, PerLink, PortNumbering,
    Survey,
};
use crate::config::{BridgePorts, Compat, Config};
use crate::kernel::ethtool::{self, Ethtool, LinkModes};
use crate::kernel::link::Link;
use crate::kernel::snmp_stats::SnmpStats;
use crate::kernel::socket_owners::SocketOwners;
use crate::smi::ErrorStatus;
use crate::source::{Request, Source};
use crate::state::Store;
use crate::tree::{Agent, Module, Outbox, Refusal, Tree};

/// Cloning gives another handle to the same host.
#[derive(Clone)]
pub struct Host(Rc<Shared>);

/// The sources here outlive a reload, so they must not depend on the settings.
#[derive(Clone)]
pub struct Shared {
    pub config: Config,
    pub store: Store,
    pub caches: Caches,
    pub outbox: Rc<Outbox>,
    pub monitor: LinkMonitor,
    pub links: Source<Links>,
    /// The rows of every table that is indexed by ifIndex alone.
    pub interfaces: Source<Vec<Arc<Interface>>>,
    pub bridging: cache::Bridging,
    pub stations: Cached<PerLink<Arc<bridge_mib::Stations>>>,
    pub repeaters: repeater_mib::Memory,
    pub counters: Cached<PerLink<Counters>>,
    pub hardware: Cached<PerLink<Hardware>>,
    /// The interfaces whose true type is ethernetCsmacd.
    pub ethernet: Source<Vec<Arc<Interface>>>,
    /// Those of them that have hardware. Only their drivers are asked for more than the link modes.
    pub adapters: Source<Vec<Arc<Interface>>>,
    pub modes: Cached<Survey<LinkModes>>,
    pub transceivers: Cached<Survey<ethtool::Module>>,
    pub default_types: Notes<Option<MauType>>,
    pub self_tests: Notes<SelfTest>,
    pub spent_reverts: SpentReverts,
    pub snmp_stats: Cached<SnmpStats>,
    pub socket_owners: Cached<SocketOwners>,
}

impl Host {
    pub fn new(store: Store, config: Config) -> io::Result<Self> {
        let caches = Caches::new(config.max_age.0);
        let monitor = LinkMonitor::new(&caches, name_filter(&config))
            .map_err(|cause| io::Error::other(format!("cannot listen to the kernel's link events: {cause}")))?;
        let links = monitor.source();
        let bridging = cache::Bridging::new(&caches, &links, port_numbering(&config));
        let stations = bridge_mib::stations(&caches, &bridging.bridges);
        let interfaces = links.map(|links| Vec::from_iter(links.shown().cloned()));
        let hardware = cache::hardware(&caches, &links);
        let those = |admits: fn(&Link, Option<&Hardware>) -> bool| {
            interfaces.map_with(&hardware, move |links, hardware| {
                links.iter().filter(|link| admits(link, hardware.get(link.index))).cloned().collect()
            })
        };
        let adapters = those(|link, hardware| hardware.is_some() && is_ethernet(link, hardware));
        Ok(Self(Rc::new(Shared {
            outbox: Rc::new(Outbox::new(config.traps_per_second, caches.wakeup.clone())),
            repeaters: repeater_mib::Memory::new(&caches, &bridging.bridges, &stations),
            stations,
            bridging,
            counters: cache::counters(&caches, &links),
            ethernet: those(is_ethernet),
            modes: caches.survey("ETHTOOL_GLINKSETTINGS", &interfaces, |ethtool, link, _| ethtool.modes(link)),
            transceivers: cache::transceivers(&caches, &adapters),
            default_types: Notes::default(),
            self_tests: Notes::default(),
            spent_reverts: SpentReverts::default(),
            interfaces,
            hardware,
            adapters,
            snmp_stats: caches.polled("/proc/net/snmp, netstat, snmp6", SnmpStats::read),
            socket_owners: caches.polled("/proc/PID/fd", SocketOwners::read),
            config,
            store,
            caches,
            monitor,
            links,
        })))
    }

    /// The same host under new settings. The links' history, the counters and waiting notifications carry over.
    pub fn reconfigure(&self, config: Config) -> Self {
        self.caches.max_age.set(config.max_age.0);
        self.outbox.set_rate(config.traps_per_second);
        self.monitor.reconfigure(name_filter(&config));
        if config.bridge_ports != self.config.bridge_ports {
            // A snapshot that is being walked would outlive its input, and show the old numbers beside the new.
            self.bridging.renumber(port_numbering(&config));
            self.stations.invalidate();
            self.repeaters.invalidate();
        }
        let moved = config.state_dir != self.config.state_dir;
        let store = if moved { Store::open(&config.state_dir) } else { self.store.clone() };
        Self(Rc::new(Shared { config, store, ..Shared::clone(self) }))
    }

    /// What a front end needs in order to serve `modules`.
    pub fn agent(&self, modules: Vec<Module>) -> Agent {
        let mut agent =
            Agent::new(Tree::new(modules), self.config.writes(), self.outbox.clone(), self.caches.wakeup.clone());
        bridge_mib::contexts::follow(self, &mut agent);
        agent
    }

    pub(super) fn start(&self, tasks: &mut Tasks) {
        let listening = self.monitor.clone().listen();
        tasks.spawn_local(async {
            if let Err(cause) = listening.await {
                error!("cannot wait for link events: {cause}; changes will be noticed only when polled");
            }
        });
    }

    /// Whether to serve snmpd's value where it differs from the true one.
    pub fn imitates_snmpd(&self) -> bool {
        self.config.compat == Compat::Snmpd
    }

    pub fn port_numbering(&self) -> PortNumbering {
        port_numbering(&self.config)
    }

    /// Every write that concerns a link asks this first.
    pub fn guard(&self, link: &Interface) -> Result<(), Refusal> {
        if self.config.protected_interfaces.matches(&link.label) {
            return Err(Refusal::because(
                ErrorStatus::NotWritable,
                format!("{} is in protected_interfaces", link.label),
            ));
        }
        Ok(())
    }

    /// Gives a link's driver an order on a worker, such that the next read of the link modes shows it.
    pub fn order_driver<F>(&self, link: &Arc<Interface>, order: F) -> impl Future<Output = io::Result<()>> + use<F>
    where
        F: FnOnce(&mut Ethtool, &Link) -> io::Result<()> + Send + 'static,
    {
        let link = link.clone();
        self.modes.write(move || order(&mut Ethtool::open()?, &link))
    }

    /// Makes a change that no request waits for. A failure is logged as "could not `what`".
    pub fn in_background(&self, what: String, change: impl Future<Output = io::Result<()>> + 'static) {
        tokio::task::spawn_local(
            async move { change.await.unwrap_or_else(|cause| warn!("could not {what}: {cause}")) },
        );
    }

    /// A planner for a writable column, from a function that takes the host first.
    pub fn bind<R, V, T, F>(&self, plan: F) -> impl Fn(&R, V, &Request) -> T + use<R, V, T, F>
    where
        F: Fn(&Host, &R, V, &Request) -> T,
    {
        let host = self.clone();
        move |row, value, request| plan(&host, row, value, request)
    }
}

fn name_filter(config: &Config) -> NameFilter {
    let (include, exclude) = (config.include_interfaces.clone(), config.exclude_interfaces.clone());
    Box::new(move |name| (include.is_empty() || include.matches(name)) && !exclude.matches(name))
}

fn port_numbering(config: &Config) -> PortNumbering {
    match config.bridge_ports {
        BridgePorts::Kernel => PortNumbering::Kernel,
        BridgePorts::IfIndex => PortNumbering::IfIndex,
    }
}

impl std::ops::Deref for Host {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.0
    }
}
