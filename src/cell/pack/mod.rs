//! Coordinates and CCPVs as bytes. `docs/cells.md` gives the layout.
//!
//! Nothing that is read is trusted: unpacking restores the invariants of `Vectors`, or fails.

use std::io::{Read, Write};
use std::sync::Arc;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use xquel_storage::{Interrupt, MAX_TUPLE_BYTES};
use xxhash_rust::xxh3::Xxh3;

use super::ccpv::{LISTED, groups};
use super::complex::CellComplex;
use super::lists::Lists;
use super::space::Points;
use super::surface::Surface;
use super::vectors::Vectors;
use crate::error::error;
use crate::{Error, ErrorKind, Result};

/// The names of a complex's counts, and of its arrays.
pub(super) const COUNTS: [&str; 4] = ["dimension", "vertices", "top_cells", "hyperplanes"];
pub(super) const ARRAYS: [&str; 5] =
    ["points", "vertex_vectors", "cell_vectors", "windings", "equations"];

/// The tags of a number. `DECIMAL + n` is that of one with n places.
const DOUBLE: u8 = 0;
const SINGLE: u8 = 1;
const DECIMAL: u8 = 2;
/// The greatest power of ten that a float holds exactly.
const MAX_PLACES: u8 = 22;
/// Digits that are no longer than this take fewer bytes than a float.
const MAX_DIGITS: f64 = 1e13;
/// How many bytes are compressed between two looks at the interrupt.
const STRETCH_BYTES: usize = 1 << 18;

/// A complex as the database has it.
#[derive(Clone)]
pub(crate) struct Packed {
    pub(super) counts: [u32; COUNTS.len()],
    pub(super) arrays: [Arc<[u8]>; ARRAYS.len()],
}

impl Packed {
    pub(super) fn of(vectors: &Vectors, interrupt: &Interrupt) -> Result<Self> {
        let Vectors { points, hyperplanes, vertices, tops, windings, equations } = vectors;
        let dimension = points.dimension();
        let deflate = |bytes: Vec<u8>| deflate(&bytes, interrupt);
        Ok(Self {
            counts: [dimension, points.len(), tops.len(), *hyperplanes].map(|count| count as u32),
            arrays: [
                deflate(write_rows(points.coordinates(), dimension))?,
                deflate(write_vertices(vertices))?,
                deflate(write_tops(tops))?,
                deflate(windings.iter().map(|&winding| u8::from(winding)).collect())?,
                deflate(write_rows(equations, dimension + 1))?,
            ],
        })
    }

    /// How many vertices and top cells it has.
    pub fn size(&self) -> usize {
        let [_, vertices, tops, _] = self.counts;
        vertices as usize + tops as usize
    }

    /// A hash of all that it holds.
    pub fn digest(&self) -> u128 {
        let mut hash = Xxh3::new();
        hash.update(self.counts.map(u32::to_le_bytes).as_flattened());
        for array in &self.arrays {
            hash.update(&(array.len() as u64).to_le_bytes());
            hash.update(array);
        }
        hash.digest128()
    }

    pub(super) fn unpack(&self, interrupt: &Interrupt) -> Result<CellComplex> {
        CellComplex::recover(self.vectors()?, interrupt).map_err(|error| match error.kind() {
            ErrorKind::Arithmetic => altered(error.message()),
            _ => error,
        })
    }

    pub fn surface(&self, interrupt: &Interrupt) -> Result<Surface> {
        Surface::of(&self.unpack(interrupt)?, interrupt)
    }

    fn vectors(&self) -> Result<Vectors> {
        let [dimension, vertices, tops, hyperplanes] = self.counts.map(|count| count as usize);
        let points =
            self.array(0, |input| Points::new(dimension, input.rows(vertices, dimension)?).ok())?;
        let vertices = self.array(1, |input| input.vertices(vertices, hyperplanes))?;
        let equations = self.array(4, |input| match input.0 {
            // A hyperplane without an equation has a vertex.
            [] => (hyperplanes <= vertices.items().len()).then(Vec::new),
            _ => input.rows(hyperplanes, dimension + 1),
        })?;
        let windings =
            self.array(3, |input| (0..tops).map(|_| Some(input.byte()? != 0)).collect())?;
        let tops = self.array(2, |input| input.tops(tops, hyperplanes))?;
        Ok(Vectors { points, hyperplanes, vertices, tops, windings, equations })
    }

