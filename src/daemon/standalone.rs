//! Running as an SNMP agent of our own.

use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use tokio::sync::Mutex;
use tracing::info;

use super::detach::Parent;
use super::environment::{Environment, TrapSender};
use super::report::{Listener, Reporter, Role};
use super::service::Service;
use crate::config::mibiisa::{Files, Hosts};
use crate::config::snmpd::host::HostResources;
use crate::config::{self, Config, Flags, OptionalModule};
use crate::dispatch::Contexts;
use crate::logging;
use crate::mibs::snmpv2_mib::{self, AuthenTraps, System};
use crate::mibs::trap_subscription;
use crate::mibs::{self, Host};
use crate::smi::{Oid, oid};
use crate::snmp::{Engine, Server, Setup};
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
        let engine = Engine::start();
        let mut host = Host::new(Store::claim(&settings.config.state_dir)?, settings.config.clone())?;
        let mut server = Server::start(self.port, engine.clone(), &host.outbox)?;
        loop {
            logging::set_level(settings.config.log_level);
            let setup = self.set_up(&settings, &host, &engine);
            let mut tasks = mibs::start(&host);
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
        config.enable.extend([OptionalModule::Sun, OptionalModule::Host]);
        let host = Host::new(Store::peek(&config.state_dir), config)?;
        let (mut modules, authen_traps) = (mibs::modules(&host), AuthenTraps::new(&host.store, true));
        modules.push(snmpv2_mib::module(&host, &modules, &System::default(), &Rc::default(), &authen_traps));
        Ok(Tree::new(modules))
    }

    async fn load(&self) -> Result<Settings, config::Error> {
        let mut config = self.flags.load_standalone()?;
        config.log_warnings();
        let files = Files::read(&self.directory, config.read_only)?;
        config.enable.extend([OptionalModule::Sun, OptionalModule::Host]);
        config.host = HostResources::with_all_disks();
        config.read_only |= files.read_only;
        config.new_devices = files.conf.new_devices.clone();
        Ok(Settings { config, hosts: Hosts::resolve(files.host_names()).await, files })
    }

    /// New settings come with SIGHUP, or when a name resolves at last. `None` means that it is time to stop.
    async fn next_settings(&self, current: &Settings, service: &mut Service) -> Option<Settings> {
        // A name that resolves must not cancel a reload that has begun, or that SIGHUP would be lost.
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

    fn set_up(&self, Settings { files, hosts, .. }: &Settings, host: &Host, engine: &Engine) -> Setup {
        let (conf, access) = (files.conf.clone(), files.access(hosts));
        let credentials = conf.trap_community.map(|community| (community, conf.trap_version));
        let sender = TrapSender { access: access.clone(), credentials };
        let environment = Environment {
            trap_targets: files.trap_targets(hosts),
            subscribers: trap_subscription::accept_subscribers(host, Box::new(sender)),
            authen_traps: AuthenTraps::new(&host.store, self.authen_traps),
            links: host.monitor.clone(),
        };

        let object_id = conf.object_id.unwrap_or_else(|| self.default_object_id());
        let system =
            System { descr: conf.descr, object_id: object_id.clone(), contact: conf.contact, location: conf.location };
        let mut modules = mibs::modules(host);
        modules.push(snmpv2_mib::module(host, &modules, &system, &engine.counters, &environment.authen_traps));
        let agent = Rc::new(mibs::agent(host, modules));
        Setup { contexts: Contexts::new(agent.clone()), agent, access, object_id, environment: Box::new(environment) }
    }

    /// Sun's agent, or else what pollers know as a Linux host.
    fn default_object_id(&self) -> Oid {
        if self.as_mibiisa { oid![1, 3, 6, 1, 4, 1, 42, 2, 1, 1] } else { oid![1, 3, 6, 1, 4, 1, 8072, 3, 2, 10] }
    }
}
