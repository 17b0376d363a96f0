//! SNMP::Info, the library behind Netdisco.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use super::{Lab, have, skip};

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

/// The directory of the MIB modules. If there is none, the test is to be skipped.
pub fn mib_directory() -> Option<PathBuf> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/mibs");
    let directory = std::env::var_os("KMIBD_MIB_DIR").map_or_else(default, PathBuf::from);
    if !directory.is_dir() {
        skip(&format!("no MIB modules in {}; set KMIBD_MIB_DIR", directory.display()));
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
