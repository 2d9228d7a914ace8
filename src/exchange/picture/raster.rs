//! A z-buffer: which face is nearest at each sample of a picture, and where the surface breaks.
//!
//! A sample belongs to a triangle if its centre does. Two triangles compute their common edge from
//! the same numbers in the same order, so no sample falls between them.

use crate::exchange::mesh::{Point, dot, normal};

/// Faces that meet at a sharper angle than 28° show an edge. Those of a 13-sided prism do not.
const CREASE_COSINE: f64 = 0.883;
/// A step in depth that shows as an edge, in samples.
const MIN_STEP: f64 = 2.0;
/// How much nearer a face must be to hide another, so that faces in one plane do not mottle.
const DEPTH_MARGIN: f32 = 0.02;
const NO_FACE: u32 = u32::MAX;

/// A triangle that covers some sample.
pub(super) struct Face {
    /// The normal on the side of the eye.
    pub normal: Point,
    pub object: usize,
}

/// Samples are numbered by rows, from the bottom left.
pub(super) struct Raster {
    width: usize,
    height: usize,
    depths: Vec<f32>,
    nearest: Vec<u32>,
    faces: Vec<Face>,
}

impl Raster {
    pub fn new(width: usize, height: usize) -> Self {
        let samples = width * height;
        let (depths, nearest) = (vec![f32::NEG_INFINITY; samples], vec![NO_FACE; samples]);
        Self { width, height, depths, nearest, faces: Vec::new() }
    }

    /// Draws either side of a triangle whose corners are given in samples.
    pub fn draw(&mut self, mut corners: [Point; 3], object: usize) {
        let normal = normal(corners);
        if normal[2].abs() < 1e-9 {
            return;
        }
        let face = Face { normal: normal.map(|part| part * normal[2].signum()), object };
        corners.sort_by(|left, right| left[1].total_cmp(&right[1]));
        let [low, middle, high] = corners;
        let (slopes, mut is_seen) = ([face.slope(0), face.slope(1)], false);
        for row in samples_between(low[1], high[1], self.height) {
            let y = row as f64 + 0.5;
            let crossing = |from: Point, to: Point| {
                from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])
            };
            let long = crossing(low, high);
            let short = if y < middle[1] { crossing(low, middle) } else { crossing(middle, high) };
            for column in samples_between(long.min(short), long.max(short), self.width) {
                let x = column as f64 + 0.5;
                let depth = (low[2] + slopes[0] * (x - low[0]) + slopes[1] * (y - low[1])) as f32;
                let sample = row * self.width + column;
                if depth > self.depths[sample] + DEPTH_MARGIN {
                    (self.depths[sample], self.nearest[sample]) = (depth, self.faces.len() as u32);
                    is_seen = true;
                }
            }
        }
        if is_seen {
            self.faces.push(face);
        }
    }

    /// The face that is seen at a sample.
    pub fn face(&self, sample: usize) -> Option<&Face> {
        self.faces.get(self.nearest[sample] as usize)
    }

    /// For each sample, whether a line covers it: one along a silhouette, a crease or the border of
    /// two objects. Lines are twice `reach` samples wide.
    pub fn lines(&self, reach: usize) -> Vec<bool> {
        let mut inked = vec![false; self.nearest.len()];
        for row in reach..self.height.saturating_sub(reach) {
            for column in reach..self.width.saturating_sub(reach) {
                let sample = row * self.width + column;
                for (axis, stride) in [1, self.width].into_iter().enumerate() {
                    if self.breaks(sample, sample + stride, axis) {
                        let first = sample + stride - reach * stride;
                        (0..2 * reach).for_each(|step| inked[first + step * stride] = true);
                    }
                }
            }
        }
        inked
    }

    /// Whether the surface breaks between a sample and the next along an axis.
    fn breaks(&self, sample: usize, next: usize, axis: usize) -> bool {
        if self.nearest[sample] == self.nearest[next] {
            return false;
        }
        let (Some(here), Some(there)) = (self.face(sample), self.face(next)) else { return true };
        // On an unbroken surface, the rise from one sample to the next lies between the two slopes.
        let rise = f64::from(self.depths[next] - self.depths[sample]);
        let slopes = [here.slope(axis), there.slope(axis)];
        here.object != there.object
            || dot(here.normal, there.normal) < CREASE_COSINE
            || slopes.iter().all(|slope| rise > slope + MIN_STEP)
            || slopes.iter().all(|slope| rise < slope - MIN_STEP)
    }
}

impl Face {
    /// How much nearer the face comes with each sample along an axis.
    fn slope(&self, axis: usize) -> f64 {
        -self.normal[axis] / self.normal[2]
    }
}

/// Those of `count` samples whose centres are at `from` or beyond, and short of `to`.
fn samples_between(from: f64, to: f64, count: usize) -> std::ops::Range<usize> {
    let first_at = |place: f64| ((place - 0.5).ceil() as usize).min(count);
    first_at(from)..first_at(to)
}
