//! The syntax of `mibiisa.acl` and `mibiisa.rsrc`: `key = word, word`, `key = { … }` and `{ … }`.

use super::{LineMessage, lines, warnings};

const MAX_DEPTH: usize = 8;

pub struct Item {
    pub line: usize,
    /// In lower case. It is empty for a bare block.
    pub key: String,
    content: Content,
}

enum Content {
    Words(Vec<String>),
    Block(Vec<Item>),
}

#[derive(PartialEq)]
enum Token {
    Word(String),
    Equals,
    Comma,
    Open,
    Close,
}

/// The tokens that are yet to be read, each with its line.
type Tokens<'a> = &'a [(usize, Token)];

impl Item {
    pub fn block(&self) -> Result<&[Item], LineMessage> {
        match &self.content {
            Content::Block(items) => Ok(items),
            Content::Words(_) => Err(self.message("expected a block in braces")),
        }
    }

    /// At least one.
    pub fn words(&self) -> Result<&[String], LineMessage> {
        match &self.content {
            Content::Words(words) if !words.is_empty() => Ok(words),
            _ => Err(self.message("expected `KEY = VALUE`")),
        }
    }

    pub fn message(&self, cause: impl Into<String>) -> LineMessage {
        match self.key.contains(char::is_control) {
            true => (self.line, "the key has a control character, such as a colour code; remove that".into()),
            false => (self.line, cause.into()),
        }
    }
}

pub fn parse(bytes: &[u8], warnings: &mut Vec<LineMessage>) -> Result<Vec<Item>, LineMessage> {
    let mut tokens = Vec::new();
    for (number, line) in lines(bytes) {
        let comment = tokenise(&line, |token| tokens.push((number, token))).map_err(|cause| (number, cause.into()))?;
        if !comment.is_empty() && line[..line.len() - comment.len()].ends_with(|c| !ends_word(c) && c != '"') {
            warnings.push((number, warnings::cut_short("word")));
        }
    }
    let mut rest = &tokens[..];
    let items = items(&mut rest, 0)?;
    rest.first().map_or(Ok(items), |&(line, _)| Err((line, "this `}` closes nothing".into())))
}

fn ends_word(c: char) -> bool {
    c.is_whitespace() || "=,{}#".contains(c)
}

/// Returns the line's comment, from its `#` on.
fn tokenise(mut line: &str, mut emit: impl FnMut(Token)) -> Result<&str, &'static str> {
    loop {
        line = line.trim_start();
        let (token, rest) = match line.chars().next() {
            None | Some('#') => return Ok(line),
            Some('=') => (Token::Equals, &line[1..]),
            Some(',') => (Token::Comma, &line[1..]),
            Some('{') => (Token::Open, &line[1..]),
            Some('}') => (Token::Close, &line[1..]),
            Some('"') => {
                let (word, rest) = line[1..].split_once('"').ok_or("a quotation mark is not closed on its line")?;
                (Token::Word(word.into()), rest)
            }
            Some(_) => {
                let (word, rest) = line.split_at(line.find(ends_word).unwrap_or(line.len()));
                (Token::Word(word.into()), rest)
            }
        };
        emit(token);
        line = rest;
    }
}

/// Reads up to a closing brace, or the end.
fn items(tokens: &mut Tokens, depth: usize) -> Result<Vec<Item>, LineMessage> {
    let mut items = Vec::new();
    loop {
        let (line, key) = match *tokens {
            [] | [(_, Token::Close), ..] => return Ok(items),
            [(line, Token::Open), ..] => (*line, String::new()),
            [(line, Token::Word(key)), (_, Token::Equals), rest @ ..] => {
                *tokens = rest;
                (*line, key.to_lowercase())
            }
            [(line, _), ..] => return Err((*line, "expected `KEY = VALUE`, or a block in braces".into())),
        };
        let content = match *tokens {
            [(line, Token::Open), rest @ ..] => {
                *tokens = rest;
                Content::Block(block(tokens, *line, depth + 1)?)
            }
            _ => Content::Words(words(tokens)),
        };
        items.push(Item { line, key, content });
    }
}

/// The rest of a block that was opened on `line`.
fn block(tokens: &mut Tokens, line: usize, depth: usize) -> Result<Vec<Item>, LineMessage> {
    if depth > MAX_DEPTH {
        return Err((line, format!("blocks are nested more than {MAX_DEPTH} deep")));
    }
    let items = items(tokens, depth)?;
    tokens.split_off_first().map(|_| items).ok_or((line, "this `{` is never closed".into()))
}

/// A list ends at a brace, at the next key, or with its line unless a comma carries it on. So a line that has lost
/// its `=` is a mistake, not more of the list above.
fn words(tokens: &mut Tokens) -> Vec<String> {
    let (mut words, mut last_line) = (Vec::new(), None);
    loop {
        match *tokens {
            [(_, Token::Word(_)), (_, Token::Equals), ..] => return words,
            [(_, Token::Comma), ..] => last_line = None,
            [(line, Token::Word(word)), ..] if last_line.is_none_or(|last| last == line) => {
                words.push(word.clone());
                last_line = Some(line);
            }
            _ => return words,
        }
        *tokens = &tokens[1..];
    }
}
