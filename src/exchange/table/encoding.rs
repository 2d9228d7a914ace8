//! Telling the code page of a file that is not Unicode.
//!
//! Only Windows-1252 and Shift-JIS are ever chosen. A few words are too little evidence to pick among
//! all the code pages there are, so any other guess is only offered, in an error.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1252};

use crate::Result;
use crate::error::error;

/// How much of the lines that are not ASCII is examined.
const SAMPLE_BYTES: usize = 1 << 18;

/// The encoding of bytes that are not UTF-8. An error's message lacks its subject, the first bad word.
pub(super) fn guess(bytes: &[u8]) -> Result<&'static Encoding> {
    let sample = &sample(bytes);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // Not saying that this is the end spares a character that the sample cuts in two.
    detector.feed(sample, false);
    let likeliest = detector.guess(None, Utf8Detection::Deny);
    let western = WINDOWS_1252.decode_without_bom_handling(sample).0;
    let is_western = likeliest.decode_without_bom_handling(sample).0 == western;
    let offer = |encoding: &'static Encoding| {
        format!("name it, as in `with encoding = \"{}\"`", encoding.name().to_lowercase())
    };
    if is_mostly_utf8(sample) {
        let hint = "mend it, or name the file's code page with `encoding`".to_owned();
        return Err(error!(File, "is not UTF-8, as other text in the file is").with_hint(hint));
    }
    match (is_western, likeliest == SHIFT_JIS || has_japanese_word(sample)) {
        (true, false) => Ok(WINDOWS_1252),
        (false, true) => Ok(SHIFT_JIS),
        (_, is_japanese) => Err(error!(File, "is not UTF-8, and its code page cannot be told")
            .with_hint(offer(if is_japanese { SHIFT_JIS } else { likeliest }))),
    }
}

fn sample(bytes: &[u8]) -> Vec<u8> {
    let stretches = bytes.split_inclusive(|byte| b"\n\r\t,;".contains(byte));
    let telling = stretches.filter(|stretch| !stretch.is_ascii());
    telling.flatten().copied().take(SAMPLE_BYTES).collect()
}

/// Whether a cell of the sample is UTF-8 beyond ASCII as often as not, which is no accident.
fn is_mostly_utf8(sample: &[u8]) -> bool {
    let cells = sample.split(|byte| b"\n\r\t,; ".contains(byte)).filter(|cell| !cell.is_ascii());
    let (valid, invalid): (Vec<_>, Vec<_>) = cells.partition(|cell| str::from_utf8(cell).is_ok());
    valid.len() >= invalid.len()
}

/// Whether the sample is Shift-JIS, with two kana or common kanji in a row.
///
/// Their first bytes are rare in the other code pages of East Asia, and punctuation in Windows-1252.
fn has_japanese_word(sample: &[u8]) -> bool {
    let is_common = |byte: u8| (0x82..=0x97).contains(&byte);
    let decoded = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(sample);
    decoded.is_some() && sample.windows(3).any(|bytes| is_common(bytes[0]) && is_common(bytes[2]))
}
