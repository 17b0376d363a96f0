//! The hardware behind a link, from sysfs. Nothing read here wakes a device.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::link::{Kind, Link};

/// The directory of the link's device. Before Linux 5.16 netlink does not name it.
fn directory(link: &Link) -> Option<PathBuf> {
    if let Some(device) = &link.device {
        return Some(Path::new("/sys/bus").join(&**device));
    }
    if link.kind != Kind::None {
        return None;
    }
    let class = Path::new("/sys/class/net").join(OsStr::from_bytes(&link.name));
    // This sysfs may show another namespace, which has a link of the same name.
    let ours = read(&class, "ifindex")?.parse() == Ok(link.kernel_index);
    Some(class.join("device")).filter(|device| ours && device.exists())
}

fn read(directory: &Path, file: &str) -> Option<String> {
    Some(fs::read_to_string(directory.join(file)).ok()?.trim().to_owned())
}

pub fn is_hardware(link: &Link) -> bool {
    directory(link).is_some()
}

pub fn is_wireless(link: &Link) -> bool {
    directory(link).is_some_and(|device| device.join("ieee80211").exists())
}

pub fn is_suspended(link: &Link) -> bool {
    directory(link).is_some_and(|device| is_suspended_at(&device))
}

fn is_suspended_at(device: &Path) -> bool {
    read(device, "power/runtime_status").is_some_and(|status| matches!(&*status, "suspended" | "suspending"))
}

/// The vendor and device numbers of a PCI or virtio adapter.
pub fn pci_id(link: &Link) -> Option<(u16, u16)> {
    let device = directory(link)?;
    let number = |file| u16::from_str_radix(read(&device, file)?.trim_start_matches("0x"), 16).ok();
    number("vendor").zip(number("device"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suspension_is_read_from_the_power_directory() {
        let device = tempfile::tempdir().unwrap();
        assert!(!is_suspended_at(device.path()));
        fs::create_dir(device.path().join("power")).unwrap();
        for (status, suspended) in [("active\n", false), ("unsupported\n", false), ("suspended\n", true)] {
            fs::write(device.path().join("power/runtime_status"), status).unwrap();
            assert_eq!(is_suspended_at(device.path()), suspended, "{status}");
        }
    }
}
