//! Composed placements, measures, exports and limits.

use std::fs;

use xquel::product::{Kind, Placement};
use xquel::{Database, ErrorKind, TupleRef, params};

use crate::support::{self, project_path, rows, run, seeds};
use crate::{assert_near, database, numbers};

type Point = [f64; 3];

/// A node with the corners of each box below it, which are moved one point and one axis at a time.
struct Naive {
    node: TupleRef,
    boxes: Vec<[Point; 8]>,
}

fn moved(mut point: Point, origin: Point, degrees: Point) -> Point {
    for (axis, angle) in degrees.into_iter().enumerate() {
        let (u, v, (sine, cosine)) = ((axis + 1) % 3, (axis + 2) % 3, angle.to_radians().sin_cos());
        (point[u], point[v]) =
            (cosine * point[u] - sine * point[v], sine * point[u] + cosine * point[v]);
    }
    [0, 1, 2].map(|axis| point[axis] + origin[axis])
}

/// A box of 1 × 2 × 3.
fn brick(db: &Database) -> TupleRef {
    let shape = db.insert("Box", params![W = 1, D = 2, H = 3]).unwrap();
    db.trees().make_node(Kind::Solid, params![shape = shape]).unwrap()
}

#[test]
fn random_trees_measure_as_their_boxes_do() {
    for seed in seeds(30) {
        println!("seed {seed}");
        let (db, mut random) = (database(), fastrand::Rng::with_seed(seed));
        let (solid, mut nodes) = (brick(&db), Vec::<Naive>::new());
        let corners = [0, 1, 2, 3, 4, 5, 6, 7].map(|n| [n & 1, n & 2, n / 4 * 3].map(f64::from));
        for count in 0..10 {
            let [origin, degrees] = [20.0, 360.0].map(|most| [(); 3].map(|()| random.f64() * most));
            let values = params![placement = Placement::new(origin, degrees)];
            let (node, boxes) = if count < 3 {
                (db.trees().make_node(Kind::Part, values.set("solid", solid)), vec![corners])
            } else {
                let members: Vec<_> =
                    (0..random.usize(1..4)).map(|_| &nodes[random.usize(..count)]).collect();
                let values =
                    values.set("members", Vec::from_iter(members.iter().map(|it| it.node)));
                let boxes = members.iter().flat_map(|member| member.boxes.clone());
                (db.trees().make_node(Kind::Group, values), boxes.collect())
            };
            let boxes = boxes.iter().map(|it| it.map(|point| moved(point, origin, degrees)));
            nodes.push(Naive { node: node.unwrap(), boxes: boxes.collect() });
        }
        nodes.iter().for_each(|naive| assert_measures(&db, naive, solid));
    }
}

fn assert_measures(db: &Database, Naive { node, boxes }: &Naive, solid: TupleRef) {
    let origins: Vec<_> = boxes.iter().flat_map(|corners| corners[0]).collect();
    let occurrences = db.trees().occurrences(*node).unwrap().filter(|it| it.0 == solid);
    assert_near(&Vec::from_iter(occurrences.flat_map(|it| it.1.origin())), &origins);
    let query = "retrieve (m = placements($1, $2), n = paths($1, $2))";
    let row = db.query_row(query, params![*node, solid]).unwrap();
    assert_near(
        &Vec::from_iter(numbers(&row.values()[0]).into_iter().skip(3).step_by(4)),
        &origins,
    );
    assert_eq!(row.get::<usize>("n").unwrap(), boxes.len());

    // Gauss's eight points of a box integrate a quadratic exactly.
    let gauss = |corners: &[Point; 8]| {
        let middle = |axis: usize| corners[0][axis].midpoint(corners[7][axis]);
        corners.map(|it| [0, 1, 2].map(|at| middle(at) + (it[at] - middle(at)) / 3_f64.sqrt()))
    };
    let (points, volume) = (Vec::from_iter(boxes.iter().flat_map(gauss)), 6.0 * boxes.len() as f64);
    let mean =
        |of: &dyn Fn(&Point) -> f64| points.iter().map(of).sum::<f64>() / points.len() as f64;
    let centroid = [0, 1, 2].map(|axis| mean(&|point| point[axis]));
    let second =
        |i: usize, j: usize| volume * mean(&|p| (p[i] - centroid[i]) * (p[j] - centroid[j]));
    let trace = second(0, 0) + second(1, 1) + second(2, 2);
    let inertia = [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from(i == j) * trace - second(i, j)));
    let extreme = |pick: fn(f64, f64) -> f64| {
        [0, 1, 2].map(|axis| boxes.iter().flatten().map(|it| it[axis]).reduce(pick).unwrap())
    };
    let found = db.solid(*node).unwrap();
    assert_near(&[found.volume(), found.area()], &[volume, 22.0 * boxes.len() as f64]);
    assert_near(&found.centroid().unwrap(), &centroid);
    assert_near(found.inertia().as_flattened(), inertia.as_flattened());
    assert_near(
        found.bounds().unwrap().as_flattened(),
        [f64::min, f64::max].map(extreme).as_flattened(),
    );
}

