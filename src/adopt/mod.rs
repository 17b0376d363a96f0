//! `kmibd adopt`: the settings under which pollers go on seeing what this host's snmpd gives them today.
//!
//! The packages run it at a first installation. The result is read beneath kmibd.toml.

mod document;
mod interfaces;
mod sources;

use std::io;
use std::path::Path;

use document::Document;
pub use sources::{Files, Sources};
use tracing::warn;

use crate::config::AgentxAddress;
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::config::snmpd::{Conf, Findings, agentx, interfaces::link_notifications};
use crate::config::{Config, IfDescr};
use crate::kernel::link::{self, Link};
use crate::net_snmp;
use crate::state::replace_file;

/// The text of the TOML file. What cannot be carried over is logged. `earlier` is the result of the last adoption.
pub fn adopt(sources: &Sources, earlier: Option<&Config>) -> io::Result<String> {
    let links = link::dump()?.rows;
    let mut document = Document::new(sources);
    for_pollers(&mut document, if_descr(&sources.program, &links));
    document.key(
        "Just ahead of snmpd's own modules, so that a script or a subagent that beats those still wins.",
        "priority",
        SNMPD_PRIORITY - 1,
    );
    master_socket(&mut document, sources);
    link_traps(&mut document, sources);
    for directive in sources.conf.named(&["ifmib_max_num_ifaces"]) {
        warn!("the {directive} is not carried over: kmibd serves any number of links. See `exclude_interfaces`");
    }
    let mut findings = Findings::default();
    interfaces::carry_over(&mut document, &sources.conf, &links, earlier, &mut findings);
    findings.warnings().for_each(|warning| warn!("{warning}"));
    Ok(document.finish(sources))
}

/// The settings that `kmibd snmpd` starts from, as TOML. They are what [`adopt`] would carry over, less what is about
/// being a subagent. What cannot be carried over goes into `findings`.
pub fn in_place_of_snmpd(
    conf: &Conf,
    if_descr: IfDescr,
    earlier: Option<&Config>,
    findings: &mut Findings,
) -> io::Result<String> {
    let mut document = Document::default();
    for_pollers(&mut document, (String::new(), if_descr));
    interfaces::carry_over(&mut document, conf, &link::dump()?.rows, earlier, findings);
    if let Some(line) = conf.valued(&["linkupdownnotifications"]).next_back()
        && let Some(is_on) = findings.obey(line, line.truth().ok_or("it takes yes or no"))
    {
        document.key(&format!("From the {line}."), "link_traps", is_on);
    }
    Ok(document.into_text())
}

/// A starting daemon never reads half of the file, and may read it whatever our umask.
pub fn save(path: &Path, text: &str) -> io::Result<()> {
    let saved = replace_file(path, text.as_bytes(), 0o644, None);
    saved.map_err(|cause| io::Error::other(format!("cannot write {}: {cause}", path.display())))
}

/// `origin` says how `if_descr` was found.
fn for_pollers(document: &mut Document, (origin, if_descr): (String, IfDescr)) {
    document.key("Pollers depend on some values of snmpd's own modules, even on wrong ones.", "compat", "snmpd");
    document.key(&origin, "if_descr", if if_descr == IfDescr::Hardware { "hardware" } else { "name" });
    document.key(
        "snmpd's subagent lldpd numbers ports by ifIndex, and LibreNMS looks those numbers up in the bridge tables.",
        "bridge_ports",
        "ifindex",
    );
}

/// Asks the snmpd at `path`. The text says what it answered.
pub fn if_descr(path: &Path, links: &[Link]) -> (String, IfDescr) {
    let program = path.display();
    match net_snmp::if_descr(path, links) {
        Ok(Some(IfDescr::Hardware)) => {
            (format!("{program} gives a PCI adapter's model as its ifDescr."), IfDescr::Hardware)
        }
        Ok(Some(IfDescr::Name)) => {
            (format!("{program} gives the interface's name, also for a PCI adapter."), IfDescr::Name)
        }
        Ok(None) => ("This host has no PCI adapter, so snmpd gives each interface's name.".into(), IfDescr::Name),
        Err(cause) => {
            warn!("cannot ask {program} for an ifDescr: {cause}; if pollers see the adapters' models, change if_descr");
            (format!("{program} could not be asked. Most builds give the interface's name."), IfDescr::Name)
        }
    }
}

fn master_socket(document: &mut Document, Sources { conf, command_line, .. }: &Sources) {
    let sockets = agentx::sockets(conf, &command_line.clone().unwrap_or_default());
    if let Some(socket) = sockets.first().filter(|_| !sockets.contains(&AgentxAddress::default())) {
        let directive = conf.named(&["agentxsocket"]).next_back();
        let origin = directive.map_or("snmpd's option -x".into(), |directive| format!("the {directive}"));
        document.key(&format!("From {origin}."), "agentx", socket.to_string());
    }
}

fn link_traps(document: &mut Document, Sources { conf, command_line, .. }: &Sources) {
    let Some(&directive) = link_notifications(conf).first() else { return };
    let (reason, ours) = match command_line.as_ref().map(|command_line| command_line.loads("mteTriggerConf")) {
        Some(true) => ("makes snmpd send its own linkUp and linkDown", false),
        Some(false) => ("does nothing, since snmpd is started without its trigger modules", true),
        None => ("makes snmpd send its own linkUp and linkDown, unless it is started without mteTriggerConf", false),
    };
    document.key(&format!("The {directive} {reason}."), "link_traps", ours);
}
