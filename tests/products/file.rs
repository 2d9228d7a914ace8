//! Writes small STEP assemblies.

use std::fmt::Write;
use std::fs;

use xquel::{Database, Report, params};

pub const MILLIMETRES: usize = 3;
pub const INCHES: usize = 6;
pub const UPRIGHT: &str = "(0.,0.,1.),(1.,0.,0.)";
/// A quarter turn about z.
pub const TURNED: &str = "(0.,0.,1.),(0.,1.,0.)";

/// The ways in which a file can place a use.
#[derive(Clone, Copy, Debug)]
pub enum Style {
    ChildFirst,
    ParentFirst,
    OnlyItemsSwapped,
    MappedByUse,
    MappedByParent,
    MappedByOperator,
}

#[derive(Clone, Copy)]
pub struct Product {
    pub definition: usize,
    pub shape: usize,
    pub context: usize,
}

/// The instances of a file, numbered from 1.
pub struct File(Vec<String>);

impl File {
    pub fn new() -> Self {
        let context = |unit| {
            format!(
                "(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#{unit}))REPRESENTATION_CONTEXT('',''))"
            )
        };
        Self(vec![
            "APPLICATION_CONTEXT('')".into(),
            "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))".into(),
            context(2),
            "LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#2)".into(),
            "(CONVERSION_BASED_UNIT('INCH',#4)LENGTH_UNIT()NAMED_UNIT(#7))".into(),
            context(5),
            "DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)".into(),
            "PRODUCT_CONTEXT('',#1,'')".into(),
            "PRODUCT_DEFINITION_CONTEXT('',#1,'')".into(),
        ])
    }

    pub fn add(&mut self, instance: String) -> usize {
        self.0.push(instance);
        self.0.len()
    }

    /// A point and two directions.
    fn frame(&mut self, [x, y, z]: [f64; 3], directions: &str) -> [usize; 3] {
        let point = self.add(format!("CARTESIAN_POINT('',({x:?},{y:?},{z:?}))"));
        let (up, along) = directions.split_once("),").unwrap();
        [
            point,
            self.add(format!("DIRECTION('',{up}))")),
            self.add(format!("DIRECTION('',{along})")),
        ]
    }

    fn axes(&mut self, origin: [f64; 3], directions: &str) -> usize {
        let [point, z, x] = self.frame(origin, directions);
        self.add(format!("AXIS2_PLACEMENT_3D('',#{point},#{z},#{x})"))
    }

    fn hold(&mut self, product: Product, item: usize) {
        let shape = &mut self.0[product.shape - 1];
        shape.insert_str(shape.rfind("),").unwrap(), &format!(",#{item}"));
    }

    pub fn product(&mut self, name: &str, context: usize) -> Product {
        let product = self.add(format!("PRODUCT('{name}','{name}','',(#8))"));
        let formation = self.add(format!("PRODUCT_DEFINITION_FORMATION('','',#{product})"));
        let definition = self.add(format!("PRODUCT_DEFINITION('','',#{formation},#9)"));
        let axes = self.axes([0.0; 3], UPRIGHT);
        let shape = self.add(format!("SHAPE_REPRESENTATION('',(#{axes}),#{context})"));
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{definition})"));
        self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{owner},#{shape})"));
        Product { definition, shape, context }
    }

    pub fn unplaced(&mut self, parent: Product, child: Product) -> usize {
        let (id, parent, child) = (self.0.len(), parent.definition, child.definition);
        self.add(format!("NEXT_ASSEMBLY_USAGE_OCCURRENCE('{id}','','',#{parent},#{child},$)"))
    }

    /// Adds a use without a placement, of an amount in the unit that has this number.
    pub fn quantified(&mut self, parent: Product, child: Product, amount: f64, unit: usize) {
        let quantity = self.add(format!("MEASURE_WITH_UNIT(COUNT_MEASURE({amount:?}),#{unit})"));
        let (parent, child) = (parent.definition, child.definition);
        self.add(format!(
            "(ASSEMBLY_COMPONENT_USAGE($)NEXT_ASSEMBLY_USAGE_OCCURRENCE()\
            PRODUCT_DEFINITION_RELATIONSHIP('','','',#{parent},#{child})PRODUCT_DEFINITION_USAGE()\
            QUANTIFIED_ASSEMBLY_COMPONENT_USAGE(#{quantity}))"
        ));
    }

    /// Puts the child's point (1, 0, 0) at `origin`, and its axes along `directions`.
    pub fn place(
        &mut self,
        style: Style,
        [parent, child]: [Product; 2],
        origin: [f64; 3],
        directions: &str,
    ) {
        let usage = self.unplaced(parent, child);
        let owner = self.add(format!("PRODUCT_DEFINITION_SHAPE('','',#{usage})"));
        let from = self.axes([1.0, 0.0, 0.0], UPRIGHT);
        let to = if let Style::MappedByOperator = style {
            let [point, z, x] = self.frame(origin, directions);
            self.add(format!(
                "CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#{x},$,#{point},$,#{z})"
            ))
        } else {
            self.axes(origin, directions)
        };
        self.hold(child, from);
        self.hold(parent, to);
        let ([one, two], [first, second]) = match style {
            Style::ChildFirst => ([child.shape, parent.shape], [from, to]),
            Style::ParentFirst => ([parent.shape, child.shape], [to, from]),
            Style::OnlyItemsSwapped => ([child.shape, parent.shape], [to, from]),
            _ => {
                let map = self.add(format!("REPRESENTATION_MAP(#{from},#{})", child.shape));
                let item = self.add(format!("MAPPED_ITEM('',#{map},#{to})"));
                if let Style::MappedByUse = style {
                    let own =
                        self.add(format!("SHAPE_REPRESENTATION('',(#{item}),#{})", parent.context));
                    self.add(format!("SHAPE_DEFINITION_REPRESENTATION(#{owner},#{own})"));
                }
                return self.hold(parent, item);
            }
        };
        let operator = self.add(format!("ITEM_DEFINED_TRANSFORMATION('','',#{first},#{second})"));
        let relationship = self.add(format!(
            "(REPRESENTATION_RELATIONSHIP('','',#{one},#{two})\
            REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{operator})SHAPE_REPRESENTATION_RELATIONSHIP())"
        ));
        self.add(format!("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{owner})"));
    }

    pub fn import(&self, db: &Database, model: &str) -> Report {
        let mut text =
            "ISO-10303-21;HEADER;FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;DATA;\n".to_owned();
        self.0.iter().zip(1..).for_each(|(it, number)| writeln!(text, "#{number}={it};").unwrap());
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file.stp");
        fs::write(&path, text + "ENDSEC;END-ISO-10303-21;").unwrap();
        db.execute("import $1 as $2", params![path.to_str(), model]).unwrap()
    }
}