#[test]
fn the_chair_exports_in_every_format() {
    let db = support::database(&fs::read_to_string(project_path("examples/chair.xq")).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let export = |name: &str, source: &str| {
        let path = folder.path().join(name);
        let report = db.execute(&format!("export $1 from {source}"), params![path.to_str()]);
        assert_eq!(report.unwrap().warnings(), [""; 0], "{name}");
        fs::read(path).unwrap()
    };
    let text = |name, source| String::from_utf8(export(name, source)).unwrap();
    let measures = |of: &str| {
        let row = &rows(&db, &format!("retrieve (v = volume({of}), b = bounds({of}))"))[0];
        Vec::from_iter(row.iter().flat_map(numbers))
    };
    let chair = measures("Tree_product#1");
    let volume = support::stl::watertight_volume(&export("chair.stl", "Tree_product"));
    assert!((volume / chair[0] - 1.0).abs() < 1e-4, "{volume}");
    assert!(export("chair.png", "Tree_product").starts_with(b"\x89PNG"));
    assert!(export("leg.glb", "Tree_group#1").starts_with(b"glTF"));
    assert!(text("chair.html", "Tree_product").contains("Tree_solid#5"));
    let objects = text("parts.obj", "placed(s, m)");
    assert_eq!(objects.lines().filter(|line| line.starts_with("o ")).count(), 14);

    export("chair.csg", "Tree_product");
    db.execute("import $1", params![folder.path().join("chair.csg").to_str()]).unwrap();
    assert_near(&measures("Csg_part#1"), &chair);
}

/// A part under so many groups, each of which has the one below so many times and moves it by 1.
fn tower(levels: usize, width: usize) -> (Database, TupleRef, TupleRef) {
    let db = database();
    let transaction = db.transaction().unwrap();
    let (trees, solid) = (transaction.trees(), brick(&transaction));
    let mut top = trees.make_node(Kind::Part, params![solid = solid]).unwrap();
    let placement = Placement::new([1.0, 0.0, 0.0], [0.0; 3]);
    for _ in 0..levels {
        let values = params![members = vec![top; width], placement = placement];
        top = trees.make_node(Kind::Group, values).unwrap();
    }
    transaction.commit().unwrap();
    (db, top, solid)
}

#[test]
fn a_tree_may_be_100_000_levels_deep() {
    let (db, top, solid) = tower(100_000, 1);
    assert_eq!(db.solid(top).unwrap().centroid(), Some([100_000.5, 1.0, 1.5]));
    assert_eq!(db.trees().occurrences(top).unwrap().last().unwrap().1.origin()[0], 100_000.0);
    assert_eq!(db.trees().descendants(top).unwrap().count(), 100_001);
    assert_eq!(db.trees().ancestors(solid).unwrap().count(), 100_001);
    assert_near(&numbers(&rows(&db, "retrieve (v = sum(volume(Tree_group)))")[0][0]), &[600_000.0]);
    db.trees().delete_tree(top).unwrap();
    assert_eq!(support::number(&db, "retrieve (n = count(Tree_group) + count(Box))"), 0);
}

#[test]
fn a_doubling_tree_is_counted_but_not_unfolded() {
    let (db, top, solid) = tower(60, 2);
    assert_eq!(db.paths(top, solid).unwrap(), 1 << 60);
    assert_eq!(db.trees().descendants(top).unwrap().count(), 61);
    assert_eq!(db.trees().occurrences(top).unwrap_err().kind(), ErrorKind::Limit);
    for function in ["volume($1)", "placements($1, Tree_solid#1)"] {
        let error = db.execute(&format!("retrieve (x = {function})"), params![top]).unwrap_err();
        assert!(error.message().contains("more than 1000000 occurrences"), "{error}");
    }
    run(&db, "replace Tree_solid (shape = new Sphere (R = 1, Segments = 100))");
    let error = db.execute("retrieve (v = volume(Tree_group#12))", ()).unwrap_err();
    assert!(error.message().contains("more than 20000000 triangles"), "{error}");
}
