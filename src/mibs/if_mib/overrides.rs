//! An interface's type, speed and description: the kernel's, unless the configuration says otherwise.
//!
//! mibiisa's `newdevice` lines come first, and then the `[[interface]]` tables.

use super::{Row, if_type};
use crate::cache::{Hardware, PerLink, Survey};
use crate::config::IfDescr;
use crate::kernel::ethtool::LinkModes;
use crate::mibs::Host;
use crate::smi::{Gauge32, IfType, Output, Syntax, Text, Uptime, Value};
use crate::text::printable_within;

/// An ifType from the configuration, which may be a number that [`IfType`] does not list.
pub struct AnyIfType(i32);

impl Output for AnyIfType {
    const SYNTAX: Syntax = IfType::SYNTAX;

    fn into_value(self, uptime: Uptime) -> Option<Value> {
        self.0.into_value(uptime)
    }
}

pub fn kind(host: &Host) -> impl Fn(&Row, &PerLink<Hardware>) -> AnyIfType + use<> {
    let host = host.clone();
    move |link, all| {
        let (config, name) = (&host.config, &link.label);
        let device = config.new_devices.get(name).map(|device| device.if_type);
        let configured = device.or_else(|| config.interface.get(name, |table| table.if_type));
        AnyIfType(configured.unwrap_or_else(|| if_type::of(link, all.get(link.index), host.imitates_snmpd()) as i32))
    }
}

/// The speed in units of `unit` bits a second. RFC 2863 rounds it to the nearest, and snmpd down.
pub fn speed(host: &Host, unit: u64) -> impl Fn(&Row, &Survey<LinkModes>) -> Gauge32<u64> + use<> {
    let (host, rounding) = (host.clone(), if host.imitates_snmpd() { 0 } else { unit / 2 });
    move |link, all| {
        let (config, name) = (&host.config, &link.label);
        let device = config.new_devices.get(name).map(|device| device.bits_per_second);
        let configured = device.or_else(|| config.interface.get(name, |table| table.speed));
        let bits = configured.unwrap_or_else(|| u64::from(all.of(link.index).speed.unwrap_or(0)) * 1_000_000);
        Gauge32(bits.saturating_add(rounding) / unit)
    }
}

pub fn description(host: &Host) -> impl Fn(&Row, &PerLink<Hardware>) -> Text + use<> {
    let host = host.clone();
    move |link, all| {
        let configured = host.config.interface.get(&link.label, |table| table.descr.as_deref());
        match (configured, all.get(link.index).and_then(|hardware| hardware.pci.as_ref()), host.config.if_descr) {
            (Some(description), ..) => Text::new(description),
            (None, Some((_, model)), IfDescr::Hardware) => Text::new(&printable_within(model.as_bytes(), 255)),
            _ => Text::new(&link.label),
        }
    }
}
