//! The target `pages`: one part of the sample database is replaced, behind its checksum and its compression.
//!
//! An input is the number of a part and then its new bytes.

use std::sync::LazyLock;

use xquel_storage::PageId;

use crate::sample::{CHECKSUM_BYTES, SAMPLE, exercise, seal};

/// The magic number and the format, which come before the root's checksum.
const ROOT_PREFIX_BYTES: usize = 12;

/// A stretch of the payload of a page, or of the root.
struct Part {
    page: Option<PageId>,
    before: &'static [u8],
    plain: Vec<u8>,
    after: &'static [u8],
    packing: Packing,
}

#[derive(Clone, Copy)]
enum Packing {
    Raw,
    Block,
    /// A block after its length.
    Column,
}

static PARTS: LazyLock<Vec<Part>> = LazyLock::new(|| {
    let pages = SAMPLE.pages.iter().map(|(&page, bytes)| (Some(page), &bytes[..]));
    let all = pages.chain([(None, &SAMPLE.root[ROOT_PREFIX_BYTES..])]);
    let parts: Vec<_> = all.flat_map(|(page, it)| parts(page, &it[CHECKSUM_BYTES..])).collect();
    assert!(parts.len() <= 256, "one byte numbers the parts");
    parts
});

pub fn seeds() -> Vec<Vec<u8>> {
    PARTS.iter().zip(0..=u8::MAX).map(|(part, number)| [&[number], &*part.plain].concat()).collect()
}

pub fn fuzz(input: &[u8]) {
    let Some((&number, plain)) = input.split_first() else { return };
    let Some(part) = PARTS.get(usize::from(number)) else { return };
    let payload = [part.before, &pack(plain, part.packing), part.after].concat();
    let mut image = SAMPLE.clone();
    match part.page {
        Some(page) => drop(image.pages.insert(page, seal(&payload, page.0))),
        None => drop(image.root.splice(ROOT_PREFIX_BYTES.., seal(&payload, 0))),
    }
    if let Ok(db) = image.open() {
        exercise(&db);
    }
}

fn pack(plain: &[u8], packing: Packing) -> Vec<u8> {
    let block = || lz4_flex::compress_prepend_size(plain);
    match packing {
        Packing::Raw => plain.to_vec(),
        Packing::Block => block(),
        Packing::Column => xquel_storage::to_bytes(&block()).unwrap(),
    }
}

/// The whole payload, and each block in it. A page does not say what it is, so its shape must tell.
fn parts(page: Option<PageId>, payload: &'static [u8]) -> Vec<Part> {
    let part = |rest: &[u8], plain, after, packing| Part {
        page,
        before: &payload[..payload.len() - rest.len()],
        plain,
        after,
        packing,
    };
    let mut parts = vec![part(payload, payload.to_vec(), &[], Packing::Raw)];
    let mut rest = payload;
    // A log record has a number before its block.
    let stretches = varint(&mut rest);
    if let Some((block, plain)) = [payload, rest].iter().find_map(|it| Some((it, unpack(it)?))) {
        parts.push(part(block, plain, &[], Packing::Block));
        return parts;
    }
    // It is a segment: Tids, the decoded size, and the columns.
    (0..2 * stretches + 1).for_each(|_| _ = varint(&mut rest));
    let slots = varint(&mut rest);
    parts.push(part(payload, payload[..payload.len() - rest.len()].to_vec(), rest, Packing::Raw));
    for _ in 0..slots {
        let (start, length) = (rest, varint(&mut rest));
        let block = rest.split_off(..length).unwrap();
        parts.push(part(start, unpack(block).unwrap(), rest, Packing::Column));
    }
    parts
}

fn unpack(block: &[u8]) -> Option<Vec<u8>> {
    let (size, body) = lz4_flex::block::uncompressed_size(block).ok()?;
    let is_plausible = size < 1 << 16;
    is_plausible.then(|| lz4_flex::decompress(body, size).ok())?.filter(|it| it.len() == size)
}

fn varint(rest: &mut &[u8]) -> usize {
    let length = rest.iter().position(|&byte| byte < 0x80).unwrap() + 1;
    xquel_storage::from_bytes(rest.split_off(..length).unwrap()).unwrap()
}
