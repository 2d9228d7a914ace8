//! Random relational queries and changes, each written in QUEL and in SQL, must give what SQLite gives.
//!
//! A failure names its seed. `XQUEL_SEEDS=7..8` runs it again.

mod support;

use fastrand::Rng;
use rusqlite::types::Value as Sql;
use support::{Backend, Fixture, rows, run, seeds};
use xquel::Value;

const TABLES: [&str; 3] = ["R", "S", "T"];
const WORDS: [&str; 7] = ["", "a", "ab", "b", "B", "a b", "車"];

/// The same expression in both languages.
#[derive(Clone)]
struct Both {
    quel: String,
    sql: String,
}

impl Both {
    fn same(text: impl Into<String>) -> Self {
        let quel = text.into();
        Self { sql: quel.clone(), quel }
    }

    /// Puts the parts in place of the `{}` of a template for each language.
    fn fill(quel: &str, sql: &str, parts: &[Self]) -> Self {
        let fill = |template: &str, side: fn(&Self) -> &str| {
            parts.iter().fold(template.to_owned(), |text, part| text.replacen("{}", side(part), 1))
        };
        Self { quel: fill(quel, |part| &part.quel), sql: fill(sql, |part| &part.sql) }
    }

    fn alike(template: &str, parts: &[Self]) -> Self {
        Self::fill(template, template, parts)
    }

    fn join(parts: &[Self], separator: &str) -> Self {
        Self::alike(&vec!["{}"; parts.len()].join(separator), parts)
    }
}

struct Generator {
    random: Rng,
    /// The variables in scope. Each is named after its table: `r1` ranges over `R`.
    variables: Vec<String>,
}

fn from(variables: &[String]) -> String {
    variables
        .iter()
        .map(|variable| format!("{} {variable}", variable[..1].to_uppercase()))
        .collect::<Vec<_>>()
        .join(", ")
}

