//! Real drivers, in the guest.

mod ethernet;
mod interfaces;
mod speeds;
mod wifi;
