//! The first pass: which instances a file has, and of which entities, without parsing any value.
//!
//! After it, every `#n` can be turned into its tuple, so the second pass may take the instances in
//! any order. It keeps four bytes for each number.

use std::collections::{HashMap, HashSet};

use rustc_hash::FxHashMap;

use super::cursor::{Cursor, Instance, capitals};
use super::parser::Parser;
use super::repair::Repairs;
use crate::exchange::express::Dictionary;
use crate::exchange::monitor::Monitor;
use crate::{ErrorKind, Result};

/// How many different entities and combinations of entities a file may use.
pub(super) const MAX_FORMS: usize = 4096;
/// How many entities a complex instance may combine.
const MAX_PARTS: usize = 64;
/// How long the name of an entity may be.
const MAX_NAME_BYTES: usize = 255;
/// How much text one thread parses at a time. Tests cut small files too.
const STRETCH_BYTES: usize = if cfg!(test) { 64 } else { 512 << 10 };
/// How many instances of one form share a [`Block`].
const BLOCK: u32 = 256;

/// An entity, or the combination of entities of a complex instance. Each has its own relation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// The entity's name in capitals.
    Simple(String),
    /// Their names in capitals, sorted.
    Complex(Vec<String>),
}

/// Which instance of which form an instance is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    /// An index into [`Outline::forms`].
    pub form: usize,
    /// How many of that form come before it in the file.
    pub rank: u64,
}

/// A run of places of one form. A *seat*, a block's index and an index within it, fits 32 bits.
type Block = Place;

#[derive(Default)]
pub(super) struct Outline {
    /// In the order of their first use, each with the number of its instances.
    pub forms: Vec<(Form, u64)>,
    /// The offsets of the instances that repeat a number, and are left out.
    pub repeats: HashSet<usize>,
    /// The offsets of instances at which the file is cut into stretches, the first included.
    pub cuts: Vec<usize>,
    /// The highest number.
    pub last_number: u64,
    /// By form, the seat that was given last.
    last_seats: Vec<u32>,
    blocks: Vec<Block>,
    /// By number, the seat plus one, or else zero.
    dense: Vec<u32>,
    /// The same for numbers that are large for the size of the file.
    sparse: HashMap<u64, u32>,
}

impl Outline {
    /// Reads from the end of the header to the end of the file, and leaves `cursor` there.
    /// A repeated number is an error, unless there are `repairs` to note it in.
    pub fn scan(
        cursor: &mut Cursor<'_>,
        mut repairs: Option<&mut Repairs>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Self> {
        let start = *cursor;
        // Zeroed memory costs nothing until it is written to.
        let mut outline = Self { dense: vec![0; cursor.rest().len() / 16], ..Self::default() };
        let mut forms = Forms::default();
        while let Some(instance @ Instance { number, offset }) = cursor.next_instance()? {
            monitor.scanned(offset)?;
            if outline.cuts.last().is_none_or(|last| offset - last >= STRETCH_BYTES) {
                outline.cuts.push(offset);
            }
            if outline.place(number).is_none() {
                let form = forms.read(cursor, &mut outline.forms)?;
                let too_many = || cursor.error(ErrorKind::Limit, "the file has too many instances");
                outline.add(number, form).ok_or_else(too_many)?;
            } else if let Some(repairs) = &mut repairs {
                repairs.note(cursor.source(), offset, format_args!("dropped a second #{number}"));
                outline.repeats.insert(offset);
            } else {
                let first = find(start, |earlier| earlier.number == number)?;
                let line = cursor.source().line(first.first().unwrap_or(&instance).offset);
                let cause = format_args!("#{number} is already defined on line {line}");
                let hint = "`with repair = true` keeps the first".to_owned();
                return Err(cursor.source().error(ErrorKind::File, offset, cause).with_hint(hint));
            }
            cursor.skip_statement()?;
        }
        Ok(outline)
    }

    /// The place of the instance with this number, if the file has one.
    #[inline]
    pub fn place(&self, number: u64) -> Option<Place> {
        let dense = usize::try_from(number).ok().and_then(|index| self.dense.get(index));
        let seat = dense.or_else(|| self.sparse.get(&number))?.checked_sub(1)?;
        let Block { form, rank } = self.blocks[(seat / BLOCK) as usize];
        Some(Place { form, rank: rank + u64::from(seat % BLOCK) })
    }

    /// Gives an instance the next place of its form, unless the seats have run out.
    fn add(&mut self, number: u64, form: usize) -> Option<()> {
        self.last_seats.resize(self.forms.len(), 0);
        let (seat, count) = (&mut self.last_seats[form], &mut self.forms[form].1);
        if *count % u64::from(BLOCK) == 0 {
            *seat = u32::try_from(self.blocks.len()).ok()?.checked_mul(BLOCK)?;
            self.blocks.push(Block { form, rank: *count });
        } else {
            *seat += 1;
        }
        *count += 1;
        self.last_number = self.last_number.max(number);
        let dense = usize::try_from(number).ok().and_then(|index| self.dense.get_mut(index));
        *dense.unwrap_or_else(|| self.sparse.entry(number).or_default()) = seat.checked_add(1)?;
        Some(())
    }
}

/// The instances from `cursor` on that pass `test`. Only errors need this, so it reads the text again.
pub(super) fn find(
    mut cursor: Cursor<'_>,
    test: impl Fn(Instance) -> bool,
) -> Result<Vec<Instance>> {
    let mut found = Vec::new();
    while let Some(instance) = cursor.next_instance()? {
        found.extend(test(instance).then_some(instance));
        cursor.skip_statement()?;
    }
    Ok(found)
}

/// The index of each form that has been met.
#[derive(Default)]
struct Forms<'a> {
    indexes: HashMap<Form, usize>,
    /// The simple ones again by their names as written, which spares most instances an allocation.
    by_keyword: FxHashMap<&'a [u8], usize>,
}

