//! The paper's vectors, and incidence graphs against ones that are known by construction.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use xquel::ErrorKind;
use xquel::cell::Sign::{Irrelevant, Minus, Plus, Zero};
use xquel::cell::{Ccpv, Cell, CellComplex, Sign};

use crate::support::{reload, seeds};
use crate::{Desk, assert_near, imported};

/// Each cell above a vertex, by its vertices, with its facets.
type Graph = BTreeMap<Vec<usize>, BTreeSet<Vec<usize>>>;

const LINES: [[f64; 3]; 5] =
    [[1., -1., 6.], [-2., -1., 15.], [0.2, 1., -6.], [2., -1., -5.], [0., 1., -1.]];
const CROSSINGS: [[f64; 2]; 5] = [[3., 9.], [0., 6.], [5., 5.], [3., 1.], [7., 1.]];

/// The complex as a database gives it back, after a dump.
fn stored(complex: &CellComplex) -> CellComplex {
    let desk = Desk::new();
    let tuple = desk.database.insert_complex("c", complex).unwrap();
    reload(&desk.database).complex(tuple).unwrap()
}

fn graph(complex: &CellComplex) -> Graph {
    let vertices = |cell: Cell<'_>| Vec::from_iter(cell.vertices());
    let mut graph = Graph::new();
    for cell in (1..=complex.dimension()).flat_map(|k| complex.cells(k)) {
        for facet in cell.facets() {
            assert!(facet.cofacets().any(|above| above.number() == cell.number()));
        }
        assert!(graph.insert(vertices(cell), cell.facets().map(vertices).collect()).is_none());
    }
    graph
}

fn sorted(vertices: impl IntoIterator<Item = usize>) -> Vec<usize> {
    BTreeSet::from_iter(vertices).into_iter().collect()
}

fn add_simplex(graph: &mut Graph, simplex: &[usize]) {
    for &omitted in simplex.iter().filter(|_| simplex.len() > 1) {
        let facet = sorted(simplex.iter().copied().filter(|&vertex| vertex != omitted));
        add_simplex(graph, &facet);
        graph.entry(sorted(simplex.to_vec())).or_default().insert(facet);
    }
}

#[test]
fn the_papers_long_vector_compresses() {
    let mut signs = vec![Irrelevant; 1978];
    (signs[0], signs[1], signs[12], signs[1722]) = (Zero, Minus, Plus, Plus);
    let vector = Ccpv::compress(&signs);
    assert_eq!(vector.to_string(), "2 1 1 13 1723 2 1");
    assert!(vector.signs().take(1978).eq(signs));
}

#[test]
fn the_papers_two_triangles() {
    let cells =
        [[Plus, Plus, Plus, Irrelevant, Irrelevant], [Irrelevant, Plus, Irrelevant, Plus, Plus]];
    let cells = cells.map(|signs| Ccpv::compress(&signs));
    let complex = stored(&CellComplex::from_vectors(&CROSSINGS, &LINES, &cells).unwrap());
    let zeros = Vec::from_iter((0..5).map(|vertex| complex.vertex_vector(vertex).unwrap()));
    assert_eq!(zeros, [&[1, 2][..], &[1, 3], &[2, 3, 4], &[4, 5], &[2, 5]]);
    let cpv = |top| {
        let vector = complex.cell_vector(top).unwrap();
        Vec::from_iter(vector.signs().take(5).map(|sign| sign.to_string())).join(" ")
    };
    assert_eq!([cpv(0), cpv(1)], ["+ + + i i", "i + i + +"]);
    assert_eq!(complex.cells(1).len(), 6);
    let mut expected = Graph::new();
    [[0, 1, 2], [2, 3, 4]].iter().for_each(|triangle| add_simplex(&mut expected, triangle));
    assert_eq!(graph(&complex), expected);
    assert_eq!(complex.locate(&[5., 5.]).unwrap(), [0, 1]);
    assert_eq!(complex.adjacent(0), Some(vec![]));
}

/// Cuts a square with random lines, one polygon at a time. A corner is the two lines that it is on.
fn arrangement(random: &mut Rng) -> (Vec<[f64; 3]>, Vec<Vec<[usize; 2]>>) {
    let mut lines = vec![[0., 1., 1.], [-1., 0., 1.], [0., -1., 1.], [1., 0., 1.]];
    let mut polygons = vec![vec![[0, 3], [0, 1], [1, 2], [2, 3]]];
    for new in 4..random.usize(5..18) {
        lines.push([(); 3].map(|()| random.f64() - 0.5));
        let is_above = |corner| value(lines[new], crossing(&lines, corner)) > 0.0;
        let cut = |polygon: &Vec<[usize; 2]>| {
            let mut halves = [Vec::new(), Vec::new()];
            for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
                halves[usize::from(is_above(from))].push(from);
                if is_above(from) != is_above(to) {
                    let side = from.into_iter().find(|line| to.contains(line)).unwrap();
                    halves.iter_mut().for_each(|half| half.push([side, new]));
                }
            }
            halves
        };
        polygons = polygons.iter().flat_map(cut).filter(|half| !half.is_empty()).collect();
    }
    (lines, polygons)
}

