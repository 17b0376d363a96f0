//! Running in the place of snmpd: on its ports, from its files, and as its user.
//!
//! The start has two halves. The first may be root: it reads the files, binds the ports and counts the start on disk.
//! The second runs as the user of `-u`, and is the only one to read from the network.

mod built_in;
mod gate;
mod identity;
mod loading;
mod pid_file;
mod scripts;
mod set_up;
mod subagents;
pub mod unit;

use std::io;
use std::path::Path;
use std::rc::Rc;

pub use gate::Gate;
use loading::{FromStart, Loaded};
use pid_file::PidFile;
use rustix::thread::CapabilitySet;
use set_up::Lasting;
pub use set_up::tree;
use tracing::{info, warn};

use super::detach::Parent;
use super::service::Service;
use crate::account::Account;
use crate::agentx::master;
use crate::config::snmpd::scripts::Script;
use crate::config::snmpd::{self, CommandLine, Findings};
use crate::config::{self, Config, Flags, Hosts, IfDescr};
use crate::logging::{self, Destination};
use crate::mibs::{self, Host};
use crate::scripts::Scripts;
use crate::smi::oid;
use crate::snmp::{Engine, Listeners, Server};
use crate::state::Store;
use crate::state::persistent::{Persistent, Saved};
use crate::tree::Notification;

/// The numbers of nsNotifyShutdown and nsNotifyRestart. Receivers know these from snmpd.
const SHUTDOWN: u32 = 2;
const RESTART: u32 = 3;

