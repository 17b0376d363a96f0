//! An interface's type, speed and description: the kernel's, unless the configuration says otherwise.
//!
//! mibiisa's `newdevice` lines come first, and then the `[[interface]]` tables.

use super::{Row, if_type};
use crate::cache::{Hardware, PerLink};
use crate::config::IfDescr;
use crate::mibs::Host;
use crate::smi::{IfType, Output, Syntax, Text, Uptime, Value};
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

/// The speed in bits a second, if the configuration gives one.
pub fn speed(host: &Host, link: &Row) -> Option<u64> {
    let device = host.config.new_devices.get(&link.label).map(|device| device.bits_per_second);
    device.or_else(|| host.config.interface.get(&link.label, |table| table.speed))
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