impl<'a> Forms<'a> {
    /// The index in `forms` of the form of the instance at `cursor`, which may move within it.
    fn read(&mut self, cursor: &mut Cursor<'a>, forms: &mut Vec<(Form, u64)>) -> Result<usize> {
        if cursor.peek() == Some(b'(') {
            return self.index(complex_form(*cursor)?, cursor, forms);
        }
        let keyword = cursor.keyword()?;
        if let Some(&index) = self.by_keyword.get(keyword) {
            return Ok(index);
        }
        let index = self.index(Form::Simple(entity_name(keyword, cursor)?), cursor, forms)?;
        self.by_keyword.insert(keyword, index);
        Ok(index)
    }

    fn index(
        &mut self,
        form: Form,
        cursor: &Cursor<'_>,
        forms: &mut Vec<(Form, u64)>,
    ) -> Result<usize> {
        let index = *self.indexes.entry(form).or_insert_with_key(|form| {
            forms.push((form.clone(), 0));
            forms.len() - 1
        });
        if index == MAX_FORMS {
            let cause = format_args!("the file uses more than {MAX_FORMS} different entities");
            return Err(cursor.error(ErrorKind::Limit, cause));
        }
        Ok(index)
    }
}

fn complex_form(cursor: Cursor<'_>) -> Result<Form> {
    let mut parts = Vec::new();
    Parser::new(cursor, &Dictionary::default()).records(|parser, keyword| {
        let part = entity_name(keyword, &parser.cursor)?;
        if parts.contains(&part) {
            return Err(parser.cursor.error(ErrorKind::File, format_args!("{part} comes twice")));
        }
        if parts.len() == MAX_PARTS {
            let cause = format_args!("more than {MAX_PARTS} entities are combined");
            return Err(parser.cursor.error(ErrorKind::Limit, cause));
        }
        parts.push(part);
        parser.skim_attributes(&mut |_: &Cursor<'_>, _| Ok(None))
    })?;
    parts.sort_unstable();
    Ok(Form::Complex(parts))
}

fn entity_name(keyword: &[u8], cursor: &Cursor<'_>) -> Result<String> {
    if keyword.len() > MAX_NAME_BYTES {
        let cause = format_args!("an entity's name is longer than {MAX_NAME_BYTES} characters");
        return Err(cursor.error(ErrorKind::Limit, cause));
    }
    Ok(capitals(keyword).into_owned())
}
