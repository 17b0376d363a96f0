//! The mapping from the kernel to MIB objects: a folder for each module, a file for each table.

mod bridge_mib;
mod etherlike_mib;
mod host;
mod if_mib;
mod ip_forward_mib;
mod ip_mib;
mod ipv6_mib;
mod mau_mib;
mod q_bridge_mib;
mod repeater_mib;
mod rfc1229_mib;
mod services;
mod sockets;
mod sun_mib;
mod tcp_mib;
mod udp_mib;

pub use host::Host;
pub use if_mib::post_status_changes;
pub use services::services;
use tokio::task::JoinSet;

use crate::tree::Module;

/// The background work of a daemon. Dropping it stops the work.
pub type Tasks = JoinSet<()>;

/// The modules of the default context. Declaring them reads nothing.
pub fn modules(host: &Host) -> Vec<Module> {
    let mut modules = Vec::new();
    modules.extend(if_mib::modules(host));
    modules.extend(ip_forward_mib::modules(host));
    modules.extend([tcp_mib::module(host), udp_mib::module(host)]);
    let ip = ip_mib::Sources::new(host);
    modules.extend(ip_mib::modules(host, &ip));
    modules.push(ipv6_mib::module(host, &ip));
    modules.extend(bridge_mib::modules(host, bridge_mib::Choice::configured(host)));
    modules.extend(sun_mib::module(host));
    modules.extend([etherlike_mib::module(host), mau_mib::module(host)]);
    modules.extend(repeater_mib::modules(host));
    modules
}

/// Starts what a daemon does between requests, and a one-off query must not.
pub fn start(host: &Host) -> Tasks {
    let mut tasks = Tasks::new();
    host.start(&mut tasks);
    if_mib::start(host, &mut tasks);
    bridge_mib::start(host, &mut tasks);
    repeater_mib::start(host, &mut tasks);
    tasks
}
