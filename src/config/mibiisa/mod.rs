//! The files of Sun's mibiisa, which configure the standalone agent.
//!
//! `snmpd.conf` has the communities, managers and trap hosts, in a format that is not net-snmp's. `mibiisa.rsrc` may
//! name an access list, `mibiisa.acl`, which restricts them. [`Files::access`] turns all three into VACM values.

mod acl;
mod blocks;
mod conf;
mod entry;
mod hosts;
mod resource;
mod rights;
mod vacm;
mod warnings;

#[cfg(test)]
mod tests;

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

pub use acl::Acl;
pub use conf::Conf;
pub use resource::Resource;
use rights::Scope;
use tracing::{info, warn};

use crate::config::{Error, Hosts, TrapTarget, read_limited};

pub const CONF: &str = "snmpd.conf";
const RESOURCE: &str = "mibiisa.rsrc";
const ACL: &str = "mibiisa.acl";

/// A line's number, and what is wrong or doubtful there. It never quotes a community.
pub type LineMessage = (usize, String);

#[derive(Clone, Default, PartialEq)]
pub struct Files {
    pub conf: Conf,
    pub acl: Option<Acl>,
    /// Whether the command in `mibiisa.rsrc` has `-r`.
    pub read_only: bool,
}

impl Files {
    /// Reads the files in `directory`, and logs what is doubtful about them. `read_only` is kmibd's own `-r`.
    pub fn read(directory: &Path, read_only: bool) -> Result<Self, Error> {
        let path = directory.join(CONF);
        let conf = parse(&path, Conf::parse)?;
        check_mode(&path);
        warn_of(&path, &conf.warnings);
        // net-snmp's `trapsink` takes a community after the host.
        if conf.trap_hosts.iter().skip(1).any(|(name, _)| conf.trap_community.as_ref() == Some(name)) {
            warn!("{}: a trap line names only hosts, so the community on it is taken for one", path.display());
        }
        if let Some(line) = conf.kernel_file {
            info!("{}:{line}: kernel-file is ignored, because Linux is read through netlink and /proc", path.display());
        }

        let path = directory.join(RESOURCE);
        // If we cannot tell, take it as present, so that reading it fails. Going on without it could skip an access
        // list.
        let exists = path.try_exists().unwrap_or(true);
        let resource = if exists { parse(&path, Resource::parse)? } else { Resource::default() };
        warn_of(&path, &resource.warnings);
        if let Some(line) = resource.read_only.filter(|_| !read_only) {
            info!("{}:{line}: the command has -r, so every write is refused", path.display());
        }
        let acl = acl_path(directory, resource.security)?.map(|path| read_acl(&path, &conf)).transpose()?;
        Ok(Self { conf, acl, read_only: resource.read_only.is_some() })
    }

    /// Every host that is named.
    pub fn host_names(&self) -> impl Iterator<Item = &String> {
        let listed = self.acl.iter().flat_map(|acl| &acl.entries).map(|entry| &entry.managers);
        let managers = listed.chain([&self.conf.managers]).flatten().flatten();
        managers.chain(self.conf.trap_hosts.iter().map(|(name, _)| name))
    }

    /// One address for each trap host. It is an IPv4 one if there is any, since many receivers listen on no other.
    pub fn trap_targets(&self, hosts: &Hosts) -> Vec<TrapTarget> {
        let mut targets = Vec::new();
        for (name, port) in &self.conf.trap_hosts {
            let Some(mut address) = hosts.addresses(name).min_by_key(|address| address.is_ipv6()) else { continue };
            address.set_port(*port);
            let community = self.conf.trap_community.clone().unwrap_or_default();
            let target = TrapTarget { address, community, version: self.conf.trap_version };
            if !targets.contains(&target) {
                targets.push(target);
            }
        }
        targets
    }
}

fn parse<T>(path: &Path, parser: impl Fn(&[u8]) -> Result<T, LineMessage>) -> Result<T, Error> {
    parser(&read_limited(path)?).map_err(|(line, cause)| Error::Invalid { path: path.into(), line, cause })
}

fn warn_of(path: &Path, warnings: &[LineMessage]) {
    warnings.iter().for_each(|(line, warning)| warn!("{}:{line}: {warning}", path.display()));
}

fn check_mode(path: &Path) {
    if path.metadata().is_ok_and(|metadata| metadata.permissions().mode() & 0o006 != 0) {
        warn!("others can read or change {0}, which holds communities; run `chmod o= {0}`", path.display());
    }
}

/// The access list that is in force, if any.
fn acl_path(directory: &Path, security: Option<(usize, PathBuf)>) -> Result<Option<PathBuf>, Error> {
    let path = directory.join(RESOURCE);
    let Some((line, named)) = security else {
        if directory.join(ACL).exists() {
            warn!("{} is not in force, because {} has no security line", directory.join(ACL).display(), path.display());
        }
        return Ok(None);
    };
    // The line still names the old place if the whole directory was copied.
    let (named, beside) = (directory.join(&named), directory.join(named.file_name().unwrap_or_default()));
    let found = [&named, &beside].into_iter().find(|path| path.try_exists().unwrap_or(true));
    let cause = format!("the access list {} does not exist; mend or remove the security line", named.display());
    found.cloned().map(Some).ok_or(Error::Invalid { path, line, cause })
}

fn read_acl(path: &Path, conf: &Conf) -> Result<Acl, Error> {
    let acl = parse(path, Acl::parse)?;
    check_mode(path);
    warn_of(path, &acl.warnings);
    let path = path.display();
    info!("the access list {path} is in force");
    for entry in &acl.entries {
        if !entry.communities.iter().all(|community| conf.communities.contains_key(community)) {
            warn!("{path}:{}: a community here gives nothing, because {CONF} gives it no view", entry.line);
        }
        let mut rights = entry.communities.iter().filter_map(|community| conf.communities.get(community)).peekable();
        if entry.may_write && rights.peek().is_some() && rights.all(|rights| rights.write == Scope::Nothing) {
            warn!("{path}:{}: read-write allows no write, because {CONF} lets no community here write", entry.line);
        }
    }
    if conf.communities.keys().any(|community| acl.entries_of(community).next().is_none()) {
        warn!("{CONF} has a community that nobody can use, because {path} does not list it");
    }
    if let Some(line) = acl.traps {
        warn!("{path}:{line}: the trap block is ignored; name the hosts on a trap line in {CONF}");
    }
    Ok(acl)
}

/// A file's lines with their numbers, whatever its encoding and line endings.
fn lines(bytes: &[u8]) -> Vec<(usize, String)> {
    let text = crate::text::decode_file(bytes).replace("\r\n", "\n").replace('\r', "\n");
    (1..).zip(text.lines().map(String::from)).collect()
}
