//! ifExtnsTestTable (RFC 1229): the same tests as ifTestTable, but a manager need not claim the entry first.

use crate::mibs::Host;
use crate::mibs::if_mib::{Row, self_test};
use crate::smi::{ErrorStatus, Integer, Octets, Oid, Part, mib2};
use crate::source::Request;
use crate::tree::{Plan, Refusal, Table, WriteGroup};

pub fn table(host: &Host) -> Table<Row> {
    let tests = &self_test::all(host);
    Table::new("ifExtnsTestTable", mib2![12, 2], &host.interfaces, |link| link.index)
        .index([Part::link("ifExtnsTestIfIndex")])
        .column(1, "ifExtnsTestIfIndex", |link| Integer(link.index))
        .column(2, "ifExtnsTestCommunity", |_| Octets::new(&[]))
        .note("Always empty: a community that may write is a secret.")
        .column(3, "ifExtnsTestRequestId", |_| 0)
        .note("Always 0, which is unknown.")
        .column(4, "ifExtnsTestType", tests.column(|test| test.kind))
        .note("Like ifTestType. Refused while a manager holds ifTestStatus.")
        .writable(WriteGroup::LinkModes, host.bind(plan))
        .column(5, "ifExtnsTestResult", tests.column(|test| test.outcome))
        .column(6, "ifExtnsTestCode", tests.column(|test| test.code))
}

fn plan(host: &Host, link: &Row, kind: Oid, _: &Request) -> Result<Plan, Refusal> {
    let mut test = self_test::idle(host, link)?;
    if test.is_in_use() {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "a manager holds the link's ifTestStatus"));
    }
    // The new ifTestId tells the manager that ran the last test that its results are gone.
    test.increment();
    test.owner.clear();
    Ok(self_test::plan(host, link, test, Some(kind)))
}
