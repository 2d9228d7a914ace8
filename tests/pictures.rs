//! `export` of meshes, graphs, pictures and pages, read back as other programs would read them.

#![cfg(feature = "solids")]

mod support;

use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value as Json, json};
use support::stl::watertight_volume;
use xquel::{Action, Database, ErrorKind, Report, Result, params};

const CAR_VOLUME: f64 = 4988.337;
const HOSTILE: &str =
    "</script><img src=x onerror=\"document.title='run'\">{{view}}\\N &amp;\nv 0 0 0\\";

/// The car body's database, and a directory for its files.
struct Studio {
    db: Database,
    directory: tempfile::TempDir,
}

impl Studio {
    fn new(more: &str) -> Self {
        let db = support::database(include_str!("../examples/car_body.xq"));
        support::run(&db, more);
        Self { db, directory: tempfile::tempdir().unwrap() }
    }

    /// The same with markup for the name of the wheel well, `Comp#3`.
    fn hostile() -> Self {
        let studio = Self::new("");
        studio.db.execute("replace Comp (name = $1) where Comp.Tid = 3", params![HOSTILE]).unwrap();
        studio
    }

    fn path(&self, extension: &str) -> PathBuf {
        self.directory.path().join("export").with_extension(extension)
    }

    fn export(&self, extension: &str, source: &str) -> Result<Report> {
        self.db.execute(&format!("export $1 from {source}"), params![self.path(extension).to_str()])
    }

    fn bytes(&self, extension: &str, source: &str) -> Vec<u8> {
        self.export(extension, source).unwrap();
        fs::read(self.path(extension)).unwrap()
    }

    fn text(&self, extension: &str, source: &str) -> String {
        String::from_utf8(self.bytes(extension, source)).unwrap()
    }

    /// The description in a .glb file, whose lengths must add up.
    fn gltf(&self, source: &str) -> Json {
        let file = self.bytes("glb", source);
        let word = |at: usize| u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize;
        assert_eq!((&file[..4], word(4), word(8), word(12) % 4), (&b"glTF"[..], 2, file.len(), 0));
        let description: Json = serde_json::from_slice(&file[20..20 + word(12)]).unwrap();
        assert_eq!(description["buffers"][0]["byteLength"], file.len() - 28 - word(12));
        description
    }

    /// A picture's width, and for each pixel whether anything is drawn on it.
    fn coverage(&self, source: &str) -> (usize, Vec<bool>) {
        let file = std::io::Cursor::new(self.bytes("png", source));
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut pixels).unwrap().width as usize;
        (width, pixels.chunks(3).map(|pixel| pixel != [255; 3]).collect())
    }

    /// The data of the page that was last exported.
    fn process(&self) -> Json {
        let page = fs::read_to_string(self.path("html")).unwrap();
        serde_json::from_str(between(&page, r#"id="process" type="application/json">"#, "</"))
            .unwrap()
    }
}

fn between<'a>(text: &'a str, opening: &str, closing: &str) -> &'a str {
    let (_, rest) = text.split_once(opening).unwrap_or_else(|| panic!("no {opening} in {text}"));
    rest.split_once(closing).unwrap().0
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-5 * expected, "{actual} is not {expected}");
}

#[test]
fn the_car_body_is_watertight() {
    assert_near(watertight_volume(&Studio::new("").bytes("stl", "Car_body#1")), CAR_VOLUME);
}

#[test]
fn solids_that_touch_or_nearly_touch_stay_watertight() {
    let moves = [
        "Dx = 40, Dy = 6",
        "Dx = 40, Dy = 6, Dz = 16",
        "Dx = 40.0000001",
        "Dx = 40, Dy = 0.0000001, Dz = 0.000000001",
    ];
    for offset in moves {
        let studio = Studio::new(&format!(
            "append to Or (SI_l = Tran#1, SI_r = new Tran (P = Comp#1, {offset}))"
        ));
        for source in ["Or#2", "Tran where Tran.P = Comp#1"] {
            assert_near(watertight_volume(&studio.bytes("stl", source)), 2.0 * 3840.0);
        }
    }
}

#[test]
fn a_solid_too_far_away_for_stl_is_closed_and_warned_of() {
    let studio = Studio::new("append to Tran (P = Car_body#1, Dx = 1e9, Dy = 1e9)");
    assert!(studio.export("stl", "Tran#7").unwrap().warnings()[0].contains("distort"));
    watertight_volume(&fs::read(studio.path("stl")).unwrap());
    assert_eq!(studio.gltf("Tran#7 with up = y")["accessors"][0]["max"], json!([20.0, 5.5, 8.0]));
}

#[test]
fn each_binding_is_one_named_object() {
    let studio = Studio::new("");
    let source = "Tran.P where Tran.P_R = 'Comp'";
    assert_eq!(studio.export("obj", source).unwrap().total(Action::Exported), 3);
    let text = studio.text("obj", source);
    let lines = |kind| text.lines().filter_map(move |line| line.strip_prefix(kind));
    assert_eq!(
        Vec::from_iter(lines("o ")),
        ["Comp_1_chassis", "Comp_2_cabin", "Comp_3_wheel_well"]
    );
    let numbers = lines("f ").flat_map(str::split_whitespace).map(|word| word.parse().unwrap());
    assert_eq!((numbers.clone().min(), numbers.max()), (Some(1), Some(lines("v ").count())));
    assert_eq!(studio.gltf(source)["nodes"][1]["name"], "Comp#2 cabin");
}

