//! Bytes from outside, turned into text that is safe to show.

use std::borrow::Cow;
use std::fmt::Write;

/// Valid UTF-8 of at most `limit` octets, cut between characters.
///
/// A byte that is not UTF-8 becomes `\xNN`, as do the bytes of a control character. So the result is safe in a
/// log, a terminal and a Prometheus label.
pub fn printable_within(bytes: &[u8], limit: usize) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !text.contains(char::is_control)
    {
        return text[..text.floor_char_boundary(limit)].into();
    }
    let mut text = String::with_capacity(bytes.len().min(limit));
    let mut push = |piece: &[u8], plain: Option<char>| {
        let before = text.len();
        match plain {
            Some(character) => text.push(character),
            None => piece.iter().for_each(|byte| _ = write!(text, "\\x{byte:02x}")),
        }
        let fits = text.len() <= limit;
        if !fits {
            text.truncate(before);
        }
        fits
    };
    bytes.utf8_chunks().all(|chunk| {
        let valid = |c: char| push(c.encode_utf8(&mut [0; 4]).as_bytes(), (!c.is_control()).then_some(c));
        chunk.valid().chars().all(valid) && chunk.invalid().iter().all(|&byte| push(&[byte], None))
    });
    text.into()
}

/// [`printable_within`], with no limit.
pub fn printable(bytes: &[u8]) -> String {
    printable_within(bytes, usize::MAX).into()
}

/// The text of a file as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1.
///
/// Latin-1 is chosen line by line, since one file may have been through editors of both kinds.
pub fn decode_file(bytes: &[u8]) -> Cow<'_, str> {
    match bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes) {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => encoding_rs::UTF_16LE.decode(bytes).0,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => encoding_rs::UTF_16BE.decode(bytes).0,
        rest if let Ok(text) = str::from_utf8(rest) => text.into(),
        rest => String::from_iter(rest.split_inclusive(|&byte| byte == b'\n').map(decode_line)).into(),
    }
}

fn decode_line(line: &[u8]) -> Cow<'_, str> {
    str::from_utf8(line).map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(line).0, Cow::from)
}

/// The known name that `misspelt` most likely stands for.
pub fn closest<'a>(misspelt: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let misspelt: String = misspelt.chars().take(64).flat_map(char::to_lowercase).collect();
    let distances = known.into_iter().map(|name| (strsim::damerau_levenshtein(&misspelt, &name.to_lowercase()), name));
    distances.min().filter(|(distance, _)| *distance <= misspelt.len().div_ceil(3)).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_what_is_not_text() {
        assert_eq!(printable(b"caf\xe9 \x1b[2J\n"), r"caf\xe9 \x1b[2J\x0a");
        assert_eq!(printable("café".as_bytes()), "café");
    }

    #[test]
    fn cuts_between_characters_and_between_escapes() {
        assert_eq!(printable_within("aéb".as_bytes(), 2), "a");
        assert_eq!(printable_within("aéb".as_bytes(), 3), "aé");
        assert_eq!(printable_within(b"a\xffb", 4), "a");
    }

    #[test]
    fn files_decode_alike_in_every_encoding() {
        let forms: [&[u8]; 6] =
            [b"#\xc3\xa9", b"\xef\xbb\xbf#\xc3\xa9", b"#\xe9", b"\xff\xfe#\0\xe9\0", b"#\0\xe9\0", b"\0#\0\xe9"];
        for form in forms {
            assert_eq!(decode_file(form), "#é");
        }
        assert_eq!(decode_file(b"\xef\xbb\xbf#\xe9\n#\xc3\xa9"), "#é\n#é");
    }
}
