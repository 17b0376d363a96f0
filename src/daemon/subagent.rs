//! Running as an AgentX subagent.

use std::io;
use std::rc::Rc;

use super::report::{Report, Reporter};
use super::service::Service;
use crate::agentx::{self, Options, Status};
use crate::config::{Config, Flags};
use crate::logging;
use crate::mibs::{self, Host};
use crate::state::Store;

/// Serves until SIGTERM or SIGINT. New settings get a new tree and a new session.
pub async fn subagent(config: Config, flags: &Flags) -> io::Result<()> {
    let (mut service, reporter) = (Service::start()?, Reporter::start());
    let mut host = Host::new(Store::open(&config.state_dir), config)?;
    loop {
        let config = &host.config;
        let options = Options { address: config.agentx.clone(), priority: config.priority.get(), spin: config.spin.0 };
        let agent = Rc::new(host.agent(super::modules(&host, None)));
        let mut tasks = mibs::start(&host);
        super::await_links(&host, &agent).await;
        // Ready with or without a master, which may well start after us.
        Service::ready();

        let publish = |status: &Status| {
            Service::status(&status.describe(&options.address));
            reporter.publish(&Report::new(config, status));
        };
        let next = service.next_settings(config, async || flags.load());
        let Some(config) = agentx::serve(agent, &options, publish, next).await else { return Ok(()) };
        tasks.shutdown().await;
        logging::set_level(config.log_level);
        host = host.reconfigure(config);
    }
}
