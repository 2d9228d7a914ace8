//! STL, as text or binary. The order of the corners orients a face, and its normal is not read.

use super::{Contents, coordinate, decoded, malformed, require_few_by, unexpected, words};
use crate::Result;
use crate::error::error;
use crate::exchange::monitor::Monitor;

const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
/// A normal, three corners, and two bytes that have no agreed meaning.
const RECORD_BYTES: usize = 50;
/// How much of a file is searched for the zeros that no text has.
const SAMPLE_BYTES: usize = 512;

pub(super) fn read(bytes: &[u8], monitor: &mut Monitor<'_>) -> Result<Contents> {
    let count = bytes.get(TITLE_BYTES..).and_then(<[u8]>::first_chunk);
    let count = count.map(|&count| u32::from_le_bytes(count) as usize);
    let records = bytes.get(HEADER_BYTES..).unwrap_or_default();
    let fits = count.is_some_and(|count| count.checked_mul(RECORD_BYTES) == Some(records.len()));
    // The title of a binary file may start with `solid` too, so only its zeros give it away.
    if !fits && !decoded(&bytes[..bytes.len().min(SAMPLE_BYTES)]).contains('\0') {
        return text(&decoded(bytes), monitor);
    }
    let count =
        count.ok_or_else(|| error!(File, "the file is truncated: it ends in its header"))?;
    binary(records, count, monitor)
}

fn binary(records: &[u8], count: usize, monitor: &mut Monitor<'_>) -> Result<Contents> {
    let (records, rest) = records.as_chunks::<RECORD_BYTES>();
    // A writer that cannot seek leaves the count at 0.
    let count = if count == 0 && rest.is_empty() { records.len() } else { count };
    if records.len() < count {
        let number = records.len() + 1;
        return Err(error!(File, "the file is truncated: it ends in triangle {number} of {count}"));
    }
    let mut contents = Contents::default();
    for (record, number) in records[..count].iter().zip(1..) {
        monitor.scanned(number * RECORD_BYTES)?;
        let (floats, _) = record.as_chunks::<4>();
        let corners = [3, 6, 9]
            .map(|first| [0, 1, 2].map(|axis| f64::from(f32::from_le_bytes(floats[first + axis]))));
        if !corners.as_flattened().iter().all(|part| part.is_finite()) {
            return Err(error!(File, "triangle {number}: a coordinate is not a finite number"));
        }
        add(&mut contents, &corners)?;
    }
    let surplus = (records.len() - count) * RECORD_BYTES + rest.len();
    if surplus > 0 {
        contents.left_out.insert("bytes after the last triangle".to_owned(), surplus);
    }
    Ok(contents)
}

fn add(contents: &mut Contents, corners: &[[f64; 3]]) -> Result<()> {
    let first = contents.surface.points.len() as u32;
    contents.surface.points.extend(corners);
    contents.add_face(first..first + corners.len() as u32)
}

/// What the text is in the middle of.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    Solid,
    Facet,
}

fn text(text: &str, monitor: &mut Monitor<'_>) -> Result<Contents> {
    let lines = text.lines().zip(1..);
    let mut tokens =
        lines.flat_map(|(text, line)| words(text).map(move |word| (line, word))).peekable();
    let truncated = || {
        malformed(text.lines().count().max(1), "the file is truncated: it ends before `endsolid`")
    };
    let (mut contents, mut corners, mut within) =
        (Contents::default(), Vec::new(), Within::Nothing);
    while let Some((line, word)) = tokens.next() {
        monitor.scanned(word.as_ptr().addr() - text.as_ptr().addr())?;
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
        let mut next = || tokens.next().ok_or_else(truncated);
        match within {
            Within::Nothing if is("solid") => within = Within::Solid,
            Within::Solid if is("endsolid") => within = Within::Nothing,
            Within::Solid if is("facet") => within = Within::Facet,
            Within::Facet if is("outer") || is("loop") || is("endloop") => {}
            // Writers give a face without area a normal such as `-1.#IND`.
            Within::Facet if is("normal") => (0..3).try_for_each(|_| next().map(drop))?,
            Within::Facet if is("vertex") => {
                let [x, y, z] =
                    [next()?, next()?, next()?].map(|(line, word)| coordinate(line, word));
                corners.push([x?, y?, z?]);
                require_few_by(line, contents.surface.points.len() + corners.len(), "corners")?;
            }
            Within::Facet if is("endfacet") => {
                add(&mut contents, &corners)?;
                corners.clear();
                within = Within::Solid;
            }
            Within::Nothing => return Err(unexpected(line, "`solid`", word)),
            _ if next().is_err() => return Err(truncated()),
            Within::Solid => return Err(unexpected(line, "`facet` or `endsolid`", word)),
            Within::Facet => return Err(unexpected(line, "`vertex` or `endfacet`", word)),
        }
        if is("solid") || is("endsolid") {
            // The name is the rest of the line, unless the whole file is on that line.
            while let Some((_, word)) = tokens.next_if(|&(at, _)| at == line) {
                let is_normal = |&(_, next): &(usize, &str)| next.eq_ignore_ascii_case("normal");
                if word.eq_ignore_ascii_case("facet") && tokens.peek().is_some_and(is_normal) {
                    within = Within::Facet;
                    break;
                }
            }
        }
    }
    if within == Within::Nothing { Ok(contents) } else { Err(truncated()) }
}
