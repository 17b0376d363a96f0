//! A SET, all or nothing (RFC 3416 §4.2.5).

use std::collections::BTreeSet;

use tracing::{error, info, warn};

use super::change::Step;
use super::edit::Write;
use super::{Change, Object, Refusal, Tree, WriteGroup, subjects};
use crate::smi::{ErrorStatus, Value, VarBind};
use crate::source::{Pending, Request};

/// An error, and the position from 0 of the varbind that caused it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetError {
    pub status: ErrorStatus,
    pub position: usize,
}

/// A SET that has passed its test. Each step is kept with the position of its varbind.
pub struct Transaction {
    /// For each varbind, its name with the old and the new value, and the links that it is about.
    writes: Vec<String>,
    asked_by: String,
    planned: Vec<(usize, Change)>,
    applied: Vec<(usize, Option<Step>)>,
    undo_failure: Option<SetError>,
}

/// The varbinds that one editor gets for one row.
struct RowWrite<'a> {
    write: &'a Write,
    index: &'a [u32],
    cells: Vec<(u32, &'a Value)>,
    positions: Vec<usize>,
}

impl Transaction {
    /// Checks and plans a SET, and touches nothing.
    pub fn test(
        tree: &Tree,
        varbinds: &[VarBind],
        allowed: &BTreeSet<WriteGroup>,
        request: &Request,
    ) -> Result<Result<Self, SetError>, Pending> {
        let mut subjects = vec![String::new(); varbinds.len()];
        match Self::plan(tree, varbinds, allowed, &Request { exact: true, ..*request }, &mut subjects) {
            Ok(transaction) => Ok(Ok(transaction)),
            Err((_, Refusal::Pending)) => Err(Pending),
            Err((position, Refusal::Error { status, reason, .. })) => {
                let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
                let (name, subjects) = (tree.instance_name(&varbinds[position].name), &subjects[position]);
                info!("refused to set {name} ({status}){subjects}{reason}{}", request.asked_by());
                Ok(Err(SetError { status, position }))
            }
        }
    }

    /// Fills in the words about each varbind's links in `subjects`, as far as it gets.
    fn plan(
        tree: &Tree,
        varbinds: &[VarBind],
        allowed: &BTreeSet<WriteGroup>,
        request: &Request,
        subjects: &mut [String],
    ) -> Result<Self, (usize, Refusal)> {
        let mut rows = Vec::new();
        let mut objects = Vec::new();
        for (position, varbind) in varbinds.iter().enumerate() {
            let (object, write) = admit(tree, varbind, allowed).map_err(|refusal| (position, refusal))?;
            gather(&mut rows, object, write, varbind, position).map_err(|refusal| (position, refusal))?;
            objects.push(object);
        }

        let mut planned = Vec::new();
        for row in &rows {
            let (plan, about) = subjects::collect(|| (row.write.plan)(row.index, &row.cells, request));
            row.positions.iter().for_each(|&position| subjects[position].clone_from(&about));
            let plan = plan.map_err(|refusal| row.blame(refusal))?;
            planned.extend(plan.into_iter().map(|change| (row.positions[0], change)));
        }
        planned.sort_by_key(|(_, change)| change.commit_order());

        let mut writes = Vec::new();
        for ((VarBind { name, value }, object), subjects) in varbinds.iter().zip(objects).zip(subjects) {
            let old = tree.get(name, request).map_err(|Pending| (0, Refusal::Pending))?;
            let (old, new) = (object.syntax.show(&old), object.syntax.show(value));
            writes.push(format!("{} from \"{old}\" to \"{new}\"{subjects}", object.instance_name(name)));
        }
        Ok(Self { writes, asked_by: request.asked_by(), planned, applied: Vec::new(), undo_failure: None })
    }

    /// Applies the changes. If one fails, the earlier ones are undone at once, and not at the master's UndoSet, since
    /// the master may be gone by then. The error is commitFailed, or undoFailed if something is left behind.
    pub async fn commit(&mut self) -> Result<(), SetError> {
        for (position, change) in std::mem::take(&mut self.planned) {
            if let Err(cause) = change.apply.await {
                warn!("could not set {}: {cause}{}", self.writes[position], self.asked_by);
                self.undo().await?;
                return Err(SetError { status: ErrorStatus::CommitFailed, position });
            }
            self.applied.push((position, change.undo));
        }
        self.writes.iter().for_each(|write| info!("set {write}{}", self.asked_by));
        Ok(())
    }

    /// Applies the inverses in reverse order. Asked again, it gives the same outcome.
    pub async fn undo(&mut self) -> Result<(), SetError> {
        while let Some((position, inverse)) = self.applied.pop() {
            let outcome = match inverse {
                Some(inverse) => inverse.await,
                None => Err(std::io::Error::other("there is no way back")),
            };
            match outcome {
                Ok(()) => info!("undid a step of setting {}", self.writes[position]),
                Err(cause) => {
                    error!("could not undo setting {}: {cause}", self.writes[position]);
                    self.undo_failure = Some(SetError { status: ErrorStatus::UndoFailed, position });
                }
            }
        }
        self.undo_failure.map_or(Ok(()), Err)
    }
}

/// The checks that need no data: whether the object may be written, and could ever hold the value.
fn admit<'a>(
    tree: &'a Tree,
    varbind: &VarBind,
    allowed: &BTreeSet<WriteGroup>,
) -> Result<(&'a Object, &'a Write), Refusal> {
    let object = tree.object(&varbind.name).ok_or(ErrorStatus::NotWritable)?;
    let write = object.write.as_ref().ok_or(ErrorStatus::NotWritable)?;
    if allowed.is_empty() {
        return Err(Refusal::because(ErrorStatus::NotWritable, "kmibd is read-only"));
    }
    if !allowed.contains(&write.group) {
        return Err(Refusal::because(ErrorStatus::NotWritable, format!("it needs --allow-write {}", write.group)));
    }
    (write.check)(&varbind.value)?;
    Ok((object, write))
}

fn gather<'a>(
    rows: &mut Vec<RowWrite<'a>>,
    object: &Object,
    write: &'a Write,
    varbind: &'a VarBind,
    position: usize,
) -> Result<(), Refusal> {
    let (column, index) = (object.oid[object.oid.len() - 1], &varbind.name[object.oid.len()..]);
    let Some(row) = rows.iter_mut().find(|row| row.write.editor == write.editor && row.index == index) else {
        rows.push(RowWrite { write, index, cells: vec![(column, &varbind.value)], positions: vec![position] });
        return Ok(());
    };
    if row.cells.iter().any(|&(number, value)| number == column && *value != varbind.value) {
        return Err(Refusal::because(ErrorStatus::InconsistentValue, "the request gives it two different values"));
    }
    row.cells.push((column, &varbind.value));
    row.positions.push(position);
    Ok(())
}

impl RowWrite<'_> {
    fn blame(&self, refusal: Refusal) -> (usize, Refusal) {
        let cell = match refusal {
            Refusal::Error { column: Some(column), .. } => self.cells.iter().position(|(number, _)| *number == column),
            _ => None,
        };
        (self.positions[cell.unwrap_or(0)], refusal)
    }
}
