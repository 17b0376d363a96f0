//! The installed packages, as dpkg or rpm lists them.

use std::process::{Command, Stdio};
use std::time::SystemTime;
use std::{fs, io};

use crate::text::printable;

/// A package manager, and how to make it print `NAME TAB CLASS TAB SECONDS` for each package.
pub struct Manager {
    /// Files of which one changes whenever a package does.
    databases: &'static [&'static str],
    program: &'static str,
    arguments: [&'static str; 3],
    /// What the class of a part of the operating system contains.
    system_class: &'static str,
}

const MANAGERS: [Manager; 2] = [
    Manager {
        databases: &["/var/lib/dpkg/status"],
        program: "dpkg-query",
        arguments: [
            "--show",
            "--showformat",
            "${Package}_${Version}_${Architecture}\t${Essential}\t${db-fsys:Last-Modified}\n",
        ],
        system_class: "yes",
    },
    Manager {
        databases: &[
            "/var/lib/rpm/rpmdb.sqlite",
            "/var/lib/rpm/rpmdb.sqlite-wal",
            "/var/lib/rpm/Packages",
            "/var/lib/rpm/Packages.db",
        ],
        program: "rpm",
        arguments: ["-qa", "--queryformat", "%{NAME}-%{VERSION}-%{RELEASE}\t%{GROUP}\t%{INSTALLTIME}\n"],
        system_class: "System Environment",
    },
];

pub struct Package {
    /// With its version.
    pub name: String,
    pub is_system: bool,
    /// Seconds since 1970.
    pub installed: Option<i64>,
}

/// This host's package manager, and when its database last changed.
pub fn manager() -> Option<(&'static Manager, SystemTime)> {
    MANAGERS.iter().find_map(|manager| {
        let files = manager.databases.iter().filter_map(|path| fs::metadata(path).ok());
        Some((manager, files.filter(|file| file.len() > 0).filter_map(|file| file.modified().ok()).max()?))
    })
}

impl Manager {
    pub fn list(&self) -> io::Result<Vec<Package>> {
        let failure = |cause: String| io::Error::other(format!("{}: {cause}", self.program));
        let output = Command::new(self.program).args(self.arguments).stdin(Stdio::null()).output();
        let output = output.map_err(|cause| failure(cause.to_string()))?;
        if !output.status.success() {
            return Err(failure(format!("{}: {}", output.status, printable(output.stderr.trim_ascii()))));
        }
        let package = |line: &[u8]| {
            let mut fields = line.split(|&byte| byte == b'\t').map(printable);
            let (name, class, installed) = (fields.next()?, fields.next()?, fields.next()?);
            Some(Package { name, is_system: class.contains(self.system_class), installed: installed.parse().ok() })
        };
        Ok(output.stdout.split(|&byte| byte == b'\n').filter_map(package).collect())
    }
}
