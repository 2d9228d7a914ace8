//! Where a model is seen from, and the parallel projection that fits it into a picture.

use crate::Result;
use crate::exchange::Options;
use crate::exchange::mesh::{Bounds, Point, Up, difference, dot};

/// The part of the picture's width or height that the model takes.
const FILL: f64 = 0.88;

/// A direction to look from, in degrees.
#[derive(Clone, Copy)]
pub(in crate::exchange) struct Viewpoint {
    pub up: Up,
    /// Around the up axis, from the front towards the right side.
    pub azimuth: f64,
    /// Above the horizon.
    pub elevation: f64,
}

/// Takes points of the model to those of a picture: x right, y up and z towards the eye, all in one unit.
pub(super) struct Camera {
    up: Up,
    axes: [Point; 3],
    target: Point,
    scale: f64,
    middle: Point,
}

impl Viewpoint {
    /// Takes the options `up`, `azimuth` and `elevation`. The default is a three-quarter view.
    pub fn take(options: &mut Options) -> Result<Self> {
        let up = Up::take(options)?;
        let mut angle = |name, limit: f64| {
            options.take(name, &format!("degrees from -{limit} to {limit}"), |value| {
                value.view().as_float().filter(|degrees| degrees.abs() <= limit)
            })
        };
        let azimuth = angle("azimuth", 360.0)?.unwrap_or(35.0);
        Ok(Self { up, azimuth, elevation: angle("elevation", 90.0)?.unwrap_or(25.0) })
    }

    /// The picture's axes in the upright model.
    fn axes(self) -> [Point; 3] {
        let (across, along) = self.azimuth.to_radians().sin_cos();
        let (rise, level) = self.elevation.to_radians().sin_cos();
        [
            [along, 0.0, -across],
            [-rise * across, level, -rise * along],
            [level * across, rise, level * along],
        ]
    }
}

impl Camera {
    /// The camera that shows all of `points` in the middle of a picture.
    pub fn fit(
        viewpoint: Viewpoint,
        points: impl Iterator<Item = Point>,
        [width, height]: [f64; 2],
    ) -> Self {
        let (up, axes) = (viewpoint.up, viewpoint.axes());
        let unfitted = Self { up, axes, target: [0.0; 3], scale: 1.0, middle: [0.0; 3] };
        let bounds = Bounds::around(points.map(|point| unfitted.project(point)));
        let [wide, high, _] = bounds.size();
        let scale = FILL / (wide / width).max(high / height).max(f32::MIN_POSITIVE.into());
        Self {
            target: bounds.centre(),
            scale,
            middle: [width / 2.0, height / 2.0, 0.0],
            ..unfitted
        }
    }

    pub fn project(&self, point: Point) -> Point {
        let upright = self.up.upright(point);
        let offset = difference(self.axes.map(|axis| dot(axis, upright)), self.target);
        [0, 1, 2].map(|axis| self.middle[axis] + self.scale * offset[axis])
    }
}
