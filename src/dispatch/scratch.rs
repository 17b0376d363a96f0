//! What backends keep for one request while it waits.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

/// A request that has waited is answered again from its beginning. What other processes have told us for it lies here
/// meanwhile, and goes with the request. So nothing is cached, and nothing needs to expire.
#[derive(Clone, Default)]
pub struct Scratch(RefCell<Vec<(*const (), Rc<dyn Any>)>>);

impl Scratch {
    /// The `T` of this `owner`. It must hold on to its owner, so that no other can come to have the same address.
    pub fn of<O, T: 'static>(&self, owner: &Rc<O>, make: impl FnOnce() -> T) -> Rc<T> {
        let (key, mut kept) = (Rc::as_ptr(owner).cast(), self.0.borrow_mut());
        let found = kept.iter().filter(|(owner, _)| *owner == key).find_map(|(_, it)| it.clone().downcast().ok());
        found.unwrap_or_else(|| {
            let made = Rc::new(make());
            kept.push((key, made.clone()));
            made
        })
    }
}
