//! Reads and writes that go to subagents.

use std::collections::BTreeMap;
use std::time::Duration;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;

use super::bench::{Bench, Wire};
use crate::agentx::codec::pdu::{Body, CloseReason, Error, Pdu, Region, Response, kind};
use crate::agentx::master::Settings;
use crate::dispatch::Query;
use crate::smi::{ErrorStatus, Family, Oid, SearchRange, Value, VarBind, View, mib2};
use crate::tests::{run_local, seeded};
use crate::tree::tests::fixture::{UNLUCKY, cell, integer};
use crate::tree::{SetError, get_bulk};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Quirk {
    None,
    /// As net-snmp's library does in a GetBulk.
    IgnoresEnds,
    IgnoresBulk,
    RefusesBulk,
    AnswersBulkWithNothing,
    AnswersBulkByColumn,
    DiesOfBulk,
    /// It answers every GetNext with its first name.
    Circles,
    Frozen,
    Fails(u8),
}

struct Subagent {
    wire: Option<Wire>,
    values: BTreeMap<Oid, i32>,
    quirk: Quirk,
    /// The type of each PDU that it has received.
    log: Vec<u8>,
}

impl Subagent {
    /// It serves 30 rows of two columns at mib-2.5.
    fn new(bench: &Bench, quirk: Quirk) -> Self {
        let values = (1..=2).flat_map(|column| (1..=30).map(move |row| (mib2![5, column, row], row as i32))).collect();
        let mut wire = bench.connect(true, "test");
        (1..=2).for_each(|column| assert_eq!(wire.register("", Region::of(&mib2![5, column], 127)), 0));
        Self { wire: Some(wire), values, quirk, log: Vec::new() }
    }

    fn run(&mut self) {
        for Pdu { header, body, .. } in self.wire.as_mut().map(Wire::received).unwrap_or_default() {
            self.log.push(body.kind());
            if (self.quirk, body.kind()) == (Quirk::DiesOfBulk, kind::GET_BULK) {
                self.wire = None;
            }
            if let (Some(response), Some(wire)) = (self.respond(body), &mut self.wire) {
                assert_eq!(header.big_endian, wire.header.big_endian);
                wire.send(header, "", &Body::Response(response));
            }
        }
    }

    fn respond(&self, body: Body) -> Option<Response> {
        let varbinds = match (self.quirk, body) {
            (Quirk::Frozen, _) | (_, Body::CleanupSet) | (Quirk::IgnoresBulk, Body::GetBulk { .. }) => return None,
            (Quirk::Fails(kind), body) if kind == body.kind() => {
                return Some(Response::error_at(ErrorStatus::InconsistentValue, 1));
            }
            (Quirk::RefusesBulk, Body::GetBulk { .. }) => return Some(Response::status(Error::PROCESSING_ERROR)),
            (Quirk::AnswersBulkWithNothing, Body::GetBulk { .. }) => Vec::new(),
            (Quirk::AnswersBulkByColumn, Body::GetBulk { repetitions, ranges, .. }) => {
                ranges.chunks(1).flat_map(|range| self.bulk(range, repetitions)).collect()
            }
            (_, Body::GetBulk { repetitions, ranges, .. }) => self.bulk(&ranges, repetitions),
            (_, Body::GetNext(ranges)) => self.bulk(&ranges, 1),
            (_, Body::Get(ranges)) => {
                ranges.iter().map(|it| integer(it.start.clone(), self.values[&it.start])).collect()
            }
            _ => Vec::new(),
        };
        Some(Response::with(varbinds.into()))
    }

    fn bulk(&self, ranges: &[SearchRange], repetitions: u16) -> Vec<VarBind> {
        let next = |range: &SearchRange, found: &mut VarBind| {
            let has_begun = |name: &Oid| *name > range.start || (range.include && *name == range.start);
            let first = self.values.iter().find(|(name, _)| has_begun(name) || self.quirk == Quirk::Circles);
            *found = match first.filter(|(name, _)| !range.ends_by(name) || self.quirk == Quirk::IgnoresEnds) {
                Some((name, &number)) => integer(name.clone(), number),
                None => VarBind { name: range.start.clone(), value: Value::EndOfMibView },
            };
            Ok::<_, ()>(())
        };
        let mut all = Vec::new();
        let accept = |found: &VarBind| {
            all.push(found.clone());
            true
        };
        get_bulk(ranges, 0, repetitions.into(), next, accept).map(|()| all).unwrap()
    }

    fn count(&self, kind: u8) -> usize {
        self.log.iter().filter(|&&it| it == kind).count()
    }

