//! A cell of the numbers between two bounds needs one of them as its example.

use crate::model::Text;
use crate::model::decimal::Decimal;

/// Finds a number strictly between the two, whole if there is one.
pub fn number_between(low: Option<&Decimal>, high: Option<&Decimal>) -> Option<Text> {
    let from = low.map(Decimal::to_f64);
    let to = high.map(Decimal::to_f64);
    let near = [
        from.map(|from| from.floor() + 1.0),
        to.map(|to| to.ceil() - 1.0),
        from.zip(to).map(|(from, to)| from.midpoint(to)),
    ];
    let far = [from.map(|from| from.abs() * 2.0), to.map(|to| to.abs() * -2.0), Some(1.0)];
    let floats = near.into_iter().chain(far).flatten().map(|number| number.to_string());
    // The bounds can be too close for a float to lie between them.
    let mut candidates = floats.chain([low, high].into_iter().flatten().map(with_distant_digit));
    candidates
        .find(|text| Decimal::parse(text).is_some_and(|number| is_between(&number, low, high)))
        .map(Text::from)
}

/// Writes the number with one more digit, far behind the point.
fn with_distant_digit(number: &Decimal) -> String {
    let text = number.to_string();
    let point = if text.contains('.') { "" } else { "." };
    format!("{text}{point}{}1", "0".repeat(40))
}

/// Whether the number lies strictly between the bounds that there are.
pub fn is_between(number: &Decimal, low: Option<&Decimal>, high: Option<&Decimal>) -> bool {
    low.is_none_or(|low| low < number) && high.is_none_or(|high| number < high)
}
