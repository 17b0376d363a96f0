//! Is kmibd running and attached?

use super::Finding;
use super::Status::{Fault, Ok};
use crate::agentx::subagent::Status;
use crate::daemon::report::{Daemon, Subagent};

pub fn check(daemons: &[Daemon]) -> Vec<Finding> {
    if daemons.is_empty() {
        return vec![Finding::new("subagent", Fault, "kmibd is not running").remedy(["systemctl enable --now kmibd"])];
    }
    daemons.iter().filter_map(|daemon| Some(attachment(daemon.pid, daemon.subagent()?, daemons))).collect()
}

fn attachment(pid: i32, report: &Subagent, all: &[Daemon]) -> Finding {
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
