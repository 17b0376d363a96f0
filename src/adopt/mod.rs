//! `kmibd adopt`: the settings under which pollers go on seeing what this host's snmpd gives them today.
//!
//! The packages run it at a first installation. The result is read beneath kmibd.toml.

mod document;
mod interfaces;
mod sources;

use std::path::Path;
use std::{fs, io};

use document::Document;
pub use sources::{Files, Sources};
use tracing::warn;

use crate::config::AgentxAddress;
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::config::snmpd::{agentx, interfaces::link_notifications};
use crate::config::{Config, IfDescr};
use crate::kernel::link::{self, Link};
use crate::net_snmp;

/// The text of the TOML file. What cannot be carried over is logged. `earlier` is the result of the last adoption.
pub fn adopt(sources: &Sources, earlier: Option<&Config>) -> io::Result<String> {
    let links = link::dump()?.rows;
    let mut document = Document::new(sources);
    document.key("Pollers depend on some values of snmpd's own modules, even on wrong ones.", "compat", "snmpd");
    if_descr(&mut document, sources, &links);
    document.key(
        "snmpd's subagent lldpd numbers ports by ifIndex, and LibreNMS looks those numbers up in the bridge tables.",
        "bridge_ports",
        "ifindex",
    );
    document.key(
        "Just ahead of snmpd's own modules, so that a script or a subagent that beats those still wins.",
        "priority",
        SNMPD_PRIORITY - 1,
    );
    master_socket(&mut document, sources);
    link_traps(&mut document, sources);
    interfaces::filter(&mut document, &sources.conf);
    interfaces::overrides(&mut document, &sources.conf);
    interfaces::aliases(&mut document, &sources.conf, &links, earlier);
    Ok(document.finish(sources))
}

/// Replaces the file at `path` in one step, so that a starting daemon never reads half of it.
pub fn save(path: &Path, text: &str) -> io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    let draft = path.with_added_extension("new");
    let replace = || {
        path.parent().map(fs::create_dir_all).transpose()?;
        fs::write(&draft, text)?;
        // The daemon runs as another user, whatever our umask.
        fs::set_permissions(&draft, fs::Permissions::from_mode(0o644))?;
        fs::File::open(&draft)?.sync_all()?;
        fs::rename(&draft, path)
    };
    replace().map_err(|cause| {
        _ = fs::remove_file(&draft);
        io::Error::other(format!("cannot write {}: {cause}", path.display()))
    })
}

fn if_descr(document: &mut Document, sources: &Sources, links: &[Link]) {
    let program = sources.program.display();
    let (origin, value) = match net_snmp::if_descr(&sources.program, links) {
        Ok(Some(IfDescr::Hardware)) => (format!("{program} gives a PCI adapter's model as its ifDescr."), "hardware"),
        Ok(Some(IfDescr::Name)) => (format!("{program} gives the interface's name, also for a PCI adapter."), "name"),
        Ok(None) => ("This host has no PCI adapter, so snmpd gives each interface's name.".into(), "name"),
        Err(cause) => {
            warn!("cannot ask {program} for an ifDescr: {cause}; if pollers see the adapters' models, change if_descr");
            (format!("{program} could not be asked. Most builds give the interface's name."), "name")
        }
    };
    document.key(&origin, "if_descr", value);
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
