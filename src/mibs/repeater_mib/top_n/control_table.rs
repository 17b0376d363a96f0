//! rptrTopNPortControlTable (RFC 2108): a row for each report that a manager has requested.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::report::{self, ALL_REPEATERS};
use super::{Phase, Report, Reports};
use crate::cache::find_bridge;
use crate::mibs::Host;
use crate::mibs::repeater_mib::owner::{Owner, owner_after};
use crate::mibs::repeater_mib::{PortCounter, PortCounters, Repeaters};
use crate::smi::{ErrorStatus, Integer, Part, RowStatus, Text, TimeStamp, Within, mib2};
use crate::tree::{Change, Edit, Editor, Plan, Refusal, Table, WriteGroup};

const REPEATER: u32 = 2;
const RATE_BASE: u32 = 3;
const TIME_REMAINING: u32 = 4;
const REQUESTED_SIZE: u32 = 6;
const OWNER: u32 = 9;
const STATUS: u32 = 10;
const MAX_REPORTS: usize = 64;

type Natural = Within<0, { i32::MAX }>;

struct Planner {
    host: Host,
    repeaters: Repeaters,
    counters: PortCounters,
}

pub fn control_table(host: &Host, repeaters: &Repeaters, counters: &PortCounters) -> Table<Report> {
    let planner = Planner { host: host.clone(), repeaters: repeaters.clone(), counters: counters.clone() };
    let editor = Editor::new(WriteGroup::Agent, move |edit| planner.plan(edit));
    let status = |report: &Report| if report.is_active() { RowStatus::Active } else { RowStatus::NotInService };
    Table::new("rptrTopNPortControlTable", mib2![22, 4, 3, 1], &Reports::of(host).source(), |report| report.index)
        .index([Part::number("rptrTopNPortControlIndex")])
        .column(1, "rptrTopNPortControlIndex", |report| Integer(report.index))
        .column(REPEATER, "rptrTopNPortRepeaterId", |report| Integer(report.repeater))
        .note("By default 0, for all repeaters.")
        .editable::<Natural>(&editor)
        .column(RATE_BASE, "rptrTopNPortRateBase", |report| report.counter)
        .note("By default readableFrames(1).")
        .editable::<PortCounter>(&editor)
        .column(TIME_REMAINING, "rptrTopNPortTimeRemaining", |report| Integer(report.time_remaining(Instant::now())))
        .note("In a row that is not active, the time starts to run when the row is.")
        .editable::<Natural>(&editor)
        .column(5, "rptrTopNPortDuration", |report| Integer(report.duration))
        .column(REQUESTED_SIZE, "rptrTopNPortRequestedSize", |report| report.requested_size)
        .editable::<i32>(&editor)
        .column(7, "rptrTopNPortGrantedSize", |report| Integer(report.granted_size()))
        .column(8, "rptrTopNPortStartTime", |report| TimeStamp(report.started))
        .column(OWNER, "rptrTopNPortOwner", |report| Text::new(&report.owner))
        .editable::<Owner>(&editor)
        .column(STATUS, "rptrTopNPortRowStatus", status)
        .note("There is room for 64 rows. One that is not in service for 5 minutes is removed.")
        .editable::<RowStatus>(&editor)
}

impl Planner {
    fn plan(&self, edit: &Edit<Report>) -> Result<Plan, Refusal> {
        let index @ 1.. = edit.index::<u16>()? else { return Err(ErrorStatus::NoCreation.into()) };
        let reports = Reports::of(&self.host);
        let new = match will_be_active(edit)? {
            Some(_) if edit.row.is_none() && reports.all().len() >= MAX_REPORTS => {
                let reason = format!("there are {MAX_REPORTS} reports already; destroy one");
                return Err(Refusal::because(ErrorStatus::ResourceUnavailable, reason).in_column(STATUS));
            }
            Some(active) => Some(self.edited(edit, index, active)?),
            None => None,
        };
        let put = |report| {
            let reports = reports.clone();
            async move {
                reports.put(index, report);
                Ok(())
            }
        };
        Ok(vec![Change::new(put(new), put(edit.row.cloned()))])
    }

    fn edited(&self, edit: &Edit<Report>, index: u16, active: bool) -> Result<Report, Refusal> {
        let now = Instant::now();
        let old = edit.row.cloned().unwrap_or_else(|| Report::new(index, now));
        let number = |column| edit.value(column).map(i32::cast_unsigned);
        let new = Report {
            repeater: number(REPEATER).unwrap_or(old.repeater),
            counter: edit.value(RATE_BASE).unwrap_or(old.counter),
            requested_size: edit.value(REQUESTED_SIZE).unwrap_or(old.requested_size),
            owner: owner_after(edit, OWNER, &old.owner),
            duration: number(TIME_REMAINING).unwrap_or(old.duration),
            ..old.clone()
        };
        let was_requested = matches!(old.phase, Phase::Suspended { requested: true, .. });
        let requested = number(TIME_REMAINING).map_or(was_requested, |seconds| seconds > 0);
        if !active {
            return Ok(Report { phase: Phase::Suspended { since: now, requested }, ..new });
        }

        for (column, changed) in [(REPEATER, new.repeater != old.repeater), (RATE_BASE, new.counter != old.counter)] {
            if changed && old.is_active() {
                return Err(Refusal::inconsistent(column, "it cannot change while the row is active"));
            }
        }
        if new.repeater != ALL_REPEATERS
            && find_bridge(&*self.repeaters.all.read(edit.request)?, new.repeater).is_none()
        {
            return Err(Refusal::inconsistent(REPEATER, "no bridge that is served has this ifIndex"));
        }
        Ok(if requested {
            let baseline = report::samples(&self.repeaters, &self.counters, new.counter).read(edit.request)?;
            let until = now + Duration::from_secs(new.duration.into());
            Report { started: Some(now), phase: Phase::Collecting { until, baseline }, ..new }
        } else if old.is_active() && (number(TIME_REMAINING).is_none() || matches!(old.phase, Phase::Ready(_))) {
            new
        } else {
            Report { phase: Phase::Ready(Arc::default()), ..new }
        })
    }
}

/// Whether the row is active after the SET, or `None` if it is destroyed. This is the state table of RowStatus (RFC
/// 2579) for a row whose columns all have defaults.
fn will_be_active(edit: &Edit<Report>) -> Result<Option<bool>, Refusal> {
    use RowStatus::*;
    match (edit.value(STATUS), edit.row) {
        (Some(Destroy), _) => Ok(None),
        (Some(CreateAndGo), None) | (Some(Active), Some(_)) => Ok(Some(true)),
        (Some(CreateAndWait), None) | (Some(NotInService), Some(_)) => Ok(Some(false)),
        (None, Some(report)) => Ok(Some(report.is_active())),
        (Some(NotReady), _) => Err(Refusal::from(ErrorStatus::WrongValue).in_column(STATUS)),
        (Some(_), Some(_)) => Err(Refusal::inconsistent(STATUS, "the row exists already")),
        (Some(_), None) => Err(Refusal::inconsistent(STATUS, "there is no such row")),
        (None, None) => Err(Refusal::because(ErrorStatus::InconsistentName, "a new row needs rptrTopNPortRowStatus")),
    }
}
