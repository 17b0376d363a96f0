//! LM-SENSORS-MIB, which is net-snmp's own: temperatures, fan speeds and voltages.
//!
//! Its three tables have the same columns, and draw their indexes from one series.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;

use super::Host;
use super::resources::serves;
use super::ucd_snmp_mib::ucdavis;
use crate::cache::{Numbering, Prober};
use crate::config::LeftToSnmpd;
use crate::config::sensors::{Formula, Input, SensorsConf};
use crate::kernel::sensors::{self, Kind};
use crate::smi::{Gauge32, Integer, Text};
use crate::tree::{Module, Table};

#[derive(Clone)]
struct Row {
    index: u32,
    kind: Kind,
    name: String,
    value: Option<i64>,
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !serves(host, LeftToSnmpd::Everything) {
        return Vec::new();
    }
    let all = host.keep(|host| {
        let (numbering, prober) = (Numbering::default(), Prober::new(|input: &PathBuf| sensors::read(input)));
        host.caches.polled("/sys/class/hwmon", move || load(&numbering, &prober))
    });
    let table = |arc, [table, index, device, value]: [&'static str; 4], kinds: &'static [Kind]| {
        let rows = |all: &Vec<Row>| all.iter().filter(|row| kinds.contains(&row.kind)).cloned().collect();
        Table::derived(table, ucdavis(&[13, 16, arc]), &all, rows, |row: &Row| row.index)
            .column(1, index, |row| Integer(row.index))
            .column(2, device, |row| Text::new(&row.name))
            .column(3, value, |row| row.value.map(|value| Gauge32(value as u32)))
    };
    let temperatures = ["lmTempSensorsTable", "lmTempSensorsIndex", "lmTempSensorsDevice", "lmTempSensorsValue"];
    let fans = ["lmFanSensorsTable", "lmFanSensorsIndex", "lmFanSensorsDevice", "lmFanSensorsValue"];
    let voltages = ["lmVoltSensorsTable", "lmVoltSensorsIndex", "lmVoltSensorsDevice", "lmVoltSensorsValue"];
    let module = Module::new("LM-SENSORS-MIB", ucdavis(&[13, 16, 1]))
        .branch("lmSensors", ucdavis(&[13, 16]))
        .with(table(2, temperatures, &[Kind::Temperature]).note("In m°C. As in snmpd, a negative one has 2^32 added."))
        .with(table(3, fans, &[Kind::Fan]))
        .with(table(4, voltages, &[Kind::Voltage, Kind::CoreVoltage]).note("In mV."));
    vec![module]
}

/// A sensor is named by its label, with its chip before that if an earlier one has the same. One that fails has no row.
/// One that is only slow keeps its place, or all later ones would get other numbers than snmpd gave them.
fn load(numbering: &Numbering, prober: &Prober<PathBuf, Option<i64>>) -> io::Result<Vec<Row>> {
    let (mut sensors, conf, mut labels) = (sensors::list()?, SensorsConf::read(), HashSet::new());
    sensors.retain(|sensor| !conf.about(&sensor.chip, &sensor.feature).is_ignored);
    let answers = prober.ask(&Vec::from_iter(sensors.iter().map(|sensor| sensor.input.clone())));
    let working = sensors.iter().zip(answers).filter(|(_, answer)| *answer != Some(None));
    let mut rows = Vec::from_iter(working.map(|(sensor, answer)| {
        let Input { label, formula, .. } = conf.about(&sensor.chip, &sensor.feature);
        let label = label.or(sensor.label.as_deref()).unwrap_or(&sensor.feature);
        let name = if labels.insert(label) { label.into() } else { format!("{}:{label}", sensor.chip) };
        let value = answer.flatten().and_then(|raw| formula.map_or(Some(raw), |it| scaled(it?, sensor.kind, raw)));
        Row { index: 0, kind: sensor.kind, name, value }
    }));
    let numbers = numbering.assign(rows.iter().map(|row| OsStr::new(&row.name)));
    rows.iter_mut().zip(numbers).for_each(|(row, number)| row.index = number);
    Ok(rows)
}

/// A formula is in volts or degrees, where the kernel and the MIB have thousandths.
fn scaled(formula: &Formula, kind: Kind, raw: i64) -> Option<i64> {
    let unit = if kind == Kind::Fan { 1.0 } else { 1000.0 };
    formula.apply(raw as f64 / unit).map(|value| (value * unit) as i64)
}