impl Generator {
    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        self.random.choice(options).unwrap().clone()
    }

    fn column(&mut self, names: &[&str]) -> Both {
        let variable = self.pick(&self.variables.clone());
        Both::same(format!("{variable}.{}", self.pick(names)))
    }

    fn word(&mut self) -> Both {
        Both::same(format!("'{}'", self.pick(&WORDS)))
    }

    fn number(&mut self, depth: u8) -> Both {
        let Some(depth) = depth.checked_sub(1) else { return self.column(&["a", "b", "x", "Tid"]) };
        match self.random.u8(..12) {
            0 | 1 => Both::same(format!("({})", self.random.i64(-2..6))),
            2 => Both::same(format!("{:?}", f64::from(self.random.u8(..12)) / 4.0)),
            3 | 4 => Both::alike(
                self.pick(&["({} + {})", "({} - {})", "({} * {})", "coalesce({}, {})"]),
                &[self.number(depth), self.number(depth)],
            ),
            5 => Both::alike(self.pick(&["({} / 2)", "abs({})", "(- {})"]), &[self.number(depth)]),
            6 => Both::alike("length({})", &[self.text(depth)]),
            7 => Both::fill(
                "if({}, {}, {})",
                "iif({}, {}, {})",
                &[self.condition(depth), self.number(depth), self.number(depth)],
            ),
            _ => self.number(0),
        }
    }

    fn text(&mut self, depth: u8) -> Both {
        match (self.random.u8(..8), depth.checked_sub(1)) {
            (0 | 1, Some(_)) => self.word(),
            (2, Some(depth)) => {
                Both::fill("concat({}, {})", "({} || {})", &[self.text(depth), self.text(depth)])
            }
            (3, Some(depth)) => {
                Both::alike(self.pick(&["upper({})", "substr({}, 2, 1)"]), &[self.text(depth)])
            }
            _ => self.column(&["s"]),
        }
    }

    fn condition(&mut self, depth: u8) -> Both {
        let comparison =
            format!("({{}} {} {{}})", self.pick(&["=", "=", "=", "!=", "<", "<=", ">", ">="]));
        let Some(depth) = depth.checked_sub(1) else {
            return Both::alike(&comparison, &[self.number(0), self.number(1)]);
        };
        match self.random.u8(..12) {
            0 | 1 => Both::alike(
                self.pick(&["({} and {})", "({} or {})"]),
                &[self.condition(depth), self.condition(depth)],
            ),
            2 => Both::alike("(not {})", &[self.condition(depth)]),
            3 => {
                Both::alike(self.pick(&["({} is null)", "({} is not null)"]), &[self.number(depth)])
            }
            4 => Both::fill(
                "({} in [1, 3, {}])",
                "({} in (1, 3, {}))",
                &[self.number(0), self.number(depth)],
            ),
            5 => Both::fill(
                "({} = \"{}\")",
                "({} glob '{}')",
                &[self.text(depth), Both::same(self.pick(&["a*", "?", "*[a-b]", "*b*"]))],
            ),
            6 | 7 => Both::alike(&comparison, &[self.text(0), self.text(depth)]),
            _ => Both::alike(&comparison, &[self.number(depth), self.number(depth)]),
        }
    }

    fn qualification(&mut self) -> Both {
        let conditions: Vec<_> = (0..self.random.usize(1..4)).map(|_| self.condition(2)).collect();
        Both::join(&conditions, " and ")
    }

    /// An aggregate of one of the variables, which in SQL is a subquery over a copy of it.
    fn aggregate(&mut self, by: &[&str]) -> Both {
        let variable = self.pick(&self.variables.clone());
        let outer = std::mem::replace(&mut self.variables, vec![variable.clone()]);
        let (value, filter) = (
            self.number(0),
            if self.random.bool() { self.condition(1) } else { Both::same("true") },
        );
        self.variables = outer;
        let (quel, sql) = self.pick(&[
            ("count", "count({})"),
            ("countu", "count(distinct {})"),
            ("sum", "coalesce(sum({}), 0)"),
            ("sumu", "coalesce(sum(distinct {}), 0)"),
            ("avg", "avg({})"),
            ("min", "min({})"),
            ("max", "max({})"),
            ("any", "count({}) > 0"),
        ]);
        let copy = |text: &str| text.replace(&variable, "inside");
        let keys: Vec<_> = by.iter().map(|key| format!("{variable}.{key}")).collect();
        let links: String = keys.iter().map(|key| format!(" and {} is {key}", copy(key))).collect();
        let by = if keys.is_empty() { String::new() } else { format!(" by {}", keys.join(", ")) };
        let table = variable[..1].to_uppercase();
        Both {
            quel: format!("{quel}({}{by} where {})", value.quel, filter.quel),
            sql: format!(
                "(select {} from {table} inside where {}{links})",
                sql.replace("{}", &copy(&value.sql)),
                copy(&filter.sql)
            ),
        }
    }

    /// A query, and whether its order is fixed.
    fn query(&mut self) -> (Both, bool) {
        let count = self.pick(&[1, 1, 2, 2, 3]);
        self.variables =
            (1..=count).map(|number| format!("{}{number}", self.pick(&["r", "s", "t"]))).collect();
        let from = from(&self.variables);
        if count == 1 && self.random.u8(..4) == 0 {
            let keys = self.pick(&[&["a"][..], &["s"], &["b", "s"]]);
            let mut targets: Vec<_> =
                keys.iter().map(|key| Both::same(format!("{}.{key}", self.variables[0]))).collect();
            targets.push(self.aggregate(keys));
            return (
                Both::fill(
                    "retrieve ({})",
                    &format!("select distinct {{}} from {from}"),
                    &[Both::join(&targets, ", ")],
                ),
                false,
            );
        }
        let mut targets: Vec<_> =
            self.variables.iter().map(|variable| Both::same(format!("{variable}.x"))).collect();
        targets.extend([self.number(2), self.text(1)]);
        let mut qualification = self.qualification();
        let by = self.pick(&[&[][..], &["a"], &["s"]]);
        match self.random.u8(..5) {
            0 => targets.push(self.aggregate(by)),
            1 => {
                qualification = Both::alike(
                    "{} and {} <= {}",
                    &[qualification, self.number(0), self.aggregate(by)],
                )
            }
            _ => {}
        }
        let all =
            (1..=targets.len()).map(|number| number.to_string()).collect::<Vec<_>>().join(", ");
        let parts = [Both::join(&targets, ", "), qualification];
        let (unique, distinct, quel, sql) = match self.random.u8(..5) {
            0 => ("unique", "distinct", String::new(), format!("order by {all}")),
            1 => ("", "distinct", "sort by 2:d".into(), format!("order by 2 desc, {all}")),
            2 => (
                "",
                "",
                format!("order by 1:d, {all} limit 7"),
                format!("order by 1 desc, {all} limit 7"),
            ),
            _ if count == 1 => {
                ("", "", String::new(), format!("order by {}.Tid", self.variables[0]))
            }
            _ => ("", "", String::new(), String::new()),
        };
        let query = Both::fill(
            &format!("retrieve {unique} ({{}}) where {{}} {quel}"),
            &format!("select {distinct} {{}} from {from} where {{}} {sql}"),
            &parts,
        );
        (query, !sql.is_empty())
    }

    fn change(&mut self) -> Both {
        let variable = self.pick(&["r1", "s1", "t1"]);
        self.variables = vec![variable.to_owned()];
        let table = variable[..1].to_uppercase();
        if self.random.bool() {
            let conditions = [self.condition(1), self.condition(0), self.condition(0)];
            return Both::fill(
                &format!("delete {variable} where {{}} and {{}} and {{}}"),
                &format!("delete from {table} as {variable} where {{}} and {{}} and {{}}"),
                &conditions,
            );
        }
        let parts = [self.column(&["a", "b"]), self.word(), self.condition(1)];
        Both::fill(
            &format!("replace {variable} (a = {{}} + 1, s = {{}}) where {{}}"),
            &format!("update {table} as {variable} set a = {{}} + 1, s = {{}} where {{}}"),
            &parts,
        )
    }

    fn append(&mut self, table: &str) -> Both {
        let values = [
            self.random.i64(0..5).to_string(),
            self.random.i64(-2..3).to_string(),
            format!("{:?}", f64::from(self.random.i8(-4..12)) / 4.0),
            self.word().quel,
        ];
        let values = values
            .map(|value| Both::same(if self.random.u8(..6) == 0 { "null".into() } else { value }));
        Both::fill(
            &format!("append {table} (a = {{}}, b = {{}}, x = {{}}, s = {{}})"),
            &format!("insert into {table} (a, b, x, s) values ({{}}, {{}}, {{}}, {{}})"),
            &values,
        )
    }
}

