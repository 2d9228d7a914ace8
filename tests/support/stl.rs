//! Reading binary STL as mesh tools do: equal points are one vertex.

use std::collections::HashSet;

/// The volume that a file encloses. Each edge must have two triangles, in opposite directions.
#[track_caller]
pub fn watertight_volume(file: &[u8]) -> f64 {
    let (count, records) = file[80..].split_first_chunk().unwrap();
    assert_eq!(records.len(), 50 * u32::from_le_bytes(*count) as usize);
    let (mut edges, mut volume) = (HashSet::new(), 0.0);
    for record in records.chunks(50) {
        let (numbers, _) = record[12..48].as_chunks();
        // Adding zero turns -0 into 0.
        let coordinate = |place: usize| f64::from(f32::from_le_bytes(numbers[place])) + 0.0;
        let [a, b, c] = [0, 3, 6].map(|first| [first, first + 1, first + 2].map(coordinate));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            assert_ne!(from, to, "a triangle has collapsed");
            let edge = (from.map(f64::to_bits), to.map(f64::to_bits));
            assert!(edges.insert(edge), "the edge from {from:?} to {to:?} is used twice");
        }
        let term = |(x, y, z): (usize, usize, usize)| a[x] * (b[y] * c[z] - b[z] * c[y]) / 6.0;
        volume += [(0, 1, 2), (1, 2, 0), (2, 0, 1)].map(term).iter().sum::<f64>();
    }
    assert!(edges.iter().all(|&(from, to)| edges.contains(&(to, from))), "an edge is open");
    volume
}
