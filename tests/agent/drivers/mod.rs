//! Real drivers, in the guest.

mod interfaces;
