//! What every MIB module starts from: the settings, the saved state, the links, and the means to cache and to notify.
//!
//! The host knows none of the modules. Each module owns its sources, and offers those that others need as functions,
//! such as `if_mib::counters(host)`. With [`Host::keep`] or [`Host::share`], all callers of such a function get the
//! same source.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;

use tokio::task::JoinSet;
use tracing::{error, warn};

use super::if_index;
use crate::cache::{Caches, Interface, LinkMonitor, Links, NameFilter};
use crate::config::{Compat, Config, OptionalModule};
use crate::smi::ErrorStatus;
use crate::source::{Request, Source};
use crate::state::Store;
use crate::tree::{Outbox, Refusal, note_subject};

/// The background work of a daemon. Dropping it stops the work.
pub type Tasks = JoinSet<()>;

/// Cloning gives another handle to the same host. A reload makes a new one, with [`Host::reconfigure`].
#[derive(Clone)]
pub struct Host(Rc<Parts>);

#[derive(Clone)]
pub struct Parts {
    pub config: Config,
    pub store: Store,
    pub caches: Caches,
    pub outbox: Rc<Outbox>,
    pub monitor: LinkMonitor,
    pub links: Source<Links>,
    /// The links that are served, which are the rows of every table that is indexed by ifIndex alone.
    pub interfaces: Source<Vec<Arc<Interface>>>,
    /// The settings before the last reload.
    earlier_config: Option<Config>,
    kept: Rc<Instances>,
    shared: Rc<Instances>,
}

/// Memoised values, keyed by the type of the closure that made them. Each closure in the source code has a type of its
/// own, so there is one value for each call site.
#[derive(Default)]
struct Instances(RefCell<HashMap<TypeId, Box<dyn Any>>>);

impl Host {
    pub fn new(store: Store, config: Config) -> io::Result<Self> {
        if_index::choose(&config, &store);
        let caches = Caches::new(config.max_age.0);
        let monitor = LinkMonitor::new(&caches, name_filter(&config))
            .map_err(|cause| io::Error::other(format!("cannot listen to the kernel's link events: {cause}")))?;
        let links = monitor.source();
        let interfaces = links.map(|links| Vec::from_iter(links.shown().cloned()));
        let outbox = Rc::new(Outbox::new(config.traps_per_second, caches.wakeup.clone()));
        let (earlier_config, kept, shared) = Default::default();
        Ok(Self(Rc::new(Parts {
            config,
            store,
            caches,
            outbox,
            monitor,
            links,
            interfaces,
            earlier_config,
            kept,
            shared,
        })))
    }

    /// The same host under new settings. The links' history, waiting notifications and the values of [`Self::keep`]
    /// carry over.
    pub fn reconfigure(&self, config: Config) -> Self {
        self.caches.max_age.set(config.max_age.0);
        self.outbox.set_rate(config.traps_per_second);
        self.monitor.reconfigure(name_filter(&config));
        // A shared value may hold a handle to this host, and then neither would ever be freed.
        self.shared.0.take();
        let moved = config.state_dir != self.config.state_dir;
        let store = if moved { Store::open(&config.state_dir) } else { self.store.clone() };
        if config.if_index != self.config.if_index {
            if_index::choose(&config, &store);
            self.monitor.renumber();
        }
        let earlier_config = Some(self.config.clone());
        Self(Rc::new(Parts { config, store, earlier_config, shared: Rc::default(), ..Parts::clone(self) }))
    }

    /// Calls `make` once for each call site, and returns a clone of that value ever after, even across a reload.
    /// The value must hold neither the host nor the store: a reload may replace both, and it would go on using the old.
    pub fn keep<T: Clone + 'static>(&self, make: impl FnOnce(&Self) -> T + 'static) -> T {
        self.kept.get_or_make(self, make)
    }

    /// Like [`Self::keep`], but the value is made anew after a reload, so it may depend on the settings.
    pub fn share<T: Clone + 'static>(&self, make: impl FnOnce(&Self) -> T + 'static) -> T {
        self.shared.get_or_make(self, make)
    }

    /// Whether the reload that made this host has changed a setting.
    pub fn has_changed<T: PartialEq>(&self, setting: fn(&Config) -> T) -> bool {
        self.earlier_config.as_ref().is_some_and(|earlier| setting(earlier) != setting(&self.config))
    }

    pub fn has_enabled(&self, module: OptionalModule) -> bool {
        self.config.enable.contains(&module)
    }

    /// Whether to serve snmpd's value where it differs from the true one.
    pub fn imitates_snmpd(&self) -> bool {
        self.config.compat == Compat::Snmpd
    }

    /// Follows the kernel's link events for as long as `tasks` runs.
    pub(super) fn follow_links(&self, tasks: &mut Tasks) {
        let listening = self.monitor.clone().listen();
        tasks.spawn_local(async {
            if let Err(cause) = listening.await {
                error!("cannot wait for link events: {cause}; changes will be noticed only when polled");
            }
        });
    }

    /// Refuses a write to a link in `protected_interfaces`. Every write that concerns a link must ask this first,
    /// which also puts the link's name in the write's log line.
    pub fn guard(&self, link: &Interface) -> Result<(), Refusal> {
        note_subject(&link.label);
        if self.config.protected_interfaces.matches(&link.label) {
            let reason = format!("{} is in protected_interfaces", link.label);
            return Err(Refusal::because(ErrorStatus::NotWritable, reason));
        }
        Ok(())
    }

    /// Makes a change that no request waits for. A failure is logged as "could not `what`".
    pub fn in_background(&self, what: String, change: impl Future<Output = io::Result<()>> + 'static) {
        tokio::task::spawn_local(
            async move { change.await.unwrap_or_else(|cause| warn!("could not {what}: {cause}")) },
        );
    }

    /// Turns a function that takes the host first into the closure that `Table::writable` wants.
    pub fn bind<R, V, T, F>(&self, plan: F) -> impl Fn(&R, V, &Request) -> T + use<R, V, T, F>
    where
        F: Fn(&Host, &R, V, &Request) -> T,
    {
        let host = self.clone();
        move |row, value, request| plan(&host, row, value, request)
    }
}

impl Instances {
    fn get_or_make<T: Clone + 'static, F: FnOnce(&Host) -> T + 'static>(&self, host: &Host, make: F) -> T {
        let known = self.0.borrow().get(&TypeId::of::<F>()).and_then(|value| value.downcast_ref::<T>().cloned());
        known.unwrap_or_else(|| {
            // The map is not borrowed here, since `make` may ask for other values.
            let value = make(host);
            self.0.borrow_mut().insert(TypeId::of::<F>(), Box::new(value.clone()));
            value
        })
    }
}

fn name_filter(config: &Config) -> NameFilter {
    let (include, exclude) = (config.include_interfaces.clone(), config.exclude_interfaces.clone());
    Box::new(move |name| (include.is_empty() || include.matches(name)) && !exclude.matches(name))
}

impl std::ops::Deref for Host {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}
