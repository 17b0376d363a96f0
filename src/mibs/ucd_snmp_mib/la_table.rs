//! laTable: the three load averages, and the thresholds of the `load` line.

use super::{ucdavis, with_error};
use crate::kernel::cpu;
use crate::mibs::Host;
use crate::smi::{Float, Integer, Text};
use crate::tree::Table;

const MINUTES: [u32; 3] = [1, 5, 15];
const DEFAULT_LIMIT: f64 = 12.0;

pub struct Load {
    index: u32,
    minutes: u32,
    average: f64,
    /// 0 is none.
    limit: f64,
}

pub fn table(host: &Host) -> Table<Load> {
    let limits = host.config.host.max_load.unwrap_or([DEFAULT_LIMIT; 3]);
    let rows = host.caches.polled("sysinfo", cpu::load_averages).map(move |averages| {
        let row =
            |at: usize| Load { index: at as u32 + 1, minutes: MINUTES[at], average: averages[at], limit: limits[at] };
        Vec::from_iter((0..MINUTES.len()).map(row))
    });
    let table = Table::new("laTable", ucdavis(&[10]), &rows, |row| row.index)
        .column(1, "laIndex", |row| Integer(row.index))
        .column(2, "laNames", |row| Text::new(&format!("Load-{}", row.minutes)))
        .column(3, "laLoad", |row| Text::new(&format!("{:.2}", row.average)))
        .column(4, "laConfig", |row| Text::new(&format!("{:.2}", row.limit)))
        .column(5, "laLoadInt", |row| (row.average * 100.0) as i32)
        .column(6, "laLoadFloat", |row| Float(row.average as f32));
    with_error(table, ["laErrorFlag", "laErrMessage"], |&Load { minutes, average, limit, .. }| {
        (limit != 0.0 && average >= limit).then(|| format!("{minutes} min Load Average too high (= {average:.2})"))
    })
}
