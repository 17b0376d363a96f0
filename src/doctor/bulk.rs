//! Does snmpd run with the bulk module?

use procfs::process::MMapPath;

use super::Finding;
use super::Status::Ok;
use super::snmpd::Snmpd;

const FILE_NAME: &str = "kmibd_bulk.so";

/// The module is optional, so its absence is no warning.
pub fn check(snmpd: &Snmpd) -> Finding {
    let finding = |message| Finding::new("bulk-module", Ok, message);
    let Result::Ok(maps) = snmpd.process.maps() else {
        return finding("only root can see whether snmpd has the bulk module, which makes walks several times faster");
    };
    let module = maps.into_iter().find_map(|map| match map.pathname {
        MMapPath::Path(path) => Some(path.file_name()?.to_str()?.strip_prefix(FILE_NAME)?.to_owned()),
        _ => None,
    });
    // The kernel appends this to the name of a file that is gone.
    match module.as_deref() {
        Some(" (deleted)") => finding("the bulk module was upgraded or removed after snmpd loaded it")
            .remedy(["# Only a restart takes the old code out of snmpd.", "systemctl restart snmpd"]),
        Some(_) => finding("snmpd has loaded the bulk module"),
        None => finding("snmpd asks for one value at a time: install kmibd-bulk to make walks several times faster"),
    }
}
