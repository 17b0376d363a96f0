//! Real drivers, in the guest.

mod ethernet;
mod interfaces;