    /// What `read` makes of the whole of an array.
    fn array<T>(&self, number: usize, read: impl FnOnce(&mut Input<'_>) -> Option<T>) -> Result<T> {
        let (packed, mut bytes) = (&self.arrays[number][..], Vec::new());
        let mut inflater = DeflateDecoder::new(packed).take(MAX_TUPLE_BYTES as u64);
        let is_whole = packed.is_empty() || inflater.read_to_end(&mut bytes).is_ok();
        let mut input = Input(&bytes);
        let value = read(&mut input).filter(|_| is_whole && input.0.is_empty());
        value.ok_or_else(|| altered(&format!("its {} cannot be read", ARRAYS[number])))
    }
}

pub(super) fn altered(cause: &str) -> Error {
    error!(Constraint, "the complex is not as it was stored: {cause}")
        .with_hint("delete it, and import or insert it again".to_owned())
}

fn deflate(bytes: &[u8], interrupt: &Interrupt) -> Result<Arc<[u8]>> {
    if bytes.is_empty() {
        return Ok(Arc::default());
    } else if bytes.len() > MAX_TUPLE_BYTES {
        return Err(error!(Limit, "an array of it is longer than {MAX_TUPLE_BYTES} bytes"));
    }
    let failed = |cause| error!(Io, "cannot compress: {cause}");
    let mut deflater = DeflateEncoder::new(Vec::new(), Compression::default());
    for stretch in bytes.chunks(STRETCH_BYTES) {
        interrupt.check()?;
        deflater.write_all(stretch).map_err(failed)?;
    }
    Ok(deflater.finish().map_err(failed)?.into())
}

fn write_count(output: &mut Vec<u8>, mut count: u64) {
    while count >= 0x80 {
        output.push(count as u8 | 0x80);
        count >>= 7;
    }
    output.push(count as u8);
}

fn write_signed(output: &mut Vec<u8>, number: i64) {
    write_count(output, (number << 1 ^ number >> 63) as u64);
}

fn decimal(digits: i64, places: u8) -> f64 {
    digits as f64 / power_of_ten(places)
}

/// `powi` may round otherwise on another machine.
fn power_of_ten(places: u8) -> f64 {
    (0..places).fold(1.0, |power, _| power * 10.0)
}

/// Column by column, each number in a short form that loses no bit.
fn write_rows(numbers: &[f64], width: usize) -> Vec<u8> {
    let mut output = Vec::new();
    for &number in (0..width).flat_map(|column| numbers.iter().skip(column).step_by(width)) {
        let is_single = f64::from(number as f32) == number;
        let limit = if is_single { 1e7 } else { MAX_DIGITS };
        let scaled = (0..=MAX_PLACES).map(|places| (number * power_of_ten(places), places));
        let exact = scaled
            .take_while(|(digits, _)| digits.abs() < limit)
            .map(|(digits, places)| (digits.round() as i64, places))
            .find(|&(digits, places)| decimal(digits, places).to_bits() == number.to_bits());
        if let Some((digits, places)) = exact {
            output.push(DECIMAL + places);
            write_signed(&mut output, digits);
        } else if is_single {
            output.push(SINGLE);
            output.extend((number as f32).to_le_bytes());
        } else {
            output.push(DOUBLE);
            output.extend(number.to_le_bytes());
        }
    }
    output
}

fn write_vertices(vertices: &Lists) -> Vec<u8> {
    let (mut output, mut first) = (Vec::new(), 0);
    vertices.iter().for_each(|zeros| write_count(&mut output, zeros.len() as u64));
    for zeros in vertices.iter().filter(|zeros| !zeros.is_empty()) {
        write_signed(&mut output, i64::from(zeros[0]) - first);
        first = zeros[0].into();
        zeros.windows(2).for_each(|pair| write_count(&mut output, (pair[1] - pair[0]).into()));
    }
    output
}

fn write_tops(tops: &Lists) -> Vec<u8> {
    let (mut output, mut highest) = (Vec::new(), 0);
    for &count in tops.iter().flat_map(|vector| &vector[..LISTED.len()]) {
        write_count(&mut output, count.into());
    }
    for &position in tops.iter().flat_map(|vector| &vector[LISTED.len()..]) {
        write_signed(&mut output, i64::from(position) - highest);
        highest = highest.max(position.into());
    }
    output
}

/// The bytes that are left. Each item takes one at least, so no count allocates beyond them.
struct Input<'a>(&'a [u8]);

