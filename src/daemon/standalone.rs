//! Running as an SNMP agent of our own.

use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::Mutex;
use tracing::info;

use super::detach::Parent;
use super::report::{Listener, Reporter, Role};
use super::service::Service;
use crate::config::{self, Config, Flags, OptionalModule};
use crate::logging;
use crate::mibs::{self, Host};
use crate::smi::{Oid, oid};
use crate::snmp::files::{Conf, Files, Hosts};
use crate::snmp::mib::{self, AuthenTraps, System};
use crate::snmp::subscription::Subscribers;
use crate::snmp::{Entity, Policy, Server, Setup};
use crate::state::Store;
use crate::tree::Tree;

/// The pause between attempts to resolve a name, as when the name server starts after us.
const RESOLVE_AGAIN: Duration = Duration::from_secs(30);

pub struct Standalone {
    pub directory: PathBuf,
    pub port: u16,
    pub authen_traps: bool,
    pub as_mibiisa: bool,
    pub flags: Flags,
}

#[derive(Clone, PartialEq)]
struct Settings {
    config: Config,
    files: Files,
    hosts: Hosts,
}

impl Standalone {
    /// Serves until SIGTERM or SIGINT. `parent` is released once requests are answered.
    pub async fn run<E: From<io::Error> + From<config::Error>>(&self, mut parent: Option<Parent>) -> Result<(), E> {
        let (mut service, reporter) = (Service::start()?, Reporter::start());
        let mut settings = self.load().await?;
        let entity = Rc::new(Entity::new());
        let mut host = Host::new(Store::claim(&settings.config.state_dir)?, settings.config.clone())?;
        let mut server = Server::start(self.port, entity.clone(), &host.outbox)?;
        loop {
            logging::set_level(settings.config.log_level);
            let setup = self.set_up(&settings, &host, &entity);
            let mut tasks = mibs::start(&host);
            if setup.subscribers.is_some() {
                mibs::post_status_changes(&host);
            }
            super::await_links(&host, &setup.agent).await;

            let status = format!("serving SNMPv1 and v2c on UDP port {}", self.port);
            parent.take().map(Parent::release).transpose()?;
            info!("{status}");
            Service::status(&status);
            let listener = Listener { directory: std::path::absolute(&self.directory)?, port: self.port };
            reporter.publish(Role::Standalone(listener), !setup.agent.writes.is_empty(), &host.store);
            Service::ready();

            let Some(next) = server.serve(&setup, self.next_settings(&settings, &mut service)).await else {
                server.stop(&setup).await;
                return Ok(());
            };
            tasks.shutdown().await;
            host = host.reconfigure(next.config.clone());
            settings = next;
        }
    }

    /// The objects that it would declare, whatever its files say.
    pub fn tree(mut config: Config) -> io::Result<Tree> {
        config.enable.insert(OptionalModule::Sun);
        let host = Host::new(Store::peek(&config.state_dir), config)?;
        let (conf, object_id, authen_traps) =
            (Conf::default(), Oid::zero_dot_zero(), AuthenTraps::new(&host.store, true));
        let system = system(&host, &conf, &object_id);
        Ok(Tree::new(mib::beside(super::modules(&host, None), &Rc::new(Entity::new()), &system, &authen_traps)))
    }

    async fn load(&self) -> Result<Settings, config::Error> {
        let mut config = self.flags.load_standalone()?;
        config.log_warnings();
        let files = Files::read(&self.directory, config.read_only)?;
        config.enable.insert(OptionalModule::Sun);
        config.new_devices = files.conf.new_devices.clone();
        Ok(Settings { config, hosts: Hosts::resolve(files.host_names()).await, files })
    }

    /// New settings come with SIGHUP, or when a name resolves at last. `None` means that it is time to stop.
    async fn next_settings(&self, current: &Settings, service: &mut Service) -> Option<Settings> {
        // A reload that has begun must not be cancelled, since its signal is spent.
        let reloading = Mutex::new(());
        let reload = async || {
            let _guard = reloading.lock().await;
            self.load().await
        };
        let resolved = async {
            loop {
                tokio::time::sleep(RESOLVE_AGAIN).await;
                let hosts = current.hosts.completed().await;
                if hosts != current.hosts {
                    let _guard = reloading.lock().await;
                    return Settings { hosts, ..current.clone() };
                }
            }
        };
        tokio::select! {
            next = service.next_settings(current, reload) => next,
            next = resolved, if !current.hosts.are_complete() => Some(next),
        }
    }

    fn set_up(&self, Settings { files, hosts, .. }: &Settings, host: &Host, entity: &Rc<Entity>) -> Setup {
        let object_id = files.conf.object_id.clone().unwrap_or_else(|| self.default_object_id());
        let authen_traps = AuthenTraps::new(&host.store, self.authen_traps);
        let subscribable = host.config.enable.contains(&OptionalModule::TrapSubscription);
        let subscribers = subscribable.then(|| Subscribers::new(&host.store, files, Policy::new(files, hosts)));
        let system = system(host, &files.conf, &object_id);
        let modules = mib::beside(super::modules(host, subscribers.clone()), entity, &system, &authen_traps);
        Setup {
            agent: Rc::new(host.agent(modules)),
            links: Some(host.monitor.clone()),
            policy: Policy::new(files, hosts),
            trap_targets: files.trap_targets(hosts),
            subscribers,
            object_id,
            authen_traps,
        }
    }

    /// Sun's agent, or else what pollers know as a Linux host.
    fn default_object_id(&self) -> Oid {
        if self.as_mibiisa { oid![1, 3, 6, 1, 4, 1, 42, 2, 1, 1] } else { oid![1, 3, 6, 1, 4, 1, 8072, 3, 2, 10] }
    }
}

fn system<'a>(host: &'a Host, conf: &'a Conf, object_id: &'a Oid) -> System<'a> {
    System { conf, object_id, services: mibs::services(host), store: &host.store }
}