/// A value as text in which 1 and 1.0 are the same, as they are to both languages.
fn cell(value: &Value) -> String {
    value
        .view()
        .as_float()
        .map_or_else(|| format!("{value:?}"), |number| format!("{:.9}", number + 0.0))
}

fn sqlite_rows(connection: &rusqlite::Connection, query: &str) -> Vec<Vec<String>> {
    let mut statement = connection.prepare(query).unwrap();
    let columns = statement.column_count();
    let convert = |value| match value {
        Sql::Integer(integer) => Value::Int(integer),
        Sql::Real(float) => Value::Float(float),
        Sql::Text(text) => text.into(),
        _ => Value::Null,
    };
    let rows = statement.query_map([], |row| {
        (0..columns).map(|column| Ok(cell(&convert(row.get(column)?)))).collect()
    });
    rows.unwrap().map(Result::unwrap).collect()
}

fn agree(backend: Backend, indexed: bool) {
    let mut answered = 0;
    for seed in seeds(12) {
        println!("seed {seed}");
        let (database, sqlite) =
            (Fixture::new(backend), rusqlite::Connection::open_in_memory().unwrap());
        let mut generator = Generator { random: Rng::with_seed(seed), variables: Vec::new() };
        let apply = |change: Both| {
            run(&database, &change.quel);
            sqlite.execute(&change.sql, []).unwrap();
        };
        run(&database, "begin");
        for table in TABLES {
            let name = table.to_lowercase();
            apply(Both {
                quel: format!(
                    "create {table} (a = i4, b = i8, x = f8, s = text) range of {name}1, {name}2, {name}3 is {table}"
                ),
                sql: format!(
                    "create table {table} (Tid integer primary key autoincrement, a integer, b integer, x real, s text)"
                ),
            });
            (0..generator.random.usize(..25)).for_each(|_| apply(generator.append(table)));
            for (number, key) in ["a", "x", "s, b", "b, a"].iter().enumerate().filter(|_| indexed) {
                run(&database, &format!("index on {table} is {table}_{number} ({key})"));
            }
        }
        for _ in 0..250 {
            let table = generator.pick(&TABLES);
            match generator.random.u8(..12) {
                0 => apply(generator.change()),
                1 => apply(generator.append(table)),
                _ => {}
            }
            let (query, is_ordered) = generator.query();
            let mut ours: Vec<Vec<_>> = rows(&database, &query.quel)
                .iter()
                .map(|row| row.iter().map(cell).collect())
                .collect();
            let mut theirs = sqlite_rows(&sqlite, &query.sql);
            if !is_ordered {
                ours.sort();
                theirs.sort();
            }
            assert_eq!(ours, theirs, "\n{}\n{}", query.quel, query.sql);
            answered += usize::from(!ours.is_empty());
        }
        run(&database, "commit check");
    }
    assert!(answered > seeds(12).count() * 50, "most queries have no rows, and so show little");
}

#[test]
fn without_indexes() {
    agree(Backend::Memory, false);
}

#[test]
fn with_indexes() {
    agree(Backend::Memory, true);
}

#[test]
fn with_indexes_in_runs() {
    agree(Backend::Folding, true);
}
