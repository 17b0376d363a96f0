//! Which of the host's objects kmibd may take over from snmpd without losing an alert or renumbering a row.
//!
//! snmpd.conf can be edited and reloaded without kmibd's knowledge, so what has a threshold there always stays with
//! snmpd. The tables of disks take only their row numbers and units from it, so kmibd serves those if it can read it.

use super::{Snmpd, unit_command_line};
use crate::config::snmpd::host::HostResources;
use crate::config::snmpd::{Conf, Findings};
use crate::config::{Config, LeftToSnmpd, OptionalModule};
use crate::kernel::mounts;

/// Completes the settings of a subagent. It looks through all processes, so call it on a worker.
pub fn divide_host(mut config: Config) -> Config {
    if !config.enable.contains(&OptionalModule::Host) {
        return config;
    }
    if !mounts::host_is_visible() {
        let warning =
            "the module host is off, since kmibd cannot see other users' processes; add the drop-in host.conf";
        config.warnings.push(warning.into());
        return Config { left_to_snmpd: LeftToSnmpd::Everything, ..config };
    }
    match snmpds_settings() {
        Ok(host) => Config { host, left_to_snmpd: LeftToSnmpd::Thresholds, ..config },
        Err(cause) => {
            config.warnings.push(format!("{cause}; leaving hrStorageTable and the other tables of disks to snmpd"));
            Config { left_to_snmpd: LeftToSnmpd::Disks, ..config }
        }
    }
}

fn snmpds_settings() -> Result<HostResources, String> {
    let command_line = Snmpd::find(None).map(|snmpd| snmpd.command_line).or_else(unit_command_line);
    let command_line = command_line.ok_or("snmpd is not running, so its files are not known")?;
    let conf = Conf::read(&command_line.config_files(), command_line.search_path());
    match conf.unreadable.first() {
        Some(error) => Err(error.to_string()),
        None if conf.files.is_empty() => Err("cannot find snmpd's configuration".into()),
        // snmpd has complained of any bad line already.
        None => Ok(HostResources::read(&conf, &mut Findings::default())),
    }
}
