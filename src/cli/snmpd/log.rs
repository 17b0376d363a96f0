//! snmpd's option `-L`, which says where the log goes (snmpcmd(1)).

use std::ops::RangeInclusive;

use crate::config::snmpd::CommandLine;
use crate::logging::{Destination, Target};

/// `None` if there is no `-L`.
pub fn destinations(command_line: &CommandLine) -> Result<Option<Vec<Destination>>, String> {
    let values = command_line.options().filter(|(letter, _)| *letter == 'L').map(|(_, value)| value);
    let parsed = values.map(|value| parse(value).ok_or(format!("-L{value} is not understood; see `kmibd snmpd -h`")));
    let all: Vec<_> = parsed.collect::<Result<_, _>>()?;
    Ok(command_line.has('L').then(|| all.into_iter().flatten().collect()))
}

/// The inner `None` is nowhere.
fn parse(value: &str) -> Option<Option<Destination>> {
    let mut rest = value.chars();
    let kind = rest.next()?;
    let priorities = if kind.is_uppercase() { take_priorities(&mut rest)? } else { 0..=7 };
    let target = match (kind.to_ascii_lowercase(), rest.as_str().trim_start()) {
        ('n', "") => return Some(None),
        ('e', "") => Target::Stderr,
        ('o', "") => Target::Stdout,
        ('f', path) if !path.is_empty() => Target::File(path.into()),
        ('s', facility) => Target::Syslog(match facility.chars().next()? {
            'd' | 'D' => libc::LOG_DAEMON,
            'u' | 'U' => libc::LOG_USER,
            local => libc::LOG_LOCAL0 + (local.to_digit(8)? << 3).cast_signed(),
        }),
        _ => return None,
    };
    Some(Some(Destination { target, priorities }))
}

/// One priority stands for itself and all that are more urgent.
fn take_priorities(text: &mut std::str::Chars) -> Option<RangeInclusive<u8>> {
    let priority = |letter: char| Some("!acewnid".find(letter.to_ascii_lowercase()).or("01234567".find(letter))? as u8);
    let first = priority(text.next()?)?;
    let second = if text.as_str().starts_with('-') { priority(text.nth(1)?)? } else { 0 };
    Some(first.min(second)..=first.max(second))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_that_units_use_is_read() {
        let read = |options: &str| destinations(&CommandLine::parse(options.split(' '))).map(Option::unwrap);
        let to = |target, priorities| Ok(vec![Destination { target, priorities }]);
        assert_eq!(read("-LOw"), to(Target::Stdout, 0..=4));
        assert_eq!(read("-LE 6 -f"), to(Target::Stderr, 0..=6));
        assert_eq!(read("-Ln -Lf /a"), to(Target::File("/a".into()), 0..=7));
        assert_eq!(read("-LF e-w /a"), to(Target::File("/a".into()), 3..=4));
        for daemon in ["-LS0-6d", "-LS 0-6 d", "-LS6d", "-LS i d"] {
            assert_eq!(read(daemon), to(Target::Syslog(libc::LOG_DAEMON), 0..=6));
        }
        assert_eq!(read("-Ls 5"), to(Target::Syslog(libc::LOG_LOCAL5), 0..=7));
        assert!(["-Lx", "-LO9", "-Lf", "-Ls9"].iter().all(|options| read(options).is_err()));
    }
}
