//! Running in the place of mibiisa: on a port of our own, configured by Sun's files.

use std::io;
use std::path::PathBuf;
use std::rc::Rc;

use tracing::info;

use super::detach::Parent;
use super::environment::{Environment, TrapSender};
use super::report::{Listener, Reporter, Role};
use super::service::Service;
use crate::config::mibiisa::{Conf, Files};
use crate::config::snmpd::host::HostResources;
use crate::config::{self, BulkLimits, Config, Flags, Hosts, OptionalModule};
use crate::dispatch::Contexts;
use crate::logging::{self, Target};
use crate::mibs::snmpv2_mib::{self, System};
use crate::mibs::trap_subscription;
use crate::mibs::{self, Host};
use crate::smi::{Oid, oid};
use crate::snmp::{Engine, Listeners, Server, Setup};
use crate::state::Store;
use crate::tree::Tree;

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
        let engine = Engine::start(None);
        let mut host = Host::new(Store::claim(&settings.config.state_dir)?, settings.config.clone())?;
        let mut server = Server::start(Listeners::on_port(self.port)?, engine.clone(), &host.outbox)?;
        loop {
            logging::set_level(settings.config.log_level);
            let setup = self.set_up(&settings, &host, &engine);
            let mut tasks = mibs::start(&host);
            super::await_links(&host, &setup.agent).await;

            let status = format!("serving SNMPv1 and v2c on UDP port {}", self.port);
            parent.take().map(|parent| parent.release(vec![Target::Mibiisa.into()])).transpose()?;
            info!("{status}");
            Service::status(&status);
            let listener = Listener { directory: std::path::absolute(&self.directory)?, port: self.port };
            reporter.publish(Role::Standalone(listener), !setup.agent.writes.is_empty(), &host.store);
            Service::ready();

            let with_hosts = |hosts| Settings { hosts, ..settings.clone() };
            let next =
                service.next_settings_or_hosts((&settings, &settings.hosts), async || self.load().await, with_hosts);
            let Some(next) = server.serve(&setup, next).await else {
                server.stop(&setup).await;
                mibs::stop(&host).await;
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
        let system = System::as_in_mibiisa(&Conf::default(), &host.store, System::linux(), true);
        let mut modules = mibs::modules(&host);
        modules.push(snmpv2_mib::module(&host, &modules, &system, &Rc::default()));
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

    fn set_up(&self, Settings { files, hosts, .. }: &Settings, host: &Host, engine: &Engine) -> Setup {
        let (conf, access) = (&files.conf, files.access(hosts));
        let system = System::as_in_mibiisa(conf, &host.store, self.default_object_id(), self.authen_traps);
        let credentials = conf.trap_community.clone().map(|community| (community, conf.trap_version));
        let sender = TrapSender { access: access.clone(), credentials };
        let environment = Environment {
            trap_targets: files.trap_targets(hosts),
            subscribers: trap_subscription::accept_subscribers(host, Box::new(sender)),
            ..Environment::new(host, &system)
        };

        let mut modules = mibs::modules(host);
        modules.push(snmpv2_mib::module(host, &modules, &system, &engine.counters));
        let agent = Rc::new(mibs::agent(host, modules));
        Setup {
            contexts: Contexts::new(agent.clone(), Rc::default()),
            agent,
            access,
            bulk_limits: BulkLimits::default(),
            sinks: Vec::new(),
            object_id: system.object_id,
            environment: Box::new(environment),
        }
    }

    /// Sun's agent, or else what pollers know as a Linux host.
    fn default_object_id(&self) -> Oid {
        if self.as_mibiisa { oid![1, 3, 6, 1, 4, 1, 42, 2, 1, 1] } else { System::linux() }
    }
}
