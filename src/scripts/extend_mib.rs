//! NET-SNMP-EXTEND-MIB and UCD-SNMP-MIB's extTable, as snmpd serves them. All of it is read-only.
//!
//! They are no `tree::Table`s, whose rows come from one snapshot. Here each row runs its own command, and only if a
//! request reaches a cell that needs the output.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Duration;

use super::client::PATIENCE;
use super::extend::{CachedCommand, Run};
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::config::snmpd::scripts::{EXTEND_ROOT, Extend};
use crate::dispatch::{Backend, Description, NoAnswer, Query, Registration, Tested};
use crate::smi::{ErrorStatus, Oid, SearchRange, Value, VarBind, oid};
use crate::source::Pending;
use crate::tree::SetError;

const EXT_ENTRY: [u32; 9] = [1, 3, 6, 1, 4, 1, 2021, 8, 1];

/// Where a column gets its values.
#[derive(Clone, Copy)]
enum Column {
    /// From the line in snmpd.conf, and the row's index.
    Configured(fn(&Extend, &[u32]) -> Value),
    /// From a run of the command.
    Output(fn(&Run) -> Value),
    /// An instance for each line of the output, with the line's number after the row's index.
    Lines,
}

use Column::{Configured, Lines, Output};

/// Each column's OID below the root.
const EXTEND_COLUMNS: [([u32; 3], Column); 13] = [
    ([2, 1, 2], Configured(|line, _| text(&line.command))), // nsExtendCommand
    ([2, 1, 3], Configured(|line, _| text(&line.arguments))), // nsExtendArgs
    ([2, 1, 4], Configured(|_, _| text(""))),               // nsExtendInput
    ([2, 1, 5], Configured(|line, _| Value::Integer(line.cache_seconds))), // nsExtendCacheTime
    ([2, 1, 6], Configured(|line, _| Value::Integer(if line.through_shell { 2 } else { 1 }))), // nsExtendExecType
    ([2, 1, 7], Configured(|_, _| Value::Integer(1))),      // nsExtendRunType: run-on-read
    ([2, 1, 20], Configured(|_, _| Value::Integer(4))),     // nsExtendStorage: permanent
    ([2, 1, 21], Configured(|_, _| Value::Integer(1))),     // nsExtendStatus: active
    ([3, 1, 1], Output(first_line)),                        // nsExtendOutput1Line
    ([3, 1, 2], Output(|run| text(&run.text))),             // nsExtendOutputFull
    ([3, 1, 3], Output(|run| Value::Integer(run.line_count() as i32))), // nsExtendOutNumLines
    ([3, 1, 4], Output(|run| Value::Integer(run.result))),  // nsExtendResult
    ([4, 1, 2], Lines),                                     // nsExtendOutLine
];

const EXT_COLUMNS: [(u32, Column); 7] = [
    (1, Configured(|_, index| Value::Integer(index[0] as i32))), // extIndex
    (2, Configured(|line, _| text(&line.name))),                 // extNames
    (3, Configured(|line, _| text([&line.command[..], &line.arguments].join(&b' ')))), // extCommand
    (100, Output(|run| Value::Integer(run.result))),             // extResult
    (101, Output(first_line)),                                   // extOutput
    (102, Configured(|_, _| Value::Integer(0))),                 // extErrFix
    (103, Configured(|_, _| text(""))),                          // extErrFixCmd
];

fn text(bytes: impl AsRef<[u8]>) -> Value {
    Value::OctetString(bytes.as_ref().into())
}

fn first_line(run: &Run) -> Value {
    text(run.line(1).unwrap_or_default())
}

/// The commands by their index.
type Rows = BTreeMap<Oid, Rc<CachedCommand>>;

