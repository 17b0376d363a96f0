//! What the machine and its kernel are, and how much software is installed.

use std::env::consts::ARCH;

use nix::sys::utsname::uname;

use super::sgi_host;
use crate::mibs::{Host, host_resources_mib};
use crate::smi::{Gauge32, Integer, Text, enumeration};
use crate::sys;
use crate::text::printable;
use crate::tree::Table;

enumeration! {
    enum Architecture {
        Unknown = 1 "unknown",
        Mips = 2 "mips",
        Intel = 3 "intel",
    }
}

enumeration! {
    enum OsType {
        Unknown = 1 "unknown",
    }
}

pub fn scalars(host: &Host) -> Table<String> {
    let release = host.caches.polled("uname", || Ok(printable(uname()?.release().as_encoded_bytes())));
    let host_id = host.caches.polled("gethostid", || Ok(sys::host_id()));
    let architecture = match ARCH {
        "x86" | "x86_64" => Architecture::Intel,
        "mips" | "mips64" => Architecture::Mips,
        _ => Architecture::Unknown,
    };
    Table::scalars(sgi_host(&[1, 1]), &release)
        .column_with(1, "systemID", &host_id, |_, &id| Gauge32(id))
        .column(2, "systemArchitecture", move |_| architecture)
        .column(3, "osType", |_| OsType::Unknown)
        .note("The MIB has no value for Linux.")
        .column(4, "osRelease", |release| Text::new(numbers_of(release)))
        .note("The numbers that the kernel's release begins with, such as 6.1.0.")
        .column(5, "osExtendedRelease", |release| Text::new(release))
        .note("The whole release, such as 6.1.0-18-amd64.")
        .column(7, "agentVersion", |_| Text::new(concat!("kmibd ", env!("CARGO_PKG_VERSION"))))
}

pub fn software(host: &Host) -> Table<usize> {
    Table::scalars(sgi_host(&[8]), &host_resources_mib::packages(host).map(|all| all.len()))
        .column(1, "swProductsCount", |&count| Integer(count as u64))
        .note("The rows of hrSWInstalledTable.")
}

fn numbers_of(release: &str) -> &str {
    let numbers = release.split(|c: char| !c.is_ascii_digit() && c != '.').next().unwrap_or_default();
    numbers.match_indices('.').nth(2).map_or(numbers, |(third_dot, _)| &numbers[..third_dot])
}
