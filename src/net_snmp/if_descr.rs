//! What this host's snmpd gives as a PCI adapter's ifDescr.
//!
//! That depends on whether it was built with libpci, and on its version: 5.9.3 skips the look-up wherever there is a
//! PCI bus. So we ask it.

use std::io;
use std::path::Path;

use super::PrivateSnmpd;
use crate::config::IfDescr;
use crate::kernel::device;
use crate::kernel::link::Link;
use crate::smi::{Value, mib2};

/// `None` if no link is a PCI adapter, so that there is no difference to see.
pub fn if_descr(program: &Path, links: &[Link]) -> io::Result<Option<IfDescr>> {
    let Some(adapter) = links.iter().find(|link| device::pci_id(link).is_some()) else { return Ok(None) };
    let (_snmpd, manager) = PrivateSnmpd::start(program, "ifTable,vacm_conf")?;
    let column = manager.walk(&mib2![2, 2, 1, 2])?;
    match column.into_iter().find(|varbind| varbind.name.last() == Some(&adapter.index)).map(|varbind| varbind.value) {
        Some(Value::OctetString(text)) if *text == *adapter.name => Ok(Some(IfDescr::Name)),
        Some(Value::OctetString(_)) => Ok(Some(IfDescr::Hardware)),
        _ => Err(io::Error::other("it does not list the adapter")),
    }
}
