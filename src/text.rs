//! Bytes from outside, turned into text that is safe to show.

use std::borrow::Cow;
use std::fmt::Write;

/// Valid UTF-8 of at most `limit` octets, cut between characters.
///
/// A byte that is not UTF-8 becomes `\xNN`, as do the bytes of a control character. This is the form in which text
/// is served and stored. For people to read, it also goes through [`visible`].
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

/// `text` for a terminal or a log. Each character that would move or hide text is written as `\u{202e}`.
pub fn visible(text: &str) -> Cow<'_, str> {
    escape_unseen(text, |character, out| out.extend(character.escape_unicode()))
}

/// The same for JSON, in JSON's own escapes, so that a program reads the same value.
pub fn visible_json(json: &str) -> Cow<'_, str> {
    escape_unseen(json, |character, out| match character {
        // Within a string, serde has already escaped it. So this one only separates the lines of the output.
        '\n' => out.push(character),
        _ => character.encode_utf16(&mut [0; 2]).iter().for_each(|unit| _ = write!(out, "\\u{unit:04x}")),
    })
}

fn escape_unseen(text: &str, escape: impl Fn(char, &mut String)) -> Cow<'_, str> {
    if !text.contains(is_unseen) {
        return text.into();
    }
    let mut out = String::new();
    for character in text.chars() {
        match is_unseen(character) && !out.chars().next_back().is_some_and(|previous| shapes(character, previous)) {
            true => escape(character, &mut out),
            false => out.push(character),
        }
    }
    out.into()
}

/// Control characters, the separators of lines and paragraphs, the marks that hide an annotation, and all that Unicode
/// calls Default_Ignorable_Code_Point. Those include the controls of writing direction.
fn is_unseen(character: char) -> bool {
    character.is_control()
        || matches!(
            u32::from(character),
            0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f | 0x200b..=0x200f
                | 0x2028..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f | 0xfeff | 0xffa0 | 0xfff0..=0xfffb
                | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff
        )
}

/// Whether an unseen character only shapes the letter or emoji before it. Persian cannot be spelt without that.
fn shapes(character: char, previous: char) -> bool {
    const NON_JOINER: char = '\u{200c}';
    const JOINER: char = '\u{200d}';
    const AS_EMOJI: char = '\u{fe0f}';
    match (previous, character) {
        (AS_EMOJI, JOINER) => true,
        (_, NON_JOINER | JOINER | AS_EMOJI) => !previous.is_ascii() && !is_unseen(previous),
        _ => false,
    }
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
    fn what_moves_or_hides_text_is_what_perls_unicode_tables_say() {
        let program =
            r"for (0..0x10ffff) { print qq($_\n) if chr =~ /[\p{Cc}\p{Zl}\p{Zp}\p{DI}\p{Bidi_C}\x{fff9}-\x{fffb}]/ }";
        let listed = std::process::Command::new("perl").args(["-X", "-e", program]).output().unwrap().stdout;
        let unseen = ('\0'..=char::MAX).filter(|&character| is_unseen(character));
        assert!(String::from_iter(unseen.map(|character| format!("{}\n", u32::from(character)))).as_bytes() == listed);
    }

    #[test]
    fn joiners_stay_only_where_they_shape_something() {
        for text in ["می\u{200c}خواهم", "👩\u{200d}💻", "❤\u{fe0f}\u{200d}🔥", "e\u{301}"] {
            assert_eq!(visible(text), text);
        }
        assert_eq!(visible("\u{200d}a\u{200c}b\u{202e}\u{200d}"), r"\u{200d}a\u{200c}b\u{202e}\u{200d}");
        assert_eq!(visible("é\u{200d}\u{200d}"), "é\u{200d}\\u{200d}");
    }

    #[test]
    fn json_keeps_its_value() {
        let value = serde_json::json!({"text": "\\\u{202e}\u{e0041}\u{7f}\u{9b}\n"});
        let shown = visible_json(&format!("{value:#}")).into_owned();
        assert_eq!(shown, "{\n  \"text\": \"\\\\\\u202e\\udb40\\udc41\\u007f\\u009b\\n\"\n}");
        assert_eq!(serde_json::from_str::<serde_json::Value>(&shown).unwrap(), value);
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
