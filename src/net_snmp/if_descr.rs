//! What this host's snmpd gives as a PCI adapter's ifDescr.
//!
//! That depends on whether it was built with libpci, and on its version: 5.9.3 skips the look-up wherever there is a
//! PCI bus. So we ask it. The running one may hide ifTable from us, or have kmibd answer, so we start another.

use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, io};

use crate::config::IfDescr;
use crate::kernel::device;
use crate::kernel::link::Link;
use crate::smi::{Value, mib2};

/// It listens on a socket in a directory that only we may enter, and nowhere else.
const CONF: &str = "com2secunix us default us\ngroup us v2c us\nview us included .1.3.6.1.2.1.2.2.1.2\n\
                    access us \"\" any noauth exact us none none\n";
const START_TIMEOUT: Duration = Duration::from_secs(20);

/// `None` if no link is a PCI adapter, so that there is no difference to see.
pub fn if_descr(program: &Path, links: &[Link]) -> io::Result<Option<IfDescr>> {
    let Some(adapter) = links.iter().find(|link| device::pci_id(link).is_some()) else { return Ok(None) };
    let directory = std::env::temp_dir().join(format!("kmibd-adopt-{}", std::process::id()));
    fs::DirBuilder::new().mode(0o700).create(&directory)?;
    let answer = start(program, &directory).and_then(|mut snmpd| {
        let answer = ask(&mut snmpd, &directory.join("socket"), adapter.index);
        _ = snmpd.kill().and_then(|()| snmpd.wait());
        answer
    });
    _ = fs::remove_dir_all(&directory);
    Ok(Some(if answer? == *adapter.name { IfDescr::Name } else { IfDescr::Hardware }))
}

fn start(program: &Path, directory: &Path) -> io::Result<Child> {
    fs::write(directory.join("conf"), CONF)?;
    Command::new(program)
        .args(["-f", "-r", "-C", "-c", "conf", "-Ln", "-I", "ifTable,vacm_conf"])
        .arg(format!("unix:{}/socket", directory.display()))
        .current_dir(directory)
        .env("MIBS", "")
        .env("SNMP_PERSISTENT_DIR", directory)
        .env_remove("NOTIFY_SOCKET")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
}

fn ask(snmpd: &mut Child, socket: &Path, index: u32) -> io::Result<Vec<u8>> {
    let deadline = Instant::now() + START_TIMEOUT;
    let stream = loop {
        match UnixStream::connect(socket) {
            Err(_) if snmpd.try_wait()?.is_none() && Instant::now() < deadline => {
                std::thread::sleep(Duration::from_millis(20));
            }
            connected => break connected?,
        }
    };
    let column = super::walk(&stream.into(), "us", &mib2![2, 2, 1, 2])?;
    match column.into_iter().find(|varbind| varbind.name.last() == Some(&index)).map(|varbind| varbind.value) {
        Some(Value::OctetString(description)) => Ok(description.to_vec()),
        _ => Err(io::Error::other("it does not list the adapter")),
    }
}
