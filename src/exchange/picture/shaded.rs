//! A shaded picture of meshes with their edges drawn, as PNG.
//!
//! The picture is drawn several times too large and then averaged down, in linear light.

use std::io::{self, Write};

use xquel_storage::Interrupt;

use super::camera::{Camera, Viewpoint};
use super::raster::{Face, Raster};
use crate::Result;
use crate::exchange::Options;
use crate::exchange::mesh::{Object, Point, corners, dot};

/// Red, green and blue in linear light, from 0 to 1.
type Colour = [f64; 3];

const SIDE_PIXELS: std::ops::RangeInclusive<usize> = 16..=4096;
/// Larger pictures take 2 × 2 samples of a pixel, and not 3 × 3, to bound their memory.
const MAX_FINELY_SAMPLED_PIXELS: usize = 1 << 21;
/// How many times a line's half width goes into the picture's longer side.
const LINE_FINENESS: usize = 1200;

const PAPER: Colour = [1.0; 3];
const INK: Colour = [0.012, 0.022, 0.045];
/// Objects take these in turn.
const PAINTS: [Colour; 6] = [
    [0.17, 0.43, 0.86],
    [0.92, 0.52, 0.18],
    [0.28, 0.62, 0.36],
    [0.82, 0.30, 0.28],
    [0.52, 0.40, 0.76],
    [0.66, 0.66, 0.62],
];
const AMBIENT_LIGHT: f64 = 0.2;
/// The unit direction of each lamp as the camera sees it, and its strength: above left, and right.
const LAMPS: [(Point, f64); 2] = [([-0.4, 0.66, 0.636], 0.88), ([0.6, 0.0, 0.8], 0.14)];

/// What the options say of a picture.
#[derive(Clone, Copy)]
pub(in crate::exchange) struct Framing {
    viewpoint: Viewpoint,
    width: usize,
    height: usize,
}

/// Rows of sRGB pixels, from the top.
pub(in crate::exchange) struct Picture {
    framing: Framing,
    pixels: Vec<[u8; 3]>,
}

impl Framing {
    /// Takes the options of a viewpoint, and `width` and `height`.
    pub fn take(options: &mut Options) -> Result<Self> {
        let viewpoint = Viewpoint::take(options)?;
        let expects = format!("{} to {} pixels", SIDE_PIXELS.start(), SIDE_PIXELS.end());
        let mut side = |name| {
            options.take(name, &expects, |value| {
                let pixels = usize::try_from(value.view().as_int()?).ok()?;
                SIDE_PIXELS.contains(&pixels).then_some(pixels)
            })
        };
        let width = side("width")?.unwrap_or(1200);
        Ok(Self { viewpoint, width, height: side("height")?.unwrap_or(width * 3 / 4) })
    }
}

impl Picture {
    pub fn draw(objects: &[Object], framing: Framing, interrupt: &Interrupt) -> Result<Self> {
        let Framing { viewpoint, width, height } = framing;
        let fineness = if width * height <= MAX_FINELY_SAMPLED_PIXELS { 3 } else { 2 };
        let [columns, rows] = [width * fineness, height * fineness];
        let raster = rasterise(objects, viewpoint, [columns, rows], interrupt)?;
        let lines = raster.lines((columns.max(rows) / LINE_FINENESS).max(1));
        let colour = |sample: usize| {
            if lines[sample] { INK } else { raster.face(sample).map_or(PAPER, shade) }
        };
        let mut pixels = Vec::with_capacity(width * height);
        for row in (0..height).rev() {
            interrupt.check()?;
            pixels.extend((0..width).map(|column| {
                let corner = (row * columns + column) * fineness;
                let samples = (0..fineness * fineness)
                    .map(|number| corner + number / fineness * columns + number % fineness);
                mean(samples.map(colour)).map(to_srgb)
            }));
        }
        Ok(Self { framing, pixels })
    }

    pub fn write(&self, output: &mut dyn Write) -> io::Result<()> {
        let Framing { width, height, .. } = self.framing;
        let mut encoder = png::Encoder::new(output, width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}

fn rasterise(
    objects: &[Object],
    viewpoint: Viewpoint,
    [columns, rows]: [usize; 2],
    interrupt: &Interrupt,
) -> Result<Raster> {
    let points = objects.iter().flat_map(|object| object.mesh.vertices.iter().copied());
    let camera = Camera::fit(viewpoint, points, [columns as f64, rows as f64]);
    let mut raster = Raster::new(columns, rows);
    for (number, Object { mesh, .. }) in objects.iter().enumerate() {
        let projected: Vec<_> = mesh.vertices.iter().map(|&point| camera.project(point)).collect();
        for &triangle in &mesh.triangles {
            interrupt.check()?;
            raster.draw(corners(&projected, triangle), number);
        }
    }
    Ok(raster)
}

fn shade(face: &Face) -> Colour {
    let lit = LAMPS.map(|(direction, strength)| strength * dot(direction, face.normal).max(0.0));
    let light = AMBIENT_LIGHT + lit.iter().sum::<f64>();
    PAINTS[face.object % PAINTS.len()].map(|channel| channel * light)
}

fn mean(colours: impl ExactSizeIterator<Item = Colour>) -> Colour {
    let count = colours.len() as f64;
    let add = |sum: Colour, next: Colour| [sum[0] + next[0], sum[1] + next[1], sum[2] + next[2]];
    colours.fold([0.0; 3], add).map(|sum| sum / count)
}

/// The usual approximation of the sRGB curve by a power.
fn to_srgb(linear: f64) -> u8 {
    (255.0 * linear.powf(1.0 / 2.2)).round() as u8
}