/// One registration for each object. Even with no command there is nsExtendNumEntries, as in snmpd.
pub fn registrations(commands: &[Rc<CachedCommand>]) -> Vec<Registration> {
    let mut roots = BTreeMap::from([(&EXTEND_ROOT[..], Rows::new())]);
    for command in commands {
        let name = &command.line.name;
        let index = oid![name.len() as u32].join(&Vec::from_iter(name.iter().copied().map(u32::from)));
        roots.entry(command.line.root()).or_default().insert(index, command.clone());
    }
    let mut objects = Vec::new();
    for (root, rows) in roots {
        let (root, rows) = (Oid::new(root), Rc::new(rows));
        objects.push((root.join(&[1]), Instances::Scalar(rows.len() as i32)));
        objects.extend(EXTEND_COLUMNS.map(|(arcs, column)| (root.join(&arcs), Instances::Cells(column, rows.clone()))));
    }
    let numbered = commands.iter().filter(|command| command.line.in_ext_table).zip(1..);
    let rows = Rc::new(Rows::from_iter(numbered.map(|(command, number)| (oid![number], command.clone()))));
    let entry = Oid::new(&EXT_ENTRY);
    objects.extend(EXT_COLUMNS.map(|(arc, column)| (entry.join(&[arc]), Instances::Cells(column, rows.clone()))));

    let register = |(oid, instances): (Oid, _)| Registration {
        subtree: oid.clone(),
        priority: SNMPD_PRIORITY,
        backend: Rc::new(Object { oid, instances }),
    };
    objects.into_iter().map(register).collect()
}

struct Object {
    oid: Oid,
    instances: Instances,
}

enum Instances {
    Scalar(i32),
    Cells(Column, Rc<Rows>),
}

impl Object {
    /// The first instance from `range`'s start on, among the rows for which `is_wanted` holds. No other row is run.
    fn first(
        &self,
        range: &SearchRange,
        query: &Query,
        is_wanted: impl Fn(&Oid) -> bool,
    ) -> Result<Option<VarBind>, Pending> {
        let has_begun = |name: &Oid| *name > range.start || (range.include && *name == range.start);
        let (column, rows) = match &self.instances {
            Instances::Cells(column, rows) => (column, rows),
            &Instances::Scalar(number) => {
                return Ok(Some(VarBind { name: self.oid.join(&[0]), value: Value::Integer(number) })
                    .filter(|scalar| has_begun(&scalar.name)));
            }
        };
        for (index, command) in rows.iter() {
            let name = self.oid.join(index);
            let found = match column {
                _ if !is_wanted(&name) || !query.view.reaches(&name) => None,
                Lines if has_begun(&name) || range.start.starts_with(&name) => {
                    let from = range.start.strip_prefix(&*name).and_then(<[_]>::first).map_or(1, |&line| line.max(1));
                    let number = if has_begun(&name.join(&[from])) { from } else { from.saturating_add(1) };
                    let line = command.read(query.request)?.and_then(|run| run.line(number).map(text));
                    line.map(|value| VarBind { name: name.join(&[number]), value })
                }
                Configured(read) if has_begun(&name) => Some(VarBind { name, value: read(&command.line, index) }),
                Output(read) if has_begun(&name) => {
                    command.read(query.request)?.map(|run| VarBind { name, value: read(&run) })
                }
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

impl Backend for Object {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer> {
        let from_name = SearchRange { include: true, ..SearchRange::after(Oid::new(name)) };
        let found = self.first(&from_name, query, |row| name.starts_with(row))?;
        Ok(found.filter(|found| *found.name == *name).map_or(Value::NoSuchInstance, |found| found.value))
    }

    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        match self.first(range, query, |row| !range.ends_by(row))?.filter(|first| !range.ends_by(&first.name)) {
            Some(first) => *found = first,
            None => found.value = Value::EndOfMibView,
        }
        Ok(())
    }

    fn test(&self, _: &[VarBind], _: &Query) -> Result<Tested, Pending> {
        Ok(Err(SetError { status: ErrorStatus::NotWritable, position: 0 }))
    }

    fn describe(&self) -> Description {
        Description::of("extend", false)
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }
}
