//! Can kmibd's unit stand in for snmpd's, and does it?

use std::fs::File;
use std::io;

use nix::unistd::{Uid, User};

use crate::config::AgentxAddress;
use crate::config::snmpd::{Conf, agentx};
use crate::doctor::Status::{Fault, Ok, Warning};
use crate::doctor::snmpd::{quote, quote_path};
use crate::doctor::{Finding, user};
use crate::switch::{self, AGENT, Plan, SNMPD, systemctl};

const CHECK: &str = "unit";

pub fn check(plan: &io::Result<Plan>) -> Vec<Finding> {
    let plan = match plan {
        Result::Ok(plan) => plan,
        Err(cause) => return vec![Finding::new(CHECK, Fault, cause.to_string())],
    };
    let mut findings = vec![state(plan)];
    if !plan.for_scripts_only.is_empty() {
        let keys = plan.for_scripts_only.join(", ");
        let message = format!("of {SNMPD}'s settings, only scripts get {keys}: the agent has a sandbox of its own");
        findings.push(Finding::new(CHECK, Warning, message));
    }
    let conf = plan.command_line.read_conf();
    findings.extend(dependents().chain(hidden_socket(plan, &conf)).chain(unreadable_at_reload(plan, &conf)));
    findings
}

fn state(Plan { user, .. }: &Plan) -> Finding {
    match (switch::is_made(), systemctl::is_active(AGENT)) {
        (true, true) => Finding::new(CHECK, Ok, format!("kmibd is in snmpd's place, as {AGENT}")),
        (true, false) => {
            // No fault, since a fault would keep the remedy from running.
            let instead = if systemctl::is_active(SNMPD) { "snmpd does" } else { "neither does snmpd" };
            Finding::new(CHECK, Warning, format!("{AGENT} is enabled but does not run, and {instead}"))
                .remedy(["kmibd replace-snmpd"])
        }
        (false, _) => Finding::new(CHECK, Ok, format!("{AGENT} would run as {user}, with the options of {SNMPD}")),
    }
}

/// The units that name snmpd.service in theirs.
fn dependents() -> impl Iterator<Item = Finding> {
    let kinds = [
        ("RequiredBy,BoundBy,ConsistsOf", Fault, "would stop with snmpd"),
        ("TriggeredBy,UpheldBy", Fault, "would start snmpd again"),
        ("WantedBy", Warning, "starts snmpd whenever it starts, which stops kmibd"),
    ];
    kinds.into_iter().flat_map(|(properties, status, effect)| {
        let units = systemctl::show(SNMPD, properties).unwrap_or_default();
        // A target wants snmpd because it is enabled.
        let others = units.split_whitespace().filter(|unit| !unit.ends_with(".target"));
        Vec::from_iter(others.map(|unit| {
            Finding::new(CHECK, status, format!("{unit} {effect}"))
                .remedy([format!("# Put {AGENT} for {SNMPD} in it:"), format!("systemctl edit --full {}", quote(unit))])
        }))
    })
}

fn hidden_socket(plan: &Plan, conf: &Conf) -> Option<Finding> {
    let is_hidden = |socket: &AgentxAddress| matches!(socket, AgentxAddress::Unix(path) if path.starts_with("/tmp") || path.starts_with("/var/tmp"));
    let socket = agentx::sockets(conf, &plan.command_line).into_iter().find(is_hidden)?;
    let message = format!("no subagent could reach {socket}, because the agent has a /tmp and a /var/tmp of its own");
    Some(Finding::new(CHECK, Fault, message).remedy(["# Move agentXSocket, and the subagents, to a path below /run."]))
}

/// At its start the agent may read any file. At a reload it has only its user's rights.
fn unreadable_at_reload(plan: &Plan, conf: &Conf) -> Option<Finding> {
    let user = plan.user.parse().map_or_else(|_| User::from_name(&plan.user), |it| User::from_uid(Uid::from_raw(it)));
    let (user, persistent) = (user.ok()??, plan.command_line.persistent_file());
    let files = conf.files.iter().filter(|file| file.is_file() && ***file != persistent);
    let closed = user::as_user(Some(&user), || Vec::from_iter(files.filter(|file| File::open(file).is_err()))).ok()?;
    let message = format!(
        "{} may not read {}, so a change needs a restart, and a reload fails",
        user.name,
        closed.first()?.display()
    );
    let open = closed.iter().map(|file| format!("chgrp {} {1} && chmod g+r {1}", user.gid, quote_path(file)));
    Some(Finding::new(CHECK, Warning, message).remedy(["# Only if you want reloads:"]).remedy(open))
}
