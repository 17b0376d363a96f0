//! The drop-ins that give kmibd's units what this host has told snmpd.service.
//!
//! snmpd was one process, and now there are two. Scripts get snmpd's surroundings whole, with any user or sandbox that
//! it had. The agent keeps its own sandbox, and takes only the settings that are listed here.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::snmpd_unit::{Setting, SnmpdUnit};
use super::{AGENT, SCRIPTS_SOCKET};

const SCRIPTS: &str = "kmibd-scripts@.service";
const UNITS: [&str; 3] = [AGENT, SCRIPTS, SCRIPTS_SOCKET];
/// It sorts before the `override.conf` of `systemctl edit`, which can therefore change what it says.
const FILE_NAME: &str = "10-from-snmpd.conf";
const HEAD: &str = "# Made from snmpd.service by `kmibd replace-snmpd`, which overwrites this file.\n";

// Each list holds the beginnings of keys.
/// How systemd starts, watches and stops the program, which kmibd's units say for themselves.
const FOR_NEITHER: &str = "Description Documentation Type ExecStart ExecStop ExecReload PIDFile GuessMainPID NotifyAccess \
                           RemainAfterExit Watchdog Kill SendSIG SuccessExitStatus PermissionsStartOnly StandardInput \
                           RuntimeDirectoryPreserve";
/// Commands that run before and after the program.
const HOOKS: &str = "ExecCondition ExecStartPre ExecStartPost ExecStopPost";
const FOR_AGENT: &str = "Restart Timeout StartLimit RuntimeMaxSec RuntimeDirectory Standard Syslog Log";
/// Where the files and the network are, who may connect, and shares of the machine.
const FOR_BOTH: &str = "Environment PassEnvironment UnsetEnvironment WorkingDirectory SupplementaryGroups UMask BindPaths \
                        BindReadOnlyPaths InaccessiblePaths JoinsNamespaceOf NetworkNamespacePath PrivateNetwork \
                        IPAddress IPIngress IPEgress RestrictNetworkInterfaces Slice Nice CPU AllowedCPUs IO Limit \
                        MemoryM MemoryHigh MemoryLow MemoryLimit MemorySwap TasksMax OOM";

/// The user of the agent, and its group unless that is the user's own.
pub struct Identity {
    pub user: String,
    pub group: Option<String>,
}

pub fn paths() -> [PathBuf; 3] {
    UNITS.map(|unit| Path::new("/etc/systemd/system").join(format!("{unit}.d")).join(FILE_NAME))
}

/// The content of each of [`paths`].
pub fn texts(snmpd: &SnmpdUnit, Identity { user, group }: &Identity) -> Result<[String; 3], String> {
    let options = snmpd.options()?;
    let group = group.as_ref().map(|group| format!("Group={group}\n")).unwrap_or_default();
    let agent = carry_over(snmpd, |setting| for_agent(setting, snmpd));
    let scripts = carry_over(snmpd, |setting| is_for_scripts(setting).then(|| setting.value.clone()));
    let start = |command| format!("ExecStart=\nExecStart={command} {options}\n");
    Ok([
        format!("{agent}{}User={user}\n{group}", start("/usr/bin/kmibd snmpd --state-dir /var/lib/kmibd -f")),
        format!("{scripts}{}", start("@/usr/bin/kmibd kmibd-scripts snmpd")),
        format!("{HEAD}\n[Socket]\nSocketUser={user}\n"),
    ])
}

/// The keys that the scripts get, and the agent does not.
pub fn for_scripts_only(snmpd: &SnmpdUnit) -> impl Iterator<Item = &str> {
    let settings = snmpd.settings.iter().filter(|it| is_for_scripts(it) && for_agent(it, snmpd).is_none());
    settings.map(|setting| &*setting.key).filter(|key| !["User", "Group"].contains(key))
}

/// A drop-in with the settings for which `value` gives one. It ends in its `[Service]` section.
fn carry_over(snmpd: &SnmpdUnit, value: impl Fn(&Setting) -> Option<String>) -> String {
    let mut text = HEAD.to_owned();
    for section in ["Unit", "Service"] {
        _ = writeln!(text, "\n[{section}]");
        for setting in snmpd.settings.iter().filter(|setting| setting.section == section) {
            value(setting).inspect(|value| _ = writeln!(text, "{}={value}", setting.key));
        }
    }
    text
}

fn is_among(setting: &Setting, list: &str) -> bool {
    list.split_whitespace().any(|beginning| setting.key.starts_with(beginning))
}

fn for_agent(setting: &Setting, snmpd: &SnmpdUnit) -> Option<String> {
    let value = setting.value.clone();
    if is_among(setting, HOOKS) {
        // A command that ran as root goes on doing so, outside the sandbox. `+` says that.
        let prefixes = value.chars().take_while(|letter| "-@:+!".contains(*letter));
        let stays = snmpd.value("User").is_some() || prefixes.into_iter().any(|prefix| "+!".contains(prefix));
        // kmibd's own drop-in admits its subagent, which will not run.
        return (!value.contains("/kmibd/socket-access")).then(|| if stays { value } else { format!("+{value}") });
    }
    let is_listed = setting.section == "Unit" || is_among(setting, FOR_AGENT) || is_among(setting, FOR_BOTH);
    (is_listed && !is_among(setting, FOR_NEITHER)).then_some(value)
}

fn is_for_scripts(setting: &Setting) -> bool {
    let is_another_part = [FOR_NEITHER, HOOKS, FOR_AGENT].iter().any(|list| is_among(setting, list));
    is_among(setting, FOR_BOTH) || (setting.section == "Service" && !is_another_part)
}
