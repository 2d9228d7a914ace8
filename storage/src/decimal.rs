//! Floats that began as short decimals, as most coordinates did, are held by their digits.

/// Powers of ten that a float holds exactly.
const SCALES: [f64; 10] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

pub(crate) const MAX_EXPONENT: u8 = SCALES.len() as u8 - 1;

/// The fewest decimal places at which [`digits`] loses no bit of any value, and stays within `limit`.
pub(crate) fn exponent(values: &[f64], limit: i64) -> Option<u8> {
    (0..=MAX_EXPONENT).find(|&exponent| {
        values.iter().all(|&float| {
            let digits = digits(float, exponent);
            (-limit..=limit).contains(&digits)
                && value(digits, exponent).to_bits() == float.to_bits()
        })
    })
}

#[inline]
pub(crate) fn digits(value: f64, exponent: u8) -> i64 {
    (value * SCALES[usize::from(exponent)] + 0.5_f64.copysign(value)) as i64
}

#[inline]
pub(crate) fn value(digits: i64, exponent: u8) -> f64 {
    digits as f64 / SCALES[usize::from(exponent)]
}