impl Input<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    /// Nothing that is written has more than 56 bits, so sums of a few cannot overflow.
    fn count(&mut self) -> Option<i64> {
        let mut count = 0;
        for shift in (0..56).step_by(7) {
            let byte = self.byte()?;
            count |= i64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(count);
            }
        }
        None
    }

    fn counts(&mut self, count: usize) -> Option<Vec<u32>> {
        (0..count).map(|_| self.count()?.try_into().ok()).collect()
    }

    fn signed(&mut self) -> Option<i64> {
        self.count().map(|count| count >> 1 ^ -(count & 1))
    }

    fn number(&mut self) -> Option<f64> {
        match self.byte()? {
            DOUBLE => self.bytes().map(f64::from_le_bytes),
            SINGLE => self.bytes().map(f32::from_le_bytes).map(f64::from),
            tag if tag - DECIMAL <= MAX_PLACES => Some(decimal(self.signed()?, tag - DECIMAL)),
            _ => None,
        }
    }

    fn rows(&mut self, rows: usize, width: usize) -> Option<Vec<f64>> {
        let count = rows.checked_mul(width)?;
        let columns = (0..count).map(|_| self.number()).collect::<Option<Vec<_>>>()?;
        Some((0..count).map(|place| columns[place % width * rows + place / width]).collect())
    }

    fn vertices(&mut self, count: usize, hyperplanes: usize) -> Option<Lists> {
        let (mut vertices, mut first, mut zeros) = (Lists::default(), 0, Vec::new());
        for length in self.counts(count)? {
            for _ in 0..length {
                zeros.push(match zeros.last() {
                    Some(&last) => position(i64::from(last) + self.count()?, hyperplanes)?,
                    None => position(i64::from(first) + self.signed()?, hyperplanes)?,
                });
            }
            first = zeros.first().copied().unwrap_or(first);
            vertices.push(zeros.drain(..));
        }
        let is_ordered = vertices.iter().all(ascends);
        is_ordered.then_some(vertices)
    }

    fn tops(&mut self, count: usize, hyperplanes: usize) -> Option<Lists> {
        let (mut tops, mut highest, mut vector) = (Lists::default(), 0, Vec::new());
        for counts in self.counts(count.checked_mul(LISTED.len())?)?.chunks(LISTED.len()) {
            vector.extend(counts);
            for _ in 0..counts.iter().copied().map(u64::from).sum() {
                let position = position(i64::from(highest) + self.signed()?, hyperplanes)?;
                highest = position.max(highest);
                vector.push(position);
            }
            tops.push(vector.drain(..));
        }
        let is_ordered = tops.iter().flat_map(groups).all(ascends);
        is_ordered.then_some(tops)
    }
}

fn position(number: i64, hyperplanes: usize) -> Option<u32> {
    (1..=hyperplanes as i64).contains(&number).then_some(number as u32)
}

fn ascends(positions: &[u32]) -> bool {
    positions.is_sorted_by(|before, after| before < after)
}

#[cfg(test)]
mod tests;
