//! An interface's type and speed: the kernel's, unless a `newdevice` line overrides them.

use super::Row;
use super::if_type::{self, IfType};
use crate::cache::{Hardware, PerLink, Survey};
use crate::kernel::ethtool::LinkModes;
use crate::mibs::Host;
use crate::smi::{Gauge32, Output, Syntax, Uptime, Value};

/// An ifType that need not be one that Linux has.
pub struct AnyIfType(i32);

impl Output for AnyIfType {
    const SYNTAX: Syntax = IfType::SYNTAX;

    fn into_value(self, uptime: Uptime) -> Option<Value> {
        self.0.into_value(uptime)
    }
}

pub fn kind(host: &Host) -> impl Fn(&Row, &PerLink<Hardware>) -> AnyIfType + use<> {
    let (devices, compat) = (host.config.new_devices.clone(), host.imitates_snmpd());
    move |link, all| match devices.get(&link.label) {
        Some(device) => AnyIfType(device.if_type),
        None => AnyIfType(if_type::of(link, all.get(link.index), compat) as i32),
    }
}

/// The speed in units of `unit` bits a second, to the nearest.
pub fn speed(host: &Host, unit: u64) -> impl Fn(&Row, &Survey<LinkModes>) -> Gauge32<u64> + use<> {
    let devices = host.config.new_devices.clone();
    move |link, all| {
        let configured = devices.get(&link.label).map(|device| device.bits_per_second);
        let bits_per_second =
            configured.unwrap_or_else(|| u64::from(all.of(link.index).speed.unwrap_or(0)) * 1_000_000);
        Gauge32(bits_per_second.saturating_add(unit / 2) / unit)
    }
}
