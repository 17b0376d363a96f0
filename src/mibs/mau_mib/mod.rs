//! MAU-MIB (RFC 4836) for interfaces. Linux knows no broadband MAU, so broadMauBasicTable has no rows.
//!
//! A MAU (medium attachment unit) is an Ethernet link's physical layer. Its type and autonegotiation come from
//! ethtool's link modes and from the plugged transceiver. `repeater_mib` shows the same values for bridge ports.

mod auto_neg_table;
mod capabilities;
mod if_jack_table;
mod if_mau_table;
mod mau_type;
mod registry;
mod status;
mod writes;

use std::sync::Arc;

pub use if_jack_table::JackType;
pub use if_mau_table::{false_carriers, jabbers};
pub use mau_type::MauType;
pub use status::{JabberState, MediaAvailable, Status};
pub use writes::plan_status;

use super::Host;
use super::if_mib::{self, Row};
use crate::cache::{self, Notes, Survey};
use crate::kernel::ethtool::{self, LinkModes};
use crate::kernel::link::{Kind, Link};
use crate::smi::mib2;
use crate::source::Source;
use crate::tree::Module;

/// ifMauIndex and ifJackIndex: Linux shows one MAU for each link, with one jack.
pub const ONLY_INDEX: u32 = 1;

pub fn modules(host: &Host) -> Vec<Module> {
    let (links, maus) = (links(host), maus(host));
    let module = Module::new("MAU-MIB", mib2![26, 6])
        .branch("snmpDot3MauMgt", mib2![26])
        .with(if_mau_table::table(host, &links, &maus))
        .with(if_jack_table::table(&links, &maus))
        .with(auto_neg_table::table(host, &links));
    vec![module]
}

/// The ifMauDefaultType that a manager has set for each link. The kernel has no such setting.
fn default_types(host: &Host) -> Notes<Option<MauType>> {
    host.keep(|_| Notes::default())
}

/// The links that have a MAU, by rising index.
pub fn links(host: &Host) -> Source<Vec<Row>> {
    if_mib::ethernet(host).map(|links| links.iter().filter(|link| has_mau(link)).cloned().collect())
}

/// Stacked links such as macvlans have no MAU: ethtool only repeats the link modes of the link below them.
fn has_mau(link: &Link) -> bool {
    matches!(link.kind, Kind::None | Kind::Peer | Kind::Tun)
}

/// What the drivers say of their links' media.
pub struct Maus {
    modes: Arc<Survey<LinkModes>>,
    modules: Arc<Survey<ethtool::Module>>,
}

/// One link's modes and plugged transceiver. In the default, everything is unknown.
#[derive(Clone, Copy, Default)]
pub struct Mau<'a> {
    pub modes: LinkModes,
    pub module: Option<&'a ethtool::Module>,
}

pub fn maus(host: &Host) -> Source<Maus> {
    let transceivers = host.keep(|host| cache::transceivers(&host.caches, &if_mib::adapters(host)));
    if_mib::modes(host)
        .map_with(&transceivers, |modes, modules| Maus { modes: modes.clone(), modules: modules.clone() })
}

impl Maus {
    pub fn of(&self, link: &Link) -> Mau<'_> {
        Mau { modes: self.modes.of(link.index), module: self.modules.get(link.index) }
    }
}
