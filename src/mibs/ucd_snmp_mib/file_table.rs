//! fileTable: the size of the file of each `file` line, against its limit.

use std::{fs, io};

use super::{ucdavis, with_error};
use crate::cache::Prober;
use crate::mibs::Host;
use crate::mibs::resources::Unmeasured;
use crate::smi::{Integer, Text};
use crate::tree::Table;

pub struct File {
    index: u32,
    path: String,
    /// A negative one is no limit.
    max_kib: i32,
    /// An error is why it is not known.
    kib: Result<u64, String>,
}

pub fn table(host: &Host) -> Table<File> {
    let prober = host.keep(|_| Prober::new(|path: &String| size_in_kib(path)));
    let (paths, limits): (Vec<_>, Vec<_>) = host.config.host.files.iter().cloned().unzip();
    let rows = host.caches.polled("stat", move || {
        let row = |(at, size): (usize, Option<_>)| File {
            index: at as u32 + 1,
            path: paths[at].clone(),
            max_kib: limits[at],
            kib: size.unwrap_or_else(|| Err(Unmeasured::NotResponding.to_string())),
        };
        Ok(Vec::from_iter(prober.ask(&paths).into_iter().enumerate().map(row)))
    });
    let table = Table::new("fileTable", ucdavis(&[15]), &rows, |row| row.index)
        .column(1, "fileIndex", |row| Integer(row.index))
        .column(2, "fileName", |row| Text::new(&row.path))
        .column(3, "fileSize", |row| row.kib.as_ref().ok().copied().map(Integer))
        .note("In KiB. 0 for a file that does not exist, or that kmibd may not look at.")
        .column(4, "fileMax", |row| row.max_kib);
    with_error(table, ["fileErrorFlag", "fileErrorMsg"], |File { path, max_kib, kib, .. }| {
        let max = u64::try_from(*max_kib).ok()?;
        match kib {
            Ok(kib) => (*kib > max).then(|| format!("{path}: size exceeds {max}kb (= {kib}kb)")),
            Err(cause) => Some(format!("{path}: {cause}")),
        }
    })
}

fn size_in_kib(path: &str) -> Result<u64, String> {
    use io::ErrorKind::{NotADirectory, NotFound, PermissionDenied};
    match fs::metadata(path) {
        Ok(file) => Ok(file.len() / 1024),
        // snmpd gives 0 and no error, and an error now would be a new alarm.
        Err(cause) if matches!(cause.kind(), NotFound | NotADirectory | PermissionDenied) => Ok(0),
        Err(cause) => Err(cause.to_string()),
    }
}
