//! The one bridge that a context describes.

use std::rc::Rc;
use std::sync::Arc;

use super::Stations;
use crate::cache::{Bridge, Interface, Links, Port};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::source::Source;

#[derive(Clone)]
pub enum Choice {
    Named(Box<str>),
    /// The one with the lowest ifIndex. Bridges that are made later, for containers say, do not displace it.
    First,
}

impl Choice {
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

/// While there is no such bridge, each source is empty.
pub struct Switch {
    pub bridge: Source<Option<Arc<Bridge>>>,
    pub ports: Source<Vec<Arc<Port>>>,
    pub stations: Source<Arc<Stations>>,
}

impl Switch {
    /// The bridge of the default context.
    pub fn configured(host: &Host) -> Rc<Self> {
        host.share(|host| Rc::new(Self::new(host, Choice::configured(host))))
    }

    pub fn new(host: &Host, choice: Choice) -> Self {
        let bridge =
            super::bridging(host).bridges.map(move |all| all.iter().find(|one| choice.admits(&one.link)).cloned());
        Self {
            ports: bridge.map(|bridge| bridge.iter().flat_map(|bridge| bridge.ports.clone()).collect()),
            stations: super::stations(host).map_with(&bridge, |all, bridge| {
                bridge.as_deref().map(|bridge| all.of(bridge.index)).unwrap_or_default()
            }),
            bridge,
        }
    }
}
