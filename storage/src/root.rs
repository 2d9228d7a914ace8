//! The root: the one record that a commit replaces, and from which all else is reached.

use serde::{Deserialize, Serialize};

use crate::codec::{decode_record, encode_record};
use crate::page::{seal, unseal};
use crate::stored::Head;
use crate::{Error, PageId, Result};

const MAGIC: &[u8; 8] = b"xquel\0db";
/// The number of the format that this release writes.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Root {
    /// No page of any head has this number, or a higher one.
    pub next_page: PageId,
    pub main: Head,
    pub versions: Option<PageId>,
    pub workspaces: Option<PageId>,
    pub locks: Option<PageId>,
}

impl Root {
    pub fn encode(&self) -> Result<Vec<u8>> {
        Ok([&MAGIC[..], &FORMAT.to_le_bytes(), &seal(&encode_record(self)?, 0)].concat())
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let damaged = || Error::damaged("the root fails its checksum");
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(damaged)?;
        let (format, sealed) = rest.split_first_chunk().ok_or_else(damaged)?;
        match u32::from_le_bytes(*format) {
            FORMAT => decode_record(unseal(sealed, 0).ok_or_else(damaged)?),
            0 => Err(damaged()),
            found => Err(Error::NewerFormat { found, supported: FORMAT }),
        }
    }
}
