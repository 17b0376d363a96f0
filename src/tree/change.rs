//! What planning a write gives: changes with their inverses, or a refusal.

use std::borrow::Cow;
use std::io;
use std::pin::Pin;

use crate::smi::ErrorStatus;
use crate::source::ReadError;

pub(super) type Step = Pin<Box<dyn Future<Output = io::Result<()>>>>;

/// One step of a write, with its inverse. Both are futures, which do nothing until they are awaited, so planning a
/// change touches nothing.
pub struct Change {
    pub(super) apply: Step,
    pub(super) undo: Option<Step>,
    disruptive: bool,
}

pub type Plan = Vec<Change>;

impl Change {
    pub fn new(
        apply: impl Future<Output = io::Result<()>> + 'static,
        undo: impl Future<Output = io::Result<()>> + 'static,
    ) -> Self {
        Self { apply: Box::pin(apply), undo: Some(Box::pin(undo)), disruptive: false }
    }

    /// A change with no way back. It is committed after all that have one.
    pub fn irreversible(apply: impl Future<Output = io::Result<()>> + 'static) -> Self {
        Self { apply: Box::pin(apply), undo: None, disruptive: true }
    }

    /// Marks a change that does harm even if it is undone, such as taking a link down. It is committed after the
    /// harmless ones, so that it does not happen at all if one of those fails.
    pub fn disruptive(self) -> Self {
        Self { disruptive: true, ..self }
    }

    pub(super) fn commit_order(&self) -> impl Ord + use<> {
        (self.undo.is_none(), self.disruptive)
    }
}

/// Why there is no plan.
#[derive(Debug)]
pub enum Refusal {
    /// A source is loading. The test will be repeated.
    Pending,
    Error {
        status: ErrorStatus,
        column: Option<u32>,
        reason: Option<Cow<'static, str>>,
    },
}

impl Refusal {
    /// An error whose `reason` is logged, since SNMP carries the status alone.
    pub fn because(status: ErrorStatus, reason: impl Into<Cow<'static, str>>) -> Self {
        Self::Error { status, column: None, reason: Some(reason.into()) }
    }

    /// inconsistentValue for a column's varbind.
    pub fn inconsistent(column: u32, reason: &'static str) -> Self {
        Self::because(ErrorStatus::InconsistentValue, reason).in_column(column)
    }

    /// Blames this column's varbind instead of the row's first.
    pub fn in_column(mut self, number: u32) -> Self {
        if let Self::Error { column, .. } = &mut self {
            *column = Some(number);
        }
        self
    }
}

impl From<ErrorStatus> for Refusal {
    fn from(status: ErrorStatus) -> Self {
        Self::Error { status, column: None, reason: None }
    }
}

impl From<ReadError> for Refusal {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Pending => Self::Pending,
            ReadError::Failed => Self::because(ErrorStatus::ResourceUnavailable, "the present value cannot be read"),
        }
    }
}
