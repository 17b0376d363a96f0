//! ifTestTable (RFC 2863): a manager claims a link's entry, and then starts the driver's self-test.

use std::time::Instant;

use super::Row;
use super::self_test::{self, SelfTest};
use crate::mibs::Host;
use crate::smi::{DisplayString, ErrorStatus, Oid, Part, Text, Within, enumeration, mib2};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const ID: u32 = 1;
const STATUS: u32 = 2;
const TYPE: u32 = 3;
const OWNER: u32 = 6;

type TestAndIncr = Within<0, { i32::MAX }>;
type OwnerString = DisplayString<255>;

enumeration! {
    enum Status {
        NotInUse = 1 "notInUse",
        InUse = 2 "inUse",
    }
}

pub fn table(host: &Host) -> Table<Row> {
    let (tests, planner) = (&self_test::all(host), host.clone());
    let editor = Editor::new(WriteGroup::LinkModes, move |edit| plan(&planner, edit));
    let status = |test: SelfTest| if test.is_in_use() { Status::InUse } else { Status::NotInUse };
    Table::new("ifTestTable", mib2![31, 1, 3], &host.interfaces, |link| link.index)
        .index([Part::link("ifIndex")])
        .column(ID, "ifTestId", tests.column(|test| test.id))
        .editable::<TestAndIncr>(&editor)
        .column(STATUS, "ifTestStatus", tests.column(status))
        .editable::<Status>(&editor)
        .column(TYPE, "ifTestType", tests.column(|test| test.kind))
        .note("testFullDuplexLoopBack and dot3TestLoopBack run `ethtool -t`'s offline test, which interrupts the link.")
        .editable::<Oid>(&editor)
        .column(4, "ifTestResult", tests.column(|test| test.outcome))
        .column(5, "ifTestCode", tests.column(|test| test.code))
        .note("dot3ErrorLoopbackError if the loopback step failed. The log names each step that did.")
        .column(OWNER, "ifTestOwner", tests.column(|test| Text::new(&test.owner)))
        .editable::<OwnerString>(&editor)
}

fn plan(host: &Host, edit: &Edit<Row>) -> Result<Plan, Refusal> {
    let refuse = |column, reason| Err(Refusal::because(ErrorStatus::InconsistentValue, reason).in_column(column));
    let link = edit.row.ok_or(ErrorStatus::NoCreation)?;
    let mut test = self_test::idle(host, link)?;
    match edit.value::<TestAndIncr>(ID) {
        Some(Within(id)) if id != test.id => return refuse(ID, "it has another value now; read it again"),
        Some(_) => test.increment(),
        None => {}
    }
    match edit.value(STATUS) {
        Some(Status::InUse) if !test.is_in_use() => test.claimed = Some(Instant::now()),
        Some(_) => return refuse(STATUS, "it can only be set from notInUse(1) to inUse(2)"),
        None => {}
    }
    if let Some(DisplayString(owner)) = edit.value::<OwnerString>(OWNER) {
        test.owner = owner;
    }
    match edit.value::<Oid>(TYPE) {
        Some(kind) if kind != Oid::zero_dot_zero() && !test.is_in_use() => refuse(TYPE, "claim ifTestStatus first"),
        kind => Ok(self_test::plan(host, link, test, kind)),
    }
}
