//! Tcl's list syntax: words, grouped by braces or quotes. Nothing is substituted but backslashes, and nothing is run.

use std::iter::Peekable;
use std::str::Chars;

use super::SyntaxError;

const MAX_DEPTH: usize = 16;

/// The words of a list. A word in braces is kept as it stands, so it can be split again.
pub fn split(list: &str) -> Result<Vec<String>, SyntaxError> {
    let (mut rest, mut words) = (list.chars().peekable(), Vec::new());
    loop {
        while rest.next_if(char::is_ascii_whitespace).is_some() {}
        words.push(match rest.next_if(|first| ['{', '"'].contains(first)) {
            Some('{') => braced(&mut rest)?,
            Some(_) => quoted(&mut rest)?,
            None if rest.peek().is_some() => unescaped(&mut rest, char::is_ascii_whitespace),
            None => return Ok(words),
        });
        if rest.peek().is_some_and(|next| !next.is_ascii_whitespace()) {
            return Err(SyntaxError::quoting("expected a space before", &String::from_iter(rest)));
        }
    }
}

fn braced(rest: &mut Peekable<Chars>) -> Result<String, SyntaxError> {
    let (mut word, mut depth) = (String::new(), 1);
    while let Some(next) = rest.next() {
        match next {
            '}' if depth == 1 => return Ok(word),
            '}' => depth -= 1,
            '{' if depth == MAX_DEPTH => return Err(SyntaxError(format!("braces nest more than {MAX_DEPTH} deep"))),
            '{' => depth += 1,
            _ => {}
        }
        word.push(next);
        word.extend((next == '\\').then(|| rest.next()).flatten());
    }
    Err(SyntaxError("a closing brace is missing".into()))
}

fn quoted(rest: &mut Peekable<Chars>) -> Result<String, SyntaxError> {
    let word = unescaped(rest, |&next| next == '"');
    rest.next().map(|_| word).ok_or(SyntaxError("a closing quote is missing".into()))
}

/// Takes characters up to the `end`. A backslash is dropped, and the character after it is taken literally.
fn unescaped(rest: &mut Peekable<Chars>, end: fn(&char) -> bool) -> String {
    let mut word = String::new();
    while let Some(next) = rest.next_if(|next| !end(next)) {
        word.push(if next == '\\' { rest.next().unwrap_or(next) } else { next });
    }
    word
}
