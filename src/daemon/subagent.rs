//! Running as an AgentX subagent.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;

use tokio::sync::watch;

use super::report::{Reporter, Role, Subagent};
use super::service::Service;
use crate::agentx::subagent::{self, Options, Setup, Status};
use crate::cache::blocking;
use crate::config::{Config, Flags};
use crate::logging;
use crate::mibs::{self, Host};
use crate::net_snmp::divide_host;
use crate::state::Store;

/// Serves until SIGTERM or SIGINT. New settings get a new tree, which the running session takes over.
pub async fn subagent(config: Config, flags: &Flags) -> io::Result<()> {
    let (mut service, reporter) = (Service::start()?, Reporter::start());
    let config = divide_host(config);
    config.log_warnings();
    let mut host = Host::new(Store::claim(&config.state_dir)?, config)?;
    let store = RefCell::new(host.store.clone());
    let first = set_up(&host);
    let mut tasks = mibs::start(&host);
    super::await_links(&host, &first.agent).await;
    // Ready with or without a master, which may well start after us.
    Service::ready();

    let (reloads, setups) = watch::channel(first);
    let reload_until_stopped = async {
        while let Some(config) = service.next_settings(&host.config, async || reload(flags).await).await {
            tasks.shutdown().await;
            logging::set_level(config.log_level);
            config.log_warnings();
            host = host.reconfigure(config);
            store.replace(host.store.clone());
            reloads.send_replace(set_up(&host));
            tasks = mibs::start(&host);
        }
    };
    let publish = |Setup { agent, options }: &Setup, status: &Status| {
        Service::status(&status.describe(&options.address));
        let role = Subagent { agentx: options.address.to_string(), priority: options.priority, status: status.clone() };
        reporter.publish(Role::Subagent(role), !agent.writes.is_empty(), &store.borrow());
    };
    subagent::serve(setups, publish, reload_until_stopped).await;
    mibs::stop(&host).await;
    Ok(())
}

async fn reload(flags: &Flags) -> io::Result<Config> {
    let config = flags.load().map_err(io::Error::other)?;
    blocking(|| Ok(divide_host(config))).await
}

fn set_up(host: &Host) -> Setup {
    let Config { agentx, priority, spin, max_age, .. } = &host.config;
    let options = Options { address: agentx.clone(), priority: priority.get(), spin: spin.0, max_age: max_age.0 };
    Setup { agent: Rc::new(mibs::agent(host, mibs::modules(host))), options }
}
