//! May kmibd change the network, as its writes need?

use procfs::process::Process;

use super::Finding;
use super::Status::{Fault, Ok};
use crate::daemon::report::Daemon;

const CAP_NET_ADMIN: u64 = 1 << 12;

/// `None` if the daemon takes no writes.
pub fn check(Daemon { pid, report, .. }: &Daemon, unit: &str) -> Option<Finding> {
    let capabilities = Process::new(*pid).ok().filter(|_| report.may_write)?.status().ok()?.capeff;
    if capabilities & CAP_NET_ADMIN != 0 {
        return Some(Finding::new("capability", Ok, "kmibd has CAP_NET_ADMIN, which writes need"));
    }
    let drop_ins = format!("/etc/systemd/system/{unit}.service.d");
    Some(Finding::new("capability", Fault, "kmibd lacks CAP_NET_ADMIN, so writes will fail").remedy([
        "# If writes are not wanted, set read_only = true in /etc/kmibd/kmibd.toml. Otherwise:".into(),
        format!("mkdir -p {drop_ins}"),
        format!(
            "printf '[Service]\\nCapabilityBoundingSet=CAP_NET_ADMIN\\nAmbientCapabilities=CAP_NET_ADMIN\\n' \
             > {drop_ins}/zz-net-admin.conf"
        ),
        format!("systemctl daemon-reload && systemctl restart {unit}"),
    ]))
}
