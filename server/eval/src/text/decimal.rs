//! Decimal numbers, read with no floating point.

use super::shown;

/// A decimal times a factor, rounded down, and whether nothing was rounded away.
/// The inner `None` is an overflow.
pub(super) fn times(text: &str, factor: i64) -> Option<Option<(i64, bool)>> {
    let narrow = |(number, is_exact): (i128, bool)| Some((number.try_into().ok()?, is_exact));
    Some(wide_times(text, factor)?.and_then(narrow))
}

pub(super) fn wide_times(text: &str, factor: i64) -> Option<Option<(i128, bool)>> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    let count = whole.len() + fraction.len();
    if count == 0 || !digits().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // Moving the point further than this changes no answer.
    let point =
        (whole.len() as i64).saturating_add(exponent.parse().ok()?).clamp(-40, count as i64 + 40);
    let size = u128::from(factor.unsigned_abs());
    let share = |byte: u8| u128::from(byte - b'0') * size;
    let zeros = |count: i64| std::iter::repeat_n(b'0', count.max(0) as usize);
    let (mut carry, mut is_exact) = (0, true);
    for byte in
        digits().rev().take(count.saturating_sub(point.max(0) as usize)).chain(zeros(-point))
    {
        is_exact &= (carry + share(byte)) % 10 == 0;
        carry = (carry + share(byte)) / 10;
    }
    let mut before = digits().take(point.max(0) as usize).chain(zeros(point - count as i64));
    let product = || {
        let sum =
            before.try_fold(0_u128, |sum, byte| sum.checked_mul(10)?.checked_add(share(byte)))?;
        let size = i128::try_from(sum.checked_add(carry)?).ok()?;
        let is_negative = text.starts_with('-') != (factor < 0);
        Some(if is_negative { -size - i128::from(!is_exact) } else { size })
    };
    Some({ product }().map(|number| (number, is_exact)))
}

pub fn scaled(text: &str, factor: i64) -> Result<i64, String> {
    match times(text.trim(), factor) {
        Some(Some((number, _))) => Ok(number),
        Some(None) => {
            Err(format!("`{}` times {factor} overflows: integers have 64 bits", shown(text)))
        }
        None => Err(format!("`{}` is not a decimal number such as 130.5 or 1.3e2", shown(text))),
    }
}

/// A whole number, however it is spelt: `1000`, `1000.0` or `1e3`.
pub fn whole_number(text: &str) -> Option<i64> {
    text.parse().ok().or_else(|| times(text, 1)?.filter(|(_, is_exact)| *is_exact).map(|it| it.0))
}
