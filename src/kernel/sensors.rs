//! Temperatures, fan speeds and voltages, from hwmon. They are ordered and named as libsensors does it,
//! because snmpd's row numbers and names come from there.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::disks::attribute;

/// In the order of a chip's sensors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// In mV.
    Voltage,
    /// In revolutions a minute.
    Fan,
    /// In thousandths of a degree Celsius.
    Temperature,
    /// The voltage that a processor asks for, in mV.
    CoreVoltage,
}

/// What comes before and after the number in the name of each kind's file.
const FILES: [(Kind, &str, &str); 4] = [
    (Kind::Voltage, "in", "_input"),
    (Kind::Fan, "fan", "_input"),
    (Kind::Temperature, "temp", "_input"),
    (Kind::CoreVoltage, "cpu", "_vid"),
];

pub struct Sensor {
    pub kind: Kind,
    /// Such as `coretemp-isa-0000`.
    pub chip: String,
    /// Such as `temp1`.
    pub feature: String,
    /// The driver's, such as `Core 0`.
    pub label: Option<String>,
    /// The file for [`read`].
    pub input: PathBuf,
}

pub fn list() -> io::Result<Vec<Sensor>> {
    match fs::read_dir("/sys/class/hwmon") {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        chips => Ok(chips?.flatten().filter_map(|chip| sensors_of(&chip.path())).flatten().collect()),
    }
}

/// It asks the hardware, which may be slow.
pub fn read(input: &Path) -> Option<i64> {
    fs::read_to_string(input).ok()?.trim().parse().ok()
}

fn sensors_of(hwmon: &Path) -> Option<Vec<Sensor>> {
    // An old driver has its files in the device's directory.
    let device = hwmon.join("device");
    let (directory, name) = [hwmon, &device].into_iter().find_map(|it| Some((it, attribute(it, "name")?)))?;
    let chip = format!("{name}-{}", place(&device).unwrap_or("virtual-0".into()));
    let sensor = |entry: fs::DirEntry| {
        let file = entry.file_name().into_string().ok()?;
        let (kind, number) = FILES.iter().find_map(|&(kind, prefix, suffix)| {
            Some((kind, file.strip_prefix(prefix)?.strip_suffix(suffix)?.parse::<u32>().ok()?))
        })?;
        let feature = file.trim_end_matches("_input");
        let label = attribute(directory, &format!("{feature}_label"));
        Some((number, Sensor { kind, chip: chip.clone(), feature: feature.into(), label, input: entry.path() }))
    };
    let mut found = Vec::from_iter(fs::read_dir(directory).ok()?.flatten().filter_map(sensor));
    found.sort_by_key(|(number, sensor)| (sensor.kind, *number));
    Some(found.into_iter().map(|(_, sensor)| sensor).collect())
}

/// The bus and the address of a device, or else of the nearest one above it that is on a known bus.
fn place(device: &Path) -> Option<String> {
    // The kernel's limit on symbolic links ends this if they form a loop.
    let upwards = std::iter::successors(Some(device.to_owned()), |below| Some(below.join("device")));
    upwards.map_while(|device| device.metadata().and_then(|_| device.canonicalize()).ok()).find_map(|device| {
        let bus = fs::read_link(device.join("subsystem")).ok()?;
        address_on(bus.file_name()?.to_str()?, device.file_name()?.to_str()?)
    })
}

fn address_on(bus: &str, device: &str) -> Option<String> {
    let parts = Vec::from_iter(device.split([':', '.', '-']));
    let hex = |part| u16::from_str_radix(part, 16).ok().map(u64::from);
    let decimal = |part: &str| part.parse::<u16>().ok().map(u64::from);
    Some(match (bus, &parts[..]) {
        ("i2c", [adapter, address]) => format!("i2c-{}-{:02x}", decimal(adapter)?, hex(address)?),
        ("spi", [master, select]) => format!("spi-{}-{:x}", master.strip_prefix("spi")?, decimal(select)?),
        ("pci", [domain, bus, slot, function]) => {
            let domain = u64::from(u32::from_str_radix(domain, 16).ok()?);
            format!("pci-{:04x}", (domain << 16) + (hex(bus)? << 8) + (hex(slot)? << 3) + hex(function)?)
        }
        ("platform" | "of_platform", _) => format!("isa-{:04x}", parts.get(1).and_then(|id| decimal(id)).unwrap_or(0)),
        ("acpi", _) => "acpi-0".into(),
        ("hid", [bus, _, _, id]) => format!("hid-{}-{:x}", hex(bus)?, hex(id)?),
        ("mdio_bus", [.., address]) => format!("mdio-{:x}", decimal(address).unwrap_or(0)),
        ("scsi", [host, channel, target, unit]) => {
            format!("scsi-{host}-{:x}", (decimal(channel)? << 8) + (decimal(target)? << 4) + hex(unit)?)
        }
        _ => return None,
    })
}
