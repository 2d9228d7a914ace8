//! Tests of imports, on small files, through the storage API. Each database ends with a full check.

mod faults;
mod schemas;
mod syntax;

use std::cell::RefCell;
use std::sync::Arc;

use xquel_storage::{
    Attribute, Catalog, Engine, Interrupt, MemoryStore, Reader, Settings, Transaction, TupleRef,
    Value, ValueRef,
};

use crate::exchange::{Import, Options, destroy_model, import};
use crate::{Action, ErrorKind, Report, Result};

/// A whole file around `data`, whose first line is line 6.
fn file(schema: &str, data: &str) -> String {
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('{schema}'));\nENDSEC;\nDATA;\n{data}\nENDSEC;\nEND-ISO-10303-21;"
    )
}

struct Database {
    engine: Arc<Engine>,
    directory: tempfile::TempDir,
}

impl Database {
    fn new() -> Self {
        let engine = Engine::open(Arc::new(MemoryStore::default()), Settings::default()).unwrap();
        Self { engine, directory: tempfile::tempdir().unwrap() }
    }

    /// A database with the one model `m`, and the report of its import.
    fn of(schema: &str, data: &str) -> (Self, Report) {
        let database = Self::new();
        let report = database.import("m", file(schema, data), &[]).unwrap();
        (database, report)
    }

    fn change<T>(&self, change: impl FnOnce(&mut Transaction) -> Result<T>) -> Result<T> {
        let mut transaction = self.engine.begin(Interrupt::default())?;
        let output = change(&mut transaction)?;
        transaction.commit()?;
        Ok(output)
    }

    fn import(
        &self,
        name: &str,
        bytes: impl AsRef<[u8]>,
        options: &[(&str, Value)],
    ) -> Result<Report> {
        let path = &self.directory.path().join("file.ifc");
        std::fs::write(path, bytes).unwrap();
        let options = options.iter().map(|(name, value)| (name.to_string(), value.clone()));
        let options = Options::new(options.collect());
        let request = Import { path, name, options, progress: &|_| {}, verify: &|_| Ok(()) };
        self.change(|transaction| import(transaction, request))
    }

    fn catalog(&self) -> Arc<Catalog> {
        Arc::clone(self.engine.snapshot().catalog())
    }

    fn reader(&self) -> Reader {
        Reader::new(self.engine.snapshot(), Interrupt::default())
    }

    fn attribute(&self, relation: &str, name: &str) -> Attribute {
        Attribute::clone(&self.catalog().find(relation).unwrap().field(name).unwrap().attribute)
    }

    /// The tuples of a relation and of those under it.
    fn tuples(&self, relation: &str) -> Vec<TupleRef> {
        let mut tuples = Vec::new();
        for &member in self.catalog().find(relation).unwrap().family() {
            let collect = |_: &mut Reader, tuple| -> Result<()> {
                tuples.push(tuple);
                Ok(())
            };
            self.reader().for_each_tuple(member, collect).unwrap();
        }
        tuples
    }

    fn value(&self, tuple: TupleRef, attribute: &str) -> Value {
        let slot =
            self.catalog().relation(tuple.relation()).unwrap().field(attribute).unwrap().slot;
        self.reader().get(tuple).unwrap().get(slot).unwrap().to_value()
    }

    /// The one instance, in any model, that has this number.
    fn instance(&self, number: i64) -> TupleRef {
        let has_number = |&tuple: &TupleRef| self.value(tuple, "Step_id") == Value::Int(number);
        self.tuples("Step_entity").into_iter().find(has_number).unwrap()
    }

    fn numbers(&self, relation: &str) -> Vec<i64> {
        let number = |tuple| self.value(tuple, "Step_id").view().as_int().unwrap();
        let mut numbers: Vec<_> = self.tuples(relation).into_iter().map(number).collect();
        numbers.sort_unstable();
        numbers
    }

    /// An instance as its relation and those of its attributes that are neither plainly null nor absent.
    fn show(&self, number: i64) -> String {
        let (catalog, tuple) = (self.catalog(), self.instance(number));
        let relation = catalog.relation(tuple.relation()).unwrap();
        let names = relation.fields()[2..].iter().map(|field| &field.attribute.name);
        let values = names.map(|name| (name, self.value(tuple, name)));
        let shown = values
            .filter(|(_, value)| {
                ![Value::Null, Value::typed(".absent", Value::Null)].contains(value)
            })
            .map(|(name, value)| format!(" {name}={}", self.show_value(value.view())));
        format!("{}{}", relation.name(), shown.collect::<String>())
    }

