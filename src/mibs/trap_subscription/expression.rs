//! `filter-exp`: criteria joined by `&&`, `||`, `!` and parentheses.

use super::SyntaxError;
use super::field::Field;

const MAX_DEPTH: usize = 16;

#[derive(Debug)]
pub enum Expression {
    Criterion(Field),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Expression {
    /// `given` are the criteria that the subscription defines. The expression may name no others.
    pub fn parse(text: &str, given: &[Field]) -> Result<Self, SyntaxError> {
        let mut parser = Parser { rest: text, given };
        let expression = parser.any(0)?;
        match parser.rest.trim_start() {
            "" => Ok(expression),
            rest => Err(SyntaxError::quoting("in filter-exp, expected && or || before", rest)),
        }
    }

    pub fn holds(&self, criterion: &impl Fn(Field) -> bool) -> bool {
        match self {
            Self::Criterion(field) => criterion(*field),
            Self::Not(inner) => !inner.holds(criterion),
            Self::All(terms) => terms.iter().all(|term| term.holds(criterion)),
            Self::Any(terms) => terms.iter().any(|term| term.holds(criterion)),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    given: &'a [Field],
}

impl Parser<'_> {
    fn any(&mut self, depth: usize) -> Result<Expression, SyntaxError> {
        self.joined_by("||", |this| this.joined_by("&&", |this| this.term(depth)).map(Expression::All))
            .map(Expression::Any)
    }

    fn joined_by(
        &mut self,
        operator: &str,
        operand: impl Fn(&mut Self) -> Result<Expression, SyntaxError>,
    ) -> Result<Vec<Expression>, SyntaxError> {
        let mut operands = vec![operand(self)?];
        while self.take(operator) {
            operands.push(operand(self)?);
        }
        Ok(operands)
    }

    fn term(&mut self, depth: usize) -> Result<Expression, SyntaxError> {
        if depth > MAX_DEPTH {
            return Err(SyntaxError(format!("filter-exp nests more than {MAX_DEPTH} deep")));
        }
        if self.take("!") {
            return Ok(Expression::Not(self.term(depth + 1)?.into()));
        }
        if self.take("(") {
            let inner = self.any(depth + 1)?;
            return if self.take(")") {
                Ok(inner)
            } else {
                Err(SyntaxError::quoting("in filter-exp, expected ) before", self.rest))
            };
        }
        // The specification's grammar puts `%` before a name, and its examples do not, so it is optional.
        self.take("%");
        let length = self.rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(length);
        let field = Field::named(name).filter(|field| self.given.contains(field));
        let field = field
            .ok_or_else(|| SyntaxError::quoting("in filter-exp, expected one of the given criteria at", self.rest))?;
        self.rest = rest;
        Ok(Expression::Criterion(field))
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }
}
