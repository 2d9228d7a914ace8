//! ISO 10303-21 files.

pub(super) fn import(
    _: &mut xquel_storage::Transaction,
    _: super::Import<'_>,
) -> crate::Result<crate::Report> {
    Err(crate::error::error!(File, "this build reads no ISO 10303-21 files"))
}
