//! SET transactions, against RFC 3416 §4.2.5.

use super::fixture::{Fixture, UNLUCKY, cell, integer};
use crate::smi::ErrorStatus::*;
use crate::smi::{ErrorStatus, RowStatus, Value, VarBind, mib2};
use crate::source::Request;
use crate::tests::run_local;
use crate::tree::*;

fn test(fixture: &Fixture, varbinds: &[VarBind]) -> Result<Transaction, SetError> {
    Transaction::test(&fixture.tree(), varbinds, &WriteGroup::DEFAULT.into(), &Request::now()).unwrap()
}

fn error(status: ErrorStatus, position: usize) -> SetError {
    SetError { status, position }
}

fn status(row: u32, status: RowStatus) -> VarBind {
    integer(cell(2, row), status as i32)
}

#[test]
fn each_mistake_has_its_status_and_position() {
    let fixture = Fixture::new();
    let cases = [
        (integer(mib2![3, 0], 1), NotWritable),
        (integer(mib2![1, 1, 0], 1), NotWritable),
        (VarBind { name: cell(1, 9), value: Value::Gauge32(1) }, WrongType),
        (integer(cell(1, 2), 100), WrongValue),
        (integer(cell(2, 2), 7), WrongValue),
        (integer(cell(1, 2).join(&[0]), 1), NoCreation),
        (integer(cell(1, 1), 12), InconsistentValue),
        (status(1, RowStatus::CreateAndGo), InconsistentValue),
    ];
    for (varbind, expected) in cases {
        let outcome = test(&fixture, &[integer(cell(1, 1), 11), varbind.clone()]);
        assert_eq!(outcome.err(), Some(error(expected, 1)), "{varbind:?}");
    }
    assert_eq!(*fixture.journal.borrow(), []);
}

#[test]
fn a_group_that_is_off_is_not_writable() {
    let (tree, varbinds) = (Fixture::new().tree(), [integer(cell(1, 1), 100)]);
    for allowed in [[].into(), [WriteGroup::Alias].into()] {
        let outcome = Transaction::test(&tree, &varbinds, &allowed, &Request::now()).unwrap();
        assert_eq!(outcome.err(), Some(error(NotWritable, 0)));
    }
}

#[test]
fn a_row_is_created_whatever_the_order_of_its_varbinds() {
    let (number, create) = (integer(cell(1, 5), 50), status(5, RowStatus::CreateAndGo));
    for varbinds in [[number.clone(), create.clone()], [create, number]] {
        let fixture = Fixture::new();
        let mut transaction = test(&fixture, &varbinds).unwrap();
        assert_eq!(*fixture.journal.borrow(), []);
        assert_eq!(run_local(transaction.commit()), Ok(()));
        assert_eq!(*fixture.journal.borrow(), [(5, Some(50))]);
    }
}

#[test]
fn a_failed_commit_is_undone_backwards_and_spares_what_cannot_be() {
    let fixture = Fixture::new();
    fixture.rows.borrow_mut().extend([(3, 30), (4, 40)]);
    let varbinds =
        [status(4, RowStatus::Destroy), integer(cell(1, 1), 11), integer(cell(1, 2), 21), integer(cell(1, 3), UNLUCKY)];
    assert_eq!(run_local(test(&fixture, &varbinds).unwrap().commit()), Err(error(CommitFailed, 3)));
    assert_eq!(*fixture.journal.borrow(), [(1, Some(11)), (2, Some(21)), (2, Some(20)), (1, Some(10))]);
}

#[test]
fn harmless_changes_go_first_and_irreversible_ones_last() {
    let fixture = Fixture::new();
    fixture.rows.borrow_mut().insert(3, 30);
    let varbinds = [status(1, RowStatus::Destroy), integer(cell(1, 2), 0), integer(cell(1, 3), 31)];
    run_local(test(&fixture, &varbinds).unwrap().commit()).unwrap();
    assert_eq!(*fixture.journal.borrow(), [(3, Some(31)), (2, Some(0)), (1, None)]);
}

#[test]
fn an_undo_that_leaves_something_behind_says_so_and_undoes_the_rest() {
    let fixture = Fixture::new();
    let mut transaction = test(&fixture, &[integer(cell(1, 1), 11), status(2, RowStatus::Destroy)]).unwrap();
    run_local(transaction.commit()).unwrap();
    for _ in 0..2 {
        assert_eq!(run_local(transaction.undo()), Err(error(UndoFailed, 1)));
    }
    assert_eq!(*fixture.rows.borrow(), [(1, 10)].into());
}
