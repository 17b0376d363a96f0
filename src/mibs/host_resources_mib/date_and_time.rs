//! DateAndTime (RFC 2579).

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::smi::Octets;

/// The first moment of the year 0, which RFC 2790 gives for a date that is not known.
pub fn unknown() -> Octets {
    Octets::new(&[0, 0, 1, 1, 0, 0, 0, 0])
}

/// The local time, in whole seconds, and its distance from UTC.
pub fn local(moment: Timestamp, zone: &TimeZone) -> Octets {
    let offset = zone.to_offset(moment);
    let (time, minutes) = (offset.to_datetime(moment), offset.seconds().unsigned_abs() / 60);
    let clock = [time.month(), time.day(), time.hour(), time.minute(), time.second(), 0].map(i8::cast_unsigned);
    let from_utc = [if offset.is_negative() { b'-' } else { b'+' }, (minutes / 60) as u8, (minutes % 60) as u8];
    Octets::new(&[&time.year().to_be_bytes()[..], &clock, &from_utc].concat())
}