    /// What a walk shows of it.
    async fn walk(&mut self, bench: &Bench, repetitions: usize) -> Result<Vec<VarBind>, ErrorStatus> {
        let all = bench.walk("", repetitions, || self.run()).await?;
        Ok(all.into_iter().filter(|found| found.name.starts_with(&mib2![5])).collect())
    }

    fn all(&self) -> Vec<VarBind> {
        self.values.iter().map(|(name, &number)| integer(name.clone(), number)).collect()
    }
}

#[test]
fn get_bulk_goes_only_to_a_subagent_that_handles_it() {
    use Quirk::*;
    for quirk in [None, IgnoresEnds, IgnoresBulk, RefusesBulk, AnswersBulkWithNothing, AnswersBulkByColumn] {
        run_local(async {
            let bench = Bench::new();
            let mut subagent = Subagent::new(&bench, quirk);
            assert_eq!(subagent.walk(&bench, 20).await, Ok(subagent.all()), "{quirk:?}");
            subagent.log.clear();
            assert_eq!(subagent.walk(&bench, 20).await, Ok(subagent.all()), "{quirk:?}");
            match quirk {
                None | IgnoresEnds => assert!(subagent.log.len() <= 6, "{:?}", subagent.log),
                _ => assert_eq!(subagent.count(kind::GET_BULK), 0, "{quirk:?}"),
            }
        });
    }
}

#[test]
fn a_subagent_that_has_died_of_a_get_bulk_gets_none_when_it_is_back() {
    run_local(async {
        let bench = Bench::new();
        let mut first = Subagent::new(&bench, Quirk::DiesOfBulk);
        _ = first.walk(&bench, 20).await;
        assert!(first.wire.is_none());
        let mut second = Subagent::new(&bench, Quirk::DiesOfBulk);
        assert_eq!(second.walk(&bench, 20).await, Ok(second.all()));
    });
}

#[test]
fn a_subagent_that_goes_in_circles_loses_the_rest_of_its_subtree() {
    run_local(async {
        let bench = Bench::new();
        let mut subagent = Subagent::new(&bench, Quirk::Circles);
        assert_eq!(subagent.walk(&bench, 5).await, Ok(vec![integer(mib2![5, 1, 1], 1)]));
    });
}

#[test]
fn a_view_keeps_a_subagent_from_being_asked() {
    run_local(async {
        let bench = Bench { view: View::of(&[&mib2![2]]), ..Bench::new() };
        let mut subagent = Subagent::new(&bench, Quirk::Frozen);
        assert_eq!((subagent.walk(&bench, 5).await, subagent.log), (Ok(vec![]), vec![]));
    });
}

#[test]
fn three_timeouts_in_a_row_close_a_session() {
    run_local(async {
        let bench = Bench::new();
        bench.master.configure(Settings { timeout: Duration::from_millis(5), may_write: true });
        let mut subagent = Subagent::new(&bench, Quirk::Frozen);
        for is_closed in [false, false, true] {
            assert_eq!(subagent.walk(&bench, 1).await, Err(ErrorStatus::GenErr));
            let wire = subagent.wire.as_mut().unwrap();
            wire.connection.close_silent_sessions();
            assert_eq!(
                wire.received().pop().map(|pdu| pdu.body),
                is_closed.then_some(Body::Close(CloseReason::TIMEOUTS))
            );
        }
        assert_eq!(subagent.walk(&bench, 1).await, Ok(vec![]));
    });
}

#[test]
fn the_names_of_one_request_go_in_one_pdu_and_an_error_blames_the_right_one() {
    run_local(async {
        let bench = Bench::new();
        let names = [mib2![5, 1, 3], mib2![5, 2, 4]];
        for (quirk, expected) in [(Quirk::None, [Ok(3), Ok(4)]), (Quirk::Fails(kind::GET), [Err(false), Err(true)])] {
            let mut subagent = Subagent::new(&bench, quirk);
            let attempt =
                |query: &Query| match names.each_ref().map(|it| bench.contexts.get(b"").unwrap().get(it, query)) {
                    [Err(pending), Err(second)] if pending == second => Err(pending),
                    answers => {
                        Ok(answers.map(|answer| answer.map_err(|cause| cause != crate::dispatch::NoAnswer::Pending)))
                    }
                };
            let answers = bench.request(attempt, || subagent.run()).await;
            assert_eq!((answers, subagent.log), (Ok(expected.map(|it| it.map(Value::Integer))), vec![kind::GET]));
        }
    });
}

