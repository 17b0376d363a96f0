//! Two trees in memory as the backends of one dispatcher.

use std::rc::Rc;

use super::own_tree::OwnTree;
use super::regions::Registration;
use super::{Backend, Dispatcher, Query, Scratch};
use crate::smi::{ErrorStatus, Family, Oid, Value, VarBind, View, mib2};
use crate::source::{ReadError, Request};
use crate::tests::run_local;
use crate::tree::tests::fixture::{Fixture, UNLUCKY, cell, integer};
use crate::tree::{SetError, WriteGroup};

/// The first fixture has the numbers 10 and 20 in its rows 1 and 2, and the second 1 to 3 in its rows 1 to 3.
/// Each registration is a subtree, a priority and the number of a fixture.
fn dispatcher(registrations: &[(Oid, u8, usize)]) -> ([Fixture; 2], Dispatcher) {
    let fixtures = [Fixture::new(), Fixture::new()];
    fixtures[1].rows.replace([(1, 1), (2, 2), (3, 3)].into());
    let backend = |fixture: &Fixture| OwnTree { tree: Rc::new(fixture.tree()), writes: WriteGroup::DEFAULT.into() };
    let backends = fixtures.each_ref().map(|fixture| Rc::new(backend(fixture)) as Rc<dyn Backend>);
    let register = |(subtree, priority, owner): (_, _, usize)| Registration {
        subtree,
        priority,
        backend: backends[owner].clone(),
    };
    let dispatcher = Dispatcher::new(registrations.iter().cloned().map(register).collect());
    (fixtures, dispatcher)
}

/// The numbers that a walk finds up to the end of the table's first column. A Get must find the same.
fn walk(dispatcher: &Dispatcher, view: &View) -> Vec<i32> {
    let (request, scratch) = (Request::now(), Scratch::default());
    let query = Query::new(&request, view, &scratch);
    let (mut found, mut numbers) = (VarBind::default(), Vec::new());
    loop {
        dispatcher.next(&found.name.clone(), &query, &mut found).unwrap();
        let (Value::Integer(number), true) = (&found.value, found.name < mib2![2, 1, 2]) else { return numbers };
        assert_eq!(dispatcher.get(&found.name, &query), Ok(Value::Integer(*number)));
        numbers.push(*number);
    }
}

#[test]
fn the_longest_registration_wins_and_then_the_lowest_priority_number() {
    let walk = |registrations: &[_]| walk(&dispatcher(registrations).1, &View::of(&[&[]]));
    assert_eq!(walk(&[(Oid::default(), 1, 1), (cell(1, 2), 200, 0)]), [7, 1, 20, 3]);
    assert_eq!(walk(&[(mib2![2], 127, 1), (mib2![2], 100, 0)]), [10, 20]);
    // What a backend has outside its regions stays hidden, and a region may turn out to be empty.
    assert_eq!(walk(&[(cell(1, 1), 1, 1), (cell(1, 3), 1, 0), (mib2![1], 1, 0)]), [7, 1]);
    assert_eq!(walk(&[]), [0; 0]);
}

#[test]
fn what_a_view_excludes_is_neither_shown_nor_loaded() {
    let (fixtures, dispatcher) = dispatcher(&[(Oid::default(), 1, 1)]);
    fixtures[1].error.set(Some(ReadError::Pending));
    let family = |subtree: Oid, included| Family { subtree: subtree.to_vec(), mask: Vec::new(), included };
    let view = View::from_iter([family(mib2![2], true), family(cell(1, 2), false)]);
    assert_eq!(walk(&dispatcher, &view), [1, 3]);
    let (request, scratch) = (Request::now(), Scratch::default());
    let query = Query::new(&request, &view, &scratch);
    assert_eq!(dispatcher.get(&cell(1, 2), &query), Ok(Value::NoSuchObject));
}

#[test]
fn a_set_across_backends_is_all_or_nothing_and_blames_the_right_varbind() {
    let (fixtures, dispatcher) = dispatcher(&[(mib2![2], 1, 1), (cell(1, 2), 1, 0)]);
    let set = |varbinds: &[VarBind]| {
        let tested = dispatcher.test(varbinds, &Query::new(&Request::now(), View::EMPTY, &Scratch::default()));
        run_local(tested.unwrap()?.commit())
    };
    let numbers = || fixtures.each_ref().map(|fixture| Vec::from_iter(fixture.rows.borrow().values().copied()));
    let failed = |status, position| Err(SetError { status, position });
    let [first, third] = [integer(cell(1, 1), 5), integer(cell(1, 3), 6)];

    assert_eq!(set(&[first.clone(), third.clone(), integer(cell(1, 2), 100)]), failed(ErrorStatus::WrongValue, 2));
    assert_eq!(set(&[first.clone(), integer(mib2![3], 1)]), failed(ErrorStatus::NotWritable, 1));
    assert_eq!(set(&[first.clone(), integer(cell(1, 2), UNLUCKY)]), failed(ErrorStatus::CommitFailed, 1));
    assert_eq!(numbers(), [vec![10, 20], vec![1, 2, 3]]);
    assert_eq!(set(&[first, integer(cell(1, 2), 21), third]), Ok(()));
    assert_eq!(numbers(), [vec![10, 21], vec![5, 2, 6]]);

    // The fixture cannot bring a destroyed row back.
    assert_eq!(set(&[integer(cell(2, 3), 6), integer(cell(1, 2), UNLUCKY)]), failed(ErrorStatus::UndoFailed, 0));
}
