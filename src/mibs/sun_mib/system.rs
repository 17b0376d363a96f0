//! sunSystem: the agent's version, the host id, the message of the day and the time.

use std::fs::File;
use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::{display_string, sun_mib};
use crate::mibs::Host;
use crate::smi::{Counter32, Octets, Text};
use crate::source::Source;
use crate::sys;
use crate::text::decode_file;
use crate::tree::Table;

const MOTD: &str = "/etc/motd";
const MOTD_BYTES_READ: u64 = 64 << 10;

pub fn scalars(host: &Host) -> Table<()> {
    let clock = Source::new("the system clock", |_| Ok(Arc::new(UNIX_EPOCH.elapsed().unwrap_or_default())));
    // Read only once, and on a worker: without /etc/hostid, gethostid(3) resolves the host's name, which can block.
    let host_id = host.caches.polled("gethostid", || Ok(sys::host_id())).until_input_changes();
    let motd = host.caches.polled(MOTD, motd);
    Table::scalars(sun_mib(&[1]), &Source::new("kmibd", |_| Ok(Arc::new(()))))
        .column(1, "agentDescr", |()| Text::new(concat!("kmibd ", env!("CARGO_PKG_VERSION"))))
        .column_with(2, "hostID", &host_id, |(), id| Octets::new(&id.to_be_bytes()))
        .note("What `hostid` prints.")
        .column_with(3, "motd", &motd, |(), line| display_string(line.as_bytes(), 255))
        .column_with(4, "unixTime", &clock, |(), now: &Duration| Counter32(now.as_secs()))
}

/// The first line, which is empty if there is no file.
fn motd() -> io::Result<String> {
    let mut bytes = Vec::new();
    match File::open(MOTD) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => 0,
        file => file?.take(MOTD_BYTES_READ).read_to_end(&mut bytes)?,
    };
    Ok(decode_file(&bytes).lines().next().unwrap_or_default().trim().replace('\t', " "))
}
