//! Compaction. sled cannot shrink its file, so the pages are copied to a new one that replaces it.
//!
//! The copy is made and verified in `compact.tmp`. Renaming that to `compact.done` is the point of
//! no return: [`settle`] discards the first and installs the second, after a crash as well.

use std::fs;
use std::io;
use std::path::Path;

use super::tree::{DATA_FILE, Tree, remove_indexes};
use super::{io_error, sync_directory};
use crate::{Error, Result};

const UNFINISHED: &str = "compact.tmp";
const FINISHED: &str = "compact.done";

/// Writes a copy of `tree`, and reads it back.
pub(super) fn copy(tree: &Tree, directory: &Path) -> Result<()> {
    let (pages, root) = (tree.pages()?, tree.root()?);
    let path = directory.join(UNFINISHED);
    let copy = Tree::open(&path)?;
    for &page in &pages {
        tree.read(page)?.map_or(Ok(()), |bytes| copy.write(page, &bytes))?;
    }
    root.iter().try_for_each(|(swaps, root)| copy.commit(*swaps, root))?;
    drop(copy);

    let copy = Tree::open(&path)?;
    let mut same = copy.root()? == root;
    for &page in &pages {
        same &= copy.read(page)? == tree.read(page)?;
    }
    if same {
        Ok(())
    } else {
        Err(Error::Io("the compacted copy does not read back as written".into()))
    }
}

/// Commits to the copy. sled must be closed.
pub(super) fn finish(directory: &Path) -> Result<()> {
    let unfinished = directory.join(UNFINISHED);
    sync_directory(&unfinished)
        .and_then(|()| fs::rename(unfinished, directory.join(FINISHED)))
        .and_then(|()| sync_directory(directory))
        .map_err(|error| io_error(directory, &error))
}

/// Installs a finished copy, and clears away what a compaction left.
pub(super) fn settle(directory: &Path) -> io::Result<()> {
    let data = directory.join(FINISHED).join(DATA_FILE);
    if data.exists() {
        // sled's `snap` files index the old data file. Without them it indexes the new one.
        remove_indexes(directory, "")?;
        sync_directory(directory)?;
        fs::rename(data, directory.join(DATA_FILE))?;
        sync_directory(directory)?;
    }
    let leftovers = [UNFINISHED, FINISHED].map(|name| directory.join(name));
    leftovers.into_iter().filter(|path| path.exists()).try_for_each(fs::remove_dir_all)
}
