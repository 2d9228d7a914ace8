//! Row 7: the extraction of Watanuki (2017, figure 5.6), of one stair's faces and points in order.

use std::path::Path;

use fastrand::Rng;

use crate::girder::{Part21, global_id};
use crate::measure::{Table, race};
use crate::model::Model;
use crate::{Bench, Result};

/// With a stair on each, the building has 1,048,411 instances.
const STOREYS: usize = 13;
const FACES: usize = 13_440;

const XQUEL: &str = r#"
    range of f is IfcBuildingStorey
    range of s is IfcStair in contents(f)
    range of l is IfcPolyLoop in contents(s)
    range of p is l.Polygon
    retrieve (face = l.Step_id, n = position(p), x = p.Coordinates[1], y = p.Coordinates[2], z = p.Coordinates[3])
        where f.Name = "Level 5" order by face, n"#;

const SQL: &str = "
    with recursive member (id) as (
        select stair.id from node storey
            cross join edge up on up.target = storey.id
            cross join edge down on down.source = up.source
            cross join node stair on stair.id = down.target
            where storey.relation = :storey and storey.t2 = 'Level 5' and stair.relation = :stair
        union select target from member join edge on source = id)
    select loop.id, position + 1, point.x, point.y, point.z from member
        cross join node loop using (id)
        cross join edge on source = loop.id
        cross join node point on point.id = target
        where loop.relation = :loop order by 1, 2";

type Corner = (i64, i64, f64, f64, f64);

pub fn extraction(bench: &Bench, table: &mut Table) -> Result {
    let file = bench.path("stairs.ifc");
    write(&file)?;
    let Model { xquel, sqlite, .. } = Model::load(&file, &bench.path("stairs"), "IfcStair")?;
    let code = |relation: &str| -> Result<i64> {
        let first: xquel::TupleRef =
            xquel.query_row(&format!("retrieve ({relation}) limit 1"), ())?.get(0)?;
        Ok(first.relation().index() as i64)
    };
    let codes = [code("IfcBuildingStorey")?, code("IfcStair")?, code("IfcPolyLoop")?];
    sqlite.execute_batch(&format!(
        "create index storeys on node (t2) where relation = {}",
        codes[0]
    ))?;

    let statement = xquel.prepare(XQUEL)?;
    let ours = || -> Result<Vec<Corner>> {
        let (mut rows, mut corners) = (statement.query(())?, Vec::new());
        while let Some(row) = rows.next_row()? {
            corners.push((row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?, row.get(4)?));
        }
        Ok(corners)
    };
    let mut statement = sqlite.prepare(SQL)?;
    let theirs = || {
        Ok(statement
            .query_map(codes, |row| Corner::try_from(row))?
            .collect::<rusqlite::Result<_>>()?)
    };
    table.race("One stair's 40,320 points in order, XQUEL", "SQLite", race(11, 1, ours, theirs)?);
    Ok(())
}

fn write(path: &Path) -> Result {
    let (mut file, mut random) = (Part21::create(path)?, Rng::with_seed(56));
    for level in 1..=STOREYS {
        let mut faces = Vec::new();
        for _ in 0..FACES {
            let (a, b, c) =
                (file.point(&mut random)?, file.point(&mut random)?, file.point(&mut random)?);
            let polygon = file.instance(format_args!("IFCPOLYLOOP((#{a},#{b},#{c}))"))?;
            let bound = file.instance(format_args!("IFCFACEOUTERBOUND(#{polygon},.T.)"))?;
            faces.push(format!("#{}", file.instance(format_args!("IFCFACE((#{bound}))"))?));
        }
        let ids = [(); 3].map(|()| global_id(&mut random));
        let shell = file.instance(format_args!("IFCCLOSEDSHELL(({}))", faces.join(",")))?;
        let solid = file.instance(format_args!("IFCFACETEDBREP(#{shell})"))?;
        let body =
            file.instance(format_args!("IFCSHAPEREPRESENTATION($,'Body','Brep',(#{solid}))"))?;
        let shape = file.instance(format_args!("IFCPRODUCTDEFINITIONSHAPE($,$,(#{body}))"))?;
        let stair = file.instance(format_args!("IFCSTAIR('{}',$,$,$,$,$,#{shape},$,$)", ids[0]))?;
        let storey = file.instance(format_args!(
            "IFCBUILDINGSTOREY('{}',$,'Level {level}',$,$,$,$,$,$,$)",
            ids[1]
        ))?;
        file.instance(format_args!(
            "IFCRELCONTAINEDINSPATIALSTRUCTURE('{}',$,$,$,(#{stair}),#{storey})",
            ids[2]
        ))?;
    }
    Ok(file.finish()?)
}
