//! ifSpeed and ifHighSpeed.

use std::sync::Arc;

use super::Row;
use crate::cache::{Hardware, Links, PerLink, Survey};
use crate::kernel::ethtool::LinkModes;
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::smi::Gauge32;
use crate::source::Source;

/// The kernel stacks links no deeper than this (MAX_NEST_DEV).
const MAX_LAYERS: u8 = 8;

pub struct Speeds {
    modes: Arc<Survey<LinkModes>>,
    /// For each bridge that has any, the ports that lead to an adapter.
    uplinks: Arc<PerLink<Vec<Row>>>,
}

pub fn source(host: &Host) -> Source<Speeds> {
    let speeds = |modes: &Arc<_>, uplinks: &Arc<_>| Speeds { modes: Arc::clone(modes), uplinks: Arc::clone(uplinks) };
    if host.imitates_snmpd() {
        return super::modes(host).map(move |modes| speeds(modes, &Arc::default()));
    }
    let uplinks = host.links.map_with(&super::hardware(host), |links, hardware| uplinks(links, hardware));
    super::modes(host).map_with(&uplinks, speeds)
}

/// The speed in units of `unit` bits a second. RFC 2863 rounds it to the nearest, and snmpd down.
pub fn column(host: &Host, unit: u64) -> impl Fn(&Row, &Speeds) -> Gauge32<u64> + use<> {
    let (host, rounding) = (host.clone(), if host.imitates_snmpd() { 0 } else { unit / 2 });
    move |link, speeds| Gauge32(speeds.of(&host, link).saturating_add(rounding) / unit)
}

impl Speeds {
    /// In bits a second. The kernel gives a bridge the speed of its fastest port, which on a hypervisor is the made-up
    /// 10 Gb/s of a guest's tap. So where a bridge has uplinks, only those count.
    fn of(&self, host: &Host, link: &Row) -> u64 {
        let own = |link: &Row| {
            let of_driver = || u64::from(self.modes.of(link.index).speed.unwrap_or(0)) * 1_000_000;
            super::overrides::speed(host, link).unwrap_or_else(of_driver)
        };
        match self.uplinks.get(link.index).filter(|_| super::overrides::speed(host, link).is_none()) {
            Some(uplinks) => uplinks.iter().filter(|uplink| uplink.has_carrier()).map(own).max().unwrap_or(0),
            None => own(link),
        }
    }
}

fn uplinks(links: &Links, hardware: &PerLink<Hardware>) -> PerLink<Vec<Row>> {
    let of_bridge = |bridge: &Row| {
        let ports = links.lower_layers(bridge.index).filter(|port| port.shown);
        let uplinks = Vec::from_iter(ports.filter(|port| leads_to_adapter(port, links, hardware, MAX_LAYERS)).cloned());
        (!uplinks.is_empty()).then_some((bridge.index, uplinks))
    };
    links.shown().filter(|link| link.kind == Kind::Bridge).filter_map(of_bridge).collect()
}

/// Whether a link is an adapter, or is stacked on one, as a bond or a VLAN is.
fn leads_to_adapter(link: &Row, links: &Links, hardware: &PerLink<Hardware>, layers: u8) -> bool {
    let below = |lower| leads_to_adapter(lower, links, hardware, layers - 1);
    hardware.get(link.index).is_some() || (layers > 0 && links.lower_layers(link.index).any(below))
}
