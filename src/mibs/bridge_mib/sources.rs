//! Which bridge a context describes, and the sources of that one bridge.

use std::rc::Rc;
use std::sync::Arc;

use super::Stations;
use crate::cache::{Bridge, Interface, Links, Port};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::source::Source;

#[derive(Clone)]
pub enum BridgeSelector {
    Named(Box<str>),
    /// The one with the lowest ifIndex. Bridges that are made later, for containers say, do not displace it.
    First,
}

impl BridgeSelector {
    /// The bridge of the default context.
    pub fn configured(host: &Host) -> Self {
        match &*host.config.default_bridge {
            "" => Self::First,
            name => Self::Named(name.into()),
        }
    }

    pub fn among<'a>(&self, links: &'a Links) -> Option<&'a Arc<Interface>> {
        links.shown().find(|link| self.admits(link))
    }

    fn admits(&self, link: &Interface) -> bool {
        link.kind == Kind::Bridge && !matches!(self, Self::Named(name) if *name != link.label)
    }
}

/// The snapshots of all bridges, narrowed to the selected one. While there is no such bridge, each source is empty.
pub struct BridgeSources {
    pub bridge: Source<Option<Arc<Bridge>>>,
    pub ports: Source<Vec<Arc<Port>>>,
    pub stations: Source<Arc<Stations>>,
}

impl BridgeSources {
    /// The bridge of the default context.
    pub fn configured(host: &Host) -> Rc<Self> {
        host.share(|host| Rc::new(Self::new(host, BridgeSelector::configured(host))))
    }

    pub fn new(host: &Host, selector: BridgeSelector) -> Self {
        let bridge =
            super::bridging(host).bridges.map(move |all| all.iter().find(|one| selector.admits(&one.link)).cloned());
        Self {
            ports: bridge.map(|bridge| bridge.iter().flat_map(|bridge| bridge.ports.clone()).collect()),
            stations: super::stations(host).map_with(&bridge, |all, bridge| {
                bridge.as_deref().map(|bridge| all.of(bridge.index)).unwrap_or_default()
            }),
            bridge,
        }
    }
}
