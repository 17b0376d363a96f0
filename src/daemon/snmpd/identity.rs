//! The SNMPv3 engine's ID and boots at this start, and seeing to it that they are saved.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{error, info, warn};

use crate::config::Endpoint;
use crate::config::snmpd::engine::{IdSource, LastStart, id_in_format};
use crate::config::snmpd::{CommandLine, Conf};
use crate::kernel::link;
use crate::smi::ShortString;
use crate::snmp::Usm;
use crate::state::persistent::{Persistent, PersistentFile};
use crate::usm::{Clock, LocalEngine, User, UserId, random};

/// The formats of an engine ID (RFC 3411 §5). The last is net-snmp's own.
const IPV4_FORMAT: u8 = 1;
const MAC_FORMAT: u8 = 3;
const RANDOM_FORMAT: u8 = 128;
/// The pause between attempts to save the boots.
const SAVE_AGAIN: Duration = Duration::from_secs(5);

/// Counts this start. It saves nothing yet.
///
/// The engine's lines of the persistent file count even where the rest is not read, as with `-C`. snmpd would start
/// again from 1 there, and so accept an old message a second time.
pub fn count_start(
    command_line: &CommandLine,
    conf: &Conf,
    source: &IdSource,
    owner: Option<(u32, u32)>,
) -> Persistent {
    let (path, backups) = (command_line.persistent_file(), command_line.persistent_backups());
    let saved = Conf::read(&[backups.clone(), vec![path.clone()]].concat(), Vec::new());
    let last = LastStart::read(conf.directives.iter().chain(&saved.directives));
    let known = configured_id(source).or(last.id);
    let random_id = || id_in_format(RANDOM_FORMAT, &[random(), random()].map(u64::to_be_bytes).as_flattened()[..12]);
    let id = known.or_else(random_id).unwrap_or_default();
    let boots = if Some(id) == last.id { (last.boots + 1).min(Clock::MAX) } else { 1 };
    if boots == Clock::MAX {
        error!("snmpEngineBoots is at its limit, so no user can authenticate; give the engine a new ID");
    }
    let sealed = saved.unreadable.first().map(ToString::to_string);
    let engine = LocalEngine { id, boots, started: Instant::now() };
    Persistent::new(PersistentFile { path, backups, owner, sealed }, engine, known.is_none())
}

/// Where a link or an address is missing, the stand-ins are snmpd's, so that the ID is the same as under snmpd.
fn configured_id(source: &IdSource) -> Option<ShortString> {
    match source {
        IdSource::Saved => None,
        IdSource::Given(id) => Some(*id),
        IdSource::Ipv4 => id_in_format(IPV4_FORMAT, &own_address().unwrap_or(Ipv4Addr::LOCALHOST).octets()),
        IdSource::Mac(name) => {
            let links = link::dump().map(|dump| dump.rows).unwrap_or_default();
            let address = links.iter().find(|link| *link.name == *name.as_bytes()).and_then(|it| it.address.get(..6));
            id_in_format(MAC_FORMAT, address.unwrap_or(&[0; 6]))
        }
    }
}

fn own_address() -> Option<Ipv4Addr> {
    let host = nix::unistd::gethostname().ok()?.into_string().ok()?;
    let endpoint = Endpoint { is_tcp: false, is_ipv6: Some(false), host, device: None, port: 0 };
    if let IpAddr::V4(address) = endpoint.resolve().ok()?.ip() { Some(address) } else { None }
}

/// Logs what a failure to save means.
pub fn report(persistent: &Persistent, saved: io::Result<()>) {
    match saved {
        Err(cause) if persistent.is_counted() => {
            warn!("{cause}; SNMPv3's users cannot be changed until that is mended")
        }
        Err(cause) => error!(
            "{cause}; SNMPv3 gets no answer until snmpEngineBoots is saved. Mend that, or set SNMP_PERSISTENT_DIR"
        ),
        Ok(()) => {}
    }
}

/// Ends once this start has been counted on disk.
pub async fn keep_saving(persistent: Persistent) {
    while !persistent.is_counted() {
        tokio::time::sleep(SAVE_AGAIN).await;
        _ = persistent.update(|_| {}).await;
        if persistent.is_counted() {
            info!("snmpEngineBoots is saved, and SNMPv3 is answered from now on");
        }
    }
}

impl Usm for Persistent {
    fn engine(&self) -> Option<LocalEngine> {
        self.is_counted().then(|| Persistent::engine(self))
    }

    fn user(&self, id: &UserId) -> Option<Arc<User>> {
        self.get().users.get(id).cloned()
    }
}