    fn show_value(&self, value: ValueRef<'_>) -> String {
        match value {
            ValueRef::Bool(truth) => truth.to_string(),
            ValueRef::Int(integer) => integer.to_string(),
            ValueRef::Float(float) => format!("{float:?}"),
            ValueRef::Text(text) => format!("'{text}'"),
            ValueRef::Bytes(bytes) => format!("{bytes:02x?}"),
            ValueRef::Ref(tuple) => {
                format!("#{}", self.show_value(self.value(tuple, "Step_id").view()))
            }
            ValueRef::List(items) => {
                let items: Vec<_> = items.iter().map(|item| self.show_value(item)).collect();
                format!("({})", items.join(","))
            }
            ValueRef::Typed(typed) => {
                format!("{}({})", typed.name(), self.show_value(typed.value()))
            }
            _ => "null".to_owned(),
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let problems = xquel_storage::check(&self.engine, &mut self.reader()).unwrap();
            assert!(problems.is_empty(), "{problems:?}");
        }
    }
}

#[test]
fn instances_become_tuples_in_file_order() {
    let data = "#7=IFCPOLYLINE((#9000000000,#2));
        #9000000000=IFCCARTESIANPOINT((1.,2.5E1));
        #2=IFCCARTESIANPOINT((0,-0.));";
    let (database, report) = Database::of("IFC4", data);
    assert_eq!(report.to_string(), "appended 3 tuples: 2 IfcCartesianPoint, 1 IfcPolyline");
    assert!(report.warnings().is_empty());
    assert_eq!(database.show(7), "IfcPolyline Points=(#9000000000,#2)");
    assert_eq!(database.show(2), "IfcCartesianPoint Coordinates=(0.0,-0.0)");
    assert_eq!(database.instance(2).tid().get(), 2);
    assert_eq!(database.value(database.instance(2), "Step_model"), "m".into());
    assert_eq!(database.numbers("IfcRepresentationItem"), [2, 7, 9_000_000_000]);
    assert!(database.numbers("IfcStair").is_empty());
}

#[test]
fn interleaved_entities_keep_their_references() {
    let pair =
        |index| format!("#{}=A(#{});#{}=B({index});", 2 * index, 2 * index + 1, 2 * index + 1);
    let (database, _) = Database::of("", &(0..1500).map(pair).collect::<String>());
    for (index, tuple) in (0..).zip(database.tuples("Step_a")) {
        let target = database.value(tuple, "a1").view().as_tuple().unwrap();
        assert_eq!(database.value(target, "a1"), Value::Int(index));
    }
}

#[test]
fn the_header_is_kept() {
    let records =
        "FILE_NAME('a.ifc','2020',('me'),'firm',$,'cad','');FILE_POPULATION('x',1);FILE_SCHEMA";
    let database = Database::new();
    database
        .import("m", file("IFC4", "#1=IFCNEW();").replace("FILE_SCHEMA", records), &[])
        .unwrap();
    let header = database.tuples("Step_header")[0];
    let show = |name| database.show_value(database.value(header, name).view());
    assert_eq!(show("Step_schema"), "'IFC4'");
    assert_eq!([show("author"), show("organization")], ["('me')", "'firm'"]);
    assert_eq!([show("description"), show("schema_identifiers")], ["null", "('IFC4')"]);
    assert_eq!(show("other_records"), "(FILE_POPULATION(('x',1)))");
    assert_eq!(show("Step_entities"), "(('IFCNEW','IFCNEW'))");
}

#[test]
fn a_model_is_destroyed_by_its_name_and_frees_it() {
    let (database, _) = Database::of("", "#1=A(#2);#2=B();");
    database.import("other", file("", "#3=A(1);"), &[]).unwrap();

    let unknown = database.change(|transaction| destroy_model(transaction, "x")).unwrap_err();
    assert_eq!(unknown.to_string(), "there is no model x; the models are m, other");

    let report = database.change(|transaction| destroy_model(transaction, "M")).unwrap();
    assert_eq!(report.total(Action::Deleted), 2);
    assert_eq!(database.numbers("Step_entity"), [3]);
    database.import("m", file("", ""), &[]).unwrap();
}

#[test]
fn progress_rises_to_its_total_and_an_interrupt_ends_it() {
    let database = Database::new();
    let path = &database.directory.path().join("long.stp");
    let data: String =
        (0..20_000).map(|number| format!("#{number}=POINT('',(1.,2.,3.));\n")).collect();
    std::fs::write(path, file("", &data)).unwrap();
    let run = |interrupt: &Interrupt, progress: &dyn Fn(crate::Progress<'_>)| {
        let request =
            Import { path, name: "m", options: Options::default(), progress, verify: &|_| Ok(()) };
        import(&mut database.engine.begin(interrupt.clone())?, request)
    };
    let (interrupt, reports) = (Interrupt::default(), RefCell::new(Vec::new()));
    run(&interrupt, &|progress| reports.borrow_mut().push((progress.done, progress.total)))
        .unwrap();
    let reports = reports.into_inner();
    assert!(reports.len() > 3 && reports.is_sorted());
    assert!(reports.last().is_some_and(|(done, total)| done == total));
    assert_eq!(run(&interrupt, &|_| interrupt.raise()).unwrap_err().kind(), ErrorKind::Cancelled);
}
