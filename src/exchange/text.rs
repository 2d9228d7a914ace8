//! What every reader of a text file starts with: its bytes, and what they tell of their encoding.

use std::fmt::Display;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::Options;
use crate::Result;
use crate::error::error;

/// How large a file may be. All of it is held in memory.
const MAX_FILE_BYTES: u64 = 4 << 30;
/// How much of a file is searched for the separators that give UTF-16 away.
const SAMPLE_BYTES: usize = 4096;

/// The bytes of a regular file. A device or a pipe might never end.
pub(super) fn read_file(path: &Path) -> Result<Vec<u8>> {
    read_file_within(path, MAX_FILE_BYTES)
}

/// The same for a kind of file that has a lower limit.
pub(super) fn read_file_within(path: &Path, limit_bytes: u64) -> Result<Vec<u8>> {
    let refusal = |cause: &dyn Display| error!(Io, "cannot read {}: {cause}", path.display());
    let file = path.metadata().map_err(|cause| refusal(&cause))?;
    if !file.is_file() {
        return Err(refusal(&"it is not a regular file"));
    } else if file.len() > limit_bytes {
        return Err(error!(Limit, "{} is larger than {} MiB", path.display(), limit_bytes >> 20));
    }
    std::fs::read(path).map_err(|cause| refusal(&cause))
}

/// Takes the option `encoding`.
pub(super) fn encoding_option(options: &mut Options) -> Result<Option<&'static Encoding>> {
    options.take("encoding", r#"a name such as "windows-1252" or "shift_jis""#, |label| {
        Encoding::for_label_no_replacement(label.view().as_str()?.as_bytes())
    })
}

/// The encoding of a file that has a byte-order mark or is plainly UTF-16, and the mark's length.
pub(super) fn evident_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let is_separator = |byte: u8| b"\n\r\t,;".contains(&byte);
    let separators = sample.iter().filter(|&&byte| is_separator(byte)).count();
    // Text in another script has few zero bytes, but most of its separators stand beside one.
    let is_wide = |low: usize| {
        let (units, _) = sample.as_chunks::<2>();
        let wide = units.iter().filter(|unit| unit[1 - low] == 0 && is_separator(unit[low]));
        2 * wide.count() > separators
    };
    Encoding::for_bom(bytes).or_else(|| match bytes {
        _ if is_wide(0) => Some((UTF_16LE, 0)),
        _ if is_wide(1) => Some((UTF_16BE, 0)),
        [1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}
