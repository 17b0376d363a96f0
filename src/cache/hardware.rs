//! The hardware behind the links: which have an adapter, its model, and the transceiver in it.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Cached, Caches, Interface, Links, PerLink, Survey};
use crate::kernel::ethtool::Module;
use crate::kernel::{device, pci_ids};
use crate::source::Source;

/// An adapter. Software links have none.
pub struct Hardware {
    pub wireless: bool,
    /// The vendor and device numbers, with the name for them.
    pub pci: Option<((u16, u16), Arc<str>)>,
}

pub fn hardware(caches: &Caches, links: &Source<Links>) -> Cached<PerLink<Hardware>> {
    let load = |links: &Arc<Links>, earlier: Option<&PerLink<Hardware>>| {
        // Looking a model up reads all of pci.ids, so the names of the last snapshot are used again.
        let known = links.shown().filter_map(|link| earlier?.get(link.index)?.pci.clone());
        let mut names: HashMap<_, _> = known.collect();
        let adapters = links.shown().filter(|link| device::is_hardware(link)).map(|link| {
            let named = |id| (id, names.entry(id).or_insert_with(|| pci_ids::name(id).into()).clone());
            (link.index, Hardware { wireless: device::is_wireless(link), pci: device::pci_id(link).map(named) })
        });
        Ok(adapters.collect())
    };
    caches.polled_with("sysfs", links, load).until_input_changes()
}

/// The pluggable transceivers, such as SFPs. Reading one is slow, so it is not read again while its link has a carrier.
pub fn transceivers(caches: &Caches, adapters: &Source<Vec<Arc<Interface>>>) -> Cached<Survey<Module>> {
    caches.survey("ETHTOOL_GMODULEEEPROM", adapters, |ethtool, link, earlier: Option<&Module>| {
        earlier.filter(|_| link.has_carrier()).cloned().map_or_else(|| ethtool.module(link), Ok)
    })
}
