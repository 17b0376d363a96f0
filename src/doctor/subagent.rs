//! Is kmibd running, attached and able to write?

use procfs::process::Process;

use super::Finding;
use super::Status::{Fault, Ok};
use crate::agentx::Status;
use crate::daemon::report::Daemon;

const CAP_NET_ADMIN: u64 = 1 << 12;

pub fn check(daemons: &[Daemon]) -> Vec<Finding> {
    if daemons.is_empty() {
        return vec![Finding::new("subagent", Fault, "kmibd is not running").remedy(["systemctl enable --now kmibd"])];
    }
    daemons.iter().flat_map(|daemon| [Some(attachment(daemon, daemons)), capability(daemon)]).flatten().collect()
}

fn attachment(Daemon { pid, report, .. }: &Daemon, all: &[Daemon]) -> Finding {
    match &report.status {
        Status::Waiting(reason) => Finding::new("subagent", Fault, format!("kmibd (pid {pid}) is waiting: {reason}")),
        Status::Attached { refused: 0 } => {
            Finding::new("subagent", Ok, format!("kmibd (pid {pid}) is attached, with all its subtrees"))
        }
        Status::Attached { refused } if all.len() > 1 => {
            Finding::new("subagent", Fault, format!("another kmibd holds {refused} subtrees of kmibd (pid {pid})"))
                .remedy([format!("kill {pid}")])
        }
        Status::Attached { refused } => {
            let priority = report.priority.saturating_sub(1).max(1);
            Finding::new("subagent", Fault, format!("another subagent holds {refused} of kmibd's subtrees")).remedy([
                format!("# Stop that subagent, or outrank it. In /etc/kmibd/kmibd.toml, set: priority = {priority}"),
                "systemctl reload kmibd".into(),
            ])
        }
    }
}

fn capability(Daemon { pid, report, .. }: &Daemon) -> Option<Finding> {
    let capabilities = Process::new(*pid).ok().filter(|_| report.may_write)?.status().ok()?.capeff;
    Some(if capabilities & CAP_NET_ADMIN != 0 {
        Finding::new("capability", Ok, "kmibd has CAP_NET_ADMIN, which writes need")
    } else {
        Finding::new("capability", Fault, "kmibd lacks CAP_NET_ADMIN, so writes will fail").remedy([
            "# If writes are not wanted, set read_only = true in /etc/kmibd/kmibd.toml. Otherwise:",
            "mkdir -p /etc/systemd/system/kmibd.service.d",
            "printf '[Service]\\nCapabilityBoundingSet=CAP_NET_ADMIN\\nAmbientCapabilities=CAP_NET_ADMIN\\n' \
             > /etc/systemd/system/kmibd.service.d/zz-net-admin.conf",
            "systemctl daemon-reload && systemctl restart kmibd",
        ])
    })
}
