//! Running as a daemon: joining the MIB modules to a front end, reloading, and being a service.
//!
//! `subagent` runs beside snmpd, `snmpd` in its place, and `standalone` in the place of mibiisa. This is the only place
//! that knows both a protocol and the MIB modules.

mod detach;
mod environment;
pub mod report;
mod service;
pub mod snmpd;
mod standalone;
mod subagent;

use std::io;
use std::time::Duration;

pub use detach::detach;
pub use standalone::Standalone;
pub use subagent::subagent;

use crate::config::Config;
use crate::mibs::{self, Host};
use crate::state::Store;
use crate::tree::Agent;

/// How long a start waits for the list of links. A sleeping driver can hold that up for much longer.
const LINKS_TIMEOUT: Duration = Duration::from_secs(2);

/// Runs `main` on one thread, where every request is answered. Only calls that block go to workers.
pub fn block_on<T>(main: impl Future<Output = T>) -> io::Result<T> {
    crate::sys::tune_allocator();
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = tokio::task::LocalSet::new().block_on(&runtime, main);
    // A worker that is stuck in a driver must not hold up the exit.
    runtime.shutdown_background();
    Ok(outcome)
}

/// An agent for one-off queries. It changes nothing, on disk or in the kernel.
pub fn agent_for_queries(config: Config) -> io::Result<Agent> {
    let host = Host::new(Store::peek(&config.state_dir), config)?;
    Ok(mibs::agent(&host, mibs::modules(&host)))
}

/// A daemon is not ready before it knows the links: until then it has no contexts, and a change makes no trap.
async fn await_links(host: &Host, agent: &Agent) {
    _ = tokio::time::timeout(LINKS_TIMEOUT, agent.wakeup.fetch(&host.links)).await;
}
