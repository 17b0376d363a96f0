//! `replace-snmpd` and `restore-snmpd`.

use std::io::{self, Write};

use super::Failure;
use crate::config::{Config, Flags};
use crate::doctor;
use crate::switch::{self, AGENT, Plan, SNMPD, systemctl};

pub async fn replace_snmpd(config: Config, flags: &Flags) -> Result<(), Failure> {
    check_host()?;
    if systemctl::show(AGENT, "LoadState")? != "loaded" {
        return Err(Failure::Negative(format!("{AGENT} is missing or masked; it comes with the package kmibd")));
    }
    super::doctor::print(&doctor::examine_replacement(config, flags).await?, false)
        .map_err(|failure| Failure::Negative(format!("{failure}, so nothing has been changed")))?;
    switch::replace_snmpd(&Plan::for_this_host()?)?;
    Ok(writeln!(io::stdout(), "kmibd has taken snmpd's place, as {AGENT}. To go back: kmibd restore-snmpd")?)
}

pub fn restore_snmpd() -> Result<(), Failure> {
    check_host()?;
    if !switch::has_snmpd() {
        return Err(Failure::Negative(format!("{SNMPD} is missing or masked, so there is nothing to go back to")));
    }
    switch::restore_snmpd()?;
    Ok(writeln!(io::stdout(), "snmpd is this host's agent again")?)
}

fn check_host() -> Result<(), Failure> {
    match () {
        () if !systemctl::is_booted() => Err(Failure::Negative(
            "this needs systemd; without it, start `kmibd snmpd` wherever snmpd is started".into(),
        )),
        () if !nix::unistd::geteuid().is_root() => Err(Failure::Negative("this needs root; run it with sudo".into())),
        () => Ok(()),
    }
}
