//! SNMP::Info, the library behind Netdisco.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;

use super::{Lab, have, skip, text};

/// A class refuses to start without each MIB module that it might use, and Debian ships none of the vendors'.
/// So it is told to forget those that are not at hand. Their methods then give nothing.
const PROGRAM: &str = r#"
    use strict; use warnings; use JSON::PP; use SNMP::Info;
    my ($mibs, $class, $community, @methods) = @ARGV;
    eval "require $class" or die $@;
    my $wanted = do { no strict 'refs'; \%{"${class}::MIBS"} };
    delete @$wanted{grep { !-e "$mibs/$_.txt" } keys %$wanted};
    my $device = $class->new(AutoSpecify => 0, DestHost => '127.0.0.1', Community => $community, Version => 2,
        Timeout => 20_000_000, MibDirs => [$mibs], IgnoreNetSNMPConf => 1) or die "no session\n";
    print JSON::PP->new->ascii->encode({map { $_ => scalar $device->$_() } @methods});
"#;

/// The directory of the MIB modules: `KMIBD_MIB_DIR`, or one that is filled from packages. `None` skips the test.
pub fn mib_directory() -> Option<PathBuf> {
    if let Some(directory) = std::env::var_os("KMIBD_MIB_DIR") {
        let found = std::fs::canonicalize(&directory);
        return found.map_err(|cause| skip(&format!("KMIBD_MIB_DIR is {}: {cause}", directory.display()))).ok();
    }
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mibs");
    let prepare = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/mibs/prepare");
    let output = Command::new(prepare).arg(&directory).output().unwrap();
    if !output.status.success() {
        skip(&format!("no MIB modules; scripts/test installs them: {}", text(&output.stderr).replace('\n', " ")));
        return None;
    }
    Some(directory)
}

impl Lab {
    /// What each of `methods` gives in a `class` such as `Layer3`, as a JSON object. `None` skips the test.
    #[track_caller]
    pub fn snmp_info(&self, class: &str, community: &str, methods: &[&str]) -> Option<Json> {
        let mibs = mib_directory().filter(|_| have(&["perl"]))?;
        if !self.try_sh("perl -MSNMP::Info -e 1").status.success() {
            skip("SNMP::Info is not installed; scripts/test installs it");
            return None;
        }
        self.write("snmp-info.pl", PROGRAM);
        let (mibs, methods) = (mibs.display(), methods.join(" "));
        Some(self.json(&format!("perl snmp-info.pl '{mibs}' SNMP::Info::{class} '{community}' {methods}")))
    }
}
