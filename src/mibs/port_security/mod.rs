//! The one model of a secured bridge port, which the MIBs of managed hubs map. It declares no object itself.
//!
//! A manager's wishes for a port are a [`Policy`](crate::state::ports::Policy), saved under the link's name. The kernel
//! does the filtering, with a locked port and a static entry for each station, so it goes on while kmibd is stopped.
//!
//! - `port` joins the policy with what the kernel holds, and is the row of every table.
//! - `edit` is how a SET changes a policy, and `filter` turns a policy into the kernel's flags and entries.
//! - `keeper` decides when the ports are looked at between requests, and `warden` what is then done about each: it
//!   restores the policy, learns stations, and deals with intruders.
//! - `backup` is how a SET pairs two ports, and `failover` is the task that keeps one of them down.

mod backup;
mod edit;
mod events;
mod failover;
mod filter;
mod keeper;
mod port;
mod slots;
mod warden;
mod watch;

use std::rc::Rc;

pub use backup::{plan_backup, refuse_if_held};
pub use edit::{MAX_STATIONS, plan, save_with_slot, set_up};
pub use events::{Event, observe};
pub use port::{SecuredPort, ports};
pub use slots::DEFAULT_BRIDGE;
use tokio::sync::Mutex;

use super::{Host, Tasks};
use crate::config::OptionalModule;

pub fn is_enabled(host: &Host) -> bool {
    host.has_enabled(OptionalModule::PortSecurity)
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if is_enabled(host) {
        tasks.spawn_local(keeper::run(host.clone()));
        failover::start(host, tasks);
    }
}

/// Held from reading a port until its change is made. Otherwise the keeper could put back what a SET has just removed.
fn turn(host: &Host) -> Rc<Mutex<()>> {
    host.keep(|_| Rc::default())
}
