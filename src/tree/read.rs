//! The objects of one context in OID order, with Get, GetNext and GetBulk.

use std::cell::Cell;
use std::ops::Bound;

use super::{Module, Object, get_bulk};
use crate::smi::{Oid, SearchRange, Value, VarBind};
use crate::source::{Pending, ReadError, Request};

pub struct Tree {
    modules: Vec<Module>,
    objects: Vec<Object>,
    /// The position that was last looked up. A walk comes back to it, and is spared the search.
    cursor: Cell<usize>,
}

impl Tree {
    pub fn new(mut modules: Vec<Module>) -> Self {
        let mut objects: Vec<_> = modules.iter_mut().flat_map(|module| std::mem::take(&mut module.objects)).collect();
        objects.sort_by(|a, b| a.oid.cmp(&b.oid));
        for pair in objects.windows(2) {
            assert!(!pair[1].oid.starts_with(&pair[0].oid), "{} is declared within {}", pair[1].name, pair[0].name);
        }
        // A module may be declared in several parts, but is announced once.
        let mut merged = Vec::<Module>::new();
        for part in modules {
            match merged.iter_mut().find(|module| module.name == part.name) {
                Some(module) => module.branches.extend(part.branches),
                None => merged.push(part),
            }
        }
        Self { modules: merged, objects, cursor: Cell::new(0) }
    }

    pub fn modules(&self) -> &[Module] {
        &self.modules
    }

    pub fn objects(&self) -> &[Object] {
        &self.objects
    }

    /// The object that `name` lies in.
    pub fn object(&self, name: &[u32]) -> Option<&Object> {
        self.objects_from(name).first().filter(|object| name.starts_with(&object.oid))
    }

    /// `name` as a person would write it.
    pub fn instance_name(&self, name: &Oid) -> String {
        self.object(name).map_or_else(|| name.to_string(), |object| object.instance_name(name))
    }

    /// The object that `name` lies in, if any, and all after it.
    fn objects_from(&self, name: &[u32]) -> &[Object] {
        let holds = |object: &Object| name.starts_with(&object.oid);
        if !self.objects.get(self.cursor.get()).is_some_and(holds) {
            let after = self.objects.partition_point(|object| *object.oid <= *name);
            self.cursor.set(after - usize::from(self.objects[..after].last().is_some_and(holds)));
        }
        &self.objects[self.cursor.get()..]
    }

    pub fn only<F: Fn(&Object) -> bool>(&self, admits: F) -> Filtered<'_, F> {
        Filtered { tree: self, admits }
    }

    pub fn get(&self, name: &[u32], request: &Request) -> Result<Value, Pending> {
        self.only(|_| true).get(name, request)
    }

    pub fn next(&self, range: &SearchRange, request: &Request) -> Result<VarBind, Pending> {
        self.only(|_| true).next(range, request)
    }

    pub fn bulk(
        &self,
        ranges: &[SearchRange],
        non_repeaters: usize,
        repetitions: usize,
        request: &Request,
        accept: impl FnMut(&VarBind) -> bool,
    ) -> Result<(), Pending> {
        let next = |range: &SearchRange, found: &mut VarBind| self.only(|_| true).find_next(range, request, found);
        get_bulk(ranges, non_repeaters, repetitions, next, accept)
    }

    /// Gives `accept` each instance after `name`, until it refuses one or a source would have to be waited for.
    /// Returns an OID such that every instance before it has been accepted.
    pub fn walk_in_hand(&self, name: Oid, request: &Request, mut accept: impl FnMut(&VarBind) -> bool) -> Oid {
        let (all, mut range, mut found) = (self.only(|_| true), SearchRange::after(name), VarBind::default());
        loop {
            match all.find_next(&range, request, &mut found) {
                // All our objects lie below iso(1).
                Ok(()) if matches!(found.value, Value::EndOfMibView) => return Oid::new(&[2]),
                Ok(()) if accept(&found) => range.start.assign(&found.name),
                Ok(()) | Err(Pending) => return found.name,
            }
        }
    }
}

/// A tree with only some of its objects. The sources of the others are never read.
pub struct Filtered<'a, F> {
    tree: &'a Tree,
    admits: F,
}

impl<F: Fn(&Object) -> bool> Filtered<'_, F> {
    pub fn get(&self, name: &[u32], request: &Request) -> Result<Value, Pending> {
        let Some(object) = self.tree.object(name).filter(|object| (self.admits)(object)) else {
            return Ok(Value::NoSuchObject);
        };
        let value = object.cells.get(&name[object.oid.len()..], request).or_else(ReadError::absent)?;
        Ok(value.unwrap_or(Value::NoSuchInstance))
    }

    /// The first instance in `range`, or endOfMibView under the name of the range's start.
    pub fn next(&self, range: &SearchRange, request: &Request) -> Result<VarBind, Pending> {
        let mut found = VarBind::default();
        self.find_next(range, request, &mut found).map(|()| found)
    }

    /// The same, into a varbind that is used again. If it has to wait, the name in `found` is that of the object that
    /// it waits for.
    pub fn find_next(&self, range: &SearchRange, request: &Request, found: &mut VarBind) -> Result<(), Pending> {
        let objects = self.tree.objects_from(&range.start).iter().take_while(|object| !range.ends_by(&object.oid));
        for object in objects.filter(|object| (self.admits)(object)) {
            let from = match range.start.strip_prefix(&*object.oid) {
                Some(index) if range.include => Bound::Included(index),
                Some(index) => Bound::Excluded(index),
                None => Bound::Unbounded,
            };
            found.name.assign(&object.oid);
            match object.cells.next(from, request, found) {
                Ok(true) if range.ends_by(&found.name) => break,
                Ok(true) => return Ok(()),
                Ok(false) | Err(ReadError::Failed) => {}
                Err(ReadError::Pending) => return Err(Pending),
            }
        }
        *found = VarBind { name: range.start.clone(), value: Value::EndOfMibView };
        Ok(())
    }
}