pub struct Snmpd {
    pub command_line: CommandLine,
    pub flags: Flags,
    /// The process that waits for the start, and where the log goes once it has left. `None` in the foreground.
    pub parent: Option<(Parent, Vec<Destination>)>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Config(#[from] config::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What a reload replaces. The users are not here, since a SET changes them too.
#[derive(Clone)]
struct Settings {
    config: Config,
    snmpd: snmpd::Settings,
    scripts: Vec<Script>,
    hosts: Hosts,
    gate: Rc<Gate>,
}

/// What the first half of the start hands to the second.
struct Started {
    settings: Settings,
    from_start: FromStart,
    listeners: Listeners,
    agentx: Vec<master::Listener>,
    persistent: Persistent,
    pid_file: Option<PidFile>,
    scripts: Scripts,
}

impl Snmpd {
    /// Serves until SIGTERM or SIGINT.
    pub fn run(self) -> Result<(), Error> {
        // Each half has a runtime of its own, because the second's threads must be started after root is given up.
        let (started, account) = super::block_on(self.start())??;
        // Writes need CAP_NET_ADMIN.
        let kept = if started.settings.config.read_only { CapabilitySet::empty() } else { CapabilitySet::NET_ADMIN };
        account.map(|account| account.assume(kept)).transpose()?;
        super::block_on(self.serve(started))?
    }

    async fn start(&self) -> Result<(Started, Option<Account>), Error> {
        let from_start = FromStart::read(&self.command_line, loading::if_descr_of_snmpd());
        let mut loaded = Loaded::read(&self.command_line, &self.flags, &from_start)?.accepted()?;
        logging::set_level(loaded.config.log_level);
        let process = loaded.snmpd.process.clone();
        let account = unit::account(&process)?;
        let listeners = Listeners::at(&process.addresses)?;
        let owner = account.as_ref().map(Account::ids);
        if let Some(account) = &account {
            loaded.command_line.persistent_file().parent().inspect(|directory| account.take_over(directory));
            account.take_over(&loaded.config.state_dir);
        }
        // Only a trial, so that a second agent stops before it has touched the files of the first.
        drop(Store::claim(&loaded.config.state_dir)?);
        let open = |address| master::Listener::open(address, &process.agentx.permissions);
        let agentx = process.agentx.addresses.iter().filter_map(open).collect();
        let create = |path| PidFile::create(Path::new(path), owner, process.leaves_pid_file);
        let pid_file = self.command_line.value('p').map(create).transpose()?;

        let persistent = identity::count_start(&loaded.command_line, &loaded.conf, &process.engine_id, owner);
        let saved = loaded.saved(persistent.engine().id, &Saved::default()).await?;
        identity::report(&persistent, persistent.reload().await.finish(saved).await);
        let scripts = Scripts::start(unit::launcher(&loaded.command_line, &process), &loaded.scripts)?;
        let settings = Settings::of(loaded).await;
        Ok((Started { settings, from_start, listeners, agentx, persistent, pid_file, scripts }, account))
    }

    async fn serve(mut self, started: Started) -> Result<(), Error> {
        let Started { mut settings, from_start, listeners, agentx, persistent, mut pid_file, scripts } = started;
        let (mut service, process) = (Service::start()?, settings.snmpd.process.clone());
        let engine = Engine::start(Some(Rc::new(persistent.clone())));
        let mut host = Host::new(Store::claim(&settings.config.state_dir)?, settings.config.clone())?;
        let mut server = Server::start(listeners, engine.clone(), &host.outbox)?;
        tokio::task::spawn_local(identity::keep_saving(persistent.clone()));

        let registry = Rc::default();
        let master = subagents::master(&host, &engine, &registry);
        let mut lasting = Lasting { persistent: persistent.clone(), engine, registry, master, scripts };
        let mut setup = set_up::set_up(&settings, &host, &mut lasting);
        let _subagents = master::serve(&lasting.master, &agentx)?;
        let mut tasks = mibs::start(&host);
        super::await_links(&host, &setup.agent).await;
        pid_file.as_mut().map(PidFile::fill).transpose()?;
        self.parent.take().map(|(parent, log)| parent.release(log)).transpose()?;
        let status =
            format!("serving SNMP on {}", Vec::from_iter(process.addresses.iter().map(ToString::to_string)).join(", "));
        info!("{status}");
        Service::status(&status);
        Service::ready();

        loop {
            let reload = async || self.reload(&persistent, &from_start).await.inspect(|_| notify(&host, RESTART));
            let with_hosts = |hosts| Settings { hosts, ..settings.clone() };
            let next = service.next_settings_or_hosts((&settings, &settings.hosts), reload, with_hosts);
            let Some(next) = server.serve(&setup, next).await else { break };
            if next.snmpd.process != process {
                warn!(
                    "the addresses, the AgentX socket, the user and the engine's ID stay as they are until the next start"
                );
            }
            if next != settings {
                lasting.scripts.reload();
            }
            tasks.shutdown().await;
            logging::set_level(next.config.log_level);
            (host, settings) = (host.reconfigure(next.config.clone()), next);
            setup = set_up::set_up(&settings, &host, &mut lasting);
            tasks = mibs::start(&host);
        }
        notify(&host, SHUTDOWN);
        server.stop(&setup).await;
        mibs::stop(&host).await;
        Ok(())
    }

    /// If this fails, nothing has changed.
    async fn reload(&self, persistent: &Persistent, from_start: &FromStart) -> Result<Settings, Error> {
        let reload = persistent.reload().await;
        let mut loaded = Loaded::read(&self.command_line, &self.flags, from_start)?.accepted()?;
        // Going on would drop the users whose keys are only there.
        if let Some(unreadable) = loaded.conf.unreadable.pop().filter(|_| !persistent.get().users.is_empty()) {
            return Err(unreadable.into());
        }
        let saved = loaded.saved(persistent.engine().id, &persistent.get()).await?;
        identity::report(persistent, reload.finish(saved).await);
        Ok(Settings::of(loaded).await)
    }
}

/// What the agent would say of its files at a start. It starts nothing, runs nothing and writes nothing.
pub async fn check(command_line: &CommandLine, flags: &Flags) -> Result<Findings, Error> {
    let mut loaded = Loaded::read(command_line, flags, &FromStart::read(command_line, IfDescr::Name))?;
    let process = &loaded.snmpd.process;
    if loaded.findings.refusals.is_empty() {
        Account::look_up(process.user.as_deref(), process.group.as_deref())?;
        for address in &process.addresses {
            address.resolve().map_err(|cause| io::Error::other(format!("cannot listen on {address}: {cause}")))?;
        }
    }
    let engine = identity::count_start(&loaded.command_line, &loaded.conf, &process.engine_id, None).engine();
    loaded.saved(engine.id, &Saved::default()).await?;
    loaded.hosts().await;
    Ok(loaded.findings)
}

impl Settings {
    /// Resolves the names of hosts, and logs all that is not obeyed.
    async fn of(mut loaded: Loaded) -> Self {
        let hosts = loaded.hosts().await;
        loaded.findings.warnings().for_each(|warning| warn!("{warning}"));
        Self { config: loaded.config, snmpd: loaded.snmpd, scripts: loaded.scripts, hosts, gate: loaded.gate }
    }
}

/// Each reading of the files gives new settings. As in snmpd, a SIGHUP always reloads.
impl PartialEq for Settings {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.gate, &other.gate)
    }
}

fn notify(host: &Host, number: u32) {
    host.outbox.post(("net-snmp", number), move |uptime| {
        Notification::new(oid![1, 3, 6, 1, 4, 1, 8072, 4, 0, number], uptime)
    });
}
