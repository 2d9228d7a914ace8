//! What is remembered is exact after any edit, and what an edit leaves alone is not computed again.

use std::collections::BTreeSet;

use fastrand::Rng;
use xquel::{Database, TupleRef, params};

use crate::support::{run, seeds};
use crate::{assert_near, car_body, schema, solid};

#[test]
fn an_edit_computes_only_what_contains_it() {
    let database = car_body();
    let cost = |connection: &Database| {
        let before = database.shapes_computed();
        let volume = solid(connection, "Car_body#1").unwrap().volume();
        (database.shapes_computed() - before, volume)
    };
    let (first, volume) = cost(&database);
    assert_eq!(first, 12);
    assert_eq!(cost(&database.connect().unwrap()), (0, volume));

    // The cabin, its Tran, the Or, and a Tran and a Dif for each wheel well.
    run(&database, "begin replace Box (D = 6) where Box.Tid = 2");
    let (edited, taller) = cost(&database);
    assert_eq!(edited, 7);
    assert_near(taller, volume + 320.0);
    run(&database, "abort");
    assert_eq!(cost(&database), (0, volume));
}

/// A shape on the grid of integers, whose operands are earlier parts.
enum Model {
    Box([i32; 3]),
    Tran(usize, [i32; 3]),
    Boolean(&'static str, usize, usize),
}

impl Model {
    fn random(random: &mut Rng, earlier: usize) -> Self {
        let recent = earlier.saturating_sub(4)..earlier;
        let choose = || (random.usize(recent.clone()), random.usize(recent), random.u8(..8));
        match (earlier >= 2).then(choose) {
            None | Some((.., 0)) => Self::Box([0; 3].map(|_| random.i32(1..6))),
            Some((moved, _, 1..=2)) => Self::Tran(moved, [0; 3].map(|_| random.i32(-2..=2))),
            Some((left, right, 3..=5)) => Self::Boolean("Or", left, right),
            Some((left, right, 6)) => Self::Boolean("Dif", left, right),
            Some((left, right, _)) => Self::Boolean("And", left, right),
        }
    }

    fn insert(&self, database: &Database, parts: &[TupleRef]) -> TupleRef {
        let inserted = match *self {
            Self::Box([w, d, h]) => database.insert("Box", params![w, d, h]),
            Self::Tran(moved, [x, y, z]) => database.insert("Tran", params![parts[moved], x, y, z]),
            Self::Boolean(name, left, right) => {
                database.insert(name, params![parts[left], parts[right]])
            }
        };
        inserted.unwrap()
    }

    /// The unit cubes that it fills.
    fn cells(&self, earlier: &[BTreeSet<[i32; 3]>]) -> BTreeSet<[i32; 3]> {
        match *self {
            Self::Box([w, d, h]) => {
                (0..w * d * h).map(|at| [at % w, at / w % d, at / w / d]).collect()
            }
            Self::Tran(moved, [dx, dy, dz]) => {
                earlier[moved].iter().map(|[x, y, z]| [x + dx, y + dy, z + dz]).collect()
            }
            Self::Boolean("Or", left, right) => &earlier[left] | &earlier[right],
            Self::Boolean("And", left, right) => &earlier[left] & &earlier[right],
            Self::Boolean(_, left, right) => &earlier[left] - &earlier[right],
        }
    }
}

#[test]
fn random_edits_give_the_volume_of_a_model_of_unit_cubes() {
    const SHAPES: usize = 16;
    for seed in seeds(40) {
        println!("seed {seed}");
        let (database, mut random) = (schema(), Rng::with_seed(seed));
        let (mut models, mut handles, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for place in 0..SHAPES {
            models.push(Model::random(&mut random, place));
            let shape = models[place].insert(&database, &handles);
            // A part is never merged into its user, while what an Eq stands for may be.
            let (handle, link) = if random.bool() {
                let part = database.insert("Part", ()).unwrap();
                (part, (database.insert("Solid_Obj", params![part, shape]).unwrap(), true))
            } else {
                let same = database.insert("Eq", params![shape]).unwrap();
                (same, (same, false))
            };
            handles.push(handle);
            links.push(link);
        }
        for _ in 0..10 {
            let mut cells = Vec::new();
            models.iter().for_each(|model| cells.push(model.cells(&cells)));
            for place in [SHAPES - 1, random.usize(..SHAPES)] {
                assert_near(
                    database.solid(handles[place]).unwrap().volume(),
                    cells[place].len() as f64,
                );
            }
            let place = random.usize(..SHAPES);
            models[place] = Model::random(&mut random, place);
            let (shape, (link, is_part)) =
                (models[place].insert(&database, &handles), links[place]);
            let edit = if is_part { params![L = shape] } else { params![ES = shape] };
            database.update(link, edit).unwrap();
        }
    }
}