fn crossing(lines: &[[f64; 3]], corner: [usize; 2]) -> [f64; 2] {
    let [[a, b, c], [d, e, f]] = corner.map(|line| lines[line]);
    [b * f - c * e, c * d - a * f].map(|part| part / (a * e - b * d))
}

fn value([a, b, c]: [f64; 3], [x, y]: [f64; 2]) -> f64 {
    a * x + b * y + c
}

#[test]
fn line_arrangements_give_back_their_graphs() {
    for seed in seeds(40) {
        let (lines, polygons) = arrangement(&mut Rng::with_seed(seed));
        let corners = Vec::from_iter(BTreeSet::from_iter(polygons.concat()));
        let points = Vec::from_iter(corners.iter().map(|&corner| crossing(&lines, corner)));
        let (mut expected, mut rings, mut vectors, mut centres) =
            (Graph::new(), vec![], vec![], vec![]);
        for polygon in &polygons {
            let ring = Vec::from_iter(polygon.iter().map(|it| corners.binary_search(it).unwrap()));
            for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                add_simplex(&mut expected, &[from, to]);
                expected.entry(sorted(ring.clone())).or_default().insert(sorted([from, to]));
            }
            let mean =
                |axis: usize| ring.iter().map(|&at| points[at][axis] / ring.len() as f64).sum();
            let centre = [mean(0), mean(1)];
            let sign = |line| match polygon.as_flattened().contains(&line) {
                false => Irrelevant,
                true if value(lines[line], centre) > 0.0 => Plus,
                true => Minus,
            };
            vectors.push(Ccpv::compress(&Vec::from_iter((0..lines.len()).map(sign))));
            rings.push(ring);
            centres.push(centre);
        }
        let by_signs = CellComplex::from_vectors(&points, &lines, &vectors);
        for complex in [by_signs, CellComplex::from_cells(&points, &rings)] {
            let complex = stored(&complex.unwrap());
            assert_eq!(graph(&complex), expected, "seed {seed}");
            for (top, centre) in centres.iter().enumerate() {
                assert_eq!(complex.locate(centre).unwrap(), [top], "seed {seed}");
            }
        }
    }
}

/// A cube of `side`³ cubes of six tetrahedra each, whose inner points are moved at random.
fn tetrahedra(side: usize, random: &mut Rng) -> (Vec<[f64; 3]>, Vec<[usize; 4]>) {
    let steps = [1, side + 1, (side + 1).pow(2)];
    let place = |vertex: usize| steps.map(|step| vertex / step % (side + 1));
    let mut moved = |at| at as f64 + if at % side == 0 { 0.0 } else { random.f64() / 5.0 };
    let points = Vec::from_iter((0..(side + 1).pow(3)).map(|vertex| place(vertex).map(&mut moved)));
    let mut cells = Vec::new();
    for low in (0..points.len()).filter(|&vertex| !place(vertex).contains(&side)) {
        for [a, b] in [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]] {
            cells.push(
                [0, steps[a], steps[a] + steps[b], steps.iter().sum()].map(|step| low + step),
            );
        }
    }
    random.shuffle(&mut cells);
    (points, cells)
}

#[test]
fn a_tetrahedral_mesh_gives_back_its_graph_and_is_a_solid() {
    for seed in seeds(3) {
        let (points, cells) = tetrahedra(3, &mut Rng::with_seed(seed));
        let complex = stored(&CellComplex::from_cells(&points, &cells).unwrap());
        let mut expected = Graph::new();
        cells.iter().for_each(|cell| add_simplex(&mut expected, cell));
        assert_eq!(graph(&complex), expected, "seed {seed}");
        let tops_with = |wanted: &dyn Fn(&[usize; 4]) -> bool| {
            Vec::from_iter((0..cells.len()).filter(|&top| wanted(&cells[top])))
        };
        for (top, cell) in cells.iter().enumerate() {
            let beside =
                tops_with(&|other| other.iter().filter(|it| cell.contains(it)).count() == 3);
            assert_eq!(complex.adjacent(top).unwrap(), beside);
            // Neighbours are on opposite sides of the one hyperplane that they share.
            let signs = |top| {
                Vec::from_iter(
                    complex.cell_vector(top).unwrap().signs().take(complex.hyperplanes()),
                )
            };
            let pairs = signs(top).into_iter().zip(signs(beside[0]));
            let shared: Vec<(Sign, Sign)> =
                pairs.filter(|&(a, b)| a != Irrelevant && b != Irrelevant).collect();
            assert!(matches!(shared[..], [(Plus, Minus) | (Minus, Plus)]));
        }
        for (vertex, point) in points.iter().enumerate() {
            assert_eq!(complex.locate(point).unwrap(), tops_with(&|cell| cell.contains(&vertex)));
        }
        let desk = Desk::new();
        let tuple = desk.database.insert_complex("block", &complex).unwrap();
        assert_near(desk.database.solid(tuple).unwrap().volume(), 27.0);
        let outside = imported("obj", desk.export("obj", "Cell_complex").unwrap());
        assert_eq!(outside.faces().len(), 6 * 9 * 2);
    }
}

