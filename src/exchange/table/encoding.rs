//! Telling the code page of a file that is not Unicode.
//!
//! Only Windows-1252 and Shift-JIS are ever chosen. A few words are too little evidence to pick among
//! all the code pages there are, so any other guess is only offered, in an error.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1252};

use crate::Result;
use crate::error::error;

/// How much of the cells that are not ASCII is examined.
const SAMPLE_BYTES: usize = 1 << 18;
/// The signs that stand alone in tables of parts, as Windows-1252 has them: `€ £ § © ° ± ² µ`.
const SIGNS: &[u8] = b"\x80\xA3\xA7\xA9\xB0\xB1\xB2\xB5";
/// Its punctuation among the bytes that start a common character of Shift-JIS: `… ‘ ’ “ ” – —`.
const PUNCTUATION: &[u8] = b"\x85\x91\x92\x93\x94\x96\x97";

/// The encoding of bytes that are not UTF-8. An error's message lacks its subject, the first bad word.
pub(super) fn guess(bytes: &[u8]) -> Result<&'static Encoding> {
    let sample = &sample(bytes);
    if is_mostly_utf8(sample) {
        let hint = "mend it, or name the file's code page with `encoding`".to_owned();
        return Err(error!(File, "is not UTF-8, as other text in the file is").with_hint(hint));
    }
    // The detector knows languages, and takes `µm` for Chinese.
    let is_sign = |run: &[u8]| matches!(run, [byte] if SIGNS.contains(byte));
    if sample.split(u8::is_ascii).all(|run| run.is_empty() || is_sign(run)) {
        return Ok(WINDOWS_1252);
    }
    if is_narrow_katakana(sample) {
        return Ok(SHIFT_JIS);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Not saying that this is the end spares a character that the sample cuts in two.
    detector.feed(sample, false);
    let likeliest = detector.guess(None, Utf8Detection::Deny);
    let decode = |encoding: &'static Encoding| encoding.decode_without_bom_handling(sample).0;
    let is_western = decode(likeliest) == decode(WINDOWS_1252);
    let is_japanese = likeliest == SHIFT_JIS || may_be_japanese(sample);
    if is_western != is_japanese {
        return Ok(if is_western { WINDOWS_1252 } else { SHIFT_JIS });
    }
    let offer = if is_japanese { SHIFT_JIS } else { likeliest }.name().to_lowercase();
    let hint = format!("name it, as in `with encoding = \"{offer}\"` or `\"windows-1252\"`");
    Err(error!(File, "is not UTF-8, and its code page cannot be told").with_hint(hint))
}

fn sample(bytes: &[u8]) -> Vec<u8> {
    let stretches = bytes.split_inclusive(ends_cell);
    let telling = stretches.filter(|stretch| !stretch.is_ascii());
    telling.flatten().copied().take(SAMPLE_BYTES).collect()
}

/// Whether a word of the sample is UTF-8 beyond ASCII as often as not, which is no accident.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let words =
        sample.split(|byte| ends_cell(byte) || *byte == b' ').filter(|word| !word.is_ascii());
    let (valid, invalid): (Vec<_>, Vec<_>) = words.partition(|word| str::from_utf8(word).is_ok());
    valid.len() >= invalid.len()
}

/// Whether the sample is valid Shift-JIS with two kana or common kanji in a row, or one as a cell.
///
/// Their first bytes are rare in the other code pages of East Asia, and signs in Windows-1252.
fn may_be_japanese(sample: &[u8]) -> bool {
    let is_common = |byte: &u8| (0x82..=0x97).contains(byte);
    let has_word = sample.windows(3).any(|bytes| is_common(&bytes[0]) && is_common(&bytes[2]));
    let is_one_character = |cell: &[u8]| matches!(cell, [first, _] if is_common(first) && !PUNCTUATION.contains(first));
    (has_word || sample.split(ends_cell).any(is_one_character))
        && SHIFT_JIS.decode_without_bom_handling_and_without_replacement(sample).is_some()
}

/// Whether the sample is half-width katakana, as parts lists have it, with voicing marks only where they can be.
fn is_narrow_katakana(sample: &[u8]) -> bool {
    let is_mark = |byte: &u8| matches!(byte, 0xDE | 0xDF);
    let is_voiced =
        |pair: &[u8]| matches!(pair, [0xB3 | 0xB6..=0xC4, 0xDE] | [0xCA..=0xCE, 0xDE | 0xDF]);
    let marks = sample.iter().filter(|byte| is_mark(byte)).count();
    let is_in_word =
        |pair: &[u8]| pair.iter().any(u8::is_ascii_alphabetic) && pair.iter().any(is_mark);
    marks > 0
        && sample.iter().all(|byte| byte.is_ascii() || (0xA1..=0xDF).contains(byte))
        && sample.windows(2).filter(|pair| is_voiced(pair)).count() == marks
        && !sample.windows(2).any(is_in_word)
}

fn ends_cell(byte: &u8) -> bool {
    b"\n\r\t,;".contains(byte)
}
