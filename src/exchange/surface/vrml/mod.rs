//! VRML 2.0, also called VRML97: its `IndexedFaceSet`s, wherever the scene places them.
//!
//! `lexer` cuts the text up, `parser` reads any node without knowing its type, `node` keeps what
//! bears on faces, and `scene` places each face as often as it is used.

mod lexer;
mod node;
mod parser;
mod scene;

use std::io::Read;

use flate2::read::GzDecoder;

use super::{Contents, is_blank, malformed, words};
use crate::Result;
use crate::error::error;
use crate::exchange::monitor::Monitor;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
const MAX_UNZIPPED_BYTES: usize = 512 << 20;

pub(super) fn read(text: &str, monitor: &mut Monitor<'_>) -> Result<Contents> {
    require_header(text)?;
    let (nodes, root) = parser::parse(text, monitor)?;
    scene::place(&nodes, root, &monitor.interrupt)
}

/// Files are often compressed, under the same extension.
pub(super) fn unzipped(bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&GZIP_MAGIC) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    let read = GzDecoder::new(&bytes[..]).take(MAX_UNZIPPED_BYTES as u64).read_to_end(&mut plain);
    match read.map_err(|cause| error!(File, "its gzip data is truncated or damaged: {cause}"))? {
        MAX_UNZIPPED_BYTES => {
            Err(error!(Limit, "it unzips to {} MiB or more", MAX_UNZIPPED_BYTES >> 20)
                .with_hint("if that is right, unzip it first".to_owned()))
        }
        _ => Ok(plain),
    }
}

fn require_header(text: &str) -> Result<()> {
    let first = text.lines().zip(1..).find(|(text, _)| !text.chars().all(is_blank));
    let (header, line) = first.unwrap_or(("", 1));
    let header = words(header).take(3).collect::<String>().to_ascii_uppercase();
    if header.starts_with("#VRMLV2") || header.starts_with("#VRML97") {
        Ok(())
    } else if header.starts_with("#VRMLV1") {
        Err(malformed(line, "this is VRML 1.0, and only VRML 2.0 is read")
            .with_hint("save it as VRML 2.0 (VRML97), OBJ or STL".to_owned()))
    } else {
        Err(malformed(line, "it does not start with `#VRML V2.0 utf8`"))
    }
}
