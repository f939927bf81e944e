//! Arithmetic on values with units: `0.9 * $vdd - 50 mV`.

use crate::quantity::{Quantity, Unit};

/// The most brackets and signs inside each other.
const DEEPEST: usize = 32;

/// Gives the value of a variable, from its name with the `$`.
pub(super) type Variables<'a> = &'a dyn Fn(&str) -> Result<Quantity, String>;

/// The powers of the volt, the ampere, the second and the degree in each unit.
const POWERS: [(Unit, [i32; 4]); 10] = [
    (Unit::Ratio, [0, 0, 0, 0]),
    (Unit::Count, [0, 0, 0, 0]),
    (Unit::Volt, [1, 0, 0, 0]),
    (Unit::Ampere, [0, 1, 0, 0]),
    (Unit::Second, [0, 0, 1, 0]),
    (Unit::Hertz, [0, 0, -1, 0]),
    (Unit::Ohm, [1, -1, 0, 0]),
    (Unit::Farad, [-1, 1, 1, 0]),
    (Unit::VoltPerSecond, [1, 0, -1, 0]),
    (Unit::Celsius, [0, 0, 0, 1]),
];

#[derive(Clone, Copy)]
struct Term(f64, [i32; 4]);

/// The value of a formula. An error has its hint on a second line.
pub(super) fn evaluate(formula: &str, variables: Variables<'_>) -> Result<Quantity, String> {
    let mut reader = Reader { rest: formula, variables };
    let Term(value, powers) = reader.sum(0)?;
    if !reader.rest.trim().is_empty() {
        return Err(format!(
            "`{}` does not belong here\nput +, -, * or / between two values",
            reader.rest.trim()
        ));
    }
    match POWERS.iter().find(|(_, known)| *known == powers) {
        Some(_) if !value.is_finite() => {
            Err(format!("`{formula}` has no finite value\ncheck what it divides by"))
        }
        Some(&(unit, _)) => Ok(Quantity { value, unit }),
        None => Err(format!(
            "`{formula}` has a unit that nothing is measured in\nmultiply by a plain number, such as 0.9"
        )),
    }
}

struct Reader<'a> {
    rest: &'a str,
    variables: Variables<'a>,
}

impl<'a> Reader<'a> {
    fn take(&mut self, marks: &str) -> Option<char> {
        let mut characters = self.rest.trim_start().chars();
        let mark = characters.next().filter(|mark| marks.contains(*mark))?;
        self.rest = characters.as_str();
        Some(mark)
    }

    fn take_while(&mut self, belongs: impl Fn(&str, char, &str) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        let mut places = text.char_indices();
        let end =
            places.find(|&(at, one)| !belongs(&text[..at], one, &text[at + one.len_utf8()..]));
        let (taken, rest) = text.split_at(end.map_or(text.len(), |(at, _)| at));
        self.rest = rest;
        taken
    }

    fn sum(&mut self, depth: usize) -> Result<Term, String> {
        let mut sum = self.product(depth)?;
        while let Some(sign) = self.take("+-−") {
            let term = self.product(depth)?;
            if term.1 != sum.1 {
                return Err("this adds values of different units\nfor a share of a value, multiply it, as in 0.9 * $vdd".to_owned());
            }
            sum.0 += if sign == '+' { term.0 } else { -term.0 };
        }
        Ok(sum)
    }

    fn product(&mut self, depth: usize) -> Result<Term, String> {
        let mut product = self.factor(depth)?;
        while let Some(mark) = self.take("*×/") {
            let Term(value, powers) = self.factor(depth)?;
            let (value, sign) =
                if mark == '/' { (product.0 / value, -1) } else { (product.0 * value, 1) };
            product = Term(value, std::array::from_fn(|at| product.1[at] + sign * powers[at]));
        }
        Ok(product)
    }

    fn factor(&mut self, depth: usize) -> Result<Term, String> {
        if depth > DEEPEST {
            return Err(format!("this formula is more than {DEEPEST} brackets deep\nsimplify it"));
        }
        let quantity = match self.take("(-−") {
            Some('(') => {
                let inner = self.sum(depth + 1)?;
                return self
                    .take(")")
                    .map(|_| inner)
                    .ok_or("a bracket is not closed\nadd `)`".to_owned());
            }
            Some(_) => {
                return self.factor(depth + 1).map(|Term(value, powers)| Term(-value, powers));
            }
            None if self.rest.trim_start().starts_with('$') => {
                let name = self.take_while(|before, one, _| {
                    before.is_empty() || one.is_ascii_alphanumeric() || "_.".contains(one)
                });
                (self.variables)(name)?
            }
            None => {
                // A sign may be an exponent's, and a slash that of V/ms.
                let text = self.take_while(|before, one, after| match one {
                    '+' | '-' => before
                        .strip_suffix(['e', 'E'])
                        .is_some_and(|it| it.ends_with(|digit: char| digit.is_ascii_digit())),
                    '/' => after.starts_with(char::is_alphabetic),
                    _ => !"*×−()$".contains(one),
                });
                text.trim().parse().map_err(|error: String| match error.contains('\n') {
                    true => error,
                    false => format!("{error}\nwrite a formula such as \"0.9 * $vdd - 50 mV\""),
                })?
            }
        };
        let powers =
            POWERS.iter().find(|(unit, _)| *unit == quantity.unit).map_or([0; 4], |it| it.1);
        Ok(Term(quantity.value, powers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(formula: &str) -> Result<String, String> {
        evaluate(formula, &|name| if name == "$vdd" { "3 V".parse() } else { Err(name.to_owned()) })
            .map(|quantity| quantity.to_string())
    }

    #[test]
    fn units_follow_the_arithmetic() {
        for (formula, expected) in [
            ("0.9*$vdd-50 mV", "2.65 V"),
            ("90 % × ($vdd + 1e-1 V)", "2.79 V"),
            ("$vdd / 150 kΩ + 2 µA", "22 µA"),
            ("-$vdd / 3", "-1 V"),
            ("$vdd / 0.05 V/ms", "60 ms"),
            ("1,5 V / $vdd", "0.5"),
        ] {
            assert_eq!(value(formula).unwrap(), expected, "{formula}");
        }
    }

    #[test]
    fn a_formula_that_means_nothing_is_refused() {
        for (formula, words) in [
            ("$vdd - 10 %", "different units"),
            ("$vdd * $vdd", "nothing is measured in"),
            ("$vdd / 0", "no finite value"),
            ("($vdd", "not closed"),
            ("0.9 $vdd", "does not belong"),
            ("$vdd *", "does not start with a number"),
            (&"(".repeat(100), "brackets deep"),
        ] {
            assert!(value(formula).unwrap_err().contains(words), "{formula}");
        }
    }
}
