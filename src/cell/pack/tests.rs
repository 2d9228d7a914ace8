//! What a checksum would hide from the tests of whole databases.

use super::*;

fn prism() -> CellComplex {
    let points =
        [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 0., 1.], [0., 1., 1.]];
    CellComplex::from_cells(&points, &[vec![0, 1, 2, 3], vec![1, 2, 5, 4], vec![3, 4]]).unwrap()
}

#[test]
fn numbers_keep_every_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut numbers = vec![0.0, -0.0, 1e30, 5e-324, 0.1 + 0.2, -7.66583e-8];
    for _ in 0..1000 {
        let short = f64::from(random.i32(..)) / power_of_ten(random.u8(..20));
        numbers.extend([short, random.f32().into(), random.f64() - 0.5]);
    }
    let read = Input(&write_rows(&numbers, 3)).rows(numbers.len() / 3, 3).unwrap();
    assert!(read.into_iter().map(f64::to_bits).eq(numbers.into_iter().map(f64::to_bits)));
}

#[test]
fn mangled_arrays_give_a_complex_or_an_error() {
    let (interrupt, mut random) = (Interrupt::default(), fastrand::Rng::with_seed(2));
    let original = Packed::of(prism().vectors(), &interrupt).unwrap();
    assert_eq!(&original.vectors().unwrap(), prism().vectors());
    let mut refused = 0;
    for _ in 0..3000 {
        let (mut packed, array) = (original.clone(), random.usize(..4));
        let mut bytes =
            packed.array(array, |input| Some(std::mem::take(&mut input.0).to_vec())).unwrap();
        let place = random.usize(..bytes.len());
        match random.u8(..8) {
            0 => packed.counts[array] = random.u32(..) >> random.u32(..32),
            1 => bytes.truncate(place),
            _ => bytes[place] = random.u8(..) >> random.u8(..8),
        }
        packed.arrays[array] = deflate(&bytes, &interrupt).unwrap();
        match packed.unpack(&interrupt) {
            Ok(complex) => {
                complex.locate(&[0.1; 3]).unwrap();
                Surface::of(&complex, &interrupt).unwrap().mesh().ok();
            }
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Constraint);
                refused += 1;
            }
        }
    }
    assert!(refused > 1000, "{refused}");
}
