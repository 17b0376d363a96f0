//! The two builds of net-snmp that serve as masters. They differ in their modules, and in how those register.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::{Lab, have, lab, skip, text};

const CONDA_PACKAGE: &str = "net-snmp=5.9.5.2";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Release {
    /// The system's own, which is 5.9.3 on Debian 12.
    Debian,
    CondaForge,
}

/// Like [`lab`], but each snmpd that the lab starts is of this release.
pub fn lab_with(release: Release, test: impl FnOnce(&Lab)) {
    if release.install() {
        lab(|lab| test(&Lab { directory: lab.directory.clone(), release }));
    }
}

impl Release {
    /// The directory above its `sbin`, `lib` and `include`.
    pub fn prefix(self) -> PathBuf {
        match self {
            Self::Debian => "/usr".into(),
            Self::CondaForge => Path::new(env!("CARGO_TARGET_TMPDIR")).join(CONDA_PACKAGE.replace('=', "-")),
        }
    }

    pub fn snmpd(self) -> String {
        self.prefix().join("sbin/snmpd").display().to_string()
    }

    /// Whether it is there, or could be fetched. That happens before the test enters a namespace with no network.
    fn install(self) -> bool {
        let (prefix, script) = (self.prefix(), r#"[ -e "$0/complete" ] || { "$@" && touch "$0/complete"; }"#);
        if self == Self::Debian || prefix.join("complete").exists() {
            return true;
        }
        if !have(&["micromamba"]) {
            return false;
        }
        let mut command = Command::new("flock");
        command.arg(prefix.with_added_extension("lock")).args(["sh", "-c", script]).arg(&prefix);
        command.args(["micromamba", "create", "--yes", "--quiet", "--channel", "conda-forge", CONDA_PACKAGE]);
        let output = command.arg("--prefix").arg(&prefix).output().unwrap();
        if !output.status.success() {
            skip(&format!("cannot install {CONDA_PACKAGE}: {}", text(&output.stderr).replace('\n', " ")));
        }
        output.status.success()
    }
}
