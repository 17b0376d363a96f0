//! IBM-8224-MIB and Compaq's NetWorth-Series-2000-MIB, over `port_security`.
//!
//! The two hubs are one design, so the same tables are declared twice, under each vendor's names. Their only index is
//! the port, so they describe the default bridge.

mod backup_table;
mod intrusion_table;
mod port_table;

use super::Host;
use super::port_security::{self, DEFAULT_BRIDGE, SecuredPort};
use crate::smi::{Oid, oid};
use crate::source::Source;
use crate::tree::Module;

/// A table's name, and those of its `N` columns.
type Names<const N: usize> = (&'static str, [&'static str; N]);

macro_rules! names {
    ($vendor:literal $table:literal: $($column:literal),+) => {
        (concat!($vendor, $table, "Table"), [$(concat!($vendor, $table, $column)),+])
    };
}

/// `$root` is the node called `$vendor`, and `$intrusion` is the number of the one group that the vendors place apart.
macro_rules! module {
    ($host:ident, $name:literal, $vendor:literal, $root:expr, $intrusion:literal) => {{
        let (root, ports): (Oid, _) = ($root, &ports($host));
        let links = names!($vendor "ExtendedPort": "Id", "LinkTestEnable", "LinkState");
        let backups = names!($vendor "BkUpPort": "Id", "BackupPort", "BackupEnable");
        let intrusions = names!($vendor "IntrusionPort": "Id", "Status", "MACAddress", "MACAddressStr");
        Module::new($name, root.clone())
            .with(port_table::table(links, root.join(&[3, 1]), ports))
            .with(backup_table::table($host, backups, root.join(&[4, 1]), ports))
            .with(intrusion_table::table($host, intrusions, root.join(&[$intrusion, 1]), ports))
            .branch($vendor, root)
    }};
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !port_security::is_enabled(host) {
        return Vec::new();
    }
    vec![
        module!(host, "IBM-8224-MIB", "ibm8224", oid![1, 3, 6, 1, 4, 1, 2, 6, 39], 10),
        module!(host, "NetWorth-Series-2000-MIB", "nw2", oid![1, 3, 6, 1, 4, 1, 215, 1, 1, 6], 9),
    ]
}

type Ports = Source<Vec<SecuredPort>>;

fn ports(host: &Host) -> Ports {
    port_security::ports(host).map(|all| all.iter().filter(|port| port.slot == DEFAULT_BRIDGE).cloned().collect())
}
