//! The girder of Watanuki (2017, table 4.9), generated: reinforcing bars as an IFC file.
//!
//! A bar is a molecule of 37 instances in 8 levels: bar, product shape, representation, swept disk,
//! composite curve, 8 segments, 8 polylines and 16 points.

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use fastrand::Rng;

pub const BARS: usize = 18_000;
const SEGMENTS: usize = 8;

pub fn write(path: &Path, bars: usize) -> Result<()> {
    let (mut file, mut random) = (Part21::create(path)?, Rng::with_seed(2017));
    for bar in 1..=bars {
        let mut segments = Vec::new();
        for _ in 0..SEGMENTS {
            let (from, to) = (file.point(&mut random)?, file.point(&mut random)?);
            let line = file.instance(format_args!("IFCPOLYLINE((#{from},#{to}))"))?;
            let segment =
                file.instance(format_args!("IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#{line})"))?;
            segments.push(format!("#{segment}"));
        }
        let curve =
            file.instance(format_args!("IFCCOMPOSITECURVE(({}),.F.)", segments.join(",")))?;
        let disk = file
            .instance(format_args!("IFCSWEPTDISKSOLID(#{curve},{}.5,$,$,$)", random.u8(5..16)))?;
        let body = file.instance(format_args!(
            "IFCSHAPEREPRESENTATION($,'Body','AdvancedSweptSolid',(#{disk}))"
        ))?;
        let shape = file.instance(format_args!("IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}))"))?;
        let id = global_id(&mut random);
        file.instance(format_args!(
            "IFCREINFORCINGBAR('{id}',$,'Bar {bar}',$,$,$,#{shape},$,$,$,$,$,$,$)"
        ))?;
    }
    file.finish()
}

pub fn global_id(random: &mut Rng) -> String {
    const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$";
    (0..22)
        .map(|place| char::from(DIGITS[random.usize(..if place == 0 { 4 } else { 64 })]))
        .collect()
}

/// An IFC4 file being written.
pub struct Part21 {
    writer: BufWriter<File>,
    instances: usize,
}

impl Part21 {
    pub fn create(path: &Path) -> Result<Self> {
        let mut writer = BufWriter::new(File::create(path)?);
        writeln!(writer, "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');")?;
        writeln!(
            writer,
            "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('IFC4'));\nENDSEC;\nDATA;"
        )?;
        Ok(Self { writer, instances: 0 })
    }

    /// Writes an instance, and returns its number.
    pub fn instance(&mut self, record: std::fmt::Arguments<'_>) -> Result<usize> {
        self.instances += 1;
        writeln!(self.writer, "#{}={record};", self.instances)?;
        Ok(self.instances)
    }

    /// A point with random coordinates of two decimals.
    pub fn point(&mut self, random: &mut Rng) -> Result<usize> {
        let [x, y, z] = [(); 3].map(|()| f64::from(random.u32(..3_000_000)) / 100.0);
        self.instance(format_args!("IFCCARTESIANPOINT(({x:.2},{y:.2},{z:.2}))"))
    }

    pub fn finish(mut self) -> Result<()> {
        writeln!(self.writer, "ENDSEC;\nEND-ISO-10303-21;")?;
        self.writer.flush()
    }
}