#[test]
fn a_cut_solid_is_exported_like_a_part() {
    let (studio, half) = (Studio::new(""), "below(Car_body#1, [0, 0, 1], 8)");
    assert_near(watertight_volume(&studio.bytes("stl", half)), CAR_VOLUME / 2.0);
    studio.export("html", half).unwrap();
    let steps = &studio.process()["steps"];
    assert_eq!([&steps[0]["label"], &steps[1]["label"]], ["solid 1 of Car_body#1", "Car_body#1"]);
    assert_eq!(steps[0]["operands"], json!([1]));
    assert_near(steps[0]["volume"].as_f64().unwrap(), CAR_VOLUME / 2.0);
}

#[test]
fn the_car_body_comes_back_from_csg() {
    let (studio, again) =
        (Studio::new(""), Studio::new("destroy Tran, Eq, Or, Dif, Solid_Obj cascade"));
    studio.export("csg", "Car_body#1").unwrap();
    again.db.execute("import $1", params![studio.path("csg").to_str()]).unwrap();
    assert_near(watertight_volume(&again.bytes("stl", "Csg_part")), CAR_VOLUME);
}

#[test]
fn gltf_has_y_up() {
    let studio = Studio::new("");
    assert_eq!(studio.gltf("Box#1")["accessors"][0]["max"], json!([20.0, 8.0, 3.0]));
    assert_eq!(studio.gltf("Box#1")["nodes"][0]["translation"], json!([20.0, 8.0, -3.0]));
    assert_eq!(studio.gltf("Box#1 with up = y")["accessors"][0]["max"], json!([20.0, 3.0, 8.0]));
}

#[test]
fn a_picture_fits_the_model_and_shows_its_holes() {
    let view = "with up = y, azimuth = 0, elevation = 0, width = 100, height = 50";
    let (width, covered) = Studio::new("").coverage(&format!("Car_body#1 {view}"));
    assert_eq!((width, covered.len()), (100, 5000));
    // The body's 40 × 11 become 88 × 24 pixels, in the middle.
    let at = |x: f64, y: f64| covered[(37.1 - 2.2 * y) as usize * width + (6.0 + 2.2 * x) as usize];
    assert!(at(1.0, 1.0) && at(39.0, 5.0) && at(20.0, 10.0) && at(8.0, 4.0));
    assert!(!at(8.0, 1.0) && !at(32.0, 1.0) && !at(5.0, 9.0) && !at(-2.0, 3.0));
}

