//! Setting ifPromiscuousMode.

use super::Row;
use crate::kernel::link;
use crate::mibs::Host;
use crate::smi::ErrorStatus;
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

pub fn plan(host: &Host, link: &Row, wanted: bool, _: &Request) -> Result<Plan, Refusal> {
    host.guard(link)?;
    let (index, flag) = (link.index, link.has_flag(libc::IFF_PROMISC));
    if !wanted && link.promiscuity > flag.into() {
        return Err(Refusal::because(
            ErrorStatus::InconsistentValue,
            "a bridge or a capture keeps the link promiscuous",
        ));
    }
    let set = |on| host.monitor.write(move || link::set_flag(index, libc::IFF_PROMISC, on));
    Ok(vec![Change::new(set(wanted), set(flag))])
}
