//! Snapshots of the kernel's state, between `kernel`, whose calls block, and `mibs`, which must never wait.
//!
//! A [`Cached`] value is loaded on a worker thread when a request needs it, and `freshness` decides how long it then
//! serves. Links and bridges are also followed by events, which gives them the history that the kernel does not keep,
//! such as when a link last changed. Nothing here knows an OID.

mod averages;
mod bridge;
mod bridges;
mod cached;
mod counter_reader;
mod counters;
mod freshness;
mod hardware;
mod link_monitor;
mod links;
mod notes;
mod numbering;
mod per_link;
mod port_numbering;
mod prober;
mod survey;
mod worker;

#[cfg(test)]
mod tests;

pub use averages::{Minute, Sampler};
pub use bridge::{Bridge, Port, TreeChange, Vlan};
pub use bridges::{Bridges, Bridging, find_bridge};
pub use cached::{Cached, Caches};
pub use counters::{Counters, counters};
pub use hardware::{Hardware, hardware, transceivers};
pub use link_monitor::{LinkMonitor, Transition};
pub use links::{Interface, Links, NameFilter};
pub use notes::Notes;
pub use numbering::Numbering;
pub use per_link::PerLink;
pub use port_numbering::{PortId, PortNumbering};
pub use prober::Prober;
pub use survey::Survey;
pub use worker::blocking;
