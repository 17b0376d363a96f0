//! Names of PCI devices, worded as libpci words them, because that is what snmpd's ifDescr holds.

use std::fs::File;
use std::io::{BufRead, BufReader};

use crate::text::printable;

const DATABASES: [&str; 3] = ["/usr/share/misc/pci.ids", "/usr/share/hwdata/pci.ids", "/usr/share/pci.ids"];

pub fn name(id: (u16, u16)) -> String {
    let database = DATABASES.iter().find_map(|path| File::open(path).ok());
    name_in(database.into_iter().flat_map(|file| BufReader::new(file).split(b'\n').map_while(Result::ok)), id)
}

/// A vendor's line is followed by those of its devices, each after a tab.
fn name_in(mut lines: impl Iterator<Item = Vec<u8>>, (vendor, device): (u16, u16)) -> String {
    let after = |prefix: &str, line: &[u8]| Some(printable(line.strip_prefix(prefix.as_bytes())?.trim_ascii()));
    let (vendor_prefix, device_prefix) = (format!("{vendor:04x} "), format!("\t{device:04x} "));
    let Some(vendor_name) = lines.find_map(|line| after(&vendor_prefix, &line)) else {
        return format!("Device {vendor:04x}:{device:04x}");
    };
    let mut devices = lines.take_while(|line| !line.first().is_some_and(u8::is_ascii_alphanumeric));
    let device_name = devices.find_map(|line| after(&device_prefix, &line));
    format!("{vendor_name} {}", device_name.unwrap_or_else(|| format!("Device {device:04x}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unknown_parts_are_given_by_number() {
        let database =
            "# ids\n00aa  Acme\r\n\t0001  Rocket\n\t\t00bb 0002  Sled\n# gap\n\t0003  Anvil\n00bb  B\n\t0002  C";
        let name = |id| name_in(database.split('\n').map(Vec::from), id);
        assert_eq!(name((0xaa, 3)), "Acme Anvil");
        assert_eq!(name((0xaa, 2)), "Acme Device 0002");
        assert_eq!(name((0xcc, 1)), "Device 00cc:0001");
    }
}