#[test]
fn a_graph_has_the_tuples_and_their_arcs() {
    let studio = Studio::new("");
    let graph = studio.text("dot", "Car_body#1");
    assert_eq!(graph.lines().filter(|line| line.contains("\\n")).count(), 27);
    assert!(graph.contains(r#""Tran#4" [label="Tran#4\nDx = 8.0\lDy = 0.0\lDz = 0.0\l"]"#));
    assert!(graph.contains(r#""Dif#1" -> "Tran#5" [label=" SI_l"]"#));
    assert!(graph.contains(r#""Car_body#1" -> "Solid_Obj#1" [label=" P", dir=back"#));
    let flat = studio.text("dot", "parent(Comp#3)");
    assert!(flat.contains("P = Comp#3") && !flat.contains("->"));
    assert_eq!(studio.export("dot", "Comp where Comp.Tid = 9").unwrap().warnings().len(), 1);
}

#[test]
fn names_stay_text() {
    let studio = Studio::hostile();
    assert_eq!(studio.gltf("Comp#3")["nodes"][0]["name"], format!("Comp#3 {HOSTILE}"));
    assert!(studio.text("obj", "Comp#3").lines().nth(1).unwrap().ends_with("&amp;_v_0_0_0_"));
    support::run(&studio.db, r#"replace Comp (name = '"]\N &lt;') where Comp.Tid = 1"#);
    assert!(studio.text("dot", "Comp#1").contains(r#"name = '\"]\\N &amp;lt;'\l"]"#));
    assert!(!studio.text("html", "Comp#3").contains("<img"));
    assert_eq!(studio.process()["steps"][0]["values"][0]["text"], HOSTILE);
}

#[test]
fn a_page_holds_each_step_and_each_mesh_once() {
    let studio = Studio::new("");
    let page = studio.text("html", "Car_body#1");
    assert!(["://", "src=", "href=", "url("].iter().all(|outside| !page.contains(outside)));
    let process = studio.process();
    assert_near(process["steps"][0]["volume"].as_f64().unwrap(), CAR_VOLUME);
    // The 27 tuples less the six of `Solid_Obj`. The meshes: a box, a cylinder and three bodies.
    assert_eq!(process["steps"].as_array().unwrap().len(), 21);
    assert_eq!(process["meshes"].as_array().unwrap().len(), 5);
}

#[test]
fn a_page_of_too_many_steps_says_so() {
    let mut chain = "begin destroy Tran cascade create Tran (P = ref, Dx = f8)".to_owned();
    chain.push_str(" append to Tran (P = Box#1)");
    (1..10_100).for_each(|tid| write!(chain, " append to Tran (P = Tran#{tid}, Dx = 1)").unwrap());
    let studio = Studio::new(&(chain + " commit"));
    assert!(studio.export("html", "Tran#10100").unwrap().warnings()[0].contains("10000 steps"));
    assert_eq!(studio.process()["steps"][9999]["omitted"], 1);
}

#[test]
fn an_empty_solid_is_left_out_with_a_warning() {
    let studio = Studio::new("append to Dif (SI_l = Tran#1, SI_r = Tran#1)");
    let report = studio.export("glb", "Dif").unwrap();
    assert_eq!(report.total(Action::Exported), 2);
    assert_eq!(report.warnings(), ["Dif#3 is empty, and left out"]);
}

#[test]
fn a_refused_export_leaves_the_old_file() {
    let studio = Studio::new(
        "append to Dif (SI_l = Tran#1, SI_r = Tran#1) append to Comp (name = 'shapeless')",
    );
    let refusals = [
        ("stl", "Dif#3", "Dif#3 is empty"),
        ("obj", "Comp", "Comp#4"),
        ("html", "Comp where Comp.Tid = 9", "no solid was selected"),
        ("glb", "child(Comp#1)", "child gives sets of tuples"),
        ("csg", "below(Box#1, [0, 0, 1], 1)", "holds parts and shapes"),
        ("png", "(Box.W)", "a target list"),
        ("dot", "(Box.W)", "a target list"),
        ("png", "Box with width = 5000", "16 to 4096 pixels"),
        ("png", "Box with elevation = 91", "-90 to 90"),
        ("glb", "Box with up = w", "x, y or z"),
        ("stl", "Box with up = y", "no option up"),
    ];
    for (extension, source, cause) in refusals {
        fs::write(studio.path(extension), "old").unwrap();
        let error = studio.export(extension, source).unwrap_err();
        assert!(error.message().contains(cause), "{source}: {error}");
        assert_eq!(fs::read(studio.path(extension)).unwrap(), b"old");
    }
    assert_eq!(studio.export("stl", "Box.W").unwrap_err().kind(), ErrorKind::Type);
}

#[test]
fn a_prepared_export_follows_its_file_name() {
    let studio = Studio::new("");
    let statement = studio.db.prepare("export $1 from Comp#1").unwrap();
    for (extension, tuples) in [("csv", 4), ("stl", 1), ("dot", 4)] {
        let report = statement.execute(params![studio.path(extension).to_str()]).unwrap();
        assert_eq!(report.total(Action::Exported), tuples);
    }
}

/// Opens the exported page in a headless browser, and gives what `visit.js` saw there.
fn visit(studio: &Studio, flags: &[&str]) -> Json {
    let script = format!("<script type=module>{}</script>", include_str!("pictures/visit.js"));
    let page = studio.text("html", "Car_body#1 with up = y") + &script;
    fs::write(studio.path("html"), page).unwrap();
    // Chromium's sandbox refuses to run as root.
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new(std::env::var_os("XQUEL_BROWSER").unwrap_or("chromium".into()))
        .args(["--headless", "--dump-dom", "--no-first-run", "--disable-quic", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update"])
        .args(is_root.then_some("--no-sandbox"))
        .args(flags)
        .arg(format!("--user-data-dir={}", studio.path("profile").display()))
        .arg(format!("file://{}", studio.path("html").display()))
        .output()
        .expect("chromium is on the path, or XQUEL_BROWSER names it");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let document = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(between(&document, r#"<script id="seen" type="text/plain">"#, "</"))
        .unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn choosing_a_step_in_a_browser_shows_its_solid() {
    let browsers = [
        ("webgl", &["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]),
        ("2d", &["--disable-gpu", "--disable-3d-apis"]),
    ];
    for (context, flags) in browsers {
        let seen = visit(&Studio::hostile(), flags);
        assert_eq!(seen["context"], context);
        let [start, shape, well, turned, reset] =
            ["start", "shape", "well", "turned", "reset"].map(|moment| &seen[moment]);
        assert_eq!([&start["label"], &start["volume"]], ["Car_body#1", "4988.337"]);
        assert_eq!([&shape["label"], &well["label"]], ["Dif#1", "Comp#3"]);
        assert_eq!([&well["value"], &well["volume"]], [HOSTILE, "451.663"]);
        assert!([start, well].iter().all(|moment| moment["painted"].as_f64() > Some(0.02)));
        assert_eq!(start["picture"], shape["picture"]);
        assert_ne!(start["picture"], well["picture"]);
        assert_ne!(well["picture"], turned["picture"]);
        assert_eq!(well["picture"], reset["picture"]);
        assert_eq!(seen["shared"], json!(["Comp#3", "Comp#3"]));
        assert_eq!([&seen["rowsFolded"], &seen["rowsUnfolded"], &seen["images"]], [1, 2, 0]);
    }
}
