//! What the adapters behind the links are, and how fast they run.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Cached, Caches, Links, PerLink};
use crate::kernel::ethtool::Ethtool;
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
        // Finding a name means reading the whole database.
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

/// Speeds in Mb/s, of the links that have one.
pub fn speeds(caches: &Caches, links: &Source<Links>) -> Cached<PerLink<u32>> {
    caches.polled_with("ETHTOOL_GLINKSETTINGS", links, |links, _| {
        let mut ethtool = Ethtool::open()?;
        Ok(links.shown().filter_map(|link| Some((link.index, ethtool.speed(link)?))).collect())
    })
}