#[test]
fn a_set_across_the_own_tree_and_a_subagent_is_all_or_nothing() {
    use kind::{CLEANUP_SET, COMMIT_SET, TEST_SET, UNDO_SET};
    let failed = |status, position| Err(SetError { status, position });
    let refused = failed(ErrorStatus::InconsistentValue, 2);
    for (quirk, number, outcome, log) in [
        (Quirk::None, 5, Ok(()), &[TEST_SET, COMMIT_SET, CLEANUP_SET][..]),
        (Quirk::Fails(TEST_SET), 5, refused, &[TEST_SET, CLEANUP_SET]),
        (Quirk::Fails(COMMIT_SET), 5, refused, &[TEST_SET, COMMIT_SET, UNDO_SET]),
        (Quirk::None, 100, failed(ErrorStatus::WrongValue, 1), &[TEST_SET, CLEANUP_SET]),
        (Quirk::None, UNLUCKY, failed(ErrorStatus::CommitFailed, 1), &[TEST_SET, COMMIT_SET, UNDO_SET]),
        (Quirk::Fails(UNDO_SET), UNLUCKY, failed(ErrorStatus::UndoFailed, 2), &[TEST_SET, COMMIT_SET, UNDO_SET]),
    ] {
        run_local(async {
            let bench = Bench::new();
            let mut subagent = Subagent::new(&bench, quirk);
            let varbinds = [integer(mib2![5, 1, 1], 1), integer(cell(1, 1), number), integer(mib2![5, 2, 1], 1)];
            let test = |query: &Query| Ok(bench.contexts.get(b"").unwrap().test(&varbinds, query)?);
            let tested = bench.request(test, || subagent.run()).await.unwrap();
            let commit = tokio::task::spawn_local(async { tested?.commit().await });
            while !commit.is_finished() {
                tokio::task::yield_now().await;
                subagent.run();
            }
            assert_eq!((commit.await.unwrap(), &subagent.log[..]), (outcome, log), "{quirk:?} {number}");
            assert_eq!(bench.fixture.rows.borrow()[&1], if outcome.is_ok() { 5 } else { 10 });
        });
    }
}

fn any_name(lengths: std::ops::Range<usize>) -> impl Strategy<Value = Oid> {
    vec(1..4_u32, lengths).prop_map(|arcs| mib2![5].join(&arcs))
}

proptest! {
    #![proptest_config(seeded())]

    /// The expected walk comes straight from RFC 2741 §7.1.4.1, name by name.
    #[test]
    fn each_name_comes_from_the_subagent_with_the_best_registration(
        registrations in vec((any_name(0..4), 1..4_u8, 0..3_usize), 1..10),
        names in [btree_set(any_name(3..4), 0..27), btree_set(any_name(3..4), 0..27), btree_set(any_name(3..4), 0..27)],
        hidden in any_name(1..4),
        repetitions in 1..12_usize,
    ) {
        let family = |subtree: &[u32], included| Family { subtree: subtree.into(), mask: Vec::new(), included };
        let bench = Bench { view: View::from_iter([family(&[], true), family(&hidden, false)]), ..Bench::new() };
        let mut subagents = [0, 1, 2].map(|number| Subagent {
            wire: Some(bench.connect(number == 0, "")),
            values: names[number].iter().map(|name| (name.clone(), number as i32)).collect(),
            quirk: [Quirk::None, Quirk::IgnoresEnds, Quirk::RefusesBulk][number],
            log: Vec::new(),
        });
        let mut accepted = registrations;
        accepted.retain(|(subtree, priority, number)| {
            subagents[*number].wire.as_mut().unwrap().register("blue", Region::of(subtree, *priority)) == 0
        });
        let winner = |name: &Oid| {
            let covering = accepted.iter().filter(|(subtree, ..)| name.starts_with(subtree));
            covering.max_by_key(|(subtree, priority, _)| (subtree.len(), !priority)).map(|&(.., number)| number)
        };
        let mut expected = Vec::from_iter(subagents.iter().enumerate().flat_map(|(number, subagent)| {
            subagent.all().into_iter().filter(move |found| winner(&found.name) == Some(number))
        }));
        expected.retain(|found| !found.name.starts_with(&hidden));
        expected.sort_by(|a, b| a.name.cmp(&b.name));
        // The first walk finds out who takes a GetBulk.
        let walks = run_local(async {
            let mut run_all = || subagents.iter_mut().for_each(Subagent::run);
            [bench.walk("blue", repetitions, &mut run_all).await, bench.walk("blue", repetitions, &mut run_all).await]
        });
        prop_assert_eq!(walks, [Ok(expected.clone()), Ok(expected)]);
    }
}
