//! The phases of a SET, as a master repeats, abandons and misorders them.

use super::scripted_master::*;
use crate::agentx::codec::pdu::*;
use crate::agentx::subagent::requests::STALL_LIMIT;
use crate::smi::ErrorStatus::{CommitFailed, UndoFailed, WrongValue};
use crate::tree::tests::fixture::{UNLUCKY, cell, integer};

#[test]
fn each_phase_of_a_set_runs_once_however_often_it_is_sent() {
    let mut master = Master::attached();
    for (body, expected) in [(test_set(11), 10), (Body::CommitSet, 11), (test_set(11), 11), (Body::UndoSet, 10)] {
        for _ in 0..2 {
            assert_eq!(master.ask(1, body.clone()), ok());
            assert_eq!(master.first_row(), expected);
        }
    }
    assert_eq!(master.ask(1, Body::CommitSet), [Response::status(CommitFailed)]);
    assert_eq!(master.fixture.journal.borrow().len(), 2);
}

#[test]
fn phases_out_of_order_change_nothing() {
    let mut master = Master::attached();
    let refused = [Response::status(CommitFailed)];
    assert_eq!(master.ask(1, Body::CommitSet), refused);
    assert_eq!(master.ask(1, Body::UndoSet), [Response::status(UndoFailed)]);
    assert_eq!(master.ask(2, test_set(100)), [Response::error_at(WrongValue, 0)]);
    assert_eq!(master.ask(2, Body::CommitSet), refused);
    assert_eq!(master.ask(3, test_set(11)), ok());
    assert_eq!(master.ask(4, Body::CommitSet), refused);
    assert_eq!(master.ask(3, Body::CleanupSet), []);
    assert_eq!(master.ask(3, Body::CommitSet), refused);
    assert_eq!(*master.fixture.journal.borrow(), []);
}

#[test]
fn an_abandoned_set_gives_way_to_the_next() {
    let mut master = Master::attached();
    master.ask(1, test_set(11));
    master.ask(2, test_set(12));
    master.ask(1, Body::CleanupSet);
    assert_eq!(master.ask(2, Body::CommitSet), ok());
    master.ask(3, test_set(14));
    assert_eq!(master.ask(3, Body::CommitSet), ok());
    assert_eq!(*master.fixture.journal.borrow(), [(1, Some(12)), (1, Some(14))]);
}

#[test]
fn a_failed_commit_names_its_varbind_and_its_undo_succeeds() {
    let mut master = Master::attached();
    master.ask(1, Body::TestSet([integer(cell(1, 1), 11), integer(cell(1, 2), UNLUCKY)].into_iter().collect()));
    assert_eq!(master.ask(1, Body::CommitSet), [Response::error_at(CommitFailed, 1)]);
    assert_eq!(master.first_row(), 10);
    assert_eq!(master.ask(1, Body::UndoSet), ok());
}

#[test]
fn a_commit_that_outlasts_the_master_is_failed_and_then_undone() {
    let mut master = Master::attached();
    master.ask(1, test_set(11));
    let (commit, undo) = (master.header(1), master.header(1));
    (0..2).for_each(|_| master.send(commit, &[], &Body::CommitSet).unwrap());
    master.wait(STALL_LIMIT).unwrap();
    master.send(undo, &[], &Body::UndoSet).unwrap();
    assert_eq!(master.responses(), [Response::error_at(CommitFailed, 0)]);
    master.run_jobs();
    assert_eq!(master.responses(), ok());
    assert_eq!(*master.fixture.journal.borrow(), [(1, Some(11)), (1, Some(10))]);
}

#[test]
fn a_commit_that_was_failed_is_undone_though_the_master_never_asks() {
    let mut master = Master::attached();
    master.ask(1, test_set(11));
    assert!(master.fixture.request.get().exact, "a write is planned on the present state");
    let commit = master.header(1);
    master.send(commit, &[], &Body::CommitSet).unwrap();
    master.wait(STALL_LIMIT - MILLISECOND).unwrap();
    assert_eq!(master.responses(), []);
    master.wait(MILLISECOND).unwrap();
    master.run_jobs();
    assert_eq!(*master.fixture.journal.borrow(), [(1, Some(11)), (1, Some(10))]);
}