#[test]
fn cubes_of_up_to_five_dimensions_give_back_their_graphs() {
    let mut random = Rng::with_seed(4);
    for dimension in 1..=5 {
        let all = Vec::from_iter(0..1_usize << dimension);
        // A face is the vertices that agree with one of them in all but some free axes.
        let face = |free: usize, at: usize| sorted(all.iter().map(|bits| bits & free | at & !free));
        let mut expected = Graph::new();
        for (free, at) in all.iter().flat_map(|&free| all.iter().map(move |&at| (free, at))) {
            for axis in (0..dimension).map(|axis| 1 << axis).filter(|axis| free & axis != 0) {
                expected.entry(face(free, at)).or_default().insert(face(free ^ axis, at));
            }
        }
        let bit = |bits: usize, axis: usize| (bits >> axis & 1) as f64;
        let corner = |&bits: &usize| Vec::from_iter((0..dimension).map(|axis| bit(bits, axis)));
        let upright = Vec::from_iter(all.iter().map(corner));
        // Sheared, and in a space of two more dimensions.
        let rows = Vec::from_iter((0..dimension + 2).map(|_| [(); 5].map(|()| random.f64() - 0.5)));
        let shear = |point: &Vec<f64>| -> Vec<f64> {
            rows.iter().map(|row| row.iter().zip(point).map(|(a, b)| a * b).sum()).collect()
        };
        for points in [upright.iter().map(shear).collect(), upright] {
            let complex = stored(&CellComplex::from_cells(&points, &[&all]).unwrap());
            assert_eq!(graph(&complex), expected, "dimension {dimension}");
            assert_eq!(complex.locate(&points[1]).unwrap(), [0]);
            assert!(complex.locate(&vec![-0.001; complex.dimension()]).unwrap().is_empty());
        }
    }
}

#[test]
fn cells_need_not_be_simple_nor_of_one_dimension() {
    // The cross-polytope of four dimensions, with an edge hanging from it, and a point apart.
    let axis =
        |number: usize| [0, 1, 2, 3].map(|at| f64::from(at == number / 2) * [1., -1.][number % 2]);
    let mut points = Vec::from_iter((0..8).map(axis));
    points.extend([[5.; 4], [9.; 4]]);
    let cells = [Vec::from_iter(0..8), vec![0, 8], vec![9]];
    let complex = stored(&CellComplex::from_cells(&points, &cells).unwrap());
    assert_eq!([0, 1, 2, 3, 4, 5].map(|k| complex.cells(k).len()), [10, 25, 32, 16, 1, 0]);
    assert!(complex.top_cells().map(Cell::dimension).eq([4, 1, 0]));
    assert_eq!(complex.locate(&[9.; 4]).unwrap(), [2]);
}

#[test]
fn what_is_no_complex_is_refused() {
    let points = [[0., 0.], [4., 0.], [0., 4.], [1., 1.], [2., 0.]];
    let of_cell = |cell: &[usize]| CellComplex::from_cells(&points, &[cell]).unwrap_err();
    let of_signs = |signs: &[Sign]| {
        CellComplex::from_vectors(&CROSSINGS, &LINES, &[Ccpv::compress(signs)]).unwrap_err()
    };
    let no_cells = [
        of_cell(&[0, 1, 2, 3]),
        of_cell(&[0, 4, 1, 2]),
        of_cell(&[0, 4, 1]),
        of_cell(&[0, 1, 1]),
        of_cell(&[]),
        of_signs(&[Plus, Plus]),
        of_signs(&[Plus, Plus, Minus]),
        of_signs(&[]),
    ];
    for error in no_cells {
        assert!(error.message().contains("top cell 0 is not a bounded convex cell"), "{error}");
    }
    assert_eq!(of_cell(&[0, 5]).kind(), ErrorKind::Misuse);
    assert_eq!(of_signs(&[Plus; 6]).kind(), ErrorKind::Misuse);
    let of_points = |points: &[&[f64]]| CellComplex::from_cells(points, &[[0]]).unwrap_err().kind();
    assert_eq!(of_points(&[&[0., 0.], &[1.]]), ErrorKind::Misuse);
    assert_eq!(of_points(&[&[f64::NAN]]), ErrorKind::Limit);
    assert_eq!(of_points(&[&[]]), ErrorKind::Limit);
}
