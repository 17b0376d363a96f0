//! Get, GetNext and GetBulk against a naive model: a sorted map of every instance.

use std::collections::BTreeMap;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;

use super::fixture::{Fixture, cell, integer};
use crate::smi::{Oid, SearchRange, Value, VarBind, mib2, oid};
use crate::source::{Pending, ReadError, Request, Source};
use crate::tests::seeded;
use crate::tree::*;

/// An index of varying length, and two cells that may be missing.
type Row = (Vec<u32>, [Option<i32>; 2]);

const COLUMNS: [u32; 2] = [1, u32::MAX];

/// Few enough sub-identifiers that random OIDs hit instances, and fall between them.
fn arc() -> impl Strategy<Value = u32> {
    prop_oneof![6 => 0..4_u32, 1 => Just(u32::MAX)]
}

fn any_oid() -> impl Strategy<Value = Oid> {
    let prefix = prop_oneof![Just(vec![]), Just(vec![1]), Just(vec![1, 1, 1]), Just(vec![3, 1, u32::MAX])];
    let tail = prop_oneof![8 => vec(arc(), 0..4), 1 => vec(arc(), 100..125)];
    (prefix, tail).prop_map(|(prefix, tail)| Oid::new(&prefix).join(&tail))
}

fn any_range() -> impl Strategy<Value = SearchRange> {
    let end = prop_oneof![Just(Oid::default()), any_oid()];
    (any_oid(), any::<bool>(), end).prop_map(|(start, include, end)| SearchRange { start, include, end })
}

fn any_rows() -> impl Strategy<Value = Vec<Row>> {
    vec((vec(arc(), 0..3), any::<[Option<i32>; 2]>()), 0..12)
}

/// Tables at 1 and 3, and a scalar between them. Of rows with one index, the first counts.
fn build(rows: Vec<Row>) -> (Tree, BTreeMap<Oid, Value>) {
    let mut model = BTreeMap::from([(oid![2, 0], Some(5))]);
    let (shared, five) = (Arc::new(rows.clone()), Arc::new(5));
    let source = Source::new("memory", move |_| Ok(shared.clone()));
    let scalar = Table::scalars(oid![], &Source::new("memory", move |_| Ok(five.clone()))).column(2, "five", |&n| n);
    let mut module = Module::new("TEST-MIB", oid![]).with(scalar);
    for number in [1, 3] {
        let mut table = Table::derived("table", oid![number], &source, Vec::clone, |row| Oid::new(&row.0));
        for (position, column) in COLUMNS.into_iter().enumerate() {
            table = table.column(column, "column", move |row| row.1[position]);
            for (index, cells) in &rows {
                model.entry(oid![number, 1, column, index.len() as u32].join(index)).or_insert(cells[position]);
            }
        }
        module = module.with(table);
    }
    let model = model.into_iter().filter_map(|(name, cell)| Some((name, Value::Integer(cell?))));
    (Tree::new(vec![module]), model.collect())
}

fn model_next(model: &BTreeMap<Oid, Value>, range: &SearchRange) -> VarBind {
    let after_start = |name: &Oid| *name > range.start || (range.include && *name == range.start);
    match model.iter().find(|(name, _)| after_start(name) && (range.end.is_empty() || **name < range.end)) {
        Some((name, value)) => VarBind { name: name.clone(), value: value.clone() },
        None => VarBind { name: range.start.clone(), value: Value::EndOfMibView },
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn get_next_agrees_with_the_model(rows in any_rows(), ranges in vec(any_range(), 20)) {
        let (tree, model) = build(rows);
        let from_instances = model.keys().flat_map(|name| {
            [false, true].map(|include| SearchRange { include, ..SearchRange::after(name.clone()) })
        });
        for range in ranges.into_iter().chain(from_instances) {
            prop_assert_eq!(tree.next(&range, &Request::now()), Ok(model_next(&model, &range)));
        }
    }

    #[test]
    fn get_agrees_with_the_model(rows in any_rows(), names in vec(any_oid(), 20)) {
        let (tree, model) = build(rows);
        for name in names.iter().chain(model.keys()) {
            let is_object = matches!(name[..], [2, ..] | [1 | 3, 1, 1 | u32::MAX, ..]);
            let absent = if is_object { Value::NoSuchInstance } else { Value::NoSuchObject };
            prop_assert_eq!(tree.get(name, &Request::now()), Ok(model.get(name).cloned().unwrap_or(absent)));
        }
    }

    #[test]
    fn get_bulk_is_repeated_get_next(
        rows in any_rows(), mut ranges in vec(any_range(), 0..4), non_repeaters in 0..5_usize, repetitions in 0..40_usize,
    ) {
        let (tree, model) = build(rows);
        let mut found = Vec::new();
        let accept = |varbind: &VarBind| { found.push(varbind.clone()); true };
        tree.bulk(&ranges, non_repeaters, repetitions, &Request::now(), accept).unwrap();

        let mut repeaters = ranges.split_off(non_repeaters.min(ranges.len()));
        let mut expected: Vec<_> = ranges.iter().map(|range| model_next(&model, range)).collect();
        for _ in 0..repetitions {
            let round: Vec<_> = repeaters.iter().map(|range| model_next(&model, range)).collect();
            expected.extend(round.clone());
            if round.iter().all(|varbind| varbind.value == Value::EndOfMibView) {
                break;
            }
            repeaters.iter_mut().zip(round).for_each(|(range, last)| (range.start, range.include) = (last.name, false));
        }
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn a_source_that_loads_or_fails_costs_only_its_own_objects() {
    let (fixture, request) = (Fixture::new(), Request::now());
    let (tree, from_start) = (fixture.tree(), SearchRange::after(mib2![]));
    fixture.error.set(Some(ReadError::Pending));
    assert_eq!(tree.next(&from_start, &request), Err(Pending));
    assert_eq!(tree.next(&SearchRange::after(mib2![1, 1, 0]), &request), Ok(integer(cell(1, 1), 10)));
    fixture.error.set(Some(ReadError::Failed));
    assert_eq!(tree.get(&mib2![1, 1, 0], &request), Ok(Value::NoSuchInstance));
    assert_eq!(tree.next(&from_start, &request), Ok(integer(cell(1, 1), 10)));
}

#[test]
fn a_walk_goes_on_from_a_row_that_has_gone() {
    let (fixture, request) = (Fixture::new(), Request::now());
    let tree = fixture.tree();
    assert_eq!(tree.next(&SearchRange::after(cell(1, 0)), &request), Ok(integer(cell(1, 1), 10)));
    fixture.rows.borrow_mut().remove(&1);
    assert_eq!(tree.next(&SearchRange::after(cell(1, 1)), &request), Ok(integer(cell(1, 2), 20)));
}

#[test]
fn scalars_of_something_absent_have_no_instance() {
    for (thing, expected) in [(Some(7), Value::Integer(7)), (None, Value::NoSuchInstance)] {
        let source = Source::new("memory", move |_| Ok(Arc::new(thing)));
        let scalars = Table::optional_scalars(mib2![1], &source).column(1, "scalar", |&number| number);
        let tree = Tree::new(vec![Module::new("TEST-MIB", mib2![]).with(scalars)]);
        assert_eq!(tree.get(&mib2![1, 1, 0], &Request::now()), Ok(expected));
    }
}

#[test]
fn instances_are_named_where_their_object_is_known() {
    let tree = Fixture::new().tree();
    assert_eq!([cell(1, 5), mib2![9]].map(|name| tree.instance_name(&name)), ["testNumber.5", "1.3.6.1.2.1.9"]);
}
