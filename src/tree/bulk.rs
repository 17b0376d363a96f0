//! The order in which a GetBulk is answered (RFC 3416 §4.2.3), which is the same in SNMP and in AgentX.

use crate::smi::{SearchRange, Value, VarBind};

/// Answers each of the first `non_repeaters` ranges once, and the others in turn up to `repetitions` times.
///
/// `next` is a GetNext. Each varbind goes to `accept`, which returns false once the response is full.
pub fn get_bulk<E>(
    ranges: &[SearchRange],
    non_repeaters: usize,
    repetitions: usize,
    next: impl Fn(&SearchRange, &mut VarBind) -> Result<(), E>,
    mut accept: impl FnMut(&VarBind) -> bool,
) -> Result<(), E> {
    let (singles, repeaters) = ranges.split_at(non_repeaters.min(ranges.len()));
    let (mut repeaters, mut found) = (repeaters.to_vec(), VarBind::default());
    for range in singles {
        next(range, &mut found)?;
        if !accept(&found) {
            return Ok(());
        }
    }
    for _ in 0..repetitions {
        let mut all_ended = true;
        for range in &mut repeaters {
            next(range, &mut found)?;
            if !accept(&found) {
                return Ok(());
            }
            all_ended &= matches!(found.value, Value::EndOfMibView);
            range.advance_past(&found.name);
        }
        if all_ended {
            break;
        }
    }
    Ok(())
}
