//! Cell position vectors, and the compressed form of a top cell's.

use std::fmt;

/// Where a cell is with respect to one hyperplane. A cell position vector (CPV) has one for each.
///
/// It displays as `+`, `-`, `0` or `i`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// The hyperplane bounds the cell, which is on its positive side.
    Plus,
    /// The hyperplane bounds the cell, which is on its negative side.
    Minus,
    /// The cell lies in the hyperplane.
    Zero,
    /// The hyperplane has no bearing on the cell.
    Irrelevant,
}

/// The signs that a CCPV lists, in its order.
pub(super) const LISTED: [Sign; 3] = [Sign::Plus, Sign::Minus, Sign::Zero];

/// The compressed cell position vector of a top cell: the counts of `+`, `-` and `0`, and then
/// their positions in that order, from 1. It displays as those numbers.
///
/// ```
/// use xquel::cell::{Ccpv, Sign::*};
///
/// let signs = [Zero, Minus, Irrelevant, Plus, Plus];
/// assert_eq!(Ccpv::compress(&signs).to_string(), "2 1 1 4 5 2 1");
/// assert!(Ccpv::compress(&signs).signs().take(5).eq(signs));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ccpv(pub(super) Vec<u32>);

impl Ccpv {
    /// The compressed form of a CPV.
    pub fn compress(signs: &[Sign]) -> Self {
        Self::of(signs.iter().copied().zip(1..))
    }

    /// From signs with their positions, which ascend.
    pub(super) fn of(signs: impl Iterator<Item = (Sign, u32)> + Clone) -> Self {
        let positions = |wanted| signs.clone().filter(move |&(sign, _)| sign == wanted);
        let counts = LISTED.map(|sign| positions(sign).count() as u32);
        let positions = LISTED.into_iter().flat_map(positions).map(|(_, position)| position);
        Self(counts.into_iter().chain(positions).collect())
    }

    /// The three counts, and then the positions.
    pub fn numbers(&self) -> &[u32] {
        &self.0
    }

    /// The CPV. It goes on for ever, since only the complex knows how many hyperplanes there are.
    pub fn signs(&self) -> impl Iterator<Item = Sign> {
        let groups = groups(&self.0);
        (1..).map(move |position| {
            let group = groups.iter().position(|group| group.binary_search(&position).is_ok());
            group.map_or(Sign::Irrelevant, |group| LISTED[group])
        })
    }
}

/// The positions of `+`, of `-` and of `0` among the numbers of a CCPV.
pub(super) fn groups(numbers: &[u32]) -> [&[u32]; 3] {
    let (plus, rest) = numbers[LISTED.len()..].split_at(numbers[0] as usize);
    let (minus, zero) = rest.split_at(numbers[1] as usize);
    [plus, minus, zero]
}

impl fmt::Display for Sign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Plus => "+",
            Self::Minus => "-",
            Self::Zero => "0",
            Self::Irrelevant => "i",
        })
    }
}

impl fmt::Display for Ccpv {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(u32::to_string)).join(" "))
    }
}
