//! The formula of a `compute` statement: numbers, `@` for the raw value, `+ - * /`, parentheses, `^` for e to the power
//! of what follows, and a backquote for its logarithm. The name of another input is not understood.

/// Keeps the recursion shallow. Real formulas have a few dozen characters.
const MAX_LEN: usize = 256;

/// The operators between two operands, from the loosest to the tightest.
const LEVELS: [[char; 2]; 2] = [['+', '-'], ['*', '/']];

/// Text that is known to parse. It is short and seldom used, so it is parsed again for each value.
pub struct Formula(String);

impl Formula {
    /// `text` has no spaces.
    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = Some(text).filter(|text| text.len() <= MAX_LEN)?;
        chain(&mut rest, 0, 0.0).filter(|_| rest.is_empty()).map(|_| Self(text.into()))
    }

    /// `None` if there is no such number, as after a division by zero.
    pub fn apply(&self, raw: f64) -> Option<f64> {
        chain(&mut &*self.0, 0, raw).filter(|value| value.is_finite())
    }
}

/// Takes operands off `text` for as long as the operators of this level join them.
fn chain(text: &mut &str, level: usize, raw: f64) -> Option<f64> {
    let Some(&operators) = LEVELS.get(level) else { return operand(text, raw) };
    let mut value = chain(text, level + 1, raw)?;
    while let Some(operator) = take(text, &operators) {
        let other = chain(text, level + 1, raw)?;
        value = match operator {
            '+' => value + other,
            '-' => value - other,
            '*' => value * other,
            _ => value / other,
        };
    }
    Some(value)
}

fn operand(text: &mut &str, raw: f64) -> Option<f64> {
    match take(text, &['@', '(', '-', '^', '`']) {
        Some('@') => Some(raw),
        Some('(') => chain(text, 0, raw).filter(|_| take(text, &[')']).is_some()),
        Some('-') => operand(text, raw).map(|value| -value),
        Some('^') => operand(text, raw).map(f64::exp),
        Some(_) => operand(text, raw).map(f64::ln),
        None => {
            let digits = text.find(|it: char| !it.is_ascii_digit() && it != '.').unwrap_or(text.len());
            let number;
            (number, *text) = text.split_at(digits);
            number.parse().ok()
        }
    }
}

fn take(text: &mut &str, symbols: &[char]) -> Option<char> {
    let first = text.chars().next().filter(|first| symbols.contains(first))?;
    *text = &text[1..];
    Some(first)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_not_a_formula_is_refused_and_what_has_no_value_gives_none() {
        for text in ["", "@*", "(@", "@)", "@+in0", "1.2.3", "é", &"(".repeat(100_000)] {
            assert!(Formula::parse(text).is_none(), "{text}");
        }
        let formula = Formula::parse("8/@/2-1-1").unwrap();
        assert_eq!([1.0, 0.0].map(|raw| formula.apply(raw)), [Some(2.0), None]);
    }
}
