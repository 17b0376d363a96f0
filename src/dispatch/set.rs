//! A SET across several backends, all or nothing (RFC 3416 §4.2.5).

use std::rc::Rc;

use super::regions::Regions;
use super::{Backend, Query, TestedSet};
use crate::smi::{ErrorStatus, VarBind};
use crate::source::Pending;
use crate::tree::SetError;

/// A SET whose every part has passed its test.
pub struct Set(Vec<(Positions, Box<dyn TestedSet>)>);

/// Where in the request the varbinds of one backend stand.
struct Positions(Vec<usize>);

impl Set {
    pub(super) fn test(
        regions: &Regions,
        varbinds: &[VarBind],
        query: &Query,
    ) -> Result<Result<Self, SetError>, Pending> {
        let mut parts = Vec::<(&Rc<dyn Backend>, Positions)>::new();
        for (position, varbind) in varbinds.iter().enumerate() {
            let Some(region) = regions.of(&varbind.name) else {
                return Ok(Err(SetError { status: ErrorStatus::NotWritable, position }));
            };
            match parts.iter_mut().find(|(backend, _)| Rc::ptr_eq(backend, &region.backend)) {
                Some((_, positions)) => positions.0.push(position),
                None => parts.push((&region.backend, Positions(vec![position]))),
            }
        }
        parts.sort_by_key(|(backend, _)| backend.turn());
        let mut tested = Vec::new();
        for (backend, positions) in parts {
            let own = Vec::from_iter(positions.0.iter().map(|&position| varbinds[position].clone()));
            match backend.test(&own, query)? {
                Ok(part) => tested.push((positions, part)),
                Err(error) => return Ok(Err(positions.in_request(error))),
            }
        }
        Ok(Ok(Self(tested)))
    }

    /// Commits one part after another. If one fails, those before it are undone, the last first.
    pub async fn commit(mut self) -> Result<(), SetError> {
        for turn in 0..self.0.len() {
            let (positions, part) = &mut self.0[turn];
            let Err(error) = part.commit().await else { continue };
            let mut error = positions.in_request(error);
            for (positions, part) in self.0[..turn].iter_mut().rev() {
                // undoFailed outranks commitFailed: the manager must learn that something was left behind.
                error = part.undo().await.err().map_or(error, |worse| positions.in_request(worse));
            }
            return Err(error);
        }
        Ok(())
    }
}

impl Positions {
    /// Renumbers a backend's error, which counts only that backend's varbinds.
    fn in_request(&self, error: SetError) -> SetError {
        SetError { position: self.0.get(error.position).copied().unwrap_or_default(), ..error }
    }
}
