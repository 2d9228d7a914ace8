//! Strings: where one ends, and what its escapes mean.
//!
//! A backslash that begins no valid escape stands for itself. Many programs write `C:\models` so.

use encoding_rs::Encoding;

use crate::Text;

/// The length of a string up to its closing quote, given the text after its opening one.
pub(super) fn length(text: &[u8]) -> Option<usize> {
    let mut start = 0;
    loop {
        let quote = start + memchr::memchr(b'\'', &text[start..])?;
        // `\S\'` is `§`, whose quote the standard does not double and some programs do. Only what
        // follows can tell the two apart, or either from a path that ends in `\S\`.
        let shifted = text[..quote].ends_with(br"\S\") && !text[..quote].ends_with(br"\\S\");
        let ends_value = |at: usize| matches!(text[at..].trim_ascii_start(), [b',' | b')', ..]);
        start = match text.get(quote + 1) {
            Some(b'\'') if shifted && ends_value(quote + 2) => return Some(quote + 1),
            Some(b'\'') => quote + 2,
            _ if shifted && !ends_value(quote + 1) => quote + 1,
            _ => return Some(quote),
        };
    }
}

/// The text that the inside of a string stands for.
pub(super) fn decode(mut raw: &str) -> Text {
    let find_escape = |text: &str| memchr::memchr2(b'\\', b'\'', text.as_bytes());
    if find_escape(raw).is_none() {
        return raw.into();
    }
    let mut decoder = Decoder { text: String::with_capacity(raw.len()), page: LATIN_1 };
    while let Some(start) = find_escape(raw) {
        decoder.text.push_str(&raw[..start]);
        raw = &raw[start..];
        raw = decoder.escape(raw).unwrap_or_else(|| {
            decoder.text.push_str(&raw[..1]);
            &raw[1..]
        });
    }
    (decoder.text + raw).into()
}

/// It agrees with ISO 8859-1 on all that `\S\` can reach, as Windows-1254 does with ISO 8859-9.
const LATIN_1: &Encoding = encoding_rs::WINDOWS_1252;

struct Decoder {
    text: String,
    /// The part of ISO 8859 that `\S\` reads from.
    page: &'static Encoding,
}

impl Decoder {
    /// Decodes the escape that opens `raw` and returns the rest, or does nothing if it is none.
    fn escape<'a>(&mut self, raw: &'a str) -> Option<&'a str> {
        let length = match raw.as_bytes() {
            [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => {
                self.text.push_str(&raw[..1]);
                2
            }
            [b'\\', b'S', b'\\', low @ b' '..=b'~', rest @ ..] => {
                let byte = [low + 128];
                self.text.push_str(
                    &self.page.decode_without_bom_handling_and_without_replacement(&byte)?,
                );
                4 + usize::from(*low == b'\'' && rest.starts_with(b"'"))
            }
            [b'\\', b'P', part @ b'A'..=b'I', b'\\', ..] => {
                self.page =
                    Encoding::for_label(format!("iso-8859-{}", part - b'A' + 1).as_bytes())?;
                4
            }
            [b'\\', b'X', b'\\', rest @ ..] => {
                self.text.push(char::from_u32(hexadecimal(rest.get(..2)?)?)?);
                5
            }
            [b'\\', b'X', width @ (b'2' | b'4'), b'\\', rest @ ..] => {
                let count = rest.iter().take_while(|byte| byte.is_ascii_hexdigit()).count();
                let (digits, end) = rest.split_at(count);
                end.strip_prefix(br"\X0\")?;
                self.text.push_str(&wide_characters(digits, usize::from(width - b'0'))?);
                8 + count
            }
            _ => return None,
        };
        Some(&raw[length..])
    }
}

/// The characters that `digits` give in units of two bytes (UTF-16) or of four.
fn wide_characters(digits: &[u8], unit_bytes: usize) -> Option<String> {
    let units = digits.chunks_exact(2 * unit_bytes);
    if !units.remainder().is_empty() {
        return None;
    }
    let units = units.filter_map(hexadecimal);
    match unit_bytes {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).collect(),
        _ => units.map(char::from_u32).collect(),
    }
}

/// The value of at most eight hexadecimal digits.
pub(super) fn hexadecimal(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |value, &digit| Some(value << 4 | char::from(digit).to_digit(16)?))
}
